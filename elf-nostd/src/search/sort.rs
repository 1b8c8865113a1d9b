//! Sorting gaps on a fixed stack, which `core`'s sort does not promise.

use bytemuck::cast_slice_mut;

use crate::bits;
use crate::kernel::{Cells, Gap};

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
    if gaps.is_sorted_by_key(key) {
        return;
    }
    let len = gaps.len();
    // The steps from `len` up build the heap, and each of the others moves its top to `step`.
    for step in (1..len + len / 2).rev() {
        if step < len {
            swap(gaps, 0, step);
        }
        let (heap, mut parent) = (&mut gaps[..step.min(len)], step.saturating_sub(len));
        while let Some(left) = heap.get(2 * parent + 1) {
            let right_wins = heap.get(2 * parent + 2).is_some_and(|right| key(right) > key(left));
            let child = 2 * parent + 1 + usize::from(right_wins);
            if key(&heap[parent]) >= key(&heap[child]) {
                break;
            }
            swap(heap, parent, child);
            parent = child;
        }
    }
}

/// A slice's own `swap` would link `memmove` into firmware.
fn swap(gaps: &mut [Gap], a: usize, b: usize) {
    if let Ok([a, b]) = gaps.get_disjoint_mut([a, b]) {
        core::mem::swap(a, b);
    }
}
