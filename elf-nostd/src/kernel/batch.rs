//! Blocks on their way through a kernel.

use core::ops::Range;

use super::vector::{STRIP, Vector};
use super::{Queue, Span};
use crate::bits;
use crate::image::BLOCK;

/// The blocks of a batch: as many as a mask has bits.
pub(super) const SLOTS: usize = 64;

/// Up to 64 blocks from anywhere in the table, each with its rows that have not failed.
///
/// Working on many blocks at once lets their cache misses overlap, and keeps the lengths of spans
/// from deciding any branch.
#[derive(Clone)]
pub(crate) struct Batch {
    /// With room after the last slot, so that a whole strip can be written at any.
    pub(super) blocks: [u32; SLOTS + STRIP],
    pub(super) rows: [u64; SLOTS],
    /// The slots that have rows.
    pub(super) live: u64,
}

impl Batch {
    pub const EMPTY: Self = Self { blocks: [0; SLOTS + STRIP], rows: [0; SLOTS], live: 0 };

    /// Writes `span`, which touches at most a strip of blocks, to the slots from `first` on. Those
    /// must have all rows so far.
    #[inline(always)]
    pub(super) fn put(&mut self, first: usize, span: &Span) {
        const ROWS: u32 = BLOCK as u32;
        let blocks: [u32; STRIP] =
            core::array::from_fn(|i| span.start.wrapping_add(i as u32 * ROWS) / ROWS);
        self.blocks[first..][..STRIP].copy_from_slice(&blocks);
        self.rows[first % SLOTS] = u64::MAX << (span.start % ROWS);
        self.rows[(first + span.block_count() - 1) % SLOTS] &=
            u64::MAX >> (span.end.wrapping_neg() % ROWS);
    }

    /// Overwrites this with all the rows of the first spans of `queue`.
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

    /// Overwrites this with the first rows at `positions`, in their order.
    pub fn fill_with(&mut self, positions: impl Iterator<Item = u32>) {
        self.live = 0;
        for (slot, position) in (0..SLOTS).zip(positions) {
            (self.blocks[slot], self.rows[slot]) =
                (position / BLOCK as u32, 1 << (position % BLOCK as u32));
            self.live |= 1 << slot;
        }
    }

    /// Keeps in each block the rows that `keep` returns, given the block and its rows.
    #[inline(always)]
    pub fn retain(&mut self, mut keep: impl FnMut(u32, u64) -> u64) {
        for slot in bits::ones(self.live) {
            self.rows[slot] = keep(self.blocks[slot], self.rows[slot]);
            self.live &= !(u64::from(self.rows[slot] == 0) << slot);
        }
    }

    /// Drops the slots that have no rows left.
    #[inline(always)]
    pub(super) fn drop_empty(&mut self, vector: impl Vector) {
        let mut slots = 0;
        for (i, rows) in self.rows.as_chunks().0.iter().enumerate() {
            slots |= u64::from(vector.nonzero(rows)) << (STRIP * i);
        }
        self.live &= slots;
    }

    /// Moves the first blocks of `other` behind those of this batch, as far as there are slots.
    #[inline]
    pub fn take_from(&mut self, other: &mut Self) {
        let free = bits::width(self.live) as usize..SLOTS;
        for (to, from) in free.zip(bits::ones(other.live)) {
            (self.blocks[to], self.rows[to]) = (other.blocks[from], other.rows[from]);
            self.live |= 1 << to;
            other.live &= other.live - 1;
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.live = 0;
    }

    /// Drops the first `count` rows.
    #[inline(always)]
    pub fn skip(&mut self, mut count: usize) {
        for slot in bits::ones(self.live) {
            let rows = &mut self.rows[slot];
            let Some(left) = count.checked_sub(rows.count_ones() as usize) else {
                return (0..count).for_each(|_| *rows &= *rows - 1);
            };
            (count, self.live) = (left, self.live & !(1 << slot));
        }
    }

    /// Each block that has rows, with those.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (u32, u64)> {
        bits::ones(self.live).map(|slot| (self.blocks[slot], self.rows[slot]))
    }

    /// Takes the next run of neighbouring rows, as positions.
    pub fn take_run(&mut self) -> Option<Range<u32>> {
        let slot = bits::ones(self.live).next()?;
        let first = self.rows[slot].trailing_zeros();
        let len = (self.rows[slot] >> first).trailing_ones();
        self.rows[slot] &= !bits::low(first + len);
        self.live &= !(u64::from(self.rows[slot] == 0) << slot);
        let start = self.blocks[slot] * BLOCK as u32 + first;
        Some(start..start + len)
    }

    /// The blocks that have rows.
    #[inline]
    pub fn blocks(&self) -> u32 {
        self.live.count_ones()
    }

    #[inline]
    pub fn has_rows(&self) -> bool {
        self.live != 0
    }
}
