//! A query, held against the statistics: exactly for each column alone, and by the sample for how
//! the columns go together.

use core::borrow::Borrow;
use core::ops::RangeInclusive;

use super::extent::{self, ColumnExtent, Positions};
use super::sample::{SET_WORDS, codes_of, filter_sample, intersect};
use crate::data::Condition;
use crate::kernel::Filters;
use crate::planner::memory::{take, words_for};
use crate::planner::statistics::{Statistics, significance};
use crate::search::compile;
use crate::{Buffer, Error, Predicate, bits};

/// Where a pair of columns implies no more lift than this, a few sampled rows are taken for chance.
const DEPENDENT: f64 = 1.2;

pub struct SampledQuery<'s> {
    statistics: Statistics<'s>,
    /// The columns that some row fails on. None, if no row can pass.
    pub columns: u64,
    /// By column; only those of `columns` mean anything.
    pub extents: &'s [ColumnExtent],
    /// The share of the rows that match.
    pub share: f64,
    /// The columns with known bounds, and those with unknown ones.
    known: u64,
    unknown: u64,
    filters: Filters<'s>,
    /// For each `known` column, one bit for each sampled row, set if it passes.
    masks: &'s [u64],
    /// By column, the bits that are set there.
    alone: &'s [u32],
    /// The part of the sample that was read.
    sample_rows: usize,
    /// The rows that pass all the `joined` columns, with their number and share of the table.
    mask: &'s mut [u64],
    pub joined: u64,
    passing: f64,
    pub joined_share: f64,
}

impl<'s> SampledQuery<'s> {
    pub fn scratch_words<'p>(
        statistics: &Statistics<'_>,
        predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>> + Clone,
    ) -> usize {
        let (mut columns, mut gapped) = (0_u64, 0_u64);
        for predicate in predicates.clone() {
            let Predicate { column, condition, or_previous } = *predicate.borrow();
            let has_gaps = or_previous || matches!(condition, Condition::In(_) | Condition::Ne(_));
            columns |= 1 << (column % 64);
            gapped |= u64::from(has_gaps) << (column % 64);
        }
        let own = words_for::<ColumnExtent>(statistics.columns())
            + words_for::<u32>(statistics.columns())
            + (columns.count_ones() as usize + 1) * statistics.sample_rows().div_ceil(64)
            + gapped.count_ones() as usize * SET_WORDS;
        compile::scratch_words(statistics.columns(), predicates).saturating_add(own)
    }

    /// Refuses what [`Self::new`] would, without reading the sample.
    pub fn check<'p>(
        statistics: &Statistics<'_>,
        predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>> + Clone,
        mut scratch: &mut [u64],
    ) -> Result<(), Error> {
        Self::compile(statistics, predicates, &mut scratch).map(drop)
    }

    /// The filters of the known predicates, and the columns that have unknown ones.
    fn compile<'f, 'p>(
        statistics: &Statistics<'_>,
        predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>> + Clone,
        scratch: &mut &'f mut [u64],
    ) -> Result<(Filters<'f>, u64), Error> {
        let unknown = extent::check_unknowns(statistics, predicates.clone())?;
        Buffer::Scratch
            .require(Self::scratch_words(statistics, predicates.clone()), scratch.len())?;
        let words = take(scratch, compile::scratch_words(statistics.columns(), predicates.clone()));
        let known = predicates.filter(|predicate| !extent::is_unknown(predicate.borrow()));
        let known = known.map(|predicate| extent::loosened(statistics, predicate.borrow()));
        Ok((compile::compile(&Positions::new(*statistics), known, words)?, unknown))
    }

    pub fn new<'p>(
        statistics: &Statistics<'s>,
        predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>> + Clone,
        mut scratch: &'s mut [u64],
    ) -> Result<Self, Error> {
        let (filters, unknown) = Self::compile(statistics, predicates.clone(), &mut scratch)?;
        let extents = take::<ColumnExtent>(&mut scratch, statistics.columns());
        let bounded = if filters.is_empty { 0 } else { filters.columns | unknown };
        let (mut known, mut columns, mut is_empty) = (0, 0, filters.is_empty);
        for column in bits::ones(bounded) {
            let extent = &mut extents[column];
            *extent = match filters.columns >> column & 1 {
                1 => ColumnExtent::of(statistics, &filters, column),
                _ => ColumnExtent::whole(statistics, column),
            };
            known |= u64::from(extent.share < 1.0) << column;
            if unknown >> column & 1 == 1 {
                extent::apply_unknowns(statistics, predicates.clone(), column, extent);
            }
            columns |= u64::from(extent.share < 1.0) << column;
            is_empty |= extent.share <= 0.0;
        }
        if is_empty {
            (known, columns) = (0, 0);
        }

        let stride = statistics.sample_rows().div_ceil(64);
        let masks = take(&mut scratch, known.count_ones() as usize * stride);
        let mask = take(&mut scratch, stride);
        let alone = take::<u32>(&mut scratch, statistics.columns());
        let words = filter_sample(statistics, &filters, known, masks, alone, scratch);
        let mut query = Self {
            statistics: *statistics,
            columns,
            extents,
            share: 0.0,
            known,
            unknown,
            filters,
            masks,
            alone,
            sample_rows: statistics.sample_rows().min(64 * words),
            mask: &mut mask[..words],
            joined: 0,
            passing: 0.0,
            joined_share: 1.0,
        };
        query.share = if is_empty { 0.0 } else { query.join_all() };
        query.restart();
        Ok(query)
    }

    /// The share of the rows that pass all columns. The narrowest go first, while the sample still
    /// has rows to show what they imply.
    fn join_all(&mut self) -> f64 {
        self.restart();
        while let Some(column) = bits::ones(self.columns & !self.joined)
            .min_by(|&a, &b| self.extents[a].share.total_cmp(&self.extents[b].share))
        {
            self.join(column);
        }
        self.joined_share
    }

    /// Forgets the columns that were joined.
    pub fn restart(&mut self) {
        self.mask.fill(u64::MAX);
        if let Some(last) = self.mask.last_mut() {
            *last >>= self.sample_rows.wrapping_neg() % 64;
        }
        (self.joined, self.passing, self.joined_share) = (0, self.sample_rows as f64, 1.0);
    }

    /// Adds one of `columns` to those joined so far. Returns the share of the rows that pass them
    /// all.
    pub fn join(&mut self, column: usize) -> f64 {
        let extent = &self.extents[column];
        let mut lift = 1.0;
        if self.known >> column & 1 == 1 {
            let rank = (self.known & bits::low(column as u32)).count_ones() as usize;
            let own = &self.masks[rank * self.statistics.sample_rows().div_ceil(64)..];
            let together = intersect(self.mask, own);
            let expected = self.passing * f64::from(self.alone[column]) / self.sample_rows as f64;
            let others = bits::ones(self.joined & self.known);
            let prior = others.map(|other| self.implied_lift(other, column)).fold(1.0, f64::max);
            lift = match self.passing {
                0.0 => prior,
                _ if prior > DEPENDENT => significance::lift(together.into(), expected),
                _ => significance::correction(together.into(), expected),
            };
            self.passing = together.into();
        }
        // An unknown value is taken to occur together with the other values of the query.
        for other in bits::ones(if extent.is_point() { self.joined } else { 0 }) {
            if self.unknown & (1 << column | 1 << other) != 0 && self.extents[other].is_point() {
                lift = lift.max(self.statistics.dependence(other, column).lift.into());
            }
        }
        self.joined |= 1 << column;
        self.joined_share = (extent.share * (self.joined_share * lift).min(1.0))
            .min(self.joined_share)
            .max(self.share);
        self.joined_share
    }

    /// How many times more often rows that pass `given` pass `column`, going by the dependence of
    /// the two, if the query asks for values that go together.
    fn implied_lift(&self, given: usize, column: usize) -> f64 {
        let (first, second) = (&self.extents[given], &self.extents[column]);
        let pair = self.statistics.dependence(given, column);
        let spread = f64::from(pair.spread) + f64::from(pair.slope) * first.share;
        let by_value = if first.is_point() && second.is_point() { pair.lift.into() } else { 1.0 };
        f64::max(by_value, 1.0 / (spread + second.share))
    }

    /// The lowest and highest of the sample's codes that pass `column`, if all between them do.
    pub fn code_range(&self, column: usize) -> Option<RangeInclusive<u16>> {
        let filter = &self.filters.ranges[column];
        let codes = match self.known >> column & 1 {
            1 => codes_of(filter.range()),
            _ => 0..1 << u16::BITS,
        };
        let is_range = (self.unknown | self.filters.gapped & self.known) >> column & 1 == 0;
        is_range.then(|| codes.start as u16..=(codes.end - 1) as u16)
    }

    /// The sampled rows that pass the columns joined so far.
    pub fn passing_rows(&self) -> impl Iterator<Item = usize> {
        let words = self.mask.iter().enumerate();
        words.flat_map(|(word, &mask)| bits::ones(mask).map(move |bit| 64 * word + bit))
    }
}
