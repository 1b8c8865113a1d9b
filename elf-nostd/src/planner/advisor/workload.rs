//! A workload, reduced so that a shape can be tried on it without reading the sample.
//!
//! The work of a search depends on the selectivity of each column *given those above it*, and so on
//! the shape. Reading the sample for that would take most of a try. Instead, each pair of a query's
//! columns is measured once, and a column is then taken to depend only on the one above it with
//! which it goes together most, or least.

use core::borrow::Borrow;
use core::ops::RangeInclusive;

use bytemuck::{Pod, Zeroable};

use super::sampler::Sampler;
use crate::planner::memory::{take, words_for};
use crate::planner::rows::{ColumnExtent, SampledQuery};
use crate::planner::statistics::Statistics;
use crate::planner::work::Selectivities;
use crate::{Error, Predicate, bits};

/// More queries than this are sampled.
pub(super) const MAX_QUERIES: usize = 128;

/// The first round tries a shape on a sample of this many queries of each kind. More would tell
/// shapes apart a little better, but leave it fewer tries.
const TRIAL_QUERIES_PER_KIND: usize = 16;

/// A lift is kept below this, so that it fits an `f32`.
const MAX_LIFT: f64 = 1e30;

/// One query that was kept.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct QuerySummary {
    /// Its place in the caller's list.
    number: u64,
    /// Its share of the workload.
    pub weight: f64,
    /// Its share of the smaller sample that the first round uses, or 0 if it is not in that.
    pub trial_weight: f64,
    /// One bit for each column that it filters.
    columns: u64,
    /// The share of the rows that match it.
    share: f64,
    /// The place of the first summary with the same `columns`, which stands for their kind.
    pub kind: u64,
}

pub(super) struct Workload<'s> {
    summaries: &'s [QuerySummary],
    /// The number of columns in the table.
    column_count: usize,
    /// For each query, one for each column.
    extents: &'s [ColumnExtent],
    /// For each query and each pair of columns, their *lift*: how many times more rows pass both
    /// than would if the two were independent.
    lifts: &'s [f32],
}

impl<'s> Workload<'s> {
    /// The words that hold a workload of this many `queries`.
    pub fn words(statistics: &Statistics<'_>, queries: usize) -> usize {
        let kept = queries.min(MAX_QUERIES);
        let columns = statistics.columns();
        words_for::<QuerySummary>(kept)
            + words_for::<ColumnExtent>(kept * columns)
            + words_for::<f32>(kept * columns * columns)
    }

    /// Takes [`Self::words`] off the front of `scratch`, and checks every query in the rest. It
    /// keeps up to `max_queries` of them, which is at most [`MAX_QUERIES`].
    pub fn new<'p, Q>(
        statistics: &Statistics<'_>,
        queries: impl Iterator<Item = (f64, Q)> + Clone,
        max_queries: usize,
        scratch: &mut &'s mut [u64],
    ) -> Result<Self, Error>
    where
        Q: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    {
        debug_assert!(max_queries <= MAX_QUERIES);
        let room = queries.clone().take(max_queries).count();
        let column_count = statistics.columns();
        let pair_count = column_count * column_count;
        let summaries = take::<QuerySummary>(scratch, room);
        let extents = take::<ColumnExtent>(scratch, room * column_count);
        let lifts = take::<f32>(scratch, room * pair_count);

        let mut sampler = Sampler::new(queries.clone().map(|(weight, _)| weight), max_queries)?;
        let mut len = 0;
        for (number, (weight, predicates)) in (0..).zip(queries) {
            let weight = sampler.weigh(weight);
            if weight == 0.0 || len == room {
                SampledQuery::check(statistics, predicates.into_iter(), scratch)?;
                continue;
            }
            let mut query = SampledQuery::new(statistics, predicates.into_iter(), scratch)?;
            let first_of_kind = summaries[..len].iter().position(|s| s.columns == query.columns);
            summaries[len] = QuerySummary {
                number,
                weight,
                trial_weight: 0.0,
                columns: query.columns,
                share: query.share,
                kind: first_of_kind.unwrap_or(len) as u64,
            };
            extents[len * column_count..][..column_count].copy_from_slice(query.extents);
            measure_lifts(&mut query, &mut lifts[len * pair_count..][..pair_count]);
            len += 1;
        }
        let summaries = &mut summaries[..len];
        for kind in 0..len as u64 {
            draw_trial_queries(summaries, kind)?;
        }
        Ok(Self { summaries, column_count, extents, lifts })
    }

    /// One bit for each column that any query filters.
    pub fn columns(&self) -> u64 {
        self.summaries.iter().fold(0, |columns, summary| columns | summary.columns)
    }

    /// Each query that was kept, with its predicates from among all the caller's `queries`.
    pub fn with_predicates<Q>(
        &self,
        queries: impl Iterator<Item = (f64, Q)>,
    ) -> impl Iterator<Item = (&QuerySummary, Q)> {
        let mut kept = self.summaries.iter().peekable();
        (0..).zip(queries).filter_map(move |(number, (_, predicates))| {
            Some((kept.next_if(|summary| summary.number == number)?, predicates))
        })
    }

    /// The queries of the first round, ready for predictions that do not read the sample.
    pub fn trial_queries(&self) -> impl Iterator<Item = PairwiseQuery<'_>> {
        let extents = self.extents.chunks(self.column_count);
        let lifts = self.lifts.chunks(self.column_count * self.column_count);
        let queries = self.summaries.iter().zip(extents).zip(lifts);
        queries.filter(|((summary, _), _)| summary.trial_weight > 0.0).map(
            |((summary, extents), lifts)| PairwiseQuery {
                summary,
                extents,
                lifts,
                joined: 0,
                joined_share: 1.0,
            },
        )
    }
}

/// Shares the weight of `kind` among up to [`TRIAL_QUERIES_PER_KIND`] of its `summaries`.
fn draw_trial_queries(summaries: &mut [QuerySummary], kind: u64) -> Result<(), Error> {
    let weights = summaries.iter().filter(|query| query.kind == kind).map(|query| query.weight);
    let kind_weight: f64 = weights.clone().sum();
    let mut sampler = Sampler::new(weights, TRIAL_QUERIES_PER_KIND)?;
    for query in summaries.iter_mut().filter(|query| query.kind == kind) {
        query.trial_weight = kind_weight * sampler.weigh(query.weight);
    }
    Ok(())
}

/// Fills in the lift of each pair of the columns that `query` filters.
fn measure_lifts(query: &mut SampledQuery<'_>, lifts: &mut [f32]) {
    let column_count = query.extents.len();
    for a in bits::ones(query.columns) {
        for b in bits::ones(query.columns & bits::low(a as u32)) {
            query.restart();
            let if_independent = query.join(a) * query.extents[b].share;
            let together = query.join(b);
            let lift = (together / if_independent.max(f64::MIN_POSITIVE)).min(MAX_LIFT) as f32;
            lifts[a * column_count + b] = lift;
            lifts[b * column_count + a] = lift;
        }
    }
}

/// A query whose selectivities come from the lifts of pairs of columns.
pub(super) struct PairwiseQuery<'a> {
    pub summary: &'a QuerySummary,
    extents: &'a [ColumnExtent],
    lifts: &'a [f32],
    /// One bit for each column that has been joined.
    joined: u64,
    /// The share of the rows that pass them all.
    joined_share: f64,
}

impl PairwiseQuery<'_> {
    /// Of the lifts between `column` and those joined, the one that is furthest from 1.
    fn strongest_lift(&self, column: usize) -> f64 {
        let lifts = &self.lifts[column * self.extents.len()..];
        let mut least = 1.0_f32;
        let mut most = 1.0_f32;
        for other in bits::ones(self.joined) {
            least = least.min(lifts[other]);
            most = most.max(lifts[other]);
        }
        f64::from(if least * most < 1.0 { least } else { most })
    }
}

impl Selectivities for PairwiseQuery<'_> {
    fn columns(&self) -> u64 {
        self.summary.columns
    }

    fn extent(&self, column: usize) -> &ColumnExtent {
        &self.extents[column]
    }

    fn share(&self) -> f64 {
        self.summary.share
    }

    fn join(&mut self, column: usize) -> f64 {
        let others_given_this = (self.joined_share * self.strongest_lift(column)).min(1.0);
        let together = self.extents[column].share * others_given_this;
        self.joined |= 1 << column;
        // One more filter cannot add rows, nor leave fewer than the whole query does.
        self.joined_share = together.min(self.joined_share).max(self.summary.share);
        self.joined_share
    }

    fn code_range(&self, _column: usize) -> Option<RangeInclusive<u16>> {
        None
    }
}
