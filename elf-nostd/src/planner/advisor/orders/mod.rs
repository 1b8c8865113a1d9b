//! Choosing several images for a workload, within a budget of bytes.
//!
//! A table always has its *main image*, of all columns in the default shape. An *order* is a
//! further image of only the columns that some queries need, in the best shape for those queries.
//! Databases know the task of picking such structures as *index selection*. The method here is
//! known as *relaxation*: start from the best that could be had without any limit, and give up as
//! little speed as possible until it fits.
//!
//! - A *kind* is the queries that filter the same columns and read the same columns. That is
//!   finer than a kind of [`Advisor::advise`] or a *route*, which go by the filtered columns alone.
//! - A *candidate* is an image that could become an order. Nothing is built: its size, and the time
//!   of each kind on it, are predicted from the statistics.
//! - A *choice* is a set of candidates. It *fits* if it is within the budget and has at most
//!   [`MAX_ORDERS`] members. Its *slowness* is the [objective](super::objective) over the time of
//!   each kind on the image that the kind would be routed to.
//!
//! ```text
//! 1. Kinds.       Group the queries into kinds, and keep the 32 heaviest.
//!
//! 2. Candidates.  for each kind:
//!                     find the best shape for its queries, on just its columns
//!                 choice = all of these candidates
//!
//! 3. Shrinking.   while the choice does not fit:
//!                     for a few pairs of similar members:
//!                         find a candidate for the kinds of both
//!                     drop one member, or replace several by one candidate for all their kinds:
//!                         whichever adds the least slowness for each byte that it saves
//!
//! 4. Exchanges.   while adding a candidate, in place of up to two members, gives a faster choice
//!                 that fits:
//!                     make the best such exchange
//!                 for a few pairs of a member and a kind that is left without an order:
//!                     find a candidate for both
//!                 exchange again
//!
//! 5. Routes.      The members are the orders. For each set of filtered columns, note the orders
//!                 that are the fastest for some kind that filters just those.
//! ```
//!
//! After each change, the choice is *pruned* of the members that make their queries less than 1.2
//! times as fast as the rest of the choice would. So a generous budget need not be used up.
//!
//! Finding a candidate is a whole run of [`Advisor::advise`], which is why only a few pairs are
//! tried. At most 64 candidates are kept. Rating a choice needs no further prediction: it looks up
//! the times that its candidates hold.
//!
//! The files, each of which imports only those above it:
//!
//! - `request`: the forms in which a caller gives queries.
//! - `routes`: the result, [`Orders`], and the rule by which it sends a query to an order.
//! - `set`: sets of kinds and of candidates.
//! - `kinds`: step 1.
//! - `candidate`: what is known of one candidate.
//! - `finder`: finds the candidate for a set of kinds.
//! - `pool`: the candidates so far, how good a choice among them is, and step 5.
//! - `moves`: pruning, one step of shrinking, and one exchange.
//! - `choose`: the loops of steps 2 to 4, and which pairs they try.

mod candidate;
mod choose;
mod finder;
mod kinds;
mod moves;
mod pool;
mod request;
mod routes;
mod set;

use core::borrow::Borrow;

use candidate::{Candidate, MAX_CANDIDATES};
use finder::CandidateFinder;
use kinds::QueryKind;
use pool::CandidatePool;
pub use request::Request;
use request::WeightedQuery;
pub use routes::{MAX_ORDERS, Order, Orders};
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) use routes::{MAX_ROUTES, Route, filtered};

use super::Advisor;
use crate::planner::memory::{take, words_for};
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
        shape_search_words
            .saturating_add(words_for::<Candidate>(MAX_CANDIDATES))
            .saturating_add(words_for::<QueryKind>(query_count))
    }

    /// The further images that serve `workload` best, within
    /// [`with_max_bytes`](Self::with_max_bytes) in all. The image of all columns is not counted,
    /// and [`with_order`](Self::with_order) has no effect. The effort grows with the rows, as that
    /// of building the images does.
    ///
    /// Queries that filter the same columns and read the same columns are one kind, and the 32
    /// heaviest kinds count. Kinds share an order where the budget or [`MAX_ORDERS`]
    /// calls for it. None is sent to an order on which it is expected to be slower than without.
    ///
    /// # Errors
    /// As for [`advise`](Self::advise), and if a query reads a column that the table lacks. A
    /// budget that no order fits is no error.
    pub fn advise_orders<'p, R>(
        &self,
        workload: impl IntoIterator<Item = R, IntoIter: Clone>,
        mut scratch: &mut [u64],
    ) -> Result<Orders, Error>
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        let requests = workload.into_iter();
        self.costs.check()?;
        Buffer::Scratch.require(self.orders_words(requests.clone()), scratch.len())?;
        for request in requests.clone() {
            let (_, _, mut reads) = request.split();
            reads.try_for_each(|column| self.statistics.check_column(column))?;
        }
        let queries = requests.map(WeightedQuery::new);

        let candidate_slots = take(&mut scratch, MAX_CANDIDATES);
        let kind_slots = take(&mut scratch, queries.clone().count());
        let kinds = kinds::heaviest(&self.statistics, queries.clone(), kind_slots, scratch)?;

        let mut finder = CandidateFinder::new(self, kinds, queries, scratch);
        let main_times = finder.main_times()?;
        let mut pool = CandidatePool::new(kinds, &main_times, self.max_bytes, candidate_slots);
        let choice = choose::choose(&mut pool, &mut |kinds| finder.find(kinds, &main_times))?;
        Ok(pool.orders(choice))
    }
}
