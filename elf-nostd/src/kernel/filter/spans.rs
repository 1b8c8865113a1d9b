//! The spans that wait for a kernel, and the choice between its two ways to read them.

use super::pipeline::Pipeline;
use super::{lookup, sieve};
use crate::kernel::queue::SpanQueue;
use crate::kernel::vector::Vector;
use crate::kernel::{Batch, Job};

#[derive(Clone)]
pub(crate) struct Spans {
    pub queue: SpanQueue,
    /// A search that is only a lookup, or has no spans, is spared setting this up.
    pipeline: Option<Pipeline>,
}

impl Spans {
    #[inline(always)]
    pub fn new() -> Self {
        Self { queue: SpanQueue::new(), pipeline: None }
    }

    /// Makes it as [new](Self::new), in place.
    #[inline]
    pub fn restart(&mut self) {
        self.queue.clear();
        self.pipeline = None;
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty() && !self.pipeline.as_ref().is_some_and(|p| p.next.has_rows())
    }

    /// Starts loading the first spans, as far as a batch goes.
    #[inline(always)]
    pub(in crate::kernel) fn load(&mut self, job: &Job<'_>) {
        self.start(job);
        if let Some(pipeline) = &mut self.pipeline {
            pipeline.load(job, &mut self.queue);
        }
    }

    /// Overwrites `batch` with the matches of the spans that are loaded, and loads more.
    #[inline(always)]
    pub(in crate::kernel) fn filter(
        &mut self,
        vector: impl Vector,
        job: &Job<'_>,
        batch: &mut Batch,
    ) {
        self.start(job);
        if let Some(pipeline) = &mut self.pipeline {
            sieve::sieve(vector, job, pipeline, &mut self.queue, batch);
        } else if let Some(span) = self.queue.take(u32::MAX) {
            lookup::filter(vector, job, &span, batch);
        }
    }

    /// Sets the pipeline up, unless the spans are a lookup.
    #[inline(always)]
    fn start(&mut self, job: &Job<'_>) {
        if self.pipeline.is_none() && !lookup::suits(job, self.queue.spans()) {
            self.pipeline.insert(Pipeline::new()).start(job, self.queue.spans());
        }
    }
}
