//! Choosing a shape for a workload, in two rounds.
//!
//! ```text
//! best = the default shape
//! several times:
//!     search among thousands of shapes, each priced on mean lists alone     (annealing)
//!     price the winner by full estimates, which count on the sample's tree  (finalists)
//!     keep it if it fits the budget and is no worse than the best
//! for each level of the best:
//!     try an entry for each value, or else entries of one block, by full estimates too
//! ```
//!
//! The first round is some hundred times quicker for each shape, but a search finds the errors of
//! any formula along with its optimum. So the means only nominate, and the counts decide.
//!
//! Many shapes are about equally fast, and the noise of a calibration is enough to reorder them. So
//! with other costs than the default ones, all this runs twice. The shape for the default costs is
//! the *usual* one, and it stays the advice unless the caller's costs find a clearly better one.
//!
//! | File | Job |
//! |---|---|
//! | `sampler` | A weighted sample of a long list of queries |
//! | `objective` | What the advisor minimises |
//! | `workload` | The caller's queries, reduced to what the first round needs |
//! | `times` | Their times in one shape |
//! | `baseline` | The shapes that advice starts from |
//! | `draft` | A shape in the making, and the changes to try on it |
//! | `annealing` | The first round |
//! | `finalists` | The second round |
//! | `orders` | Choosing a set of images for a whole workload |

mod annealing;
mod baseline;
mod draft;
mod finalists;
mod objective;
pub(crate) mod orders;
pub(crate) mod sampler;
mod times;
mod workload;

use core::borrow::Borrow;

use annealing::Annealer;
use draft::ShapeDraft;
use finalists::{Finalist, Judge};
use times::KindTimes;
use workload::Workload;

use super::memory::{take, words_for};
use super::tree::{ExpectedLevel, ExpectedTree};
use super::{Costs, Statistics};
use crate::{Buffer, Error, MAX_COLUMNS, Predicate, Shape};

/// How much less a shape must score to displace the usual one: about 15% of the time, which is the
/// typical error of a predicted time.
const CLEAR_GAIN: f64 = 0.15;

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
    /// The columns of the levels, if the caller has chosen those.
    fixed_columns: Option<&'a [usize]>,
    /// The effort that all searches of the first round may take, in [steps](annealing::ALL_STEPS).
    steps: usize,
    /// The most queries that shapes are tried on.
    max_queries: usize,
    /// Whether further images use the dictionaries and the codes of the first, as in a `Table`.
    pub(crate) is_for_table: bool,
    /// Whether they can look up the columns that they lack, as those of a `Table` mostly can.
    pub(crate) can_look_up: bool,
}

/// A shape that is known before the rounds begin.
#[derive(Clone, Copy)]
enum Rival<'r> {
    None,
    /// It stays the advice unless the rounds find a clearly better one.
    Usual(&'r Shape),
    /// That of an order. It is one of the finalists, and the first search starts from it.
    Draft {
        draft: &'r ShapeDraft,
        /// The set of the order's columns that any query filters, even one that takes another image.
        filtered: u64,
    },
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
            fixed_columns: None,
            steps: annealing::ALL_STEPS,
            max_queries: workload::MAX_QUERIES,
            is_for_table: false,
            can_look_up: false,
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
        Self { fixed_columns: Some(order), ..self }
    }

    /// A length of scratch that suffices for [`advise`](Self::advise) with this workload.
    pub fn scratch_words<'p, Q>(&self, workload: impl IntoIterator<Item = (f64, Q)>) -> usize
    where
        Q: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    {
        let mut queries = 0_usize;
        let mut estimate_words = 0;
        for (_, query) in workload {
            queries = queries.saturating_add(1);
            estimate_words = self.statistics.estimate_words(query).max(estimate_words);
        }
        let own_words = Workload::words(&self.statistics, queries)
            + words_for::<ExpectedLevel>(draft::MAX_DEPTH)
            + self.estimator_words();
        estimate_words.saturating_add(own_words)
    }

    /// The best shape for `workload`, in about a second at most. Of more than 128 queries, a
    /// weighted sample of that many is used. Without any weight, the advice is the default shape.
    ///
    /// Other costs than the default ones take twice as long. So that the noise of a calibration
    /// does not change the advice, they give another shape only if that is about 15% faster.
    /// With [fixed columns](Self::with_order), every gain counts.
    ///
    /// # Errors
    /// If a weight is negative or not finite, an [`Estimator`](super::Estimator) would refuse a
    /// query, a cost is out of range, the order is unsound, no shape fits the size, or `scratch` is
    /// too short.
    pub fn advise<'p, Q>(
        &self,
        workload: impl IntoIterator<Item = (f64, Q), IntoIter: Clone>,
        scratch: &mut [u64],
    ) -> Result<Advice, Error>
    where
        Q: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    {
        let queries = workload.into_iter();
        self.check()?;
        Buffer::Scratch.require(self.scratch_words(queries.clone()), scratch.len())?;
        let default_costs = Costs::default();
        let mut usual = None;
        if *self.costs != default_costs && self.fixed_columns.is_none() {
            let advisor = Advisor { costs: &default_costs, ..*self };
            usual = Some(advisor.run_rounds(queries.clone(), Rival::None, scratch)?.shape);
        }
        self.run_rounds(queries, usual.as_ref().map_or(Rival::None, Rival::Usual), scratch)
    }

    /// Runs both rounds, and holds their result against any `rival`.
    fn run_rounds<'p, Q>(
        &self,
        queries: impl Iterator<Item = (f64, Q)> + Clone,
        rival: Rival<'_>,
        mut scratch: &mut [u64],
    ) -> Result<Advice, Error>
    where
        Q: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    {
        let memory = take(&mut scratch, self.estimator_words());
        let levels = take(&mut scratch, draft::MAX_DEPTH);
        let workload =
            &Workload::new(&self.statistics, queries.clone(), self.max_queries, &mut scratch)?;
        let default_times = KindTimes::new();
        let mut judge = Judge { advisor: self, workload, queries, memory, scratch, default_times };
        let mut annealer = Annealer::new(self, workload, levels);

        let default_shape = baseline::default_shape(&self.statistics);
        let mut best = judge.rate_default(default_shape, &mut annealer.default_times)?;
        let default_nanoseconds = best.nanoseconds;
        if self.fixed_columns.is_some() || best.image_bytes > self.max_bytes {
            best = judge.rate(baseline::smallest_shape(&self.statistics, self.fixed_columns))?;
        }
        Error::limit("bytes in the smallest image", best.image_bytes, self.max_bytes)?;
        let baseline_score = best.score;

        let mut start = None;
        if let Rival::Draft { draft, .. } = rival {
            best.replace_unless_worse(judge.rate(annealer.shape_of(draft))?, self.max_bytes);
            start = Some(draft);
        }
        let searches = annealer.searches();
        for seed in 0..searches {
            let nominee = annealer.search(seed, start.take());
            let finalist = judge.rate(nominee.shape)?;
            if finalist.image_bytes > self.max_bytes {
                annealer.leave_margin(finalist.image_bytes.saturating_sub(nominee.image_bytes));
            }
            best.replace_unless_worse(finalist, self.max_bytes);
        }
        if searches > 0 {
            judge.try_other_grains(&mut best)?;
        }
        if let Rival::Draft { filtered, .. } = rival {
            judge.try_spare_level(&mut best, filtered)?;
        }
        if let Rival::Usual(shape) = rival {
            let usual = judge.rate(shape.clone())?;
            if usual.score <= baseline_score.min(best.score + CLEAR_GAIN) {
                best = usual;
            }
        }

        let Finalist { shape, image_bytes, nanoseconds, .. } = best;
        let gain = if nanoseconds > 0.0 { default_nanoseconds / nanoseconds } else { 1.0 };
        Ok(Advice { shape, image_bytes, nanoseconds, gain })
    }

    fn check(&self) -> Result<(), Error> {
        if let Some(columns) = self.fixed_columns {
            Error::limit("columns in an order", columns.len() as u64, draft::MAX_DEPTH as u64)?;
            Shape::textbook(columns)?;
            self.statistics.column_set(columns)?;
        }
        self.costs.check()
    }

    /// The memory of an estimator for any shape that can be advised.
    fn estimator_words(&self) -> usize {
        const { assert!(Shape::DEFAULT_DEPTH <= draft::MAX_DEPTH && draft::MAX_DEPTH <= MAX_COLUMNS) };
        ExpectedTree::words(&self.statistics, draft::MAX_DEPTH)
    }
}
