//! [`Statistics`]: opening them, and what users and the rest of the planner ask of them.

use core::fmt;

use libm::{log, pow};

use super::format::{Dependence, RISING, image_planes, order_planes};
use super::histogram::Histogram;
use super::sample::SampledColumn;
use super::stored::StoredStatistics;
use super::verify::verify;
use crate::search::work::ColumnCoding;
use crate::{ColumnType, Error, Value, bits};

/// What the planner knows of a table: a view of words that are the same in memory and on disk.
///
/// It borrows those words and nothing else, is cheap to copy, and can be used from any number of
/// threads. The words hold some of the table's values, so guard them like the table.
#[derive(Clone, Copy)]
pub struct Statistics<'a> {
    pub(in crate::planner) stored: StoredStatistics<'a>,
    /// The rows that estimates are for. They need not be those that were counted.
    rows: u64,
    /// One bit for each column whose codes take more than one plane.
    wide_columns: u64,
    /// One bit for each column of the image that estimates are for.
    pub(in crate::planner) held: u64,
    /// The planes of a block in that image.
    pub(in crate::planner) planes: u64,
    /// The words of that image's dictionaries.
    pub(in crate::planner) dictionary_words: u64,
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

impl<'a> Statistics<'a> {
    /// A budget of 1 MiB, which holds a sample of some 25,000 rows of ten columns.
    pub const DEFAULT_WORDS: usize = 1 << 17;

    /// Opens stored statistics at the front of `words` without a copy, and checks all of them.
    ///
    /// # Errors
    /// If the words are not statistics, are damaged or cut short, or are of a newer format.
    pub fn open(words: &'a [u64]) -> Result<Self, Error> {
        let stored = StoredStatistics::new(words)?;
        verify(&stored)?;
        Ok(Self::of(stored))
    }

    /// Like [`open`](Self::open) for words that have passed it, without reading them all again.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub(crate) fn reopen(words: &'a [u64]) -> Result<Self, Error> {
        StoredStatistics::new(words).map(Self::of)
    }

    fn of(stored: StoredStatistics<'a>) -> Self {
        let mut wide_columns = 0;
        for (column, record) in stored.columns.iter().enumerate() {
            wide_columns |= u64::from(record.max_code > u8::MAX.into()) << column;
        }
        let header = stored.header;
        Self {
            stored,
            rows: header.rows.into(),
            wide_columns,
            held: bits::low(header.columns),
            planes: header.planes,
            dictionary_words: header.dictionary_words,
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
        let whole_table = Self { held: u64::MAX, ..self };
        let held = whole_table.column_set(columns)?;
        if held == 0 {
            return Err(Error::invalid("an image needs at least one column"));
        }
        Ok(self.with_column_set(held))
    }

    /// The same for the set `held`, which is not empty and has only columns that exist.
    pub(crate) fn with_column_set(self, held: u64) -> Self {
        let planes = image_planes(bits::ones(held).map(|column| &self.stored.columns[column]));
        let dictionary_words = bits::ones(held)
            .map(|column| self.stored.extra(column).dictionary_words)
            .fold(0, u64::saturating_add);
        Self { held, planes, dictionary_words, ..self }
    }

    /// The same for a table's order of the set `held`. It uses the dictionaries of the image of all
    /// columns, so they add nothing to its size.
    pub(crate) fn for_order(self, held: u64) -> Self {
        let planes = order_planes(self.stored.columns, held);
        Self { held, planes, dictionary_words: 0, ..self }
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
        self.column_set(given)?;
        self.check_column(column)?;
        let lifts = given.iter().map(|&other| self.dependence(other, column).lift);
        let lift = lifts.fold(1.0, f32::max);
        let record = &self.stored.columns[column];
        let collision = record.collision(self.stored.header.rows);

        // Under skew, rows collide more often than the cardinality says, so `values / lift` would
        // not reach 1. Instead, take the share of the column's collision entropy (Rényi's, which
        // is −ln collision) that the lift removes:
        //
        //   explained = ln lift / −ln collision
        //   remaining = values ^ (1 − explained)
        let has_entropy = 0.0 < collision && collision < 1.0;
        let explained = if has_entropy { log(lift.into()) / -log(collision) } else { 0.0 };
        Ok(pow(record.values.max(1).into(), 1.0 - explained.min(1.0)))
    }
}

// What the rest of the planner asks.
impl<'a> Statistics<'a> {
    /// Refuses a column that the table lacks, or that the image does not hold.
    pub(in crate::planner) fn check_column(&self, column: usize) -> Result<(), Error> {
        if column >= self.columns() {
            return Err(Error::NoSuchColumn { column, columns: self.columns() });
        }
        if self.held >> column & 1 == 0 {
            let reason = "the image does not hold it";
            return Err(Error::Invalid { column: Some(column), reason });
        }
        Ok(())
    }

    /// One bit for each of `columns`, which are checked.
    pub(in crate::planner) fn column_set(&self, columns: &[usize]) -> Result<u64, Error> {
        let mut set = 0;
        for &column in columns {
            self.check_column(column)?;
            set |= 1 << column;
        }
        Ok(set)
    }

    /// Whether `value` is a string so long that the histogram of `column` takes it for the same as
    /// others that start alike.
    pub(in crate::planner) fn is_truncated(&self, column: usize, value: Value<'_>) -> bool {
        let Value::Bytes(text) = value else { return false };
        text.len() >= usize::from(self.stored.extra(column).max_key_bytes)
    }

    /// Whether the values of `column` rise with the rows, as times and serial numbers do.
    pub(in crate::planner) fn is_rising(&self, column: usize) -> bool {
        self.stored.extra(column).has(RISING)
    }

    /// The rows that were counted, but at least 1: what counts are divided by to give shares.
    pub(in crate::planner) fn counted_rows(&self) -> f64 {
        self.stored.header.rows.max(1).into()
    }

    /// One bit for each column whose codes take more than one plane.
    pub(in crate::planner) fn wide_columns(&self) -> u64 {
        self.wide_columns
    }

    pub(in crate::planner) fn coding(&self, column: usize) -> ColumnCoding {
        let record = &self.stored.columns[column];
        let extra = self.stored.extra(column);
        let entries = if record.has_dictionary(&extra) { record.values.into() } else { 0 };
        if record.kind == ColumnType::Bytes as u8 {
            ColumnCoding::Strings { entries }
        } else if extra.dictionary_words == 0 {
            ColumnCoding::Distances
        } else {
            ColumnCoding::Numbers { entries }
        }
    }

    /// The rows of a rare value of `column` over those of the mean one, from 0 to 1. The lowest and
    /// the highest value stand for the rare ones, since a distribution thins out towards its ends.
    pub(in crate::planner) fn rare_value_ratio(&self, column: usize) -> f64 {
        let steps = self.histogram(column).summary.steps;
        let ends = steps.first().into_iter().chain(steps.last());
        let rows = ends.map(|step| step.through.rows.saturating_sub(step.below.rows)).min();
        let mean_rows = self.counted_rows() / f64::from(self.stored.columns[column].values.max(1));
        (f64::from(rows.unwrap_or(0)) / mean_rows).min(1.0)
    }

    /// What the column `given` says about `column`.
    pub(in crate::planner) fn dependence(&self, given: usize, column: usize) -> &'a Dependence {
        debug_assert!(column < self.columns());
        &self.stored.dependences[given * self.columns() + column]
    }

    /// The histogram of `column`, with what it has grown by if the column rises with the rows.
    pub(in crate::planner) fn histogram(&self, column: usize) -> Histogram<'a> {
        let mut histogram = Histogram::new(self.stored.summary(column));
        if self.is_rising(column) {
            histogram.growth = (self.rows as f64 / self.counted_rows() - 1.0).max(0.0);
        }
        histogram
    }

    pub(in crate::planner) fn sampled(&self, column: usize) -> SampledColumn<'a> {
        self.stored.sample(column)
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
