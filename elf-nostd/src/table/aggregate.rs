//! The aggregate of a selection: the one group of all its rows, which takes no allocation.
//!
//! Counts and sums add up. Each segment gives its extremes as codes of its own, so those are
//! decoded to be compared.

use core::cmp::Ordering;
use core::mem;

use allocator_api2::alloc::Allocator;

use super::decoded::Decoded;
use super::route::SegmentQuery;
use super::select::Selection;
use crate::image::Image;
use crate::planner::router::facts::Demand;
use crate::search::aggregate::{Coded, OneRecord, Totals, add_all};
use crate::{Aggregate, Error, Measure};

impl<A: Allocator + Clone> Selection<'_, A> {
    /// As [`Window::aggregate`](crate::Window::aggregate).
    ///
    /// # Errors
    /// As for `Window::aggregate`, and if memory runs out.
    pub fn aggregate<'t>(&self, column: usize, text: &'t mut [u8]) -> Result<Aggregate<'t>, Error> {
        let mut totals = Totals::new(column, self.table.schema().kind(column)?);
        let measures = &totals.measures();
        self.note_grouping(&[], measures);
        let mut lowest = RunningExtreme::new(Ordering::Less, self.table.allocator());
        let mut highest = RunningExtreme::new(Ordering::Greater, self.table.allocator());
        for query in self.queries(Demand::reading(1 << column)) {
            let main = &query.segment.image(0)?;
            let record = match query.record_of_rollup(main, measures)? {
                Some(record) => record,
                None => OneRecord::of_rows(&query.window(self.route(&query))?, main, measures)?,
            };
            if let Some([min, max]) = totals.add(main, &record)? {
                lowest.offer(min)?;
                highest.offer(max)?;
            }
        }
        totals.finish(lowest.best.zip(highest.best).map(Into::into), text)
    }
}

impl<'s, A: Allocator + Clone> SegmentQuery<'s, A> {
    /// The record of these `measures`, if a rollup has them and is the cheapest way.
    fn record_of_rollup(
        &self,
        main: &Image<'s>,
        measures: &[Measure; 3],
    ) -> Result<Option<OneRecord>, Error> {
        let Some(offer) = self.rollup(main, &[], measures) else { return Ok(None) };
        let mut record = OneRecord::new(main, measures, offer.rollup.reach)?;
        let mut reader = offer.reader(&record.lanes.tallies);
        add_all(
            &self.cells(&offer, main)?,
            0,
            &mut record.words,
            &mut |_, cells, targets, words| {
                reader.add(cells, targets, words);
            },
        )?;
        let is_of_use = !reader.has_lost_extreme;
        drop(reader);
        Ok(is_of_use.then_some(record))
    }
}

/// The lowest or the highest of the values that it was offered.
struct RunningExtreme<'a, A: Allocator> {
    /// How a better value compares with the best so far.
    better: Ordering,
    /// The best so far, as a code of its segment.
    best: Option<Coded<'a>>,
    /// The value of `best`, if it `is_decoded`.
    best_value: Decoded<A>,
    /// The first value is only decoded once a second one comes, so one segment takes no memory.
    is_decoded: bool,
    /// Room for the value that is being compared with `best_value`.
    offered_value: Decoded<A>,
}

impl<'a, A: Allocator + Clone> RunningExtreme<'a, A> {
    fn new(better: Ordering, allocator: &A) -> Self {
        Self {
            better,
            best: None,
            best_value: Decoded::new(allocator),
            is_decoded: false,
            offered_value: Decoded::new(allocator),
        }
    }

    fn offer(&mut self, offered: Coded<'a>) -> Result<(), Error> {
        let Some(best) = &mut self.best else {
            self.best = Some(offered);
            return Ok(());
        };
        if !self.is_decoded {
            self.best_value.set(best)?;
            self.is_decoded = true;
        }
        self.offered_value.set(&offered)?;
        if self.offered_value.compare(&self.best_value) == self.better {
            *best = offered;
            mem::swap(&mut self.best_value, &mut self.offered_value);
        }
        Ok(())
    }
}
