//! Sets of up to 64 things, as the bits of a word.

/// The positions of the set bits of `word`, lowest first.
#[inline]
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> + Clone {
    core::iter::from_fn(move || {
        let position = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        position
    })
}

/// The word whose lowest `count` bits are set; `count` is at most 64.
#[inline]
pub(crate) fn low(count: u32) -> u64 {
    u64::MAX.checked_shr(64 - count).unwrap_or(0)
}

/// The word whose bits `first..=last` are set; both are below 64.
#[inline]
pub(crate) fn span(first: usize, last: usize) -> u64 {
    (u64::MAX << first) & (u64::MAX >> (63 - last))
}

/// The bits needed to write `value`.
#[inline]
pub(crate) fn width(value: u64) -> u32 {
    64 - value.leading_zeros()
}

/// The share `word / 2^64` of `bound`, rounded down. It maps a hash to `0..bound` without a
/// division (Lemire's multiply-and-shift).
#[inline]
pub(crate) fn scale(word: u64, bound: usize) -> usize {
    ((u128::from(word) * bound as u128) >> 64) as usize
}
