//! One column's distribution: some of its values, with the counts at and between them.
//!
//! The stored values are the *steps*. Their rows are exact. Between two steps only the totals are
//! known, and the values there are taken to lie evenly and to be equally frequent.
//!
//! So that all types of column are handled alike, values are mapped to *positions*, which are
//! integers that sort like them. Null has position 0, and each step starts a *period*:
//!
//! ```text
//! 0      1                                                     1 + period
//! | null | step 0: one UNIT | the values between | a free UNIT | step 1: one UNIT | ...
//! ```
//!
//! A query is compiled to ranges of positions, as it is to codes for an image. The sample stores a
//! position in 16 bits, by rounding it up to a whole [`UNIT`]; the free unit keeps that from
//! reaching the next step. This file goes from positions to rows, and `locate` from values to
//! positions.

use core::ops::Range;

use super::format::{Counts, INEXACT};
use super::outliers;
use super::summary::ColumnSummary;

/// The positions that share one code in the sample. There are fewer than 2¹⁶ units.
pub const UNIT: u64 = 1 << 46;

/// Counts that were rounded in a merge do not prove that nothing lies between two steps, so at
/// least this many rows are assumed there.
const LEAST_INEXACT_ROWS: f64 = 1e-3;

/// Rows, and the distinct values among them, as estimates.
#[derive(Clone, Copy, Default)]
pub struct Mass {
    pub rows: f64,
    pub values: f64,
}

#[derive(Clone, Copy)]
pub struct Histogram<'a> {
    pub(super) summary: ColumnSummary<'a>,
    /// The positions from one step to the next: a whole number of units.
    period: u64,
    /// The rows that have come after the last step, for each that was counted. It is 0 unless the
    /// table has grown and the column rises with its rows.
    pub(super) growth: f64,
}

impl<'a> Histogram<'a> {
    /// The histogram of the rows that were counted.
    pub(super) fn new(summary: ColumnSummary<'a>) -> Self {
        let units = u64::from(u16::MAX) / summary.steps.len().max(1) as u64;
        debug_assert!(units > 2, "a period has room between its own unit and the free one");
        Self { summary, period: units * UNIT, growth: 0.0 }
    }

    /// The sample's code for a value that starts at `position`.
    pub fn code(position: u64) -> u32 {
        position.checked_sub(1).map_or(0, |offset| 1 + offset.div_ceil(UNIT) as u32)
    }

    /// The highest position that has this `code` in the sample, or `None` for the code of null.
    pub(super) fn position_of_code(code: u32) -> Option<u64> {
        code.checked_sub(1).map(|units| 1 + u64::from(units) * UNIT)
    }

    /// The first position of `step`; for the step after the last, the end of all positions.
    pub fn start(&self, step: usize) -> u64 {
        1 + step as u64 * self.period
    }

    /// The step at or before a `position` that is not null's.
    pub(super) fn step_at(&self, position: u64) -> usize {
        (position.saturating_sub(1) / self.period) as usize
    }

    /// Whether `position` lies between two steps, and is neither a step's own nor null's.
    pub(super) fn is_between_steps(&self, position: u64) -> bool {
        position.saturating_sub(1) % self.period >= UNIT
    }

    /// The number of positions for the values between two steps.
    pub(super) fn positions_between(&self) -> u64 {
        self.period - 2 * UNIT
    }

    /// What lies between `step` and the next. After the last, that is what the table has grown by.
    pub(super) fn after(&self, step: usize) -> Mass {
        match self.summary.steps.get(step..).unwrap_or_default() {
            [this, next, ..] => {
                let mass = Mass::of(next.below).minus(Mass::of(this.through));
                let least = if self.summary.extra.has(INEXACT) { LEAST_INEXACT_ROWS } else { 0.0 };
                Mass { rows: mass.rows.max(least), ..mass }
            }
            [last] => Mass::of(last.through).times(self.growth),
            [] => Mass::default(),
        }
    }

    /// What lies at the positions below `position`: the cumulative distribution, which is linear
    /// between two steps. The rows are out of as many as were counted.
    pub fn below(&self, position: u64) -> Mass {
        let Some(offset) = position.checked_sub(1) else { return Mass::default() };
        let steps = self.summary.steps;
        let Some(last) = steps.len().checked_sub(1) else {
            return Mass::of(Counts::of_nulls(self.summary.record.nulls));
        };
        let step = last.min((offset / self.period) as usize);
        let offset_in_period = offset - step as u64 * self.period;
        let mass = match offset_in_period.checked_sub(UNIT) {
            None => Mass::of(steps[step].below),
            Some(past_step) => {
                let fraction = (past_step as f64 / self.positions_between() as f64).min(1.0);
                Mass::of(steps[step].through).plus(self.after(step).times(fraction))
            }
        };
        Mass { rows: self.without_growth(mass.rows), ..mass }
    }

    /// What lies at `positions`.
    ///
    /// That is the difference of two cumulative counts, with two exceptions. An outlier has its
    /// rows on record. And a range that is narrower than the values lie apart is taken to hit one,
    /// since queries mostly ask for values that occur.
    pub fn within(&self, positions: Range<u64>) -> Mass {
        let mass = self.below(positions.end).minus(self.below(positions.start));
        let is_between = self.is_between_steps(positions.start);
        // Where all keys between two steps occur, one of them comes to 1, give or take rounding.
        let several_values = if is_between { 1.01 } else { 1.0 };
        let rows = if let Some(rows) = outliers::rows(self.summary.outliers, &positions) {
            let all_rows = self.summary.steps.last().map_or(0, |last| last.through.rows);
            rows.min(all_rows.into())
        } else if mass.values >= several_values {
            return mass;
        } else {
            let ratio = if is_between { self.summary.extra.typical_ratio } else { 1.0 };
            f64::from(ratio) * self.rows_per_value(Self::code(positions.start))
        };
        Mass { rows: self.without_growth(rows), values: mass.values.max(rows.min(1.0)) }
    }

    /// The rows that a value with this `code` in the sample has in the table: exact for null and
    /// for a step, and else the mean between the two steps around it.
    pub fn rows_per_value(&self, code: u32) -> f64 {
        let Some(position) = Self::position_of_code(code) else {
            return self.summary.record.nulls.into();
        };
        let step = self.step_at(position);
        let mass = match self.summary.steps.get(step) {
            Some(counts) if !self.is_between_steps(position) => {
                Mass::of(counts.through).minus(Mass::of(counts.below))
            }
            _ => self.after(step),
        };
        if mass.rows > 0.0 { (mass.rows / mass.values.max(1.0)).max(1.0) } else { 0.0 }
    }

    /// Scales `rows` of the grown table to a table of as many rows as were counted.
    fn without_growth(&self, rows: f64) -> f64 {
        rows / (1.0 + self.growth)
    }
}

impl Mass {
    fn of(counts: Counts) -> Self {
        Self { rows: counts.rows.into(), values: counts.values.into() }
    }

    fn plus(self, other: Self) -> Self {
        Self { rows: self.rows + other.rows, values: self.values + other.values }
    }

    fn minus(self, other: Self) -> Self {
        Self { rows: self.rows - other.rows, values: self.values - other.values }
    }

    fn times(self, factor: f64) -> Self {
        Self { rows: self.rows * factor, values: self.values * factor }
    }
}
