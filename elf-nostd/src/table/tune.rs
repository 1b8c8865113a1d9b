//! Tuning: choosing and building the orders that a workload gains most from.

use core::borrow::Borrow;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::Table;
use super::builder::{SegmentBuilder, Tuning, is_large};
use super::log::Log;
use super::part::Part;
use super::segment::Segment;
use super::shared::Shared;
use crate::index::fallible::{filled, reserve};
use crate::planner::{Advisor, Costs, Request, Statistics, Work};
use crate::{Error, MAX_ROWS, Predicate, bits};

/// A longer sample would not change the advice.
const MAX_RECORDED: u64 = 4096;

/// The most rows of small segments that are read back at a time.
const MAX_GROUP_ROWS: u64 = 1 << 18;

impl<'a, A: Allocator + Clone> Table<'a, A> {
    /// Builds the orders that serve `workload` best, in place of any earlier ones, so that
    /// [`bytes`](Self::bytes) is at most `max_bytes`. Rows that come later get the same orders, so
    /// the budget grows with the table. Tune again once it has grown many times over.
    ///
    /// A query of the workload is `(weight, predicates)`, or `(weight, predicates, columns)` if it
    /// reads columns. Later queries take an order if they filter the same columns as one of those.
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
        let least = self.segments.iter().map(|segment| segment.images[0].bytes()).sum();
        Error::limit("bytes in the table without any order", least, max_bytes)?;
        let (allocator, mut segments) = (&self.builder.allocator, self.copy_of(&self.segments)?);
        let (merged, measured) = self.measure(&mut segments)?;
        let kept = segments.iter().flat_map(|segment| &segment.statistics);
        let spare = (max_bytes - least).checked_sub(kept.map(Part::bytes).sum());

        // The advice is for the rows that were measured, and so is its share of the budget.
        let all = segments.iter().map(|segment| f64::from(segment.rows)).sum::<f64>();
        let (statistics, costs) =
            (Statistics::reopen(merged.words())?.with_rows(measured), costs());
        let budget = (spare.unwrap_or(0) as f64 * (measured as f64 / all)) as u64;
        let mut advisor = Advisor::new(&statistics, &costs).with_max_bytes(budget);
        advisor.shares_dictionaries = true;
        let workload = workload.into_iter();
        let mut scratch = filled(advisor.orders_words(workload.clone()), 0, allocator)?;
        let orders = advisor.advise_orders(workload, &mut scratch)?;

        let tuning = Tuning { orders, rows: measured, keeps_statistics: spare.is_some() };
        let mut builder = SegmentBuilder {
            tuning: Some(Shared::new(tuning, allocator)?),
            ..self.builder.clone()
        };
        for segment in &mut segments {
            segment.statistics = segment.statistics.take().filter(|_| builder.measures(segment));
            builder.add_orders(segment)?;
        }
        if let Some(tuning) = builder.tuning.as_mut().and_then(Shared::get_mut) {
            trim(tuning, &mut segments, max_bytes);
        }
        for (segment, old) in segments.iter_mut().zip(&self.segments) {
            segment.follow(old, &[], allocator)?;
        }
        (self.builder, self.segments) = (builder, segments);
        Ok(())
    }

    /// Leaves each of `segments` only its first image, and a large one its statistics. Returns the
    /// statistics of the newest, as many as one image holds, and their rows.
    fn measure(&self, segments: &mut [Segment<'a, A>]) -> Result<(Part<'a, A>, u64), Error> {
        let mut parts = Vec::new_in(self.builder.allocator.clone());
        let mut all_rows = 0;
        let mut measured_rows = 0;
        let mut rest = segments;
        while let Some(group) = take_last_group(&mut rest) {
            let has_rows = group.iter().any(|segment| segment.live() > 0);
            let statistics = has_rows.then(|| self.builder.statistics(group)).transpose()?;
            for segment in group.iter_mut() {
                segment.images[0].verify()?;
                *segment = Segment {
                    statistics: statistics.clone().filter(|_| is_large(segment)),
                    ..Segment::new(segment.ids.clone(), segment.rows, segment.images[0].clone())
                };
                all_rows += u64::from(segment.rows);
            }
            if all_rows <= MAX_ROWS {
                reserve(&mut parts, 1)?;
                parts.extend(statistics);
                measured_rows = all_rows;
            }
        }
        let statistics = match &parts[..] {
            [] => return Err(Error::invalid("a table without rows cannot be tuned")),
            [only] => only.clone(),
            _ => self.builder.merge_statistics(parts.iter().rev(), measured_rows as usize)?,
        };
        Ok((statistics, measured_rows))
    }

    /// Starts to keep a random sample of up to `queries` of those that this table and its later
    /// snapshots are asked, at about 3 KiB each, in place of any earlier one. 0 stops it.
    ///
    /// # Errors
    /// If `queries` is above 4,096, or memory runs out.
    pub fn record_queries(&mut self, queries: usize) -> Result<(), Error> {
        Error::limit("recorded queries", queries as u64, MAX_RECORDED)?;
        let allocator = &self.builder.allocator;
        self.log = (queries > 0)
            .then(|| Shared::new(Log::new(queries, allocator)?, allocator))
            .transpose()?;
        Ok(())
    }

    /// [`tune`](Self::tune) for the queries that [`record_queries`](Self::record_queries) kept.
    ///
    /// # Errors
    /// As for `tune`, and if no query with a predicate has been recorded.
    pub fn tune_recorded(&mut self, max_bytes: u64) -> Result<(), Error> {
        let entries =
            self.log.as_ref().map(|log| log.entries(&self.builder.allocator)).transpose()?;
        let entries = entries.filter(|entries| !entries.is_empty());
        let entries = entries.ok_or(Error::invalid("no query has been recorded to tune for"))?;
        self.tune(
            entries.iter().map(|entry| (1.0, entry.predicates(), bits::ones(entry.reads))),
            max_bytes,
        )
    }
}

/// Takes the segments that are measured together off the end of `segments`: a large one, or some
/// small ones. Statistics cost nearly as much for a few rows as for thousands.
fn take_last_group<'s, 'a, A: Allocator>(
    segments: &mut &'s mut [Segment<'a, A>],
) -> Option<&'s mut [Segment<'a, A>]> {
    let end = segments.last()?.ids.end;
    let mut rows = 0;
    let small = segments.iter().rev().take_while(|segment| {
        rows += u64::from(segment.rows);
        !is_large(segment) && rows <= MAX_GROUP_ROWS && end - segment.ids.start <= MAX_ROWS
    });
    let start = segments.len() - small.count().max(1);
    segments.split_off_mut(start..)
}

/// The default costs, for ids of 64 bits: writing their upper halves is like one more copy.
fn costs() -> Costs {
    let mut costs = Costs::default();
    let widening = costs.cached[Work::Copy as usize];
    for rates in [&mut costs.cached, &mut costs.uncached] {
        rates[Work::Copy as usize] += widening;
        rates[Work::Pick as usize] += widening;
    }
    costs
}

/// Drops the orders that gain least, in case the images are larger than predicted.
fn trim<A: Allocator + Clone>(
    tuning: &mut Tuning,
    segments: &mut [Segment<'_, A>],
    max_bytes: u64,
) {
    while segments.iter().flat_map(Segment::parts).map(Part::bytes).sum::<u64>() > max_bytes
        && let Some((order, _)) =
            tuning.orders.orders().iter().enumerate().min_by(|a, b| a.1.gain.total_cmp(&b.1.gain))
    {
        tuning.orders.remove(order);
        segments.iter_mut().for_each(|segment| drop(segment.images.pop_at(1 + order)));
    }
}
