//! A table's statistics, and the rows that they expect of a query.
//!
//! Each segment has statistics of its own, or none. Tuning leaves them in the large segments, and
//! [`Table::analyze`] in all. An estimate is a sum over the segments. Statistics of the whole
//! table, which the advisor and some hosts need, are merged from those of the segments.

use core::borrow::Borrow;
use core::ops::Range;
use core::{iter, slice};

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::collector::{is_large, kept_by_single};
use super::lists::{self, Narrowed};
use super::part::Part;
use super::segment::Segment;
use super::{Selection, Table};
use crate::data::Condition;
use crate::index::fallible::{filled, reserve};
use crate::planner::Statistics;
use crate::planner::router::facts::Demand;
use crate::{Buffer, Error, MAX_ROWS, Predicate};

/// The most rows of small segments that are read back at a time.
const MAX_GROUP_ROWS: u64 = 1 << 18;

/// An estimate takes about this long. A count that is priced lower is exact too.
const NANOSECONDS_TO_ESTIMATE: f32 = 6_000.0;

/// Statistics that together describe the newest rows of a table, as many as one image holds.
pub(super) struct NewestStatistics<'a, A: Allocator> {
    /// Those of older rows come first. There are none if no row is live.
    pub parts: Vec<Part<'a, A>, A>,
    /// The rows of the segments that they stand for, deleted ones included.
    pub rows: u64,
}

impl<'a, A: Allocator + Clone> Table<'a, A> {
    /// The rows that are expected to satisfy all of `predicates`, whose bounds may be
    /// [unknown](Predicate::some_equality).
    ///
    /// If all bounds are known, a segment is counted if it is small, has no statistics, or has an
    /// order that counts as fast. Unknown bounds need statistics, and collecting them takes about
    /// as long as a build. So [`analyze`](Self::analyze) the table first, or each call collects
    /// those that are missing.
    ///
    /// # Errors
    /// As for [`select`](Self::select) and [`Statistics::estimate_rows`].
    pub fn estimate_rows<'p>(
        &self,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    ) -> Result<f64, Error> {
        let predicates = predicates.into_iter();
        let can_count = !predicates.clone().any(|predicate| is_unknown(predicate.borrow()));
        // Compiling checks the query, and leaves out the segments that cannot have a match.
        let mut selection = Selection::new(self);
        let known = predicates.clone().map(|predicate| searchable(predicate.borrow()));
        selection.compile(iter::once(known))?;

        // As in a search, a long list must cost a small segment no more than its rows do. Where all
        // bounds are known, counting sees to that.
        let query = iter::once(predicates.clone());
        let mut narrowed = None;
        if !can_count && lists::any_long(query.clone(), self.least_rows()) {
            narrowed = Some(Narrowed::new(query, self.least_rows(), self.allocator())?);
        }

        let mut matches = 0.0;
        for query in selection.queries(Demand::COUNT).filter(|query| query.segment.live() > 0) {
            let segment = query.segment;
            let quick = can_count.then(|| query.route_within(NANOSECONDS_TO_ESTIMATE)).flatten();
            if let Some(route) = quick {
                matches += query.window(route)?.count() as f64;
            } else if can_count && is_quicker_to_count(segment, predicates.clone())? {
                matches += query.window(query.route())?.count() as f64;
            } else if let Some(narrowed) = &mut narrowed {
                let shorter = narrowed.for_image(&segment.image(0)?)?.flatten();
                matches += self.estimate_in(segment, shorter)?;
            } else {
                matches += self.estimate_in(segment, predicates.clone())?;
            }
        }
        Ok(matches)
    }

    /// What the statistics of `segment` expect of `predicates`.
    fn estimate_in<'p>(
        &self,
        segment: &Segment<'_, A>,
        predicates: impl Iterator<Item: Borrow<Predicate<'p>>> + Clone,
    ) -> Result<f64, Error> {
        let part = self.builder.collector().of_segments(slice::from_ref(segment))?;
        let statistics = Statistics::reopen(part.words())?;
        let words = statistics.estimate_words(predicates.clone());
        let matches =
            statistics.estimate_rows(predicates, &mut filled(words, 0, self.allocator())?)?;
        // Rows that were deleted since are taken to match as often as the others.
        let live_share = segment.live() as f64 / statistics.rows().max(1) as f64;
        Ok(matches * live_share)
    }

    /// Gives statistics to each segment that has none, in about the time of building it. They take
    /// up to a byte for each row, or in a small segment about 10 KiB for each column. They count in
    /// [`bytes`](Self::bytes), and are saved with the table.
    ///
    /// Call it again after an append, a merge or [`tune`](Self::tune): those give statistics only
    /// to the large segments of a tuned table.
    ///
    /// # Errors
    /// If memory runs out, or a segment that was opened from bytes is damaged.
    pub fn analyze(&mut self) -> Result<(), Error> {
        let collector = self.builder.collector();
        let mut segments = self.copy_of(&self.segments)?;
        for segment in segments.iter_mut().filter(|segment| segment.live() > 0) {
            segment.statistics = Some(collector.of_segments(slice::from_ref(segment))?);
        }
        self.segments = segments;
        Ok(())
    }

    /// Writes statistics of the whole table to the front of `words`, whose length is the budget, as
    /// in [`Statistics::collect`]. A host can store them, and plan without opening the table.
    ///
    /// It merges the statistics that segments keep, which may count rows that were deleted since,
    /// and reads the other segments back. Past 2³² − 1 rows, it describes the newest segments. The
    /// result estimates for the table's [`rows`](Self::rows) in any case; after opening the words
    /// again, [`Statistics::with_rows`] restores that.
    ///
    /// # Errors
    /// If `words` is shorter than [`Statistics::min_words`], or as for [`analyze`](Self::analyze).
    pub fn collect_statistics<'w>(&self, words: &'w mut [u64]) -> Result<Statistics<'w>, Error> {
        Buffer::Statistics.require(Statistics::min_words(self.schema().len()), words.len())?;
        let collector = self.builder.collector();
        let is_one_group = statistics_groups(&self.segments).nth(1).is_none();
        if self.rows() == 0 {
            collector.write_segments(&[], words)?;
        } else if is_one_group && kept_by_single(&self.segments).is_none() {
            // Collecting within the caller's budget is quicker and more exact than a merge into it.
            collector.write_segments(&self.segments, words)?;
        } else {
            collector.write_parts(&self.newest_statistics(|_, _| {})?.parts, words)?;
        }
        Ok(Statistics::reopen(words)?.with_rows(self.rows()))
    }

    /// Finds or collects statistics for each of the [`statistics_groups`] that has a live row, and
    /// shows them to `visit` with the numbers of the group's segments.
    pub(super) fn newest_statistics(
        &self,
        mut visit: impl FnMut(Range<usize>, &Part<'a, A>),
    ) -> Result<NewestStatistics<'a, A>, Error> {
        let mut newest = NewestStatistics { parts: Vec::new_in(self.allocator().clone()), rows: 0 };
        let mut rows_so_far = 0;
        for group in statistics_groups(&self.segments) {
            let segments = &self.segments[group.clone()];
            if segments.iter().all(|segment| segment.live() == 0) {
                continue;
            }
            let part = self.builder.collector().of_segments(segments)?;
            visit(group, &part);
            rows_so_far += segments.iter().map(|segment| u64::from(segment.rows)).sum::<u64>();
            if rows_so_far <= MAX_ROWS {
                reserve(&mut newest.parts, 1)?;
                newest.parts.push(part);
                newest.rows = rows_so_far;
            }
        }
        newest.parts.reverse();
        Ok(newest)
    }
}

fn is_unknown(predicate: &Predicate<'_>) -> bool {
    matches!(predicate.condition, Condition::Unknown(_))
}

/// `predicate`, or if its bounds are unknown, one that keeps every row that they could.
pub(super) fn searchable<'p>(predicate: &Predicate<'p>) -> Predicate<'p> {
    if !is_unknown(predicate) {
        return *predicate;
    }
    Predicate { or_previous: predicate.or_previous, ..Predicate::is_not_null(predicate.column) }
}

/// Whether searching `segment` for `predicates` takes no longer than an estimate would.
fn is_quicker_to_count<'p, A: Allocator + Clone>(
    segment: &Segment<'_, A>,
    predicates: impl Iterator<Item: Borrow<Predicate<'p>>> + Clone,
) -> Result<bool, Error> {
    let Some(part) = segment.statistics.as_ref().filter(|_| is_large(segment)) else {
        return Ok(true);
    };
    // The scratch of an estimate grows with the lists of the query, and so does its time.
    let words = Statistics::reopen(part.words())?.estimate_words(predicates);
    Ok(words > segment.rows as usize)
}

/// Cuts `segments` into the groups whose statistics are collected together, from the last to the
/// first: a large segment alone, or some small ones. Statistics cost nearly as much for a few rows
/// as for thousands.
fn statistics_groups<A: Allocator>(
    segments: &[Segment<'_, A>],
) -> impl Iterator<Item = Range<usize>> {
    let mut end = segments.len();
    iter::from_fn(move || {
        let end_id = segments[..end].last()?.ids.end;
        let mut rows = 0;
        let small = segments[..end].iter().rev().take_while(|segment| {
            rows += u64::from(segment.rows);
            !is_large(segment) && rows <= MAX_GROUP_ROWS && end_id - segment.ids.start <= MAX_ROWS
        });
        let group = end - small.count().max(1)..end;
        end = group.start;
        Some(group)
    })
}
