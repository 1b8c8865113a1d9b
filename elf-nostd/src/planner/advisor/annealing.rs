//! Simulated annealing over drafts.

use libm::{log, pow};

use super::Advisor;
use super::draft::Draft;
use super::workload::Workload;
use crate::Shape;
use crate::bits::ones;
use crate::planner::tree::{self, Tree, TreeLevel};
use crate::random::Random;

// These constants weigh the advisor's own time against its regret. They are set by hand, for
// `make accuracy ONLY=regret`, which reports both.

/// A step takes one query down one level. Counting steps instead of time keeps the advice the same
/// on every machine. Few columns need few steps, which leaves more searches their own finalists.
pub(super) const ALL_STEPS: usize = 5_000_000;
const MAX_STEPS: usize = 1_000_000;
const STEPS_PER_COLUMN: usize = 110_000;
const MAX_SEARCHES: usize = 8;

/// Setting up a level takes as long as taking this many queries down it.
const SETUP_STEPS: usize = 16;

/// Few choices need few tries.
const TRIES_PER_COLUMN: usize = 600;
const TRIES_PER_LEVEL: usize = 120;

/// A draft that is slower by this share is often taken at the start of a search, and at its end.
const FIRST_TOLERANCE: f64 = 0.1;
const LAST_TOLERANCE: f64 = 0.001;

/// A level must save this share of the time to be worth building, and so must each doubling of the
/// image.
const LEVEL_PRICE: f64 = 0.004;
const SIZE_PRICE: f64 = 0.1;

pub(super) struct Search<'a> {
    pub advisor: Advisor<'a>,
    pub workload: &'a Workload<'a>,
    pub levels: &'a mut [TreeLevel],
}

#[derive(Clone, Copy)]
struct Tried {
    draft: Draft,
    bytes: u64,
    /// [`Workload::rate`], plus the prices.
    score: f64,
}

impl Search<'_> {
    /// How many searches to run.
    pub fn count(&self) -> u64 {
        self.advisor.steps.checked_div(self.steps()).unwrap_or(0).min(MAX_SEARCHES) as u64
    }

    fn steps(&self) -> usize {
        let columns =
            self.advisor.order.map_or(self.workload.columns().count_ones() as usize, <[_]>::len);
        MAX_STEPS.min(STEPS_PER_COLUMN * columns).min(self.advisor.steps / 2)
    }

    /// The best shape that one search finds, and the quick prediction of its size.
    pub fn run(&mut self, seed: u64) -> (Shape, u64) {
        let (statistics, columns) = (self.advisor.statistics, self.workload.columns());
        let (mut random, mut steps) = (Random(seed), 0);
        let (first, tries) = match self.advisor.order {
            Some(order) => (Draft::new(order.iter().copied()), TRIES_PER_LEVEL * order.len()),
            None => (Draft::new(ones(columns).take(4)), TRIES_PER_COLUMN * ones(columns).count()),
        };
        let mut current = self.try_out(first, &mut steps);
        let mut best = current;
        for done in 0.. {
            let progress = (steps as f64 / self.steps() as f64).max(f64::from(done) / tries as f64);
            if progress >= 1.0 {
                break;
            }
            let mut draft = current.draft;
            if self.advisor.order.is_none() && random.below(2) == 0 {
                draft.reorder(columns, &mut random);
            } else {
                draft.retune(current.draft.tree(&statistics, self.levels).levels, &mut random);
            }
            if draft == current.draft {
                continue;
            }
            let tried = self.try_out(draft, &mut steps);
            let tolerance = FIRST_TOLERANCE * pow(LAST_TOLERANCE / FIRST_TOLERANCE, progress);
            if tried.score <= current.score - tolerance * log(1.0 - random.fraction()) {
                current = tried;
            }
            if tried.score < best.score {
                best = tried;
            }
        }
        (best.draft.shape(best.draft.tree(&statistics, self.levels).levels), best.bytes)
    }

    fn try_out(&mut self, draft: Draft, steps: &mut usize) -> Tried {
        let Advisor { statistics, costs, max_bytes, .. } = &self.advisor;
        let tree @ Tree { levels, .. } = draft.tree(statistics, self.levels);
        let bytes = tree::image_bytes(statistics, levels, draft.leaf_size);
        *steps += (levels.len() + 1) * (self.workload.len() + SETUP_STEPS);
        let times = self.workload.by_kind(self.workload.selections().map(|mut selection| {
            costs.nanoseconds(&tree::predict(statistics, &tree, true, &mut selection), bytes)
        }));
        let (_, slowness) = self.workload.rate(&times);
        // Every draft that fits beats every one that does not, and those lead back to the budget.
        let excess = if bytes > *max_bytes { 1e3 * log(bytes as f64) } else { 0.0 };
        // A grain that happens to give each value an entry may not on the real table.
        let lucky = levels
            .iter()
            .filter(|level| level.grain > 1.0 && level.entry_rows == level.run)
            .count();
        // One entry adds nothing, whatever the averages say, unless it is the first on its column
        // and other columns have narrowed that. Nor do they tell which entries of about the leaf
        // size will have lists.
        let is_idle = |&(depth, level): &(usize, &TreeLevel)| {
            let is_first = levels[..depth].iter().all(|above| above.column != level.column);
            level.nodes.entries < 1.5 * level.nodes.lists && !(is_first && level.spread < 1.0)
                || level.below != 0 && level.entry_rows < 2.0 * level.leaf_size
        };
        let is_free = self.advisor.order.is_none();
        let idle =
            if is_free { levels.iter().enumerate().filter(is_idle).count() as f64 } else { 0.0 };
        let prices =
            LEVEL_PRICE * (levels.len() + lucky) as f64 + idle + SIZE_PRICE * log(bytes as f64);
        Tried { draft, bytes, score: slowness + prices + excess }
    }
}
