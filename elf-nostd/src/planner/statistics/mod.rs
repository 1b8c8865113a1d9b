//! Statistics: exact counts and a histogram of each column, what each column says about each
//! other, and a sample of the rows.
//!
//! - `format`: the stored words, and their checks.
//! - `histogram`: from a value to its place in a column's order, and the rows below that place.
//! - `significance`: how far to believe a count in the sample.
//! - `collect`: from columns to those words. It has `distinct` count the rows of each value, and
//!   `dependence` measure each pair of columns.

#[cfg(feature = "alloc")]
mod collect;
#[cfg(feature = "alloc")]
mod dependence;
#[cfg(feature = "alloc")]
mod distinct;
mod format;
mod histogram;
pub(super) mod significance;

use core::fmt;

use libm::{log, pow};

pub use format::STATISTICS_VERSION;
use format::Stored;
pub(super) use format::{ColumnRecord, Dependence};
pub(super) use histogram::Histogram;

#[cfg(feature = "alloc")]
use crate::Column;
use crate::{ColumnType, Error};

/// What the planner knows of a table: a view of words that are the same in memory and on disk.
///
/// It borrows those words and nothing else, is cheap to copy, and can be used from any number of
/// threads. The words hold some of the table's values, so guard them like the table.
#[derive(Clone, Copy)]
pub struct Statistics<'a> {
    pub(super) stored: Stored<'a>,
    rows: u64,
    wide_columns: u64,
}

/// The exact counts of one column, when its statistics were collected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ColumnStatistics {
    /// The type of the column.
    pub column_type: ColumnType,
    /// The number of distinct values, null among them.
    pub cardinality: u64,
    /// The rows that are null.
    pub nulls: u64,
    /// The rows that have the most frequent value, which may be null.
    pub top_rows: u64,
}

/// One column of the sample, padded to a multiple of 64 rows.
#[derive(Clone, Copy)]
pub(super) struct SampledColumn<'a> {
    pub codes: &'a [u16],
    tags: &'a [u16],
}

impl SampledColumn<'_> {
    /// A number that sorts like the value of `row` but for close neighbours, and that other values
    /// all but never share.
    #[inline]
    pub fn value(&self, row: usize) -> u32 {
        u32::from(self.codes[row]) << 16 | u32::from(self.tags.get(row).copied().unwrap_or(0))
    }
}

impl ColumnRecord {
    /// The chance that two different rows of the table's `rows` have the same value.
    pub(super) fn collision(&self, rows: u32) -> f64 {
        self.twins as f64 / (f64::from(rows) * (f64::from(rows) - 1.0)).max(1.0)
    }
}

#[cfg(feature = "alloc")]
impl<'a> Statistics<'a> {
    /// The least length of buffer that [`collect`](Self::collect) accepts for `columns` columns.
    pub const fn min_words(columns: usize) -> usize {
        collect::min_words(if columns < crate::MAX_COLUMNS { columns } else { crate::MAX_COLUMNS })
    }

    /// The scratch that [`collect`](Self::collect) needs for a table of `rows` rows.
    pub fn scratch_words(rows: usize) -> usize {
        collect::scratch_words(rows)
    }

    /// Collects the statistics of `columns` into the front of `words`, in linear time and without
    /// allocating. The length of `words` is the budget: [`DEFAULT_WORDS`](Self::DEFAULT_WORDS),
    /// unless you have reason to differ. The same table and budget give the same words.
    ///
    /// # Errors
    /// If a buffer is too short, or [`Index::build`](crate::Index::build) would refuse the columns.
    pub fn collect(
        columns: &[Column<'_>],
        words: &'a mut [u64],
        scratch: &mut [u64],
    ) -> Result<Self, Error> {
        collect::collect(columns, words, scratch)?;
        Self::open(words)
    }
}

impl<'a> Statistics<'a> {
    /// A budget of 1 MiB, which holds a sample of some 45,000 rows of ten columns.
    pub const DEFAULT_WORDS: usize = 1 << 17;

    /// Opens stored statistics at the front of `words` without a copy, and checks all of them.
    ///
    /// # Errors
    /// If the words are not statistics, are damaged or cut short, or are of a newer format.
    pub fn open(words: &'a [u64]) -> Result<Self, Error> {
        let stored = Stored::open(words)?;
        let is_wide = |record: &ColumnRecord| u64::from(record.max_code > u8::MAX.into());
        let wide_columns = stored.columns.iter().rfold(0, |set, record| set << 1 | is_wide(record));
        Ok(Self { stored, rows: stored.header.rows.into(), wide_columns })
    }

    /// Like [`open`](Self::open), for the bytes of a file or a mapping.
    ///
    /// # Errors
    /// As for `open`, and if `bytes` does not start at a multiple of 8.
    pub fn open_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        Self::open(crate::image::stored::words_of(bytes)?)
    }

    /// The statistics: write these words to a file to store them.
    pub fn words(&self) -> &'a [u64] {
        self.stored.words
    }

    /// The [`words`](Self::words), as bytes.
    pub fn bytes(&self) -> &'a [u8] {
        bytemuck::cast_slice(self.stored.words)
    }

    /// The number of rows that estimates are for.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The same statistics for a table that has grown or shrunk to `rows` rows, even past what an
    /// index holds. Each value keeps its share of the rows, and the stored words do not change.
    #[must_use]
    pub fn with_rows(self, rows: u64) -> Self {
        Self { rows, ..self }
    }

    /// The number of rows in the sample.
    pub fn sample_rows(&self) -> usize {
        self.stored.header.sample_rows as usize
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.stored.columns.len()
    }

    /// The counts of `column`, if the table has that many.
    pub fn column(&self, column: usize) -> Option<ColumnStatistics> {
        let record = self.stored.columns.get(column)?;
        Some(ColumnStatistics {
            column_type: ColumnType::from_number(record.kind.into())?,
            cardinality: record.values.into(),
            nulls: record.nulls.into(),
            top_rows: record.top_rows.into(),
        })
    }

    /// How many values of `column` remain possible once the columns `given` are fixed: from 1 if
    /// one of them determines it, to its cardinality if none says anything about it. This is what
    /// [`Distribution::correlated`](crate::model::Distribution::correlated) takes.
    ///
    /// # Errors
    /// If the table lacks one of the columns.
    pub fn correlated_cardinality(&self, column: usize, given: &[usize]) -> Result<f64, Error> {
        given.iter().chain([&column]).try_for_each(|&column| self.check_column(column))?;
        let lift = given.iter().map(|&a| self.dependence(a, column).lift).fold(1.0, f32::max);
        let record = &self.stored.columns[column];
        let collision = record.collision(self.stored.header.rows);
        // Under skew, rows collide more often than the cardinality says, with `given` or without.
        let is_mixed = 0.0 < collision && collision < 1.0;
        let explained = if is_mixed { log(lift.into()) / -log(collision) } else { 0.0 };
        Ok(pow(record.values.max(1).into(), 1.0 - explained.min(1.0)))
    }

    pub(super) fn check_column(&self, column: usize) -> Result<(), Error> {
        if column >= self.columns() {
            return Err(Error::NoSuchColumn { column, columns: self.columns() });
        }
        Ok(())
    }

    /// The rows that were counted, but at least 1: what counts are divided by to give shares.
    pub(super) fn counted(&self) -> f64 {
        self.stored.header.rows.max(1).into()
    }

    /// One bit for each column whose codes take more than one plane.
    pub(super) fn wide_columns(&self) -> u64 {
        self.wide_columns
    }

    /// The entries of the dictionary that an image has for `column`, and whether they are strings.
    pub(super) fn dictionary(&self, column: usize) -> (f64, bool) {
        let record = &self.stored.columns[column];
        let is_text = record.kind == ColumnType::Bytes as u8;
        (if is_text { record.values.into() } else { 0.0 }, is_text)
    }

    pub(super) fn dependence(&self, given: usize, column: usize) -> &'a Dependence {
        &self.stored.dependences[given * self.columns() + column]
    }

    pub(super) fn histogram(&self, column: usize) -> Histogram<'a> {
        let record = &self.stored.columns[column];
        let (keys, steps, ..) = self.stored.parts(record);
        Histogram::new(record, keys, steps)
    }

    pub(super) fn sampled(&self, column: usize) -> SampledColumn<'a> {
        let (.., codes, tags) = self.stored.parts(&self.stored.columns[column]);
        SampledColumn { codes, tags }
    }
}

impl fmt::Debug for Statistics<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Statistics")
            .field("rows", &self.rows)
            .field("columns", &self.columns())
            .field("sample_rows", &self.sample_rows())
            .field("words", &self.words().len())
            .finish_non_exhaustive()
    }
}
