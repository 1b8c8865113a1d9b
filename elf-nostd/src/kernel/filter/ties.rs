//! Deciding the rows that the passes left tied, on a column whose codes have several pieces.
//!
//! There are three steps. Each is given the slots that may have a tied row, and the first two
//! return those that still may, and prefetch what the next step reads of them.
//!
//! | Step | When | Reads |
//! |---|---|---|
//! | [`find`] | At the end of stage 2 | The first plane again, which is in the cache |
//! | [`test_second_piece`] | In the first half of stage 3 | The first two planes |
//! | [`test_whole_codes`] | In the second half of stage 3 | As many planes as it takes |
//!
//! Which rows of a slot are tied is not kept. Each step tests all rows of the slot, which a vector
//! does as fast as one, and a row that was certain passes again.

use super::bounds::{PieceBounds, rows_in_range};
use super::gapped::{GapTest, passing_by_bisection, possible_second_pieces};
use super::pass::PassKind;
use crate::bits;
use crate::kernel::vector::Vector;
use crate::kernel::{Batch, Job, SAVES_FLASH};

/// Up to this many pieces of a code are prefetched. Later ones are seldom reached.
const PREFETCHED_PIECES: u32 = 4;

/// Returns those of `slots` that have a row tied on `column`, and prefetches their second planes.
#[inline(always)]
pub(super) fn find(
    vector: impl Vector,
    job: &Job<'_>,
    column: usize,
    bounds: PieceBounds,
    batch: &Batch,
    slots: u64,
    kind: PassKind,
) -> u64 {
    let filters = job.filters;
    let [first, _] = bounds.planes(job);
    let mut tied = slots & batch.live;
    let certain_set = filters.has_gaps(column).then(|| &filters.first_pieces(column).certain);
    // If no first piece is certain, every row that is left is tied. And a dense pass on a range has
    // returned only slots with a tie. Either way there is nothing to find out.
    let may_clear_slots = match certain_set {
        Some(set) => *set != [0; _],
        None => kind == PassKind::Sparse && bounds.has_certain(),
    };
    if may_clear_slots {
        for slot in bits::ones(tied) {
            let rows = batch.rows[slot];
            let first = first.of(batch.blocks[slot]);
            let certain = match certain_set {
                Some(set) => vector.member_among(rows, first, u8::MAX, set),
                None => rows & bounds.certain(vector, first),
            };
            tied ^= u64::from(certain == rows) << slot;
        }
    }
    prefetch_piece(job, column, 1, batch, tied);
    tied
}

/// Drops the rows in `slots` whose first two pieces fail on `column`. Returns the slots that still
/// have a tied row, and prefetches their further planes.
///
/// No branch in its loops depends on a plane, so cache misses that remain overlap.
#[inline(always)]
pub(super) fn test_second_piece(
    vector: impl Vector,
    job: &Job<'_>,
    column: usize,
    bounds: PieceBounds,
    batch: &mut Batch,
    slots: u64,
) -> u64 {
    let filters = job.filters;
    let [first, second] = bounds.planes(job);
    let slots = slots & batch.live;
    if slots == 0 {
        return 0;
    }
    let mut emptied = 0;
    let mut tied = 0;
    if filters.has_gaps(column) {
        // The second piece is tested apart from the first. That rules rows out, but passes none.
        let Some(seconds) = possible_second_pieces(job, column) else { return slots };
        let certain_set = &filters.first_pieces(column).certain;
        for slot in bits::ones(slots) {
            let block = batch.blocks[slot];
            let rows = batch.rows[slot];
            let certain = vector.member_among(rows, first.of(block), u8::MAX, certain_set);
            let tied_rows =
                vector.member_among(rows & !certain, second.of(block), bounds.last_mask, &seconds);
            batch.rows[slot] = certain | tied_rows;
            emptied |= u64::from(certain | tied_rows == 0) << slot;
            tied |= u64::from(tied_rows != 0) << slot;
        }
    } else {
        let has_third_piece = filters.has_third_piece(column);
        for slot in bits::ones(slots) {
            let block = batch.blocks[slot];
            let pair = [first.of(block), second.of(block)];
            let rows = batch.rows[slot] & bounds.possible_pairs(vector, pair);
            batch.rows[slot] = rows;
            emptied |= u64::from(rows == 0) << slot;
            if has_third_piece {
                let tied_rows = rows & !bounds.certain_pairs(vector, pair);
                tied |= u64::from(tied_rows != 0) << slot;
            }
        }
    }
    batch.live &= !emptied;
    let pieces = job.image.codecs[column].bits().div_ceil(8);
    for piece in 2..pieces.min(PREFETCHED_PIECES) {
        prefetch_piece(job, column, piece, batch, tied);
    }
    tied
}

/// Drops the rows in `slots` that fail on `column`. This leaves no row tied.
#[inline(always)]
pub(super) fn test_whole_codes(
    vector: impl Vector,
    job: &Job<'_>,
    column: usize,
    batch: &mut Batch,
    slots: u64,
) {
    let Job { image, filters, .. } = *job;
    let codec = &image.codecs[column];
    let filter = &filters.ranges[column];
    let gap_test = (!SAVES_FLASH && filters.has_gaps(column)).then(|| GapTest::new(job, column));
    let mut emptied = 0;
    for slot in bits::ones(slots & batch.live) {
        let block = batch.blocks[slot];
        let rows = batch.rows[slot];
        // Each branch names the constant, so that no target links the code of the other kind.
        let passing = if SAVES_FLASH && filters.has_gaps(column) {
            passing_by_bisection(job, column, block, rows)
        } else if !SAVES_FLASH && let Some(gap_test) = &gap_test {
            gap_test.passing(vector, block, rows)
        } else {
            rows_in_range(vector, codec, filter.range(), &image.planes, block, rows)
        };
        batch.rows[slot] = passing;
        emptied |= u64::from(passing == 0) << slot;
    }
    batch.live &= !emptied;
}

/// Prefetches one `piece` of `column`, counted from 0 at the top, for the blocks in `slots`.
#[inline(always)]
fn prefetch_piece(job: &Job<'_>, column: usize, piece: u32, batch: &Batch, slots: u64) {
    if job.prefetch.is_on() && slots != 0 {
        let plane = job.image.planes.across(job.image.codecs[column].piece(piece).plane);
        let lines = bits::ones(slots).map(|slot| [plane.address(batch.blocks[slot])]);
        job.prefetch.near().groups(lines);
    }
}
