//! A query that is ready to run, and the forms of its answer.

use core::fmt;

use super::bitmap::{set_bits, sort_ids};
use super::part::{SearchPart, check_part};
use super::stream::{Purpose, Stream, UnionSteps};
use super::trace::{Tracer, Untraced};
use super::view::{Query, View};
use super::{Cursor, Reader, Sort, Trace, top, union};
use crate::image::{Image, Lookups};
use crate::kernel::Filters;
use crate::{Buffer, Error};

/// A query compiled for one index, from [`Index::window`](crate::Index::window). It can be run any
/// number of times and from any number of threads.
///
/// Each matching row comes back once. Their sequence is unspecified, but the same on every run.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub(super) query: Query<'a>,
    /// `None` for a single window that excludes no rows.
    pub(super) union_steps: Option<&'static UnionSteps>,
}

impl<'a> Window<'a> {
    /// The window of `filters`, which were compiled for the image of `view`.
    #[inline]
    pub(crate) fn new(view: View<'a>, filters: Filters<'a>) -> Self {
        let query = Query {
            view,
            filters,
            part: SearchPart::WHOLE,
            cutoffs: true,
            union: &[],
            deleted: &[],
            lookups: Lookups::default(),
            looked_up: 0,
            restriction: None,
        };
        Self { query, union_steps: None }
    }

    /// A window that no row passes.
    #[inline]
    pub(super) fn empty(view: View<'a>) -> Self {
        Self::new(view, Filters { is_empty: true, ..Filters::default() })
    }

    /// The union whose compiled words are `windows`.
    pub(crate) fn of_union(view: View<'a>, windows: &'a [u64]) -> Self {
        // The search starts in an empty window, and so reaches the first as it does any other.
        let query = Query { union: windows, ..Self::empty(view).query };
        Self { query, union_steps: Some(&union::STEPS) }
    }

    /// The image that it searches.
    pub(crate) fn image(&self) -> &Image<'a> {
        &self.query.view.image
    }

    /// The filters of each of its windows that a row can pass.
    #[inline(always)]
    pub(crate) fn filters(&self) -> impl Iterator<Item = Filters<'a>> + use<'a> {
        let Query { filters, union, .. } = self.query;
        let only = Some(filters).filter(|filters| !filters.is_empty);
        only.into_iter().chain(union::windows(union, self.query.view.image.codecs.len()))
    }

    /// The number of matching rows. No row id is read.
    pub fn count(&self) -> usize {
        self.count_with(&mut Untraced)
    }

    /// A cursor over the matching rows, which yields them in batches or in zero-copy runs.
    #[inline(always)]
    pub fn cursor(&self) -> Cursor<'a> {
        Cursor::new(&self.query, self.union_steps)
    }

    /// Overwrites the first [`bitmap_words`](crate::Index::bitmap_words) of `bitmap`: bit `id % 64`
    /// of word `id / 64` is set if row `id` matches. Returns the number of matching rows.
    ///
    /// # Errors
    /// If `bitmap` is too short.
    pub fn bitmap(&self, bitmap: &mut [u64]) -> Result<usize, Error> {
        Buffer::Bitmap.require(self.bitmap_words(), bitmap.len())?;
        let bitmap = &mut bitmap[..self.bitmap_words()];
        bitmap.fill(0);
        let mut cursor = self.cursor();
        let mut ids = [0; 256];
        let mut count = 0;
        while let found @ 1.. = cursor.next_batch(&mut ids) {
            set_bits(&ids[..found], bitmap);
            count += found;
        }
        Ok(count)
    }

    /// Writes the ids of all matching rows to the front of `ids` from the lowest up, and returns
    /// how many. A long answer is sorted faster if `scratch` has
    /// [`bitmap_words`](crate::Index::bitmap_words) words; it may be empty.
    ///
    /// # Errors
    /// If `ids` is shorter than the [`count`](Self::count).
    pub fn sorted_ids(&self, ids: &mut [u32], scratch: &mut [u64]) -> Result<usize, Error> {
        let mut cursor = self.cursor();
        let found = cursor.next_batch(ids);
        if found == ids.len() && cursor.next_run().is_some() {
            return Err(Buffer::Ids.too_small(self.count(), found));
        }
        let bitmap = scratch.get_mut(..self.bitmap_words()).unwrap_or_default();
        sort_ids(&mut ids[..found], bitmap);
        Ok(found)
    }

    /// A cursor over the columns of the matching rows, in the sequence of [`cursor`](Self::cursor).
    ///
    /// ```
    /// use elf_nostd::{Column, Output, OwnedIndex, Predicate};
    ///
    /// let columns = [Column::new(&[1_u8, 2, 2]), Column::new(&[0.5, 1.25, 4.0]).carried()];
    /// let owned = OwnedIndex::build(&columns, None)?;
    /// let mut scratch = [0; 24];
    /// let window = owned.index().window([Predicate::eq(0, 2)], &mut scratch)?;
    ///
    /// let mut reader = window.reader();
    /// let mut prices = [0.0_f64; 1024];
    /// let mut squares = 0.0;
    /// while let rows @ 1.. = reader.read(&mut [Output::new(1, &mut prices)])? {
    ///     squares += prices[..rows].iter().map(|price| price * price).sum::<f64>();
    /// }
    /// assert_eq!(squares, 17.5625);
    /// # Ok::<(), elf_nostd::Error>(())
    /// ```
    #[inline]
    pub fn reader(&self) -> Reader<'a> {
        Reader::new(self.stream(), &[])
    }

    /// Finds the first `k` matching rows as `sort` sorts them, or all if there are fewer, and
    /// returns a reader that yields them so sorted. `scratch` needs
    /// [`top_words`](Self::top_words) words.
    ///
    /// # Errors
    /// If the index lacks the column, or `scratch` is too short.
    pub fn top<'s>(&self, sort: Sort, k: usize, scratch: &'s mut [u64]) -> Result<Reader<'s>, Error>
    where
        'a: 's,
    {
        Ok(Self::reader_at(
            self.query.view,
            top::top(&self.query, self.union_steps, sort, k, scratch)?,
        ))
    }

    /// The scratch that [`top`](Self::top) needs: two words for each of `k` rows, and three for
    /// each column.
    pub fn top_words(&self, k: usize) -> usize {
        let image = &self.query.view.image;
        top::scratch_words(image.codecs.len(), top::TOP_ROW_WORDS, k.min(image.rows as usize))
    }

    /// A reader of the rows at `positions`, which the image has.
    pub(crate) fn reader_at<'s>(view: View<'s>, positions: &'s [u32]) -> Reader<'s> {
        Reader::new(Window::empty(view).stream(), positions)
    }

    /// Runs the search and reports the work that it took. Other searches count nothing.
    pub fn trace(&self) -> Trace {
        let mut trace = Trace::new(self.query.view.image.levels.len());
        let matches = self.count_with(&mut trace);
        trace.finish(&self.query.view.image, matches as u64);
        trace
    }

    /// Part `part` of `parts`. The parts share no row and together give the whole answer, so
    /// a host can run each on a thread of its own. The more of the tree a search reaches, the more
    /// evenly they share its work.
    ///
    /// # Errors
    /// Unless `part < parts <= 65536`, or if this window is a part already.
    pub fn part(&self, part: usize, parts: usize) -> Result<Self, Error> {
        check_part(self.query.part.is_whole(), part, parts)?;
        let part = SearchPart::new(part, parts, self.query.view.image.rows);
        Ok(Self { query: Query { part, ..self.query }, ..*self })
    }

    /// The same query, searched as published: it visits every node whose prefix lies in the window,
    /// even where the answer is already known. For measurements only; it is never faster.
    /// A query that no value of some column can pass still visits nothing.
    #[must_use]
    pub fn without_cutoffs(&self) -> Self {
        Self { query: Query { cutoffs: false, ..self.query }, ..*self }
    }

    /// The words of a bitmap with a bit for each row, which are as many as the blocks.
    #[inline(always)]
    fn bitmap_words(&self) -> usize {
        self.query.view.image.ids.len()
    }

    /// A search for any answer but a list of ids.
    #[inline(always)]
    pub(super) fn stream(&self) -> Stream<'a> {
        Stream::new(&self.query, self.union_steps, Purpose::CountOrRead)
    }

    fn count_with(&self, tracer: &mut impl Tracer) -> usize {
        let mut stream = self.stream();
        let mut count = 0;
        while stream.advance(tracer) {
            count += match stream.take_run() {
                Some(positions) => positions.len(),
                None => self.query.view.routines.count(&mut stream.batch) as usize,
            };
        }
        count
    }
}

impl fmt::Debug for Window<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Window").field("rows", &self.query.view.image.rows).finish_non_exhaustive()
    }
}
