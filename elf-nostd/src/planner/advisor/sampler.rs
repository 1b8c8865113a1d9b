//! A weighted sample of a workload's queries, drawn in their sequence and without memory.
//!
//! A short list is kept whole. A long one is reduced by *stratified sampling*:
//!
//! ```text
//! lay the queries end to end on a line, each as long as its weight
//! cut the line into as many equal strata as queries may be kept
//! pick one point in each stratum
//! a query's share = the points that fall on it / the strata
//! ```
//!
//! Unlike independent draws, this never misses a query that is as heavy as two strata. The points
//! come from a fixed seed, so the same weights always give the same sample.

use crate::Error;
use crate::random::Random;

/// Tells, for one query after another, which share of the sample it gets.
pub(crate) struct Sampler {
    /// The sum of the weights of all queries.
    pub total_weight: f64,
    /// Whether so few queries have any weight that all of them are kept.
    keeps_all: bool,
    /// The number of strata. Positions on the line are measured in strata, so this is its end.
    strata: f64,
    /// The position at which the last query ended.
    position: f64,
    /// The position of the first point that has not fallen on a query yet.
    next_point: f64,
    /// Places each point within its stratum.
    random: Random,
}

impl Sampler {
    /// A sampler that keeps up to `max_queries` of the queries that have these `weights`.
    pub fn new(
        weights: impl Iterator<Item = f64> + Clone,
        max_queries: usize,
    ) -> Result<Self, Error> {
        Ok(Self {
            total_weight: total_weight(weights.clone())?,
            keeps_all: weights.filter(|&weight| weight > 0.0).count() <= max_queries,
            strata: max_queries as f64,
            position: 0.0,
            next_point: 0.5,
            random: Random(0),
        })
    }

    /// The share of the sample that the next query gets, or 0 if it is left out. Call this with
    /// each of the weights that [`Self::new`] was given, in turn; the shares then add up to 1.
    pub fn weigh(&mut self, weight: f64) -> f64 {
        let share = if weight > 0.0 { weight / self.total_weight } else { 0.0 };
        if self.keeps_all {
            return share;
        }
        self.position += share * self.strata;
        // Rounding can carry the position past the end of the line.
        let query_end = self.position.min(self.strata);
        let mut points = 0.0;
        while self.next_point < query_end {
            points += 1.0;
            // The same offset in each stratum could fall in step with a list that cycles.
            let next_stratum = libm::floor(self.next_point) + 1.0;
            self.next_point = next_stratum + self.random.fraction();
        }
        points / self.strata
    }
}

/// The sum of a workload's `weights`, or an error if one is negative or the sum is not finite.
pub(super) fn total_weight(weights: impl Iterator<Item = f64>) -> Result<f64, Error> {
    let mut total = 0.0;
    for weight in weights {
        total += weight;
        // A weight that is not a number fails both tests.
        if !(weight >= 0.0 && total.is_finite()) {
            return Err(Error::invalid("weights must be at least 0, with a finite sum"));
        }
    }
    Ok(total)
}
