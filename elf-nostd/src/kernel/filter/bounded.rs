//! Testing the matches of a search against the bounds that a top k or a page has learnt on the way.
//!
//! Those bounds soon lie close together, so nearly all rows fail on the first piece of their code.
//! One pass without branches tests that piece, and only the blocks that are left are compared in
//! full.

use super::bounds::rows_in_range;
use crate::bits;
use crate::image::{BLOCK, Codec, Image, Planes};
use crate::kernel::vector::{Task, Vector};
use crate::kernel::{Batch, CodeRange, Prefetch};

/// Keeps the rows of `batch` whose code in the column of `codec` is one of `codes`. The column has
/// more than one code.
pub(crate) struct KeepCodes<'a> {
    pub planes: &'a Planes<'a>,
    pub prefetch: Prefetch,
    pub codec: &'a Codec,
    pub codes: CodeRange,
    /// Whether code 0 passes as well.
    pub keeps_zero: bool,
    pub batch: &'a mut Batch,
}

impl Task for KeepCodes<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, vector: impl Vector) {
        const ZERO: CodeRange = CodeRange { low: 0, high: 0 };
        let Self { planes, prefetch, codec, codes, keeps_zero, batch } = self;
        debug_assert!(codec.max_code > 0 && !codes.is_empty());
        let first = codec.piece(0);
        let plane = planes.across(first.plane);
        let low = first.of(codes.low);
        let width = first.of(codes.high).wrapping_sub(low);
        prefetch.near().groups(batch.iter().map(|(block, _)| [plane.address(block)]));
        for slot in bits::ones(batch.live) {
            let pieces = plane.of(batch.blocks[slot]);
            let zeros = if keeps_zero { vector.equal(pieces, first.mask, 0) } else { 0 };
            batch.rows[slot] &= vector.within(pieces, first.mask, low, width) | zeros;
        }
        batch.drop_empty(vector);
        if codec.bits() <= 8 {
            return;
        }

        let second = planes.across(codec.piece(1).plane);
        prefetch.near().groups(batch.iter().map(|(block, _)| [second.address(block)]));
        batch.retain(
            #[inline(always)]
            |block, rows| {
                let inside = rows_in_range(vector, codec, codes, planes, block, rows);
                match keeps_zero {
                    true => inside | rows_in_range(vector, codec, ZERO, planes, block, rows),
                    false => inside,
                }
            },
        );
    }
}

/// Keeps the rows of `batch` whose ids are in `low..=high`, which is not empty.
pub(crate) struct KeepIds<'a> {
    pub image: &'a Image<'a>,
    pub prefetch: Prefetch,
    pub low: u32,
    pub high: u32,
    pub batch: &'a mut Batch,
}

impl Task for KeepIds<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, _: impl Vector) {
        /// Up to this many rows of a block are tested one by one, which reads fewer cache lines.
        const FEW_ROWS: u32 = 4;
        let Self { image, prefetch, low, high, batch } = self;
        debug_assert!(low <= high);
        batch.prefetch_ids(image, prefetch);
        batch.retain(
            #[inline(always)]
            |block, rows| {
                let ids = &image.ids[block as usize];
                let bit =
                    |lane: usize| u64::from(ids[lane].wrapping_sub(low) <= high - low) << lane;
                let mut inside = 0;
                if rows.count_ones() <= FEW_ROWS {
                    for lane in bits::ones(rows) {
                        inside |= bit(lane);
                    }
                } else {
                    for lane in 0..BLOCK {
                        inside |= bit(lane);
                    }
                }
                rows & inside
            },
        );
    }
}
