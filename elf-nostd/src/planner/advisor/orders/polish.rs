//! Polishing the shape of each order of a plan.
//!
//! The router's price tells which queries should share an order, and roughly what it should cut.
//! But it knows little of skew, of ties, or of where entries end. So each order's shape is searched
//! once more, as [`Advisor::advise`] does, for just the queries that take it. That also gives the
//! size by the sample's tree, and not by means alone.

use core::borrow::Borrow;

use arrayvec::ArrayVec;

use super::plan::{MAX_PLANNED, Plan};
use super::request::WeightedQuery;
use crate::planner::advisor::annealing::ALL_STEPS;
use crate::planner::advisor::{Advice, Advisor, Rival};
use crate::{Error, Predicate};

/// The searches of all orders together take one step for this many rows of the table. They then
/// take about as long as a build.
const ROWS_PER_STEP: u64 = 2;

/// The fewest steps for one order. Fewer do not find the best sequence of three columns.
const MIN_STEPS: u64 = 100_000;

/// A search tries its shapes on this many queries for each kind. More would leave it fewer tries.
const QUERIES_PER_KIND: usize = 16;

/// For each order of a plan, its advice, or `None` if it does not fit after all.
pub(super) type PolishedOrders = ArrayVec<Option<Advice>, MAX_PLANNED>;

/// Polishes each order of `plan`, whose sample was drawn from `queries`.
pub(super) fn polish<'p, P>(
    advisor: &Advisor<'_>,
    plan: &Plan<'_>,
    queries: impl Iterator<Item = WeightedQuery<P>> + Clone,
    scratch: &mut [u64],
) -> Result<PolishedOrders, Error>
where
    P: Iterator<Item: Borrow<Predicate<'p>>> + Clone,
{
    let steps = plan.rows() / ROWS_PER_STEP / plan.orders.len().max(1) as u64;
    let mut spare_bytes = plan.max_bytes() - plan.bytes_without(None);
    let filtered = plan.sample.queries.iter().fold(0, |set, query| set | query.filtered);
    let mut polished = PolishedOrders::new();
    for (place, order) in plan.orders.iter().enumerate() {
        let takes_it = move |index: usize| plan.cheapest(index, None).0 == Some(place);
        let kinds = plan.sample.kinds().filter(|kind| {
            let mut all = plan.sample.queries.iter().enumerate();
            all.any(|(index, query)| query.is_like(kind) && takes_it(index))
        });
        spare_bytes += order.bytes;
        let advisor = Advisor {
            statistics: advisor.order_statistics(order.draft.columns),
            max_bytes: spare_bytes,
            fixed_columns: None,
            steps: steps.clamp(MIN_STEPS, ALL_STEPS as u64) as usize,
            max_queries: advisor.max_queries.min(QUERIES_PER_KIND * kinds.count().max(1)),
            ..*advisor
        };

        let mut kept = plan.sample.queries.iter().enumerate().peekable();
        let own_queries = (0..).zip(queries.clone()).filter_map(move |(number, query)| {
            let (index, kept) = kept.next_if(|(_, kept)| kept.number == number)?;
            // The order is searched without the filters that are looked up.
            let is_held = move |predicate: &P::Item| {
                order.draft.columns >> (predicate.borrow().column % 64) & 1 == 1
            };
            takes_it(index).then(|| (kept.weight, query.predicates.filter(is_held)))
        });
        let rival =
            Rival::Draft { draft: &order.draft.shape, filtered: filtered & order.draft.columns };
        let advice = match advisor.run_rounds(own_queries, rival, scratch) {
            Ok(advice) => Some(advice),
            // The queries have been checked, so the only limit left to exceed is the budget.
            Err(Error::Limit { .. }) => None,
            Err(error) => return Err(error),
        };
        spare_bytes -= advice.as_ref().map_or(0, |advice| advice.image_bytes);
        polished.push(advice);
    }
    Ok(polished)
}
