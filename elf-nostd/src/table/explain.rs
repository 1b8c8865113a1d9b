//! What a table expects of a query and what it does, and what its orders take and gain.

use core::borrow::Borrow;
use core::{fmt, iter, slice};

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;

use super::lists::Narrowed;
use super::segment::Segment;
use super::{Selection, Table};
use crate::index::fallible::{filled, reserve};
use crate::planner::{Costs, Estimate, Estimator, Statistics};
use crate::{Error, Level, Predicate, Trace, bits};

/// The order that a query takes, and its predicted beside its actual work in each segment that can
/// have a match. From [`Table::explain`], to be printed.
pub struct Explanation<'t, A: Allocator + Clone = Global> {
    table: &'t Table<'t, A>,
    order: Option<usize>,
    segments: Vec<(&'t Segment<'t, A>, Estimate, Trace), A>,
}

/// The images of a table with their bytes, and what each order gains. From [`Table::report`], to be
/// printed.
pub struct Report<'t, A: Allocator + Clone = Global>(&'t Table<'t, A>);

impl<A: Allocator + Clone> Table<'_, A> {
    /// The rows that are expected to satisfy all of `predicates`. Segments that are small or were
    /// never tuned have no statistics, and are counted instead.
    ///
    /// # Errors
    /// As for [`select`](Self::select).
    pub fn estimate_rows<'p>(
        &self,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    ) -> Result<f64, Error> {
        let (predicates, mut selection) = (predicates.into_iter(), Selection::new(self));
        selection.compile(iter::once(predicates.clone()))?;
        let rows = selection.searches(0).map(|search| {
            let count = || Ok(search.window.count() as f64);
            let Some(part) = &search.segment.statistics else { return count() };
            let statistics = Statistics::reopen(part.words())?;
            let words = statistics.estimate_words(predicates.clone());
            // Lists that are long beside the segment are searched as quickly as they are estimated.
            if words > search.segment.rows as usize {
                return count();
            }
            let mut scratch = filled(words, 0, &self.builder.allocator)?;
            let live = search.segment.live() as f64 / statistics.rows().max(1) as f64;
            Ok(statistics.estimate_rows(predicates.clone(), &mut scratch)? * live)
        });
        // The sum of no floats is -0.0.
        rows.sum::<Result<f64, Error>>().map(f64::abs)
    }

    /// Predicts and runs the query of `predicates` that reads `columns`. For a segment without
    /// statistics, that takes about as long as building it.
    ///
    /// # Errors
    /// As for [`select`](Self::select).
    pub fn explain<'p>(
        &self,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
        columns: &[usize],
    ) -> Result<Explanation<'_, A>, Error> {
        let allocator = &self.builder.allocator;
        let query = iter::once(predicates.into_iter());
        let mut selection = Selection::new(self);
        selection.compile(query.clone())?;
        let read = self.builder.schema.set_of(columns)?;
        let mut narrowed = Narrowed::new(query, self.least_rows(), allocator)?;
        let mut segments = Vec::new_in(allocator.clone());
        for search in selection.searches(read).filter(|search| search.segment.live() > 0) {
            let part = self.builder.statistics(slice::from_ref(search.segment))?;
            let statistics = Statistics::reopen(part.words())?;
            let shape = search.view.image.shape();
            let mut memory = filled(Estimator::words(&statistics, &shape), 0, allocator)?;
            let estimator = Estimator::new(&statistics, &shape, &Costs::default(), &mut memory)?;
            let predicates = narrowed.for_image(&search.segment.image(0)?)?.flatten();
            let mut scratch = filled(statistics.estimate_words(predicates.clone()), 0, allocator)?;
            let estimate = estimator.estimate(predicates, &mut scratch)?;
            let start = search.segment.ids.start;
            let own =
                &self.segments[self.segments.partition_point(|other| other.ids.start < start)];
            reserve(&mut segments, 1)?;
            segments.push((own, estimate, search.window.trace()));
        }
        Ok(Explanation { table: self, order: selection.route(read), segments })
    }

    /// Lists the images with their bytes, and what each order gains.
    pub fn report(&self) -> Report<'_, A> {
        Report(self)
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

    fn write_order(&self, f: &mut fmt::Formatter<'_>, order: Option<usize>) -> fmt::Result {
        let Some((number, order)) = order.and_then(|i| Some((i, self.orders()?.orders().get(i)?)))
        else {
            return f.write_str("the image of all columns");
        };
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
        self.table.write_order(f, self.order)?;
        writeln!(f, ", in {} of {} segments", self.segments.len(), self.table.segments())?;
        for (segment, estimate, trace) in &self.segments {
            let note = if self.order.is_some() && segment.images.len() == 1 {
                ", too few for orders"
            } else {
                ""
            };
            writeln!(
                f,
                "\nids {} to {}: {} rows{note}",
                segment.ids.start,
                segment.ids.end - 1,
                segment.live()
            )?;
            write!(f, "{}", estimate.explain(Some(trace)))?;
        }
        Ok(())
    }
}

impl<A: Allocator + Clone> fmt::Display for Report<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (table, orders) = (self.0, self.0.orders().map_or(&[][..], |orders| orders.orders()));
        writeln!(
            f,
            "{:>14} {:>8}  {} rows in {} segments",
            "bytes",
            "gain",
            table.rows(),
            table.segments()
        )?;
        let mut rest = table.bytes();
        for image in 0..=orders.len() {
            let bytes: u64 = table
                .segments
                .iter()
                .flat_map(|s| s.images.get(image))
                .map(|part| part.bytes())
                .sum();
            let order = image.checked_sub(1);
            write!(f, "{bytes:>14} {:>8.1}  ", order.map_or(1.0, |order| orders[order].gain))?;
            table.write_order(f, order)?;
            writeln!(f)?;
            rest -= bytes;
        }
        writeln!(f, "{rest:>14} {:>8}  statistics", "")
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
