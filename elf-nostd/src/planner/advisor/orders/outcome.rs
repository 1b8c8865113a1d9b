//! From a plan to advice: the gain and the worth of each order, and the routes to them.
//!
//! A route is for a host that chooses by the columns of a query alone. It lists orders that hold
//! all the filtered columns, and a query takes the first that also holds those that it reads. So
//! the orders are listed narrowest first, or a wide one would catch the queries of a narrow one.

use arrayvec::ArrayVec;

use super::plan::{MAX_PLANNED, Plan};
use super::polish::PolishedOrders;
use super::routes::{MAX_ROUTES, Order, Orders, Route};
use super::sample::KeptQuery;
use crate::planner::{Advice, MAX_ORDERS};

/// Advice, for a caller that may have to drop an order if the images turn out too large.
#[derive(Default)]
#[cfg_attr(
    not(all(feature = "alloc", target_has_atomic = "ptr")),
    allow(dead_code, reason = "only a table builds the orders")
)]
pub(crate) struct RankedOrders {
    pub orders: Orders,
    /// The workload's [slowness](crate::planner::advisor::objective) with them.
    pub slowness: f64,
    /// For each order, how much slower the workload would be without it.
    pub worth: ArrayVec<f64, MAX_ORDERS>,
}

/// The advice to build the `polished` orders of `plan`.
pub(super) fn rank(plan: &mut Plan<'_>, mut polished: PolishedOrders) -> RankedOrders {
    let mut places: ArrayVec<usize, MAX_PLANNED> = (0..plan.orders.len()).collect();
    places.retain(|&mut place| polished[place].is_some());
    places.sort_unstable_by_key(|&place| (plan.orders[place].draft.columns.count_ones(), place));

    let slowness = plan.focus(plan.orders.len());
    let mut ranked = RankedOrders { slowness, ..RankedOrders::default() };
    for &place in &places {
        let Some(Advice { shape, image_bytes, .. }) = polished[place].take() else { continue };
        let columns = plan.orders[place].draft.columns;
        let gain = plan.gain(place, |index| plan.main_prices[index]);
        ranked.orders.orders.push(Order { columns, shape, image_bytes, gain });
        ranked.worth.push(plan.focus(place) - slowness);
    }
    ranked.orders.routes = routes(plan, &places);
    ranked
}

/// The routes for the heaviest sets of filtered columns that have any. Order `n` is in `places[n]`
/// of the plan.
fn routes(plan: &Plan<'_>, places: &[usize]) -> ArrayVec<Route, MAX_ROUTES> {
    let mut heaviest = ArrayVec::<(f64, Route), MAX_ROUTES>::new();
    for kind in plan.sample.kinds() {
        let filtered = kind.named;
        let serving = serving(plan, places, filtered);
        if serving == 0 || heaviest.iter().any(|(_, route)| route.filtered == filtered) {
            continue;
        }
        let queries = plan.sample.queries.iter().filter(|query| query.named == filtered);
        let weight = queries.map(|query| query.weight).sum();
        let rank = heaviest.partition_point(|&(heavier, _)| heavier >= weight);
        if rank < MAX_ROUTES {
            heaviest.truncate(MAX_ROUTES - 1);
            heaviest.insert(rank, (weight, Route { filtered, serving }));
        }
    }
    heaviest.into_iter().map(|(_, route)| route).collect()
}

/// One bit for each order that is the fastest for some kind on the columns `filtered`, and that is
/// slower than the main image for no such kind that could take it.
fn serving(plan: &Plan<'_>, places: &[usize], filtered: u64) -> u8 {
    let mut fastest = 0;
    let mut barred = 0;
    for kind in plan.sample.queries.iter().filter(|query| query.named == filtered) {
        let needed = if plan.advisor.can_look_up { kind.named } else { kind.named | kind.used() };
        let on_main = total_price(plan, kind, plan.main_prices);
        let mut least = on_main;
        let mut best = 0;
        for (order, &place) in places.iter().enumerate() {
            if needed & !plan.orders[place].draft.columns != 0 {
                continue;
            }
            let price = total_price(plan, kind, plan.prices(place));
            barred |= u8::from(price >= on_main) << order;
            if price < least {
                least = price;
                best = 1 << order;
            }
        }
        fastest |= best;
    }
    fastest & !barred
}

/// The weighted sum of the `prices` of the queries of one `kind`.
fn total_price(plan: &Plan<'_>, kind: &KeptQuery, prices: &[f32]) -> f64 {
    let queries = plan.sample.queries.iter().zip(prices).filter(|(query, _)| query.is_like(kind));
    queries.map(|(query, &price)| query.weight * f64::from(price)).sum()
}
