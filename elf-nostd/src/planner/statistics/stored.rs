//! Finding the records, summaries and samples in the words of stored statistics.

use bytemuck::{Zeroable, cast_slice};

use super::format::{
    ColumnExtra, ColumnRecord, Dependence, HEADER_WORDS, MAGIC, MAX_PADDED_KEY_WORDS,
    MAX_SAMPLE_ROWS, STATISTICS_VERSION, StatisticsHeader, SummaryWords, VERSION_1, fixed_words,
};
use super::sample::SampledColumn;
use super::summary::ColumnSummary;
use crate::image::MAX_PLANES;
use crate::planner::memory::words_for;
use crate::{Error, MAX_COLUMNS};

/// The sections of stored statistics.
#[derive(Clone, Copy)]
pub struct StoredStatistics<'a> {
    /// All the words, and none after them.
    pub words: &'a [u64],
    pub header: &'a StatisticsHeader,
    pub columns: &'a [ColumnRecord],
    /// A square matrix, whose row `a` says what column `a` tells about each column.
    pub dependences: &'a [Dependence],
    /// One for each column, or none in version 1.
    extras: &'a [ColumnExtra],
}

impl<'a> StoredStatistics<'a> {
    /// Finds the sections at the front of `words`, and checks the header alone. The offsets and
    /// counts of the columns can be trusted only if these words have passed `verify`.
    pub(super) fn new(words: &'a [u64]) -> Result<Self, Error> {
        if words.first().is_some_and(|word| word.to_le_bytes() != MAGIC) {
            let reason = "not Elf statistics: the magic number is wrong";
            return Err(Error::Damaged { reason, word: 0 });
        }
        let cut_short =
            Error::Damaged { reason: "the statistics are cut short", word: words.len() };
        let header_words = words.get(..HEADER_WORDS).ok_or(cut_short)?;
        let header: &StatisticsHeader = &cast_slice(header_words)[0];
        if !(1..=STATISTICS_VERSION).contains(&header.version) {
            return Err(Error::Version { found: header.version, supported: STATISTICS_VERSION });
        }
        let length = usize::try_from(header.words).or(Err(cut_short))?;
        let words = words.get(..length).ok_or(cut_short)?;
        if !has_valid_counts(header, length) {
            let reason = "a count in the header is out of range";
            return Err(Error::Damaged { reason, word: 1 });
        }

        let columns = header.columns as usize;
        let (records, rest) = words[HEADER_WORDS..].split_at(words_for::<ColumnRecord>(columns));
        // The dependences may end within a word, so they are cut as bytes.
        let dependences = &cast_slice::<_, u8>(rest)[..columns * columns * size_of::<Dependence>()];
        let extras = &words[fixed_words(1, columns)..fixed_words(header.version, columns)];
        Ok(Self {
            words,
            header,
            columns: cast_slice(records),
            dependences: cast_slice(dependences),
            extras: cast_slice(extras),
        })
    }

    #[inline]
    pub(super) fn extra(&self, column: usize) -> ColumnExtra {
        self.extras.get(column).copied().unwrap_or_else(|| self.extra_of_version_1(column))
    }

    /// What the extra of `column` would say, had version 1 stored one.
    fn extra_of_version_1(&self, column: usize) -> ColumnExtra {
        let mut extra = ColumnExtra {
            // Only the sum over all columns is known.
            dictionary_words: self.header.dictionary_words / self.columns.len() as u64,
            typical_ratio: 1.0,
            // The last byte of a key is its length.
            max_key_bytes: 8 * MAX_PADDED_KEY_WORDS as u16 - 1,
            flags: VERSION_1,
            ..ColumnExtra::zeroed()
        };
        // Each column's sample follows its own summary.
        let record = &self.columns[column];
        let summary_words = SummaryWords::of(record, &extra).total();
        extra.sample_offset = record.offset.saturating_add(summary_words as u64);
        extra
    }

    #[inline]
    pub(super) fn summary(&self, column: usize) -> ColumnSummary<'a> {
        ColumnSummary::new(&self.columns[column], self.extra(column), self.words)
    }

    pub(super) fn sample(&self, column: usize) -> SampledColumn<'a> {
        let words = &self.words[self.extra(column).sample_offset as usize..];
        SampledColumn::new(&self.columns[column], self.header.sample_rows as usize, words)
    }
}

/// Whether the counts of `header` suit one another and statistics of `length` words.
fn has_valid_counts(header: &StatisticsHeader, length: usize) -> bool {
    let columns = header.columns as usize;
    let sample_rows = header.sample_rows as usize;
    (1..=MAX_COLUMNS).contains(&columns)
        && length >= fixed_words(header.version, columns)
        && sample_rows <= MAX_SAMPLE_ROWS.min(header.rows as usize)
        && (sample_rows > 0 || header.rows == 0)
        && header.planes <= MAX_PLANES as u64
}
