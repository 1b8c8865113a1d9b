//! The gaps that `IN` lists, `!=` and alternatives leave in a column's range.

use bytemuck::Zeroable;

use super::sort::sort;
use crate::bits;
use crate::image::Codec;
use crate::kernel::{ByteSet, Cells, CodeRange, ColumnFilter, Filters, Gap, Heads};

/// Overwrites the front of `ranges` with the gaps between them. Returns their hull and the number
/// of gaps.
pub(super) fn invert(column: usize, ranges: &mut [Gap], spare: &mut [u64]) -> (u64, u64, usize) {
    sort(ranges, spare);
    let Gap { low, mut high, .. } = ranges[0];
    let mut gaps = 0;
    for i in 1..ranges.len() {
        let next = ranges[i];
        if next.low > high.saturating_add(1) {
            ranges[gaps] = Gap { column: column as u64, low: high + 1, high: next.low - 1 };
            gaps += 1;
        }
        high = high.max(next.high);
    }
    (low, high, gaps)
}

/// Gives each filter its gaps, in the form that [`Gap`] promises. Returns the columns with any.
pub(super) fn settle_gaps(ranges: &mut [ColumnFilter], gaps: &mut [Gap], spare: &mut [u64]) -> u64 {
    sort(gaps, spare);
    let (mut gapped, mut kept, mut next) = (0, 0, 0);
    while let Some(&(mut gap)) = gaps.get(next) {
        let column = gap.column;
        // A gap lies between two codes, so one more or one less never overflows.
        while let Some(other) =
            gaps.get(next).filter(|g| g.column == column && g.low <= gap.high + 1)
        {
            gap.high = gap.high.max(other.high);
            next += 1;
        }
        let filter = &mut ranges[column as usize];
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

pub(super) fn heads_of(codec: &Codec, stretches: impl Iterator<Item = CodeRange>) -> Heads {
    let head = codec.piece(0);
    let tail = bits::low(head.code_shift);
    let insert = |set: &mut ByteSet, byte: u8| set[usize::from(byte / 8)] |= 1 << (byte % 8);
    let mut heads = Heads::zeroed();
    for CodeRange { low, high } in stretches {
        for first in
            (low >> head.code_shift..=high >> head.code_shift).map(|h| h << head.code_shift)
        {
            insert(&mut heads.possible, head.of(first));
            if low <= first && (first | tail).min(codec.max_code) <= high {
                insert(&mut heads.certain, head.of(first));
            }
        }
    }
    heads
}

/// Gives each wide column with many gaps a table of cells, as far as `words` go. Returns those
/// columns and the words of their tables.
pub(super) fn tables_of<'s>(filters: &Filters<'_>, words: &'s mut [u64]) -> (u64, &'s [u64]) {
    let (mut tabled, mut used) = (0, 0);
    for column in bits::ones(filters.gapped & filters.wide) {
        let gaps = filters.gaps(column);
        let share = (words.len() as u64 * gaps.len() as u64 / filters.gaps.len() as u64) as usize;
        let room = &mut words[used..][..share.min(Cells::best_words(gaps.len()))];
        let taken = if room.len() < gaps.len() {
            0
        } else {
            Cells::write(&filters.ranges[column], gaps, room)
        };
        tabled |= u64::from(taken > 0) << column;
        used += taken;
    }
    (tabled, &words[..used])
}
