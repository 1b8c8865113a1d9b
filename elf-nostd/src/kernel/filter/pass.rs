//! Testing a batch on one column, whose bounds then stay in registers. All of it is inlined, to be
//! compiled for the caller's instruction set.

use super::probe::Probe;
use crate::bits;
use crate::image::{Plane, StridedPlane};
use crate::kernel::prefetch::Paced;
use crate::kernel::vector::Vector;
use crate::kernel::{Batch, Job};

/// A batch that is ready for passes.
pub(super) struct Passes<'a, V> {
    vector: V,
    job: &'a Job<'a>,
    batch: &'a mut Batch,
    /// The batch after it, whose planes the passes ask for.
    next: &'a Batch,
    /// No block of the batch is higher.
    last_block: u32,
    is_dense: bool,
}

impl<'a, V: Vector> Passes<'a, V> {
    #[inline(always)]
    pub fn new(
        vector: V,
        job: &'a Job<'a>,
        batch: &'a mut Batch,
        next: &'a Batch,
        is_dense: bool,
    ) -> Self {
        // This changes no slot that has rows. It lets a pass check its bounds only once.
        let last_block = job.image.ids.len().saturating_sub(1) as u32;
        batch.blocks.iter_mut().for_each(|block| *block = last_block.min(*block));
        Self { vector, job, batch, next, last_block, is_dense }
    }

    /// Drops the rows in `slots` that cannot pass `column`, and asks for the same planes in the
    /// slots `ahead` of the next batch. Returns the slots that may have rows in doubt.
    #[inline(always)]
    pub fn run(&mut self, column: usize, probe: Probe, slots: u64, ahead: u64) -> u64 {
        let (vector, filters, slots) = (self.vector, self.job.filters, slots & self.batch.live);
        let [is_wide, is_long] = [filters.wide, filters.long].map(|set| set >> column & 1 == 1);
        let planes = probe.planes(self.job);
        let mask = if is_wide { u8::MAX } else { probe.mask };
        if slots | ahead == 0 {
            return 0;
        } else if filters.has_gaps(column) {
            let heads = filters.heads(column);
            self.keep(
                [planes[0]],
                [slots, ahead],
                #[inline(always)]
                |_, rows, [first]| vector.member_among(rows, first, mask, &heads.possible),
            );
        } else if is_wide && self.is_dense {
            let mut doubted = 0;
            self.keep(
                planes,
                [slots, ahead],
                #[inline(always)]
                |slot, rows, pair| {
                    let rows = rows & probe.possible_pairs(vector, pair);
                    if is_long {
                        doubted |=
                            u64::from(rows & !probe.certain_pairs(vector, pair) != 0) << slot;
                    }
                    rows
                },
            );
            return doubted;
        } else {
            self.keep(
                [planes[0]],
                [slots, ahead],
                #[inline(always)]
                |_, rows, [first]| rows & probe.possible(vector, first, mask),
            );
        }
        if is_wide { slots } else { 0 }
    }

    /// Leaves the batch with only the slots that have rows.
    #[inline(always)]
    pub fn finish(&mut self) {
        if self.is_dense {
            self.batch.drop_empty(self.vector);
        }
    }

    /// Keeps the rows that `test` returns, given each of `slots`, its rows and their `planes`.
    #[inline(always)]
    fn keep<const N: usize>(
        &mut self,
        planes: [StridedPlane<'_>; N],
        [slots, ahead]: [u64; 2],
        mut test: impl FnMut(usize, u64, [&Plane; N]) -> u64,
    ) {
        let (prefetch, next) = (self.job.prefetch, self.next);
        let planes = planes.map(|plane| plane.through(self.last_block));
        let lines = |block: u32| planes.map(|plane| plane.address(block));
        let mut ahead = Paced::start(prefetch, ahead, |slot| lines(next.blocks[slot]));
        for slot in bits::ones(slots) {
            ahead.advance();
            // SAFETY: `new` left no block above `last_block`, and `through` checked that the planes
            // reach that far.
            let planes = lines(self.batch.blocks[slot]).map(|line| unsafe { &*line });
            self.batch.rows[slot] = test(slot, self.batch.rows[slot], planes);
        }
        ahead.finish();
        // In a sparse search, this spares the later passes many blocks.
        if !self.is_dense {
            self.batch.drop_empty(self.vector);
        }
    }
}
