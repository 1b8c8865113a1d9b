//! Sorting gaps on a fixed stack, which `core`'s sort does not promise.
//!
//! A heapsort alone would do, but it takes n log n steps, and an `IN` list can be long. So a long
//! list first goes through two rounds of a bucket sort, after which most buckets hold one gap or
//! none. The heapsort finishes each bucket, and so bounds the worst case.

use bytemuck::cast_slice_mut;

use crate::kernel::{Cells, Gap};
use crate::{bits, heap};

/// Up to this many gaps go straight to the heapsort.
const FEW: usize = 16;

/// The spare words that the bucket sort needs for each gap: three for a copy, and one for counters.
const SPARE_WORDS_PER_GAP: usize = 4;

fn key(gap: &Gap) -> u128 {
    u128::from(gap.column) << 64 | u128::from(gap.low)
}

/// Sorts `gaps` by column and lowest code. With enough `spare` words, that takes linear time on
/// most lists.
#[inline(never)]
pub(super) fn sort(gaps: &mut [Gap], spare: &mut [u64]) {
    // On a target that saves flash the first test always holds, so the bucket sort is not linked.
    if gaps.len() < Cells::MIN_GAPS || gaps.is_sorted_by_key(key) {
        return heapsort(gaps);
    }
    // There are two rounds, since the first may only tell columns or clusters apart.
    for bucket in distribute(gaps, spare) {
        distribute(bucket, spare).for_each(heapsort);
    }
}

/// Buckets of keys, all of the same width.
#[derive(Clone, Copy)]
struct KeyBuckets {
    /// The first key of the first bucket.
    lowest: u128,
    /// Each bucket has `1 << shift` keys.
    shift: u32,
}

impl KeyBuckets {
    /// One bucket for all keys, none of which has its top bit set.
    const SINGLE: Self = Self { lowest: 0, shift: u128::BITS - 1 };

    /// The narrowest buckets that cover the keys of `gaps`, with at most two buckets to a gap.
    #[inline]
    fn covering(gaps: &[Gap]) -> Self {
        let mut lowest = u128::MAX;
        let mut highest = 0;
        for key in gaps.iter().map(key) {
            lowest = lowest.min(key);
            highest = highest.max(key);
        }
        let key_bits = u128::BITS - (highest - lowest).leading_zeros();
        Self { lowest, shift: key_bits.saturating_sub(bits::width(gaps.len() as u64)) }
    }

    /// The number of the bucket of `gap`.
    #[inline]
    fn of(self, gap: &Gap) -> usize {
        ((key(gap) - self.lowest) >> self.shift) as usize
    }
}

/// Sorts `gaps` by their buckets, and gives the gaps of each bucket. If they are few, or `spare` is
/// too short, they all form one.
fn distribute<'g>(
    gaps: &'g mut [Gap],
    spare: &mut [u64],
) -> impl Iterator<Item = &'g mut [Gap]> + use<'g> {
    let mut buckets = KeyBuckets::SINGLE;
    if gaps.len() > FEW
        && let Some(spare) = spare.get_mut(..SPARE_WORDS_PER_GAP * gaps.len())
    {
        buckets = KeyBuckets::covering(gaps);
        let (copy, counters) = spare.split_at_mut(size_of_val(gaps) / 8);
        counting_sort(gaps, buckets, cast_slice_mut(copy), cast_slice_mut(counters));
    }
    gaps.chunk_by_mut(move |a, b| buckets.of(a) == buckets.of(b))
}

/// Sorts `gaps` by their `buckets`, with room for a `copy` of them and a counter for each bucket.
#[inline]
fn counting_sort(gaps: &mut [Gap], buckets: KeyBuckets, copy: &mut [Gap], counters: &mut [u32]) {
    copy.copy_from_slice(gaps);
    counters.fill(0);
    for gap in &*copy {
        counters[buckets.of(gap)] += 1;
    }
    // Each count becomes the index at which its bucket starts.
    let mut start = 0;
    for counter in &mut *counters {
        start += core::mem::replace(counter, start);
    }
    for gap in copy {
        let next = &mut counters[buckets.of(gap)];
        gaps[*next as usize] = *gap;
        *next += 1;
    }
}

fn heapsort(gaps: &mut [Gap]) {
    if !gaps.is_sorted_by_key(key) {
        heap::sort(gaps, |a, b| key(a) < key(b));
    }
}
