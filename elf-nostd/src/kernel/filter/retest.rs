//! Testing the matches of a search once more, block by block: against another window, or a bound
//! that was learnt on the way.

use super::gapped::Gapped;
use super::probe::compare;
use crate::bits;
use crate::image::{Codec, Planes};
use crate::kernel::vector::{Task, Vector};
use crate::kernel::{Batch, Job};

/// Keeps the rows of `batch` whose codes are in the range `codes`.
pub(crate) struct KeepRange<'a> {
    pub planes: &'a Planes<'a>,
    pub codec: &'a Codec,
    pub codes: (u64, u64),
    pub batch: &'a mut Batch,
}

impl Task for KeepRange<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, vector: impl Vector) {
        self.batch.retain(
            #[inline(always)]
            |block, rows| compare(vector, self.codec, self.codes, self.planes, block, rows),
        );
    }
}

/// Drops the rows of `batch` that pass the filters of `job`.
pub(crate) struct DropPassing<'a> {
    pub job: &'a Job<'a>,
    pub batch: &'a mut Batch,
}

impl Task for DropPassing<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, vector: impl Vector) {
        let (Job { image, filters, .. }, mut passing) = (*self.job, self.batch.clone());
        for column in bits::ones(filters.columns) {
            let (planes, codec, filter) =
                (&image.planes, &image.codecs[column], &filters.ranges[column]);
            KeepRange { planes, codec, codes: (filter.low, filter.high), batch: &mut passing }
                .run(vector);
            if filters.has_gaps(column) {
                let gapped = (codec.bits() > 8).then(|| Gapped::new(self.job, column));
                let (first, heads) = (codec.piece(0), filters.heads(column));
                passing.retain(
                    #[inline(always)]
                    |block, rows| {
                        let plane = planes.of(block, first.plane);
                        let rows = rows & vector.member(plane, first.mask, &heads.possible);
                        gapped.as_ref().map_or(rows, |gapped| gapped.passing(vector, block, rows))
                    },
                );
            }
        }
        for slot in bits::ones(passing.live) {
            self.batch.rows[slot] &= !passing.rows[slot];
        }
        self.batch.retain(|_, rows| rows);
    }
}
