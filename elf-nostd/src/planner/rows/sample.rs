//! Filtering the sample: one bit for each sampled row and queried column.

use core::ops::Range;

use crate::bits;
use crate::kernel::{CodeRange, Filters, Routines, Task, Vector};
use crate::planner::statistics::{Histogram, Statistics};

/// With this many matches the sample is off by 1/√256, some 6%, and the rest of it is left unread.
const ENOUGH_MATCHES: u32 = 256;

/// The words of 64 sampled rows that are filtered between two looks at the matches.
const ROUND: usize = 32;

/// The words of a set of the sample's codes.
pub const SET_WORDS: usize = (1 << u16::BITS) / 64;

/// Fills the `masks` of `columns` until enough rows pass them all, and counts the rows that pass
/// each `alone`. Returns the words filled of each.
pub fn filter_sample(
    statistics: &Statistics<'_>,
    filters: &Filters<'_>,
    columns: u64,
    masks: &mut [u64],
    alone: &mut [u32],
    sets: &mut [u64],
) -> usize {
    alone.fill(0);
    let sets = sets.as_chunks_mut::<SET_WORDS>().0;
    for (column, set) in bits::ones(columns & filters.gapped).zip(&mut *sets) {
        set.fill(0);
        for codes in filters.ranges[column].stretches(filters.gaps(column)).map(codes_of) {
            insert(set, codes);
        }
    }
    let rows = statistics.sample_rows();
    let stride = rows.div_ceil(64);
    let (mut filled, mut matches) = (0, 0);
    let routines = Routines::best();
    while filled < stride && matches < ENOUGH_MATCHES {
        let round = filled..stride.min(filled + ROUND);
        let (mut all, mut sets, mut passing) = ([u64::MAX; ROUND], sets.iter(), ENOUGH_MATCHES);
        for (column, masks) in bits::ones(columns).zip(masks.chunks_mut(stride)) {
            let blocks = &statistics.sampled(column).codes.as_chunks().0[round.clone()];
            let masks = &mut masks[round.clone()];
            let filter = &filters.ranges[column];
            if let Some(set) = filters.has_gaps(column).then(|| sets.next()).flatten() {
                let passes = |code: u16| set[usize::from(code / 64)] >> (code % 64) & 1 == 1;
                routines.run(Test { blocks, masks, passes });
            } else {
                let codes = codes_of(filter.range());
                let (low, span) = (codes.start as u16, (codes.len() - 1) as u16);
                routines.run(Test {
                    blocks,
                    masks,
                    passes: |code: u16| code.wrapping_sub(low) <= span,
                });
            }
            if round.end == stride {
                masks[round.len() - 1] &= u64::MAX >> (rows.wrapping_neg() % 64);
            }
            let mut own = [u64::MAX; ROUND];
            alone[column] += intersect(&mut own, masks);
            passing = intersect(&mut all, masks);
        }
        matches += passing;
        filled = round.end;
    }
    filled
}

/// The sample's codes for a stretch of positions: at least one.
pub fn codes_of(CodeRange { low, high }: CodeRange) -> Range<u32> {
    let first = Histogram::code(low).min(u16::MAX.into());
    first..Histogram::code(high + 1).clamp(first + 1, 1 << u16::BITS)
}

fn insert(set: &mut [u64; SET_WORDS], codes: Range<u32>) {
    let (first, last) = (codes.start as usize, codes.end as usize - 1);
    for (word, slot) in set.iter_mut().enumerate().take(last / 64 + 1).skip(first / 64) {
        *slot |= bits::span(first.max(64 * word) % 64, last.min(64 * word + 63) % 64);
    }
}

/// Keeps the rows of `masks` that `other` has too, and returns how many.
pub fn intersect(masks: &mut [u64], other: &[u64]) -> u32 {
    Routines::best().run(
        #[inline(always)]
        || {
            let mut rows = 0;
            for (mask, other) in masks.iter_mut().zip(other) {
                *mask &= other;
                rows += mask.count_ones();
            }
            rows
        },
    )
}

/// Sets the bit of each code that `passes`.
struct Test<'a, F> {
    blocks: &'a [[u16; 64]],
    masks: &'a mut [u64],
    passes: F,
}

impl<F: Fn(u16) -> bool> Task for Test<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run(self, vector: impl Vector) {
        for (codes, mask) in self.blocks.iter().zip(self.masks) {
            let mut flags = [0_u8; 64];
            for (flag, &code) in flags.iter_mut().zip(codes) {
                *flag = u8::from((self.passes)(code)).wrapping_neg();
            }
            *mask = vector.within(&flags, u8::MAX, u8::MAX, 0);
        }
    }
}
