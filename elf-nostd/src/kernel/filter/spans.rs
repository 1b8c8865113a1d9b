//! The spans that wait for a kernel, and the choice between its two ways to filter them.

use super::census::{self, TurnWork};
use super::pipeline::{Pipeline, Stages};
use super::{lookup, turn};
use crate::kernel::queue::SpanQueue;
use crate::kernel::vector::Vector;
use crate::kernel::{Batch, Job, Prefetch};

/// All that the filtering of one window keeps between calls. Spans go into its queue, and
/// [`Routines::filter`](crate::kernel::Routines::filter) brings their matches out.
#[derive(Clone)]
pub(crate) struct SpanFilter {
    /// The spans that are not yet in a batch.
    pub queue: SpanQueue,
    /// This means something only while there are `stages`.
    pipeline: Pipeline,
    /// The batches under way. It is `None` until some spans are not a lookup, so that a search
    /// without such spans is spared writing them.
    stages: Option<Stages>,
}

impl SpanFilter {
    #[inline(always)]
    pub fn new() -> Self {
        Self { queue: SpanQueue::new(), pipeline: Pipeline::new(), stages: None }
    }

    /// Makes it as [new](Self::new), in place.
    #[inline]
    pub fn restart(&mut self) {
        self.queue.clear();
        self.stages = None;
    }

    /// Whether every span has been filtered and handed out.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty() && self.stages.as_ref().is_none_or(Stages::is_empty)
    }

    /// Counts what the next turn of the pipeline will do. A lookup has no such work.
    pub fn next_turn_work(&self, job: &Job<'_>) -> TurnWork {
        match &self.stages {
            Some(stages) => census::count(job, &self.pipeline, stages),
            None => TurnWork::default(),
        }
    }

    /// Does stage 1 for the first spans of the queue. A lookup stays in the queue.
    #[inline(always)]
    pub(in crate::kernel) fn load(&mut self, vector: impl Vector, job: &Job<'_>) {
        self.start_pipeline_if_needed(vector, job);
        if let Some(stages) = &mut self.stages {
            self.pipeline.load(job, &mut stages.loading, &mut self.queue);
        }
    }

    /// Does one turn of the pipeline, or the whole of a lookup. Any matches that come out are left
    /// in `matches`, which must be empty.
    #[inline(always)]
    pub(in crate::kernel) fn filter(
        &mut self,
        vector: impl Vector,
        job: &Job<'_>,
        matches: &mut Batch,
    ) {
        debug_assert!(!matches.has_rows());
        self.start_pipeline_if_needed(vector, job);
        if let Some(stages) = &mut self.stages {
            turn::run(vector, job, &mut self.pipeline, stages, &mut self.queue, matches);
        } else if let Some(span) = self.queue.take(u32::MAX) {
            lookup::filter(vector, job, &span, matches);
        }
    }

    /// Sets the pipeline up, unless it is already or the queue holds a lookup. From then on, all
    /// spans of the window go through it.
    #[inline(always)]
    fn start_pipeline_if_needed<V: Vector>(&mut self, _: V, job: &Job<'_>) {
        if self.stages.is_none() && !lookup::suits(job, self.queue.spans()) {
            self.stages = Some(Stages::EMPTY);
            // Prefetching is off for an image that fits the core's own cache, where a second plane
            // costs no miss.
            let pairs_are_cheap = V::HAS_QUICK_PAIRS && job.prefetch == Prefetch::Off;
            self.pipeline.start(job, self.queue.spans(), pairs_are_cheap);
        }
    }
}
