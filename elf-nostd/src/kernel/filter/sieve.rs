//! One turn of the pipeline. All of it is inlined, to be compiled for the caller's instruction set.
//!
//! The passes read one plane of each undecided column, or two in a dense search. That leaves a row
//! in doubt only if its code ties with a bound so far and no other column rules it out; [`ties`]
//! reads further planes for those blocks alone.

use super::gapped::IS_TUNED;
use super::pass::Passes;
use super::pipeline::{Pipeline, Slots, Stages};
use super::ties;
use crate::bits;
use crate::kernel::queue::SpanQueue;
use crate::kernel::read::fetch_ids;
use crate::kernel::vector::Vector;
use crate::kernel::{Batch, Job};

/// Moves the matches of the last of `stages` to `batch`, which is empty, and the other batch up.
#[inline(always)]
pub(super) fn sieve(
    vector: impl Vector,
    job: &Job<'_>,
    pipeline: &mut Pipeline,
    stages: &mut Stages,
    queue: &mut SpanQueue,
    batch: &mut Batch,
) {
    let (mut doubts, mut doubted) = (Slots::new(), 0);
    if stages.tied.has_rows() {
        batch.clone_from(&stages.tied);
        stages.tied.clear();
        pipeline.ties.iter().for_each(|&eight| doubts.push(eight));
        for column in bits::ones(job.filters.columns & job.filters.wide) {
            let slots = &mut doubts.as_flattened_mut()[column];
            *slots = ties::narrow(vector, job, column, pipeline.probes[column], batch, *slots);
            doubted |= u64::from(*slots != 0) << column;
        }
        // A dense batch has too many ids for one burst, and its reader asks for them as it goes.
        fetch_ids(
            job,
            batch,
            if pipeline.is_dense && job.prefetch.is_paced() { 0 } else { batch.live },
        );
    }
    // Meanwhile those arrive, and the last pieces of the rows in doubt.
    if stages.loading.has_rows() {
        pass(vector, job, pipeline, stages, queue);
    } else if !queue.is_empty() {
        pipeline.load(job, &mut stages.loading, queue);
    }
    for column in bits::ones(doubted) {
        ties::settle(vector, job, column, batch, doubts.as_flattened()[column]);
    }
}

/// Tests the batch that has loaded on every column, while the next one is asked for.
#[inline(always)]
fn pass(
    vector: impl Vector,
    job: &Job<'_>,
    pipeline: &mut Pipeline,
    stages: &mut Stages,
    queue: &mut SpanQueue,
) {
    pipeline.hand_over(stages);
    let Stages { loading, tied } = stages;
    let (fresh, is_full) = (pipeline.fill(loading, queue), tied.live == u64::MAX);
    let Pipeline { undecided, ties, probes, is_dense, .. } = pipeline;
    let (undecided, ties) = (undecided.as_flattened(), ties.as_flattened_mut());

    let is_dense = IS_TUNED && *is_dense;
    let mut passes = Passes::new(vector, job, tied, loading, is_dense);
    for column in bits::ones(job.filters.columns) {
        ties[column] = passes.run(column, probes[column], ties[column], undecided[column] & fresh);
    }
    passes.finish();
    for column in bits::ones(job.filters.columns & job.filters.wide) {
        ties[column] =
            ties::find(vector, job, column, probes[column], tied, ties[column], is_dense);
    }
    if IS_TUNED && is_full {
        pipeline.learn(tied);
    }
}
