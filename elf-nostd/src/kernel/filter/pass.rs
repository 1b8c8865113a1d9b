//! The passes of stage 2. Each tests a batch on the first one or two pieces of one column, whose
//! bounds then stay in registers. This is the innermost loop of a search.

use super::bounds::PieceBounds;
use crate::bits;
use crate::image::{Plane, StridedPlane};
use crate::kernel::prefetch::Paced;
use crate::kernel::vector::Vector;
use crate::kernel::{Batch, Job};

/// How the passes over a batch are run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PassKind {
    /// Few rows match. A pass reads one plane, and drops the slots that it empties.
    Sparse,
    /// Many rows match. A pass on a range reads two planes, if the column has as many, and empty
    /// slots are dropped after the last pass.
    Dense,
}

/// The slots in which the column of a pass is undecided.
#[derive(Clone, Copy)]
pub(super) struct PassSlots {
    /// Those of the batch that is tested.
    pub to_test: u64,
    /// Those of the next batch, whose planes the pass prefetches.
    pub to_prefetch: u64,
}

/// A batch that is ready for passes.
pub(super) struct Passes<'a, V> {
    vector: V,
    job: &'a Job<'a>,
    batch: &'a mut Batch,
    /// The batch after it, whose planes the passes prefetch.
    next: &'a Batch,
    /// The last block of the image. No slot of `batch` has a higher one.
    last_block: u32,
    kind: PassKind,
}

impl<'a, V: Vector> Passes<'a, V> {
    #[inline(always)]
    pub fn new(
        vector: V,
        job: &'a Job<'a>,
        batch: &'a mut Batch,
        next: &'a Batch,
        kind: PassKind,
    ) -> Self {
        // Clamping changes no slot that has rows. It lets a pass check the bounds of a plane once,
        // instead of once for each slot.
        let last_block = job.image.ids.len().saturating_sub(1) as u32;
        debug_assert!(batch.iter().all(|(block, _)| block <= last_block));
        batch.blocks.iter_mut().for_each(|block| *block = last_block.min(*block));
        Self { vector, job, batch, next, last_block, kind }
    }

    /// Runs the pass of `column`, which drops the rows that are not possible. Returns the slots
    /// that may have a tied row.
    #[inline(always)]
    pub fn run(&mut self, column: usize, bounds: PieceBounds, mut slots: PassSlots) -> u64 {
        let vector = self.vector;
        let filters = self.job.filters;
        slots.to_test &= self.batch.live;
        let has_second_piece = filters.has_second_piece(column);
        let has_third_piece = filters.has_third_piece(column);
        let [first, second] = bounds.planes(self.job);
        // The first of several pieces has a plane to itself.
        let mask = if has_second_piece { u8::MAX } else { bounds.last_mask };
        if slots.to_test | slots.to_prefetch == 0 {
            return 0;
        }

        if filters.has_gaps(column) {
            let possible = &filters.first_pieces(column).possible;
            self.keep(
                [first],
                slots,
                #[inline(always)]
                |_, rows, [first]| vector.member_among(rows, first, mask, possible),
            );
        } else if has_second_piece && self.kind == PassKind::Dense {
            // Two pieces decide a code that has no third. For a longer one, the ties are noted
            // here, while both planes are in registers.
            let mut tied = 0;
            self.keep(
                [first, second],
                slots,
                #[inline(always)]
                |slot, rows, pair| {
                    let rows = rows & bounds.possible_pairs(vector, pair);
                    if has_third_piece {
                        let tied_rows = rows & !bounds.certain_pairs(vector, pair);
                        tied |= u64::from(tied_rows != 0) << slot;
                    }
                    rows
                },
            );
            return tied;
        } else {
            self.keep(
                [first],
                slots,
                #[inline(always)]
                |_, rows, [first]| rows & bounds.possible(vector, first, mask),
            );
        }
        // Only the first piece was read, so any slot may be tied if the code has more.
        if has_second_piece { slots.to_test } else { 0 }
    }

    /// Ends the passes. Afterwards every live slot of the batch has rows.
    #[inline(always)]
    pub fn finish(&mut self) {
        if self.kind == PassKind::Dense {
            self.batch.drop_empty(self.vector);
        }
    }

    /// The loop of a pass. In each slot to test, it keeps the rows that `test` returns, given the
    /// slot, its rows, and its block's part of `planes`.
    #[inline(always)]
    fn keep<const N: usize>(
        &mut self,
        planes: [StridedPlane<'_>; N],
        slots: PassSlots,
        mut test: impl FnMut(usize, u64, [&Plane; N]) -> u64,
    ) {
        let prefetch = self.job.prefetch;
        let next = self.next;
        let planes = planes.map(|plane| plane.through(self.last_block));
        let lines = |block: u32| planes.map(|plane| plane.address(block));
        let mut ahead = Paced::start(prefetch, slots.to_prefetch, |slot| lines(next.blocks[slot]));
        for slot in bits::ones(slots.to_test) {
            ahead.advance();
            // SAFETY: `new` left no block above `last_block`, and `through` checked that the planes
            // reach that far.
            let planes = lines(self.batch.blocks[slot]).map(|line| unsafe { &*line });
            self.batch.rows[slot] = test(slot, self.batch.rows[slot], planes);
        }
        ahead.finish();
        // In a sparse search, this spares the later passes many blocks.
        if self.kind == PassKind::Sparse {
            self.batch.drop_empty(self.vector);
        }
    }
}
