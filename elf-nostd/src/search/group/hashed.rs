//! Records that are added as their keys occur, and found through a hash table with linear probing.
//!
//! Each record has its key after its lanes.

use core::hash::{BuildHasher, Hasher};

use foldhash::fast::FixedState;

use super::keys::KeyWords;

pub(super) struct HashedLayout {
    lanes: usize,
    pub key_words: usize,
    /// The records that there are.
    pub len: usize,
    hashing: FixedState,
}

impl HashedLayout {
    /// No answer depends on the `seed`.
    pub fn new(lanes: usize, key_words: usize, seed: u64) -> Self {
        Self { lanes, key_words, len: 0, hashing: FixedState::with_seed(seed) }
    }

    /// The words of a record.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.lanes + self.key_words
    }

    /// Makes `table` that of `records`. Its slots are a power of two, and each has 0 or one more than
    /// the start of its record.
    pub fn index(&self, records: &[u64], table: &mut [u32]) {
        table.fill(0);
        for start in (0..self.len).map(|number| number * self.stride()) {
            let key = &records[start..][self.lanes..self.stride()];
            table[self.probe(key.iter().copied(), table, |_| false)] = start as u32 + 1;
        }
    }

    /// Writes the start of the record of each of the first `keys` to `starts`. There must be room for
    /// as many new ones.
    #[inline(always)]
    pub fn find(
        &mut self,
        keys: &[KeyWords],
        records: &mut [u64],
        table: &mut [u32],
        starts: &mut [u32],
    ) {
        if let [only] = keys {
            for (start, &key) in starts.iter_mut().zip(only) {
                *start = self.find_or_add([key].into_iter(), records, table);
            }
        } else {
            for (row, start) in starts.iter_mut().enumerate() {
                *start = self.find_or_add(keys.iter().map(|word| word[row]), records, table);
            }
        }
    }

    #[inline(always)]
    fn find_or_add(
        &mut self,
        key: impl Iterator<Item = u64> + Clone,
        records: &mut [u64],
        table: &mut [u32],
    ) -> u32 {
        let slot = self.probe(key.clone(), table, |start| {
            key.clone().zip(&records[start + self.lanes..]).all(|(word, &stored)| word == stored)
        });
        if table[slot] == 0 {
            let start = self.len * self.stride();
            let (lanes, stored) = records[start..].split_at_mut(self.lanes);
            lanes.fill(0);
            stored.iter_mut().zip(key).for_each(|(stored, word)| *stored = word);
            self.len += 1;
            table[slot] = start as u32 + 1;
        }
        table[slot] - 1
    }

    /// The slot of `key`: the first from its hash on that is free, or whose record `has_key`.
    #[inline(always)]
    fn probe(
        &self,
        key: impl Iterator<Item = u64>,
        table: &[u32],
        has_key: impl Fn(usize) -> bool,
    ) -> usize {
        let mut hasher = self.hashing.build_hasher();
        key.for_each(|word| hasher.write_u64(word));
        let mask = table.len() - 1;
        let mut slot = hasher.finish() as usize & mask;
        while table[slot] != 0 && !has_key(table[slot] as usize - 1) {
            slot = (slot + 1) & mask;
        }
        slot
    }
}
