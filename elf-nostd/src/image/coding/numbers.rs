//! The numbers of a column: a grid, and a dictionary of those that are not on it.
//!
//! Beside a grid, the entries of the dictionary are called *exceptions*. The two interleave, so:
//!
//! ```text
//! rank of a value    = the points of the grid below it + the exceptions below it
//! place on the grid  = rank − the exceptions of a lower rank
//! ```
//!
//! For the second, the rank of each exception is stored after their keys.

use core::ops::Range;

use super::{Grid, Scheme};
use crate::data::key;
use crate::{ColumnType, Value, bits};

/// The values that a column of numbers can have.
#[derive(Clone, Copy)]
pub(crate) struct Numbers<'a> {
    pub grid: Grid,
    /// The dictionary, ascending.
    pub keys: &'a [u64],
    /// The rank of each of those among all values, if there is a grid as well.
    ranks: &'a [u64],
    /// Whether the `keys` are exact ones, which tell −0.0 from 0.0. Version 1 has none.
    is_exact: bool,
}

impl<'a> Numbers<'a> {
    /// The numbers of `grid`, and those with the `exact` keys. This lacks the ranks of those, so it
    /// can encode and be written, but not decode.
    pub fn new(grid: Grid, exact: &'a [u64]) -> Self {
        Self { grid, keys: exact, ranks: &[], is_exact: true }
    }

    /// The numbers that `scheme` describes, with the dictionary at the front of `words`.
    #[inline]
    pub(super) fn stored(kind: ColumnType, scheme: &Scheme, words: &'a [u64]) -> Option<Self> {
        let (keys, rest) = words.split_at_checked(usize::try_from(scheme.entries).ok()?)?;
        let ranks = rest.get(..if scheme.step == 0 { 0 } else { keys.len() })?;
        let is_exact = scheme.form == Scheme::EXACT_KEYS;
        Some(Self { grid: Grid::new(kind, scheme)?, keys, ranks, is_exact })
    }

    /// The words of the dictionary.
    pub fn words(&self) -> usize {
        let words_per_entry = if self.grid.step > 0 { 2 } else { 1 };
        self.keys.len() * words_per_entry
    }

    /// Writes the dictionary to `words`, which has [`Self::words`].
    pub fn write(&self, words: &mut [u64]) {
        debug_assert_eq!(words.len(), self.words());
        let (keys, ranks) = words.split_at_mut(self.keys.len());
        keys.copy_from_slice(self.keys);
        for (rank, &key) in ranks.iter_mut().zip(self.keys) {
            *rank = self.below(key);
        }
    }

    /// How many values there are, which can be 2⁶⁴.
    pub fn len(&self) -> i128 {
        self.grid.len() + self.keys.len() as i128
    }

    /// How many values are below this `exact` key.
    #[inline]
    pub fn below(&self, exact: u64) -> u64 {
        let key = if self.is_exact { exact } else { key::of_exact(self.grid.kind, exact) };
        let listed = self.keys.partition_point(|&listed| listed < key);
        self.grid.below(exact).wrapping_add(listed as u64)
    }

    /// The ranks of the values that equal `value`, or `None` if it is a string.
    #[inline]
    pub fn locate(&self, value: Value<'_>) -> Option<Range<i128>> {
        let keys = key::locate(self.grid.kind, value)?;
        Some(self.rank(keys.start)..self.rank(keys.end))
    }

    /// How many values are below this `key`, which may lie outside `u64`.
    pub(super) fn rank(&self, key: i128) -> i128 {
        match u64::try_from(key.max(0)) {
            Ok(key) => self.below(key::first_exact(self.grid.kind, key)).into(),
            Err(_) => self.len(),
        }
    }

    /// The ranks of the values that are neither infinite nor NaN.
    pub fn finite(&self) -> Range<i128> {
        let ranks_of = |value: f64| self.locate(value.into()).unwrap_or_default();
        ranks_of(f64::NEG_INFINITY).end..ranks_of(f64::INFINITY).start
    }

    /// The bits of the value of `rank`.
    pub fn bits(&self, rank: u64) -> u64 {
        let mut word = [rank];
        self.decode(&mut word);
        word[0]
    }

    /// Turns ranks into the bits of their values.
    #[inline(always)]
    pub fn decode(&self, ranks: &mut [u64]) {
        if self.grid.step == 0 {
            self.find_listed_keys(ranks);
            key::all_to_bits(self.grid.kind, self.is_exact, ranks);
        } else if self.keys.is_empty() {
            self.grid.decode(ranks);
        } else {
            for ranks in ranks.chunks_mut(64) {
                self.decode_with_exceptions(ranks);
            }
        }
    }

    /// Turns `ranks` into their keys in the dictionary. This is kept out of the kernel's instruction
    /// set, whose gathers are slower than single loads.
    #[inline(never)]
    fn find_listed_keys(&self, ranks: &mut [u64]) {
        let Some(last) = self.keys.len().checked_sub(1) else { return ranks.fill(0) };
        for rank in ranks {
            *rank = self.keys[last.min(*rank as usize)];
        }
    }

    /// Decodes up to 64 `ranks`. All are decoded as if they were on the grid, which vectorises, and
    /// then the exceptions are overwritten.
    #[inline(always)]
    fn decode_with_exceptions(&self, ranks: &mut [u64]) {
        // One bit for each rank that is an exception's.
        let mut exceptions = 0;
        // For each rank, the first entry of the dictionary that is not below it.
        let mut entries = [0; 64];
        for (i, (rank, entry)) in ranks.iter_mut().zip(&mut entries).enumerate() {
            *entry = self.ranks.partition_point(|listed| listed < rank);
            exceptions |= u64::from(self.ranks.get(*entry) == Some(rank)) << i;
            *rank = rank.wrapping_sub(*entry as u64);
        }
        self.grid.decode(ranks);
        for i in bits::ones(exceptions) {
            ranks[i] = self.listed_bits(entries[i]);
        }
    }

    /// The bits of an `entry` of the dictionary. Only a damaged image asks for one past the end.
    #[inline(always)]
    fn listed_bits(&self, entry: usize) -> u64 {
        let kind = self.grid.kind;
        let key = self.keys.get(entry).copied().unwrap_or(0);
        key::to_bits(kind, if self.is_exact { key } else { key::to_exact(kind, key) })
    }

    /// Whether all values ascend strictly, and each exception has its right rank.
    pub(super) fn is_sound(&self) -> bool {
        let is_placed =
            |(&key, &rank)| self.is_exact && !self.grid.has(key) && self.below(key) == rank;
        self.grid.is_sound()
            && self.len() <= 1 << 64
            && self.keys.is_sorted_by(|a, b| a < b)
            && self.keys.iter().zip(self.ranks).all(is_placed)
    }
}
