//! The distinct integers of a column of 128 bits, ascending.

use core::ops::Range;

use super::Scheme;
use crate::data::int128;
use crate::{ColumnType, Value};

#[derive(Clone, Copy)]
pub(crate) struct Int128s<'a> {
    pub kind: ColumnType,
    /// The low and the high word of each key. An image is only aligned for words.
    keys: &'a [[u64; 2]],
}

#[inline]
fn join(&[low, high]: &[u64; 2]) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

impl<'a> Int128s<'a> {
    /// Those that `scheme` describes, at the front of `words`.
    pub(super) fn new(kind: ColumnType, scheme: &Scheme, words: &'a [u64]) -> Option<Self> {
        let count = u32::try_from(scheme.entries).ok().filter(|_| scheme.step == 0)?;
        Some(Self { kind, keys: words.as_chunks().0.get(..count as usize)? })
    }

    /// The words of a dictionary of `count` integers.
    pub fn words(count: u32) -> u64 {
        2 * u64::from(count)
    }

    /// Writes the ascending `keys` to the front of `words`.
    pub fn write(keys: impl Iterator<Item = u128>, words: &mut [u64]) {
        for (key, entry) in keys.zip(words.as_chunks_mut().0) {
            *entry = [key as u64, (key >> 64) as u64];
        }
    }

    pub fn len(&self) -> u32 {
        self.keys.len() as u32
    }

    /// The key of the integer of `rank`. Only a damaged image has a rank past the end.
    #[inline]
    pub fn key(&self, rank: u64) -> u128 {
        self.keys.get(rank as usize).map_or(0, join)
    }

    /// The bits of that integer.
    #[inline]
    pub fn bits(&self, rank: u64) -> u128 {
        int128::to_bits(self.kind, self.key(rank))
    }

    /// The ranks of the integers that equal `value`, or `None` if it is a string.
    pub(super) fn locate(&self, value: Value<'_>) -> Option<Range<i128>> {
        let place = int128::locate(self.kind, value)?;
        let rank = self.keys.partition_point(|entry| place.key.is_none_or(|key| join(entry) < key));
        let is_found = place.is_exact && self.keys.get(rank).map(join) == place.key;
        Some(rank as i128..rank as i128 + i128::from(is_found))
    }

    pub(super) fn is_sound(&self) -> bool {
        self.keys.is_sorted_by(|a, b| join(a) < join(b))
    }
}
