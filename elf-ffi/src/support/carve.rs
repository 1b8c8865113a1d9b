//! Room for Rust values in words of the caller's, which are aligned less strictly than some are.

use core::mem::{self, MaybeUninit};
use core::slice;

/// The words that [`carve`] takes for `len` values, wherever those words start.
pub(crate) const fn words_for<T>(len: usize) -> usize {
    if len == 0 {
        return 0;
    }
    let most_padding = align_of::<T>().saturating_sub(size_of::<u64>());
    len.saturating_mul(size_of::<T>()).saturating_add(most_padding).div_ceil(size_of::<u64>())
}

/// Takes room for `len` values off the front of `words`, if they are that long. No value there is
/// ever dropped.
pub(crate) fn carve<'a, T>(
    words: &mut &'a mut [u64],
    len: usize,
) -> Option<&'a mut [MaybeUninit<T>]> {
    if len == 0 {
        return Some(&mut []);
    }
    let (front, rest) = mem::take(words).split_at_mut_checked(words_for::<T>(len))?;
    *words = rest;
    let padding = front.as_ptr().addr().wrapping_neg() % align_of::<T>();
    // SAFETY: `words_for` left room for the padding and the values, and `front` is borrowed alone.
    // Any bytes make a `MaybeUninit`.
    Some(unsafe { slice::from_raw_parts_mut(front.as_mut_ptr().byte_add(padding).cast(), len) })
}

/// Like [`carve`], with `value` in each place.
pub(crate) fn carve_filled<'a, T: Copy>(
    words: &mut &'a mut [u64],
    len: usize,
    value: T,
) -> Option<&'a mut [T]> {
    let room = carve(words, len)?;
    room.fill(MaybeUninit::new(value));
    // SAFETY: each of these `len` places has just been written.
    Some(unsafe { slice::from_raw_parts_mut(room.as_mut_ptr().cast(), len) })
}
