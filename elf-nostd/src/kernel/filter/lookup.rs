//! The short path for a lookup: a few rows, and an equality on most columns. It waits for memory
//! only once, and meanwhile works out the bytes that a matching row has.

use crate::bits;
use crate::kernel::vector::Vector;
use crate::kernel::{Batch, Job, Span};

const MAX_BLOCKS: usize = 4;
const MAX_PLANES: usize = 32;

#[inline(always)]
pub(super) fn suits(job: &Job<'_>, spans: &[Span]) -> bool {
    let ([span], planes) = (spans, job.image.planes.per_block()) else { return false };
    span.block_count() <= MAX_BLOCKS
        && span.undecided & !job.filters.fixed == 0
        && planes <= MAX_PLANES.min(4 * span.undecided.count_ones() as usize)
}

/// Overwrites `batch` with the matches of `span`, which [`suits`].
#[inline(always)]
pub(super) fn filter(vector: impl Vector, job: &Job<'_>, span: &Span, batch: &mut Batch) {
    let Job { image, filters, .. } = *job;
    let planes = || (0..image.planes.per_block()).map(|plane| image.planes.across(plane));
    for block in span.blocks() {
        job.prefetch.near().groups(planes().map(|plane| [plane.address(block)]));
    }
    job.prefetch.near().ids(image, span.id_lines());

    let (mut masks, mut bytes) = ([0; MAX_PLANES], [0; MAX_PLANES]);
    for column in bits::ones(span.undecided) {
        for piece in image.codecs[column].pieces() {
            masks[piece.plane % MAX_PLANES] |= piece.mask;
            bytes[piece.plane % MAX_PLANES] |= piece.of(filters.ranges[column].low);
        }
    }

    batch.live = 0;
    for (slot, block) in span.blocks().take(MAX_BLOCKS).enumerate() {
        let mut rows = span.rows_in(block);
        for ((plane, &mask), &byte) in planes().zip(&masks).zip(&bytes) {
            rows &= vector.within(plane.of(block), mask, byte, 0);
        }
        (batch.blocks[slot], batch.rows[slot]) = (block, rows);
        batch.live |= u64::from(rows != 0) << slot;
    }
}
