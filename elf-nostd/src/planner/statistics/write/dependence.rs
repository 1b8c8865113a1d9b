//! Measuring, in the sample, what each column says about each other.
//!
//! The sample is sorted by the first column. Neighbouring rows then have equal or close values in
//! it, and the question is how alike they are in the second:
//!
//! ```text
//! lift   = P(equal in the second | neighbours, equal in the first) / P(equal in the second)
//! d(k)   = the mean distance in the second between rows k apart, over that between any two rows
//! spread = d(1)
//! slope  = (d(k) − d(1)) / (3 · k / rows)             for k = rows / 64
//! ```
//!
//! The 3 is there because two random points of a stretch lie a third of its length apart. So a
//! second column that equals the first has `d(k) = 3 · k / rows`, and a slope of 1.

use crate::planner::statistics::format::{ColumnRecord, Dependence};
use crate::planner::statistics::sample::SampledColumn;
use crate::planner::statistics::significance;

/// The slope is measured between rows that lie one part in this many of the sample apart.
const LAG_PARTS: usize = 64;

/// Fills in the matrix of `dependences` for a table of `rows` rows, given the `records` of its
/// columns and the sample of each. `scratch` has exactly one word for each sampled row.
pub fn measure<'a>(
    records: &[ColumnRecord],
    rows: u32,
    sample_of: impl Fn(usize) -> SampledColumn<'a>,
    scratch: &mut [u64],
    dependences: &mut [Dependence],
) {
    debug_assert_eq!(dependences.len(), records.len() * records.len());
    for (first, matrix_row) in dependences.chunks_mut(records.len()).enumerate() {
        let sorted = SortedSample::new(sample_of(first), scratch);
        let equal_pairs = sorted.equal_neighbours().count();
        for (second, dependence) in matrix_row.iter_mut().enumerate() {
            let expected = equal_pairs as f64 * records[second].collision(rows);
            *dependence = sorted.dependence(sample_of(second), expected);
        }
    }
}

/// The sampled rows, sorted by one column.
struct SortedSample<'a> {
    /// Each has the column's value in its high half, and the number of the row in its low half.
    entries: &'a [u64],
}

impl<'a> SortedSample<'a> {
    fn new(column: SampledColumn<'_>, entries: &'a mut [u64]) -> Self {
        for (row, entry) in entries.iter_mut().enumerate() {
            *entry = u64::from(column.value(row)) << 32 | row as u64;
        }
        entries.sort_unstable();
        Self { entries }
    }

    /// The pairs of rows that lie `lag` apart.
    fn pairs(&self, lag: usize) -> impl Iterator<Item = [usize; 2]> {
        let later = self.entries.iter().skip(lag);
        self.entries.iter().zip(later).map(|(&a, &b)| [row_of(a), row_of(b)])
    }

    /// The pairs of neighbouring rows that have the same value.
    fn equal_neighbours(&self) -> impl Iterator<Item = [usize; 2]> {
        let equal = self.entries.windows(2).filter(|pair| pair[0] >> 32 == pair[1] >> 32);
        equal.map(|pair| [row_of(pair[0]), row_of(pair[1])])
    }

    /// What the sorted column says about `second`. Were they independent, `expected` of the
    /// [`equal_neighbours`](Self::equal_neighbours) would agree on `second` too.
    fn dependence(&self, second: SampledColumn<'_>, expected: f64) -> Dependence {
        let agreeing = self.equal_neighbours().filter(|&[a, b]| second.value(a) == second.value(b));
        let lift = significance::lift(agreeing.count() as f64, expected);

        // The sample is stored shuffled, so its own neighbours are random pairs.
        let rows = self.entries.len();
        let random_distance = mean_distance(second.codes, (1..rows).map(|row| [row - 1, row]));
        let relative_distance = |lag: usize| {
            let distance = mean_distance(second.codes, self.pairs(lag));
            if distance < random_distance { distance / random_distance } else { 1.0 }
        };
        let spread = relative_distance(1);
        let slope = (relative_distance(rows.div_ceil(LAG_PARTS)) - spread) * LAG_PARTS as f64 / 3.0;
        Dependence {
            lift: lift.clamp(1.0, 1e10) as f32,
            spread: spread as f32,
            slope: slope.max(1.0) as f32,
        }
    }
}

fn row_of(entry: u64) -> usize {
    entry as u32 as usize
}

/// The mean difference between the codes of `pairs` of rows.
fn mean_distance(codes: &[u16], pairs: impl Iterator<Item = [usize; 2]>) -> f64 {
    let mut sum = 0;
    let mut count = 0_u32;
    for [a, b] in pairs {
        sum += u64::from(codes[a].abs_diff(codes[b]));
        count += 1;
    }
    sum as f64 / f64::from(count.max(1))
}
