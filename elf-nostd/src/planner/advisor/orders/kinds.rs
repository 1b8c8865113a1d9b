//! The kinds of query in a workload that gets advice for several images.

use core::borrow::Borrow;

use bytemuck::{Pod, Zeroable};

use super::advice::{MAX_ROUTES, filtered};
use crate::planner::advisor::sampler;
use crate::planner::rows::SampledQuery;
use crate::planner::statistics::Statistics;
use crate::{Error, Predicate};

/// The queries that filter the same set of columns and read the same set.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Kind {
    pub filtered: u64,
    pub read: u64,
    /// Its share of the workload.
    pub weight: f64,
}

impl Kind {
    /// The columns that an image needs to serve it.
    pub fn columns(&self) -> u64 {
        self.filtered | self.read
    }

    pub fn sets(&self) -> (u64, u64) {
        (self.filtered, self.read)
    }
}

/// Checks all `queries`, each with its weight and the set that it reads, and returns the heaviest
/// kinds that an order could speed up. `kinds` has a slot for each query.
pub(super) fn heaviest<'k, 'p>(
    statistics: &Statistics<'_>,
    queries: impl Iterator<Item = (f64, impl Iterator<Item: Borrow<Predicate<'p>>> + Clone, u64)>
    + Clone,
    kinds: &'k mut [Kind],
    scratch: &mut [u64],
) -> Result<&'k [Kind], Error> {
    sampler::total_weight(queries.clone().map(|query| query.0))?;
    for (kind, (weight, query, read)) in kinds.iter_mut().zip(queries) {
        SampledQuery::check(statistics, query.clone(), scratch)?;
        *kind = Kind { filtered: filtered(query), read, weight };
    }
    kinds.sort_unstable_by_key(Kind::sets);
    let mut len = 0_usize;
    for next in 0..kinds.len() {
        let kind = kinds[next];
        match kinds[..len].last_mut() {
            _ if kind.filtered == 0 || kind.weight == 0.0 => {}
            Some(last) if last.sets() == kind.sets() => last.weight += kind.weight,
            _ => (kinds[len], len) = (kind, len + 1),
        }
    }
    kinds[..len]
        .sort_unstable_by(|a, b| b.weight.total_cmp(&a.weight).then(a.sets().cmp(&b.sets())));
    let kinds = &mut kinds[..len.min(MAX_ROUTES)];
    let total = kinds.iter().map(|kind| kind.weight).sum::<f64>().min(f64::MAX);
    kinds.iter_mut().for_each(|kind| kind.weight /= total);
    Ok(kinds)
}
