//! The spans that are answers as they stand, and the prefetching that runs ahead of their copy.
//!
//! Listing a run is one `memcpy` from the image's ids. But each run starts somewhere new, and the
//! copy would wait there for memory. So a second cursor goes through the same queue some way ahead
//! of the copy, and prefetches.

use super::View;
use crate::kernel::{Prefetch, Queue, Span};

/// Prefetching stays this many ids ahead of the copy, which is what memory delivers while one miss
/// is served.
const LEAD: u32 = 1_536;

/// Far prefetches cover a whole run, this many ids at a step. Near ones cover only the first step,
/// since from there on `memcpy` does better alone.
const STEP: u32 = 512;

/// The runs of one round of the walk.
#[derive(Clone)]
pub(super) struct Runs {
    pub queue: Queue<32>,
    /// Where prefetching goes on.
    ahead: RunOffset,
    /// How many ids have been prefetched and not yet copied.
    lead: u32,
}

/// A row among the runs of the queue.
#[derive(Clone, Copy)]
struct RunOffset {
    /// The index of its run, counting those that have been read.
    run: usize,
    /// Its position in the tree order, or 0 for the start of the run.
    position: u32,
}

impl RunOffset {
    #[inline(always)]
    fn start_of(run: usize) -> Self {
        Self { run, position: 0 }
    }
}

impl Runs {
    #[inline(always)]
    pub fn new() -> Self {
        Self { queue: Queue::new(), ahead: RunOffset::start_of(0), lead: 0 }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.queue.clear();
        self.ahead = RunOffset::start_of(0);
        self.lead = 0;
    }

    /// Takes as many ids as fit in `out`, has `put` copy them there, and returns how many.
    #[inline(always)]
    pub fn copy<T>(
        &mut self,
        view: &View<'_>,
        out: &mut [T],
        put: impl Fn(&mut [T], &[u32]),
    ) -> usize {
        // Far prefetches must keep up within a run, so the copy stops for them after each step.
        let most = if view.prefetch == Prefetch::Far { STEP } else { u32::MAX };
        let mut written = 0;
        while let room @ 1.. = (out.len() - written).min(most as usize)
            && let Some(run) = self.queue.take(room as u32)
        {
            self.lead = self.lead.saturating_sub(STEP.min(run.end - run.start));
            self.prefetch(view);
            let ids = view.image.ids_at(run.positions());
            put(&mut out[written..][..ids.len()], ids);
            written += ids.len();
        }
        written
    }

    /// Prefetches until it is [`LEAD`] ids ahead of the copy, or at the end of the queue.
    #[inline(always)]
    pub fn prefetch(&mut self, view: &View<'_>) {
        let taken = self.queue.taken();
        // The reader may have overtaken the prefetching.
        let mut ahead =
            if self.ahead.run < taken { RunOffset::start_of(taken) } else { self.ahead };
        while view.prefetch.is_on()
            && self.lead < LEAD
            && let Some(run) = self.queue.spans().get(ahead.run - taken)
        {
            let step = Span { start: run.start.max(ahead.position), ..*run }.first_rows(STEP);
            view.prefetch.ids(&view.image, step.id_lines());
            self.lead += step.end - step.start;
            let stays_in_run = view.prefetch == Prefetch::Far && step.end < run.end;
            ahead = match stays_in_run {
                true => RunOffset { position: step.end, ..ahead },
                false => RunOffset::start_of(ahead.run + 1),
            };
        }
        self.ahead = ahead;
    }
}
