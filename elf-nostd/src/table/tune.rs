//! Tuning: choosing and building the orders that a workload gains most from.
//!
//! 1. Take each segment's image of all columns, without its orders and its marks.
//! 2. Find statistics of the whole table. A large segment keeps its own, if the budget has room.
//! 3. Ask the advisor which orders to build in the rest of the budget.
//! 4. Build them for each segment, and drop some if they turn out too large.
//! 5. Mark the deleted rows again, in the new orders too.
//!
//! All of that is done on a second list of segments, which replaces the table's at the end. So a
//! failure changes nothing.
//!
//! The advice rests on three assumptions:
//!
//! - The table is one image of all its rows. In truth each segment is searched on its own, with the
//!   shapes scaled to its rows, and a small one has no orders.
//! - That image has the default shape as the advisor guesses it from the statistics. The shapes
//!   that the segments were built with are not looked at.
//! - Each image has the cache to itself, though orders and segments compete for it.

use core::borrow::Borrow;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::Table;
use super::builder::{SegmentBuilder, Tuning};
use super::collector::is_large;
use super::log::QueryLog;
use super::part::Part;
use super::segment::Segment;
use super::shared::Shared;
use crate::index::fallible::{filled, reserve};
use crate::planner::{Advisor, Orders, Request, Statistics};
use crate::{Error, Predicate, bits};

/// A longer sample would not change the advice.
const MAX_RECORDED: u64 = 4096;

impl<'a, A: Allocator + Clone> Table<'a, A> {
    /// Builds the orders that serve `workload` best, in place of any earlier ones, so that
    /// [`bytes`](Self::bytes) is at most `max_bytes`. Rows that come later get the same orders, so
    /// the budget grows with the table. Tune again once it has grown many times over.
    ///
    /// A query of the workload is `(weight, predicates)`, or `(weight, predicates, columns)` if it
    /// reads columns. Later queries take an order if they filter the same columns as one of those.
    /// Their time is predicted with the table's [costs](Self::set_costs).
    ///
    /// # Errors
    /// [`Error::Limit`] with the least budget if `max_bytes` is below it. Also if the table has no
    /// rows, [`Advisor::advise_orders`] refuses the workload, or memory runs out.
    pub fn tune<'p, R>(
        &mut self,
        workload: impl IntoIterator<Item = R, IntoIter: Clone>,
        max_bytes: u64,
    ) -> Result<(), Error>
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        let least_bytes = self.segments.iter().map(|segment| segment.images[0].bytes()).sum();
        Error::limit("bytes in the table without any order", least_bytes, max_bytes)?;
        let mut segments = self.bare_segments()?;
        let newest = self.newest_statistics(|group, statistics| {
            for segment in segments[group].iter_mut().filter(|segment| is_large(segment)) {
                segment.statistics = Some(statistics.clone());
            }
        })?;
        let merged = match &newest.parts[..] {
            [] => return Err(Error::invalid("a table without rows cannot be tuned")),
            [only] => only.clone(),
            parts => self.builder.collector().of_parts(parts, newest.rows as usize)?,
        };

        // If the segments' statistics do not fit the budget, there is no room for orders either.
        let spare_bytes = max_bytes.checked_sub(total_bytes(&segments));
        let statistics = Statistics::reopen(merged.words())?.with_rows(newest.rows);
        let orders = self.advise(&statistics, workload.into_iter(), spare_bytes.unwrap_or(0))?;
        let tuning = Tuning { orders, rows: newest.rows, keeps_statistics: spare_bytes.is_some() };
        drop(newest);

        let tuning = Some(Shared::new(tuning, self.allocator())?);
        let mut builder = SegmentBuilder { tuning, ..self.builder.clone() };
        for segment in &mut segments {
            if !builder.wants_statistics(segment) {
                segment.statistics = None;
            }
            builder.add_orders(segment)?;
        }
        // The new tuning has no other owner yet.
        if let Some(tuning) = builder.tuning.as_mut().and_then(Shared::get_mut) {
            drop_orders_to_fit(&mut tuning.orders, &mut segments, max_bytes);
        }
        for (segment, old) in segments.iter_mut().zip(&self.segments) {
            segment.follow(old, &[], self.allocator())?;
        }
        self.builder = builder;
        self.segments = segments;
        Ok(())
    }

    /// The segments with only their images of all columns: no orders, statistics or marks.
    fn bare_segments(&self) -> Result<Vec<Segment<'a, A>, A>, Error> {
        let mut bare = Vec::new_in(self.allocator().clone());
        reserve(&mut bare, self.segments.len())?;
        for segment in &self.segments {
            // Orders are made from this image, and must not give its damage a new checksum.
            let image = &segment.images[0];
            image.verify()?;
            bare.push(Segment::new(segment.ids.clone(), segment.rows, image.clone()));
        }
        Ok(bare)
    }

    /// The best orders for `workload` that take at most `spare_bytes` in the whole table.
    fn advise<'p, R>(
        &self,
        statistics: &Statistics<'_>,
        workload: impl Iterator<Item = R> + Clone,
        spare_bytes: u64,
    ) -> Result<Orders, Error>
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        // The advice is for the rows of the statistics, so it gets their share of the budget.
        let all_rows: f64 = self.segments.iter().map(|segment| f64::from(segment.rows)).sum();
        let share = statistics.rows() as f64 / all_rows;
        let budget = (spare_bytes as f64 * share) as u64;

        let costs = self.search_costs();
        let mut advisor = Advisor::new(statistics, &costs).with_max_bytes(budget);
        advisor.shares_dictionaries = true;
        let mut scratch = filled(advisor.orders_words(workload.clone()), 0, self.allocator())?;
        advisor.advise_orders(workload, &mut scratch)
    }

    /// Starts to keep a random sample of up to `queries` of those that this table and its later
    /// snapshots are asked, at about 3 KiB each, in place of any earlier one. 0 stops it.
    ///
    /// # Errors
    /// If `queries` is above 4,096, or memory runs out.
    pub fn record_queries(&mut self, queries: usize) -> Result<(), Error> {
        Error::limit("recorded queries", queries as u64, MAX_RECORDED)?;
        self.log = match queries {
            0 => None,
            _ => Some(Shared::new(QueryLog::new(queries, self.allocator())?, self.allocator())?),
        };
        Ok(())
    }

    /// [`tune`](Self::tune) for the queries that [`record_queries`](Self::record_queries) kept.
    ///
    /// Only the first 16 values of an `IN` list are recorded, so a longer one is taken to match
    /// fewer rows than it does. Give such queries to `tune`.
    ///
    /// # Errors
    /// As for `tune`, and if no query with a predicate has been recorded.
    pub fn tune_recorded(&mut self, max_bytes: u64) -> Result<(), Error> {
        let nothing_recorded = Error::invalid("no query has been recorded to tune for");
        let Some(log) = &self.log else { return Err(nothing_recorded) };
        let queries = log.queries(self.allocator())?;
        if queries.is_empty() {
            return Err(nothing_recorded);
        }
        // A frequent kind of query is in the sample more often, so all have the same weight.
        let workload =
            queries.iter().map(|query| (1.0, query.predicates(), bits::ones(query.reads)));
        self.tune(workload, max_bytes)
    }
}

fn total_bytes<A: Allocator + Clone>(segments: &[Segment<'_, A>]) -> u64 {
    segments.iter().flat_map(Segment::parts).map(Part::bytes).sum()
}

/// Drops the orders that gain least, in case their images are larger than the advisor predicted.
fn drop_orders_to_fit<A: Allocator + Clone>(
    orders: &mut Orders,
    segments: &mut [Segment<'_, A>],
    max_bytes: u64,
) {
    while total_bytes(segments) > max_bytes {
        let gains = orders.orders().iter().map(|order| order.gain).enumerate();
        let Some((weakest, _)) = gains.min_by(|(_, a), (_, b)| a.total_cmp(b)) else { return };
        orders.remove(weakest);
        for segment in segments.iter_mut() {
            // A small segment has no orders, and stays as it is.
            segment.images.pop_at(1 + weakest);
        }
    }
}
