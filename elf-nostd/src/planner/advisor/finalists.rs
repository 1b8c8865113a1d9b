//! The second round: rating a few shapes by full estimates, which count the work of each query on
//! the sample's tree as far as that goes.

use core::borrow::Borrow;

use super::Advisor;
use super::workload::{KindTimes, Rating, Workload};
use crate::planner::Estimator;
use crate::{Error, Level, Predicate, Shape};

/// A column of up to this many values is tried with an entry for each.
const FEW_VALUES: u32 = 256;

/// A shape that has been rated.
pub(super) struct Finalist {
    pub shape: Shape,
    pub image_bytes: u64,
    pub rating: Rating,
}

impl Finalist {
    /// Becomes `other`, if that fits in `max_bytes` and is no slower.
    pub fn replace_if_beaten(&mut self, other: Self, max_bytes: u64) {
        if other.image_bytes <= max_bytes && other.rating.slowness <= self.rating.slowness {
            *self = other;
        }
    }
}

/// Rates shapes on the caller's own queries, of which a [`Workload`] has only summaries.
pub(super) struct Judge<'a, I> {
    pub advisor: &'a Advisor<'a>,
    /// All of the caller's queries, each with its weight.
    pub queries: I,
    /// The memory of one estimator.
    pub memory: &'a mut [u64],
    /// The scratch for one estimate.
    pub scratch: &'a mut [u64],
}

impl<'p, I, Q> Judge<'_, I>
where
    I: Iterator<Item = (f64, Q)> + Clone,
    Q: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
{
    /// Rates the default `shape`, and gives `workload` its times to hold other shapes against.
    pub fn set_default(
        &mut self,
        workload: &mut Workload<'_>,
        shape: Shape,
    ) -> Result<Finalist, Error> {
        let mut times = KindTimes::new();
        let image_bytes = self.estimate(workload, &shape, &mut times)?;
        workload.set_default_times(&times);
        Ok(Finalist { shape, image_bytes, rating: workload.rate(&times) })
    }

    pub fn rate(&mut self, workload: &Workload<'_>, shape: Shape) -> Result<Finalist, Error> {
        let mut times = KindTimes::new();
        let image_bytes = self.estimate(workload, &shape, &mut times)?;
        Ok(Finalist { shape, image_bytes, rating: workload.rate(&times) })
    }

    /// Tries grain 1 on each level of `best` whose column has few values. Under skew, a coarser grain
    /// leaves the rare values sharing entries, which the mean list does not show.
    pub fn try_entries_for_values(
        &mut self,
        workload: &Workload<'_>,
        best: &mut Finalist,
    ) -> Result<(), Error> {
        for depth in 0..best.shape.levels().len() {
            let Level { column, grain } = best.shape.levels()[depth];
            if grain > 1 && self.advisor.statistics.stored.columns[column].values <= FEW_VALUES {
                let finalist = self.rate(workload, with_grain_1(&best.shape, depth))?;
                best.replace_if_beaten(finalist, self.advisor.max_bytes);
            }
        }
        Ok(())
    }

    /// Adds the time of each query of `workload` in `shape` to `times`. Returns the image's bytes.
    fn estimate(
        &mut self,
        workload: &Workload<'_>,
        shape: &Shape,
        times: &mut KindTimes,
    ) -> Result<u64, Error> {
        let Advisor { statistics, costs, .. } = self.advisor;
        let estimator = Estimator::new(statistics, shape, costs, self.memory)?;
        for (summary, predicates) in workload.with_predicates(self.queries.clone()) {
            let estimate = estimator.estimate(predicates, self.scratch)?;
            times.add(summary, summary.weight, estimate.nanoseconds);
        }
        Ok(estimator.image_bytes())
    }
}

/// `shape` with grain 1 on the level at `depth`.
fn with_grain_1(shape: &Shape, depth: usize) -> Shape {
    let levels = shape.levels().iter().enumerate();
    let levels =
        levels.map(|(i, &level)| if i == depth { Level::new(level.column, 1) } else { level });
    Shape::of(levels, shape.leaf_size())
}
