//! [`Selection`]: a query on a table, and the loop over its segments.
//!
//! Selecting compiles the query and searches nothing. Each form of answer then runs the same loop:
//!
//! ```text
//! for each segment that can have a match:
//!     choose the image that is cheapest for this answer
//!     search it with the segment's windows, skipping its deleted rows
//! ```

use core::borrow::Borrow;
use core::{fmt, iter};

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;
use spin::Once;

use super::Table;
use super::found::Found;
use super::id_set::{CheckedIds, IdSet};
use super::log::Ticket;
use super::route::{Access, SegmentQuery, SelectedPart};
use super::segment::Segment;
use super::windows::{CompiledWindows, WindowRecord, WindowRecords};
use crate::planner::advisor::orders::filtered;
use crate::planner::router::facts::Demand;
use crate::search::Members;
use crate::search::part::check_part;
use crate::{By, Error, Measure, Predicate, Window};

/// The rows of a [`Table`] that satisfy a query. It can be read in any number of ways and from any
/// number of threads; the search runs for each answer, and only as far as that is read.
///
/// Each matching row comes back once. The order is unspecified, unless a method states it.
pub struct Selection<'t, A: Allocator + Clone = Global> {
    pub(super) table: &'t Table<'t, A>,
    pub(super) windows: CompiledWindows<A>,
    /// One bit for each order that tuning has meant for such queries. It is worked out only if the
    /// router may have nothing to go by.
    planned_orders: u8,
    /// The ids to which it is restricted.
    within: Option<CheckedIds<'t, A>>,
    /// The image that is searched whatever its price.
    forced_image: Option<usize>,
    /// The part of the answer that this gives, or `None` for all of it.
    part: Option<SelectedPart>,
    /// Where the query is in the table's log, if it was recorded there.
    ticket: Option<Ticket>,
    /// For each segment that can have a match, what its first grouping has found.
    pub(super) found: Once<Vec<Once<Found<A>>, A>>,
}

/// The search of one segment, which has not begun.
pub(super) struct SegmentSearch<'s, A: Allocator> {
    pub segment: &'s Segment<'s, A>,
    /// The query on the image that it was routed to, without the deleted rows.
    pub window: Window<'s>,
}

/// The searches of a selection that are still to come, by ascending ids.
pub(super) struct SegmentSearches<'s, A: Allocator + Clone> {
    selection: &'s Selection<'s, A>,
    records: WindowRecords<'s>,
    demand: Demand,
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
            // Each query of a union is recorded as one of its own. The last that the log keeps
            // stands for the union when columns are read.
            for query in queries {
                selection.ticket = log.record(query).or(selection.ticket);
            }
        }
        Ok(selection)
    }
}

impl<'t, A: Allocator + Clone> Selection<'t, A> {
    /// A selection of no rows, for [`compile`](Self::compile) to fill in.
    #[inline(always)]
    pub(super) fn new(table: &'t Table<'t, A>) -> Self {
        let windows = CompiledWindows::new(table.allocator());
        Self {
            table,
            windows,
            planned_orders: 0,
            within: None,
            forced_image: None,
            part: None,
            ticket: None,
            found: Once::new(),
        }
    }

    /// Compiles the union of `queries`. They are not recorded in the table's log.
    pub(super) fn compile<'p>(
        &mut self,
        queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>> + Clone,
    ) -> Result<(), Error> {
        self.windows.compile(self.table, queries.clone())?;
        let has_guide =
            |record: WindowRecord<'_>| self.table.segments[record.segment].guide.is_some();
        if let Some(orders) = self.table.orders()
            && !self.windows.records().map(has_guide).reduce(|a, b| a && b).unwrap_or(false)
        {
            let serving_each = queries.map(|query| orders.serving(filtered(query)));
            self.planned_orders = serving_each.reduce(|a, b| a & b).unwrap_or(0);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn members(&self) -> Option<Members<'_>> {
        self.within.as_ref().map(CheckedIds::members)
    }

    /// The query on one segment, for the answer that `demand` describes.
    #[inline(always)]
    fn query<'s>(&'s self, record: WindowRecord<'s>, demand: Demand) -> SegmentQuery<'s, A> {
        let members = self.members();
        // A part is counted in the image that lists it, so that the two agree.
        let counts = demand.counts && self.part.is_none();
        SegmentQuery {
            table: self.table,
            segment: &self.table.segments[record.segment],
            windows: record.windows,
            demand: Demand { counts, is_restricted: members.is_some(), ..demand },
            members,
            planned_orders: self.planned_orders,
            part: self.part,
        }
    }

    /// The same for each segment that can have a match.
    pub(super) fn queries(&self, demand: Demand) -> impl Iterator<Item = SegmentQuery<'_, A>> {
        self.windows.records().map(move |record| self.query(record, demand))
    }

    /// The way that `query` is searched.
    #[inline(always)]
    pub(super) fn route<'s>(&self, query: &SegmentQuery<'s, A>) -> Access<'s> {
        self.forced_image.map_or_else(|| query.route(), |image| query.through(image))
    }

    /// The searches for an answer. A recorded query is noted to give it, for the next tuning.
    #[inline]
    pub(super) fn searches(&self, demand: Demand) -> SegmentSearches<'_, A> {
        if let Some(ticket) = self.ticket
            && let Some(log) = &self.table.log
        {
            log.note(ticket, demand);
        }
        SegmentSearches { selection: self, records: self.windows.records(), demand }
    }

    /// Notes for the next tuning that a recorded query was grouped so.
    pub(super) fn note_grouping(&self, by: &[By], measures: &[Measure]) {
        if let Some(ticket) = self.ticket
            && let Some(log) = &self.table.log
        {
            log.note_grouping(ticket, by, measures);
        }
    }

    /// Which of the table's [`orders`](Table::orders) is searched to read these `columns`, or
    /// without any, to list the ids. `None` stands for the image of all columns.
    ///
    /// Each segment chooses for itself, and this is the choice of the largest that can have a
    /// match. If none of those has orders, it is the order that was meant for such queries.
    ///
    /// # Errors
    /// If the table lacks a column.
    pub fn order(&self, columns: &[usize]) -> Result<Option<usize>, Error> {
        let read = self.table.schema().set_of(columns)?;
        let with_orders =
            self.queries(Demand::reading(read)).filter(|query| query.segment.has_orders());
        Ok(match with_orders.max_by_key(|query| query.segment.rows) {
            Some(largest) => self.route(&largest).image.checked_sub(1),
            None => self.planned_order(read),
        })
    }

    /// The order that the tuning's fixed routes give for reading the set of columns `read`.
    fn planned_order(&self, read: u64) -> Option<usize> {
        let tuning = self.table.builder.tuning.as_ref()?;
        let holding = tuning.orders.first_with(self.planned_orders, read);
        let looking_up = tuning.orders.first_with(self.planned_orders, 0);
        holding.or(looking_up.filter(|_| tuning.looks_up))
    }

    /// The same selection, searched in this `order` whatever its price. For tests and measurements.
    ///
    /// # Errors
    /// If the table lacks that order, or memory runs out.
    #[doc(hidden)]
    #[inline]
    pub fn in_order(mut self, order: Option<usize>) -> Result<Self, Error> {
        if order.is_some_and(|order| order >= self.table.order_list().len()) {
            return Err(Error::invalid("the table has no such order"));
        }
        for query in self.queries(Demand::IDS).filter(|_| order.is_some()) {
            query.segment.map(self.table.allocator())?;
        }
        self.forced_image = Some(order.map_or(0, |order| 1 + order));
        self.found = Once::new();
        Ok(self)
    }

    /// The number of matching rows.
    pub fn count(&self) -> u64 {
        self.searches(Demand::COUNT).map(|search| search.window.count() as u64).sum()
    }

    /// Only the matching rows that have one of these `ids`, in every form of answer. An id that is
    /// deleted or was never given out matches nothing. Where the ids are few, only their rows are
    /// read, and nothing is searched.
    ///
    /// ```
    /// use elf_nostd::table::IdSet;
    /// use elf_nostd::{Column, Predicate, Table};
    ///
    /// let table = Table::new(&[Column::new(&[10, 20, 30, 40])])?;
    /// let hits = table.select([Predicate::ge(0, 20)])?.within(IdSet::Sorted(&[0, 2, 9]))?;
    /// assert!(hits.ids().eq([2]));
    /// # Ok::<(), elf_nostd::Error>(())
    /// ```
    ///
    /// # Errors
    /// If sorted ids do not rise, the selection is restricted already, or memory runs out. Like
    /// [`Table::get`], the first call for a segment may make its map, and its histograms too.
    pub fn within(mut self, ids: IdSet<'t>) -> Result<Self, Error> {
        if self.within.is_some() {
            return Err(Error::invalid("a selection cannot be restricted twice"));
        }
        let within = CheckedIds::new(ids, self.table.allocator())?;
        for query in self.queries(Demand::IDS) {
            query.segment.make_aids(self.table.order_list(), true, self.table.allocator())?;
        }
        self.within = Some(within);
        self.found = Once::new();
        Ok(self)
    }

    /// Only part `part` of `parts`, as in [`Window::part`]. The parts of an answer share no row
    /// and together give all, if each is asked for the same answer, such as the same columns and `k`.
    ///
    /// # Errors
    /// Unless `part < parts <= 65536`, or if this is a part already.
    pub fn part(self, part: usize, parts: usize) -> Result<Self, Error> {
        let is_whole = self.part.is_none();
        check_part(is_whole, part, parts)?;
        let part = Some(SelectedPart { index: part, count: parts });
        Ok(Self { part, found: Once::new(), ..self })
    }
}

impl<'s, A: Allocator + Clone> Iterator for SegmentSearches<'s, A> {
    type Item = SegmentSearch<'s, A>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let selection = self.selection;
        let query = selection.query(self.records.next()?, self.demand);
        // This fails only if a file has changed under the open table. The answer then ends early.
        let window = query.window(selection.route(&query)).ok()?;
        Some(SegmentSearch { segment: query.segment, window })
    }
}

impl<A: Allocator + Clone> fmt::Debug for Selection<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Selection").field("table", self.table).finish_non_exhaustive()
    }
}
