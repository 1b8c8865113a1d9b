//! Sorts, and the keys by which a search compares rows.
//!
//! A row is compared as an array of words, from the first on, and the lower of two rows comes first:
//!
//! ```text
//! [key of the first sort, key of the second, ..., zeros to fill the array, id << 32 | position]
//! ```
//!
//! The last word is its *tail*. The id breaks ties, and the row is read afterwards by its position.

use crate::Error;
use crate::image::Codec;
use crate::kernel::CodeRange;
use crate::search::source::ColumnSource;
use crate::search::view::Query;

/// How to sort rows by one column. Nulls come last unless [`nulls_first`](Self::nulls_first).
/// NaN is above all numbers, and −0.0 below 0.0. Rows with equal values come by rising id, in
/// either direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sort {
    pub(crate) column: usize,
    pub(crate) is_descending: bool,
    pub(crate) has_nulls_first: bool,
}

impl Sort {
    /// The lowest value first.
    pub const fn ascending(column: usize) -> Self {
        Self { column, is_descending: false, has_nulls_first: false }
    }

    /// The highest value first.
    pub const fn descending(column: usize) -> Self {
        Self { is_descending: true, ..Self::ascending(column) }
    }

    /// The same direction, but with nulls before all values.
    #[must_use]
    pub const fn nulls_first(self) -> Self {
        Self { has_nulls_first: true, ..self }
    }
}

/// The tail of a row.
#[inline(always)]
pub(super) fn tail(id: u32, position: u32) -> u64 {
    u64::from(id) << 32 | u64::from(position)
}

/// The id in a `tail`.
#[inline(always)]
pub(super) fn id_of(tail: u64) -> u32 {
    (tail >> 32) as u32
}

/// Whether row `a` comes before row `b`. Unlike the `<` of arrays, this is unrolled.
#[inline(always)]
pub(super) fn is_before<const WORDS: usize>(a: &[u64; WORDS], b: &[u64; WORDS]) -> bool {
    for word in 0..WORDS - 1 {
        if a[word] != b[word] {
            return a[word] < b[word];
        }
    }
    a[WORDS - 1] < b[WORDS - 1]
}

/// A column that a search sorts by.
pub(super) struct SortColumn<'a> {
    pub number: usize,
    pub source: ColumnSource<'a>,
    pub keys: SortKeys,
}

impl<'a> SortColumn<'a> {
    pub fn new(query: &Query<'a>, sort: Sort) -> Result<Self, Error> {
        let source = query.column(sort.column)?;
        Ok(Self { number: sort.column, source, keys: SortKeys::new(sort, source.codec) })
    }
}

/// Turns the codes of a column into *keys*, which rise from the first row of a [`Sort`] to its
/// last. Both run from 0 to `last`.
#[derive(Clone, Copy)]
pub(super) struct SortKeys {
    /// The highest code, and so the highest key.
    pub last: u64,
    is_descending: bool,
    /// Whether null, which has code 0, counts as the highest code. The others then move down by
    /// one.
    moves_null: bool,
}

/// The keys `first..=last`, of which there is at least one.
#[derive(Clone, Copy)]
pub(super) struct KeyRange {
    pub first: u64,
    pub last: u64,
}

/// The codes of a [`KeyRange`].
pub(super) struct KeyCodes {
    pub range: CodeRange,
    /// Whether null is among them too, though it is no neighbour of the rest.
    pub adds_null: bool,
}

impl SortKeys {
    fn new(sort: Sort, codec: &Codec) -> Self {
        let moves_null = codec.has_nulls() && sort.has_nulls_first == sort.is_descending;
        Self { last: codec.max_code, is_descending: sort.is_descending, moves_null }
    }

    /// The key of `code`.
    #[inline(always)]
    pub fn of(self, code: u64) -> u64 {
        // A null that moves wraps around, and is then capped at the highest code.
        let moved = code.wrapping_sub(self.moves_null.into()).min(self.last);
        self.mirror_if_descending(moved)
    }

    #[inline(always)]
    fn mirror_if_descending(self, number: u64) -> u64 {
        if self.is_descending { self.last - number } else { number }
    }

    pub fn all(self) -> KeyRange {
        KeyRange { first: 0, last: self.last }
    }

    /// The key of null, if its code is no neighbour of that of the key beside it.
    pub fn moved_null(self) -> Option<u64> {
        self.moves_null.then(|| self.of(0))
    }

    /// The shortest range that has the keys of all `codes`, which are not empty.
    pub fn covering(self, codes: CodeRange) -> KeyRange {
        if self.moves_null && codes.low == 0 && codes.high > 0 {
            return self.all();
        }
        let one_end = self.of(codes.low);
        let other_end = self.of(codes.high);
        KeyRange { first: one_end.min(other_end), last: one_end.max(other_end) }
    }

    pub fn codes(self, keys: KeyRange) -> KeyCodes {
        debug_assert!(keys.first <= keys.last && keys.last <= self.last);
        let one_end = self.mirror_if_descending(keys.first);
        let other_end = self.mirror_if_descending(keys.last);
        let low = one_end.min(other_end);
        let high = one_end.max(other_end);
        let range = if !self.moves_null {
            CodeRange { low, high }
        } else if low == self.last {
            CodeRange { low: 0, high: 0 }
        } else {
            CodeRange { low: low + 1, high: high.min(self.last - 1) + 1 }
        };
        KeyCodes { range, adds_null: self.moves_null && low < high && high == self.last }
    }
}
