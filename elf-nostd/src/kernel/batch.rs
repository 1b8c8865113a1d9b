//! A batch: up to 64 blocks on their way through a kernel, each with a mask of its rows.
//!
//! The spans of rows `100..200` and `1000..1010` fill four slots:
//!
//! | Slot | Block | Bits set in its mask |
//! |---|---|---|
//! | 0 | 1 | `36..64` |
//! | 1 | 2 | all |
//! | 2 | 3 | `0..8` |
//! | 3 | 15 | `40..50` |
//!
//! Filtering only clears bits. Two spans that meet within a block each get a slot for it.

use core::ops::Range;

use super::vector::{LINE_IDS, STRIP, Vector};
use super::{Queue, Span};
use crate::bits;
use crate::image::BLOCK;

/// The slots of a batch. There are 64, so that a set of slots is one word.
pub(crate) const SLOTS: usize = 64;

/// The rows of a block, in the type of a position.
const BLOCK_ROWS: u32 = BLOCK as u32;

/// Up to 64 blocks from anywhere in the table, each with its rows that have not failed.
///
/// Working on many blocks at once lets their cache misses overlap, and keeps the lengths of spans
/// from deciding any branch.
#[derive(Clone)]
pub(crate) struct Batch {
    /// The number of the block in each slot. There is room after the last slot, so that a whole
    /// strip can be written at any of them.
    pub(super) blocks: [u32; SLOTS + STRIP],
    /// For each slot, one bit for each row of its block that has not failed.
    pub(super) rows: [u64; SLOTS],
    /// One bit for each slot that has rows. The other slots may hold anything.
    pub(super) live: u64,
}

impl Batch {
    pub const EMPTY: Self = Self { blocks: [0; SLOTS + STRIP], rows: [0; SLOTS], live: 0 };

    /// Writes the blocks of `span` to the slots from `first` on, and leaves `live` to the caller.
    /// Those slots must have all bits set, since only the two outer masks are written.
    #[inline(always)]
    pub(super) fn put(&mut self, first: usize, span: &Span) {
        let last = first + span.block_count() - 1;
        debug_assert!(span.block_count() <= STRIP && last < SLOTS);
        debug_assert!(self.rows[first..=last].iter().all(|&rows| rows == u64::MAX));
        // A whole strip is written whatever the span's length, which needs no branch. The numbers
        // after the span's last block mean nothing, and the next span overwrites them.
        let blocks: [u32; STRIP] =
            core::array::from_fn(|i| span.start.wrapping_add(i as u32 * BLOCK_ROWS) / BLOCK_ROWS);
        self.blocks[first..][..STRIP].copy_from_slice(&blocks);
        // Taking the remainder changes neither slot, and saves a bounds check.
        self.rows[first % SLOTS] = u64::MAX << (span.start % BLOCK_ROWS);
        self.rows[last % SLOTS] &= u64::MAX >> (span.end.wrapping_neg() % BLOCK_ROWS);
    }

    /// Overwrites this batch with as many rows as it can take from the front of `queue`.
    pub fn fill<const N: usize>(&mut self, queue: &mut Queue<N>) {
        let mut len = 0;
        self.rows = [u64::MAX; SLOTS];
        while len < SLOTS
            && let Some(span) = queue.take_blocks(STRIP.min(SLOTS - len))
        {
            self.put(len, &span);
            len += span.block_count();
        }
        self.live = bits::low(len as u32);
    }

    /// Overwrites this batch with the first rows at `positions`. Each row gets a slot of its own,
    /// so they are read in the sequence given.
    pub fn fill_with(&mut self, positions: impl Iterator<Item = u32>) {
        self.live = 0;
        for (slot, position) in (0..SLOTS).zip(positions) {
            self.blocks[slot] = position / BLOCK_ROWS;
            self.rows[slot] = 1 << (position % BLOCK_ROWS);
            self.live |= 1 << slot;
        }
    }

    /// Overwrites this batch with the next of `blocks`, each of which must have a row in its mask. It
    /// stops where a full block would take it past `limit` rows, and returns how many rows it has.
    #[inline(always)]
    pub fn fill_with_blocks(
        &mut self,
        blocks: &mut impl Iterator<Item = (u32, u64)>,
        limit: usize,
    ) -> usize {
        let mut slots = 0;
        let mut len = 0;
        while slots < SLOTS
            && len + BLOCK <= limit
            && let Some((block, rows)) = blocks.next()
        {
            self.blocks[slots] = block;
            self.rows[slots] = rows;
            slots += 1;
            len += rows.count_ones() as usize;
        }
        self.live = bits::low(slots as u32);
        len
    }

    /// Takes out the first block that has rows, with the mask of those.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<(u32, u64)> {
        let first = self.iter().next();
        self.live &= self.live.wrapping_sub(1);
        first
    }

    /// Keeps in each block the rows that `keep` returns, given the block and its rows.
    #[inline(always)]
    pub fn retain(&mut self, mut keep: impl FnMut(u32, u64) -> u64) {
        for slot in bits::ones(self.live) {
            self.rows[slot] = keep(self.blocks[slot], self.rows[slot]);
            self.drop_if_empty(slot);
        }
    }

    /// Drops the rows of `some`, which is a copy of this batch that has lost rows since.
    #[inline(always)]
    pub fn subtract(&mut self, some: &Self) {
        for slot in bits::ones(some.live) {
            self.rows[slot] &= !some.rows[slot];
            self.drop_if_empty(slot);
        }
    }

    /// Takes `slot` out of `live` if it has no rows left, without a branch.
    #[inline(always)]
    fn drop_if_empty(&mut self, slot: usize) {
        self.live &= !(u64::from(self.rows[slot] == 0) << slot);
    }

    /// Takes every slot that has no rows left out of `live`, a strip at a time.
    #[inline(always)]
    pub(super) fn drop_empty(&mut self, vector: impl Vector) {
        let mut with_rows = 0;
        for (i, strip) in self.rows.as_chunks().0.iter().enumerate() {
            with_rows |= u64::from(vector.nonzero(strip)) << (STRIP * i);
        }
        self.live &= with_rows;
    }

    #[inline]
    pub fn clear(&mut self) {
        self.live = 0;
    }

    /// Drops the first `count` rows, or all if there are fewer.
    #[inline(always)]
    pub fn skip(&mut self, mut count: usize) {
        for slot in bits::ones(self.live) {
            let rows = &mut self.rows[slot];
            let in_slot = rows.count_ones() as usize;
            if count < in_slot {
                for _ in 0..count {
                    *rows &= *rows - 1;
                }
                return;
            }
            count -= in_slot;
            self.live &= !(1 << slot);
        }
    }

    /// Takes whole blocks off the front or the back, as many as have at most `limit` rows together.
    /// `read` is shown a batch of only those. `limit` is at least a block.
    #[inline(always)]
    pub fn take_end<T>(
        &mut self,
        is_back: bool,
        mut limit: usize,
        read: impl FnOnce(&Self) -> T,
    ) -> T {
        debug_assert!(limit >= BLOCK);
        let mut left = self.live;
        while left != 0 {
            let slot = if is_back { left.ilog2() } else { left.trailing_zeros() };
            let rows = self.rows[slot as usize].count_ones() as usize;
            let Some(room) = limit.checked_sub(rows) else { break };
            limit = room;
            left &= !(1 << slot);
        }
        self.live &= !left;
        let result = read(self);
        self.live = left;
        result
    }

    /// The number of each block that has rows, and the mask of those rows.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (u32, u64)> + Clone {
        bits::ones(self.live).map(|slot| (self.blocks[slot], self.rows[slot]))
    }

    /// Takes the next neighbouring rows of one block, and returns their positions.
    pub fn take_run(&mut self) -> Option<Range<u32>> {
        let slot = bits::ones(self.live).next()?;
        debug_assert!(self.rows[slot] != 0);
        let first = self.rows[slot].trailing_zeros();
        let len = (self.rows[slot] >> first).trailing_ones();
        self.rows[slot] &= !bits::low(first + len);
        self.drop_if_empty(slot);
        let start = self.blocks[slot] * BLOCK_ROWS + first;
        Some(start..start + len)
    }

    /// How many slots have rows.
    #[inline]
    pub fn blocks(&self) -> u32 {
        self.live.count_ones()
    }

    /// The cache lines of ids that hold any of its rows.
    pub fn id_lines(&self) -> u32 {
        let mut lines = 0;
        for (_, rows) in self.iter() {
            for first_row in (0..BLOCK).step_by(LINE_IDS) {
                lines += u32::from(rows >> first_row & bits::low(LINE_IDS as u32) != 0);
            }
        }
        lines
    }

    /// How many rows there are in all.
    #[inline(always)]
    pub(super) fn row_count(&self) -> u32 {
        bits::ones(self.live).map(|slot| self.rows[slot].count_ones()).sum()
    }

    #[inline]
    pub fn has_rows(&self) -> bool {
        self.live != 0
    }
}
