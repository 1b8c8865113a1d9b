//! The time that each kind of work takes.

use crate::Error;
use crate::planner::work::SearchWork;
use crate::search::work::{KINDS, Work};

/// The nanoseconds that each kind of [`Work`] takes on one machine, in a search that lists every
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
    /// Measured on an AMD Zen 3 with the AVX2 kernel.
    fn default() -> Self {
        include!("defaults.rs")
    }
}

impl Costs {
    /// The length of the arrays of rates. Slots past the last kind of work are 0.
    pub const SLOTS: usize = 24;

    /// From the rates of each kind of work.
    pub(super) fn new(rates: [Rate; KINDS], cache_bytes: f64) -> Self {
        let rate = |slot: usize| rates.get(slot).copied().unwrap_or_default();
        Self {
            cached: core::array::from_fn(|slot| rate(slot).cached),
            uncached: core::array::from_fn(|slot| rate(slot).uncached),
            cache_bytes,
        }
    }

    /// Refuses costs that are negative, not numbers, or so high that a time could overflow.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let mut costs = self.cached.iter().chain(&self.uncached).chain([&self.cache_bytes]);
        if !costs.all(|cost| (0.0..=1e18).contains(cost)) {
            return Err(Error::invalid("every cost must lie between 0 and 1e18"));
        }
        Ok(())
    }

    /// The time of `work` in an image of `image_bytes`.
    pub(in crate::planner) fn nanoseconds(&self, work: &SearchWork, image_bytes: u64) -> f64 {
        let miss = miss_rate(self.cache_bytes, image_bytes as f64);
        let time = |kind: Work| {
            let cached = self.cached[kind as usize];
            let extra = self.uncached[kind as usize] - cached;
            // A caller's uncached rate may be the lower one, but no time is below 0.
            (work[kind] * cached + miss * work.chances_to_miss(kind) * extra).max(0.0)
        };
        Work::ALL.iter().map(|&kind| time(kind)).sum()
    }
}

/// The nanoseconds of one kind of work.
#[derive(Clone, Copy, Default)]
pub(super) struct Rate {
    pub cached: f64,
    pub uncached: f64,
}

/// The share of an image that is not in the cache.
pub(super) fn miss_rate(cache_bytes: f64, image_bytes: f64) -> f64 {
    (1.0 - cache_bytes / image_bytes.max(1.0)).max(0.0)
}
