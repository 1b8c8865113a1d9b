//! Two distributions that the formulas for the kernel share.

use super::TINY;
use crate::model::urns::occupancy;

/// How many of `blocks` blocks get at least one of `rows` rows that fall on them at random.
pub fn blocks_with_any(blocks: f64, rows: f64) -> f64 {
    blocks * occupancy(rows / blocks.max(TINY))
}

/// The chance that an amount with this `mean` is above `threshold`. Such amounts vary by some tens
/// of percent, so it rises smoothly, and is a half at the threshold: a log-logistic distribution.
pub fn chance_above(mean: f64, threshold: f64) -> f64 {
    let ratio = mean.max(0.0) / threshold;
    let odds = ratio * ratio * ratio * ratio;
    odds / (1.0 + odds)
}
