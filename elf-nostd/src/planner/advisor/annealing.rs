//! The first round: simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) over drafts.
//!
//! ```text
//! current = a coarse grid over a few of the filtered columns
//! until the effort is spent:
//!     change current at random, and predict the workload's times in that draft, on means alone
//!     move to it if its score is lower, and if it is higher by Δ, with the chance exp(−Δ / T)
//!     lower the temperature T
//! return the best draft that was seen
//! ```
//!
//! A draft's score is the workload's [slowness](super::objective), which is a logarithm of time,
//! plus what its levels and bytes must save to be worth building. The constants here weigh the
//! advisor's own time against its regret, and `make accuracy ONLY=regret` reports both.

use libm::{log, pow};

use super::Advisor;
use super::draft::ShapeDraft;
use super::objective::size_price;
use super::times::KindTimes;
use super::workload::Workload;
use crate::planner::tree::{ExpectedLevel, ExpectedTree};
use crate::planner::work::{self, Cutoffs};
use crate::random::Random;
use crate::{Shape, bits};

/// The effort of all searches together. A *step* takes one query down one level. Counting steps
/// instead of time keeps the advice the same on every machine.
pub(super) const ALL_STEPS: usize = 7_000_000;

/// The effort of one search. Few columns need few steps, which leaves room for more searches.
const STEPS_PER_COLUMN: usize = 110_000;
const MAX_STEPS: usize = 1_000_000;
const MAX_SEARCHES: usize = 16;

/// Setting up a level takes as long as taking this many queries down it.
const SETUP_STEPS: usize = 8;

/// A search on few queries ends before its steps are spent, after this many tries for each filtered
/// column, or for each level if the columns are fixed.
const TRIES_PER_COLUMN: usize = 600;
const TRIES_PER_LEVEL: usize = 120;

/// The first draft has a level for up to this many columns.
const FIRST_LEVELS: usize = 4;

/// A draft that is slower by this share is often taken at the start of a search, and at its end.
const FIRST_TEMPERATURE: f64 = 0.1;
const LAST_TEMPERATURE: f64 = 0.001;

/// A level must save this share of the time to be worth building.
const LEVEL_PRICE: f64 = 0.008;

/// Past the budget, the size is so dear that every draft that fits beats every one that does not,
/// and that the search is led back.
const OVER_BUDGET_PRICE: f64 = 1e3;

pub(super) struct Annealer<'a> {
    advisor: &'a Advisor<'a>,
    workload: &'a Workload<'a>,
    /// The times of the queries of this round in the default shape. The caller fills them in.
    pub default_times: KindTimes,
    /// Room for the levels of one draft.
    levels: &'a mut [ExpectedLevel],
    /// The advisor's budget, less any margin.
    max_bytes: u64,
    /// The steps that the current search has taken.
    steps: usize,
}

/// The best shape that one search has found.
pub(super) struct Nominee {
    pub shape: Shape,
    /// Its size, as the means predict it.
    pub image_bytes: u64,
}

#[derive(Clone, Copy)]
struct ScoredDraft {
    draft: ShapeDraft,
    image_bytes: u64,
    /// Lower is better.
    score: f64,
}

impl<'a> Annealer<'a> {
    pub fn new(
        advisor: &'a Advisor<'a>,
        workload: &'a Workload<'a>,
        levels: &'a mut [ExpectedLevel],
    ) -> Self {
        Self {
            advisor,
            workload,
            default_times: KindTimes::new(),
            levels,
            max_bytes: advisor.max_bytes,
            steps: 0,
        }
    }

    /// How many searches to run. It is 0 if the columns are free and no query filters any.
    pub fn searches(&self) -> u64 {
        let Advisor { fixed_columns, max_bytes, steps, .. } = *self.advisor;
        match fixed_columns {
            // Grains alone are quickly found. A second search is for a margin under the budget.
            Some(_) => 1 + u64::from(max_bytes < u64::MAX),
            None => steps.checked_div(self.max_steps()).unwrap_or(0).min(MAX_SEARCHES) as u64,
        }
    }

    /// Makes later searches stay this many `bytes` under the budget, since the means fell that
    /// short of a nominee's size.
    pub fn leave_margin(&mut self, bytes: u64) {
        self.max_bytes = self.advisor.max_bytes.saturating_sub(bytes);
    }

    /// Runs one search, from `start` if there is one. The same `seed` gives the same result.
    pub fn search(&mut self, seed: u64, start: Option<&ShapeDraft>) -> Nominee {
        let mut random = Random(seed);
        self.steps = 0;
        let mut current = self.score(start.copied().unwrap_or_else(|| self.first_draft()));
        let mut best = current;
        for tries in 0.. {
            let progress = self.progress(tries);
            if progress >= 1.0 {
                break;
            }
            let draft = self.neighbour(&current.draft, &mut random);
            if draft == current.draft {
                continue;
            }
            let scored = self.score(draft);
            let temperature =
                FIRST_TEMPERATURE * pow(LAST_TEMPERATURE / FIRST_TEMPERATURE, progress);
            let tolerated = -temperature * log(1.0 - random.fraction());
            if scored.score <= current.score + tolerated {
                current = scored;
            }
            if scored.score < best.score {
                best = scored;
            }
        }
        Nominee { shape: self.shape_of(&best.draft), image_bytes: best.image_bytes }
    }

    pub fn shape_of(&mut self, draft: &ShapeDraft) -> Shape {
        draft.shape(draft.levels(&self.advisor.statistics, self.levels))
    }

    /// The number of columns that a shape may have on its levels.
    fn column_count(&self) -> usize {
        match self.advisor.fixed_columns {
            Some(columns) => columns.len(),
            None => self.workload.columns().count_ones() as usize,
        }
    }

    /// The effort of one search. There is always room for two.
    fn max_steps(&self) -> usize {
        (STEPS_PER_COLUMN * self.column_count()).min(MAX_STEPS).min(self.advisor.steps / 2)
    }

    /// How much of the current search's effort is spent after this many `tries`, from 0 to 1.
    fn progress(&self, tries: u32) -> f64 {
        let tries_per_column = match self.advisor.fixed_columns {
            Some(_) => TRIES_PER_LEVEL,
            None => TRIES_PER_COLUMN,
        };
        let by_tries = f64::from(tries) / (tries_per_column * self.column_count()) as f64;
        by_tries.max(self.steps as f64 / self.max_steps() as f64)
    }

    fn first_draft(&self) -> ShapeDraft {
        match self.advisor.fixed_columns {
            Some(columns) => ShapeDraft::new(columns.iter().copied()),
            None => ShapeDraft::new(bits::ones(self.workload.columns()).take(FIRST_LEVELS)),
        }
    }

    /// `draft` with one random change, which may happen to be none.
    fn neighbour(&mut self, draft: &ShapeDraft, random: &mut Random) -> ShapeDraft {
        let mut changed = *draft;
        if self.advisor.fixed_columns.is_none() && random.below(2) == 0 {
            changed.change_columns(self.workload.columns(), random);
        } else {
            changed.change_cuts(draft.levels(&self.advisor.statistics, self.levels), random);
        }
        changed
    }

    /// Predicts the workload's times in `draft`.
    fn score(&mut self, draft: ShapeDraft) -> ScoredDraft {
        let Advisor { statistics, costs, .. } = self.advisor;
        let tree = ExpectedTree::of_means(statistics, draft.levels(statistics, self.levels));
        let mut times = KindTimes::new();
        let mut queries = 0;
        for mut query in self.workload.trial_queries() {
            let mut work = work::predict(statistics, &tree, &mut query, Cutoffs::On, None, &mut []);
            work.list_ids();
            let nanoseconds = costs.nanoseconds(&work, tree.busy_bytes);
            times.add(query.summary, query.summary.trial_weight, nanoseconds);
            queries += 1;
        }
        // What follows the last level takes about as long as a level does.
        self.steps += (tree.levels.len() + 1) * (queries + SETUP_STEPS);

        let mut score = times.slowness(&self.default_times)
            + LEVEL_PRICE * tree.levels.len() as f64
            + size_price(tree.image_bytes);
        if tree.image_bytes > self.max_bytes {
            score += OVER_BUDGET_PRICE * log(tree.image_bytes as f64);
        }
        ScoredDraft { draft, image_bytes: tree.image_bytes, score }
    }
}
