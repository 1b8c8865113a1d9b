//! Tuning: choosing and building the orders and rollups that a workload gains most from.
//!
//! 1. Take each segment's image of all columns, without its orders, rollups and marks.
//! 2. Find statistics of the whole table. A large segment keeps its own, if the budget has room.
//! 3. Build the rollups that no order could match. Their queries need no order.
//! 4. Set bytes aside for routing, and for look-ups if the budget is not tight.
//! 5. Ask the advisor which orders to build in the rest of the budget.
//! 6. Build them for each segment, and drop some if they turn out too large.
//! 7. Spend what is left on further rollups.
//! 8. Delete the deleted rows again, in the new orders and rollups too.
//!
//! All of that is done on a second list of segments, which replaces the table's at the end. So a
//! failure changes nothing.
//!
//! The advice rests on two assumptions:
//!
//! - The table is one image of all its rows. In truth each segment is searched on its own, with the
//!   shapes scaled to its rows, and a small one has no orders.
//! - That image has the default shape as the advisor guesses it from the statistics. The shapes
//!   that the segments were built with are not looked at.
//!
//! Where they are wrong, some bytes are wasted. The choice of an image does not suffer, since the
//! router measures the real ones.

use core::borrow::Borrow;
use core::iter;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::builder::{MIN_ROWS_FOR_ORDERS, SegmentBuilder, Tuning};
use super::collector::is_large;
use super::estimate::searchable;
use super::log::QueryLog;
use super::rollup::advice::Round;
use super::segment::{Segment, total_bytes};
use super::shared::Shared;
use super::tune_rollups::RollupTuner;
use super::{Selection, Table, stand_in};
use crate::data::check_grouping;
use crate::index::fallible::{filled, reserve};
use crate::planner::advisor::orders::{Changed, RankedOrders};
use crate::planner::router::survey::most_guide_words;
use crate::planner::{Advisor, MAX_ORDERS, Request, Statistics};
use crate::{Error, MAX_COLUMNS, Predicate, bits};

/// A longer sample would not change the advice.
const MAX_RECORDED: u64 = 4096;

/// The maps for look-ups may take one part in this many of the bytes that are left for orders. In a
/// tighter budget they would cost the workload an order, and get only what is left over at the end.
const MAP_PARTS: u64 = 4;

/// A budget of this many times its only order would have held a second one.
const ROOM_FOR_TWO: u64 = 3;

/// Look-ups serve queries that no workload has. They are given up only to lower its slowness by
/// this much, which makes it about 1.3 times as fast.
const WORTH_OF_LOOKUPS: f64 = 0.25;

/// One part in this many of the bytes for orders is kept back, since sizes are predicted.
const MARGIN_PARTS: u64 = 200;

/// A table without rows has no bytes to compare its budget with, and gets this many times as many.
const BUDGET_WITHOUT_ROWS: f64 = 3.0;

/// A tuning, and what each of its orders is worth.
struct Advised {
    tuning: Tuning,
    worth: ArrayVec<f64, MAX_ORDERS>,
}

impl<'a, A: Allocator + Clone> Table<'a, A> {
    /// Builds the orders and rollups that serve `workload` best, in place of any earlier ones, so that
    /// [`bytes`](Self::bytes) is at most `max_bytes`. Rows that come later get the same ones, so
    /// the budget grows with the table. Tune again once it has grown many times over.
    ///
    /// A query of the workload is `(weight, predicates)`, `(weight, predicates, columns)` if it
    /// reads columns, or `(weight, predicates, answer)` with any [`Answer`](crate::Answer). Each later query takes
    /// whichever image is cheapest for it, by the table's [costs](Self::set_costs).
    ///
    /// A table of fewer than 2,048 rows is tuned by the columns of the queries alone, for a million
    /// rows to come, and gets no rollups. One without any rows gets a budget of three times their
    /// bytes.
    ///
    /// # Errors
    /// [`Error::Limit`] with the least budget if `max_bytes` is below it. Also if
    /// [`Advisor::advise_orders`] refuses the workload, or memory runs out.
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
        let workload = workload.into_iter();
        for request in workload.clone() {
            let (by, measures) = request.grouping().unwrap_or_default();
            check_grouping(by, measures, &|column| self.schema().kind(column))?;
        }
        let mut rollups = RollupTuner::idle(self.allocator());
        let Advised { tuning, worth } = match (self.rows(), least_bytes) {
            (rows, _) if rows >= MIN_ROWS_FOR_ORDERS.into() => {
                self.advise_on_rows(workload, &mut segments, &mut rollups, max_bytes)?
            }
            (_, 0) => self.advise_on_stand_in(workload, BUDGET_WITHOUT_ROWS)?,
            _ => self.advise_on_stand_in(workload, max_bytes as f64 / least_bytes as f64)?,
        };

        let tuning = Some(Shared::new(tuning, self.allocator())?);
        let mut builder = SegmentBuilder { tuning, rollups: None, ..self.builder.clone() };
        for segment in &mut segments {
            if !builder.wants_statistics(segment) {
                segment.statistics = None;
            }
            builder.add_orders(segment)?;
        }
        fit(&mut builder, worth, &mut segments, max_bytes)?;
        self.add_last_rollups(&mut builder, rollups, &mut segments, max_bytes)?;
        for (segment, old) in segments.iter_mut().zip(&self.segments) {
            segment.follow(old, &[], self.allocator())?;
        }
        self.builder = builder;
        self.segments = segments;
        Ok(())
    }

    /// Spends on rollups what the orders have left of `max_bytes`, and gives all to `builder`.
    fn add_last_rollups(
        &self,
        builder: &mut SegmentBuilder<A>,
        mut rollups: RollupTuner<A>,
        segments: &mut [Segment<'a, A>],
        max_bytes: u64,
    ) -> Result<(), Error> {
        let orders = builder.tuning.as_ref().map_or(&[][..], |tuning| tuning.orders.orders());
        let max_bytes = max_bytes.saturating_sub(most_guide_bytes(segments)?);
        rollups.add(Round::AfterOrders, segments, orders, &self.costs, max_bytes)?;
        for segment in segments.iter_mut().filter(|segment| segment.guide.is_none()) {
            builder.add_aids(segment)?;
        }
        if !rollups.plans.is_empty() {
            builder.rollups = Some(Shared::new(rollups.plans, self.allocator())?);
        }
        Ok(())
    }

    /// The segments with only their images of all columns: no orders, statistics or marks.
    fn bare_segments(&self) -> Result<Vec<Segment<'a, A>, A>, Error> {
        let mut bare = Vec::new_in(self.allocator().clone());
        reserve(&mut bare, self.segments.len())?;
        for Segment { ids, rows, images, .. } in &self.segments {
            // Orders are made from this image, and must not give its damage a new checksum.
            images[0].verify()?;
            bare.push(Segment::new(ids.clone(), *rows, images[0].clone(), self.allocator())?);
        }
        Ok(bare)
    }

    /// The advice by the table's own rows. It gives the large ones of the bare `segments` their
    /// statistics, and all of them the first `rollups`.
    fn advise_on_rows<'p, R>(
        &self,
        workload: impl Iterator<Item = R> + Clone,
        segments: &mut [Segment<'a, A>],
        rollups: &mut RollupTuner<A>,
        max_bytes: u64,
    ) -> Result<Advised, Error>
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        let newest = self.newest_statistics(|group, statistics| {
            for segment in segments[group].iter_mut().filter(|segment| is_large(segment)) {
                segment.statistics = Some(statistics.clone());
            }
        })?;
        let merged = match &newest.parts[..] {
            [only] => only.clone(),
            parts => self.builder.collector().of_parts(parts, newest.rows as usize)?,
        };
        let statistics = Statistics::reopen(merged.words())?.with_rows(newest.rows);

        // If the segments' statistics do not fit the budget, there is no room for orders either.
        let keeps_statistics = total_bytes(segments) <= max_bytes;
        let max_bytes = max_bytes.saturating_sub(most_guide_bytes(segments)?);
        *rollups = RollupTuner::new(workload.clone(), &statistics, segments, self.allocator())?;
        rollups.add(Round::BeforeOrders, segments, &[], &self.costs, max_bytes)?;
        let rollups = &*rollups;
        let workload = workload.clone().zip(workload).map(|(request, copy)| {
            let is_served = rollups.serves(&request, copy);
            let change =
                move |weight, predicates| (if is_served { 0.0 } else { weight }, predicates);
            Changed { request, change }
        });

        let for_orders = max_bytes.saturating_sub(total_bytes(segments));
        // The advice is for the rows of the statistics, so it gets their share of the budget.
        let all_rows: f64 = segments.iter().map(|segment| f64::from(segment.rows)).sum();
        let share = |bytes: u64| (bytes as f64 * (newest.rows as f64 / all_rows)) as u64;
        let mut advised =
            self.advise(&statistics, workload, share(for_orders), share(map_bytes(segments)))?;
        advised.tuning.keeps_statistics = keeps_statistics;
        Ok(advised)
    }

    /// The advice by a [stand-in](stand_in), within `budget` times the bytes of its rows.
    fn advise_on_stand_in<'p, R>(
        &self,
        workload: impl Iterator<Item = R> + Clone,
        budget: f64,
    ) -> Result<Advised, Error>
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        // The stand-in cannot tell whether a value suits its column.
        for request in workload.clone() {
            let (_, predicates, _) = request.split();
            let known = predicates.into_iter().map(|predicate| searchable(predicate.borrow()));
            Selection::new(self).compile(iter::once(known))?;
        }
        let workload = workload.map(|request| Changed {
            request,
            change: |weight, predicates: R::Predicates| {
                let unknown = |predicate: <R::Predicates as IntoIterator>::Item| {
                    stand_in::without_bounds(predicate.borrow())
                };
                (weight, predicates.into_iter().map(unknown))
            },
        });
        let part = stand_in::statistics(&self.builder.collector())?;
        let statistics = Statistics::reopen(part.words())?.with_rows(stand_in::ROWS);
        let spare_bytes = (budget - 1.0) * stand_in::image_bytes(self.schema().len()) as f64;
        let map_bytes = stand_in::ROWS * size_of::<u32>() as u64;
        let mut advised = self.advise(&statistics, workload, spare_bytes as u64, map_bytes)?;
        stand_in::coarsen(&mut advised.tuning.orders);
        Ok(advised)
    }

    /// The best orders for `workload` within `spare_bytes`, of which look-ups would take `map_bytes`.
    fn advise<'p, R>(
        &self,
        statistics: &Statistics<'_>,
        workload: impl Iterator<Item = R> + Clone,
        spare_bytes: u64,
        map_bytes: u64,
    ) -> Result<Advised, Error>
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        let budget = spare_bytes - spare_bytes / MARGIN_PARTS;
        let costs = self.costs.of_search();
        let rank = |max_bytes: u64, can_look_up: bool| {
            let mut advisor = Advisor::new(statistics, &costs).with_max_bytes(max_bytes);
            advisor.is_for_table = true;
            advisor.can_look_up = can_look_up;
            let mut scratch = filled(advisor.orders_words(workload.clone()), 0, self.allocator())?;
            advisor.rank_orders(workload.clone(), &mut scratch)
        };
        let mut ranked = RankedOrders::default();
        if map_bytes <= budget / MAP_PARTS {
            ranked = rank(budget - map_bytes, true)?;
        }
        // The bytes of the maps may be just what a first or a second order lacks.
        match ranked.orders.orders() {
            [] => ranked = rank(budget, false)?,
            [only] if budget - map_bytes < ROOM_FOR_TWO * only.image_bytes => {
                let without_maps = rank(budget, false)?;
                if without_maps.slowness + WORTH_OF_LOOKUPS < ranked.slowness {
                    ranked = without_maps;
                }
            }
            _ => {}
        }
        let RankedOrders { orders, worth, .. } = ranked;

        let order_bytes: u64 = orders.orders().iter().map(|order| order.image_bytes).sum();
        let tuning = Tuning {
            rows: statistics.rows(),
            keeps_statistics: !orders.orders().is_empty(),
            looks_up: map_bytes <= budget - order_bytes,
            orders,
        };
        Ok(Advised { tuning, worth })
    }

    /// Starts to keep a random sample of up to `queries` of those that this table and its later
    /// snapshots are asked, at about 4 KiB each, in place of any earlier one. 0 stops it.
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
    /// As for `tune`, and if no query with a predicate or a grouping has been recorded.
    pub fn tune_recorded(&mut self, max_bytes: u64) -> Result<(), Error> {
        let nothing_recorded = Error::invalid("no query has been recorded to tune for");
        let Some(log) = &self.log else { return Err(nothing_recorded) };
        let queries = log.queries(self.allocator())?;
        if queries.is_empty() {
            return Err(nothing_recorded);
        }
        let mut reads = filled(queries.len(), ArrayVec::<_, MAX_COLUMNS>::new(), self.allocator())?;
        for (columns, query) in reads.iter_mut().zip(&queries) {
            columns.extend(bits::ones(query.reads));
        }
        // A frequent kind of query is in the sample more often, so all have the same weight.
        let workload = queries.iter().zip(&reads).flat_map(|(query, columns)| {
            query.answers(columns).map(|answer| (1.0, query.predicates(), answer))
        });
        self.tune(workload, max_bytes)
    }
}

/// Those of `segments` that are large enough for orders.
fn with_orders<'s, 'a, A: Allocator>(
    segments: &'s [Segment<'a, A>],
) -> impl Iterator<Item = &'s Segment<'a, A>> {
    segments.iter().filter(|segment| segment.rows >= MIN_ROWS_FOR_ORDERS)
}

fn most_guide_bytes<A: Allocator + Clone>(segments: &[Segment<'_, A>]) -> Result<u64, Error> {
    let words = |segment: &Segment<'_, A>| Ok(most_guide_words(&segment.image(0)?, MAX_ORDERS));
    with_orders(segments).map(|segment| words(segment).map(|words| 8 * words as u64)).sum()
}

fn map_bytes<A: Allocator + Clone>(segments: &[Segment<'_, A>]) -> u64 {
    with_orders(segments).map(|segment| 8 * segment.map_layout().words() as u64).sum()
}

/// Drops the orders of least `worth`, in case their images are larger than the advisor predicted.
fn fit<A: Allocator + Clone>(
    builder: &mut SegmentBuilder<A>,
    mut worth: ArrayVec<f64, MAX_ORDERS>,
    segments: &mut [Segment<'_, A>],
    max_bytes: u64,
) -> Result<(), Error> {
    while total_bytes(segments) > max_bytes
        && let Some(weakest) = (0..worth.len()).min_by(|&a, &b| worth[a].total_cmp(&worth[b]))
        // The new tuning has no other owner yet.
        && let Some(tuning) = builder.tuning.as_mut().and_then(Shared::get_mut)
    {
        worth.remove(weakest);
        tuning.orders.remove(weakest);
        // A small segment has no orders, and stays as it is.
        for segment in segments.iter_mut().filter(|segment| segment.has_orders()) {
            segment.images.remove(1 + weakest);
            builder.add_aids(segment)?;
        }
    }
    Ok(())
}
