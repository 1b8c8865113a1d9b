//! The gaps that `IN` lists, `!=` and alternatives leave in a column's range.

use bytemuck::Zeroable;

use crate::bits;
use crate::image::Codec;
use crate::kernel::{ByteSet, Filter, Gap, Heads};

/// Overwrites the front of `ranges` with the gaps between them. Returns their hull and the number
/// of gaps.
pub(super) fn invert(column: usize, ranges: &mut [Gap]) -> (u64, u64, usize) {
    sort(ranges);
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
pub(super) fn settle_gaps(ranges: &mut [Filter], gaps: &mut [Gap]) -> u64 {
    sort(gaps);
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

/// A heapsort, because `core`'s sort recurses and a search promises a fixed stack.
#[inline(never)]
fn sort(gaps: &mut [Gap]) {
    let key = |gap: &Gap| u128::from(gap.column) << 64 | u128::from(gap.low);
    if gaps.is_sorted_by_key(key) {
        return;
    }
    let len = gaps.len();
    // The steps from `len` up build the heap, and each of the others moves its top to `step`.
    for step in (1..len + len / 2).rev() {
        if step < len {
            gaps.swap(0, step);
        }
        let (heap, mut parent) = (&mut gaps[..step.min(len)], step.saturating_sub(len));
        while let Some(left) = heap.get(2 * parent + 1) {
            let right_wins = heap.get(2 * parent + 2).is_some_and(|right| key(right) > key(left));
            let child = 2 * parent + 1 + usize::from(right_wins);
            if key(&heap[parent]) >= key(&heap[child]) {
                break;
            }
            heap.swap(parent, child);
            parent = child;
        }
    }
}

pub(super) fn heads_of(codec: &Codec, stretches: impl Iterator<Item = (u64, u64)>) -> Heads {
    let head = codec.piece(0);
    let tail = bits::low(head.code_shift);
    let insert = |set: &mut ByteSet, byte: u8| set[usize::from(byte / 8)] |= 1 << (byte % 8);
    let mut heads = Heads::zeroed();
    for (low, high) in stretches {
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
