//! Reading the ids of a batch. All of it is inlined, to be compiled for the caller's instruction set.

use core::hint::select_unpredictable;

use crate::bits;
use crate::image::{BLOCK, Image};
use crate::kernel::prefetch::Paced;
use crate::kernel::vector::{IdLines, LINE_IDS, Vector};
use crate::kernel::{Batch, Job, Prefetch};

/// Up to this many rows in a block are picked faster than the block is compressed.
const SPARSE_ROWS: u32 = 3;

/// The ids of a dense batch are asked for this many slots before they are read.
const SLOTS_AHEAD: usize = 8;

/// The four cache lines of the ids of `block`. One that holds none of `rows` is replaced by a line
/// that is always in the cache, so that a kernel can read all four without a branch.
#[inline(always)]
fn id_lines<'a>(image: &Image<'a>, block: u32, rows: u64) -> IdLines<'a> {
    #[repr(align(64))]
    struct Line([u32; 16]);
    static UNUSED: Line = Line([0; 16]);

    let lines = image.ids[block as usize].as_chunks().0;
    core::array::from_fn(|i| {
        select_unpredictable((rows >> (16 * i)) as u16 != 0, &lines[i], &UNUSED.0)
    })
}

/// Where the ids of the rows in `slot` are.
#[inline(always)]
fn addresses(image: &Image<'_>, batch: &Batch, slot: usize) -> [*const [u32; LINE_IDS]; 4] {
    id_lines(image, batch.blocks[slot], batch.rows[slot]).map(core::ptr::from_ref)
}

/// Starts loading the ids of the rows in `slots`, if they will be read.
#[inline(always)]
pub(in crate::kernel) fn fetch_ids(job: &Job<'_>, batch: &Batch, slots: u64) {
    if job.lists_ids {
        job.prefetch.groups(bits::ones(slots).map(|slot| addresses(job.image, batch, slot)));
    }
}

#[inline(always)]
pub(in crate::kernel) fn count(batch: &Batch) -> u32 {
    bits::ones(batch.live).map(|slot| batch.rows[slot].count_ones()).sum()
}

/// Writes the ids of as many whole blocks as there is sure to be room for, one row at a time.
/// Returns how many ids, and the slots that are left.
#[inline(always)]
fn pick(batch: &Batch, image: &Image<'_>, out: &mut [u32]) -> (usize, u64) {
    let (mut written, mut left) = (0, batch.live);
    // The positions come first, so that no branch waits for an id.
    while let Some(slot) = bits::ones(left).next()
        && let Some(out) = out[written..].first_chunk_mut::<BLOCK>()
    {
        let (first, mut rows) = (batch.blocks[slot] * BLOCK as u32, batch.rows[slot]);
        (written, left) = (written + rows.count_ones() as usize, left & (left - 1));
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
    (written, left)
}

/// The same, a block at a time.
#[inline(always)]
fn compress(
    vector: impl Vector,
    batch: &Batch,
    image: &Image<'_>,
    prefetch: Prefetch,
    out: &mut [u32],
) -> (usize, u64) {
    let (mut written, mut left) = (0, batch.live);
    let paced = if prefetch.is_paced() { left } else { 0 };
    let mut ahead = Paced::start(prefetch, paced, |slot| addresses(image, batch, slot));
    (0..SLOTS_AHEAD).for_each(|_| ahead.advance());
    while let Some(slot) = bits::ones(left).next()
        && let Some(out) = out[written..].first_chunk_mut::<BLOCK>()
    {
        ahead.advance();
        let (block, rows) = (batch.blocks[slot], batch.rows[slot]);
        vector.compress(id_lines(image, block, rows), rows, out);
        (written, left) = (written + rows.count_ones() as usize, left & (left - 1));
    }
    (written, left)
}

#[inline(always)]
pub(in crate::kernel) fn emit<V: Vector>(
    vector: V,
    batch: &mut Batch,
    image: &Image<'_>,
    prefetch: Prefetch,
    out: &mut [u32],
) -> usize {
    let (mut written, left) = match out.len() {
        // Targets of 32 bits are short of flash, and have no vector kernel.
        _ if usize::BITS < 64 => (0, batch.live),
        ..BLOCK => (0, batch.live),
        _ if !V::HAS_QUICK_COMPRESS && count(batch) <= SPARSE_ROWS * batch.blocks() => {
            pick(batch, image, out)
        }
        _ => compress(vector, batch, image, prefetch, out),
    };
    for slot in bits::ones(left) {
        let (block, rows) = (batch.blocks[slot], &mut batch.rows[slot]);
        for row in bits::ones(*rows) {
            let Some(id) = out.get_mut(written) else {
                *rows &= u64::MAX << row;
                batch.live &= u64::MAX << slot;
                return written;
            };
            *id = image.ids[block as usize][row];
            written += 1;
        }
    }
    batch.live = 0;
    written
}
