//! The metadata of a schema: a count, and that many keys and values, each after its length.

use core::ffi::c_char;

use crate::support::failure::{Failure, Result};
use crate::support::pointer;

/// The bytes of a count or a length, which is an `i32` in the machine's byte order.
const LENGTH_BYTES: usize = size_of::<i32>();

/// The keys and values, after their count.
#[derive(Clone, Copy, Default)]
pub(crate) struct Metadata<'a>(&'a [u8]);

impl<'a> Metadata<'a> {
    /// # Safety
    /// `start` is null, or metadata that keeps the rules of the interface for `'a`.
    pub unsafe fn new(start: *const c_char) -> Result<Self> {
        if start.is_null() {
            return Ok(Self::default());
        }
        let malformed = Failure::invalid("a length in the Arrow metadata is negative or too large");
        let number_at = |at: usize| {
            // SAFETY: the caller's promise, and the numbers before this one have led here.
            let number = unsafe { start.add(at).cast::<i32>().read_unaligned() };
            usize::try_from(number).or(Err(malformed))
        };
        let mut end = LENGTH_BYTES;
        for _ in 0..2 * number_at(0)? {
            end = end.checked_add(LENGTH_BYTES + number_at(end)?).ok_or(malformed)?;
        }
        // SAFETY: the caller's promise, and the last value ends there.
        let bytes = unsafe { pointer::slice("metadata", start.cast(), end) }?;
        Ok(Self(&bytes[LENGTH_BYTES..]))
    }

    /// Each key with its value.
    pub fn pairs(self) -> impl Iterator<Item = (&'a [u8], &'a [u8])> {
        let mut rest = self.0;
        let mut next_text = move || {
            let (&length, after) = rest.split_first_chunk()?;
            let (text, after) = after.split_at_checked(u32::from_ne_bytes(length) as usize)?;
            rest = after;
            Some(text)
        };
        core::iter::from_fn(move || next_text().zip(next_text()))
    }

    pub fn get(self, key: &[u8]) -> Option<&'a [u8]> {
        self.pairs().find(|&(own, _)| own == key).map(|(_, value)| value)
    }
}
