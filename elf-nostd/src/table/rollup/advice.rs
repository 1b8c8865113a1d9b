//! Choosing rollups for a workload, within a budget of bytes.
//!
//! This is the greedy choice of views of Harinarayan, Rajaraman and Ullman (1996), with a price for
//! each byte:
//!
//! ```text
//! gain  = Σ weight · ln(a query's time without the rollup / its time with it)
//! score = gain − the price of a byte · its bytes
//! take the candidate with the best score, as long as that is above 0
//! drop any that later ones have made needless
//! ```
//!
//! Orders want the same budget. So rollups are chosen [twice](Round), before and after those.

use core::borrow::Borrow;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;
use bytemuck::Zeroable;
use libm::log;

use super::candidates::{Candidate, GroupedQuery, Suggester};
use super::plan::{MAX_ROLLUPS, RollupPlan};
use super::size::RowSample;
use crate::image::{BLOCK, Image};
use crate::index::fallible::{collected, filled, reserve};
use crate::planner::advisor::orders::{LEAST_BYTE_PRICE, filtered, measure_filters};
use crate::planner::advisor::sampler::Sampler;
use crate::planner::router::choose::Chooser;
use crate::planner::router::facts::{Demand, FilterFacts, QueryFacts};
use crate::planner::{Request, Statistics};
use crate::{Answer, Error, MAX_COLUMNS, Predicate, bits};

/// More grouped queries than this are sampled.
const MAX_QUERIES: usize = 512;

/// Any grouping takes this many nanoseconds more than its price, to compile and to decode.
const FIXED_TIME: f64 = 1_000.0;

/// A rollup must make its queries this many times as fast.
const MIN_GAIN: f64 = 1.2;

/// An order is seldom so good for a query that it takes less than this many times its reading.
const ORDER_SLACK: f32 = 2.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Round {
    /// A rollup must beat even an order that was made for its queries, and a budget that is all
    /// spent on such rollups must make the workload e times as fast.
    BeforeOrders,
    /// It must beat the images that there are, and may have the bytes that are left.
    AfterOrders,
}

pub struct RollupAdvisor<A: Allocator> {
    queries: Vec<GroupedQuery, A>,
    candidates: Vec<Candidate, A>,
    /// The places of those that have been chosen.
    chosen: ArrayVec<usize, MAX_ROLLUPS>,
    /// The rows of all segments that can have rollups.
    rows: f64,
}

impl<A: Allocator + Clone> RollupAdvisor<A> {
    /// The advisor for `workload`, whose groupings have been checked, or `None` if it has none that
    /// a rollup could serve. `main` is the first image of the largest of the segments that can have
    /// rollups, and those have these `segment_rows`.
    pub fn new<'p, R>(
        workload: impl Iterator<Item = R> + Clone,
        statistics: &Statistics<'_>,
        main: Image<'_>,
        segment_rows: &[u32],
        allocator: &A,
    ) -> Result<Option<Self>, Error>
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        let queries = sample_queries(workload, statistics, allocator)?;
        if queries.is_empty() {
            return Ok(None);
        }
        let sample = RowSample::new(main, *statistics, allocator)?;
        let candidates =
            Suggester { queries: &queries, main, sample, segment_rows }.candidates(allocator)?;
        let rows = segment_rows.iter().copied().map(f64::from).sum();
        Ok(Some(Self { queries, candidates, chosen: ArrayVec::new(), rows }))
    }

    /// Chooses further rollups within `budget` bytes, the most valuable first. `chooser` prices the
    /// images of the largest segment.
    pub fn choose(
        &mut self,
        round: Round,
        chooser: &Chooser<'_>,
        budget: u64,
    ) -> Result<Vec<RollupPlan, A>, Error> {
        let allocator = &self.queries.allocator().clone();
        let on_rows = self.queries.iter().map(|query| price_on_rows(query, chooser, round));
        let mut prices = Prices {
            queries: &self.queries,
            on_rows: collected(on_rows, allocator)?,
            on_rollups: Vec::new_in(allocator.clone()),
        };
        reserve(&mut prices.on_rollups, self.candidates.len() * self.queries.len())?;
        for candidate in &self.candidates {
            prices
                .on_rollups
                .extend(self.queries.iter().map(|query| candidate.price(query, chooser.rates)));
        }
        let mut byte_price = LEAST_BYTE_PRICE / self.rows;
        if round == Round::BeforeOrders {
            byte_price = byte_price.max(1.0 / budget as f64);
        }
        let bytes = |place: usize| self.candidates[place].bytes;
        let score = |place: usize, chosen: &[usize]| {
            let gain = prices.gain(place, chosen);
            let is_enough = gain.for_its_queries >= MIN_GAIN;
            Some(gain.for_all - byte_price * bytes(place) as f64)
                .filter(|&score| is_enough && score > 0.0)
        };

        let earlier = self.chosen.len();
        let mut chosen = self.chosen.clone();
        // A rollup that is dropped frees a place and bytes for another, but is not taken again.
        let mut is_tried = filled(self.candidates.len(), false, allocator)?;
        while !chosen.is_full() {
            let left = budget - chosen[earlier..].iter().map(|&place| bytes(place)).sum::<u64>();
            let fitting =
                (0..is_tried.len()).filter(|&place| !is_tried[place] && bytes(place) <= left);
            let scored = fitting
                .filter(|place| !chosen.contains(place))
                .filter_map(|place| Some((score(place, &chosen)?, place)));
            let Some((_, best)) = scored.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            is_tried[best] = true;
            chosen.push(best);
            while let Some(needless) =
                (earlier..chosen.len()).rfind(|&at| score(chosen[at], &chosen).is_none())
            {
                chosen.remove(needless);
            }
        }

        let plan = |&place: &usize| {
            let served = self
                .queries
                .iter()
                .enumerate()
                .filter(|&(query, _)| prices.on_rollup(place, query).is_finite());
            let ratios = served.map(|(number, query)| {
                let on_rows = price_on_rows(query, chooser, Round::AfterOrders);
                (query.weight, on_rows, prices.on_rollup(place, number))
            });
            RollupPlan {
                gain: Gain::of(ratios).for_its_queries,
                ..self.candidates[place].plan.clone()
            }
        };
        let plans = collected(chosen[earlier..].iter().map(plan), allocator)?;
        self.chosen = chosen;
        Ok(plans)
    }
}

/// A weighted sample of those queries of `workload` that a rollup could serve.
fn sample_queries<'p, R, A: Allocator + Clone>(
    workload: impl Iterator<Item = R> + Clone,
    statistics: &Statistics<'_>,
    allocator: &A,
) -> Result<Vec<GroupedQuery, A>, Error>
where
    R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
{
    let weight = |request: R| request.split().0;
    let grouped = workload.clone().filter(|request| request.grouping().is_some());
    let total_weight = Sampler::new(workload.map(weight), 1)?.total_weight;
    let mut sampler = Sampler::new(grouped.clone().map(weight), MAX_QUERIES)?;
    let grouped_share = sampler.total_weight / total_weight;

    let mut queries = Vec::new_in(allocator.clone());
    // Splitting a request takes it apart, so each is needed twice.
    for (request, whole) in grouped.clone().zip(grouped) {
        let (weight, predicates, _) = request.split();
        let weight = sampler.weigh(weight) * grouped_share;
        let Some((by, measures)) = whole.grouping().filter(|_| weight > 0.0) else { continue };
        let predicates = predicates.into_iter();
        let mut scratch = filled(statistics.estimate_words(predicates.clone()), 0, allocator)?;
        let mut filters = [FilterFacts::zeroed(); MAX_COLUMNS];
        let excluding =
            measure_filters(statistics, predicates.clone(), &mut scratch, &mut filters)?;
        let needs = RollupPlan::default().with_keys(filtered(predicates), by);
        if let Some(needs) = needs.and_then(|plan| plan.with_measures(measures)) {
            let read =
                Answer::Groups(by, measures).columns().fold(0, |set, column| set | 1 << column);
            let outputs = by.len() + measures.len();
            reserve(&mut queries, 1)?;
            queries.push(GroupedQuery {
                weight,
                needs,
                filtered: excluding,
                filters,
                read,
                outputs,
            });
        }
    }
    Ok(queries)
}

/// The price of `query` without any rollup, as `round` takes it to be.
fn price_on_rows(query: &GroupedQuery, chooser: &Chooser<'_>, round: Round) -> f32 {
    let demand = Demand { counts: query.read == 0, ..Demand::reading(query.read) };
    let price = chooser.least_price(&QueryFacts {
        filtered: query.filtered,
        filters: &query.filters,
        demand,
    });
    if round == Round::AfterOrders {
        return price;
    }
    let rates = chooser.rates;
    let shares = bits::ones(query.filtered).map(|column| query.filters[column].share);
    let matches = chooser.guide.header.rows as f32 * shares.product::<f32>();
    let row_price = bits::ones(query.read).map(|column| {
        rates.decode + chooser.guide.columns[column].code_bytes * rates.gather / BLOCK as f32
    });
    price.min(ORDER_SLACK * (rates.query + matches * row_price.sum::<f32>()))
}

/// The price of each query on the rows, and on each candidate in turn.
struct Prices<'q, A: Allocator> {
    queries: &'q [GroupedQuery],
    on_rows: Vec<f32, A>,
    on_rollups: Vec<f32, A>,
}

struct Gain {
    /// By how much the logarithm of a query's time falls, in the mean over the whole workload.
    for_all: f64,
    /// How many times as fast those queries get that gain.
    for_its_queries: f64,
}

impl<A: Allocator> Prices<'_, A> {
    fn on_rollup(&self, place: usize, query: usize) -> f32 {
        self.on_rollups[place * self.queries.len() + query]
    }

    /// What the candidate in `place` gains beside the others that are `chosen`.
    fn gain(&self, place: usize, chosen: &[usize]) -> Gain {
        let served =
            (0..self.queries.len()).filter(|&query| self.on_rollup(place, query).is_finite());
        Gain::of(served.map(|query| {
            let others = chosen.iter().filter(|&&other| other != place);
            let before = others
                .map(|&other| self.on_rollup(other, query))
                .fold(self.on_rows[query], f32::min);
            (self.queries[query].weight, before, self.on_rollup(place, query))
        }))
    }
}

impl Gain {
    /// From the weight of some queries, and their prices without and with a rollup.
    fn of(queries: impl Iterator<Item = (f64, f32, f32)>) -> Self {
        let mut for_all = 0.0;
        let mut gaining = f64::MIN_POSITIVE;
        for (weight, before, after) in queries.filter(|&(_, before, after)| after < before) {
            for_all +=
                weight * log((FIXED_TIME + f64::from(before)) / (FIXED_TIME + f64::from(after)));
            gaining += weight;
        }
        Self { for_all, for_its_queries: libm::exp(for_all / gaining) }
    }
}
