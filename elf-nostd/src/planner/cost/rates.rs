//! The time that each kind of work takes.

use super::work::KINDS;
use crate::Error;
use crate::planner::tree::WorkCounts;

/// The nanoseconds that each kind of [`Work`](super::Work) takes on one machine, in a search that lists every
/// matching row with [`Cursor::next_batch`](crate::Cursor::next_batch).
///
/// An image of up to `cache_bytes` costs the `cached` rates. Of a larger one, only that much does,
/// and the rest costs the `uncached` rates. To keep a calibration, store the three fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Costs {
    /// The rates for data in the last-level cache, at `kind as usize`.
    pub cached: [f64; Self::SLOTS],
    /// The rates for data in main memory.
    pub uncached: [f64; Self::SLOTS],
    /// The part of the cache that an image can count on.
    pub cache_bytes: f64,
}

impl Default for Costs {
    /// Measured on an AMD EPYC with the AVX-512 kernel.
    fn default() -> Self {
        include!("defaults.rs")
    }
}

impl Costs {
    /// The length of the arrays of rates. Slots past the last kind of work are 0.
    pub const SLOTS: usize = 24;

    /// From the cached and the uncached rate of each kind.
    pub(super) fn new(rates: [(f64, f64); KINDS], cache_bytes: f64) -> Self {
        let rate = |kind: usize| rates.get(kind).copied().unwrap_or_default();
        Self {
            cached: core::array::from_fn(|kind| rate(kind).0),
            uncached: core::array::from_fn(|kind| rate(kind).1),
            cache_bytes,
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let mut costs = self.cached.iter().chain(&self.uncached).chain([&self.cache_bytes]);
        if !costs.all(|cost| (0.0..=1e18).contains(cost)) {
            return Err(Error::invalid("every cost must lie between 0 and 1e18"));
        }
        Ok(())
    }

    /// The time of `work` in an image of `bytes` bytes.
    pub(in crate::planner) fn nanoseconds(&self, work: &WorkCounts, bytes: u64) -> f64 {
        let ([all, exposed], missed) = (work.amounts(), miss_rate(self.cache_bytes, bytes as f64));
        let time = |kind: usize| {
            let uncached = missed * exposed[kind];
            (all[kind] - uncached) * self.cached[kind] + uncached * self.uncached[kind]
        };
        (0..KINDS).map(time).sum()
    }
}

/// The share of an image that is not in the cache.
pub(super) fn miss_rate(cache_bytes: f64, image_bytes: f64) -> f64 {
    (1.0 - cache_bytes / image_bytes.max(1.0)).max(0.0)
}
