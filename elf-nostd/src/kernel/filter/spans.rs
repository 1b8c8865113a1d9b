//! The spans that wait for a kernel, and the choice between its two ways to read them.

use super::pipeline::{Pipeline, Stages};
use super::{lookup, sieve};
use crate::kernel::queue::SpanQueue;
use crate::kernel::vector::Vector;
use crate::kernel::{Batch, Job, Prefetch};

#[derive(Clone)]
pub(crate) struct Spans {
    pub queue: SpanQueue,
    pipeline: Pipeline,
    /// A search that is only a lookup, or has no spans, is spared setting these up.
    stages: Option<Stages>,
}

impl Spans {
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

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
            && self.stages.as_ref().is_none_or(|s| !s.loading.has_rows() && !s.tied.has_rows())
    }

    /// Starts loading the first spans, as far as a batch goes.
    #[inline(always)]
    pub(in crate::kernel) fn load(&mut self, vector: impl Vector, job: &Job<'_>) {
        self.start(vector, job);
        if let Some(stages) = &mut self.stages {
            self.pipeline.load(job, &mut stages.loading, &mut self.queue);
        }
    }

    /// Takes the spans a stage further. Those that come out leave their matches in the empty `batch`.
    #[inline(always)]
    pub(in crate::kernel) fn filter(
        &mut self,
        vector: impl Vector,
        job: &Job<'_>,
        batch: &mut Batch,
    ) {
        self.start(vector, job);
        if let Some(stages) = &mut self.stages {
            sieve::sieve(vector, job, &mut self.pipeline, stages, &mut self.queue, batch);
        } else if let Some(span) = self.queue.take(u32::MAX) {
            lookup::filter(vector, job, &span, batch);
        }
    }

    /// Sets the pipeline up, unless the spans are a lookup.
    #[inline(always)]
    fn start<V: Vector>(&mut self, _: V, job: &Job<'_>) {
        if self.stages.is_none() && !lookup::suits(job, self.queue.spans()) {
            self.stages = Some(Stages::EMPTY);
            let pairs_are_cheap = V::HAS_QUICK_PAIRS && job.prefetch == Prefetch::Off;
            self.pipeline.start(job, self.queue.spans(), pairs_are_cheap);
        }
    }
}
