//! Testing a batch on one column, whose bounds then stay in registers. All of it is inlined, to be
//! compiled for the caller's instruction set.

use super::probe::Probe;
use crate::bits;
use crate::image::Plane;
use crate::kernel::batch::Rows;
use crate::kernel::prefetch::Reminders;
use crate::kernel::vector::Vector;
use crate::kernel::{Batch, Job};

/// A batch that is ready for passes.
pub(super) struct Passes<'a, V> {
    vector: V,
    job: &'a Job<'a>,
    batch: &'a mut Batch,
    /// No block of the batch is higher.
    last_block: u32,
    is_dense: bool,
}

impl<'a, V: Vector> Passes<'a, V> {
    #[inline(always)]
    pub fn new(vector: V, job: &'a Job<'a>, batch: &'a mut Batch, is_dense: bool) -> Self {
        // This changes no slot that has rows. It lets a pass check its bounds only once.
        let last_block = job.image.ids.len().saturating_sub(1) as u32;
        batch.blocks.iter_mut().for_each(|block| *block = last_block.min(*block));
        Self { vector, job, batch, last_block, is_dense }
    }

    /// The columns on which a pass leaves rows in doubt.
    #[inline(always)]
    pub fn inexact(&self) -> u64 {
        let filters = self.job.filters;
        filters.wide & if self.is_dense { filters.long | filters.gapped } else { u64::MAX }
    }

    /// Drops the rows in `slots` that cannot pass `column`. If it is [`inexact`](Self::inexact),
    /// `doubts` takes those that are not certain to pass.
    #[inline(always)]
    pub fn run(&mut self, column: usize, probe: Probe, slots: u64, doubts: &mut Rows) {
        let (vector, filters) = (self.vector, self.job.filters);
        let [is_wide, is_long] = [filters.wide, filters.long].map(|set| set >> column & 1 == 1);
        if filters.has_gaps(column) {
            let (heads, mask) = (filters.heads(column), if is_wide { u8::MAX } else { probe.mask });
            self.keep(
                probe.planes,
                slots,
                #[inline(always)]
                |slot, [first, _]| {
                    let possible = vector.member_among(u64::MAX, first, mask, &heads.possible);
                    doubts[slot] = !vector.member_among(possible, first, mask, &heads.certain);
                    possible
                },
            );
        } else if !is_wide {
            self.keep(
                probe.planes,
                slots,
                #[inline(always)]
                |_, [first, _]| probe.possible(vector, first, probe.mask),
            );
        } else if !self.is_dense {
            self.keep(
                probe.planes,
                slots,
                #[inline(always)]
                |slot, [first, _]| {
                    let possible = probe.possible(vector, first, u8::MAX);
                    doubts[slot] = !probe.certain(vector, first);
                    possible
                },
            );
        } else {
            self.keep(
                probe.planes,
                slots,
                #[inline(always)]
                |slot, pair| {
                    if is_long {
                        doubts[slot] = !probe.certain_pairs(vector, pair);
                    }
                    probe.possible_pairs(vector, pair)
                },
            );
        }
    }

    /// Keeps the rows that pass `test`, which gets each of `slots` and two `planes` of its block.
    #[inline(always)]
    fn keep(
        &mut self,
        planes: [u16; 2],
        slots: u64,
        mut test: impl FnMut(usize, [&Plane; 2]) -> u64,
    ) {
        let [first, second] =
            planes.map(|plane| self.job.image.planes.across(plane.into()).through(self.last_block));
        // Where one plane is read, its line is asked for twice, to keep a branch out of the loop.
        let (blocks, last) = (&self.batch.blocks, if self.is_dense { second } else { first });
        let lines = |slot: usize| [first.address(blocks[slot]), last.address(blocks[slot])];
        let mut reminders = Reminders::start(self.vector, self.job.prefetch, slots, lines);
        for slot in bits::ones(slots) {
            reminders.advance(lines);
            let block = blocks[slot];
            // SAFETY: `new` left no block above `last_block`, and `through` checked that both
            // planes reach that far.
            let pair = unsafe { [&*first.address(block), &*second.address(block)] };
            self.batch.rows[slot] &= test(slot, pair);
        }
    }
}
