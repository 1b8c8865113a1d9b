//! A query, held against the statistics: by a histogram for each column alone, and by the sample
//! for how the columns go together.
//!
//! The columns are *joined* one at a time, by the chain rule of probability:
//!
//! ```text
//! share = 1
//! for each column, the narrowest first:
//!     share *= the column's own share · lift
//! ```
//!
//! The *lift* is how many times more often a row passes the column, given that it passes those
//! before. It is 1 for independent columns. It is found in three steps:
//!
//! 1. The stored dependences between this column and those before *imply* a lift. They assume that
//!    a query asks for values that go together.
//! 2. While any sampled row passes the columns before, the lift among those rows replaces that. It
//!    is shrunk towards 1, as far as chance explains it: mildly if step 1 implied a dependence, and
//!    strongly if it did not.
//! 3. The sample cannot test an unknown value. So between two equalities of which either is
//!    unknown, the stored lift of the pair overrides both steps if it is greater.

use core::borrow::Borrow;
use core::ops::RangeInclusive;

use super::extent::ColumnExtent;
use super::sample::{self, FilteredSample};
use super::{positions, unknown};
use crate::data::Condition;
use crate::kernel::Filters;
use crate::planner::memory::{take, words_for};
use crate::planner::statistics::{Statistics, significance};
use crate::search::compile;
use crate::{Buffer, Error, Predicate, bits};

/// Columns whose dependence implies no more lift than this are presumed independent, and it takes
/// strong evidence in the sample to overturn that.
const MAX_INDEPENDENT_LIFT: f64 = 1.2;

/// The estimate of a query's rows. After that is made, the columns can be joined again in any
/// sequence, as a search meets them on the levels of a tree.
pub struct SampledQuery<'s> {
    statistics: Statistics<'s>,
    compiled: PositionFilters<'s>,
    /// One bit for each column that some row fails on. There are none if no row can pass.
    pub columns: u64,
    /// By column; only those of `columns` mean anything.
    pub extents: &'s [ColumnExtent],
    /// The share of the rows that match.
    pub share: f64,
    /// The sample, tested on those of `columns` whose known bounds exclude some row.
    sample: FilteredSample<'s>,

    /// One bit for each column that has been joined so far.
    pub joined: u64,
    /// The share of the table's rows that pass all of those.
    pub joined_share: f64,
    /// One bit for each sampled row that does.
    joined_mask: &'s mut [u64],
    /// The number of those bits.
    joined_rows: u32,
}

/// The predicates of a query, checked and compiled.
struct PositionFilters<'s> {
    /// Those with known bounds, in positions of the histograms.
    filters: Filters<'s>,
    /// One bit for each column that has any with unknown bounds.
    unknown_columns: u64,
}

impl<'s> PositionFilters<'s> {
    /// Checks that `scratch` does for the whole query, and takes its own part from the front.
    fn new<'p>(
        statistics: &Statistics<'_>,
        predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>> + Clone,
        scratch: &mut &'s mut [u64],
    ) -> Result<Self, Error> {
        let unknown_columns = unknown::check(statistics, predicates.clone())?;
        let needed = SampledQuery::scratch_words(statistics, predicates.clone());
        Buffer::Scratch.require(needed, scratch.len())?;
        let words = take(scratch, compile::scratch_words(statistics.columns(), predicates.clone()));
        let known = predicates.filter(|predicate| !unknown::is_unknown(predicate.borrow()));
        Ok(Self { filters: positions::compile(statistics, known, words)?, unknown_columns })
    }

    /// Writes the extent of each column that the `predicates` name, and tells which of those
    /// matter.
    fn measure<'p>(
        &self,
        statistics: &Statistics<'_>,
        predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>> + Clone,
        extents: &mut [ColumnExtent],
    ) -> SelectiveColumns {
        let mut selective = SelectiveColumns { is_empty: self.filters.is_empty, all: 0, known: 0 };
        if selective.is_empty {
            return selective;
        }
        for column in bits::ones(self.filters.columns | self.unknown_columns) {
            let extent = &mut extents[column];
            *extent = if self.filters.columns >> column & 1 == 1 {
                ColumnExtent::of(statistics, &self.filters, column)
            } else {
                ColumnExtent::whole(statistics, column)
            };
            selective.known |= u64::from(extent.share < 1.0) << column;
            if self.unknown_columns >> column & 1 == 1 {
                unknown::narrow(statistics, predicates.clone(), column, extent);
            }
            selective.all |= u64::from(extent.share < 1.0) << column;
            selective.is_empty |= extent.share <= 0.0;
        }
        if selective.is_empty {
            selective.all = 0;
            selective.known = 0;
        }
        selective
    }
}

/// The columns on which a query excludes some row.
struct SelectiveColumns {
    /// No row can pass, and then no column is listed.
    is_empty: bool,
    /// One bit for each.
    all: u64,
    /// One bit for each whose known bounds alone exclude some row.
    known: u64,
}

impl<'s> SampledQuery<'s> {
    /// The scratch that [`new`](Self::new) needs. The predicates need not be valid.
    pub fn scratch_words<'p>(
        statistics: &Statistics<'_>,
        predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>> + Clone,
    ) -> usize {
        let mut columns = 0_u64;
        let mut gapped = 0_u64;
        for predicate in predicates.clone() {
            let Predicate { column, condition, or_previous } = *predicate.borrow();
            let has_gaps = or_previous || matches!(condition, Condition::In(_) | Condition::Ne(_));
            columns |= 1 << (column % 64);
            gapped |= u64::from(has_gaps) << (column % 64);
        }
        let count = |set: u64| set.count_ones() as usize;
        let own = words_for::<ColumnExtent>(statistics.columns())
            + sample::mask_words(statistics)
            + FilteredSample::scratch_words(statistics, count(columns), count(gapped));
        compile::scratch_words(statistics.columns(), predicates).saturating_add(own)
    }

    /// Refuses what [`new`](Self::new) would, without reading the sample.
    pub fn check<'p>(
        statistics: &Statistics<'_>,
        predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>> + Clone,
        mut scratch: &mut [u64],
    ) -> Result<(), Error> {
        PositionFilters::new(statistics, predicates, &mut scratch).map(drop)
    }

    /// Estimates the [`share`](Self::share) of the rows that match. No column is joined afterwards.
    pub fn new<'p>(
        statistics: &Statistics<'s>,
        predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>> + Clone,
        mut scratch: &'s mut [u64],
    ) -> Result<Self, Error> {
        let compiled = PositionFilters::new(statistics, predicates.clone(), &mut scratch)?;
        let extents = take(&mut scratch, statistics.columns());
        let selective = compiled.measure(statistics, predicates, extents);
        let joined_mask = take(&mut scratch, sample::mask_words(statistics));
        let sample = FilteredSample::new(statistics, &compiled.filters, selective.known, scratch);
        let mut query = Self {
            statistics: *statistics,
            compiled,
            columns: selective.all,
            extents,
            share: 0.0,
            joined: 0,
            joined_share: 1.0,
            joined_mask: &mut joined_mask[..sample.rows.div_ceil(64)],
            joined_rows: 0,
            sample,
        };
        if !selective.is_empty {
            query.share = query.join_all();
        }
        query.restart();
        Ok(query)
    }

    /// The share of the rows that pass all columns. The narrowest go first, while the sample still
    /// has rows to show what they imply.
    fn join_all(&mut self) -> f64 {
        self.restart();
        let extents = self.extents;
        let by_share = |&a: &usize, &b: &usize| extents[a].share.total_cmp(&extents[b].share);
        while let Some(column) = bits::ones(self.columns & !self.joined).min_by(by_share) {
            self.join(column);
        }
        self.joined_share
    }

    /// Forgets the columns that were joined.
    pub fn restart(&mut self) {
        self.joined = 0;
        self.joined_share = 1.0;
        self.joined_mask.fill(u64::MAX);
        if let Some(last) = self.joined_mask.last_mut() {
            *last = sample::last_word_rows(self.sample.rows);
        }
        self.joined_rows = self.sample.rows as u32;
    }

    /// Adds one of `columns` to those joined so far. Returns the share of the rows that pass them
    /// all.
    pub fn join(&mut self, column: usize) -> f64 {
        let known_lift = if self.sample.has(column) { self.join_sample(column) } else { 1.0 };
        let lift = self.unknown_lifts(column).fold(known_lift, f64::max);
        let share = self.extents[column].share * (self.joined_share * lift).min(1.0);
        self.joined |= 1 << column;
        // A further column lets no more rows pass, and no columns let fewer pass than all do.
        self.joined_share = share.min(self.joined_share).max(self.share);
        self.joined_share
    }

    /// Drops the sampled rows that fail `column`, and returns the lift of its known bounds.
    fn join_sample(&mut self, column: usize) -> f64 {
        let rows_before = self.joined_rows;
        self.joined_rows = sample::intersect(self.joined_mask, self.sample.mask(column));

        let others = bits::ones(self.joined & self.sample.columns);
        let implied = others.map(|other| self.implied_lift(other, column)).fold(1.0, f64::max);
        if rows_before == 0 {
            return implied;
        }
        let observed = f64::from(self.joined_rows);
        let expected = f64::from(rows_before) * f64::from(self.sample.passing(column))
            / self.sample.rows as f64;
        if implied > MAX_INDEPENDENT_LIFT {
            significance::lift(observed, expected)
        } else {
            significance::correction(observed, expected)
        }
    }

    /// How many times more often rows that pass `given` pass `column`, going by the dependence of
    /// the two, if the query asks for values that go together.
    ///
    /// The rows that pass `given` spread over some share of `column`. A window of the share `s`
    /// that touches them gets `s / (spread + s)` of them on average, where independence would give
    /// `s`. For two equalities, the dependence has a measured lift as well.
    fn implied_lift(&self, given: usize, column: usize) -> f64 {
        let first = &self.extents[given];
        let second = &self.extents[column];
        let dependence = self.statistics.dependence(given, column);
        let spread = f64::from(dependence.spread) + f64::from(dependence.slope) * first.share;
        let by_range = 1.0 / (spread + second.share);
        let are_equalities = first.is_point() && second.is_point();
        let by_value = if are_equalities { dependence.lift.into() } else { 1.0 };
        f64::max(by_value, by_range)
    }

    /// The lift of an equality on `column` from each joined equality, where either of the two
    /// values is unknown. Such a value is taken to occur together with the query's other values.
    fn unknown_lifts(&self, column: usize) -> impl Iterator<Item = f64> {
        let unknown = self.compiled.unknown_columns;
        let others = if !self.extents[column].is_point() {
            0
        } else if unknown >> column & 1 == 1 {
            self.joined
        } else {
            self.joined & unknown
        };
        bits::ones(others)
            .filter(|&other| self.extents[other].is_point())
            .map(move |other| self.statistics.dependence(other, column).lift.into())
    }

    /// The sample's codes that pass `column`, if they are known and form one range.
    pub fn code_range(&self, column: usize) -> Option<RangeInclusive<u16>> {
        let PositionFilters { filters, unknown_columns } = &self.compiled;
        if unknown_columns >> column & 1 == 1 {
            return None;
        }
        if !self.sample.has(column) {
            return Some(0..=u16::MAX);
        }
        if filters.has_gaps(column) {
            return None;
        }
        let codes = sample::codes_of(filters.ranges[column].range());
        Some(codes.start as u16..=(codes.end - 1) as u16)
    }
}
