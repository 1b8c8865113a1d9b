//! The short path for a lookup: a few rows, an equality on every undecided column, and at most
//! four planes in a block for each such column.
//!
//! With only equalities, a matching row has one known byte in each plane:
//!
//! ```text
//! for block in the span's blocks:
//!     for plane in all planes of the block:
//!         rows &= (plane & masks[plane]) == bytes[plane]
//! ```
//!
//! No test depends on another, so every cache line is asked for at the start, and the lookup waits
//! for memory only once. The masks and bytes are worked out during that wait. A plane that no
//! undecided column uses has the mask 0, which every row passes.

use crate::bits;
use crate::kernel::vector::Vector;
use crate::kernel::{Batch, Job, Span};

/// A lookup touches at most this many blocks.
const MAX_BLOCKS: usize = 4;

/// Its blocks have at most this many planes.
const MAX_PLANES: usize = 32;

/// It reads every plane, so there may be at most this many for each column that it tests.
const MAX_PLANES_PER_COLUMN: usize = 4;

/// Whether `spans` are a lookup: one short span, with an equality on each undecided column.
#[inline(always)]
pub(super) fn suits(job: &Job<'_>, spans: &[Span]) -> bool {
    let [span] = spans else { return false };
    let planes = job.image.planes.per_block();
    span.block_count() <= MAX_BLOCKS
        && span.undecided & !job.filters.equalities == 0
        && planes <= MAX_PLANES.min(MAX_PLANES_PER_COLUMN * span.undecided.count_ones() as usize)
}

/// Overwrites `matches` with those of `span`, which [`suits`].
#[inline(always)]
pub(super) fn filter(vector: impl Vector, job: &Job<'_>, span: &Span, matches: &mut Batch) {
    debug_assert!(suits(job, &[*span]));
    let Job { image, filters, .. } = *job;
    let planes = || (0..image.planes.per_block()).map(|plane| image.planes.across(plane));
    for block in span.blocks() {
        job.prefetch.near().groups(planes().map(|plane| [plane.address(block)]));
    }
    job.prefetch.near().ids(image, span.id_lines());

    // Short pieces of several columns may share a plane, each under its own mask.
    let mut masks = [0; MAX_PLANES];
    let mut bytes = [0; MAX_PLANES];
    for column in bits::ones(span.undecided) {
        for piece in image.codecs[column].pieces() {
            // Taking the remainder changes nothing, and saves a bounds check.
            let plane = piece.plane % MAX_PLANES;
            masks[plane] |= piece.mask;
            bytes[plane] |= piece.of(filters.ranges[column].low);
        }
    }

    matches.clear();
    for (slot, block) in span.blocks().take(MAX_BLOCKS).enumerate() {
        let mut rows = span.rows_in(block);
        for ((plane, &mask), &byte) in planes().zip(&masks).zip(&bytes) {
            rows &= vector.equal(plane.of(block), mask, byte);
        }
        matches.blocks[slot] = block;
        matches.rows[slot] = rows;
        matches.live |= u64::from(rows != 0) << slot;
    }
}
