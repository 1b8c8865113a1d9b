//! Checking stored statistics, once, so that estimates can index and subtract without checks.
//!
//! The checksum finds accidents. The other checks hold for words with a correct checksum from any
//! source: every section is in bounds, and every count and ratio is in range.

use super::format::{
    ColumnRecord, Counts, Dependence, HEADER_WORDS, INEXACT, MAX_PADDED_KEY_WORDS, MAX_STEPS,
    RISING, SampleWords, SummaryWords, ordered_pairs,
};
use super::keys::{KeyBuffer, MAX_KEY_BYTES, StepKeys};
use super::stored::StoredStatistics;
use super::summary::ColumnSummary;
use crate::image::stored::verify_checksum;
use crate::planner::memory::words_for;
use crate::{ColumnType, Error};

pub fn verify(stored: &StoredStatistics<'_>) -> Result<(), Error> {
    verify_checksum(stored.words)?;
    let record_word = |column: usize| HEADER_WORDS + words_for::<ColumnRecord>(column);
    for column in 0..stored.columns.len() {
        if !is_valid_column(stored, column) {
            let reason = "a column's counts do not fit together";
            return Err(Error::Damaged { reason, word: record_word(column) });
        }
    }
    if !stored.dependences.iter().all(is_valid_dependence) {
        let reason = "a dependence is out of range";
        return Err(Error::Damaged { reason, word: record_word(stored.columns.len()) });
    }
    Ok(())
}

fn is_valid_dependence(dependence: &Dependence) -> bool {
    (1.0..=1e10).contains(&dependence.lift)
        && (0.0..=1.0).contains(&dependence.spread)
        && (1.0..=1e3).contains(&dependence.slope)
}

fn is_valid_column(stored: &StoredStatistics<'_>, column: usize) -> bool {
    // The summary can be read only once the record is known to be in bounds.
    if !is_valid_record(stored, column) {
        return false;
    }
    let summary = stored.summary(column);
    keys_ascend(&summary)
        && summary.alphabet.chunks(256).all(|cumulative| cumulative.is_sorted_by(|a, b| a < b))
        && counts_ascend(&summary, stored.header.rows)
}

/// Whether the record and the extra of `column` are in range, and their sections in bounds.
fn is_valid_record(stored: &StoredStatistics<'_>, column: usize) -> bool {
    let header = stored.header;
    let record = &stored.columns[column];
    let extra = stored.extra(column);
    let is_version_1 = header.version == 1;
    let max_key_words =
        if is_version_1 && record.has_text_keys() { MAX_PADDED_KEY_WORDS } else { 1 };
    let in_bounds = |start: u64, words: usize| start.saturating_add(words as u64) <= header.words;

    ColumnType::from_number(record.kind.into()).is_some()
        && (1..=max_key_words).contains(&record.key_words())
        && usize::from(record.steps) <= MAX_STEPS
        && in_bounds(record.offset, SummaryWords::of(record, &extra).total())
        && in_bounds(
            extra.sample_offset,
            SampleWords::of(record, header.sample_rows as usize).total(),
        )
        && (is_version_1 || extra.flags <= RISING | INEXACT)
        && (1..=MAX_KEY_BYTES).contains(&extra.max_key_bytes.into())
        && (1e-3..=1e3).contains(&extra.typical_ratio)
        && (header.rows.min(1)..=header.rows).contains(&record.values)
        && record.equal_pairs <= ordered_pairs(header.rows)
}

fn keys_ascend(summary: &ColumnSummary<'_>) -> bool {
    // In version 1, a string that was cut short can read back like the key before it.
    let may_repeat = matches!(summary.keys, StepKeys::Padded { .. });
    let mut previous_buffer = KeyBuffer::new();
    let mut buffer = KeyBuffer::new();
    (1..summary.steps.len()).all(|step| {
        let previous = summary.keys.get(step - 1, &mut previous_buffer);
        let key = summary.keys.get(step, &mut buffer);
        if may_repeat { previous <= key } else { previous < key }
    })
}

/// Whether the cumulative counts run from the nulls to all `rows` without falling, and give each
/// step a row and a value of its own.
fn counts_ascend(summary: &ColumnSummary<'_>, rows: u32) -> bool {
    let mut before = Counts::of_nulls(summary.record.nulls);
    for step in summary.steps {
        let follows = before.rows <= step.below.rows && before.values <= step.below.values;
        let occurs = step.below.rows < step.through.rows && step.below.values < step.through.values;
        if !(follows && occurs) {
            return false;
        }
        before = step.through;
    }
    before.rows == rows && before.values <= summary.record.values
}
