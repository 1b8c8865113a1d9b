//! Grouping the queries of a workload into kinds.
//!
//! There is no allocator for a hash table, so this groups by sorting: each query is written down as
//! a kind of its own, the list is sorted, and equal neighbours are merged.

use core::borrow::Borrow;

use bytemuck::{Pod, Zeroable};

use super::request::WeightedQuery;
use super::routes::{MAX_ROUTES, filtered};
use super::set::SetOf;
use crate::planner::advisor::sampler;
use crate::planner::rows::SampledQuery;
use crate::planner::statistics::Statistics;
use crate::{Error, Predicate};

/// The most kinds that get advice. Each may need a route of its own.
pub(super) const MAX_KINDS: usize = MAX_ROUTES;

/// A set of kinds, by their places in the list that [`heaviest`] returns.
pub(super) type KindSet = SetOf<QueryKind>;

/// The columns that a query uses, which decide its kind.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct UsedColumns {
    /// The set of columns on which it has predicates.
    pub filtered: u64,
    /// The set of columns whose values it reads.
    pub read: u64,
}

impl UsedColumns {
    pub fn of<'p>(
        query: &WeightedQuery<impl Iterator<Item: Borrow<Predicate<'p>>> + Clone>,
    ) -> Self {
        Self { filtered: filtered(query.predicates.clone()), read: query.read }
    }

    /// The set of columns that an image must hold to answer the query.
    pub fn all(self) -> u64 {
        self.filtered | self.read
    }
}

/// The queries that filter the same set of columns and read the same set.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct QueryKind {
    pub columns: UsedColumns,
    /// The weight of its queries together. [`heaviest`] scales the weights to add up to 1.
    pub weight: f64,
}

/// Checks all `queries`, and returns up to [`MAX_KINDS`] kinds that an order could speed up, the
/// heaviest first. `slots` has room for one kind for each query.
pub(super) fn heaviest<'k, 'p, P>(
    statistics: &Statistics<'_>,
    queries: impl Iterator<Item = WeightedQuery<P>> + Clone,
    slots: &'k mut [QueryKind],
    scratch: &mut [u64],
) -> Result<&'k [QueryKind], Error>
where
    P: Iterator<Item: Borrow<Predicate<'p>>> + Clone,
{
    // The sum is not needed, only the check of each weight.
    sampler::total_weight(queries.clone().map(|query| query.weight))?;
    for (slot, query) in slots.iter_mut().zip(queries) {
        SampledQuery::check(statistics, query.predicates.clone(), scratch)?;
        *slot = QueryKind { columns: UsedColumns::of(&query), weight: query.weight };
    }
    Ok(keep_heaviest(merge_equal(slots)))
}

/// Merges the entries that use the same columns into one, at the front of `entries`. Those without
/// a predicate or without weight are left out, as no order would gain anything for them.
fn merge_equal(entries: &mut [QueryKind]) -> &mut [QueryKind] {
    entries.sort_unstable_by_key(|entry| entry.columns);
    let mut merged = 0;
    for next in 0..entries.len() {
        let entry = entries[next];
        if entry.columns.filtered == 0 || entry.weight == 0.0 {
            continue;
        }
        match entries[..merged].last_mut() {
            Some(last) if last.columns == entry.columns => last.weight += entry.weight,
            _ => {
                entries[merged] = entry;
                merged += 1;
            }
        }
    }
    &mut entries[..merged]
}

/// The [`MAX_KINDS`] heaviest of `kinds`, with their weights scaled to add up to 1.
fn keep_heaviest(kinds: &mut [QueryKind]) -> &[QueryKind] {
    // The columns break ties, so that the result does not depend on how the sort treats them.
    kinds.sort_unstable_by(|a, b| b.weight.total_cmp(&a.weight).then(a.columns.cmp(&b.columns)));
    let kept = kinds.len().min(MAX_KINDS);
    let kinds = &mut kinds[..kept];

    // The sum was finite in the caller's sequence, but may round up to infinity in this one.
    let total = kinds.iter().map(|kind| kind.weight).sum::<f64>().min(f64::MAX);
    for kind in kinds.iter_mut() {
        kind.weight /= total;
    }
    kinds
}
