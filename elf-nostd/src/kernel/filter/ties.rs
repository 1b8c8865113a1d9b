//! Deciding the rows that the sieve left in doubt. All of it is inlined, to be compiled for the
//! caller's instruction set.

use super::gapped::{Gapped, IS_TUNED, bisecting};
use super::probe::{Probe, compare};
use crate::bits;
use crate::kernel::vector::Vector;
use crate::kernel::{Batch, Job};

/// Starts loading the planes of `column` that are most likely to decide `slots`.
#[inline(always)]
pub(super) fn fetch(job: &Job<'_>, column: usize, batch: &Batch, slots: u64) {
    let codec = &job.image.codecs[column];
    // A row that ties with the end of a range seldom ties again, but one that equals a value does.
    let filter = &job.filters.ranges[column];
    let is_narrow = job.filters.has_gaps(column)
        || (filter.high - filter.low) >> codec.piece(1).code_shift == 0;
    let pieces = [1, 1 + u32::from(codec.bits() > 16 && is_narrow)];
    let planes = pieces.map(|k| job.image.planes.across(codec.piece(k).plane));
    let lines = |slot: usize| planes.map(|plane| plane.address(batch.blocks[slot]));
    job.prefetch.near().groups(bits::ones(slots).map(lines));
}

/// Drops the rows in `slots` that fail on `column`, which has several pieces.
#[inline(always)]
pub(super) fn settle(
    vector: impl Vector,
    job: &Job<'_>,
    column: usize,
    probe: Probe,
    batch: &mut Batch,
    slots: u64,
) {
    let Job { image, filters, .. } = *job;
    let (codec, is_long) = (&image.codecs[column], filters.long >> column & 1 == 1);
    let [first, second] = probe.planes.map(|plane| image.planes.across(plane.into()));
    let gapped = (IS_TUNED && filters.has_gaps(column)).then(|| Gapped::new(job, column));
    let mut emptied = 0;
    for slot in bits::ones(slots) {
        let block = batch.blocks[slot];
        let pair = [first.of(block), second.of(block)];
        let mut rows = batch.rows[slot] & probe.possible_pairs(vector, pair);
        if !IS_TUNED && filters.has_gaps(column) {
            rows = bisecting(job, column, block, rows);
        } else if IS_TUNED && let Some(gapped) = &gapped {
            rows = gapped.passing(vector, block, pair, rows);
        } else if is_long && rows & !probe.certain_pairs(vector, pair) != 0 {
            let filter = &filters.ranges[column];
            rows = compare(vector, codec, (filter.low, filter.high), &image.planes, block, rows);
        }
        batch.rows[slot] = rows;
        emptied |= u64::from(rows == 0) << slot;
    }
    batch.live &= !emptied;
}
