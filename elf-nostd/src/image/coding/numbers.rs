//! The numbers of a column: a grid, and a dictionary of those that are not on it.

use core::ops::Range;

use super::{Grid, Scheme};
use crate::data::key;
use crate::{ColumnType, Value, bits};

#[derive(Clone, Copy)]
pub(crate) struct Numbers<'a> {
    pub grid: Grid,
    /// The dictionary, ascending.
    pub keys: &'a [u64],
    /// The rank of each of those among all values, if there is a grid as well.
    ranks: &'a [u64],
    /// Version 1 has no exact keys.
    is_exact: bool,
}

impl<'a> Numbers<'a> {
    /// The numbers of `grid`, and those with the `exact` keys.
    pub fn new(grid: Grid, exact: &'a [u64]) -> Self {
        Self { grid, keys: exact, ranks: &[], is_exact: true }
    }

    /// Those that `scheme` describes, with the dictionary at the front of `words`.
    #[inline]
    pub(super) fn stored(kind: ColumnType, scheme: &Scheme, words: &'a [u64]) -> Option<Self> {
        let (keys, rest) = words.split_at_checked(usize::try_from(scheme.entries).ok()?)?;
        let ranks = rest.get(..if scheme.step == 0 { 0 } else { keys.len() })?;
        Some(Self { grid: Grid::new(kind, scheme)?, keys, ranks, is_exact: scheme.form == 1 })
    }

    /// The words of the dictionary.
    pub fn words(&self) -> usize {
        self.keys.len() << u32::from(self.grid.step > 0)
    }

    /// Writes the dictionary to `words`, which has [`Self::words`].
    pub fn write(&self, words: &mut [u64]) {
        let (keys, ranks) = words.split_at_mut(self.keys.len());
        keys.copy_from_slice(self.keys);
        ranks.iter_mut().zip(self.keys).for_each(|(rank, &key)| *rank = self.below(key));
    }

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
    pub(super) fn locate(&self, value: Value<'_>) -> Option<Range<i128>> {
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

    /// Turns ranks into the bits of their values.
    #[inline(always)]
    pub(super) fn decode(&self, ranks: &mut [u64]) {
        let kind = self.grid.kind;
        let listed = |entry: usize| {
            let key = self.keys.get(entry).copied().unwrap_or(0);
            key::to_bits(kind, if self.is_exact { key } else { key::to_exact(kind, key) })
        };
        if self.grid.step == 0 && !kind.is_float() {
            let bias = key::to_bits(kind, 0);
            let listed = |rank: u64| self.keys.get(rank as usize).unwrap_or(&0) ^ bias;
            return ranks.iter_mut().for_each(|rank| *rank = listed(*rank));
        } else if self.grid.step == 0 {
            return ranks.iter_mut().for_each(|rank| *rank = listed(*rank as usize));
        } else if self.keys.is_empty() {
            return self.grid.decode(ranks);
        }
        for ranks in ranks.chunks_mut(64) {
            let (mut exceptions, mut entries) = (0, [0; 64]);
            for (i, (rank, entry)) in ranks.iter_mut().zip(&mut entries).enumerate() {
                *entry = self.ranks.partition_point(|listed| listed < rank);
                exceptions |= u64::from(self.ranks.get(*entry) == Some(rank)) << i;
                *rank = rank.wrapping_sub(*entry as u64);
            }
            self.grid.decode(ranks);
            bits::ones(exceptions).for_each(|i| ranks[i] = listed(entries[i]));
        }
    }

    pub(super) fn is_sound(&self) -> bool {
        let is_placed =
            |(&key, &rank)| self.is_exact && !self.grid.has(key) && self.below(key) == rank;
        self.grid.is_sound()
            && self.len() <= 1 << 64
            && self.keys.is_sorted_by(|a, b| a < b)
            && self.keys.iter().zip(self.ranks).all(is_placed)
    }
}
