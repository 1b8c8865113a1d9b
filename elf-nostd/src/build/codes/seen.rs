//! The values that a pass over a column has seen, in a hash table that grows within a fixed space.
//!
//! Without a heap there is no secret seed either, so someone can always find values that collide.
//! The table therefore gives up on a value after a fixed number of steps, and says so. No values
//! make it slow, and its user decides what giving up means.

use core::hash::{BuildHasher, Hasher};

use bytemuck::cast_slice_mut;
use foldhash::quality::FixedState;

use crate::bits;
use crate::data::CHUNK;
use crate::kernel::Prefetch;
use crate::random::Random;

/// A table of up to this many values stays in the cache.
const CACHED: usize = 16_384;

/// The steps that one value may take. The table is at most half full, where about one in 10^11
/// random values needs more.
const MAX_STEPS: usize = 128;

/// Looking at a slot is one step, and comparing with another string of the same hash this many.
const COMPARISON_STEPS: usize = 16;

const HIGH_HALF: u64 = u64::MAX << 32;

/// What the values of a table are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// The keys of numbers. Their hashes are the same on every target.
    Keys,
    /// Half of the hash of a string, above a row that has it: see [`value_of_string`].
    Strings,
}

pub(super) struct Seen<'w> {
    kind: Kind,
    /// The first `count` are in use, in the order of arrival. A value's *number* is its place here.
    pub values: &'w mut [u64],
    pub count: usize,
    /// 0, or one more than a value's number. The first `len` are in use.
    slots: &'w mut [u32],
    len: usize,
}

/// What stands for the `string` of `row` among the values.
#[inline(always)]
pub(super) fn value_of_string(string: &[u8], row: usize) -> u64 {
    let mut hasher = FixedState::default().build_hasher();
    hasher.write(string);
    hasher.finish() & HIGH_HALF | row as u64
}

impl<'w> Seen<'w> {
    /// One for up to `limit` values, unless that is 0, in twice as many words of `work`.
    pub fn new(kind: Kind, limit: usize, work: &'w mut [u64]) -> Option<Self> {
        (limit > 0).then(|| {
            let (values, slots) = work[..2 * limit].split_at_mut(limit);
            let mut this = Self { kind, values, count: 0, slots: cast_slice_mut(slots), len: 0 };
            this.grow();
            this
        })
    }

    /// Starts loading what it takes to find a chunk of `values`, so that their cache misses overlap.
    /// Returns the number that each will first be compared with, or none if the table is cached.
    #[inline(always)]
    pub fn fetch<'p>(&self, values: &[u64], places: &'p mut [usize; CHUNK]) -> &'p [usize] {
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

    /// The number of `value`, which is added if it is new. `is_same` compares it with a string of
    /// the same hash. `None` if the table gives up, or has no room for it.
    #[inline(always)]
    pub fn find(&mut self, value: u64, is_same: impl Fn(u64) -> bool) -> Option<u32> {
        let compared_bits = if self.kind == Kind::Keys { u64::MAX } else { HIGH_HALF };
        let mut slot = self.home(value);
        let mut steps = 0;
        while let Some(number) = self.slots[slot].checked_sub(1) {
            let other = self.values[number as usize];
            if (other ^ value) & compared_bits == 0 {
                if is_same(other) {
                    return Some(number);
                }
                steps += COMPARISON_STEPS;
            }
            steps += 1;
            if steps >= MAX_STEPS {
                return None;
            }
            slot = self.after(slot);
        }
        let number = self.add(value)?;
        self.slots[slot] = number + 1;
        if self.count > self.len / 4 && self.len < self.slots.len() {
            self.grow();
        }
        Some(number)
    }

    /// Gives `value` the next number without looking for it, if there is room.
    #[inline(always)]
    pub fn add(&mut self, value: u64) -> Option<u32> {
        *self.values.get_mut(self.count)? = value;
        self.count += 1;
        Some(self.count as u32 - 1)
    }

    #[inline(always)]
    fn home(&self, value: u64) -> usize {
        let hash = match self.kind {
            Kind::Keys => Random(value).word(),
            Kind::Strings => value & HIGH_HALF,
        };
        bits::scale(hash, self.len)
    }

    #[inline(always)]
    fn after(&self, slot: usize) -> usize {
        if slot + 1 == self.len { 0 } else { slot + 1 }
    }

    /// A value that finds no free slot within its steps stays out. A later search for it passes the
    /// same full slots, and gives up.
    #[cold]
    fn grow(&mut self) {
        self.len = self.len.saturating_mul(4).max(2048).min(self.slots.len());
        self.slots[..self.len].fill(0);
        for number in 0..self.count {
            let mut slot = self.home(self.values[number]);
            for _ in 0..MAX_STEPS {
                if self.slots[slot] == 0 {
                    self.slots[slot] = number as u32 + 1;
                    break;
                }
                slot = self.after(slot);
            }
        }
    }
}
