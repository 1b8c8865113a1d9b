//! Learning a column's alphabet: how likely each byte is, where it tells two strings apart.

use super::values::SortedValues;
use crate::data::common_prefix;
use crate::planner::statistics::format::MAX_STEPS;
use crate::planner::statistics::keys::KeyBuffer;
use crate::planner::statistics::ruler::{ALPHABET_ENTRIES, PROBABILITY_SCALE, context};

/// The alphabet is learnt from at most this many strings, and this many bytes of each.
const LEARNT_STRINGS: usize = 8192;
const LEARNT_BYTES: usize = 4;

// The bytes are counted in the alphabet's own entries.
const _: () = assert!(LEARNT_STRINGS * LEARNT_BYTES <= u16::MAX as usize);

/// Fills `alphabet` as a `Ruler` reads it.
pub fn learn(values: &impl SortedValues, alphabet: &mut [u16; ALPHABET_ENTRIES]) {
    count_bytes(values, alphabet);
    for counts in alphabet.chunks_mut(256) {
        accumulate(counts);
    }
}

/// A ruler skips the start that two steps share. So the bytes that count are the first in which a
/// string differs from one that lies about a step further on.
fn count_bytes(values: &impl SortedValues, counts: &mut [u16; ALPHABET_ENTRIES]) {
    let len = values.len();
    let values_per_step = len.div_ceil(MAX_STEPS / 2);
    let mut buffer = KeyBuffer::new();
    let mut later_buffer = KeyBuffer::new();
    counts.fill(0);
    for value in (0..len).step_by(len / LEARNT_STRINGS + 1) {
        let text = values.key(value, &mut buffer).text();
        let later = values.key((value + values_per_step).min(len - 1), &mut later_buffer).text();
        for at in (common_prefix(text, later)..text.len()).take(LEARNT_BYTES) {
            counts[256 * context(&text[..at]) + usize::from(text[at])] += 1;
        }
    }
}

/// Replaces the count of each byte by the probability of a lower byte. Every byte gets one part of
/// the [`PROBABILITY_SCALE`] at least, so that any string has a number.
fn accumulate(counts: &mut [u16]) {
    let total: u32 = counts.iter().map(|&count| u32::from(count)).sum();
    let mut below = 0;
    for (byte, slot) in (0..).zip(counts) {
        let count = u32::from(*slot);
        *slot = (byte + below * (PROBABILITY_SCALE - 256) / total.max(1)) as u16;
        below += count;
    }
}
