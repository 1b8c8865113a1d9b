//! A query in words: its prices, and its predicted beside its actual work.

use core::borrow::Borrow;
use core::ops::Range;
use core::{fmt, iter, slice};

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::grouping::Grouping;
use super::lists::Narrowed;
use super::rollup::MAX_ROLLUPS;
use super::route::SegmentQuery;
use super::{Selection, Table};
use crate::data::check_grouping;
use crate::index::fallible::{filled, reserve};
use crate::planner::router::facts::{Demand, MAX_IMAGES};
use crate::planner::{Estimate, Estimator, Statistics};
use crate::{By, Error, MAX_COLUMNS, Measure, Predicate, Trace, bits};

/// The image that a query takes, its price on each image, and its predicted beside its actual work,
/// in each segment that can have a match. From [`Table::explain`] or [`Table::explain_groups`], to be
/// printed.
pub struct Explanation<'t, A: Allocator + Clone = Global> {
    table: &'t Table<'t, A>,
    /// That of the largest segment. `None` stands for the image of all columns.
    order: Option<usize>,
    /// Whether the query reads columns, or else lists ids.
    reads: bool,
    segments: Vec<ExplainedSegment, A>,
}

/// The search of one segment.
struct ExplainedSegment {
    ids: Range<u64>,
    live_rows: u64,
    /// The query on each image, if there is a choice.
    offers: ArrayVec<Offer, MAX_IMAGES>,
    /// The number of the image that is taken, and of that which a count would take.
    image: usize,
    image_to_count: usize,
    /// The number and the price of each rollup that has the grouping, and that which is taken.
    rollups: ArrayVec<(usize, f32), MAX_ROLLUPS>,
    rollup: Option<usize>,
    /// These two are for the rows, and leave out the look-ups.
    predicted: Estimate,
    actual: Trace,
}

/// The prices of a query on one image, in nanoseconds. They are infinite if it cannot answer.
struct Offer {
    to_answer: f32,
    to_count: f32,
    /// The set of the columns that would be looked up for the answer.
    looked_up: u64,
}

impl<A: Allocator + Clone> Table<'_, A> {
    /// Prices, predicts and runs the query of `predicates` that reads `columns`, by the table's
    /// [costs](Self::set_costs). Each image gets a price for that answer, and one for a count.
    ///
    /// The predicted work is that in the image which is taken, before any look-ups, and its time
    /// includes reading the columns there. The run reads no values, so its counts are those of
    /// listing ids. For a segment without statistics, this takes about as long as building it.
    ///
    /// # Errors
    /// As for [`select`](Self::select).
    pub fn explain<'p>(
        &self,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
        columns: &[usize],
    ) -> Result<Explanation<'_, A>, Error> {
        self.explain_answer(predicates.into_iter(), columns, None)
    }

    /// The same for a query that is [grouped](Selection::group). Each rollup that has the grouping
    /// gets a price too. The work is shown only in a segment that takes none.
    ///
    /// # Errors
    /// As for [`select`](Self::select) and `group`.
    pub fn explain_groups<'p>(
        &self,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
        by: &[By],
        measures: &[Measure],
    ) -> Result<Explanation<'_, A>, Error> {
        let read = check_grouping(by, measures, &|column| self.schema().kind(column))?;
        let columns: ArrayVec<usize, MAX_COLUMNS> = bits::ones(read).collect();
        self.explain_answer(predicates.into_iter(), &columns, Some((by, measures)))
    }

    fn explain_answer<'p>(
        &self,
        predicates: impl Iterator<Item: Borrow<Predicate<'p>>> + Clone,
        columns: &[usize],
        grouping: Option<(&[By], &[Measure])>,
    ) -> Result<Explanation<'_, A>, Error> {
        let query = iter::once(predicates);
        let mut selection = Selection::new(self);
        selection.compile(query.clone())?;
        let demand = Demand::reading(self.schema().set_of(columns)?);
        // As in a search, a long list must cost a small segment no more than its rows do.
        let mut narrowed = Narrowed::new(query, self.least_rows(), self.allocator())?;
        let mut segments = Vec::new_in(self.allocator().clone());
        for query in selection.queries(demand).filter(|query| query.segment.live() > 0) {
            let predicates = narrowed.for_image(&query.segment.image(0)?)?.flatten();
            reserve(&mut segments, 1)?;
            let mut segment = self.explain_segment(&query, predicates)?;
            if let Some((by, measures)) = grouping {
                let main = &query.segment.image(0)?;
                segment.add_rollups(
                    &query,
                    &Grouping { by, measures, main, allocator: self.allocator() },
                )?;
            }
            segments.push(segment);
        }
        let order = selection.order(columns)?;
        Ok(Explanation { table: self, order, reads: demand.read != 0, segments })
    }

    fn explain_segment<'p>(
        &self,
        query: &SegmentQuery<'_, A>,
        predicates: impl Iterator<Item = Predicate<'p>> + Clone,
    ) -> Result<ExplainedSegment, Error> {
        let count = SegmentQuery { demand: Demand::COUNT, ..*query };
        let prices = query.prices().into_iter().flatten().zip(count.prices().into_iter().flatten());
        let offer = |(image, (to_answer, to_count))| Offer {
            to_answer,
            to_count,
            looked_up: query.lacking(image),
        };
        let route = query.route();
        let window = query.window(route)?.before_lookups();
        Ok(ExplainedSegment {
            ids: query.segment.ids.clone(),
            live_rows: query.segment.live(),
            offers: prices.enumerate().map(offer).collect(),
            image: route.image,
            image_to_count: count.route().image,
            rollups: ArrayVec::new(),
            rollup: None,
            predicted: self.predict(query, route.image, predicates)?,
            actual: window.trace(),
        })
    }

    /// The expected work of `query` in `image`. Of its `predicates` and of the columns that it
    /// reads, only those count that the image holds.
    fn predict<'p>(
        &self,
        query: &SegmentQuery<'_, A>,
        image: usize,
        predicates: impl Iterator<Item = Predicate<'p>> + Clone,
    ) -> Result<Estimate, Error> {
        let part = self.builder.collector().of_segments(slice::from_ref(query.segment))?;
        let mut statistics = Statistics::reopen(part.words())?;
        let mut held = u64::MAX;
        if let Some(order) = image.checked_sub(1) {
            held = self.order_list()[order].columns;
            statistics = statistics.for_order(held);
        }
        let predicates = predicates.filter(move |predicate| held >> predicate.column & 1 == 1);
        let read: ArrayVec<usize, MAX_COLUMNS> = bits::ones(query.demand.read & held).collect();

        // The shape of an order has been scaled to the segment.
        let shape = &query.segment.image(image)?.shape();
        let mut memory = filled(Estimator::words(&statistics, shape), 0, self.allocator())?;
        let estimator = Estimator::new(&statistics, shape, &self.costs.of_search(), &mut memory)?;
        let estimator = estimator.with_reading(&read)?;
        let words = statistics.estimate_words(predicates.clone());
        estimator.estimate(predicates, &mut filled(words, 0, self.allocator())?)
    }
}

impl ExplainedSegment {
    fn add_rollups<'s, A: Allocator + Clone>(
        &mut self,
        query: &SegmentQuery<'s, A>,
        grouping: &Grouping<'s, A>,
    ) -> Result<(), Error> {
        let Grouping { by, measures, main, .. } = *grouping;
        let offers = query.rollup_offers(main, by, measures);
        self.rollups.extend(offers.map(|offer| (offer.rollup.number, offer.nanoseconds)));
        if let Some(offer) = query.rollup(main, by, measures) {
            self.rollup = query.group_cells(grouping, &offer)?.map(|_| offer.rollup.number);
        }
        Ok(())
    }
}

impl<A: Allocator + Clone> fmt::Display for Explanation<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("takes ")?;
        let largest = self.segments.iter().max_by_key(|segment| segment.live_rows);
        match largest.and_then(|segment| segment.rollup) {
            Some(rollup) => self.table.write_rollup(f, rollup)?,
            None => self.table.write_image(f, self.order)?,
        }
        writeln!(f, ", in {} of {} segments", self.segments.len(), self.table.segments())?;
        for segment in &self.segments {
            let ExplainedSegment { ids, live_rows, offers, predicted, actual, .. } = segment;
            write!(f, "\nids {} to {}: {live_rows} rows", ids.start, ids.end - 1)?;
            if !self.table.order_list().is_empty() && offers.is_empty() {
                f.write_str(", without orders")?;
            }
            writeln!(f)?;
            self.write_offers(f, segment)?;
            if segment.rollup.is_none() {
                write!(f, "{}", predicted.explain(Some(actual)))?;
            }
        }
        Ok(())
    }
}

impl<A: Allocator + Clone> Explanation<'_, A> {
    /// Writes a line of prices for each image, with a star at those that are taken.
    fn write_offers(&self, f: &mut fmt::Formatter<'_>, segment: &ExplainedSegment) -> fmt::Result {
        if !segment.offers.is_empty() || !segment.rollups.is_empty() {
            let answer = if self.reads { "µs to read" } else { "µs to list" };
            writeln!(f, "{answer:>13}  {:>13}", "µs to count")?;
        }
        for (image, offer) in segment.offers.iter().enumerate() {
            write_price(f, offer.to_answer, image == segment.image && segment.rollup.is_none())?;
            write_price(f, offer.to_count, image == segment.image_to_count)?;
            f.write_str(" ")?;
            self.table.write_image(f, image.checked_sub(1))?;
            if offer.looked_up != 0 {
                let can_look_up = offer.to_answer.is_finite();
                f.write_str(if can_look_up { ", looking up " } else { ", which lacks " })?;
                self.table.write_columns(f, bits::ones(offer.looked_up))?;
            }
            writeln!(f)?;
        }
        for &(rollup, price) in &segment.rollups {
            write_price(f, price, segment.rollup == Some(rollup))?;
            write_price(f, f32::INFINITY, false)?;
            f.write_str(" ")?;
            self.table.write_rollup(f, rollup)?;
            writeln!(f)?;
        }
        Ok(())
    }
}

fn write_price(f: &mut fmt::Formatter<'_>, nanoseconds: f32, is_taken: bool) -> fmt::Result {
    let mark = if is_taken { "*" } else { "" };
    match nanoseconds.is_finite() {
        true => write!(f, "{:>13.1}{mark:<2}", nanoseconds / 1e3),
        false => write!(f, "{:>13}{mark:<2}", "-"),
    }
}

impl<A: Allocator + Clone> fmt::Debug for Explanation<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
