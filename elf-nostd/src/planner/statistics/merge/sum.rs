//! Adding up the parts' histograms of one column.
//!
//! For each candidate key `k`:
//!
//! ```text
//! rows below k   = Σ the part's rows below k
//! rows at k      = Σ the part's rows at k, times `overlap` where k is no step of the part
//! values below k = the candidates below k + the other values · (Σ values below k / Σ values)
//! ```
//!
//! A histogram takes any key between its steps to occur. That suits a query, but a value of one
//! part occurs in another only with some chance, which is the `overlap`.

use super::candidates::{CandidateKeys, PartStep};
use super::parts::ColumnParts;
use crate::planner::memory::take;
use crate::planner::statistics::format::{ColumnRecord, Counts, StepCounts};
use crate::planner::statistics::histogram::Histogram;
use crate::planner::statistics::keys::{Key, KeyBuffer};
use crate::planner::statistics::sketch;
use crate::planner::statistics::write::SortedValues;

/// The histogram of the whole, with a step at each candidate key.
pub struct SummedHistogram<'a> {
    pub parts: ColumnParts<'a>,
    keys: &'a [PartStep],
    /// The counts at each of `keys`.
    pub steps: &'a [StepCounts],
    pub nulls: u32,
    /// The distinct values but null.
    pub values: u32,
    /// Whether every value is a step, both here and in its part, so that no count is an estimate.
    pub is_exact: bool,
}

/// What the parts' histograms say about one key, added up.
#[derive(Default)]
struct SumsAtKey {
    rows_below: f64,
    rows_at: f64,
    /// The share of the parts' values that lie below the key.
    share_of_values: f64,
}

impl<'a> SummedHistogram<'a> {
    /// `scratch` has a [`PartStep`] and a [`StepCounts`] for each step of each part.
    pub fn new(parts: ColumnParts<'a>, mut scratch: &'a mut [u64]) -> Self {
        let candidates = CandidateKeys::choose(&parts, &mut scratch);
        let keys = candidates.steps;
        let has_all_values =
            |record: &ColumnRecord| record.non_null_values() == record.steps.into();
        let are_parts_exact = parts.records().all(has_all_values);
        let values = if are_parts_exact {
            candidates.distinct as u32
        } else {
            estimate_values(&parts, keys.len() as u32)
        };
        let mut sum = Self {
            parts,
            keys,
            steps: &[],
            nulls: parts.records().map(|record| record.nulls).sum(),
            values,
            is_exact: are_parts_exact && keys.len() as u32 == values,
        };
        let steps = take(&mut scratch, keys.len());
        sum.add_up(steps);
        sum.steps = steps;
        sum
    }

    /// Fills in the counts at each key. The sums are estimates, so they are rounded and clamped to
    /// what stored statistics promise: the counts ascend, each step has a row and a value of its
    /// own, and the last step ends with the last row.
    fn add_up(&self, steps: &mut [StepCounts]) {
        let round = |count: f64| (count + 0.5) as u32;
        let rows = self.parts.total_rows();
        let len = steps.len() as u32;
        let other_values = self.values - len;

        // The whole has `values`, and the parts have `sum_of_values`. So besides the part that it
        // is known from, a value occurs in `sum_of_values / values − 1` of the others.
        let sum_of_values = sum_of_values(&self.parts);
        let other_parts = (self.parts.len() - 1) as f64;
        let overlap = f64::from(sum_of_values - self.values)
            / (f64::from(self.values) * other_parts).max(1.0);

        let null_counts = Counts::of_nulls(self.nulls);
        let mut before = null_counts;
        let mut buffer = KeyBuffer::new();
        for (index, step) in (0..).zip(steps) {
            let sums = self.sums_at(self.key(index as usize, &mut buffer), overlap, sum_of_values);
            let later_steps = len - index - 1;
            let is_last = later_steps == 0;
            let max_rows_through = rows - later_steps;

            let share_of_values = if is_last { 1.0 } else { sums.share_of_values.min(1.0) };
            let other_values_below = (f64::from(other_values) * share_of_values) as u32;
            let below = Counts {
                rows: round(sums.rows_below).min(max_rows_through - 1).max(before.rows),
                values: (null_counts.values + index + other_values_below).max(before.values),
            };
            let room = max_rows_through - below.rows;
            let own_rows = if is_last { room } else { round(sums.rows_at).max(1).min(room) };
            let through = Counts { rows: below.rows + own_rows, values: below.values + 1 };
            *step = StepCounts { below, through };
            before = through;
        }
    }

    fn sums_at(&self, key: Key<'_>, overlap: f64, sum_of_values: u32) -> SumsAtKey {
        let mut sums = SumsAtKey::default();
        for histogram in self.parts.summaries().map(Histogram::new) {
            let positions = histogram.positions(key);
            let below = histogram.below(positions.start);
            let null_value = f64::from(histogram.summary.record.nulls.min(1));
            sums.rows_below += below.rows;
            sums.share_of_values += (below.values - null_value) / f64::from(sum_of_values);
            if !positions.is_empty() {
                let chance =
                    if histogram.is_between_steps(positions.start) { overlap } else { 1.0 };
                sums.rows_at += histogram.within(positions).rows * chance;
            }
        }
        sums
    }
}

/// The distinct values of the whole, were no value in two parts.
fn sum_of_values(parts: &ColumnParts<'_>) -> u32 {
    parts.records().map(ColumnRecord::non_null_values).sum()
}

/// The distinct values of the whole by the parts' sketches, within what the parts' own counts and
/// the number of different `keys` prove.
fn estimate_values(parts: &ColumnParts<'_>, keys: u32) -> u32 {
    let sketched = sketch::count(&parts.sketch()) as u32;
    let most_in_a_part = parts.records().map(ColumnRecord::non_null_values).max().unwrap_or(0);
    sketched.max(most_in_a_part).max(keys).min(sum_of_values(parts))
}

impl SortedValues for SummedHistogram<'_> {
    fn len(&self) -> usize {
        self.keys.len()
    }

    fn key<'b>(&'b self, value: usize, buffer: &'b mut KeyBuffer) -> Key<'b> {
        self.keys[value].key(&self.parts, buffer)
    }

    fn counts(&self, value: usize) -> StepCounts {
        self.steps[value]
    }
}
