//! A query compiled for every segment of a table.

use core::borrow::Borrow;
use core::ops::Range;
use core::{fmt, iter};

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::Table;
use super::lists::{self, Narrowed};
use super::log::Ticket;
use super::schema::Schema;
use super::segment::Segment;
use crate::image::{Codec, Image};
use crate::index::fallible::reserve;
use crate::planner::advisor::orders::filtered;
use crate::search::compile::{self, CodeLookup};
use crate::search::part::check_part;
use crate::search::{View, union};
use crate::{ColumnType, Error, Predicate, Value, Window};

/// Enough for ranges in five segments of twelve columns, or eleven of four. Returning a selection
/// copies these, and copying more takes longer than allocating.
const INLINE_WORDS: usize = 248;

/// The rows of a [`Table`] that satisfy a query. It can be read in any number of ways and from any
/// number of threads; each time the search runs anew, and only as far as it is read.
///
/// Each matching row comes back once. The order is unspecified, unless a method states it.
pub struct Selection<'t, A: Allocator + Clone = Global> {
    pub(super) table: &'t Table<'t, A>,
    /// For each segment that can have a match: its number, a length, and its compiled windows.
    inline: ArrayVec<u64, INLINE_WORDS>,
    /// The same for further segments.
    spilled: Vec<u64, A>,
    /// One bit for each order that serves the query.
    serving: u8,
    part: Option<(usize, usize)>,
    ticket: Option<Ticket>,
}

/// A segment, and the search in it.
pub(super) struct Search<'s, A: Allocator> {
    pub segment: &'s Segment<'s, A>,
    pub view: View<'s>,
    pub window: Window<'s>,
}

/// The searches of a selection that are still to come.
pub(super) struct Searches<'s, A: Allocator + Clone> {
    selection: &'s Selection<'s, A>,
    words: [&'s [u64]; 2],
    order: Option<usize>,
}

impl<A: Allocator + Clone> Table<'_, A> {
    /// The rows that satisfy all of `predicates`. Only long lists and many segments take memory
    /// from the allocator.
    ///
    /// # Errors
    /// As for [`Index::window`](crate::Index::window), and if memory runs out.
    #[inline(always)]
    pub fn select<'p>(
        &self,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    ) -> Result<Selection<'_, A>, Error> {
        self.union(iter::once(predicates.into_iter()))
    }

    /// The rows that satisfy all the predicates of at least one of up to 256 `queries`.
    ///
    /// # Errors
    /// As for [`Index::union`](crate::Index::union), and if memory runs out.
    #[inline(always)]
    pub fn union<'p>(
        &self,
        queries: impl IntoIterator<
            Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
            IntoIter: Clone,
        >,
    ) -> Result<Selection<'_, A>, Error> {
        let queries = queries.into_iter();
        let mut selection = Selection::new(self);
        selection.compile(queries.clone())?;
        if let Some(log) = &self.log {
            selection.ticket = queries.filter_map(|query| log.record(query)).last();
        }
        Ok(selection)
    }
}

impl<'t, A: Allocator + Clone> Selection<'t, A> {
    #[inline(always)]
    pub(super) fn new(table: &'t Table<'t, A>) -> Self {
        let spilled = Vec::new_in(table.allocator().clone());
        Self { table, inline: ArrayVec::new(), spilled, serving: 0, part: None, ticket: None }
    }

    pub(super) fn compile<'p>(
        &mut self,
        queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>> + Clone,
    ) -> Result<(), Error> {
        let (table, schema) = (self.table, self.table.schema());
        let count = union::count_windows(queries.clone())?;
        let words = union::scratch_words(schema.len(), queries.clone()).saturating_add(2);
        if words > lists::MIN_VALUES && self.has_long_list(queries.clone()) {
            self.compile_narrowed(Narrowed::new(
                queries.clone(),
                table.least_rows(),
                table.allocator(),
            )?)?;
        } else {
            for (number, segment) in table.segments.iter().enumerate() {
                self.add_windows(number, &segment.image(0)?, queries.clone(), count, words)?;
            }
        }
        if table.segments.is_empty() {
            let mut queries = queries.clone().map(IntoIterator::into_iter);
            let types = Types { schema, codec: Codec::by_distance(ColumnType::U8, true, 0, 0) };
            self.extend(words, |out| {
                queries
                    .try_for_each(|query| compile::compile(&types, query, out).map(drop))
                    .map(|()| 0)
            })?;
        }
        if let Some(orders) = table.orders() {
            self.serving = queries
                .map(|query| orders.serving(filtered(query)))
                .reduce(|a, b| a & b)
                .unwrap_or(0);
        }
        Ok(())
    }

    /// Compiles the `count` `queries` for the `image` of segment `number`, in at most `words`.
    #[inline(always)]
    fn add_windows<'p>(
        &mut self,
        number: usize,
        image: &Image<'_>,
        queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
        count: usize,
        words: usize,
    ) -> Result<(), Error> {
        self.extend(words, |out| {
            let len = union::compile_windows(image, queries, count, &mut out[2..])?.len();
            out[0] = number as u64;
            out[1] = len as u64;
            Ok(if len == 0 { 0 } else { 2 + len })
        })
    }

    fn has_long_list<'p>(
        &self,
        queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>>>,
    ) -> bool {
        let rows = self.table.least_rows();
        queries.flatten().any(|predicate| lists::is_long(predicate.borrow(), rows))
    }

    #[inline(never)]
    fn compile_narrowed(&mut self, mut narrowed: Narrowed<'_, A>) -> Result<(), Error> {
        let table = self.table;
        for (number, segment) in table.segments.iter().enumerate() {
            let image = &segment.image(0)?;
            let queries = narrowed.for_image(image)?;
            let words = union::scratch_words(image.codecs.len(), queries.clone()).saturating_add(2);
            self.add_windows(number, image, queries.clone(), queries.count(), words)?;
        }
        Ok(())
    }

    /// Lends `write` this many `words`, and keeps as many as it returns.
    #[inline]
    fn extend(
        &mut self,
        words: usize,
        write: impl FnOnce(&mut [u64]) -> Result<usize, Error>,
    ) -> Result<(), Error> {
        if self.spilled.is_empty() && words <= self.inline.remaining_capacity() {
            let start = self.inline.len();
            self.inline.extend(iter::repeat_n(0, words));
            return write(&mut self.inline[start..]).map(|kept| self.inline.truncate(start + kept));
        }
        let start = self.spilled.len();
        reserve(&mut self.spilled, words)?;
        self.spilled.resize(start + words, 0);
        write(&mut self.spilled[start..]).map(|kept| self.spilled.truncate(start + kept))
    }

    /// The searches that can give the set of columns `read`.
    #[inline]
    pub(super) fn searches(&self, read: u64) -> Searches<'_, A> {
        if let (Some(log), Some(ticket), 1..) = (&self.table.log, self.ticket, read) {
            log.note_reads(ticket, read);
        }
        Searches { selection: self, words: [&self.inline, &self.spilled], order: self.route(read) }
    }

    #[inline]
    pub(super) fn route(&self, read: u64) -> Option<usize> {
        self.table.orders()?.first_with(self.serving, read)
    }

    /// Which of the table's [`orders`](Table::orders) is searched to read these `columns`. `None`
    /// stands for the image of all columns.
    ///
    /// # Errors
    /// If the table lacks a column.
    pub fn order(&self, columns: &[usize]) -> Result<Option<usize>, Error> {
        Ok(self.route(self.table.schema().set_of(columns)?))
    }

    /// The number of matching rows.
    pub fn count(&self) -> u64 {
        self.searches(0).map(|search| search.window.count() as u64).sum()
    }

    /// Only part `part` of `parts`, as in [`Window::part`]. The parts of an answer share no row
    /// and together give all, if each is read in the same way.
    ///
    /// # Errors
    /// Unless `part < parts <= 65536`, or if this is a part already.
    pub fn part(self, part: usize, parts: usize) -> Result<Self, Error> {
        check_part(self.part.is_none(), part, parts)?;
        Ok(Self { part: Some((part, parts)), ..self })
    }
}

impl<'s, A: Allocator + Clone> Iterator for Searches<'s, A> {
    type Item = Search<'s, A>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let words = self.words.iter_mut().find(|words| !words.is_empty())?;
        let &[number, len] = words.split_off(..2)? else { return None };
        let segment = &self.selection.table.segments[number as usize];
        let (view, deleted) = segment.view(self.order).ok()?;
        let window = Window::of_live(view, words.split_off(..len as usize)?, deleted);
        let window = self
            .selection
            .part
            .map_or(Ok(window), |(part, parts)| window.part(part, parts))
            .ok()?;
        Some(Search { segment, view, window })
    }
}

/// Lets the compiler check predicates for a table that has no image.
struct Types<'s, A: Allocator> {
    schema: &'s Schema<A>,
    codec: Codec,
}

impl<A: Allocator + Clone> CodeLookup for Types<'_, A> {
    fn columns(&self) -> usize {
        self.schema.len()
    }

    fn codec(&self, _: usize) -> &Codec {
        &self.codec
    }

    fn locate(&self, column: usize, value: Value<'_>) -> Option<Range<i128>> {
        (matches!(value, Value::Bytes(_)) == (self.schema.kind(column) == Ok(ColumnType::Bytes)))
            .then_some(1..1)
    }

    fn locate_prefix(&self, column: usize, prefix: &[u8]) -> Option<Range<i128>> {
        self.locate(column, prefix.into())
    }
}

impl<A: Allocator + Clone> fmt::Debug for Selection<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Selection").field("table", self.table).finish_non_exhaustive()
    }
}
