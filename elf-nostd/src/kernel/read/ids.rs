//! Listing the ids of a batch's rows.
//!
//! ```text
//! for each slot with rows:
//!     for each row in its mask:
//!         output ids[block][row]
//! ```
//!
//! [`emit`] ends with this loop, which can stop at any row when the output is full. But its length
//! in each block is a branch that cannot be predicted. So while the output has room for a whole
//! block, one of two others runs, and both may write past the last id:
//!
//! - [`compress`] packs a block's ids with vector shuffles, in the same time for any mask.
//! - [`pick`] is for a batch with few rows to a block. It writes their positions, four at a step,
//!   and then replaces each position by its id.

use core::hint::select_unpredictable;

use crate::bits;
use crate::image::{BLOCK, Image};
use crate::kernel::prefetch::Paced;
use crate::kernel::vector::{IdLines, LINE_IDS, Vector};
use crate::kernel::{Batch, Job, Prefetch, SAVES_FLASH};

/// Up to this many rows in a block are picked faster than the block is compressed.
const SPARSE_ROWS: u32 = 3;

/// Where prefetches are paced, [`compress`] asks for ids this many slots before it reads them.
const SLOTS_AHEAD: usize = 8;

/// How far one of the quick loops got through a batch.
struct Emitted {
    /// The number of ids written.
    written: usize,
    /// The slots that it did not reach.
    slots_left: u64,
}

/// Moves as many rows as fit from `batch` to `out`, as ids, and returns how many.
#[inline(always)]
pub(in crate::kernel) fn emit<V: Vector>(
    vector: V,
    batch: &mut Batch,
    image: &Image<'_>,
    prefetch: Prefetch,
    out: &mut [u32],
) -> usize {
    let Emitted { mut written, slots_left } = if SAVES_FLASH || out.len() < BLOCK {
        Emitted { written: 0, slots_left: batch.live }
    } else if !V::HAS_QUICK_COMPRESS && batch.row_count() <= SPARSE_ROWS * batch.blocks() {
        pick(batch, image, out)
    } else {
        compress(vector, batch, image, prefetch, out)
    };
    for slot in bits::ones(slots_left) {
        let block = batch.blocks[slot];
        let rows = &mut batch.rows[slot];
        for row in bits::ones(*rows) {
            let Some(id) = out.get_mut(written) else {
                // The batch keeps this row and all after it for the next call.
                *rows &= u64::MAX << row;
                batch.live &= u64::MAX << slot;
                return written;
            };
            *id = image.ids[block as usize][row];
            written += 1;
        }
    }
    batch.clear();
    written
}

/// Writes the ids of one slot after another by their positions, while `out` has room for a block.
#[inline(always)]
fn pick(batch: &Batch, image: &Image<'_>, out: &mut [u32]) -> Emitted {
    let mut written = 0;
    let mut slots_left = batch.live;
    // The positions come first, so that no branch waits for an id.
    while let Some(slot) = bits::ones(slots_left).next()
        && let Some(out) = out[written..].first_chunk_mut::<BLOCK>()
    {
        let first = batch.blocks[slot] * BLOCK as u32;
        let mut rows = batch.rows[slot];
        written += rows.count_ones() as usize;
        slots_left &= slots_left - 1;
        // One step of four covers most blocks, so the loop's exit is predictable. What it writes
        // after the last row lies past `written`.
        for four in out.as_chunks_mut::<4>().0 {
            for position in four {
                *position = first.wrapping_add(rows.trailing_zeros());
                rows &= rows.wrapping_sub(1);
            }
            if rows == 0 {
                break;
            }
        }
    }
    let ids = image.ids.as_flattened();
    out[..written].iter_mut().for_each(|position| *position = ids[*position as usize]);
    Emitted { written, slots_left }
}

/// Writes the ids of one slot after another with vectors, while `out` has room for a block.
#[inline(always)]
fn compress(
    vector: impl Vector,
    batch: &Batch,
    image: &Image<'_>,
    prefetch: Prefetch,
    out: &mut [u32],
) -> Emitted {
    let mut written = 0;
    let mut slots_left = batch.live;
    // Far prefetches have all gone out in stage 3 of the filter.
    let to_prefetch = if prefetch.is_paced() { slots_left } else { 0 };
    let mut ahead = Paced::start(prefetch, to_prefetch, |slot| id_addresses(image, batch, slot));
    (0..SLOTS_AHEAD).for_each(|_| ahead.advance());
    while let Some(slot) = bits::ones(slots_left).next()
        && let Some(out) = out[written..].first_chunk_mut::<BLOCK>()
    {
        ahead.advance();
        let block = batch.blocks[slot];
        let rows = batch.rows[slot];
        vector.compress(id_lines(image, block, rows), rows, out);
        written += rows.count_ones() as usize;
        slots_left &= slots_left - 1;
    }
    Emitted { written, slots_left }
}

/// Prefetches the ids of the rows in `slots`, if the search will read them.
#[inline(always)]
pub(in crate::kernel) fn prefetch_ids(job: &Job<'_>, batch: &Batch, slots: u64) {
    if job.lists_ids {
        job.prefetch.groups(bits::ones(slots).map(|slot| id_addresses(job.image, batch, slot)));
    }
}

impl Batch {
    /// Prefetches the ids of all its rows.
    pub fn prefetch_ids(&self, image: &Image<'_>, prefetch: Prefetch) {
        prefetch.near().groups(bits::ones(self.live).map(|slot| id_addresses(image, self, slot)));
    }
}

/// The addresses of the [`id_lines`] of `slot`.
#[inline(always)]
fn id_addresses(image: &Image<'_>, batch: &Batch, slot: usize) -> [*const [u32; LINE_IDS]; 4] {
    id_lines(image, batch.blocks[slot], batch.rows[slot]).map(core::ptr::from_ref)
}

/// The four cache lines of the ids of `block`. One that holds none of `rows` is replaced by a line
/// that is always in the cache, so that a kernel can read all four without a branch.
#[inline(always)]
fn id_lines<'a>(image: &Image<'a>, block: u32, rows: u64) -> IdLines<'a> {
    #[repr(align(64))]
    struct AlignedIds([u32; LINE_IDS]);
    static UNUSED: AlignedIds = AlignedIds([0; LINE_IDS]);

    let lines = image.ids[block as usize].as_chunks().0;
    core::array::from_fn(|line| {
        let has_rows = (rows >> (LINE_IDS * line)) as u16 != 0;
        select_unpredictable(has_rows, &lines[line], &UNUSED.0)
    })
}
