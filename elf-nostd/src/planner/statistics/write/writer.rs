//! Laying statistics out in a buffer whose length is the budget.
//!
//! Each column's histogram and outliers get a fixed share of the buffer at most. The sample then
//! gets all that they leave. So the calls come in this sequence:
//!
//! ```text
//! add_summary       for each column
//! reserve_sample
//! fill_sample       for each column
//! finish
//! ```

use bytemuck::{Zeroable, cast_slice_mut};

use super::outliers::OutlierFinder;
use super::steps::{self, ChosenStep};
use super::values::SortedValues;
use super::{alphabet, dependence};
use crate::image::stored::seal;
use crate::planner::memory::{take, words_for};
use crate::planner::statistics::format::{
    ColumnExtra, ColumnRecord, Dependence, HEADER_WORDS, INEXACT, MAGIC, MAX_SAMPLE_ROWS,
    MAX_STEPS, RISING, STATISTICS_VERSION, SampleWords, StatisticsHeader, SummaryWords, TAGGED,
    fixed_words, image_planes,
};
use crate::planner::statistics::histogram::Histogram;
use crate::planner::statistics::keys::MAX_KEY_BYTES;
use crate::planner::statistics::ruler::ALPHABET_ENTRIES;
use crate::planner::statistics::sample::SampledColumn;
use crate::planner::statistics::sketch;
use crate::planner::statistics::summary::ColumnSummary;

/// Each column gets at least this many words: room for 26 steps and 64 sampled rows.
const MIN_COLUMN_WORDS: usize = 320 - words_for::<ColumnExtra>(1);

/// A column's histogram takes at most one part in this many of its share of the buffer, and so do
/// its outliers once that share is large.
const HISTOGRAM_PART: usize = 4;

/// Beyond this many values for each step, many of them share a code in the sample, and need tags.
const MAX_UNTAGGED_VALUES: usize = 4;

/// The least buffer for this many `columns`.
pub const fn min_words(columns: usize) -> usize {
    fixed_words(STATISTICS_VERSION, columns) + columns * MIN_COLUMN_WORDS
}

/// What is known of a column before its histogram is made. The writer fills in the fields that say
/// where its summary and sample are, and what they hold.
pub struct ColumnTotals {
    pub record: ColumnRecord,
    pub extra: ColumnExtra,
    pub sketch: [u8; sketch::REGISTERS],
}

/// The sample of one column, all zeros, with the histogram that gives its codes.
pub struct SampleSlots<'a> {
    pub histogram: Histogram<'a>,
    pub codes: &'a mut [u16],
    /// This is empty if the column needs no tags.
    pub tags: &'a mut [u16],
}

pub struct StatisticsWriter<'a> {
    words: &'a mut [u64],
    columns: usize,
    /// The words at the front that are written or reserved.
    used: usize,
    /// The most words of one histogram's keys, counts and pool.
    histogram_words: usize,
    sample_rows: usize,
}

/// The words after the header.
struct WriterSections<'a> {
    records: &'a mut [ColumnRecord],
    dependences: &'a mut [Dependence],
    extras: &'a mut [ColumnExtra],
    /// The summaries, the samples, and what is still free.
    rest: &'a mut [u64],
}

impl<'a> StatisticsWriter<'a> {
    pub fn new(words: &'a mut [u64], columns: usize) -> Self {
        debug_assert!(columns > 0 && words.len() >= min_words(columns));
        let used = fixed_words(STATISTICS_VERSION, columns);
        words[..used].fill(0);
        let histogram_words = (words.len() - used) / columns / HISTOGRAM_PART;
        Self { words, columns, used, histogram_words, sample_rows: 0 }
    }

    /// The most bytes of a key. Two such keys take half of a histogram's words, so they always fit.
    pub fn max_key_bytes(&self) -> usize {
        MAX_KEY_BYTES.min(2 * self.histogram_words)
    }

    fn sections(&mut self) -> WriterSections<'_> {
        let mut rest = &mut self.words[HEADER_WORDS..];
        let records = take(&mut rest, self.columns);
        let dependences = take(&mut rest, self.columns * self.columns);
        let extras = take(&mut rest, self.columns);
        WriterSections { records, dependences, extras, rest }
    }

    /// Writes the record and the summary of `column`. `scratch` has the `summary_scratch_words` of
    /// its `values`.
    pub fn add_summary(
        &mut self,
        column: usize,
        mut totals: ColumnTotals,
        values: &impl SortedValues,
        mut scratch: &mut [u64],
    ) {
        let chosen = take(&mut scratch, values.len().min(MAX_STEPS));
        self.add_histogram(&mut totals, values, chosen);
        let steps = &chosen[..totals.record.steps.into()];
        // Outliers would be noise among estimated counts, and a step's rows are never wrong.
        if !totals.extra.has(INEXACT) && steps.len() < values.len() {
            self.add_outliers(&mut totals, values, steps);
        }
        let sections = self.sections();
        sections.records[column] = totals.record;
        sections.extras[column] = totals.extra;
    }

    /// Writes all of a summary but its outliers, and notes its place and size in `totals`.
    fn add_histogram(
        &mut self,
        totals: &mut ColumnTotals,
        values: &impl SortedValues,
        chosen: &mut [ChosenStep],
    ) {
        let ColumnTotals { record, extra, sketch } = totals;
        let mut free = &mut self.words[self.used..];
        take(&mut free, sketch.len()).copy_from_slice(sketch);
        let alphabet = take(&mut free, if record.has_text_keys() { ALPHABET_ENTRIES } else { 0 });
        if let Some(alphabet) = alphabet.first_chunk_mut() {
            alphabet::learn(values, alphabet);
        }
        let size = steps::write(values, alphabet, chosen, &mut free[..self.histogram_words]);

        let needs_tags = record.values as usize > MAX_UNTAGGED_VALUES * size.steps + 1;
        let key_words = 1;
        record.key_format = key_words | if needs_tags { TAGGED } else { 0 };
        record.offset = self.used as u64;
        record.steps = size.steps as u16;
        extra.pool_words = size.pool_words as u16;
        extra.typical_ratio = 1.0;
        self.used += SummaryWords::of(record, extra).total();
    }

    /// Ends the summary that was just written with its outliers, and notes them in `totals`.
    fn add_outliers(
        &mut self,
        totals: &mut ColumnTotals,
        values: &impl SortedValues,
        steps: &[ChosenStep],
    ) {
        let (written, free) = self.words.split_at_mut(self.used);
        let histogram = Histogram::new(ColumnSummary::new(&totals.record, totals.extra, written));
        let finder = OutlierFinder { values, histogram, steps };
        // The least budget has no room for any.
        let room = self.histogram_words.saturating_sub(MIN_COLUMN_WORDS / HISTOGRAM_PART);
        let table = &mut free[..finder.count().min(room).min(u16::MAX.into())];
        finder.fill(table);
        totals.extra.typical_ratio = finder.typical_ratio(table);
        totals.extra.outlier_words = table.len() as u16;
        self.used += table.len();
    }

    /// Makes room for as many of `most` sampled rows as fit, and returns how many that is.
    pub fn reserve_sample(&mut self, most: usize) -> usize {
        let start = self.used;
        let free_words = self.words.len() - start;
        let WriterSections { records, extras, .. } = self.sections();
        let words_of_64_rows: usize =
            records.iter().map(|record| SampleWords::of(record, 64).total()).sum();
        let room = (free_words / words_of_64_rows).saturating_mul(64);
        debug_assert!(room >= 64, "the summaries leave part of each column's least words");
        let rows = most.min(MAX_SAMPLE_ROWS).min(room);

        let mut end = start;
        for (record, extra) in records.iter().zip(extras) {
            extra.sample_offset = end as u64;
            end += SampleWords::of(record, rows).total();
        }
        self.words[start..end].fill(0);
        self.used = end;
        self.sample_rows = rows;
        rows
    }

    /// Has `fill` write the sample of `column`, and returns what it does.
    pub fn fill_sample<T>(&mut self, column: usize, fill: impl FnOnce(SampleSlots<'_>) -> T) -> T {
        let sections = self.sections();
        let record = sections.records[column];
        let extra = sections.extras[column];
        let lengths = SampleWords::of(&record, self.sample_rows);
        let (written, sample) = self.words.split_at_mut(extra.sample_offset as usize);
        let (codes, tags) = sample[..lengths.total()].split_at_mut(lengths.codes);
        fill(SampleSlots {
            histogram: Histogram::new(ColumnSummary::new(&record, extra, written)),
            codes: cast_slice_mut(codes),
            tags: cast_slice_mut(tags),
        })
    }

    /// Notes that the values of `column` rise with the rows.
    pub fn set_rising(&mut self, column: usize) {
        self.sections().extras[column].flags |= RISING;
    }

    /// Writes the dependences, the header and the checksum, for a table of this many `rows`.
    /// `scratch` has a word for each sampled row.
    pub fn finish(mut self, rows: u32, scratch: &mut [u64]) {
        let Self { columns, used, sample_rows, .. } = self;
        let WriterSections { records, dependences, extras, rest } = self.sections();
        let sample_of = |column: usize| {
            let start =
                extras[column].sample_offset as usize - fixed_words(STATISTICS_VERSION, columns);
            SampledColumn::new(&records[column], sample_rows, &rest[start..])
        };
        dependence::measure(records, rows, sample_of, &mut scratch[..sample_rows], dependences);

        let dictionaries = extras.iter().map(|extra| extra.dictionary_words);
        let header = StatisticsHeader {
            magic: MAGIC,
            version: STATISTICS_VERSION,
            columns: columns as u32,
            words: used as u64,
            rows,
            sample_rows: sample_rows as u32,
            planes: image_planes(records.iter()),
            dictionary_words: dictionaries.fold(0, u64::saturating_add),
            ..StatisticsHeader::zeroed()
        };
        cast_slice_mut(&mut self.words[..HEADER_WORDS])[0] = header;
        seal(&mut self.words[..used]);
    }
}
