//! A view of all that is stored about one column, but for its sample.

use bytemuck::cast_slice;

use super::format::{ColumnExtra, ColumnRecord, StepCounts, SummaryWords, VERSION_1};
use super::keys::StepKeys;

#[derive(Clone, Copy)]
pub struct ColumnSummary<'a> {
    pub record: &'a ColumnRecord,
    pub extra: ColumnExtra,
    /// The registers that a merge counts distinct values with. Version 1 has none.
    pub sketch: &'a [u8],
    /// The probabilities with which strings are interpolated. Numbers and version 1 have none.
    pub alphabet: &'a [u16],
    /// The values that the histogram stores, which are its *steps*.
    pub keys: StepKeys<'a>,
    /// The counts at each of `keys`.
    pub steps: &'a [StepCounts],
    /// The table of values and prefixes whose rows the histogram gets wrong. It may be empty.
    pub outliers: &'a [u64],
}

impl<'a> ColumnSummary<'a> {
    /// `words` are those of the statistics, as far as the end of the summary at least.
    #[inline]
    pub fn new(record: &'a ColumnRecord, extra: ColumnExtra, words: &'a [u64]) -> Self {
        let lengths = SummaryWords::of(record, &extra);
        let mut rest = &words[record.offset as usize..];
        let mut section = |words: usize| rest.split_off(..words).unwrap_or_default();
        let sketch = cast_slice(section(lengths.sketch));
        let alphabet = cast_slice(section(lengths.alphabet));
        let key_words = section(lengths.keys);
        let steps = cast_slice(section(lengths.steps));
        let pool = cast_slice(section(lengths.pool));
        let outliers = section(lengths.outliers);

        let keys = if !record.has_text_keys() {
            StepKeys::Numbers(key_words)
        } else if extra.has(VERSION_1) {
            StepKeys::Padded { words: key_words, width: record.key_words() }
        } else {
            StepKeys::Pooled { keys: cast_slice(key_words), pool }
        };
        Self { record, extra, sketch, alphabet, keys, steps, outliers }
    }
}
