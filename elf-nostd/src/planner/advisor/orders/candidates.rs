//! Finding an image for some kinds of query, and the time of every kind on it.

use core::borrow::Borrow;

use arrayvec::ArrayVec;
use bytemuck::Zeroable;

use super::advice::{MAX_ROUTES, Orders, Request, filtered};
use super::kinds::{self, Kind};
use super::pool::{Candidate, MAX_CANDIDATES, Pool, Times};
use crate::planner::Estimator;
use crate::planner::advisor::sampler::Sampler;
use crate::planner::advisor::workload::MAX_QUERIES;
use crate::planner::advisor::{Advisor, annealing};
use crate::planner::memory::{take, words_for};
use crate::{Buffer, Error, MAX_COLUMNS, Predicate, Shape, bits};

/// The searches for all kinds take one step for this many rows, which is about the time of a build.
const ROWS_PER_STEP: u64 = 2;

/// Fewer steps than this do not find the best order of three columns.
const MIN_STEPS: u64 = 100_000;

/// A search tries its shapes on this many queries for each kind. More would leave it fewer tries.
const QUERIES_PER_KIND: usize = 16;

impl Advisor<'_> {
    /// A length of scratch that suffices for [`advise_orders`](Self::advise_orders).
    pub fn orders_words<'p, R>(&self, workload: impl IntoIterator<Item = R>) -> usize
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        let mut own = words_for::<Candidate>(MAX_CANDIDATES);
        let queries = workload.into_iter().map(Request::split).map(|(weight, query, _)| {
            own = own.saturating_add(words_for::<Kind>(1));
            (weight, query)
        });
        self.scratch_words(queries).saturating_add(own)
    }

    /// The further images that serve `workload` best, within [`with_max_bytes`](Self::with_max_bytes)
    /// in all. The image of all columns is not counted, and [`with_order`](Self::with_order) has no
    /// effect. The effort grows with the rows, as that of building the images does.
    ///
    /// Queries that filter the same columns and read the same columns are one kind, and the 32
    /// heaviest kinds count. Kinds share an order where the budget or [`MAX_ORDERS`](super::advice::MAX_ORDERS)
    /// calls for it. None is sent to an order on which it is expected to be slower than without.
    ///
    /// # Errors
    /// As for [`advise`](Self::advise), and if a query reads a column that the table lacks. A budget
    /// that no order fits is no error.
    pub fn advise_orders<'p, R>(
        &self,
        workload: impl IntoIterator<Item = R, IntoIter: Clone>,
        mut scratch: &mut [u64],
    ) -> Result<Orders, Error>
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        let workload = workload.into_iter();
        self.costs.check()?;
        Buffer::Scratch.require(self.orders_words(workload.clone()), scratch.len())?;
        for (_, _, mut reads) in workload.clone().map(Request::split) {
            reads.try_for_each(|column| self.statistics.check_column(column))?;
        }
        let queries = workload.map(Request::split).map(|(weight, query, reads)| {
            (weight, query.into_iter(), reads.fold(0, |set, column| set | 1 << column))
        });
        let candidates = take(&mut scratch, MAX_CANDIDATES);
        let slots = take(&mut scratch, queries.clone().count());
        let kinds = kinds::heaviest(&self.statistics, queries.clone(), slots, scratch)?;

        let steps = self.statistics.rows() / ROWS_PER_STEP / kinds.len().max(1) as u64;
        let steps = steps.clamp(MIN_STEPS, annealing::ALL_STEPS as u64) as usize;
        let advisor = Self { order: None, steps, ..*self };
        let mut finder = Finder { advisor, kinds, queries, scratch };
        let default_times = finder.times(&advisor, &self.default_shape())?;
        let mut pool = Pool { kinds, default_times, max_bytes: self.max_bytes, candidates, len: 0 };
        pool.choose(&mut |kinds| finder.find(kinds, &default_times))
    }
}

struct Finder<'a, I> {
    advisor: Advisor<'a>,
    kinds: &'a [Kind],
    /// Each with its weight, and the set of columns that it reads.
    queries: I,
    scratch: &'a mut [u64],
}

impl<'p, I, Q> Finder<'_, I>
where
    I: Iterator<Item = (f64, Q, u64)> + Clone,
    Q: Iterator<Item: Borrow<Predicate<'p>>> + Clone,
{
    /// The best image for the set `kinds`, if one fits the budget.
    fn find(&mut self, kinds: u64, default_times: &Times) -> Result<Option<Candidate>, Error> {
        let columns = bits::ones(kinds).fold(0, |set, kind| set | self.kinds[kind].columns());
        let queries = MAX_QUERIES.min(QUERIES_PER_KIND * kinds.count_ones() as usize);
        let mut advisor = Advisor { queries, ..self.advisor };
        advisor.statistics = advisor.statistics.with_columns(&list(columns))?;
        if advisor.shares_dictionaries {
            advisor.statistics.dictionary_words = 0;
        }
        let advice =
            match advisor.advise(own(self.queries.clone(), self.kinds, kinds), self.scratch) {
                // The queries have been checked, so this is the budget.
                Err(Error::Limit { .. }) => return Ok(None),
                advice => advice?,
            };
        let mut times = self.times(&advisor, &advice.shape)?;
        // Routes go by the filtered columns, so an image that slows one kind is barred to its twins.
        let slowed = (0..self.kinds.len())
            .filter(|&kind| times[kind].is_finite() && times[kind] >= default_times[kind]);
        let barred: ArrayVec<u64, MAX_ROUTES> = slowed.map(|k| self.kinds[k].filtered).collect();
        for (time, kind) in times.iter_mut().zip(self.kinds) {
            if barred.contains(&kind.filtered) {
                *time = f64::INFINITY;
            }
        }
        let (bytes, leaf_size) = (advice.image_bytes, advice.shape.leaf_size());
        let mut found = Candidate { kinds, columns, bytes, times, leaf_size, ..Zeroable::zeroed() };
        for (slot, level) in found.levels.iter_mut().zip(advice.shape.levels()) {
            (*slot, found.depth) = ([level.column as u32, level.grain], found.depth + 1);
        }
        Ok(Some(found))
    }

    /// The mean time of each kind whose columns the image of `advisor` holds, in `shape`.
    fn times(&mut self, advisor: &Advisor<'_>, shape: &Shape) -> Result<Times, Error> {
        let (memory, scratch) = self.scratch.split_at_mut(advisor.estimator_words());
        let estimator = Estimator::new(&advisor.statistics, shape, advisor.costs, memory)?;
        let mut times = [f64::INFINITY; MAX_ROUTES];
        for (number, (time, kind)) in times.iter_mut().zip(self.kinds).enumerate() {
            if kind.columns() & !advisor.statistics.held != 0 {
                continue;
            }
            let estimator = estimator.with_reading(&list(kind.read))?;
            let queries = own(self.queries.clone(), self.kinds, 1 << number);
            let mut sampler = Sampler::new(queries.clone().map(|query| query.0), MAX_QUERIES)?;
            *time = 0.0;
            for (weight, query) in queries {
                let share = sampler.weigh(weight);
                if share > 0.0 {
                    *time += share * estimator.estimate(query, scratch)?.nanoseconds;
                }
            }
            *time = time.min(f64::MAX);
        }
        Ok(times)
    }
}

/// Those of `queries` that are of the `set` of `kinds`.
fn own<'p, Q: Iterator<Item: Borrow<Predicate<'p>>> + Clone>(
    queries: impl Iterator<Item = (f64, Q, u64)> + Clone,
    kinds: &[Kind],
    set: u64,
) -> impl Iterator<Item = (f64, Q)> + Clone {
    queries.filter_map(move |(weight, query, read)| {
        let sets = (filtered(query.clone()), read);
        bits::ones(set).any(|kind| kinds[kind].sets() == sets).then_some((weight, query))
    })
}

fn list(columns: u64) -> ArrayVec<usize, MAX_COLUMNS> {
    bits::ones(columns).collect()
}
