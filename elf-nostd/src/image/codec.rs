//! A column's record: its type, where its codes lie, and how to find what they mean.
//!
//! Most columns of integers are coded *by distance*: a code is the number's key less `base`, which
//! is also known as frame of reference. The record then says it all. Any other column points to a
//! [`Scheme`] among the dictionaries.
//!
//! Ranges of codes are `i128`s here, since the end of a range may be 2⁶⁴.

use core::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::coding::{Coding, Scheme};
use super::pieces::{Piece, Placement};
use crate::data::key;
use crate::{ColumnType, Value, bits};

/// How one column is coded, and where its codes lie.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Codec {
    /// The smallest key, or the word of the dictionary or scheme in the section of dictionaries.
    pub base: u64,
    /// No row has a higher code.
    pub max_code: u64,
    pub placement: Placement,
    /// The number of a [`ColumnType`].
    kind: u8,
    /// [`NULLS`], and at most one of [`DICTIONARY`] and [`SCHEME`].
    flags: u8,
    reserved: [u8; 6],
}

/// Code 0 is null, and the values start at code 1.
const NULLS: u8 = 1;
/// The values are those of a plain dictionary. Only version 1 is written so.
const DICTIONARY: u8 = 2;
/// A scheme says what the codes mean.
const SCHEME: u8 = 4;

impl Codec {
    /// Codes up to `max_code` for the keys from `base` on. If the column `has_nulls`, code 0 is
    /// null and `base` has code 1.
    pub fn by_distance(kind: ColumnType, has_nulls: bool, base: u64, max_code: u64) -> Self {
        let flags = if has_nulls { NULLS } else { 0 };
        Self { base, max_code, kind: kind as u8, flags, ..Self::zeroed() }
    }

    /// The same codes, as the scheme at word `offset` of the dictionaries describes them.
    pub fn with_scheme(self, offset: usize) -> Self {
        Self { base: offset as u64, flags: self.flags | SCHEME, ..self }
    }

    /// The column's type. Opening refuses one that is unknown.
    #[inline]
    pub fn kind(&self) -> ColumnType {
        ColumnType::from_number(self.kind.into()).unwrap_or(ColumnType::Bytes)
    }

    #[inline]
    pub fn has_nulls(&self) -> bool {
        self.flags & NULLS != 0
    }

    /// Whether its codes are more than distances from its lowest key.
    #[inline]
    pub fn has_scheme(&self) -> bool {
        self.flags & !NULLS != 0
    }

    /// Whether `other` has the same codes, wherever they lie.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn is_like(&self, other: &Self) -> bool {
        self.base == other.base
            && self.max_code == other.max_code
            && self.kind == other.kind
            && self.flags == other.flags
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

    /// What the codes mean. `None` if that lies outside `dictionaries`, which opening rules out.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn coding<'a>(&self, dictionaries: &'a [u64]) -> Option<Coding<'a>> {
        // This is `None` if the column has only nulls.
        let last_rank = self.max_code.checked_sub(self.has_nulls().into());
        // A record without a scheme implies one.
        let (scheme, bucket_starts) = match (self.flags & !NULLS, last_rank) {
            (SCHEME, _) => Scheme::read(dictionaries, self.base)?,
            (DICTIONARY, _) => {
                let values = last_rank.map_or(0, |last| last.saturating_add(1));
                (Scheme::of_dictionary(self.base, values), &[][..])
            }
            (0, Some(last)) => (Scheme::of_distances(self.base, last), &[][..]),
            (0, None) => (Scheme::zeroed(), &[][..]),
            _ => return None,
        };
        Coding::new(self.kind(), self.has_nulls(), scheme, bucket_starts, dictionaries)
    }

    /// The codes that equal `value`, or none at the place where they would be. `None` if one of
    /// the two is a string and the other a number.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn locate(&self, dictionaries: &[u64], value: Value<'_>) -> Option<Range<i128>> {
        // Targets of 32 bits are short of flash, and do without the short cut.
        if cfg!(target_pointer_width = "64")
            && let Some(code) = self.code_by_distance(value)
        {
            return Some(code..code + 1);
        }
        self.locate_any(dictionaries, value)
    }

    /// One end of what [`locate`](Self::locate) gives: its end if `is_after`, or else its start.
    #[cfg(target_pointer_width = "64")]
    #[inline(always)]
    pub fn bound(&self, dictionaries: &[u64], value: Value<'_>, is_after: bool) -> Option<i128> {
        match self.code_by_distance(value) {
            Some(code) => Some(code + i128::from(is_after)),
            None => self.bound_any(dictionaries, value, is_after),
        }
    }

    /// The code of `value` in the usual case, which a lookup has for every column: it is an integer
    /// within the range of a column that is coded by distance.
    #[inline(always)]
    fn code_by_distance(&self, value: Value<'_>) -> Option<i128> {
        let key = key::of_integer(self.kind(), value).filter(|_| self.flags & !NULLS == 0)?;
        let code = key.checked_sub(self.base)?.checked_add(self.has_nulls().into())?;
        (code <= self.max_code).then_some(code.into())
    }

    /// [`bound`](Self::bound) for any coding and any value.
    #[cfg(target_pointer_width = "64")]
    fn bound_any(&self, dictionaries: &[u64], value: Value<'_>, is_after: bool) -> Option<i128> {
        let code = self.coding(dictionaries)?.bound(value, is_after)?;
        Some(self.clamp(code..code).start)
    }

    /// [`locate`](Self::locate) for any coding and any value.
    fn locate_any(&self, dictionaries: &[u64], value: Value<'_>) -> Option<Range<i128>> {
        self.coding(dictionaries)?.locate(value).map(|codes| self.clamp(codes))
    }

    /// The codes of the strings that start with `prefix`, or `None` for a column of numbers.
    pub fn locate_prefix(&self, dictionaries: &[u64], prefix: &[u8]) -> Option<Range<i128>> {
        self.coding(dictionaries)?.locate_prefix(prefix).map(|codes| self.clamp(codes))
    }

    /// Moves both ends of `codes` into the range of the column's [`values`](Self::values).
    fn clamp(&self, codes: Range<i128>) -> Range<i128> {
        let Range { start: first, end } = self.values();
        codes.start.max(first).min(end)..codes.end.max(first).min(end)
    }

    /// Checks a stored record against the sections that it points into.
    pub fn check(&self, dictionaries: &[u64], planes: usize) -> Result<(), &'static str> {
        if ColumnType::from_number(self.kind.into()).is_none() || self.flags > NULLS | SCHEME {
            Err("a column has an unknown type or flag")
        } else if self.coding(dictionaries).is_none() {
            Err("a column's dictionary is malformed or lies outside its section")
        } else if !self.placement.fits(self.bits(), planes) {
            Err("a column's codes lie outside the planes")
        } else {
            Ok(())
        }
    }
}
