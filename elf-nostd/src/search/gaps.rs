//! The gaps that `IN` lists, `!=` and alternatives leave in a column's range, and what the kernel
//! needs to test them quickly. [`compile`](super::compile) calls these steps in the sequence in
//! which they stand here.

use bytemuck::Zeroable;

use super::sort::sort;
use crate::bits;
use crate::image::Codec;
use crate::kernel::{Cells, CodeRange, ColumnFilter, Filters, FirstPieces, Gap, insert_byte};

/// A clause as one range, less some gaps.
pub(super) struct InvertedClause {
    /// From the lowest code that the clause passes to the highest.
    pub hull: CodeRange,
    /// How many gaps it has.
    pub gap_count: usize,
}

/// Overwrites the front of `ranges` with the gaps between them. They are the ranges that a clause
/// on `column` passes: at least one, unsorted, and perhaps overlapping. `spare` only speeds the
/// sort.
pub(super) fn invert(column: usize, ranges: &mut [Gap], spare: &mut [u64]) -> InvertedClause {
    sort(ranges, spare);
    let Gap { low, mut high, .. } = ranges[0];
    let mut gap_count = 0;
    for i in 1..ranges.len() {
        let next = ranges[i];
        if next.low > high.saturating_add(1) {
            debug_assert!(gap_count < i, "a gap overwrites only a range that has been read");
            ranges[gap_count] = Gap { column: column as u64, low: high + 1, high: next.low - 1 };
            gap_count += 1;
        }
        high = high.max(next.high);
    }
    InvertedClause { hull: CodeRange { low, high }, gap_count }
}

/// Gives each of `filters` its gaps, in the form that [`Gap`] promises, from the `gaps` of all
/// clauses. Returns the columns that have any.
///
/// Gaps that overlap or touch become one. A gap that reaches an end of its filter's range shortens
/// the range instead, and may leave it empty. The gaps that are kept move to the front of `gaps`.
pub(super) fn merge_gaps(filters: &mut [ColumnFilter], gaps: &mut [Gap], spare: &mut [u64]) -> u64 {
    sort(gaps, spare);
    let mut gapped = 0;
    let mut kept = 0;
    let mut next = 0;
    while let Some(&(mut gap)) = gaps.get(next) {
        let column = gap.column;
        // A gap lies between two codes, so one more or one less never overflows.
        while let Some(other) = gaps.get(next)
            && other.column == column
            && other.low <= gap.high + 1
        {
            gap.high = gap.high.max(other.high);
            next += 1;
        }
        let filter = &mut filters[column as usize];
        if gap.low <= filter.low {
            filter.low = filter.low.max(gap.high + 1);
        } else if gap.high >= filter.high {
            filter.high = filter.high.min(gap.low - 1);
        } else {
            if gapped >> column & 1 == 0 {
                filter.first_gap = kept as u32;
            }
            gaps[kept] = gap;
            kept += 1;
            filter.end_gap = kept as u32;
            gapped |= 1 << column;
        }
    }
    gapped
}

/// The possible and the certain first pieces of a filter that passes these `stretches`.
pub(super) fn first_pieces_of(
    codec: &Codec,
    stretches: impl Iterator<Item = CodeRange>,
) -> FirstPieces {
    let piece = codec.piece(0);
    let below_piece = bits::low(piece.code_shift);
    let mut pieces = FirstPieces::zeroed();
    for CodeRange { low, high } in stretches {
        for prefix in low >> piece.code_shift..=high >> piece.code_shift {
            // These are the lowest and the highest code that start with the prefix.
            let first = prefix << piece.code_shift;
            let last = (first | below_piece).min(codec.max_code);
            insert_byte(&mut pieces.possible, piece.of(first));
            if low <= first && last <= high {
                insert_byte(&mut pieces.certain, piece.of(first));
            }
        }
    }
    pieces
}

/// The tables of [`Cells`] of a query.
pub(super) struct CellTables<'s> {
    /// The columns that have one.
    pub columns: u64,
    /// The tables, one after another.
    pub words: &'s [u64],
}

/// Writes a table of cells for each filter with many gaps, as far as `words` go. A column whose
/// codes have one piece needs none, since its first pieces decide every row.
pub(super) fn write_cell_tables<'s>(filters: &Filters<'_>, words: &'s mut [u64]) -> CellTables<'s> {
    let mut columns = 0;
    let mut used = 0;
    for column in bits::ones(filters.gapped & filters.with_second_piece) {
        let gaps = filters.gaps(column);
        // The columns share the words in proportion to their gaps.
        let share = (words.len() as u64 * gaps.len() as u64 / filters.gaps.len() as u64) as usize;
        let room = &mut words[used..][..share.min(Cells::best_words(gaps.len()))];
        // With less than a word to a gap, too many cells would be mixed.
        if room.len() >= gaps.len() {
            let taken = Cells::write(&filters.ranges[column], gaps, room);
            columns |= u64::from(taken > 0) << column;
            used += taken;
        }
    }
    CellTables { columns, words: &words[..used] }
}
