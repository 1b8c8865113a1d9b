//! The input from which one column's histogram is made.

use crate::bisect::bisect;
use crate::planner::statistics::format::StepCounts;
use crate::planner::statistics::keys::{Key, KeyBuffer};

/// A column's distinct values but null, ascending, with the cumulative counts at each. A value is
/// named by its index here.
pub trait SortedValues {
    fn len(&self) -> usize;

    fn key<'b>(&'b self, value: usize, buffer: &'b mut KeyBuffer) -> Key<'b>;

    fn counts(&self, value: usize) -> StepCounts;

    /// The value that has the row at `rank`, were the rows sorted; the first value for a null.
    fn value_at_rank(&self, rank: u64) -> usize {
        debug_assert!(self.len() > 0);
        bisect(self.len() - 1, |value| u64::from(self.counts(value).through.rows) <= rank)
    }
}
