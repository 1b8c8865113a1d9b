//! Sorting gaps on a fixed stack, which `core`'s sort does not promise.

use bytemuck::cast_slice_mut;

use crate::kernel::{Cells, Gap};
use crate::{bits, heap};

/// Up to this many gaps go straight to the heap.
const FEW: usize = 16;

fn key(gap: &Gap) -> u128 {
    u128::from(gap.column) << 64 | u128::from(gap.low)
}

/// Sorts by column and lowest code. With four `spare` words for each gap, that takes linear time
/// on most lists.
#[inline(never)]
pub(super) fn sort(gaps: &mut [Gap], spare: &mut [u64]) {
    if gaps.len() < Cells::MIN_GAPS || gaps.is_sorted_by_key(key) {
        return heapsort(gaps);
    }
    // The first round may only tell columns or clusters apart.
    for bin in distribute(gaps, spare) {
        distribute(bin, spare).for_each(heapsort);
    }
}

/// Orders `gaps` into about as many bins of equal width, if `spare` allows, and gives each bin.
fn distribute<'g>(
    gaps: &'g mut [Gap],
    spare: &mut [u64],
) -> impl Iterator<Item = &'g mut [Gap]> + use<'g> {
    let (mut low, mut shift) = (0, u128::BITS - 1);
    if let Some(spare) = spare.get_mut(..4 * gaps.len()).filter(|_| gaps.len() > FEW) {
        let (copy, counters) = spare.split_at_mut(size_of_val(gaps) / 8);
        let (copy, counters): (&mut [Gap], &mut [u32]) =
            (cast_slice_mut(copy), cast_slice_mut(counters));
        let high;
        (low, high) =
            gaps.iter().map(key).fold((u128::MAX, 0), |(a, b), key| (a.min(key), b.max(key)));
        shift = (u128::BITS - (high - low).leading_zeros())
            .saturating_sub(bits::width(gaps.len() as u64));
        let bin = |gap: &Gap| ((key(gap) - low) >> shift) as usize;
        copy.copy_from_slice(gaps);
        counters.fill(0);
        copy.iter().for_each(|gap| counters[bin(gap)] += 1);
        counters.iter_mut().fold(0, |start, counter| start + core::mem::replace(counter, start));
        for gap in copy {
            let next = &mut counters[bin(gap)];
            gaps[*next as usize] = *gap;
            *next += 1;
        }
    }
    gaps.chunk_by_mut(move |a, b| ((key(a) - low) ^ (key(b) - low)) >> shift == 0)
}

fn heapsort(gaps: &mut [Gap]) {
    if !gaps.is_sorted_by_key(key) {
        heap::sort(gaps, |a, b| key(a) < key(b));
    }
}
