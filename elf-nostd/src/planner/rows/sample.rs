//! Filtering the sample: one bit for each sampled row and queried column.

use core::ops::Range;

use crate::bits;
use crate::kernel::Filters;
use crate::planner::statistics::{Histogram, Statistics};

/// With this many matches the sample is off by 1/√256, some 6%, and the rest of it is left unread.
const ENOUGH_MATCHES: u32 = 256;

/// The words of 64 sampled rows that are filtered between two looks at the matches.
const ROUND: usize = 16;

/// The words of a set of the sample's codes.
pub const SET_WORDS: usize = (1 << u16::BITS) / 64;

/// Fills the `masks` of `columns` until enough rows pass them all. Returns the words filled of each.
pub fn filter_sample(
    statistics: &Statistics<'_>,
    filters: &Filters<'_>,
    columns: u64,
    masks: &mut [u64],
    sets: &mut [u64],
) -> usize {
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
    while filled < stride && matches < ENOUGH_MATCHES {
        let round = filled..stride.min(filled + ROUND);
        let (mut all, mut sets) = ([u64::MAX; ROUND], sets.iter());
        for (column, masks) in bits::ones(columns).zip(masks.chunks_mut(stride)) {
            let blocks = &statistics.sampled(column).codes.as_chunks().0[round.clone()];
            let masks = &mut masks[round.clone()];
            let filter = &filters.ranges[column];
            if let Some(set) = filters.has_gaps(column).then(|| sets.next()).flatten() {
                test(blocks, masks, |code| set[usize::from(code / 64)] >> (code % 64) & 1 == 1);
            } else {
                let codes = codes_of((filter.low, filter.high));
                let (low, span) = (codes.start as u16, (codes.len() - 1) as u16);
                test(blocks, masks, |code| code.wrapping_sub(low) <= span);
            }
            if round.end == stride {
                masks[round.len() - 1] &= u64::MAX >> (rows.wrapping_neg() % 64);
            }
            all.iter_mut().zip(masks).for_each(|(all, mask)| *all &= *mask);
        }
        matches += all[..round.len()].iter().map(|mask| mask.count_ones()).sum::<u32>();
        filled = round.end;
    }
    filled
}

/// The sample's codes for a stretch of positions: at least one.
pub fn codes_of((low, high): (u64, u64)) -> Range<u32> {
    let first = Histogram::code(low).min(u16::MAX.into());
    first..Histogram::code(high + 1).clamp(first + 1, 1 << u16::BITS)
}

fn insert(set: &mut [u64; SET_WORDS], codes: Range<u32>) {
    let (first, last) = (codes.start as usize, codes.end as usize - 1);
    for (word, slot) in set.iter_mut().enumerate().take(last / 64 + 1).skip(first / 64) {
        *slot |= bits::span(first.max(64 * word) % 64, last.min(64 * word + 63) % 64);
    }
}

/// Sets the bit of each code that `passes`, in a form that compilers turn into vector code.
#[inline]
fn test(blocks: &[[u16; 64]], masks: &mut [u64], passes: impl Fn(u16) -> bool) {
    for (codes, mask) in blocks.iter().zip(masks) {
        let mut flags = [0_u8; 64];
        flags.iter_mut().zip(codes).for_each(|(flag, &code)| *flag = passes(code).into());
        // The product gathers the lowest bit of each of eight bytes in its top byte.
        let gather = |flags: u64| flags.wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let flags: [u64; 8] = bytemuck::cast(flags);
        *mask = flags.iter().rfold(0, |mask, &flags| mask << 8 | gather(flags));
    }
}
