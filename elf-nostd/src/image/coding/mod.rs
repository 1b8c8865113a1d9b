//! Codes: a column's values as small integers that sort as the values do.
//!
//! There is one scheme. The values of a column are the points of an even *grid* together with a
//! *dictionary* of others, and either may be empty. A value becomes a code in three steps:
//!
//! | Step | Is |
//! |---|---|
//! | Its *rank* | Its place among all those values, from 0 |
//! | Its *ordinal* | The rank, plus 1 if the column has nulls. Null has ordinal 0. |
//! | Its *code* | The ordinal, unless *buckets* spread those so that the top byte splits the rows evenly |
//!
//! Take prices of 1.00, 1.05 and 1.20, with nulls and a sentinel of −1. The grid is 1.00 to 1.20 in
//! steps of 0.05, and the dictionary holds −1. So 1.05 has rank 2, and ordinal 3.
//!
//! | File | Job |
//! |---|---|
//! | `scheme` | The stored settings |
//! | `grid`, `numbers` | The ranks of numbers |
//! | `int128s` | The ranks of integers of 128 bits |
//! | `strings`, `front` | The ranks of strings, in a plain or a front-coded dictionary |
//! | `lookup` | What a search of a dictionary is asked, and what it answers |
//! | `buckets` | From ordinals to codes |

mod buckets;
mod front;
mod grid;
mod int128s;
mod lookup;
mod numbers;
mod scheme;
mod strings;

use core::ops::Range;

pub(crate) use buckets::Buckets;
pub(crate) use grid::Grid;
pub(crate) use int128s::Int128s;
use lookup::{DictionaryPlace, StringTarget};
pub(crate) use numbers::Numbers;
pub(crate) use scheme::Scheme;
pub(crate) use strings::{DictionaryPlan, Strings};

use crate::data::key;
use crate::{ColumnType, Value};

/// What the codes of one column mean.
#[derive(Clone, Copy)]
pub(crate) struct Coding<'a> {
    /// The ordinal of the lowest value: 1 if the column has nulls, and else 0.
    pub first: u64,
    pub values: Values<'a>,
    pub buckets: Buckets<'a>,
}

/// The values that a column can have, ascending.
#[derive(Clone, Copy)]
pub(crate) enum Values<'a> {
    Numbers(Numbers<'a>),
    Int128s(Int128s<'a>),
    Strings(Strings<'a>),
}

impl<'a> Coding<'a> {
    /// `None` if `scheme` does not suit `kind`, or points outside `dictionaries`.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(super) fn new(
        kind: ColumnType,
        has_nulls: bool,
        scheme: Scheme,
        bucket_starts: &'a [u64],
        dictionaries: &'a [u64],
    ) -> Option<Self> {
        let words = dictionaries.get(usize::try_from(scheme.dictionary).ok()?..)?;
        let values = if kind.is_ranked() {
            // A ranked column has no grid.
            let count = u32::try_from(scheme.entries).ok().filter(|_| scheme.step == 0)?;
            match kind {
                ColumnType::Bytes => Values::Strings(Strings::new(count, scheme.form, words)?),
                _ => Values::Int128s(Int128s::new(kind, count, words)?),
            }
        } else {
            Values::Numbers(Numbers::stored(kind, &scheme, words)?)
        };
        let buckets = Buckets::new(bucket_starts, scheme.shift)?;
        Some(Self { first: has_nulls.into(), values, buckets })
    }

    /// The codes that equal `value`, or none at the place where they would be, which may lie past
    /// the highest code. `None` if one of the two is a string and the other a number.
    #[inline]
    pub fn locate(&self, value: Value<'_>) -> Option<Range<i128>> {
        let DictionaryPlace { rank, is_equal } = match (&self.values, value) {
            (Values::Numbers(numbers), _) => return Some(self.codes(numbers.locate(value)?)),
            (Values::Int128s(integers), _) => integers.search(value)?,
            (Values::Strings(strings), Value::Bytes(string)) => {
                strings.search(string, StringTarget::Itself)
            }
            (Values::Strings(_), _) => return None,
        };
        Some(self.codes(rank.into()..i128::from(rank) + i128::from(is_equal)))
    }

    /// As [`locate`](Self::locate), but −0.0 lies below 0.0, as it does in a sort.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn locate_exactly(&self, value: Value<'_>) -> Option<Range<i128>> {
        if let (Values::Numbers(numbers), Value::Float(float)) = (&self.values, value)
            && numbers.grid.kind.is_float()
            && float.to_bits() << 1 == 0
        {
            // The two zeros have the same exact keys in floats of either width.
            let exact = key::exact_of_f64(float.to_bits());
            return Some(self.codes(numbers.below(exact).into()..numbers.below(exact + 1).into()));
        }
        self.locate(value)
    }

    /// The end of what `locate` gives if `is_after`, or else its start. That takes half as long.
    #[cfg(target_pointer_width = "64")]
    #[inline]
    pub(super) fn bound(&self, value: Value<'_>, is_after: bool) -> Option<i128> {
        let Values::Numbers(numbers) = &self.values else {
            return self.locate(value).map(|codes| if is_after { codes.end } else { codes.start });
        };
        let keys = key::locate(numbers.grid.kind, value)?;
        Some(self.code(numbers.rank(if is_after { keys.end } else { keys.start })))
    }

    /// The codes of the strings that start with `prefix`.
    pub(super) fn locate_prefix(&self, prefix: &[u8]) -> Option<Range<i128>> {
        let Values::Strings(strings) = &self.values else { return None };
        let start = strings.search(prefix, StringTarget::Itself).rank;
        let end = strings.search(prefix, StringTarget::PastPrefix).rank;
        Some(self.codes(start.into()..end.into()))
    }

    /// The codes of the values at `ranks`.
    fn codes(&self, ranks: Range<i128>) -> Range<i128> {
        self.code(ranks.start)..self.code(ranks.end)
    }

    /// The first code of the values from `rank` on.
    fn code(&self, rank: i128) -> i128 {
        self.buckets.first_code(rank + i128::from(self.first))
    }

    /// Turns `codes` into the bits of their numbers, or in a ranked column into their ranks. Null
    /// becomes what the lowest value does.
    #[inline(always)]
    pub fn decode(&self, codes: &mut [u64]) {
        self.find_ordinals(codes);
        self.decode_ordinals(codes);
    }

    /// The first half of [`decode`](Self::decode).
    #[inline(always)]
    pub fn find_ordinals(&self, codes: &mut [u64]) {
        if !self.buckets.starts.is_empty() {
            self.buckets.find_ordinals(codes);
        }
    }

    /// The second half.
    #[inline(always)]
    pub fn decode_ordinals(&self, ordinals: &mut [u64]) {
        if self.first > 0 {
            for ordinal in ordinals.iter_mut() {
                *ordinal -= u64::from(*ordinal > 0);
            }
        }
        if let Values::Numbers(numbers) = &self.values {
            numbers.decode(ordinals);
        }
    }

    /// The [wide key](crate::data::wide_key) of the number of `rank`. For a string it is that rank.
    pub fn wide_key(&self, rank: u64) -> u128 {
        match &self.values {
            Values::Numbers(numbers) => {
                key::exact_of_bits(numbers.grid.kind, numbers.bits(rank)).into()
            }
            Values::Int128s(integers) => integers.key(rank),
            Values::Strings(_) => rank.into(),
        }
    }

    /// The rank of the value that has `code`.
    pub fn rank(&self, code: u64) -> u64 {
        self.buckets.ordinal(code).saturating_sub(self.first)
    }

    /// How many values there are, which can be 2⁶⁴.
    pub fn len(&self) -> i128 {
        match &self.values {
            Values::Numbers(numbers) => numbers.len(),
            Values::Int128s(integers) => integers.len().into(),
            Values::Strings(strings) => strings.len().into(),
        }
    }

    /// The rank of the highest value, or 0 if there is none.
    pub fn last_rank(&self) -> u64 {
        (self.len() - 1).clamp(0, u64::MAX.into()) as u64
    }

    /// For integers that are evenly spaced in their codes: the bits of the lowest, and the step.
    #[inline(always)]
    pub fn line(&self) -> Option<(u64, u64)> {
        let Values::Numbers(Numbers { grid, keys: [], .. }) = &self.values else { return None };
        let is_linear = self.buckets.starts.is_empty() && !grid.kind.is_float();
        is_linear.then(|| (key::to_bits(grid.kind, grid.origin), grid.step))
    }

    /// Whether `code` stands for null or for a value, and is where a search looks for it.
    pub(super) fn is_code(&self, code: u64) -> bool {
        let ordinal = i128::from(self.buckets.ordinal(code));
        let exists = ordinal < i128::from(self.first) + self.len();
        // A code past the end of its bucket decodes to an ordinal that has another code.
        let is_searched = self.buckets.first_code(ordinal) == code.into()
            && self.buckets.first_code(ordinal + 1) > code.into();
        let only_null_is_zero = self.first == 0 || (ordinal == 0) == (code == 0);
        exists && is_searched && only_null_is_zero
    }

    /// Whether the values and the buckets ascend.
    pub(super) fn is_sound(&self) -> bool {
        self.buckets.is_sound()
            && match &self.values {
                Values::Numbers(numbers) => numbers.is_sound(),
                Values::Int128s(integers) => integers.is_sound(),
                Values::Strings(strings) => strings.is_sound(),
            }
    }
}
