//! [`Selection`]: a query on a table, and which image of each segment answers it.
//!
//! Selecting compiles the query and searches nothing. Each form of answer then runs the same loop:
//!
//! ```text
//! order = route(the columns that the answer reads)
//! for each segment that can have a match:
//!     search its image for `order` with its windows, skipping its deleted rows
//! ```
//!
//! # Routing
//!
//! A tuned table has a list of *routes*. Each is for the queries whose predicates name exactly one
//! set of columns, whatever they read, and lists the orders that serve them. Those all hold that
//! set. The advisor compared their costs when the table was tuned, so routing is a look-up that
//! ignores a query's bounds. It takes three steps, as the facts become known:
//!
//! 1. When the query is compiled, its filtered columns are looked up among the routes. That gives
//!    the *serving* orders. A query without a route has none, even if some order holds its columns.
//!    A union keeps only those that serve every one of its queries.
//! 2. When an answer is asked for, the first serving order that also holds the columns to be read
//!    is chosen. A count or a list of ids reads none. If there is no such order, the image of all
//!    columns answers.
//! 3. A segment that is too small to have orders uses its image of all columns in any case.

use core::borrow::Borrow;
use core::{fmt, iter};

use allocator_api2::alloc::{Allocator, Global};

use super::Table;
use super::log::Ticket;
use super::segment::{MarkedView, Segment};
use super::windows::{CompiledWindows, WindowRecords};
use crate::planner::advisor::orders::filtered;
use crate::search::View;
use crate::search::part::check_part;
use crate::{Error, Predicate, Window};

/// The rows of a [`Table`] that satisfy a query. It can be read in any number of ways and from any
/// number of threads; each time the search runs anew, and only as far as it is read.
///
/// Each matching row comes back once. The order is unspecified, unless a method states it.
pub struct Selection<'t, A: Allocator + Clone = Global> {
    pub(super) table: &'t Table<'t, A>,
    windows: CompiledWindows<A>,
    /// One bit for each of the table's orders that serves the query.
    serving_orders: u8,
    /// The part of the answer that this gives, or `None` for all of it.
    part: Option<SelectedPart>,
    /// Where the query is in the table's log, if it was recorded there.
    ticket: Option<Ticket>,
}

/// The arguments of [`Selection::part`].
#[derive(Clone, Copy)]
struct SelectedPart {
    index: usize,
    count: usize,
}

/// The search of one segment, which has not begun.
pub(super) struct SegmentSearch<'s, A: Allocator> {
    pub segment: &'s Segment<'s, A>,
    /// The image that the query was routed to.
    pub view: View<'s>,
    /// The query on that image, without the deleted rows.
    pub window: Window<'s>,
}

/// The searches of a selection that are still to come, by ascending ids.
pub(super) struct SegmentSearches<'s, A: Allocator + Clone> {
    selection: &'s Selection<'s, A>,
    records: WindowRecords<'s>,
    /// The order that the query was routed to, or `None` for the image of all columns.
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
        Self { table, windows, serving_orders: 0, part: None, ticket: None }
    }

    /// Compiles the union of `queries`, and finds the orders that serve it: step 1 of routing. The
    /// queries are not recorded in the table's log.
    pub(super) fn compile<'p>(
        &mut self,
        queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>> + Clone,
    ) -> Result<(), Error> {
        self.windows.compile(self.table, queries.clone())?;
        if let Some(orders) = self.table.orders() {
            let serving_each = queries.map(|query| orders.serving(filtered(query)));
            self.serving_orders = serving_each.reduce(|a, b| a & b).unwrap_or(0);
        }
        Ok(())
    }

    /// The order for an answer that reads the set of columns `read`: step 2 of routing. `None`
    /// stands for the image of all columns.
    #[inline]
    pub(super) fn route(&self, read: u64) -> Option<usize> {
        self.table.orders()?.first_with(self.serving_orders, read)
    }

    /// The searches for an answer that reads the set of columns `read`. A recorded query is noted
    /// to read them, so that the next tuning can put them in its order.
    #[inline]
    pub(super) fn searches(&self, read: u64) -> SegmentSearches<'_, A> {
        if read != 0
            && let Some(log) = &self.table.log
            && let Some(ticket) = self.ticket
        {
            log.note_reads(ticket, read);
        }
        SegmentSearches {
            selection: self,
            records: self.windows.records(),
            order: self.route(read),
        }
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
        let is_whole = self.part.is_none();
        check_part(is_whole, part, parts)?;
        Ok(Self { part: Some(SelectedPart { index: part, count: parts }), ..self })
    }
}

impl<'s, A: Allocator + Clone> Iterator for SegmentSearches<'s, A> {
    type Item = SegmentSearch<'s, A>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let record = self.records.next()?;
        let segment = &self.selection.table.segments[record.segment];
        // This is step 3 of routing. It fails only if a file has changed under the open table, and
        // the answer then ends early.
        let MarkedView { view, marks } = segment.view(self.order).ok()?;
        let mut window = Window::of_live(view, record.windows, marks);
        if let Some(part) = self.selection.part {
            // A part of the answer is that part of each segment's. Its numbers have been checked.
            window = window.part(part.index, part.count).ok()?;
        }
        Some(SegmentSearch { segment, view, window })
    }
}

impl<A: Allocator + Clone> fmt::Debug for Selection<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Selection").field("table", self.table).finish_non_exhaustive()
    }
}
