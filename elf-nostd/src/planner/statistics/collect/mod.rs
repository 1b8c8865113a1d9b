//! Collecting statistics from a table's columns.
//!
//! Each column is sorted once, to count the rows of each of its values (`frequencies`), and the
//! writer makes its summary from those counts. Then one set of rows is drawn for all columns, and
//! stored as codes of their histograms (`sample`).

mod frequencies;
mod sample;

use frequencies::Frequencies;

use super::format::MAX_SAMPLE_ROWS;
use super::view::Statistics;
use super::write::{self, StatisticsWriter, summary_scratch_words};
use crate::build::{Builder, most_work_words};
use crate::planner::memory::{take, words_for};
use crate::{Buffer, Column, Error, MAX_COLUMNS};

impl<'a> Statistics<'a> {
    /// The least length of buffer that [`collect`](Self::collect) accepts for `columns` columns.
    pub const fn min_words(columns: usize) -> usize {
        write::min_words(if columns < MAX_COLUMNS { columns } else { MAX_COLUMNS })
    }

    /// The scratch that [`collect`](Self::collect) needs for a table of `rows` rows.
    pub fn scratch_words(rows: usize) -> usize {
        let sample_words = words_for::<u32>(rows.min(MAX_SAMPLE_ROWS));
        // Two more allow for arrays of 32 bits that end within a word.
        most_work_words(rows).saturating_add(sample_words + summary_scratch_words(rows) + 2)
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
        let builder = Builder::new(columns, None)?;
        let rows = columns[0].rows();
        Buffer::Statistics.require(Self::min_words(columns.len()), words.len())?;
        Buffer::Scratch.require(Self::scratch_words(rows), scratch.len())?;

        let (summary_scratch, work) = scratch.split_at_mut(summary_scratch_words(rows));
        let mut writer = StatisticsWriter::new(words, columns.len());
        for (number, column) in columns.iter().enumerate() {
            // The builder tells how an image would code the column, and ranks any strings.
            let plan = builder.plan(number, work);
            let max_code = plan.codec.max_code;
            let has_nulls = plan.codec.has_nulls();
            let dictionary_words = plan.dictionary_words();

            let frequencies = if column.column_type().is_ranked() {
                Frequencies::of_ranks(column, has_nulls, work)
            } else {
                Frequencies::of_numbers(column, work)
            };
            let mut totals = frequencies.totals();
            totals.record.max_code = max_code;
            totals.extra.dictionary_words = dictionary_words;
            totals.extra.max_key_bytes = writer.max_key_bytes() as u16;
            let values = frequencies.accumulate(writer.max_key_bytes());
            writer.add_summary(number, totals, &values, summary_scratch);
        }

        let sampled_rows = take(&mut &mut *work, writer.reserve_sample(rows));
        sample::draw(rows, sampled_rows);
        for (number, column) in columns.iter().enumerate() {
            let encoded =
                writer.fill_sample(number, |slots| sample::encode(column, sampled_rows, slots));
            if encoded.is_rising {
                writer.set_rising(number);
            }
        }
        writer.finish(rows as u32, work);
        Self::open(words)
    }
}
