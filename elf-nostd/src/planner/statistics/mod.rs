//! Statistics: counts and a histogram of each column, what each column says about each other, and
//! a sample of the rows.
//!
//! | File | Job |
//! |---|---|
//! | `format` | The stored words, and their checks |
//! | `keys`, `histogram` | From a value to its place in a column's order, and the rows below that |
//! | `outliers` | The values and prefixes whose rows a histogram gets wrong |
//! | `significance` | How far to believe a count in the sample |
//! | `collect`, `merge` | From columns, or from the statistics of parts, to the counts of values |
//! | `writer` | From those to the words, with the help of `steps`, `sketch` and `dependence` |

mod collect;
mod dependence;
mod format;
mod histogram;
mod keys;
mod merge;
mod outliers;
pub(super) mod significance;
mod sketch;
mod steps;
mod writer;

use core::borrow::Borrow;
use core::fmt;
use core::marker::PhantomData;

use libm::{log, pow};

pub use format::STATISTICS_VERSION;
pub(super) use format::{ColumnRecord, Dependence};
use format::{RISING, Stored};
pub(super) use histogram::{Histogram, UNIT};

use crate::{Column, ColumnType, Error, Value, bits};

/// What the planner knows of a table: a view of words that are the same in memory and on disk.
///
/// It borrows those words and nothing else, is cheap to copy, and can be used from any number of
/// threads. The words hold some of the table's values, so guard them like the table.
#[derive(Clone, Copy)]
pub struct Statistics<'a> {
    pub(super) stored: Stored<'a>,
    rows: u64,
    wide_columns: u64,
    /// The columns that an image holds, with the planes and the dictionaries that those take.
    pub(super) held: u64,
    pub(super) planes: u64,
    pub(super) dictionary_words: u64,
}

/// The counts of one column, when its statistics were collected. They are exact, but that a
/// [merge](Statistics::merge) estimates `cardinality` and `top_rows` of a column of many values.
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

/// How an image codes a column, with the entries of any dictionary.
#[derive(Clone, Copy)]
pub(super) enum ColumnCoding {
    Distances,
    Numbers { entries: f64 },
    Strings { entries: f64 },
}

/// One column of the sample, padded to a multiple of 64 rows.
#[derive(Clone, Copy)]
pub(super) struct SampledColumn<'a> {
    pub codes: &'a [u16],
    tags: &'a [u16],
}

impl<'a> SampledColumn<'a> {
    /// The one at the front of `words`.
    fn new(record: &ColumnRecord, rows: usize, mut words: &'a [u64]) -> Self {
        let parts = record.sample_words(rows).map(|len| words.split_off(..len).unwrap_or_default());
        Self { codes: bytemuck::cast_slice(parts[0]), tags: bytemuck::cast_slice(parts[1]) }
    }

    /// A number that sorts like the value of `row` but for close neighbours, and that other values
    /// all but never share.
    #[inline]
    pub fn value(&self, row: usize) -> u32 {
        u32::from(self.codes[row]) << 16 | u32::from(self.tags.get(row).copied().unwrap_or(0))
    }
}

impl<'a> Statistics<'a> {
    /// The least length of buffer that [`collect`](Self::collect) accepts for `columns` columns.
    pub const fn min_words(columns: usize) -> usize {
        writer::min_words(if columns < crate::MAX_COLUMNS { columns } else { crate::MAX_COLUMNS })
    }

    /// The scratch that [`collect`](Self::collect) needs for a table of `rows` rows.
    pub fn scratch_words(rows: usize) -> usize {
        collect::scratch_words(rows)
    }

    /// Collects the statistics of `columns` into the front of `words`, in about the time of a
    /// build and without allocating. The length of `words` is the budget:
    /// [`DEFAULT_WORDS`](Self::DEFAULT_WORDS), unless you have reason to differ. The same table and
    /// budget give the same words.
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

    /// The scratch that [`merge`](Self::merge) needs for `parts`.
    pub fn merge_words<'p>(parts: &[impl Borrow<Statistics<'p>>]) -> usize {
        merge::scratch_words(&(parts, PhantomData))
    }

    /// Merges the statistics of a table's `parts`, in the order of their rows, into the front of
    /// `words`, whose length is the budget. The parts may be batches, segments or earlier merges.
    /// Each counts with the rows and columns that it was collected from.
    ///
    /// # Errors
    /// If a buffer is too short, there is no part, one is of version 1, their columns differ, or
    /// they have more rows in all than an index holds.
    pub fn merge<'p>(
        parts: &[impl Borrow<Statistics<'p>>],
        words: &'a mut [u64],
        scratch: &mut [u64],
    ) -> Result<Self, Error> {
        merge::merge(&(parts, PhantomData), words, scratch)?;
        Self::open(words)
    }

    /// A budget of 1 MiB, which holds a sample of some 25,000 rows of ten columns.
    pub const DEFAULT_WORDS: usize = 1 << 17;

    /// Opens stored statistics at the front of `words` without a copy, and checks all of them.
    ///
    /// # Errors
    /// If the words are not statistics, are damaged or cut short, or are of a newer format.
    pub fn open(words: &'a [u64]) -> Result<Self, Error> {
        Stored::open(words).map(Self::of)
    }

    /// Like [`open`](Self::open) for words that have passed it, without reading them all again.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub(crate) fn reopen(words: &'a [u64]) -> Result<Self, Error> {
        Stored::reopen(words).map(Self::of)
    }

    fn of(stored: Stored<'a>) -> Self {
        let is_wide = |record: &ColumnRecord| u64::from(record.max_code > u8::MAX.into());
        let wide_columns = stored.columns.iter().rfold(0, |set, record| set << 1 | is_wide(record));
        let format::Header { rows, columns, planes, dictionary_words, .. } = *stored.header;
        Self {
            stored,
            rows: rows.into(),
            wide_columns,
            held: bits::low(columns),
            planes,
            dictionary_words,
        }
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
    /// index holds. Each value keeps its share of the rows, but a column that rose with the rows
    /// goes on rising at its pace. The stored words do not change.
    #[must_use]
    pub fn with_rows(self, rows: u64) -> Self {
        Self { rows, ..self }
    }

    /// The same statistics for an image of only some `columns`, which keep their numbers here.
    /// Sizes and times are then those of that image, and no shape or query may name another column.
    ///
    /// # Errors
    /// If `columns` is empty, or the table lacks one of them.
    pub fn with_columns(self, columns: &[usize]) -> Result<Self, Error> {
        let whole = Self { held: u64::MAX, ..self };
        let held = whole.column_set(columns)?;
        if held == 0 {
            return Err(Error::invalid("an image needs at least one column"));
        }
        let planes =
            format::image_planes(bits::ones(held).map(|column| &self.stored.columns[column]));
        let dictionaries =
            bits::ones(held).map(|column| self.stored.extra(column).dictionary_words);
        Ok(Self {
            held,
            planes,
            dictionary_words: dictionaries.fold(0, u64::saturating_add),
            ..self
        })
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
        } else if self.held >> column & 1 == 0 {
            return Err(Error::Invalid {
                column: Some(column),
                reason: "the image does not hold it",
            });
        }
        Ok(())
    }

    /// One bit for each of `columns`, which are checked.
    pub(super) fn column_set(&self, columns: &[usize]) -> Result<u64, Error> {
        columns
            .iter()
            .try_fold(0, |set, &column| self.check_column(column).map(|()| set | 1 << column))
    }

    /// Whether the histogram of `column` takes `value` for the same as other strings.
    pub(super) fn is_cut(&self, column: usize, value: Value<'_>) -> bool {
        let longest = || usize::from(self.stored.extra(column).longest);
        matches!(value, Value::Bytes(text) if text.len() >= longest())
    }

    pub(super) fn is_rising(&self, column: usize) -> bool {
        self.stored.extra(column).flags & RISING != 0
    }

    /// The rows that were counted, but at least 1: what counts are divided by to give shares.
    pub(super) fn counted_rows(&self) -> f64 {
        self.stored.header.rows.max(1).into()
    }

    /// One bit for each column whose codes take more than one plane.
    pub(super) fn wide_columns(&self) -> u64 {
        self.wide_columns
    }

    pub(super) fn coding(&self, column: usize) -> ColumnCoding {
        let (record, extra) = (&self.stored.columns[column], self.stored.extra(column));
        let entries = if record.has_dictionary(&extra) { record.values.into() } else { 0.0 };
        match extra.dictionary_words {
            _ if record.kind == ColumnType::Bytes as u8 => ColumnCoding::Strings { entries },
            0 => ColumnCoding::Distances,
            _ => ColumnCoding::Numbers { entries },
        }
    }

    pub(super) fn dependence(&self, given: usize, column: usize) -> &'a Dependence {
        &self.stored.dependences[given * self.columns() + column]
    }

    pub(super) fn histogram(&self, column: usize) -> Histogram<'a> {
        let growth = (self.rows as f64 / self.counted_rows() - 1.0).max(0.0);
        Histogram::new(self.stored.parts(column), if self.is_rising(column) { growth } else { 0.0 })
    }

    pub(super) fn sampled(&self, column: usize) -> SampledColumn<'a> {
        let words = &self.stored.words[self.stored.extra(column).sample as usize..];
        SampledColumn::new(&self.stored.columns[column], self.sample_rows(), words)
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
