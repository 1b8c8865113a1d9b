//! What the numbering of a column's values asks of a hash table.
//!
//! The values themselves lie in a [`ValueList`], one word each, and a [`ValueTable`] finds their
//! places in it. The word of a number is its key. That of a string is a *tag*: half of its hash,
//! above a row that has the string.
//!
//! There is no secret seed without an operating system, so someone can always find values that
//! collide. A table therefore gives up on a value after a bounded amount of work, and says so. No
//! values make it slow, and its user decides what giving up means.

use core::hash::{BuildHasher, Hasher};

use foldhash::quality::FixedState;

use crate::data::CHUNK;

/// A table of up to this many values stays in the cache, and needs no prefetching.
pub(super) const CACHED_VALUES: usize = 16_384;

/// The steps that one value may take, where looking at another value is one step. In a table that
/// is half full, about one in 10^11 random values needs more.
pub(super) const MAX_STEPS: usize = 128;

/// Comparing with another string of the same hash counts as this many more steps.
pub(super) const COMPARISON_STEPS: usize = 16;

/// The bits of a tag that hold the hash.
pub(super) const HASH_BITS: u64 = u64::MAX << 32;

/// The tag of the `string` of `row`.
#[inline(always)]
pub(super) fn tag_of(string: &[u8], row: usize) -> u64 {
    let mut hasher = FixedState::default().build_hasher();
    hasher.write(string);
    (hasher.finish() & HASH_BITS) | row as u64
}

/// A row that has the string of `tag`.
#[inline(always)]
pub(super) fn row_of(tag: u64) -> u32 {
    tag as u32
}

/// Whether two tags may stand for the same string.
#[inline(always)]
pub(super) fn have_same_hash(tag: u64, other: u64) -> bool {
    (tag ^ other) & HASH_BITS == 0
}

/// Values as they first occur in a column. A value's *number* is its place here.
pub(super) struct ValueList<'w> {
    /// The first `count` are in use.
    pub values: &'w mut [u64],
    pub count: usize,
}

impl<'w> ValueList<'w> {
    /// An empty list with room for as many values as there are `words`.
    pub fn new(words: &'w mut [u64]) -> Self {
        Self { values: words, count: 0 }
    }

    /// Gives `value` the next number, if there is room.
    #[inline(always)]
    pub fn push(&mut self, value: u64) -> Option<u32> {
        let number = self.count;
        *self.values.get_mut(number)? = value;
        self.count += 1;
        Some(number as u32)
    }
}

/// A hash table over the values of one [`ValueList`], which every call is given.
pub(super) trait ValueTable {
    /// Why the table could not grow.
    type Error;

    /// Starts to load what it takes to find a chunk of `values`, so that their cache misses
    /// overlap. Returns the number that each will probably be compared with, as a part of
    /// `candidates`, or nothing if prefetching does not pay.
    fn prefetch<'c>(
        &self,
        list: &ValueList<'_>,
        values: &[u64],
        candidates: &'c mut [usize; CHUNK],
    ) -> &'c [usize];

    /// The number of `value`, which is added to `list` if it is new. `is_same` compares it with a
    /// value of the same hash. `None` if the table gives up, or the list has no room.
    fn find_or_add(
        &mut self,
        list: &mut ValueList<'_>,
        value: u64,
        is_same: impl Fn(u64) -> bool,
    ) -> Result<Option<u32>, Self::Error>;
}
