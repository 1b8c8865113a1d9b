//! The distinct integers of a column of 128 bits, ascending.

use super::DictionaryPlace;
use crate::bisect::bisect;
use crate::data::int128;
use crate::{ColumnType, Value};

/// The dictionary of a column of 128 bits.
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
    /// The `count` integers at the front of `words`.
    pub(super) fn new(kind: ColumnType, count: u32, words: &'a [u64]) -> Option<Self> {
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

    /// The place of the first integer that is not below `value`. `None` if that is a string.
    pub(super) fn search(&self, value: Value<'_>) -> Option<DictionaryPlace> {
        let place = int128::locate(self.kind, value)?;
        let Some(key) = place.key else {
            return Some(DictionaryPlace { rank: self.len(), is_equal: false });
        };
        let rank = bisect(self.keys.len(), |rank| self.key(rank as u64) < key) as u32;
        let is_equal = place.is_exact && rank < self.len() && self.key(rank.into()) == key;
        Some(DictionaryPlace { rank, is_equal })
    }

    /// Whether the keys ascend strictly.
    pub(super) fn is_sound(&self) -> bool {
        self.keys.is_sorted_by(|a, b| join(a) < join(b))
    }
}
