//! A query that is ready to run, and the forms of its answer.

use core::fmt;

use super::part::Part;
use super::stream::Stream;
use super::trace::{Tracer, Untraced};
use super::view::{Query, View};
use super::{Cursor, Trace};
use crate::kernel::Filters;
use crate::{Buffer, Error};

/// A query compiled for one index, from [`Index::window`](crate::Index::window). It can be run any number of times and
/// from any number of threads.
///
/// Each matching row comes back once. The order is unspecified, but the same on every run.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    query: Query<'a>,
}

impl<'a> Window<'a> {
    #[inline]
    pub(crate) fn new(view: View<'a>, filters: Filters<'a>) -> Self {
        Self { query: Query { view, filters, part: Part::WHOLE, cutoffs: true } }
    }

    /// The number of matching rows. No row id is read.
    pub fn count(&self) -> usize {
        self.count_with(&mut Untraced)
    }

    /// A cursor over the matching rows, which yields them in batches or in zero-copy runs.
    #[inline(always)]
    pub fn cursor(&self) -> Cursor<'a> {
        Cursor::new(&self.query)
    }

    /// Overwrites the first [`bitmap_words`](crate::Index::bitmap_words) of `bitmap`:
    /// bit `id % 64` of word `id / 64` is
    /// set if row `id` matches. Returns the number of matching rows.
    ///
    /// # Errors
    /// If `bitmap` is too short.
    pub fn bitmap(&self, bitmap: &mut [u64]) -> Result<usize, Error> {
        Buffer::Bitmap.require(self.query.view.image.ids.len(), bitmap.len())?;
        let bitmap = &mut bitmap[..self.query.view.image.ids.len()];
        bitmap.fill(0);
        let (mut cursor, mut ids, mut count) = (self.cursor(), [0; 256], 0);
        while let found @ 1.. = cursor.next_batch(&mut ids) {
            for id in &ids[..found] {
                // Only a damaged image has an id past the end.
                if let Some(word) = bitmap.get_mut(*id as usize / 64) {
                    *word |= 1 << (id % 64);
                }
            }
            count += found;
        }
        Ok(count)
    }

    /// Runs the search and reports the work that it took. Other searches count nothing.
    pub fn trace(&self) -> Trace {
        let mut trace = Trace::new(self.query.view.image.levels.len());
        trace.matches = self.count_with(&mut trace) as u64;
        trace
    }

    /// Part `part` of `parts`. The parts share no row and together give the whole answer, so a
    /// host can run each on a thread of its own. The more of the tree a search reaches, the more
    /// evenly they share its work.
    ///
    /// # Errors
    /// Unless `part < parts <= 65536`, or if this window is a part already.
    pub fn part(&self, part: usize, parts: usize) -> Result<Self, Error> {
        if !self.query.part.is_whole() {
            return Err(Error::invalid("a part cannot be split again"));
        }
        let part = Part::new(part, parts, self.query.view.image.rows)?;
        Ok(Self { query: Query { part, ..self.query } })
    }

    /// The same query, searched as published: it visits every node whose prefix lies in the window,
    /// even where the answer is already known. For measurements only; it is never faster.
    /// A query that no value of some column can pass still visits nothing.
    #[must_use]
    pub fn without_cutoffs(&self) -> Self {
        Self { query: Query { cutoffs: false, ..self.query } }
    }

    fn count_with(&self, tracer: &mut impl Tracer) -> usize {
        let (mut stream, mut count) = (Stream::new(&self.query, false), 0);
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
