//! Reading the ids of a batch. All of it is inlined, to be compiled for the caller's instruction set.

use core::hint::select_unpredictable;

use crate::bits;
use crate::image::{BLOCK, Image};
use crate::kernel::prefetch::Reminders;
use crate::kernel::vector::{IdLines, LINE_IDS, Vector};
use crate::kernel::{Batch, Job, Prefetch};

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

#[inline(always)]
pub(in crate::kernel) fn emit(
    vector: impl Vector,
    batch: &mut Batch,
    image: &Image<'_>,
    prefetch: Prefetch,
    out: &mut [u32],
) -> usize {
    let mut written = 0;
    // A caller that takes a few ids at a time would ask for the same lines over and over.
    let ahead = if out.len() < BLOCK { 0 } else { batch.live };
    let mut reminders =
        Reminders::start(vector, prefetch, ahead, |slot| addresses(image, batch, slot));
    for slot in bits::ones(batch.live) {
        reminders.advance(|slot| addresses(image, batch, slot));
        let (block, rows) = (batch.blocks[slot], &mut batch.rows[slot]);
        if let Some(out) = out[written..].first_chunk_mut::<BLOCK>() {
            vector.compress(id_lines(image, block, *rows), *rows, out);
            written += rows.count_ones() as usize;
            continue;
        }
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
