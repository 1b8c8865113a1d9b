//! Finding the candidate for a set of kinds.
//!
//! ```text
//! columns = all that those kinds filter or read
//! shape   = the advice for their queries, as if the table had only these columns
//! for every kind of the workload whose columns are among these:
//!     its time = the weighted mean of the estimates of its queries in that shape
//! bar the kinds that would be no faster than on the main image
//! ```
//!
//! The shape is searched as if every query listed ids. The columns that a kind reads widen the
//! image, but the time to read them counts only afterwards, in the times of the kinds.
//!
//! Barring ignores weights, so a light kind can bar a candidate for a heavy one that filters the
//! same columns. The two share a route, and no kind may be sent to an order that slows it down.

use core::borrow::Borrow;

use arrayvec::ArrayVec;

use super::candidate::{Candidate, CandidateSet, CandidateShape, TimeByKind, UNUSABLE};
use super::kinds::{KindSet, MAX_KINDS, QueryKind, UsedColumns};
use super::request::WeightedQuery;
use crate::planner::Estimator;
use crate::planner::advisor::Advisor;
use crate::planner::advisor::annealing::ALL_STEPS;
use crate::planner::advisor::baseline::default_shape;
use crate::planner::advisor::sampler::Sampler;
use crate::planner::advisor::workload::MAX_QUERIES;
use crate::{Error, MAX_COLUMNS, Predicate, Shape, bits};

/// The searches for the shapes of all kinds together take one step for this many rows of the table.
/// They then take about as long as a build.
const ROWS_PER_STEP: u64 = 2;

/// The fewest steps for one candidate. Fewer do not find the best sequence of three columns. Each
/// candidate gets this many, so on a small table the searches take longer than a build.
const MIN_STEPS: u64 = 100_000;

/// A search tries its shapes on this many queries for each kind. More would leave it fewer tries.
const QUERIES_PER_KIND: usize = 16;

/// The [price](Advisor::size_price) of an order's bytes. It is far above that for a single image,
/// since what one order takes of the budget can cost another kind its order altogether.
const SHARED_SIZE_PRICE: f64 = 0.7;

/// Makes the predictions for a workload: a shape for some of its kinds, and the times of all kinds.
pub(super) struct CandidateFinder<'a, I> {
    /// The caller's advisor, with the effort that one candidate may take.
    advisor: Advisor<'a>,
    kinds: &'a [QueryKind],
    /// The whole workload, which [`heaviest`](super::kinds::heaviest) has checked.
    queries: I,
    /// Enough for [`Advisor::advise`] on the whole workload. Nothing is kept in it between calls.
    scratch: &'a mut [u64],
}

impl<'a, 'p, I, P> CandidateFinder<'a, I>
where
    I: Iterator<Item = WeightedQuery<P>> + Clone,
    P: Iterator<Item: Borrow<Predicate<'p>>> + Clone,
{
    pub fn new(
        advisor: &Advisor<'a>,
        kinds: &'a [QueryKind],
        queries: I,
        scratch: &'a mut [u64],
    ) -> Self {
        let steps_in_all = advisor.statistics.rows() / ROWS_PER_STEP;
        let steps_per_kind = steps_in_all / kinds.len().max(1) as u64;
        let steps = steps_per_kind.clamp(MIN_STEPS, ALL_STEPS as u64) as usize;
        let advisor =
            Advisor { fixed_columns: None, steps, size_price: SHARED_SIZE_PRICE, ..*advisor };
        Self { advisor, kinds, queries, scratch }
    }

    /// The time of each kind on the main image.
    pub fn main_times(&mut self) -> Result<TimeByKind, Error> {
        let advisor = self.advisor;
        self.times(&advisor, &default_shape(&advisor.statistics))
    }

    /// The best image for the kinds `made_for`, or `None` if even the smallest exceeds the budget.
    pub fn find(
        &mut self,
        made_for: KindSet,
        main_times: &TimeByKind,
    ) -> Result<Option<Candidate>, Error> {
        let advisor = self.advisor_for(made_for)?;
        let queries = queries_of(made_for, self.kinds, self.queries.clone());
        let advice = match advisor.advise(queries, self.scratch) {
            Ok(advice) => advice,
            // The queries have been checked, so the only limit left to exceed is the budget.
            Err(Error::Limit { .. }) => return Ok(None),
            Err(error) => return Err(error),
        };
        let mut times = self.times(&advisor, &advice.shape)?;
        bar_slower_kinds(&mut times, main_times, self.kinds);
        Ok(Some(Candidate {
            made_for,
            columns: advisor.statistics.held,
            bytes: advice.image_bytes,
            times,
            paired_with: CandidateSet::EMPTY,
            shape: CandidateShape::new(&advice.shape),
        }))
    }

    /// An advisor for an image of just the columns that the kinds `made_for` use.
    fn advisor_for(&self, made_for: KindSet) -> Result<Advisor<'a>, Error> {
        let columns = made_for.iter().fold(0, |set, kind| set | self.kinds[kind].columns.all());
        let mut advisor = self.advisor;
        advisor.max_queries = MAX_QUERIES.min(QUERIES_PER_KIND * made_for.len());
        advisor.statistics = advisor.statistics.with_columns(&column_list(columns))?;
        if advisor.shares_dictionaries {
            advisor.statistics = advisor.statistics.without_dictionaries();
        }
        Ok(advisor)
    }

    /// The time of each kind on an image in `shape` of the columns that `advisor` is for.
    fn times(&mut self, advisor: &Advisor<'_>, shape: &Shape) -> Result<TimeByKind, Error> {
        let (memory, scratch) = self.scratch.split_at_mut(advisor.estimator_words());
        let estimator = Estimator::new(&advisor.statistics, shape, advisor.costs, memory)?;
        let mut times = [UNUSABLE; MAX_KINDS];
        for (kind, QueryKind { columns, .. }) in self.kinds.iter().enumerate() {
            let missing_columns = columns.all() & !advisor.statistics.held;
            if missing_columns == 0 {
                let estimator = estimator.with_reading(&column_list(columns.read))?;
                let queries = queries_of(KindSet::only(kind), self.kinds, self.queries.clone());
                times[kind] = mean_time(&estimator, queries, scratch)?;
            }
        }
        Ok(times)
    }
}

/// The weight and the predicates of each of `queries` whose kind is among the `wanted` of `kinds`.
fn queries_of<'p, P: Iterator<Item: Borrow<Predicate<'p>>> + Clone>(
    wanted: KindSet,
    kinds: &[QueryKind],
    queries: impl Iterator<Item = WeightedQuery<P>> + Clone,
) -> impl Iterator<Item = (f64, P)> + Clone {
    let is_wanted = move |query: &WeightedQuery<P>| {
        let columns = UsedColumns::of(query);
        wanted.iter().any(|kind| kinds[kind].columns == columns)
    };
    queries.filter(is_wanted).map(|query| (query.weight, query.predicates))
}

/// The weighted mean of the estimated nanoseconds of `queries`, or of a sample if they are many.
fn mean_time<'p, P: Iterator<Item: Borrow<Predicate<'p>>> + Clone>(
    estimator: &Estimator<'_>,
    queries: impl Iterator<Item = (f64, P)> + Clone,
    scratch: &mut [u64],
) -> Result<f64, Error> {
    let weights = queries.clone().map(|(weight, _)| weight);
    let mut sampler = Sampler::new(weights, MAX_QUERIES)?;
    let mut mean = 0.0;
    for (weight, predicates) in queries {
        let share = sampler.weigh(weight);
        if share > 0.0 {
            mean += share * estimator.estimate(predicates, scratch)?.nanoseconds;
        }
    }
    // A sum that has overflowed must not be taken for `UNUSABLE`.
    Ok(mean.min(f64::MAX))
}

/// Marks an image as unusable by each kind that is no faster on it than on the main image.
///
/// The kinds that filter the same columns as such a kind are barred with it. They share one route,
/// so if the image served any of them, the slower kind could be sent there too.
fn bar_slower_kinds(times: &mut TimeByKind, main_times: &TimeByKind, kinds: &[QueryKind]) {
    let mut barred_routes = ArrayVec::<u64, MAX_KINDS>::new();
    for (kind, QueryKind { columns, .. }) in kinds.iter().enumerate() {
        if times[kind] != UNUSABLE && times[kind] >= main_times[kind] {
            barred_routes.push(columns.filtered);
        }
    }
    for (time, kind) in times.iter_mut().zip(kinds) {
        if barred_routes.contains(&kind.columns.filtered) {
            *time = UNUSABLE;
        }
    }
}

/// The members of a set of `columns`, lowest first.
fn column_list(columns: u64) -> ArrayVec<usize, MAX_COLUMNS> {
    bits::ones(columns).collect()
}
