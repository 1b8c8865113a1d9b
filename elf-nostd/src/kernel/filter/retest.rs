//! Testing the matches of a search once more, against another window of a union. These tests compare
//! whole codes, block by block, without the pipeline.

use super::bounds::rows_in_range;
use super::gapped::GapTest;
use crate::bits;
use crate::kernel::vector::{Task, Vector};
use crate::kernel::{Batch, Job};

/// Drops the rows of `batch` that pass all the filters of `job`.
pub(crate) struct DropPassing<'a> {
    pub job: &'a Job<'a>,
    pub batch: &'a mut Batch,
}

impl Task for DropPassing<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, vector: impl Vector) {
        let mut passing = self.batch.clone();
        for column in bits::ones(self.job.filters.columns) {
            keep_passing(vector, self.job, column, &mut passing);
        }
        self.batch.subtract(&passing);
    }
}

/// Keeps the rows of `batch` that pass the filter of `column`.
#[inline(always)]
fn keep_passing(vector: impl Vector, job: &Job<'_>, column: usize, batch: &mut Batch) {
    let Job { image, filters, .. } = *job;
    let planes = &image.planes;
    let codec = &image.codecs[column];
    let codes = filters.ranges[column].range();
    batch.retain(
        #[inline(always)]
        |block, rows| rows_in_range(vector, codec, codes, planes, block, rows),
    );
    if !filters.has_gaps(column) {
        return;
    }
    // A code of one piece is decided by the set of possible pieces alone.
    let gap_test = (codec.bits() > 8).then(|| GapTest::new(job, column));
    let first = codec.piece(0);
    let possible = &filters.first_pieces(column).possible;
    batch.retain(
        #[inline(always)]
        |block, rows| {
            let rows = rows & vector.member(planes.of(block, first.plane), first.mask, possible);
            match &gap_test {
                Some(gap_test) => gap_test.passing(vector, block, rows),
                None => rows,
            }
        },
    );
}
