//! The predicted times of a workload in one shape, by kind of query.

use super::objective::{self, KindTime};
use super::workload::{MAX_QUERIES, QuerySummary};

/// The times of a workload's queries in one shape, added up by kind.
pub(super) struct KindTimes {
    /// Each kind is at the place of its first query.
    kinds: [KindTotal; MAX_QUERIES],
    /// The weighted mean over all queries.
    pub mean_nanoseconds: f64,
}

/// The sums over the queries of one kind. They are `f32` to spare a firmware's stack.
#[derive(Clone, Copy, Default)]
struct KindTotal {
    weight: f32,
    weighted_nanoseconds: f32,
}

impl KindTimes {
    pub fn new() -> Self {
        Self { kinds: [KindTotal::default(); MAX_QUERIES], mean_nanoseconds: 0.0 }
    }

    /// Notes that `query`, which counts with this `weight`, takes this many `nanoseconds`.
    pub fn add(&mut self, query: &QuerySummary, weight: f64, nanoseconds: f64) {
        let weighted = weight * nanoseconds;
        let total = &mut self.kinds[query.kind as usize];
        total.weight += weight as f32;
        total.weighted_nanoseconds = (total.weighted_nanoseconds + weighted as f32).min(f32::MAX);
        self.mean_nanoseconds += weighted;
    }

    /// The [slowness](objective) of these times, where the same queries take the `default` times in
    /// the default shape.
    pub fn slowness(&self, default: &Self) -> f64 {
        let kinds = self.kinds.iter().zip(&default.kinds).filter(|(total, _)| total.weight > 0.0);
        let kind_count = kinds.clone().count();
        let kinds = kinds.map(|(total, default)| KindTime {
            weight: total.weight.into(),
            nanoseconds: total.mean_nanoseconds(),
            default_nanoseconds: Some(default.mean_nanoseconds()),
        });
        objective::slowness(kind_count, kinds)
    }
}

impl KindTotal {
    fn mean_nanoseconds(&self) -> f64 {
        debug_assert!(self.weight > 0.0);
        f64::from(self.weighted_nanoseconds) / f64::from(self.weight)
    }
}
