//! What a query keeps of one column, in shares of the rows.

use bytemuck::{Pod, Zeroable};

use crate::kernel::{CodeRange, Filters};
use crate::planner::statistics::Statistics;

/// The part of one column's sorted values that a query keeps. All its numbers are estimates.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ColumnExtent {
    /// The share of the rows that pass: the column's selectivity.
    pub share: f64,
    /// The distinct values that pass.
    pub values: f64,
    /// The stretches of neighbouring values that those form.
    pub stretches: f64,
    /// The share of the rows below the first stretch.
    pub below: f64,
    /// The share of the rows above the last stretch.
    pub above: f64,
}

impl ColumnExtent {
    /// All of `column`.
    pub fn whole(statistics: &Statistics<'_>, column: usize) -> Self {
        let record = &statistics.stored.columns[column];
        Self {
            share: 1.0,
            values: record.values.max(1).into(),
            stretches: 1.0,
            below: 0.0,
            above: 0.0,
        }
    }

    /// What the filter of `column` keeps. The `filters` are in positions of the histograms.
    pub fn of(statistics: &Statistics<'_>, filters: &Filters<'_>, column: usize) -> Self {
        debug_assert!(filters.columns >> column & 1 == 1);
        let histogram = statistics.histogram(column);
        let filter = &filters.ranges[column];
        let rows = statistics.counted_rows();
        let mut extent = Self::zeroed();
        for CodeRange { low, high } in filter.stretches(filters.gaps(column)) {
            let mass = histogram.within(low..high + 1);
            extent.share += mass.rows / rows;
            extent.values += mass.values;
            extent.stretches += mass.values.min(1.0);
        }
        // Each narrow stretch was taken to hit a value, and there may not be that many between the
        // start of the first and the end of the last.
        let hull = histogram.within(filter.low..filter.high + 1);
        extent.share = extent.share.min(hull.rows / rows);
        extent.values = extent.values.min(hull.values);

        extent.below = histogram.below(filter.low).rows / rows;
        extent.above = (1.0 - extent.below - hull.rows / rows).max(0.0);
        extent
    }

    /// The share of the rows that one of its values has, on average.
    pub fn value_share(&self) -> f64 {
        self.share / self.values.max(1.0)
    }

    /// Whether it has one value, to the nearest whole number.
    pub fn is_point(&self) -> bool {
        self.values < 1.5
    }

    /// Whether it has several stretches, to the nearest whole number.
    pub fn has_gaps(&self) -> bool {
        self.stretches > 1.5
    }

    /// Keeps the part `share` of this extent, in `stretches` stretches at unknown places. On
    /// average half of what is dropped lies on either side.
    pub(super) fn narrow(&mut self, share: f64, stretches: f64) {
        let dropped_on_each_side = self.share * (1.0 - share) / 2.0;
        self.below += dropped_on_each_side;
        self.above += dropped_on_each_side;
        self.share *= share;
        self.values = (self.values * share).max(1.0);
        self.stretches = self.stretches.max(stretches).min(self.values);
    }
}
