//! Counting what the next turn of the pipeline has to do, for a trace.
//!
//! The state between two turns tells all of it, so the kernels themselves count nothing.

use super::bounds::PieceBounds;
use super::pipeline::{Pipeline, Stages};
use crate::bits;
use crate::kernel::vector::has_byte;
use crate::kernel::{Batch, Job};

/// The work of one turn that depends on the rows, and so cannot be counted from its spans.
#[derive(Clone, Copy, Default)]
pub(crate) struct TurnWork {
    /// The probes on codes of several pieces that take longer than others: those on a filter with
    /// gaps, and dense ones unless pairs are cheap.
    pub wide_probes: u32,
    /// The blocks that are read again for a tie, once for each column on which they have one, and
    /// once more if two pieces still leave a row tied on its range.
    pub ties: u32,
    /// The tied rows on columns whose filter has gaps.
    pub doubts: u32,
}

/// The work of the turn that will take `stages` further.
pub(super) fn count(job: &Job<'_>, pipeline: &Pipeline, stages: &Stages) -> TurnWork {
    let filters = job.filters;
    let mut work = TurnWork::default();
    for column in bits::ones(filters.columns & filters.with_second_piece) {
        let has_gaps = filters.has_gaps(column);
        if has_gaps || pipeline.is_dense && !pipeline.pairs_are_cheap {
            work.wide_probes += (pipeline.undecided[column] & stages.loading.live).count_ones();
        }
        let tied_slots = pipeline.ties[column] & stages.tied.live;
        work.ties += tied_slots.count_ones();
        if has_gaps {
            work.doubts += tied_rows(job, column, &stages.tied, tied_slots);
        } else if filters.has_third_piece(column) {
            work.ties += deep_ties(job, pipeline.bounds[column], &stages.tied, tied_slots);
        }
    }
    work
}

/// How many of the `slots` of `batch` have a row whose first two pieces do not decide `bounds`.
fn deep_ties(job: &Job<'_>, bounds: PieceBounds, batch: &Batch, slots: u64) -> u32 {
    let planes = bounds.planes(job);
    let has_tie = |&slot: &usize| {
        let [first, second] = planes.map(|plane| plane.of(batch.blocks[slot]));
        bits::ones(batch.rows[slot]).any(|row| bounds.is_tied_on_pair([first[row], second[row]]))
    };
    bits::ones(slots).filter(has_tie).count() as u32
}

/// The rows in `slots` of `batch` whose first piece does not decide `column`, which has gaps.
fn tied_rows(job: &Job<'_>, column: usize, batch: &Batch, slots: u64) -> u32 {
    let certain = &job.filters.first_pieces(column).certain;
    let plane = job.image.codecs[column].piece(0).plane;
    let mut tied = 0;
    for slot in bits::ones(slots) {
        let first_pieces = job.image.planes.of(batch.blocks[slot], plane);
        for row in bits::ones(batch.rows[slot]) {
            tied += u32::from(!has_byte(certain, first_pieces[row]));
        }
    }
    tied
}
