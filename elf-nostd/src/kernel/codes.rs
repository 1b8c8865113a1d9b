//! A query in codes: for each column a range, less some gaps.

use bytemuck::{Pod, Zeroable};

use super::ByteSet;

/// The codes `low..=high`. It is empty if `low > high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CodeRange {
    pub low: u64,
    pub high: u64,
}

/// The codes that one column must have: `low..=high`, except those in its gaps.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ColumnFilter {
    pub low: u64,
    pub high: u64,
    /// Its gaps are `first_gap..end_gap` of all gaps.
    pub first_gap: u32,
    pub end_gap: u32,
}

/// Codes that a column must not have. A filter's gaps are ascending, do not touch one another,
/// and lie strictly inside its range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Gap {
    pub column: u64,
    pub low: u64,
    pub high: u64,
}

/// What the first piece of a code says about a filter with gaps.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Heads {
    /// Some code that starts like this passes.
    pub possible: ByteSet,
    /// Every code that starts like this passes.
    pub certain: ByteSet,
}

/// The filters of a query.
#[derive(Clone, Copy, Default)]
pub(crate) struct Filters<'a> {
    /// One bit for each column whose filter excludes some code.
    pub columns: u64,
    /// One bit for each of those that has gaps.
    pub gapped: u64,
    /// One bit for some of those that only one code passes.
    pub fixed: u64,
    /// One bit for each column with codes of more than one piece, and of more than two.
    pub wide: u64,
    pub long: u64,
    /// No row can pass.
    pub is_empty: bool,
    /// By column; only those of `columns` mean anything.
    pub ranges: &'a [ColumnFilter],
    pub gaps: &'a [Gap],
    /// One for each of `gapped`.
    pub heads: &'a [Heads],
    /// One bit for each of those that has a table of cells, and the words of the tables.
    pub tabled: u64,
    pub tables: &'a [u64],
}

impl Filters<'_> {
    #[inline]
    pub fn has_gaps(&self, column: usize) -> bool {
        self.gapped >> column & 1 == 1
    }

    /// The heads of a column that has gaps.
    #[inline]
    pub fn heads(&self, column: usize) -> &Heads {
        &self.heads[(self.gapped & crate::bits::low(column as u32)).count_ones() as usize]
    }

    /// The gaps of a column that has a filter.
    #[inline]
    pub fn gaps(&self, column: usize) -> &[Gap] {
        self.ranges[column].gaps(self.gaps)
    }

    /// The first stretch of passing codes that ends at or above `code`.
    #[inline]
    pub fn stretch_from(&self, column: usize, code: u64) -> Option<(u64, u64)> {
        let (filter, gaps) = (&self.ranges[column], self.gaps(column));
        let (before, after) = gaps.split_at(gaps.partition_point(|gap| gap.low <= code));
        let low = before.last().map_or(filter.low, |gap| gap.high + 1);
        let high = after.first().map_or(filter.high, |gap| gap.low - 1);
        (code <= high).then_some((low, high))
    }
}

impl ColumnFilter {
    /// Its lowest and highest code, whatever gaps lie between them.
    #[inline(always)]
    pub fn range(&self) -> CodeRange {
        CodeRange { low: self.low, high: self.high }
    }

    /// Its own among `all` gaps.
    #[inline]
    pub fn gaps<'g>(&self, all: &'g [Gap]) -> &'g [Gap] {
        &all[self.first_gap as usize..self.end_gap as usize]
    }

    /// The stretches of passing codes between its own `gaps`.
    pub fn stretches(&self, gaps: &[Gap]) -> impl Iterator<Item = CodeRange> {
        let lows = [self.low].into_iter().chain(gaps.iter().map(|gap| gap.high + 1));
        lows.zip(gaps.iter().map(|gap| gap.low - 1).chain([self.high]))
            .map(|(low, high)| CodeRange { low, high })
    }

    /// Whether `code` passes, given all those of its `gaps` that could hold it.
    #[inline]
    pub fn passes(&self, gaps: &[Gap], code: u64) -> bool {
        let before = gaps[..gaps.partition_point(|gap| gap.low <= code)].last();
        (self.low..=self.high).contains(&code) & before.is_none_or(|gap| gap.high < code)
    }
}
