//! Codes: a column's values as small integers of the same order.
//!
//! Code 0 is null if the column has nulls, and the values follow. A value's code is its distance
//! from the smallest key, or its rank in a dictionary.

use core::ops::Range;

use bytemuck::{Pod, Zeroable, cast_slice};

use super::pieces::{Piece, Placement};
use crate::data::key;
use crate::{ColumnType, Value, bits};

/// How one column is coded, and where its codes lie.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Codec {
    /// The smallest key; with a dictionary, its first word in the section of dictionaries.
    pub base: u64,
    pub max_code: u64,
    pub placement: Placement,
    kind: u8,
    flags: u8,
    reserved: [u8; 6],
}

const NULLS: u8 = 1;
const DICTIONARY: u8 = 2;

/// A column's distinct values, ascending.
#[derive(Clone, Copy)]
pub(crate) enum Dictionary<'a> {
    Keys(&'a [u64]),
    /// String `i` is `bytes[offsets[i]..offsets[i + 1]]`.
    Strings {
        offsets: &'a [u64],
        bytes: &'a [u8],
    },
}

impl Codec {
    /// Codes for the keys `base..=base + max_code`, less one if there are `nulls`.
    pub fn by_distance(kind: ColumnType, nulls: bool, base: u64, max_code: u64) -> Self {
        let flags = if nulls { NULLS } else { 0 };
        Self { base, max_code, kind: kind as u8, flags, ..Self::zeroed() }
    }

    /// Codes for a dictionary of `values` values at word `offset` of its section.
    pub fn by_rank(kind: ColumnType, nulls: bool, offset: usize, values: usize) -> Self {
        let max_code = values as u64 + u64::from(nulls) - 1;
        let codec = Self::by_distance(kind, nulls, offset as u64, max_code);
        Self { flags: codec.flags | DICTIONARY, ..codec }
    }

    #[inline]
    pub fn kind(&self) -> ColumnType {
        ColumnType::from_number(self.kind.into()).unwrap_or(ColumnType::Bytes)
    }

    #[inline]
    pub fn has_nulls(&self) -> bool {
        self.flags & NULLS != 0
    }

    /// The bits of a code.
    #[inline]
    pub fn bits(&self) -> u32 {
        bits::width(self.max_code)
    }

    /// Piece `k` from the top, for a `k` below `bits / 8` rounded up.
    #[inline]
    pub fn piece(&self, k: u32) -> Piece {
        self.placement.piece(self.bits(), k)
    }

    /// The pieces of a code, from the top.
    #[inline]
    pub fn pieces(&self) -> impl Iterator<Item = Piece> {
        (0..self.bits().div_ceil(8)).map(|k| self.piece(k))
    }

    /// The codes of all values: every code but null's.
    #[inline]
    pub fn values(&self) -> Range<i128> {
        self.has_nulls().into()..i128::from(self.max_code) + 1
    }

    /// The column's dictionary, if it has one that lies within `dictionaries`.
    #[inline]
    pub fn dictionary<'a>(&self, dictionaries: &'a [u64]) -> Option<Dictionary<'a>> {
        if self.flags & DICTIONARY == 0 {
            return None;
        }
        let words = dictionaries.get(usize::try_from(self.base).ok()?..)?;
        let values = usize::try_from(self.values().end - self.values().start).ok()?;
        if self.kind() != ColumnType::Bytes {
            return words.get(..values).map(Dictionary::Keys);
        }
        let (offsets, bytes) = words.split_at_checked(values.checked_add(1)?)?;
        Some(Dictionary::Strings { offsets, bytes: cast_slice(bytes) })
    }

    /// The codes that equal `value`: one, or none at the place where it would be. `None` if one of
    /// the two is a string and the other a number.
    #[inline(always)]
    pub fn locate(&self, dictionaries: &[u64], value: Value<'_>) -> Option<Range<i128>> {
        // The usual case, which a lookup has for every column: a number within the column's range.
        if self.flags & DICTIONARY == 0
            && let Some(key) = key::of_integer(self.kind(), value)
            && let Some(code) = key.checked_sub(self.base)
            && let Some(code) = code.checked_add(self.has_nulls().into())
            && code <= self.max_code
        {
            return Some(code.into()..i128::from(code) + 1);
        }
        self.locate_any(dictionaries, value)
    }

    fn locate_any(&self, dictionaries: &[u64], value: Value<'_>) -> Option<Range<i128>> {
        let Range { start: first, end } = self.values();
        let ranks = match self.dictionary(dictionaries) {
            Some(dictionary) => dictionary.locate(self.kind(), value)?,
            None => {
                let keys = key::locate(self.kind(), value)?;
                keys.start - i128::from(self.base)..keys.end - i128::from(self.base)
            }
        };
        let code = |rank: i128| (first + rank.max(0)).min(end);
        Some(code(ranks.start)..code(ranks.end))
    }

    /// The codes of the strings that start with `prefix`, or `None` for a column of numbers.
    pub fn locate_prefix(&self, dictionaries: &[u64], prefix: &[u8]) -> Option<Range<i128>> {
        let dictionary =
            self.dictionary(dictionaries).filter(|_| self.kind() == ColumnType::Bytes)?;
        let start = dictionary.count_strings(|string| string < prefix);
        let end = dictionary.count_strings(|string| string < prefix || string.starts_with(prefix));
        Some(self.values().start + start as i128..self.values().start + end as i128)
    }

    /// Checks a stored record against the sections that it points into.
    pub fn check(&self, dictionaries: &[u64], planes: usize) -> Result<(), &'static str> {
        if ColumnType::from_number(self.kind.into()).is_none() || self.flags > NULLS | DICTIONARY {
            return Err("a column has an unknown type or flag");
        }
        let needs_dictionary = self.flags & DICTIONARY != 0 || self.kind() == ColumnType::Bytes;
        if needs_dictionary && self.dictionary(dictionaries).is_none() {
            return Err("a column's dictionary lies outside its section");
        }
        if !self.placement.fits(self.bits(), planes) {
            return Err("a column's codes lie outside the planes");
        }
        Ok(())
    }
}

impl<'a> Dictionary<'a> {
    /// The words of a dictionary of `count` strings with `bytes` bytes in all.
    pub fn string_words(count: u64, bytes: u64) -> u64 {
        (count + 1).saturating_add(bytes.div_ceil(8))
    }

    /// Writes ascending `strings` into `words`, which has [`Self::string_words`] words.
    #[cfg(feature = "alloc")]
    pub fn write_strings<'s>(strings: impl ExactSizeIterator<Item = &'s [u8]>, words: &mut [u64]) {
        words.fill(0);
        let (offsets, bytes) = words.split_at_mut(strings.len() + 1);
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(bytes);
        let mut end = 0;
        for (offset, string) in offsets[1..].iter_mut().zip(strings) {
            bytes[end..][..string.len()].copy_from_slice(string);
            end += string.len();
            *offset = end as u64;
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Keys(keys) => keys.len(),
            Self::Strings { offsets, .. } => offsets.len() - 1,
        }
    }

    /// The string of `rank`, if this is a dictionary of strings and its offsets are sound.
    #[inline]
    pub fn string(&self, rank: usize) -> Option<&'a [u8]> {
        let Self::Strings { offsets, bytes } = *self else { return None };
        let &[start, end] = offsets.get(rank..)?.first_chunk()?;
        bytes.get(usize::try_from(start).ok()?..usize::try_from(end).ok()?)
    }

    /// Whether every value is in bounds and above the one before it.
    pub fn is_ascending(&self) -> bool {
        match self {
            Self::Keys(keys) => keys.is_sorted_by(|a, b| a < b),
            Self::Strings { .. } => {
                let mut strings = (0..self.len()).map(|rank| self.string(rank));
                strings.clone().is_sorted_by(|a, b| a < b) && strings.all(|s| s.is_some())
            }
        }
    }

    fn locate(&self, kind: ColumnType, value: Value<'_>) -> Option<Range<i128>> {
        let (rank, found) = match (self, value) {
            (Self::Keys(keys), _) => {
                let place = key::locate(kind, value)?;
                let rank = keys.partition_point(|&key| i128::from(key) < place.start);
                (rank, keys.get(rank).is_some_and(|&key| i128::from(key) < place.end))
            }
            (Self::Strings { .. }, Value::Bytes(wanted)) => {
                let rank = self.count_strings(|string| string < wanted);
                (rank, self.string(rank) == Some(wanted))
            }
            _ => return None,
        };
        Some(rank as i128..rank as i128 + i128::from(found))
    }

    /// How many strings come before the first for which `is_before` fails.
    fn count_strings(&self, is_before: impl Fn(&[u8]) -> bool) -> usize {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            if self.string(middle).is_some_and(&is_before) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }
}
