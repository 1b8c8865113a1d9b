//! What the ranges of two windows say about the rows that they share.

use crate::bits;
use crate::kernel::{CodeRange, ColumnFilter, Filters};

/// Whether a row could pass both windows: their ranges meet in every column that both filter.
#[inline]
pub(super) fn may_share_rows(own: &Filters<'_>, earlier: &Filters<'_>) -> bool {
    bits::ones(own.columns & earlier.columns).all(|column| {
        let own = own.ranges[column];
        let earlier = earlier.ranges[column];
        earlier.low <= own.high && own.low <= earlier.high
    })
}

/// The columns on which a row must be tested to tell whether `earlier` passes it, given that it
/// passes the `ranges` of `columns`.
pub(super) fn columns_to_test(ranges: &[ColumnFilter], columns: u64, earlier: &Filters<'_>) -> u64 {
    let mut to_test = earlier.columns;
    // A filter with gaps may refuse a code anywhere in its range, so it is always tested.
    for column in bits::ones(earlier.columns & !earlier.gapped & columns) {
        let inner = ranges[column];
        let outer = earlier.ranges[column];
        let is_implied = outer.low <= inner.low && inner.high <= outer.high;
        to_test &= !(u64::from(is_implied) << column);
    }
    to_test
}

/// A window that has just been compiled, whose ranges may still be shortened.
pub(super) struct NewWindow<'a> {
    pub ranges: &'a mut [ColumnFilter],
    /// As [`Filters::columns`].
    pub columns: u64,
    /// As [`Filters::gapped`].
    pub gapped: u64,
}

impl NewWindow<'_> {
    /// Takes the rows of `earlier` out of this window, if that only shortens one of its ranges.
    /// Returns false if `earlier` has all its rows.
    pub fn subtract(&mut self, earlier: &Filters<'_>) -> bool {
        let to_test = columns_to_test(self.ranges, self.columns, earlier);
        let plain_ranges = self.columns & !(self.gapped | earlier.gapped);
        if to_test.is_power_of_two() && to_test & plain_ranges != 0 {
            let column = to_test.trailing_zeros() as usize;
            let own = &mut self.ranges[column];
            let CodeRange { low, high } = earlier.ranges[column].range();
            // The earlier range does not hold both ends of this one, or the column would need no
            // test. So a code is left beyond it, and neither step overflows.
            if (low..=high).contains(&own.low) {
                own.low = high + 1;
            } else if (low..=high).contains(&own.high) {
                own.high = low - 1;
            }
            debug_assert!(own.low <= own.high);
        }
        to_test != 0
    }
}
