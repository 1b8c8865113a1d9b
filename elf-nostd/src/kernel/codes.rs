//! A query in codes: for each column a range, less some gaps.
//!
//! `x IN (3, 4, 9)`, on a column whose codes are its values, is the range `3..=9` with the gap
//! `5..=8`. The codes that pass then form two *stretches*, `3..=4` and `9..=9`.
//!
//! All of it lies in the caller's scratch of words, which is why the records are [`Pod`].

use bytemuck::{Pod, Zeroable};

use super::ByteSet;
use crate::bits;

/// The codes `low..=high`. It is empty if `low > high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CodeRange {
    pub low: u64,
    pub high: u64,
}

impl CodeRange {
    pub const EMPTY: Self = Self { low: 1, high: 0 };

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    /// The codes that are in both ranges.
    #[inline(always)]
    pub fn intersection(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }
}

/// The codes that one column must have: `low..=high`, except those in its gaps.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ColumnFilter {
    pub low: u64,
    pub high: u64,
    /// Its gaps are `first_gap..end_gap` of [`Filters::gaps`].
    pub first_gap: u32,
    pub end_gap: u32,
}

/// The codes `low..=high`, which `column` must not have. A filter's gaps are ascending, do not
/// touch one another, and lie strictly inside its range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Gap {
    pub column: u64,
    pub low: u64,
    pub high: u64,
}

/// What the first piece of a code says about a filter with gaps. The pieces are given as they
/// stand in their plane.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct FirstPieces {
    /// The pieces with which some passing code starts.
    pub possible: ByteSet,
    /// The pieces with which only passing codes start.
    pub certain: ByteSet,
}

/// The filters of a query. Each `u64` here is a set of columns, with one bit for each.
#[derive(Clone, Copy, Default)]
pub(crate) struct Filters<'a> {
    /// The columns whose filter excludes some code.
    pub columns: u64,
    /// Those of `columns` whose filter has gaps.
    pub gapped: u64,
    /// Columns in which only one code passes. It may lack some, which only costs time.
    pub equalities: u64,
    /// The filtered columns whose codes have more than 8 bits, and so can tie on the first piece.
    pub with_second_piece: u64,
    /// The filtered columns whose codes have more than 16 bits, and so can tie on two pieces.
    pub with_third_piece: u64,
    /// Whether no row can pass. The other fields then mean nothing.
    pub is_empty: bool,
    /// One filter for each column of the image. Only those of `columns` mean anything.
    pub ranges: &'a [ColumnFilter],
    /// The gaps of all filters, sorted by column. Records that no filter uses may follow them.
    pub gaps: &'a [Gap],
    /// One entry for each of `gapped`.
    pub first_pieces: &'a [FirstPieces],
    /// Those of `gapped` that have a table of [`Cells`](super::Cells).
    pub with_cells: u64,
    /// The words of those tables, one after another.
    pub cell_tables: &'a [u64],
}

impl Filters<'_> {
    #[inline]
    pub fn has_gaps(&self, column: usize) -> bool {
        self.gapped >> column & 1 == 1
    }

    #[inline(always)]
    pub fn has_second_piece(&self, column: usize) -> bool {
        self.with_second_piece >> column & 1 == 1
    }

    #[inline(always)]
    pub fn has_third_piece(&self, column: usize) -> bool {
        self.with_third_piece >> column & 1 == 1
    }

    /// What the first piece says in a column that has gaps.
    #[inline]
    pub fn first_pieces(&self, column: usize) -> &FirstPieces {
        debug_assert!(self.has_gaps(column));
        let gapped_before = self.gapped & bits::low(column as u32);
        &self.first_pieces[gapped_before.count_ones() as usize]
    }

    /// The gaps of a column that has a filter.
    #[inline]
    pub fn gaps(&self, column: usize) -> &[Gap] {
        self.ranges[column].gaps(self.gaps)
    }

    /// The first stretch of passing codes that ends at or above `code`.
    #[inline]
    pub fn stretch_from(&self, column: usize, code: u64) -> Option<CodeRange> {
        let filter = &self.ranges[column];
        let gaps = self.gaps(column);
        let (before, after) = gaps.split_at(gaps.partition_point(|gap| gap.low <= code));
        let low = before.last().map_or(filter.low, |gap| gap.high + 1);
        let high = after.first().map_or(filter.high, |gap| gap.low - 1);
        (code <= high).then_some(CodeRange { low, high })
    }
}

impl ColumnFilter {
    /// The filter that passes all of `codes`.
    #[inline(always)]
    pub fn without_gaps(codes: CodeRange) -> Self {
        Self { low: codes.low, high: codes.high, first_gap: 0, end_gap: 0 }
    }

    /// Its lowest and highest code, whatever gaps lie between them.
    #[inline(always)]
    pub fn range(&self) -> CodeRange {
        CodeRange { low: self.low, high: self.high }
    }

    /// Its own gaps, among `all` those of the query.
    #[inline]
    pub fn gaps<'g>(&self, all: &'g [Gap]) -> &'g [Gap] {
        &all[self.first_gap as usize..self.end_gap as usize]
    }

    /// The stretches of passing codes between its own `gaps`.
    pub fn stretches(&self, gaps: &[Gap]) -> impl Iterator<Item = CodeRange> {
        let lows = [self.low].into_iter().chain(gaps.iter().map(|gap| gap.high + 1));
        let highs = gaps.iter().map(|gap| gap.low - 1).chain([self.high]);
        lows.zip(highs).map(|(low, high)| CodeRange { low, high })
    }

    /// Whether `code` passes, by bisection. `gaps` must include any gap of this filter that holds
    /// the code.
    #[inline]
    pub fn passes(&self, gaps: &[Gap], code: u64) -> bool {
        let before = gaps[..gaps.partition_point(|gap| gap.low <= code)].last();
        (self.low..=self.high).contains(&code) & before.is_none_or(|gap| gap.high < code)
    }
}
