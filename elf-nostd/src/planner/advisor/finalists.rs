//! The second round: rating a few shapes by full estimates, which count the work of each query on
//! the sample's tree as far as that goes.

use core::borrow::Borrow;

use super::Advisor;
use super::draft::MAX_DEPTH;
use super::objective::size_price;
use super::times::KindTimes;
use super::workload::{QuerySummary, Workload};
use crate::image::BLOCK;
use crate::planner::Estimator;
use crate::{Error, Level, Predicate, Shape};

/// A column of up to this many values has few.
const FEW_VALUES: u32 = 256;

/// A level that no query needs may add this much to the score, which is about that share of the time.
const SPARE_LEVEL_PRICE: f64 = 0.03;

/// A shape that has been rated.
pub(super) struct Finalist {
    pub shape: Shape,
    pub image_bytes: u64,
    /// The weighted mean time of a query.
    pub nanoseconds: f64,
    /// The workload's slowness, plus the price of the bytes. Lower is better.
    pub score: f64,
}

impl Finalist {
    /// Becomes `other`, if that fits in `max_bytes` and scores no worse.
    pub fn replace_unless_worse(&mut self, other: Self, max_bytes: u64) {
        if other.image_bytes <= max_bytes && other.score <= self.score {
            *self = other;
        }
    }
}

/// Rates shapes on the caller's own queries, of which a [`Workload`] has only summaries.
pub(super) struct Judge<'a, I> {
    pub advisor: &'a Advisor<'a>,
    pub workload: &'a Workload<'a>,
    /// All of the caller's queries, each with its weight.
    pub queries: I,
    /// The memory of one estimator.
    pub memory: &'a mut [u64],
    /// The scratch for one estimate.
    pub scratch: &'a mut [u64],
    /// The times in the default shape, once that has been [rated](Self::rate_default).
    pub default_times: KindTimes,
}

impl<'p, I, Q> Judge<'_, I>
where
    I: Iterator<Item = (f64, Q)> + Clone,
    Q: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
{
    /// Rates the default `shape`, against which every other is held, and so must come first. The
    /// first round holds its drafts against `trial_times`, which this fills in for its queries.
    pub fn rate_default(
        &mut self,
        shape: Shape,
        trial_times: &mut KindTimes,
    ) -> Result<Finalist, Error> {
        let mut times = KindTimes::new();
        let image_bytes = self.estimate(&shape, |query, nanoseconds| {
            times.add(query, query.weight, nanoseconds);
            trial_times.add(query, query.trial_weight, nanoseconds);
        })?;
        self.default_times = times;
        Ok(self.finalist(shape, image_bytes, &self.default_times))
    }

    pub fn rate(&mut self, shape: Shape) -> Result<Finalist, Error> {
        let mut times = KindTimes::new();
        let image_bytes = self
            .estimate(&shape, |query, nanoseconds| times.add(query, query.weight, nanoseconds))?;
        Ok(self.finalist(shape, image_bytes, &times))
    }

    /// Tries another grain on the levels of `best` where skew misleads the mean list most. On a
    /// column of few values, a coarse grain leaves the rare ones sharing entries, so grain 1 is
    /// tried. On one of many, grain 1 takes an entry for each row under a frequent value above, so
    /// a block is tried.
    pub fn try_other_grains(&mut self, best: &mut Finalist) -> Result<(), Error> {
        for depth in 0..best.shape.levels().len() {
            let Level { column, grain } = best.shape.levels()[depth];
            let has_few_values =
                self.advisor.statistics.stored.columns[column].values <= FEW_VALUES;
            let other_grain = match grain {
                2.. if has_few_values => 1,
                1 if !has_few_values => BLOCK as u32,
                _ => continue,
            };
            let finalist = self.rate(with_grain(&best.shape, depth, other_grain))?;
            best.replace_unless_worse(finalist, self.advisor.max_bytes);
        }
        Ok(())
    }

    /// If `best` cuts all of the set `columns` but one, gives that one a last level, as long as this
    /// costs next to nothing. The workload may never visit it, but a query with other filters will.
    pub fn try_spare_level(&mut self, best: &mut Finalist, columns: u64) -> Result<(), Error> {
        let levels = best.shape.levels();
        let uncut = levels.iter().fold(columns, |uncut, level| uncut & !(1 << level.column));
        if uncut.count_ones() != 1 || levels.len() >= MAX_DEPTH {
            return Ok(());
        }
        let spare = Level::new(uncut.trailing_zeros() as usize, BLOCK as u32);
        let deeper = Shape::of(levels.iter().copied().chain([spare]), best.shape.leaf_size());
        let mut finalist = self.rate(deeper)?;
        finalist.score -= SPARE_LEVEL_PRICE;
        best.replace_unless_worse(finalist, self.advisor.max_bytes);
        Ok(())
    }

    /// Calls `note` with each query of the workload and its time in `shape`. Returns the image's
    /// bytes.
    fn estimate(
        &mut self,
        shape: &Shape,
        mut note: impl FnMut(&QuerySummary, f64),
    ) -> Result<u64, Error> {
        let Advisor { statistics, costs, .. } = self.advisor;
        let estimator = Estimator::new(statistics, shape, costs, self.memory)?;
        for (summary, predicates) in self.workload.with_predicates(self.queries.clone()) {
            note(summary, estimator.estimate(predicates, self.scratch)?.nanoseconds);
        }
        Ok(estimator.image_bytes())
    }

    fn finalist(&self, shape: Shape, image_bytes: u64, times: &KindTimes) -> Finalist {
        let score = times.slowness(&self.default_times) + size_price(image_bytes);
        Finalist { shape, image_bytes, nanoseconds: times.mean_nanoseconds, score }
    }
}

/// `shape` with this `grain` on the level at `depth`.
fn with_grain(shape: &Shape, depth: usize, grain: u32) -> Shape {
    let regrained = |(i, &level): (usize, &Level)| match i == depth {
        true => Level::new(level.column, grain),
        false => level,
    };
    Shape::of(shape.levels().iter().enumerate().map(regrained), shape.leaf_size())
}
