//! Choosing a shape: anneal on quick predictions, then judge the finalists by full estimates.
//!
//! - `sampler`: a weighted sample of a long list of queries.
//! - `objective`: what the advisor minimises.
//! - `workload`: the caller's queries, reduced to what a quick prediction needs.
//! - `draft`: a shape in the making, and the changes to try on it.
//! - `annealing`: the search among drafts.
//! - `orders`: a set of images, each for some kinds of query.

mod annealing;
mod draft;
mod objective;
pub(crate) mod orders;
mod sampler;
mod workload;

use core::borrow::Borrow;

use annealing::Search;
use workload::Workload;

use arrayvec::ArrayVec;

use super::memory::{take, words_for};
use super::tree::TreeLevel;
use super::{Costs, Estimator, Statistics};
use crate::shape::Profile;
use crate::{Buffer, Error, Level, MAX_COLUMNS, Predicate, Shape, bits};

/// A column of up to this many values is tried with an entry for each.
const FEW_VALUES: u32 = 256;

/// A column follows another within a value of which it spreads over less than this part of its
/// order. That is about where the build's test, on a sample of its own, says so.
const FOLLOWS: f32 = 0.25;

/// Finds the shape in which a workload is expected to run fastest.
///
/// A workload is a list of queries, each a weight and its predicates, whose bounds may be unknown.
/// Only the ratios of the weights matter. Queries on the same columns are one kind, and no kind is
/// made much slower than in the default shape for a small gain in the mean. The same arguments
/// always give the same advice.
#[derive(Clone, Copy, Debug)]
pub struct Advisor<'a> {
    statistics: Statistics<'a>,
    costs: &'a Costs,
    max_bytes: u64,
    order: Option<&'a [usize]>,
    /// The steps that all searches for one shape may take, and the queries that they try it on.
    steps: usize,
    queries: usize,
    /// Whether further images use the dictionaries of the first, as those of a `Table` do.
    pub(crate) shares_dictionaries: bool,
}

/// A shape, and what is expected of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Advice {
    /// The shape to build.
    pub shape: Shape,
    /// The expected size of its image.
    pub image_bytes: u64,
    /// The weighted mean time of a query in this shape; 0 without a workload.
    pub nanoseconds: f64,
    /// How many times as long the workload takes in the default shape; 1 without a workload.
    pub gain: f64,
}

impl<'a> Advisor<'a> {
    /// An advisor that may choose any shape.
    pub fn new(statistics: &Statistics<'a>, costs: &'a Costs) -> Self {
        Self {
            statistics: *statistics,
            costs,
            max_bytes: u64::MAX,
            order: None,
            steps: annealing::ALL_STEPS,
            queries: workload::MAX_QUERIES,
            shares_dictionaries: false,
        }
    }

    /// Allows only shapes whose image is expected to take at most `max_bytes`.
    #[must_use]
    pub fn with_max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }

    /// Puts the 1 to 16 columns of `order` on the levels, and chooses only grains and leaf size.
    #[must_use]
    pub fn with_order(self, order: &'a [usize]) -> Self {
        Self { order: Some(order), ..self }
    }

    /// A length of scratch that suffices for [`advise`](Self::advise) with this workload.
    pub fn scratch_words<'p, Q>(&self, workload: impl IntoIterator<Item = (f64, Q)>) -> usize
    where
        Q: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    {
        let (mut queries, mut longest) = (0_usize, 0);
        for (_, query) in workload {
            queries = queries.saturating_add(1);
            longest = self.statistics.estimate_words(query).max(longest);
        }
        let own =
            Workload::words(&self.statistics, queries) + words_for::<TreeLevel>(draft::MAX_DEPTH);
        longest.saturating_add(own + self.estimator_words())
    }

    /// The best shape for `workload`, in under a second. Of more than 128 queries, a weighted
    /// sample of that many is used. Without any weight, the advice is the default shape.
    ///
    /// # Errors
    /// If a weight is negative or not finite, [`Estimator::estimate`] would refuse a query, a cost
    /// is out of range, the order is unsound, no shape fits the size, or `scratch` is too short.
    pub fn advise<'p, Q>(
        &self,
        workload: impl IntoIterator<Item = (f64, Q), IntoIter: Clone>,
        mut scratch: &mut [u64],
    ) -> Result<Advice, Error>
    where
        Q: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    {
        let queries = workload.into_iter();
        self.check()?;
        Buffer::Scratch.require(self.scratch_words(queries.clone()), scratch.len())?;
        let memory = take(&mut scratch, self.estimator_words());
        let levels = take(&mut scratch, draft::MAX_DEPTH);
        let mut workload =
            Workload::new(&self.statistics, queries.clone(), self.queries, &mut scratch)?;

        let mut estimate = |workload: &Workload<'_>, shape: &Shape| {
            let estimator = Estimator::new(&self.statistics, shape, self.costs, memory)?;
            let mut outcome = Ok(());
            let times = workload.by_kind(workload.pick(queries.clone()).map(|query| {
                let estimate = estimator.estimate(query, scratch);
                estimate.map_err(|error| outcome = Err(error)).map_or(0.0, |e| e.nanoseconds)
            }));
            outcome.map(|()| (times, estimator.image_bytes()))
        };
        let usual = estimate(&workload, &self.default_shape())?.0;
        workload.set_usual(&usual);
        let mut judge = |shape: Shape| {
            let (times, image_bytes) = estimate(&workload, &shape)?;
            let (nanoseconds, slowness) = workload.rate(&times);
            Ok::<_, Error>((Advice { image_bytes, shape, nanoseconds, gain: 1.0 }, slowness))
        };
        let default = judge(self.default_shape())?;
        let default_nanoseconds = default.0.nanoseconds;
        let (mut best, mut least) = match self.order {
            None if default.0.image_bytes <= self.max_bytes => default,
            _ => judge(self.smallest_shape())?,
        };
        Error::limit("bytes in the smallest image", best.image_bytes, self.max_bytes)?;

        let mut search = Search { advisor: *self, workload: &workload, levels };
        let searches = match self.order {
            Some(_) => 1 + u64::from(self.max_bytes < u64::MAX),
            None => search.count(),
        };
        for seed in 0..searches {
            let (shape, bytes) = search.run(seed);
            let (finalist, slowness) = judge(shape)?;
            if finalist.image_bytes > self.max_bytes {
                // The quick prediction fell short of the size, so later searches leave a margin.
                let margin = finalist.image_bytes.saturating_sub(bytes);
                search.advisor.max_bytes = self.max_bytes.saturating_sub(margin);
            } else if slowness <= least {
                (best, least) = (finalist, slowness);
            }
        }
        // Skew makes an entry for each value better than the quick predictions can see.
        for depth in 0..if searches > 0 { best.shape.levels().len() } else { 0 } {
            if let Some(shape) = self.by_value(&best.shape, depth) {
                let (finalist, slowness) = judge(shape)?;
                if finalist.image_bytes <= self.max_bytes && slowness <= least {
                    (best, least) = (finalist, slowness);
                }
            }
        }
        if best.nanoseconds > 0.0 {
            best.gain = default_nanoseconds / best.nanoseconds;
        }
        Ok(best)
    }

    fn check(&self) -> Result<(), Error> {
        if let Some(order) = self.order {
            Error::limit("columns in an order", order.len() as u64, draft::MAX_DEPTH as u64)?;
            Shape::textbook(order)?;
            self.statistics.column_set(order)?;
        }
        self.costs.check()
    }

    /// No advice is deeper or finer than this textbook shape.
    fn estimator_words(&self) -> usize {
        const { assert!(Shape::DEFAULT_DEPTH <= draft::MAX_DEPTH && draft::MAX_DEPTH <= MAX_COLUMNS) };
        let levels = core::iter::repeat_n(Level::new(0, 1), draft::MAX_DEPTH);
        Estimator::words(&self.statistics, &Shape::of(levels, 1))
    }

    fn default_shape(&self) -> Shape {
        let rows = self.statistics.rows().try_into().unwrap_or(u32::MAX);
        let (header, columns) = (self.statistics.stored.header, self.statistics.stored.columns);
        let held: ArrayVec<u8, MAX_COLUMNS> =
            bits::ones(self.statistics.held).map(|c| c as u8).collect();
        let profiles = held.iter().enumerate().map(|(place, &column)| {
            let (column, record) = (usize::from(column), &columns[usize::from(column)]);
            let leads =
                |&other: &u8| self.statistics.dependence(other.into(), column).spread < FOLLOWS;
            let mut profile = Profile::new(record.values, record.equal_pairs, header.rows.into());
            profile.follows_row_ids = self.statistics.is_rising(column);
            profile.follows = held[..place].iter().position(leads).map(|place| place as u8);
            profile
        });
        let shape = Shape::default_for(rows, &profiles.collect::<ArrayVec<_, MAX_COLUMNS>>());
        let levels =
            shape.levels().iter().map(|level| Level::new(held[level.column].into(), level.grain));
        Shape::of(levels, shape.leaf_size())
    }

    /// `shape` with grain 1 on level `depth`, if that is a change and the column has few values.
    fn by_value(&self, shape: &Shape, depth: usize) -> Option<Shape> {
        let Level { column, grain } = shape.levels()[depth];
        let levels = shape.levels().iter().enumerate();
        let levels =
            levels.map(|(i, &level)| if i == depth { Level::new(column, 1) } else { level });
        (grain > 1 && self.statistics.stored.columns[column].values <= FEW_VALUES)
            .then(|| Shape::of(levels, shape.leaf_size()))
    }

    /// One list of one entry.
    fn smallest_shape(&self) -> Shape {
        let first = [self.statistics.held.trailing_zeros() as usize];
        let levels =
            self.order.unwrap_or(&first).iter().map(|&column| Level::new(column, u32::MAX));
        Shape::of(levels, u32::MAX)
    }
}
