//! The aggregates of a selection, from those of its segments.
//!
//! Counts and sums add up. Each segment gives its extremes as codes of its own, so those are
//! decoded to be compared.

use core::cmp::Ordering;
use core::mem;

use allocator_api2::alloc::Allocator;

use super::decoded::Decoded;
use super::select::Selection;
use crate::planner::router::facts::Demand;
use crate::search::aggregate::{Coded, Extremes, Totals};
use crate::{Aggregate, Error};

impl<A: Allocator + Clone> Selection<'_, A> {
    /// As [`Window::aggregate`](crate::Window::aggregate).
    ///
    /// # Errors
    /// As for `Window::aggregate`, and if memory runs out.
    pub fn aggregate<'t>(&self, column: usize, text: &'t mut [u8]) -> Result<Aggregate<'t>, Error> {
        let read = self.table.schema().set_of(&[column])?;
        let allocator = self.table.allocator();
        let mut all = Totals::default();
        let mut lowest = RunningExtreme::new(Ordering::Less, allocator);
        let mut highest = RunningExtreme::new(Ordering::Greater, allocator);
        for search in self.searches(Demand::reading(read)) {
            let own = search.window.totals(column)?;
            all.count += own.count;
            all.integers.merge(own.integers);
            all.floats += own.floats;
            if let Some(Extremes { min, max }) = own.extremes {
                lowest.offer(min)?;
                highest.offer(max)?;
            }
        }
        all.extremes = lowest.best.zip(highest.best).map(|(min, max)| Extremes { min, max });
        all.finish(column, text)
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
