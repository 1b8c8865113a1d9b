//! Filtering a batch while the next one is loaded. All of it is inlined, to be compiled for the
//! caller's instruction set.
//!
//! It reads one plane of each undecided column, or two in a dense search. That leaves a row in
//! doubt only if its code ties with a bound so far and no other column rules it out; [`ties`]
//! reads further planes for those blocks alone.

use arrayvec::ArrayVec;

use super::pass::Passes;
use super::pipeline::{Pipeline, Slots};
use super::ties;
use crate::bits;
use crate::kernel::batch::{Rows, SLOTS};
use crate::kernel::queue::SpanQueue;
use crate::kernel::read::fetch_ids;
use crate::kernel::vector::{STRIP, Vector};
use crate::kernel::{Batch, Job};

/// Rows in doubt are remembered for this many columns, fewer where the stack is likely to be small.
/// On any more columns, every row is in doubt.
const REMEMBERED: usize = if usize::BITS < 64 { 2 } else { 8 };

/// Overwrites `batch` with the matches of the pipeline's batch, and refills that from `queue`.
#[inline(always)]
pub(super) fn sieve(
    vector: impl Vector,
    job: &Job<'_>,
    pipeline: &mut Pipeline,
    queue: &mut SpanQueue,
    batch: &mut Batch,
) {
    let mut undecided = Slots::new();
    pipeline.hand_over(batch, &mut undecided);
    let (undecided, fresh) = (undecided.as_flattened_mut(), pipeline.fill(queue));
    let is_full = batch.live == u64::MAX;

    // One entry for each column of `doubted`. The last takes the doubts of the current pass.
    let (mut doubts, mut doubted) = (ArrayVec::<Rows, { REMEMBERED + 1 }>::new(), 0);
    doubts.push([0; SLOTS]);
    let mut passes = Passes::new(vector, job, batch, pipeline.is_dense);
    for column in bits::ones(job.filters.columns) {
        // Prefetching between passes keeps memory busy throughout.
        pipeline.fetch_planes(job, column, fresh);
        if let (slots @ 1.., Some(current)) = (undecided[column], doubts.last_mut()) {
            passes.run(column, pipeline.probes[column], slots, current);
            doubted |= passes.inexact() & 1 << column;
            if doubted >> column == 1 && !doubts.is_full() {
                doubts.push([0; SLOTS]);
            }
        }
    }
    batch.live &= slots_with(vector, &batch.rows, &batch.rows);

    for (rank, column) in bits::ones(doubted).enumerate() {
        undecided[column] &= match rank < REMEMBERED {
            true => slots_with(vector, &batch.rows, &doubts[rank]),
            false => batch.live,
        };
        ties::fetch(job, column, batch, undecided[column]);
    }
    let (wanted, slots) =
        if pipeline.is_dense { (&pipeline.next, fresh) } else { (&*batch, batch.live) };
    fetch_ids(job, wanted, slots);
    for column in bits::ones(doubted) {
        ties::settle(vector, job, column, pipeline.probes[column], batch, undecided[column]);
    }
    if is_full {
        pipeline.learn(&batch.rows);
    }
}

/// The slots in which `a` and `b` share a row.
#[inline(always)]
fn slots_with(vector: impl Vector, a: &Rows, b: &Rows) -> u64 {
    let mut slots = 0;
    for (i, (a, b)) in a.as_chunks().0.iter().zip(b.as_chunks().0).enumerate() {
        slots |= u64::from(vector.intersect(a, b)) << (STRIP * i);
    }
    slots
}
