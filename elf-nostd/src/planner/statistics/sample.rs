//! A view of the sampled rows of one column.

use bytemuck::cast_slice;

use super::format::{ColumnRecord, SampleWords};

/// One column of the sample, padded to a multiple of 64 rows. The rows are shuffled, so any prefix
/// of them is a random sample too.
#[derive(Clone, Copy)]
pub struct SampledColumn<'a> {
    /// For each row, where its value lies in the column's histogram, rounded to 16 bits. Null is 0.
    pub codes: &'a [u16],
    /// For each row, a hash of its value. This is empty if few values share a code.
    tags: &'a [u16],
}

impl<'a> SampledColumn<'a> {
    /// The sample of this many `rows` at the front of `words`.
    pub(super) fn new(record: &ColumnRecord, rows: usize, mut words: &'a [u64]) -> Self {
        let lengths = SampleWords::of(record, rows);
        let codes = words.split_off(..lengths.codes).unwrap_or_default();
        let tags = words.split_off(..lengths.tags).unwrap_or_default();
        Self { codes: cast_slice(codes), tags: cast_slice(tags) }
    }

    /// A number that sorts like the value of `row` but for close neighbours, and that other values
    /// all but never share: its code above its tag.
    #[inline]
    pub fn value(&self, row: usize) -> u32 {
        u32::from(self.codes[row]) << 16 | u32::from(self.tag(row))
    }

    /// The tag of `row`, or 0 if the column has no tags.
    #[inline]
    pub(super) fn tag(&self, row: usize) -> u16 {
        self.tags.get(row).copied().unwrap_or(0)
    }
}
