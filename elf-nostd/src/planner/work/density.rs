//! How much of a search the kernel runs in dense passes. This predicts the kernel's own
//! [rules](density).

use super::chance::chance_above;
use crate::kernel::{SLOTS, density};
use crate::planner::tree::nearest;

/// A rarer change than this counts as none. It keeps `1 − change` apart from 1.
const MIN_CHANGE: f64 = 1e-6;

/// The rows to a block that the kernel's passes leave.
pub struct RowsLeft {
    /// A sparse pass leaves those that no first byte rules out.
    pub by_sparse: f64,
    /// A dense pass leaves little more than the matches.
    pub by_dense: f64,
}

/// The share of `blocks` blocks that the kernel tests densely.
///
/// The first batch goes by the `columns` that are undecided, and each later one by the rows that
/// the one before it left. That is a Markov chain of two states, which forgets its start
/// geometrically:
///
/// ```text
/// change           = P(turns dense) + P(turns sparse)
/// in the long run  = P(turns dense) / change
/// batch k is dense = in the long run + (first batch − in the long run) · (1 − change)^k
/// ```
pub fn share_dense(blocks: f64, left: &RowsLeft, columns: f64, pairs_are_cheap: bool) -> f64 {
    let first_batch = f64::from(density::starts_dense(nearest(columns) as u32, pairs_are_cheap));
    let threshold = f64::from(density::dense_rows(pairs_are_cheap));
    let turns_dense = chance_above(left.by_sparse, threshold);
    let turns_sparse = 1.0 - chance_above(left.by_dense, threshold / 2.0);
    let change = (turns_dense + turns_sparse).clamp(MIN_CHANGE, 1.0);
    let in_the_long_run = (turns_dense / change).min(1.0);
    let batches = (blocks / SLOTS as f64).max(1.0);
    // The mean of `(1 − change)^k` over the batches.
    let mean_memory = (1.0 - libm::pow(1.0 - change, batches)) / (change * batches);
    in_the_long_run + (first_batch - in_the_long_run) * mean_memory
}
