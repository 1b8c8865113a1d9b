//! The records of the groups, and finding that of a key.
//!
//! Where few keys are possible, the records are an array with one for each. Otherwise a record is
//! added for each key that occurs, and a hash table with linear probing finds it. All of it lies in
//! plain words, which may be the caller's:
//!
//! ```text
//! array:   the keys of a chunk | records of lanes                | order
//! hashed:  the keys of a chunk | records of lanes and their key  | hash table, then order
//! ```

use core::hash::{BuildHasher, Hasher};

use bytemuck::cast_slice_mut;
use foldhash::fast::FixedState;

use super::keys::{KeyWords, Keys};
use crate::Error;
use crate::growable::Growable;
use crate::kernel::CHUNK;

/// The hash table takes this many words for each record. They hold four slots, which keeps probes
/// short, and at the end one entry of the order.
const TABLE_WORDS: usize = 2;

/// The numbers of the records fit 32 bits, even with those of one more chunk.
const MAX_LEN: usize = u32::MAX as usize - CHUNK;

/// An entry of the order of the groups: the first word of a key, and the start of its record.
pub(crate) type OrderEntry = [u64; 2];

/// What is known of the records. Their words are passed to each method.
pub(crate) struct Records {
    lanes: usize,
    key_words: usize,
    is_array: bool,
    /// The records that there are, and that there is room for.
    len: usize,
    capacity: usize,
    /// More than this are refused.
    max_len: usize,
    hashing: FixedState,
}

/// The words of [`Records`] while rows are added.
pub(crate) struct RecordWords<'w> {
    pub keys: &'w mut [KeyWords],
    pub records: &'w mut [u64],
    /// For each slot, 0 or one more than the number of its record.
    pub table: &'w mut [u32],
}

/// The groups that have rows.
#[derive(Clone, Copy)]
pub(crate) struct SortedRecords<'w> {
    /// By rising key.
    order: &'w [OrderEntry],
    records: &'w [u64],
    lanes: usize,
}

impl Records {
    /// An array of records with these `lanes`, one for each possible key. Those must be few.
    pub fn array(keys: &Keys<'_>, lanes: usize) -> Self {
        let len = keys.possible as usize;
        Self { is_array: true, len, ..Self::hashed(keys, lanes) }
    }

    pub fn hashed(keys: &Keys<'_>, lanes: usize) -> Self {
        // The address is the only chance at hand. It keeps values from being chosen to collide,
        // and no answer depends on it.
        let hashing = FixedState::with_seed(core::ptr::from_ref(keys).addr() as u64);
        Self {
            lanes,
            key_words: keys.words(),
            is_array: false,
            len: 0,
            capacity: 0,
            max_len: MAX_LEN,
            hashing,
        }
    }

    /// The same, but that more than `max_len` records are an [`Error::Limit`].
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn at_most(self, max_len: usize) -> Self {
        Self { max_len: max_len.min(MAX_LEN), ..self }
    }

    /// The words of a record.
    fn stride(&self) -> usize {
        if self.is_array { self.lanes } else { self.lanes + self.key_words }
    }

    /// The words that suffice for this many `groups`.
    pub fn words_for(&self, groups: usize) -> usize {
        let capacity =
            if self.is_array { self.len } else { room_for(groups.saturating_add(CHUNK)) };
        self.words_with(capacity, capacity)
    }

    fn words_with(&self, records: usize, in_table: usize) -> usize {
        let table_words = in_table.saturating_mul(TABLE_WORDS);
        let record_words = records.saturating_mul(self.stride());
        record_words.saturating_add(table_words).saturating_add(self.key_words * CHUNK)
    }

    /// The words in `memory`, with room for the groups of `more` rows.
    pub fn reserve<'w>(
        &mut self,
        more: usize,
        memory: &'w mut dyn Growable,
    ) -> Result<RecordWords<'w>, Error> {
        Error::limit("groups", self.len as u64, self.max_len as u64)?;
        let needed = if self.is_array { self.len } else { self.len + more };
        let must_grow = needed > self.capacity;
        if must_grow {
            self.capacity = if self.is_array { needed } else { room_for(needed) };
        }
        let in_table = if self.is_array { 0 } else { self.capacity };
        let words = memory.first_words(self.words_with(self.capacity, in_table))?;
        let (keys, rest) = words.split_at_mut(self.key_words * CHUNK);
        let (records, table) = rest.split_at_mut(self.capacity * self.stride());
        let table = cast_slice_mut(table);
        if must_grow && self.is_array {
            records.fill(0);
        } else if must_grow {
            table.fill(0);
            for (number, record) in (1..).zip(records.chunks(self.stride()).take(self.len)) {
                let key = &record[self.lanes..];
                table[self.probe(key.iter().copied(), table, |_| false)] = number;
            }
        }
        Ok(RecordWords { keys: keys.as_chunks_mut().0, records, table })
    }

    /// Overwrites the first word of each of the first `count` keys with the start of its record.
    #[inline(always)]
    pub fn find(&mut self, count: usize, words: &mut RecordWords<'_>) {
        let RecordWords { keys, records, table } = words;
        let stride = self.stride();
        if self.is_array {
            for key in &mut keys[0][..count] {
                // An array is short, and vectors multiply halves of words fastest.
                *key = u64::from(*key as u32) * u64::from(stride as u32);
            }
        } else if let [only] = keys {
            for key in &mut only[..count] {
                *key = self.find_or_add([*key].into_iter(), records, table);
            }
        } else {
            for row in 0..count {
                keys[0][row] = self.find_or_add(keys.iter().map(|word| word[row]), records, table);
            }
        }
    }

    /// The start of the record of `key`.
    #[inline(always)]
    fn find_or_add(
        &mut self,
        key: impl Iterator<Item = u64> + Clone,
        records: &mut [u64],
        table: &mut [u32],
    ) -> u64 {
        let stride = self.lanes + self.key_words;
        let slot = self.probe(key.clone(), table, |number| {
            let stored = &records[number * stride + self.lanes..];
            key.clone().zip(stored).all(|(word, &stored)| word == stored)
        });
        if table[slot] == 0 {
            let (lanes, stored) = records[self.len * stride..].split_at_mut(self.lanes);
            lanes.fill(0);
            stored.iter_mut().zip(key).for_each(|(stored, word)| *stored = word);
            self.len += 1;
            table[slot] = self.len as u32;
        }
        u64::from(table[slot] - 1) * stride as u64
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

    /// Makes room in `memory` for the order of the groups, and returns the words that are then used.
    pub fn words_to_sort(&mut self, memory: &mut dyn Growable) -> Result<usize, Error> {
        let records = self.reserve(0, memory)?.records;
        let with_rows =
            records.iter().step_by(self.stride()).take(self.len).filter(|&&rows| rows != 0);
        // Sorting writes one entry past the last group.
        let entries = self.len.min(with_rows.count() + 1);
        Ok(memory.first_words(self.words_with(self.capacity, entries))?.len())
    }

    /// Sorts the groups in those `words`. Unless it `keeps_empty` ones, it leaves out any without
    /// rows.
    pub fn sort<'w>(&self, keeps_empty: bool, words: &'w mut [u64]) -> SortedRecords<'w> {
        let stride = self.stride();
        let record_words = self.capacity * stride;
        let (records, order) = words[self.key_words * CHUNK..].split_at_mut(record_words);
        let order: &mut [OrderEntry] = order.as_chunks_mut().0;
        let mut len = 0;
        for number in 0..self.len {
            let start = number * stride;
            let key = if self.is_array { number as u64 } else { records[start + self.lanes] };
            order[len] = [key, start as u64];
            len += usize::from(records[start] != 0 || keeps_empty);
        }
        let order = &mut order[..len];
        if self.key_words > 1 {
            let key = |&[_, start]: &OrderEntry| &records[start as usize..][self.lanes..stride];
            order.sort_unstable_by(|a, b| a[0].cmp(&b[0]).then_with(|| key(a).cmp(key(b))));
        } else if !self.is_array {
            order.sort_unstable_by_key(|&[key, _]| key);
        }
        SortedRecords { order, records, lanes: self.lanes }
    }
}

/// The capacity of a hash table that has this many `records`.
fn room_for(records: usize) -> usize {
    records.checked_next_power_of_two().unwrap_or(usize::MAX)
}

impl<'w> SortedRecords<'w> {
    #[inline]
    pub fn len(&self) -> usize {
        self.order.len()
    }

    #[inline]
    pub fn lanes(&self, group: usize) -> &'w [u64] {
        &self.records[self.order[group][1] as usize..][..self.lanes]
    }

    /// The digit that `group` has for key `number` of `keys`.
    #[inline]
    pub fn digit(&self, group: usize, keys: &Keys<'_>, number: usize) -> u64 {
        let [first_word, start] = self.order[group];
        let stored = |word: usize| self.records[start as usize + self.lanes + word];
        keys.digit(number, |word| if word == 0 { first_word } else { stored(word) })
    }
}
