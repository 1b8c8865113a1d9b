//! From the nodes that a sample shows to the number that the table has.
//!
//! A node with many sampled rows is simply counted. But most nodes of a fine level have one sampled
//! row or none, and their number must be inferred. This is the *unseen species* problem, and the
//! answer here is that of Fisher, Corbet and Williams (1943): the sampled rows of a node are taken
//! to have a negative binomial distribution. It is fitted to `f₁`, `f₂` and `f₃`, the numbers of
//! nodes with one, two and three sampled rows, by the ratios of Good and Turing:
//!
//! ```text
//! x     = 2 f₂ / f₁          the other sampled rows that a node with one could have expected
//! 1 + d = 6 f₃ / (f₁ x²)     d is the dispersion: 0 if all nodes are alike, more under skew
//! ```
//!
//! A node with `k` sampled rows then has `U` more in the table. At the sampling rate `r`, `U` is
//! negative binomial too:
//!
//! ```text
//! mean       = x (1 − r) / r · (1 + (k − 1) d)
//! dispersion = d / (1 + (k − 1) d)
//! ```
//!
//! That tells how likely the node is a leaf. The nodes that the sample missed are credited to those
//! with one sampled row: each stands for `(1 − r) / r` missed rows, in nodes of `1 + U` rows.

use libm::{exp, expm1, log1p};

use crate::planner::statistics::significance;
use crate::shape::stop;

/// A node with more sampled rows than this is just scaled up, which is right within half.
const FEW: usize = 4;

/// Above this leaf size, a node is taken to have just its mean number of rows, since a Poisson
/// count of that size varies by only a sixteenth.
const MAX_SUMMED_LEAF_SIZE: f64 = 256.0;

/// A higher dispersion than this comes from a chance triple where there are hardly any pairs.
const MAX_DISPERSION: f64 = 8.0;

/// The nodes of one depth of the table's tree, were every node above it cut.
#[derive(Clone, Copy, Default)]
pub struct NodeCounts {
    /// The nodes above the leaf size.
    pub parents: f64,
    /// The nodes within it.
    pub leaves: f64,
    /// The rows of the table in those.
    pub leaf_rows: f64,
}

/// The nodes of one depth of the sample's tree, counted by their sampled rows.
pub struct NodeCensus {
    rate: f64,
    leaf_size: u32,
    /// `f₁` to `f₄`.
    frequencies: [f64; FEW],
    /// The nodes with more sampled rows, which need no inference.
    large: NodeCounts,
}

impl NodeCensus {
    /// For a sample with `rate` rows for each row of the table.
    pub fn new(rate: f64, leaf_size: u32) -> Self {
        Self { rate, leaf_size, frequencies: [0.0; FEW], large: NodeCounts::default() }
    }

    /// Counts a node with this many `sampled_rows`, at least one.
    pub fn add(&mut self, sampled_rows: usize) {
        let rows = sampled_rows as f64 / self.rate;
        if sampled_rows <= FEW {
            self.frequencies[sampled_rows - 1] += 1.0;
        } else if stop::has_list(rows as u32, self.leaf_size) {
            self.large.parents += 1.0;
        } else {
            self.large.leaves += 1.0;
            self.large.leaf_rows += rows;
        }
    }

    /// The nodes of the table. `expected_others` is a guess at `x`, which stands as far as chance
    /// can explain the pairs that were counted.
    pub fn infer(&self, expected_others: f64) -> NodeCounts {
        let [singles, pairs, triples, _] = self.frequencies;
        let expected_pairs = singles * expected_others / 2.0;
        let others = expected_others * significance::correction(pairs, expected_pairs);
        let expected_triples = singles * others * others / 6.0;
        let dispersion = significance::correction(triples, expected_triples) - 1.0;
        let missed_per_sampled = (1.0 - self.rate) / self.rate;

        let mut counts = self.large;
        for (sampled_rows, nodes) in (1_u8..).map(f64::from).zip(self.frequencies) {
            let growth = (1.0 + (sampled_rows - 1.0) * dispersion).max(TINY);
            let unseen = UnseenRows::new(others * missed_per_sampled * growth, dispersion / growth);
            let leaf = unseen.as_leaf(sampled_rows, self.leaf_size.into());
            counts.parents += nodes * (1.0 - leaf.chance);
            counts.leaves += nodes * leaf.chance;
            counts.leaf_rows += nodes * leaf.chance * sampled_rows / self.rate;
            if sampled_rows == 1.0 {
                // A row in a node of n rows is 1 / n of a node.
                let missed_rows = nodes * missed_per_sampled;
                counts.parents +=
                    missed_rows * (unseen.mean_inverse() - leaf.mean_inverse).max(0.0);
                counts.leaves += missed_rows * leaf.mean_inverse;
            }
        }
        counts
    }
}

/// Too small a number to matter, which keeps divisions away from 0.
const TINY: f64 = 1e-9;

/// The distribution of `U`, the rows of a node that the sample missed. It is negative binomial for
/// a dispersion above 0, Poisson at 0, and binomial below.
struct UnseenRows {
    mean: f64,
    dispersion: f64,
}

/// The cases in which a node is a leaf.
struct LeafCases {
    /// The sum of their chances.
    chance: f64,
    /// The sum of their chances, each divided by the node's rows.
    mean_inverse: f64,
}

impl UnseenRows {
    fn new(mean: f64, dispersion: f64) -> Self {
        let mean = mean.max(TINY);
        // A binomial distribution cannot have a mean above its number of trials, −1 / dispersion.
        let dispersion = dispersion.max(-0.99 / mean).min(MAX_DISPERSION);
        // The formulas below have removable singularities at 0 and 1.
        let is_singular = dispersion.abs() < TINY || (dispersion - 1.0).abs() < TINY;
        Self { mean, dispersion: if is_singular { dispersion + 2.0 * TINY } else { dispersion } }
    }

    /// `E[1 / (1 + U)] = (1 − (1 + dm)^(1 − 1/d)) / (m (1 − d))`, for mean `m` and dispersion `d`.
    fn mean_inverse(&self) -> f64 {
        let Self { mean, dispersion } = *self;
        let ln_base = log1p(dispersion * mean);
        -expm1(ln_base - ln_base / dispersion) / (mean * (1.0 - dispersion))
    }

    /// Sums over the `U` for which a node with this many `sampled_rows` is within `leaf_size`:
    ///
    /// ```text
    /// P(0)     = (1 + dm)^(−1/d)
    /// P(u + 1) = P(u) · m (1 + ud) / ((u + 1) (1 + dm))
    /// ```
    fn as_leaf(&self, sampled_rows: f64, leaf_size: f64) -> LeafCases {
        let Self { mean, dispersion } = *self;
        let mut cases = LeafCases { chance: 0.0, mean_inverse: 0.0 };
        if leaf_size > MAX_SUMMED_LEAF_SIZE {
            let always = LeafCases { chance: 1.0, mean_inverse: self.mean_inverse() };
            return if sampled_rows + mean <= leaf_size { always } else { cases };
        }
        let mut unseen = 0.0;
        let mut chance = exp(-log1p(dispersion * mean) / dispersion);
        while sampled_rows + unseen <= leaf_size && chance > 0.0 {
            cases.chance = (cases.chance + chance).min(1.0);
            cases.mean_inverse += chance / (sampled_rows + unseen);
            chance *= mean * (1.0 + unseen * dispersion);
            unseen += 1.0;
            chance /= unseen * (1.0 + dispersion * mean);
        }
        cases
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use super::*;
    use crate::random::Random;

    #[test]
    fn a_twentieth_of_the_rows_tells_the_number_of_lists_and_leaves() {
        const ROWS: usize = 400_000;
        const RATE: f64 = 0.05;
        for values in [20_000, 100_000, 400_000, 2_000_000] {
            let mut random = Random(0);
            let mut rows = std::vec![0; values];
            let mut sampled_rows = std::vec![0; values];
            for _ in 0..ROWS {
                let node = random.below(values);
                rows[node] += 1;
                sampled_rows[node] += usize::from(random.fraction() < RATE);
            }
            let mut census = NodeCensus::new(RATE, 1);
            sampled_rows.iter().filter(|&&rows| rows > 0).for_each(|&rows| census.add(rows));
            // The guess is three times too low, which the pairs in the sample must show.
            let inferred = census.infer(RATE * ROWS as f64 / values as f64 / 3.0);

            let parents = rows.iter().filter(|&&rows| rows > 1).count() as f64;
            let leaves = rows.iter().filter(|&&rows| rows == 1).count() as f64;
            let error = (inferred.parents - parents).abs() + (inferred.leaves - leaves).abs();
            assert!(error < 0.1 * (parents + leaves), "{error} for {parents} and {leaves}");
        }
    }
}
