//! Blocks on their way through a kernel.

use core::ops::Range;

use super::Span;
use super::vector::STRIP;
use crate::bits;
use crate::image::BLOCK;

/// The blocks of a batch: as many as a mask has bits.
pub(super) const SLOTS: usize = 64;

/// Rows of the block in each slot.
pub(super) type Rows = [u64; SLOTS];

/// Up to 64 blocks from anywhere in the table, each with its rows that have not failed.
///
/// Working on many blocks at once lets their cache misses overlap, and keeps the lengths of spans
/// from deciding any branch.
#[derive(Clone)]
pub(crate) struct Batch {
    /// With room after the last slot, so that a whole strip can be written at any.
    pub(super) blocks: [u32; SLOTS + STRIP],
    pub(super) rows: Rows,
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
