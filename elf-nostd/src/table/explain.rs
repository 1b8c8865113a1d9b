//! A table in words: the predicted beside the actual work of a query, and what the orders take and
//! gain.

use core::borrow::Borrow;
use core::ops::Range;
use core::{fmt, iter, slice};

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::lists::Narrowed;
use super::part::Part;
use super::segment::Segment;
use super::{Selection, Table};
use crate::index::fallible::{filled, reserve};
use crate::planner::{Estimate, Estimator, Order, Orders, Statistics};
use crate::{Error, Level, MAX_COLUMNS, Predicate, Shape, Trace, bits};

/// The order that a query takes, and its predicted beside its actual work in each segment that can
/// have a match. From [`Table::explain`], to be printed.
pub struct Explanation<'t, A: Allocator + Clone = Global> {
    table: &'t Table<'t, A>,
    /// `None` stands for the image of all columns.
    order: Option<usize>,
    segments: Vec<ExplainedSegment, A>,
}

/// The search of one segment.
struct ExplainedSegment {
    ids: Range<u64>,
    live_rows: u64,
    /// A small segment has none, whichever order the query takes in the others.
    has_orders: bool,
    predicted: Estimate,
    actual: Trace,
}

/// The image of one segment that a query searches.
struct SearchedImage<'t> {
    /// That of an order has been scaled to the segment.
    shape: Shape,
    /// `None` stands for the image of all columns.
    order: Option<&'t Order>,
}

/// The images of a table with their bytes, and what each order gains. From [`Table::report`], to be
/// printed.
pub struct Report<'t, A: Allocator + Clone = Global> {
    table: &'t Table<'t, A>,
}

impl<A: Allocator + Clone> Table<'_, A> {
    /// Predicts and runs the query of `predicates` that reads `columns`. Its time is predicted with
    /// the table's [costs](Self::set_costs), and includes reading those columns. The run reads no
    /// values, so its counts are those of listing ids. For a segment without statistics, this takes
    /// about as long as building it.
    ///
    /// # Errors
    /// As for [`select`](Self::select).
    pub fn explain<'p>(
        &self,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
        columns: &[usize],
    ) -> Result<Explanation<'_, A>, Error> {
        let query = iter::once(predicates.into_iter());
        let mut selection = Selection::new(self);
        selection.compile(query.clone())?;
        let read = self.schema().set_of(columns)?;
        let order = selection.route(read);
        // As in a search, a long list must cost a small segment no more than its rows do.
        let mut narrowed = Narrowed::new(query, self.least_rows(), self.allocator())?;
        let mut segments = Vec::new_in(self.allocator().clone());
        for search in selection.searches(read).filter(|search| search.segment.live() > 0) {
            let segment = search.segment;
            let predicates = narrowed.for_image(&segment.image(0)?)?.flatten();
            let has_orders = segment.images.len() > 1;
            let image = SearchedImage {
                shape: search.view.image.shape(),
                order: order.filter(|_| has_orders).and_then(|n| self.orders()?.orders().get(n)),
            };
            reserve(&mut segments, 1)?;
            segments.push(ExplainedSegment {
                ids: segment.ids.clone(),
                live_rows: segment.live(),
                has_orders,
                predicted: self.predict(segment, &image, predicates, columns)?,
                actual: search.window.trace(),
            });
        }
        Ok(Explanation { table: self, order, segments })
    }

    /// The expected work of a search for `predicates`, in that `image` of `segment`, which reads
    /// the columns `read`.
    fn predict<'p>(
        &self,
        segment: &Segment<'_, A>,
        image: &SearchedImage<'_>,
        predicates: impl Iterator<Item = Predicate<'p>> + Clone,
        read: &[usize],
    ) -> Result<Estimate, Error> {
        let part = self.builder.collector().of_segments(slice::from_ref(segment))?;
        let mut statistics = Statistics::reopen(part.words())?;
        if let Some(order) = image.order {
            let held: ArrayVec<usize, MAX_COLUMNS> = bits::ones(order.columns).collect();
            statistics = statistics.with_columns(&held)?.without_dictionaries();
        }
        let shape = &image.shape;
        let mut memory = filled(Estimator::words(&statistics, shape), 0, self.allocator())?;
        let estimator = Estimator::new(&statistics, shape, &self.search_costs(), &mut memory)?;
        let estimator = estimator.with_reading(read)?;
        let words = statistics.estimate_words(predicates.clone());
        estimator.estimate(predicates, &mut filled(words, 0, self.allocator())?)
    }

    /// Lists the images with their bytes, and what each order gains.
    pub fn report(&self) -> Report<'_, A> {
        Report { table: self }
    }

    /// Writes the names of `columns`, or the numbers of those that have none.
    fn write_columns(
        &self,
        f: &mut fmt::Formatter<'_>,
        columns: impl Iterator<Item = usize>,
    ) -> fmt::Result {
        for (i, column) in columns.enumerate() {
            f.write_str(if i == 0 { "" } else { ", " })?;
            match self.fields().nth(column).map_or("", |field| field.name) {
                "" => write!(f, "{column}")?,
                name => f.write_str(name)?,
            }
        }
        Ok(())
    }

    /// Describes the order with this `number`, or else the image of all columns.
    fn write_image(&self, f: &mut fmt::Formatter<'_>, number: Option<usize>) -> fmt::Result {
        let (Some(number), Some(orders)) = (number, self.orders()) else {
            return f.write_str("the image of all columns");
        };
        let order = &orders.orders()[number];
        write!(f, "order {number} (columns ")?;
        self.write_columns(f, bits::ones(order.columns))?;
        f.write_str("; levels on ")?;
        self.write_columns(f, order.shape.levels().iter().map(Level::column))?;
        f.write_str(")")
    }
}

impl<A: Allocator + Clone> fmt::Display for Explanation<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("takes ")?;
        self.table.write_image(f, self.order)?;
        writeln!(f, ", in {} of {} segments", self.segments.len(), self.table.segments())?;
        for ExplainedSegment { ids, live_rows, has_orders, predicted, actual } in &self.segments {
            write!(f, "\nids {} to {}: {live_rows} rows", ids.start, ids.end - 1)?;
            if self.order.is_some() && !has_orders {
                f.write_str(", too few for orders")?;
            }
            write!(f, "\n{}", predicted.explain(Some(actual)))?;
        }
        Ok(())
    }
}

impl<A: Allocator + Clone> fmt::Display for Report<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = self.table;
        write!(f, "{:>14} {:>8}  ", "bytes", "gain")?;
        writeln!(f, "{} rows in {} segments", table.rows(), table.segments())?;

        let orders = table.orders().map_or(&[][..], Orders::orders);
        for image in 0..=orders.len() {
            let parts = table.segments.iter().filter_map(|segment| segment.images.get(image));
            let bytes: u64 = parts.map(Part::bytes).sum();
            // Image 0 has all columns, and the orders follow it.
            let order = image.checked_sub(1);
            let gain = order.map_or(1.0, |order| orders[order].gain);
            write!(f, "{bytes:>14} {gain:>8.1}  ")?;
            table.write_image(f, order)?;
            writeln!(f)?;
        }

        let parts = table.segments.iter().filter_map(|segment| segment.statistics.as_ref());
        let bytes: u64 = parts.map(Part::bytes).sum();
        writeln!(f, "{bytes:>14} {:>8}  statistics", "")
    }
}

impl<A: Allocator + Clone> fmt::Debug for Explanation<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<A: Allocator + Clone> fmt::Debug for Report<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
