//! The search for the best plan that fits: *iterated local search*.
//!
//! ```text
//! best = no orders
//! until the effort is spent, or many rounds in a row have gained nothing:
//!     grow:    add an order for a slow query, or take one that is there, and improve it as if it
//!              had the budget to itself
//!     shrink:  while the plan does not fit, drop the order, the column or the fine grain that
//!              loses the least for each byte
//!     settle:  improve each order in turn, in the bytes that the others leave
//!     keep the plan if it beats the best
//! ```
//!
//! Growing past the budget and shrinking back moves bytes from one order to another, which no
//! small step within the budget could. Databases know the shrinking as *relaxation*. To improve an
//! order is to anneal its draft, as the [search for one shape](super::super::annealing) does.

use libm::{log, pow};

use super::draft::OrderDraft;
use super::plan::{LEAST_BYTE_PRICE, Plan, PlannedOrder, Rated, STEPS_PER_DRAFT};
use super::sample::MAX_QUERIES;
use crate::planner::MAX_ORDERS;
use crate::random::Random;

/// The effort for each row, counted in prices. It comes to about the time of one build.
const STEPS_PER_ROW: u64 = 6;
const MIN_STEPS: u64 = 1_500_000;
const MAX_STEPS: u64 = 60_000_000;

/// However little effort there is, it is shared among this many rounds. Each adds one order at most.
const MIN_ROUNDS: usize = 20;

/// The search ends after this many rounds in a row without a gain.
const MAX_IDLE_ROUNDS: usize = 24;

/// The drafts that one round tries. Half of them go to growing, and half to settling.
const MIN_TRIES: usize = 300;
const MAX_TRIES: usize = 1_200;

/// The orders share the tries for settling as if there were at least this many of them.
const LEAST_SHARERS: usize = 4;

/// A draft that scores worse by this much is often taken at the start of growing, and of settling.
/// Both end a hundred times colder.
const GROWING_TEMPERATURE: f64 = 0.02;
const SETTLING_TEMPERATURE: f64 = 0.002;
const COOLING: f64 = 0.01;

/// An order grows at a price of bytes that is drawn from the least to this many times that. So the
/// rounds try wide orders and narrow ones.
const BYTE_PRICE_RANGE: f64 = 40.0;

/// An order must make its queries this many times as fast as they are without it.
const MIN_GAIN: f64 = 1.2;

/// A round counts as idle unless it lowers the score by this much, which is about that share of the
/// time.
const MIN_IMPROVEMENT: f64 = 0.002;

/// The effort for a table of this many `rows`. Counting steps instead of time keeps the advice the
/// same on every machine.
pub(super) fn effort(rows: u64) -> usize {
    rows.saturating_mul(STEPS_PER_ROW).clamp(MIN_STEPS, MAX_STEPS) as usize
}

/// The most queries for which `effort` allows enough rounds and tries.
pub(super) fn affordable_queries(effort: usize) -> usize {
    (effort / (MIN_ROUNDS * MIN_TRIES)).min(MAX_QUERIES)
}

/// Gives the empty `plan` the best orders that it finds with that much `effort`.
pub(super) fn search(plan: &mut Plan<'_>, effort: usize) {
    let query_count = plan.sample.queries.len();
    if query_count == 0 {
        return;
    }
    let tries = (effort / MIN_ROUNDS / (query_count + STEPS_PER_DRAFT)).min(MAX_TRIES);
    let mut search = Search { plan, tries, random: Random(0) };
    let mut best = search.plan.orders.clone();
    let mut best_score = search.plan.score();
    let mut idle_rounds = 0;
    while search.plan.steps < effort && idle_rounds < MAX_IDLE_ROUNDS {
        search.grow();
        search.shrink();
        search.settle();
        let score = search.plan.score();
        idle_rounds = if score < best_score - MIN_IMPROVEMENT { 0 } else { idle_rounds + 1 };
        if score < best_score {
            best = search.plan.orders.clone();
            best_score = score;
        } else {
            search.plan.restore(&best);
        }
    }
}

struct Search<'p, 's> {
    plan: &'p mut Plan<'s>,
    /// The drafts that one round tries.
    tries: usize,
    random: Random,
}

/// The terms on which one order is improved.
struct Annealing {
    max_bytes: u64,
    byte_price: f64,
    tries: usize,
    temperature: f64,
}

/// A step of shrinking: what takes the place of one order.
struct Reduction {
    place: usize,
    smaller: Option<PlannedOrder>,
    /// The slowness that it adds for each byte of the excess that it removes.
    loss: f64,
}

impl Search<'_, '_> {
    fn grow(&mut self) {
        let count = self.plan.orders.len();
        let is_new = count == 0 || self.random.below(4) > 0;
        let place = if is_new { count } else { self.random.below(count) };
        self.plan.focus(place);
        let draft =
            if is_new { self.draft_for_slow_query() } else { self.plan.orders[place].draft };
        let annealing = Annealing {
            max_bytes: u64::MAX,
            byte_price: LEAST_BYTE_PRICE * pow(BYTE_PRICE_RANGE, self.random.fraction()),
            tries: self.tries / 2,
            temperature: GROWING_TEMPERATURE,
        };
        self.improve(place, draft, &annealing);
    }

    /// A draft for one query, which is drawn by its weight and by the root of its price. Slow queries
    /// have the most to gain, but some cannot gain at all, and must not take every turn.
    fn draft_for_slow_query(&mut self) -> OrderDraft {
        let queries = self.plan.sample.queries.iter().zip(self.plan.elsewhere());
        let chances =
            queries.map(|(query, &price)| query.smoothed_weight * libm::sqrt(price.into()));
        let mut left = self.random.fraction() * chances.clone().sum::<f64>();
        let drawn = chances.into_iter().position(|chance| {
            left -= chance;
            left < 0.0
        });
        OrderDraft::for_query(&self.plan.sample.facts(drawn.unwrap_or(0)), self.plan.rows())
    }

    fn shrink(&mut self) {
        while let Some(Reduction { place, smaller, .. }) = self.best_reduction() {
            match smaller {
                Some(order) => self.plan.put(place, order),
                None => self.plan.remove(place),
            }
        }
    }

    /// The step towards a plan that fits which loses the least, or `None` if it fits already.
    fn best_reduction(&mut self) -> Option<Reduction> {
        let plan = &mut *self.plan;
        let are_too_many = plan.orders.len() > MAX_ORDERS;
        let excess = plan.bytes_without(None).saturating_sub(plan.max_bytes());
        if excess == 0 && !are_too_many {
            return None;
        }
        let before = plan.focus(plan.orders.len());
        let mut best: Option<Reduction> = None;
        for place in 0..plan.orders.len() {
            let PlannedOrder { draft, bytes } = plan.orders[place];
            let mut offer = |smaller: Option<PlannedOrder>, slowness: f64| {
                // A step earns nothing by freeing more than is needed.
                let freed = (bytes - smaller.map_or(0, |order| order.bytes)).min(excess).max(1);
                let loss = (slowness - before) / freed as f64;
                if best.as_ref().is_none_or(|best| loss < best.loss) {
                    best = Some(Reduction { place, smaller, loss });
                }
            };
            offer(None, plan.focus(place));
            for draft in draft.reductions().filter(|_| !are_too_many) {
                if let Some(Rated { order, slowness }) = plan.rate(draft, bytes.saturating_sub(1)) {
                    offer(Some(order), slowness);
                }
            }
        }
        best
    }

    fn settle(&mut self) {
        let tries = self.tries / 2 / self.plan.orders.len().max(LEAST_SHARERS);
        for place in (0..self.plan.orders.len()).rev() {
            self.plan.focus(place);
            let annealing = Annealing {
                max_bytes: self.plan.max_bytes() - self.plan.bytes_without(Some(place)),
                byte_price: LEAST_BYTE_PRICE,
                tries,
                temperature: SETTLING_TEMPERATURE,
            };
            self.improve(place, self.plan.orders[place].draft, &annealing);
        }
        // Two similar orders each gain little beside the other, so they go one at a time.
        for place in (0..self.plan.orders.len()).rev() {
            let plan = &*self.plan;
            if plan.gain(place, |index| plan.cheapest(index, Some(place)).1) < MIN_GAIN {
                self.plan.remove(place);
            }
        }
    }

    /// Anneals `draft` for `place`, on which the plan is focused, and puts the best result there.
    fn improve(&mut self, place: usize, draft: OrderDraft, annealing: &Annealing) {
        let Self { plan, random, .. } = self;
        let score = |plan: &Plan<'_>, rated: &Rated| {
            rated.slowness + plan.size_price(&rated.order, annealing.byte_price)
        };
        let Some(mut current) = plan.rate(draft, annealing.max_bytes) else { return };
        let mut best = current;
        for tries in 0..annealing.tries {
            let changed = plan.change(current.order.draft, random);
            if changed == current.order.draft {
                continue;
            }
            let Some(rated) = plan.rate(changed, annealing.max_bytes) else { continue };
            let progress = tries as f64 / annealing.tries as f64;
            let temperature = annealing.temperature * pow(COOLING, progress);
            let tolerated = -temperature * log(1.0 - random.fraction());
            if score(plan, &rated) <= score(plan, &current) + tolerated {
                current = rated;
            }
            if score(plan, &rated) < score(plan, &best) {
                best = rated;
            }
        }
        plan.put(place, best.order);
    }
}
