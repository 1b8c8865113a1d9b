//! The hash table of a build without an allocator: open addressing with linear probing, which grows
//! within a fixed part of the caller's scratch.
//!
//! Numbers use it even where there is an allocator. A column of numbers on which the table gives up
//! gets no dictionary, so its image depends on just when that happens. An image must be the same
//! with and without a heap and on every target, and `hashbrown` probes differently on each.

use core::convert::Infallible;

use bytemuck::cast_slice_mut;

use super::numbering::{self, Numbering};
use super::value_table::{
    CACHED_VALUES, COMPARISON_STEPS, HASH_BITS, MAX_STEPS, ValueList, ValueTable,
};
use crate::data::CHUNK;
use crate::kernel::Prefetch;
use crate::random::Random;
use crate::{Column, bits};

/// The slots that a table starts with, if it has room for as many.
const FIRST_SLOTS: usize = 2048;

/// A table grows by this factor when more than one in so many of its slots is taken.
const GROWTH: usize = 4;

/// What the values of a table are.
#[derive(Clone, Copy)]
enum ValueKind {
    /// The keys of numbers. Their hashes are the same on every target.
    Keys,
    /// The tags of strings, which hold their own hashes.
    Tags,
}

struct ScratchTable<'w> {
    kind: ValueKind,
    /// 0 if free, or else one more than a value's number. There are two for each value that the
    /// list has room for, so the table is never more than half full.
    slots: &'w mut [u32],
    /// The slots that are in use. A small table stays in the cache, and is quick to clear.
    len: usize,
}

/// Numbers the values of a ranked column, in `work` alone.
pub(in crate::build) fn number_strings_in_scratch(
    column: &Column<'_>,
    work: &mut [u64],
) -> Numbering {
    let new_table = |room| Ok(ScratchTable::new(ValueKind::Tags, room));
    let Ok(numbering) = numbering::of_strings(column, work, new_table);
    numbering
}

/// Numbers the keys of a column of numbers. `None` if it has more than `limit` distinct ones, or if
/// they collide too often. `limit` is at most a quarter of the rows.
pub(super) fn number_keys(
    column: &Column<'_>,
    limit: usize,
    work: &mut [u64],
) -> Option<Numbering> {
    numbering::of_keys(column, limit, work, |room| ScratchTable::new(ValueKind::Keys, room))
}

impl<'w> ScratchTable<'w> {
    /// An empty table for as many values as `room` has words.
    fn new(kind: ValueKind, room: &'w mut [u64]) -> Self {
        debug_assert!(!room.is_empty());
        let mut table = Self { kind, slots: cast_slice_mut(room), len: 0 };
        table.grow(&[]);
        table
    }

    /// The slot at which the search for `value` starts.
    #[inline(always)]
    fn home(&self, value: u64) -> usize {
        let hash = match self.kind {
            ValueKind::Keys => Random(value).word(),
            ValueKind::Tags => value & HASH_BITS,
        };
        bits::scale(hash, self.len)
    }

    #[inline(always)]
    fn next_slot(&self, slot: usize) -> usize {
        if slot + 1 == self.len { 0 } else { slot + 1 }
    }

    /// Takes more slots into use, and enters `values` anew.
    ///
    /// A value that finds no free slot within its steps stays out. A later search for it passes the
    /// same full slots, and gives up.
    #[cold]
    fn grow(&mut self, values: &[u64]) {
        self.len = self.len.saturating_mul(GROWTH).max(FIRST_SLOTS).min(self.slots.len());
        self.slots[..self.len].fill(0);
        for (number, &value) in values.iter().enumerate() {
            let mut slot = self.home(value);
            for _ in 0..MAX_STEPS {
                if self.slots[slot] == 0 {
                    self.slots[slot] = number as u32 + 1;
                    break;
                }
                slot = self.next_slot(slot);
            }
        }
    }
}

impl ValueTable for ScratchTable<'_> {
    type Error = Infallible;

    #[inline(always)]
    fn prefetch<'c>(
        &self,
        list: &ValueList<'_>,
        values: &[u64],
        candidates: &'c mut [usize; CHUNK],
    ) -> &'c [usize] {
        if list.count <= CACHED_VALUES || !Prefetch::Near.is_on() {
            return &[];
        }
        // Each of these holds a slot after the first loop, and that slot's number after the second.
        let candidates = &mut candidates[..values.len()];
        for (slot, &value) in candidates.iter_mut().zip(values) {
            *slot = self.home(value);
            Prefetch::line(&raw const self.slots[*slot]);
        }
        for candidate in candidates.iter_mut() {
            *candidate = self.slots[*candidate].saturating_sub(1) as usize;
            Prefetch::line(&raw const list.values[*candidate]);
        }
        candidates
    }

    #[inline(always)]
    fn find_or_add(
        &mut self,
        list: &mut ValueList<'_>,
        value: u64,
        is_same: impl Fn(u64) -> bool,
    ) -> Result<Option<u32>, Infallible> {
        let compared_bits = match self.kind {
            ValueKind::Keys => u64::MAX,
            ValueKind::Tags => HASH_BITS,
        };
        let mut slot = self.home(value);
        let mut steps = 0;
        while let Some(number) = self.slots[slot].checked_sub(1) {
            let other = list.values[number as usize];
            if (other ^ value) & compared_bits == 0 {
                if is_same(other) {
                    return Ok(Some(number));
                }
                steps += COMPARISON_STEPS;
            }
            steps += 1;
            if steps >= MAX_STEPS {
                return Ok(None);
            }
            slot = self.next_slot(slot);
        }

        let Some(number) = list.push(value) else { return Ok(None) };
        self.slots[slot] = number + 1;
        if list.count > self.len / GROWTH && self.len < self.slots.len() {
            self.grow(&list.values[..list.count]);
        }
        Ok(Some(number))
    }
}
