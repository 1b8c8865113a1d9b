//! Listing ids in 64 bits, for a table whose images hold their distances from a first id.
//!
//! The kernel lists distances of 32 bits. They go to the first half of the caller's buffer, and are
//! widened there, so that no second buffer is needed.

use bytemuck::cast_slice_mut;

use super::Cursor;
use super::trace::Untraced;

/// Up to this many distances are widened one by one.
const FEW: usize = 32;

impl Cursor<'_> {
    /// As [`next_batch`](Self::next_batch), with `first_id` added to each id.
    pub(crate) fn next_wide(&mut self, ids: &mut [u64], first_id: u64) -> usize {
        let stream = &mut self.stream;
        let mut written = 0;
        while written < ids.len() && stream.advance(&mut Untraced) {
            let view = &stream.query.view;
            let batch = &mut stream.batch;
            let runs = &mut stream.walk.round.runs;
            let out = &mut ids[written..];
            let room = out.len();
            // As a task, the additions are compiled for the kernel's instruction set.
            written += view.routines.run(
                #[inline(always)]
                || {
                    if !batch.has_rows() {
                        return runs.copy(
                            view,
                            out,
                            #[inline(always)]
                            |out, ids| add(out, ids, first_id),
                        );
                    }
                    let halves = &mut cast_slice_mut(out)[..room];
                    let found = view.routines.emit(batch, &view.image, view.prefetch, halves);
                    widen(&mut out[..found], first_id);
                    found
                },
            );
        }
        written
    }
}

/// Writes `first_id` plus each of `distances` to `ids`.
#[inline(always)]
fn add(ids: &mut [u64], distances: &[u32], first_id: u64) {
    for (id, &distance) in ids.iter_mut().zip(distances) {
        *id = first_id + u64::from(distance);
    }
}

/// Turns the 32-bit distances in the first half of `ids` into ids.
#[inline(always)]
pub(crate) fn widen(mut ids: &mut [u64], first_id: u64) {
    // The later half of the ids lies wholly past the distances, so a loop that can be vectorised
    // writes it without overwriting any. That leaves the same task at half the size.
    while ids.len() > FEW {
        let (earlier, later) = ids.split_at_mut(ids.len().div_ceil(2));
        let start = earlier.len();
        add(later, &cast_slice_mut(earlier)[start..], first_id);
        ids = earlier;
    }
    // From the back, an id overwrites only distances that have been read.
    for i in (0..ids.len()).rev() {
        ids[i] = first_id + u64::from(cast_slice_mut::<_, u32>(ids)[i]);
    }
}
