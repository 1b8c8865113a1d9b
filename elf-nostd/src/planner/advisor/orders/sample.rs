//! A weighted sample of a workload, reduced to what the router's price needs.

use core::borrow::Borrow;

use bytemuck::{Pod, Zeroable};

use super::request::WeightedQuery;
use super::routes::filtered;
use crate::planner::advisor::objective::smoothed_weight;
use crate::planner::advisor::sampler::Sampler;
use crate::planner::memory::{take, words_for};
use crate::planner::router::facts::{Demand, FilterFacts, QueryFacts};
use crate::planner::rows::SampledQuery;
use crate::planner::statistics::Statistics;
use crate::{Error, Predicate, bits};

/// More queries than this are sampled.
pub(super) const MAX_QUERIES: usize = 512;

/// One query that was kept.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct KeptQuery {
    /// Its place in the caller's list.
    pub number: u64,
    /// The set of the columns that its predicates name, which with `read` makes its *kind*.
    pub named: u64,
    /// Those of them on which some row fails.
    pub filtered: u64,
    /// The set of the columns whose values it reads.
    pub read: u64,
    /// 1 if it is only counted, or else 0.
    counts: u64,
    /// Its share of the sample.
    pub weight: f64,
    /// Its part of the [smoothed weight](smoothed_weight) of its kind.
    pub smoothed_weight: f64,
}

impl KeptQuery {
    /// The set of the columns that it needs.
    pub fn used(&self) -> u64 {
        self.filtered | self.read
    }

    pub fn is_like(&self, other: &Self) -> bool {
        self.named == other.named && self.read == other.read
    }
}

/// The queries that an order could speed up, in the caller's sequence.
#[derive(Clone, Copy)]
pub(super) struct QuerySample<'s> {
    pub queries: &'s [KeptQuery],
    /// For each query, one for each column.
    filters: &'s [FilterFacts],
    column_count: usize,
}

impl<'s> QuerySample<'s> {
    /// The words that hold a sample of this many `queries`.
    pub fn words(statistics: &Statistics<'_>, queries: usize) -> usize {
        words_for::<KeptQuery>(queries) + words_for::<FilterFacts>(queries * statistics.columns())
    }

    /// Keeps up to `max_queries` of `queries` at the front of `scratch`, and checks all of them.
    pub fn new<'p, P>(
        statistics: &Statistics<'_>,
        queries: impl Iterator<Item = WeightedQuery<P>> + Clone,
        max_queries: usize,
        scratch: &mut &'s mut [u64],
    ) -> Result<Self, Error>
    where
        P: Iterator<Item: Borrow<Predicate<'p>>> + Clone,
    {
        let column_count = statistics.columns();
        let room = queries.clone().take(max_queries).count();
        let kept = take::<KeptQuery>(scratch, room);
        let filters = take::<FilterFacts>(scratch, room * column_count);
        let mut sampler = Sampler::new(queries.clone().map(|query| query.weight), max_queries)?;
        let mut len = 0;
        for (number, query) in (0..).zip(queries) {
            let weight = sampler.weigh(query.weight);
            if weight == 0.0 || len == room {
                SampledQuery::check(statistics, query.predicates, scratch)?;
                continue;
            }
            let own_filters = &mut filters[len * column_count..];
            let excluding =
                measure_filters(statistics, query.predicates.clone(), scratch, own_filters)?;
            kept[len] = KeptQuery {
                number,
                named: filtered(query.predicates),
                filtered: excluding,
                read: query.read,
                counts: query.counts.into(),
                weight,
                smoothed_weight: 0.0,
            };
            // No order gains anything for a query that keeps all rows or none.
            len += usize::from(excluding != 0);
        }
        let queries = &mut kept[..len];
        weigh(queries);
        Ok(Self { queries, filters, column_count })
    }

    /// What the price of query `index` depends on.
    #[inline]
    pub fn facts(&self, index: usize) -> QueryFacts<'s> {
        let query = &self.queries[index];
        QueryFacts {
            filtered: query.filtered,
            filters: &self.filters[index * self.column_count..][..self.column_count],
            demand: Demand { counts: query.counts == 1, ..Demand::reading(query.read) },
        }
    }

    /// The first query of each kind.
    pub fn kinds(&self) -> impl Iterator<Item = &'s KeptQuery> + Clone + use<'s> {
        first_of_each_kind(self.queries)
    }
}

/// Writes to `filters` what `predicates` keep of each column, and returns the set of those on which
/// some row fails.
pub(crate) fn measure_filters<'p>(
    statistics: &Statistics<'_>,
    predicates: impl Iterator<Item: Borrow<Predicate<'p>>> + Clone,
    scratch: &mut [u64],
    filters: &mut [FilterFacts],
) -> Result<u64, Error> {
    let measured = SampledQuery::new(statistics, predicates, scratch)?;
    for column in bits::ones(measured.columns) {
        let extent = &measured.extents[column];
        filters[column] = FilterFacts {
            share: (extent.share as f32).max(f32::MIN_POSITIVE),
            value_share: extent.value_share() as f32,
            stretches: extent.stretches.max(1.0) as f32,
        };
    }
    Ok(measured.columns)
}

fn first_of_each_kind(queries: &[KeptQuery]) -> impl Iterator<Item = &KeptQuery> + Clone {
    let is_first = |&(index, query): &(usize, &KeptQuery)| {
        !queries[..index].iter().any(|earlier| earlier.is_like(query))
    };
    queries.iter().enumerate().filter(is_first).map(|(_, query)| query)
}

/// Scales the weights of `queries` to add up to 1, and fills in the smoothed ones.
fn weigh(queries: &mut [KeptQuery]) {
    let total: f64 = queries.iter().map(|query| query.weight).sum();
    for query in queries.iter_mut() {
        query.weight /= total;
    }
    let kind_count = first_of_each_kind(queries).count();
    for index in 0..queries.len() {
        let own = queries[index];
        let of_kind = queries.iter().filter(|query| query.is_like(&own));
        let kind_weight: f64 = of_kind.map(|query| query.weight).sum();
        let share_of_kind = own.weight / kind_weight;
        queries[index].smoothed_weight = share_of_kind * smoothed_weight(kind_weight, kind_count);
    }
}
