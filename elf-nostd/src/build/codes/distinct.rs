//! Ranking the distinct values of a column, with one hashing pass over its rows.
//!
//! The table is open-addressed and grows within a fixed space, which a table that allocates cannot.

use core::hash::{BuildHasher, Hasher};

use bytemuck::{cast_slice, cast_slice_mut};
use foldhash::quality::FixedState;

use super::order::{self, Entry};
use crate::data::CHUNK;
use crate::kernel::Prefetch;
use crate::{Column, bits};

const NULL: u32 = u32::MAX;
const HIGH_HALF: u64 = u64::MAX << 32;

/// A table of up to this many values stays in the cache.
const CACHED: usize = 16_384;

/// What was found. The work space then holds each row's value by its number in the order of
/// arrival, and after those the values in ascending order.
pub(super) struct Distinct {
    rows: usize,
    pub count: usize,
}

struct Table<'w> {
    /// By value: its key, or half of its hash and its first row.
    values: &'w mut [u64],
    /// The bits of those that equal values share.
    mask: u64,
    count: usize,
    /// 0, or one more than a value's number. The first `len` are in use.
    slots: &'w mut [u32],
    len: usize,
    hasher: FixedState,
}

impl Distinct {
    /// `None` if the column has more than `limit` numbers, which is at most a quarter of its rows.
    pub fn of_numbers(column: &Column<'_>, limit: usize, work: &mut [u64]) -> Option<Self> {
        let (numbers, mut table) = Table::new(column.rows(), limit, u64::MAX, work)?;
        let (mut keys, mut others) = ([0; CHUNK], [0; CHUNK]);
        for (chunk, numbers) in numbers.chunks_mut(CHUNK).enumerate() {
            let keys = &mut keys[..numbers.len()];
            let nulls = column.exact_keys(chunk * CHUNK, keys);
            table.fetch(keys, &mut others);
            for (i, (number, &key)) in numbers.iter_mut().zip(&*keys).enumerate() {
                *number = if nulls >> i & 1 == 1 { NULL } else { table.find(key, |_| true)? };
            }
        }
        let this = Self { rows: column.rows(), count: table.count };
        order::sort_by_key(this.expand(work));
        Some(this)
    }

    pub fn of_strings(column: &Column<'_>, work: &mut [u64]) -> Self {
        let mut this = Self { rows: column.rows(), count: 0 };
        let string = |value: u64| column.string(value as u32 as usize);
        if let Some(count) = Self::number_by_index(column, work) {
            this.count = count;
        } else if let Some((numbers, mut table)) = Table::new(this.rows, this.rows, HIGH_HALF, work)
        {
            let (mut values, mut others) = ([0; CHUNK], [0; CHUNK]);
            for (chunk, numbers) in numbers.chunks_mut(CHUNK).enumerate() {
                let values = &mut values[..numbers.len()];
                for (value, row) in values.iter_mut().zip(chunk * CHUNK..) {
                    *value = table.value_of(column.string(row).unwrap_or_default(), row);
                }
                let others = table.fetch(values, &mut others).iter();
                let rows = others.map(|&other| table.values[other] as u32);
                rows.clone().for_each(|row| order::fetch_offset(column, row));
                rows.for_each(|row| order::fetch(column, row));
                for (number, &value) in numbers.iter_mut().zip(&*values) {
                    let own = string(value);
                    let found = own.and_then(|_| table.find(value, |other| string(other) == own));
                    *number = found.unwrap_or(NULL);
                }
            }
            this.count = table.count;
        }
        order::sort_ranked(column, this.expand(work));
        this
    }

    /// Numbers the rows of a column with a short dictionary, and hashes each of its strings only
    /// once. Returns how many differ, or `None` for another column.
    fn number_by_index(column: &Column<'_>, work: &mut [u64]) -> Option<usize> {
        const UNSEEN: u32 = NULL - 1;
        let (len, index) = column.indices().filter(|&(len, _)| len <= column.rows() / 4 * 3)?;
        let (work, known) = work.split_at_mut(work.len() - len.div_ceil(2));
        let known: &mut [u32] = &mut cast_slice_mut(known)[..len];
        let (numbers, mut table) = Table::new(column.rows(), len, HIGH_HALF, work)?;
        known.fill(UNSEEN);
        for (row, number) in numbers.iter_mut().enumerate() {
            *number = index(row).and_then(|index| known.get_mut(index)).map_or(NULL, |known| {
                if *known == UNSEEN {
                    let own = column.string(row);
                    let is_same = |other: u64| column.string(other as u32 as usize) == own;
                    let value = own.map(|own| table.value_of(own, row));
                    *known = value.and_then(|value| table.find(value, is_same)).unwrap_or(NULL);
                }
                *known
            });
        }
        Some(table.count)
    }

    /// The values, ascending.
    pub fn entries<'w>(&self, work: &'w [u64]) -> &'w [Entry] {
        cast_slice(&work[self.rows.div_ceil(2)..][..2 * self.count])
    }

    /// Turns the table's values into entries, which take the room of its slots too.
    fn expand<'w>(&self, work: &'w mut [u64]) -> &'w mut [Entry] {
        let words = &mut work[self.rows.div_ceil(2)..][..2 * self.count];
        for number in (0..self.count).rev() {
            let value = words[number];
            (words[2 * number], words[2 * number + 1]) =
                (value, (number as u64) << 32 | value & !HIGH_HALF);
        }
        cast_slice_mut(words)
    }

    /// Takes each row's ordinal off the front of `work`, and the keys if the values are numbers.
    pub fn into_ordinals<'w>(
        self,
        nulls: bool,
        work: &mut &'w mut [u64],
    ) -> (&'w [u32], &'w [u64]) {
        let numbers = work.split_off_mut(..self.rows.div_ceil(2)).unwrap_or_default();
        let numbers: &mut [u32] = &mut cast_slice_mut(numbers)[..self.rows];
        let entries: &mut [Entry] = cast_slice_mut(&mut work[..2 * self.count]);
        for rank in 0..self.count {
            let tag = &mut entries[(entries[rank][1] >> 32) as usize][1];
            *tag = *tag & HIGH_HALF | (rank as u64 + u64::from(nulls));
        }
        for number in numbers.iter_mut() {
            *number = entries.get(*number as usize).map_or(0, |entry| entry[1] as u32);
        }
        (0..self.count).for_each(|rank| work[rank] = work[2 * rank]);
        (numbers, work.split_off_mut(..self.count).unwrap_or_default())
    }
}

impl<'w> Table<'w> {
    /// One for up to `limit` values, unless that is 0, and a number for each row.
    fn new(
        rows: usize,
        limit: usize,
        mask: u64,
        work: &'w mut [u64],
    ) -> Option<(&'w mut [u32], Self)> {
        (limit > 0).then(|| {
            // No result depends on the seed. One that varies makes it hard to force collisions.
            let hasher = FixedState::with_seed(work.as_ptr().addr() as u64);
            let (numbers, rest) = work.split_at_mut(rows.div_ceil(2));
            let (values, slots) = rest[..2 * limit].split_at_mut(limit);
            let numbers: &mut [u32] = &mut cast_slice_mut(numbers)[..rows];
            let mut table =
                Self { values, mask, count: 0, slots: cast_slice_mut(slots), len: 0, hasher };
            table.grow();
            (numbers, table)
        })
    }

    /// Starts loading what it takes to find a chunk of `values`, so that their cache misses overlap.
    /// Returns the number that each will first be compared with, or none if the table is cached.
    #[inline(always)]
    fn fetch<'p>(&self, values: &[u64], places: &'p mut [usize; CHUNK]) -> &'p [usize] {
        if self.count <= CACHED || !Prefetch::Near.is_on() {
            return &[];
        }
        let places = &mut places[..values.len()];
        for (place, &value) in places.iter_mut().zip(values) {
            *place = self.home(value);
            Prefetch::line(&raw const self.slots[*place]);
        }
        for place in places.iter_mut() {
            *place = self.slots[*place].saturating_sub(1) as usize;
            Prefetch::line(&raw const self.values[*place]);
        }
        places
    }

    /// What stands for the `string` of `row` among the values.
    #[inline(always)]
    fn value_of(&self, string: &[u8], row: usize) -> u64 {
        let mut hasher = self.hasher.build_hasher();
        hasher.write(string);
        hasher.finish() & HIGH_HALF | row as u64
    }

    /// The number of `value`, which is added if it is new. `None` if there is no room for that.
    #[inline(always)]
    fn find(&mut self, value: u64, is_same: impl Fn(u64) -> bool) -> Option<u32> {
        let mut slot = self.home(value);
        while let Some(number) = self.slots[slot].checked_sub(1) {
            let other = self.values[number as usize];
            if (other ^ value) & self.mask == 0 && is_same(other) {
                return Some(number);
            }
            slot = self.after(slot);
        }
        *self.values.get_mut(self.count)? = value;
        self.count += 1;
        self.slots[slot] = self.count as u32;
        if self.count > self.len / 4 && self.len < self.slots.len() {
            self.grow();
        }
        Some(self.count as u32 - 1)
    }

    #[inline(always)]
    fn home(&self, value: u64) -> usize {
        // Half of a hash needs no more mixing.
        let hash =
            if self.mask == HIGH_HALF { value & HIGH_HALF } else { self.hasher.hash_one(value) };
        bits::scale(hash, self.len)
    }

    #[inline(always)]
    fn after(&self, slot: usize) -> usize {
        if slot + 1 == self.len { 0 } else { slot + 1 }
    }

    #[cold]
    fn grow(&mut self) {
        self.len = self.len.saturating_mul(4).max(2048).min(self.slots.len());
        self.slots[..self.len].fill(0);
        for number in 0..self.count {
            let mut slot = self.home(self.values[number]);
            while self.slots[slot] != 0 {
                slot = self.after(slot);
            }
            self.slots[slot] = number as u32 + 1;
        }
    }
}
