//! Merging the statistics of a table's parts, without their rows.
//!
//! A histogram is a cumulative count, and those add up: the rows below a key in the whole are the
//! sum of the rows below it in each part. So the sum is taken at the steps of all parts, and the
//! writer chooses the new steps among those, as it would among a column's values. Distinct values
//! do not add up, and come from the sketches. The samples are pooled.
//!
//! | File | Job |
//! |---|---|
//! | `parts` | The list of parts, and one column of all of them |
//! | `candidates` | The keys at which the histograms are added up |
//! | `sum` | The counts at those keys |
//! | `totals` | The record of the merged column |
//! | `recode`, `sample` | The merged sample |

mod candidates;
mod parts;
mod recode;
mod sample;
mod sum;
mod totals;

use core::borrow::Borrow;

use candidates::PartStep;
use parts::{BorrowedParts, ColumnParts, PartList};
use sample::PooledSample;
use sum::SummedHistogram;

use super::format::{MAX_STEPS, StepCounts};
use super::view::Statistics;
use super::write::{StatisticsWriter, min_words, summary_scratch_words};
use crate::planner::memory::words_for;
use crate::{Buffer, Error, MAX_ROWS};

/// The scratch that does not depend on the parts. It serves first to choose steps, and then to
/// recode samples.
const FIXED_SCRATCH_WORDS: usize = recode::SCRATCH_WORDS;
const _: () = assert!(summary_scratch_words(MAX_STEPS) <= FIXED_SCRATCH_WORDS);

impl<'a> Statistics<'a> {
    /// The scratch that [`merge`](Self::merge) needs for `parts`.
    pub fn merge_words<'p>(parts: &[impl Borrow<Statistics<'p>>]) -> usize {
        scratch_words(&BorrowedParts::new(parts))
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
        merge(&BorrowedParts::new(parts), words, scratch)?;
        Self::open(words)
    }
}

fn scratch_words(parts: &dyn PartList) -> usize {
    let words_of = |part: &Statistics<'_>| {
        let records = part.stored.columns.iter();
        let steps = records.map(|record| record.steps.into()).max().unwrap_or(0);
        part.sample_rows() + words_for::<PartStep>(steps) + words_for::<StepCounts>(steps)
    };
    parts.iter().map(words_of).fold(FIXED_SCRATCH_WORDS, usize::saturating_add)
}

fn merge(parts: &dyn PartList, words: &mut [u64], scratch: &mut [u64]) -> Result<(), Error> {
    let columns = common_columns(parts)?;
    let rows = parts.iter().map(|part| u64::from(part.stored.header.rows)).sum();
    Error::limit("rows", rows, MAX_ROWS)?;
    Buffer::Statistics.require(min_words(columns), words.len())?;
    Buffer::Scratch.require(scratch_words(parts), scratch.len())?;

    let (fixed_scratch, scratch) = scratch.split_at_mut(FIXED_SCRATCH_WORDS);
    let mut writer = StatisticsWriter::new(words, columns);
    for column in 0..columns {
        let column_parts = ColumnParts::new(parts, column, writer.max_key_bytes());
        let sum = SummedHistogram::new(column_parts, scratch);
        writer.add_summary(column, totals::of(&sum), &sum, fixed_scratch);
    }

    let sample = PooledSample::draw(parts, &mut writer, scratch);
    for column in 0..columns {
        writer.fill_sample(column, |slots| sample.encode(column, slots, fixed_scratch));
    }
    writer.finish(rows as u32, scratch);
    Ok(())
}

/// The number of columns, if `parts` agree on them and can be merged.
fn common_columns(parts: &dyn PartList) -> Result<usize, Error> {
    let first = parts.iter().next().ok_or(Error::invalid("a merge needs at least one part"))?;
    for part in parts.iter() {
        if part.stored.header.version == 1 {
            return Err(Error::invalid("statistics of version 1 cannot be merged"));
        }
        if part.columns() != first.columns() {
            return Err(Error::invalid("the parts differ in their number of columns"));
        }
        let mut records = part.stored.columns.iter().zip(first.stored.columns);
        if let Some(column) = records.position(|(own, first)| own.kind != first.kind) {
            let reason = "the parts differ in its type";
            return Err(Error::Invalid { column: Some(column), reason });
        }
    }
    Ok(first.columns())
}
