//! Row ids as a bitmap, and sorting them through one.

use crate::bits;

/// A comparison sort takes about as long for one id as a bitmap does for this many words.
const WORDS_PER_ID: usize = 16;

/// Sets the bit of each of `ids` in `bitmap`.
pub(super) fn set_bits(ids: &[u32], bitmap: &mut [u64]) {
    for id in ids {
        // Only a damaged image has an id past the end.
        if let Some(word) = bitmap.get_mut(*id as usize / 64) {
            *word |= 1 << (id % 64);
        }
    }
}

/// Sorts distinct `ids`. `bitmap` is scratch, which has a bit for every id or is empty. If the ids
/// are enough to be worth clearing it, they are set in it and read back, in linear time.
pub(crate) fn sort_ids(ids: &mut [u32], bitmap: &mut [u64]) {
    if bitmap.is_empty() || ids.len() < bitmap.len() / WORDS_PER_ID {
        return ids.sort_unstable();
    }
    bitmap.fill(0);
    set_bits(ids, bitmap);
    let mut sorted = ids.iter_mut();
    for (&word, index) in bitmap.iter().zip(0_u32..) {
        for bit in bits::ones(word) {
            if let Some(id) = sorted.next() {
                *id = 64 * index + bit as u32;
            }
        }
    }
}
