//! Finding, in the sample, what each column says about each other.

use super::SampledColumn;
use super::format::{ColumnRecord, Dependence};
use super::significance;

/// The slope is measured between rows that lie one part in this many of the sample apart.
const LAG_PARTS: usize = 64;

/// Fills in `dependences`. `order` has a word for each sampled row.
pub(super) fn measure<'a>(
    records: &[ColumnRecord],
    rows: usize,
    sampled: impl Fn(usize) -> SampledColumn<'a>,
    order: &mut [u64],
    dependences: &mut [Dependence],
) {
    let lag = order.len().div_ceil(LAG_PARTS);
    for (given, dependences) in dependences.chunks_mut(records.len()).enumerate() {
        let first = sampled(given);
        for (row, slot) in order.iter_mut().enumerate() {
            *slot = u64::from(first.value(row)) << 32 | row as u64;
        }
        order.sort_unstable();
        let row = |slot: &u64| *slot as u32 as usize;
        let apart = |lag: usize| order.iter().map(row).zip(order.iter().skip(lag).map(row));
        let twins = || apart(1).filter(|&(a, b)| first.value(a) == first.value(b));
        let pairs = twins().count() as f64;

        for (column, dependence) in dependences.iter_mut().enumerate() {
            let second = sampled(column);
            let agreeing = twins().filter(|&(a, b)| second.value(a) == second.value(b)).count();
            let lift =
                significance::lift(agreeing as f64, pairs * records[column].collision(rows as u32));

            // The sample is in random order, so its own neighbours show the whole spread.
            let whole = distance(second.codes, (1..order.len()).map(|row| (row - 1, row)));
            let spread = |lag| match distance(second.codes, apart(lag)) {
                distance if distance < whole => distance / whole,
                _ => 1.0,
            };
            // Random points of a stretch lie a third of its length apart.
            let slope = (spread(lag) - spread(1)) * LAG_PARTS as f64 / 3.0;
            *dependence = Dependence {
                lift: lift.clamp(1.0, 1e10) as f32,
                spread: spread(1) as f32,
                slope: slope.max(1.0) as f32,
            };
        }
    }
}

/// The mean difference between the codes of `pairs` of rows.
fn distance(codes: &[u16], pairs: impl Iterator<Item = (usize, usize)>) -> f64 {
    let differences = pairs.map(|(a, b)| u64::from(codes[a].abs_diff(codes[b])));
    let (sum, count) = differences.fold((0, 0_u32), |(sum, count), one| (sum + one, count + 1));
    sum as f64 / f64::from(count.max(1))
}
