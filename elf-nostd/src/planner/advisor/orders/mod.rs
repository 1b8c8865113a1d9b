//! Choosing several images for a workload, within a budget of bytes.
//!
//! A table always has its *main image*, of all columns in the default shape. An *order* is a
//! further image of some columns, in a shape of its own. Databases know the task of picking such
//! structures as *index selection*.
//!
//! Users combine filters freely, so a workload can have hundreds of kinds of query, and no kind can
//! expect an order to itself. The advisor therefore rates a whole *plan*, a set of orders, on all
//! queries at once. Each query counts with the image that the [router](crate::planner::Router)
//! would give it, at the router's own price, which is quick enough to try many thousands of plans.
//!
//! 1. Take a weighted sample of the queries, and note what each keeps of each column.
//! 2. Search for the best plan that fits: what each order cuts, and which further columns it holds.
//! 3. Polish the shape of each order for its own queries, by the closer estimates of
//!    [`Advisor::advise`].
//! 4. Note the gain of each order, and routes for hosts that choose without a router.
//!
//! | File | Job |
//! |---|---|
//! | `request` | The forms in which a caller gives queries |
//! | `routes` | The result, [`Orders`] |
//! | `sample` | Step 1 |
//! | `draft` | An order in the making, and the changes to try on it |
//! | `plan` | A set of those, with the price of each query on each |
//! | `search` | Step 2 |
//! | `polish` | Step 3 |
//! | `outcome` | Step 4 |

mod draft;
mod outcome;
mod plan;
mod polish;
mod request;
mod routes;
mod sample;
mod search;

use core::borrow::Borrow;

pub(crate) use outcome::RankedOrders;
use plan::Plan;
pub use request::Request;
use request::WeightedQuery;
pub use routes::{Order, Orders};
use sample::QuerySample;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) use {
    plan::LEAST_BYTE_PRICE, request::Changed, routes::MAX_ROUTES, routes::Route, routes::filtered,
    sample::measure_filters,
};

use super::Advisor;
use crate::{Buffer, Error, Predicate};

impl Advisor<'_> {
    /// A length of scratch that suffices for [`advise_orders`](Self::advise_orders).
    pub fn orders_words<'p, R>(&self, workload: impl IntoIterator<Item = R>) -> usize
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        // The workload can be read only once, so its queries are counted on their way through.
        let mut query_count = 0_usize;
        let queries = workload.into_iter().map(|request| {
            query_count = query_count.saturating_add(1);
            let (weight, predicates, _) = request.split();
            (weight, predicates)
        });
        let shape_search_words = self.scratch_words(queries);
        let kept = query_count.min(sample::MAX_QUERIES);
        shape_search_words
            .saturating_add(QuerySample::words(&self.statistics, kept))
            .saturating_add(Plan::words(&self.statistics, kept))
    }

    /// The further images that serve `workload` best, within
    /// [`with_max_bytes`](Self::with_max_bytes) in all. The image of all columns is not counted,
    /// and [`with_order`](Self::with_order) has no effect. The effort grows with the rows, as that
    /// of building the images does.
    ///
    /// The orders are chosen for all queries together, or for a weighted sample of up to 512. Each
    /// query is taken to search the cheapest image that holds all its columns, as a
    /// [`Router`](crate::planner::Router) has it do. An order must make its queries 1.2 times as
    /// fast, so a generous budget need not be used up.
    ///
    /// # Errors
    /// As for [`advise`](Self::advise), and if a query reads a column that the table lacks. A
    /// budget that no order fits is no error.
    pub fn advise_orders<'p, R>(
        &self,
        workload: impl IntoIterator<Item = R, IntoIter: Clone>,
        scratch: &mut [u64],
    ) -> Result<Orders, Error>
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        Ok(self.rank_orders(workload.into_iter(), scratch)?.orders)
    }

    /// The same, with what each order is worth.
    pub(crate) fn rank_orders<'p, R>(
        &self,
        requests: impl Iterator<Item = R> + Clone,
        scratch: &mut [u64],
    ) -> Result<RankedOrders, Error>
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        self.costs.check()?;
        Buffer::Scratch.require(self.orders_words(requests.clone()), scratch.len())?;
        for request in requests.clone() {
            let (_, _, mut reads) = request.split();
            reads.try_for_each(|column| self.statistics.check_column(column))?;
        }
        let queries = requests.map(WeightedQuery::new);

        let mut scratch = &mut *scratch;
        let effort = search::effort(self.statistics.rows());
        let max_queries = search::affordable_queries(effort);
        let sample =
            QuerySample::new(&self.statistics, queries.clone(), max_queries, &mut scratch)?;
        let mut plan = Plan::new(self, sample, &mut scratch);
        search::search(&mut plan, effort);
        let orders = polish::polish(self, &plan, queries, scratch)?;
        Ok(outcome::rank(&mut plan, orders))
    }
}
