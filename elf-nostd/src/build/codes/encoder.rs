//! [`Buckets::code`] for every row of a column, faster than by one bisection after another.
//!
//! If the ordinals are fewer than the rows, a table has the bucket of each. Otherwise several rows
//! are bisected side by side.

use core::hint::select_unpredictable;

use bytemuck::cast_slice_mut;

use crate::image::coding::Buckets;

/// As many bisections as the registers hold.
const LANES: usize = 8;

/// The default has no buckets, and leaves ordinals as they are.
#[derive(Default)]
pub(super) struct BucketEncoder<'a> {
    pub buckets: Buckets<'a>,
    /// The bucket of each ordinal, or nothing if they are too many.
    table: &'a [u8],
}

impl<'a> BucketEncoder<'a> {
    /// For `rows` rows with ordinals up to `last`.
    pub fn new(buckets: Buckets<'a>, last: u64, rows: usize, work: &'a mut [u64]) -> Self {
        debug_assert!(buckets.starts.first() == Some(&0) && buckets.starts.len() <= Buckets::MAX);
        let room: &mut [u8] = cast_slice_mut(work);
        if last >= room.len().min(rows) as u64 {
            return Self { buckets, table: &[] };
        }
        let table = &mut room[..=last as usize];
        let mut end = table.len();
        for (bucket, &start) in buckets.starts.iter().enumerate().rev() {
            table[start as usize..end].fill(bucket as u8);
            end = start as usize;
        }
        Self { buckets, table }
    }

    /// Replaces each of `ordinals` with its code.
    pub fn encode(&self, ordinals: &mut [u64]) {
        let Buckets { starts, shift } = self.buckets;
        let code =
            |ordinal: u64, bucket: usize| (bucket as u64) << shift | (ordinal - starts[bucket]);
        if !self.table.is_empty() {
            for ordinal in ordinals {
                *ordinal = code(*ordinal, self.table[*ordinal as usize].into());
            }
        } else if !starts.is_empty() {
            let (groups, rest) = ordinals.as_chunks_mut();
            for group in groups {
                let buckets = bisect_side_by_side(starts, group);
                for (ordinal, bucket) in group.iter_mut().zip(buckets) {
                    *ordinal = code(*ordinal, bucket);
                }
            }
            for ordinal in rest {
                *ordinal = self.buckets.code(*ordinal);
            }
        }
    }
}

/// The buckets of several `ordinals`, found in step so that none waits for its own loads.
#[inline(always)]
fn bisect_side_by_side(starts: &[u64], ordinals: &[u64; LANES]) -> [usize; LANES] {
    // The bucket of each ordinal is among the `len` from its entry of `buckets` on.
    let mut buckets = [0; LANES];
    let mut len = starts.len();
    while len > 1 {
        for (bucket, &ordinal) in buckets.iter_mut().zip(ordinals) {
            let middle = *bucket + len / 2;
            *bucket = select_unpredictable(starts[middle] <= ordinal, middle, *bucket);
        }
        len -= len / 2;
    }
    buckets
}
