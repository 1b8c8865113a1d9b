//! One turn of the pipeline, which takes each batch a stage further. The [parent module](super) has
//! it in pseudocode.

use super::pass::{PassKind, PassSlots, Passes};
use super::pipeline::{Pipeline, SlotsByColumn, Stages};
use super::ties;
use crate::bits;
use crate::kernel::queue::SpanQueue;
use crate::kernel::read::prefetch_ids;
use crate::kernel::vector::Vector;
use crate::kernel::{Batch, Job, SAVES_FLASH};

/// Finishes the `tied` batch of `stages` into `matches`, which is empty, takes the `loading` batch
/// through its passes, and loads a new one from `queue`. Any of the three may be missing.
#[inline(always)]
pub(super) fn run(
    vector: impl Vector,
    job: &Job<'_>,
    pipeline: &mut Pipeline,
    stages: &mut Stages,
    queue: &mut SpanQueue,
    matches: &mut Batch,
) {
    // The slots of `matches` that two pieces leave tied, and the columns that have any. The slots
    // are a copy, because stage 2 overwrites `pipeline.ties` with those of the next batch.
    let mut tied_slots = SlotsByColumn::new();
    let mut tied_columns = 0;

    // The first half of stage 3.
    if stages.tied.has_rows() {
        matches.clone_from(&stages.tied);
        stages.tied.clear();
        tied_slots.copy_from(&pipeline.ties);
        for column in bits::ones(job.filters.columns & job.filters.with_second_piece) {
            let slots = &mut tied_slots[column];
            let bounds = pipeline.bounds[column];
            *slots = ties::test_second_piece(vector, job, column, bounds, matches, *slots);
            tied_columns |= u64::from(*slots != 0) << column;
        }
        // A dense batch has too many ids for one burst of near prefetches. Whoever reads them asks
        // for them as it goes.
        let is_left_to_reader = pipeline.is_dense && job.prefetch.is_paced();
        prefetch_ids(job, matches, if is_left_to_reader { 0 } else { matches.live });
    }

    // Stages 1 and 2. Meanwhile the ids arrive, and the further pieces of the rows that still tie.
    if stages.loading.has_rows() {
        load_and_pass(vector, job, pipeline, stages, queue);
    } else if !queue.is_empty() {
        pipeline.load(job, &mut stages.loading, queue);
    }

    // The second half of stage 3.
    for column in bits::ones(tied_columns) {
        ties::test_whole_codes(vector, job, column, matches, tied_slots[column]);
    }
}

/// Stage 2 for the batch that has loaded, and stage 1 for the next. They run together so that the
/// passes over the one can prefetch the planes of the other, a slot at a time.
#[inline(always)]
fn load_and_pass(
    vector: impl Vector,
    job: &Job<'_>,
    pipeline: &mut Pipeline,
    stages: &mut Stages,
    queue: &mut SpanQueue,
) {
    pipeline.promote(stages);
    let Stages { loading: next, tied: batch } = stages;
    let new_slots = pipeline.fill(next, queue);
    let is_full = batch.live == u64::MAX;
    let Pipeline { undecided, ties, bounds, is_dense, .. } = pipeline;
    let kind = if !SAVES_FLASH && *is_dense { PassKind::Dense } else { PassKind::Sparse };

    // So far `ties` has all the slots in which a column is undecided. Two steps narrow it down.
    let mut passes = Passes::new(vector, job, batch, next, kind);
    for column in bits::ones(job.filters.columns) {
        let slots = PassSlots { to_test: ties[column], to_prefetch: undecided[column] & new_slots };
        ties[column] = passes.run(column, bounds[column], slots);
    }
    passes.finish();

    // Ties are looked for only now, when every column has ruled out what it can.
    for column in bits::ones(job.filters.columns & job.filters.with_second_piece) {
        ties[column] = ties::find(vector, job, column, bounds[column], batch, ties[column], kind);
    }
    if !SAVES_FLASH && is_full {
        pipeline.update_density(batch);
    }
}
