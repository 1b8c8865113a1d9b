//! The answer as it is found: runs straight from the walk, and batches from the kernel.

use core::ops::Range;

use super::trace::{Tracer, Untraced};
use super::view::Query;
use super::walk::Walk;
use crate::kernel::{Batch, Job};

#[derive(Clone)]
pub(super) struct Stream<'a> {
    pub query: Query<'a>,
    /// Whether the ids of the matches will be read, and so are worth prefetching.
    lists_ids: bool,
    pub walk: Walk,
    pub batch: Batch,
    /// Whether some rows of this window may have to be dropped, so that its runs are no answers.
    pub is_sifted: bool,
    /// The word of the union at which the window after this one starts.
    pub next_window: usize,
    sift: Option<Sift>,
}

/// What a search with a union or with deleted rows does whenever its window has found something
/// (`true`) or is over. `None` means that it goes on. Only programs that use those link it.
pub(super) type Sift = fn(&mut Stream<'_>, bool) -> Option<bool>;

impl<'a> Stream<'a> {
    #[inline(always)]
    pub fn new(query: &Query<'a>, sift: Option<Sift>, lists_ids: bool) -> Self {
        let (walk, batch, is_sifted) = (Walk::new(), Batch::EMPTY, !query.deleted.is_empty());
        Self { query: *query, lists_ids, walk, batch, is_sifted, next_window: 0, sift }
    }

    /// A stream that is over, until it is [restarted](Self::restart).
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    #[inline(always)]
    pub fn ended(query: &Query<'a>) -> Self {
        let (walk, batch, is_sifted) = (Walk::ended(), Batch::EMPTY, false);
        Self { query: *query, lists_ids: true, walk, batch, is_sifted, next_window: 0, sift: None }
    }

    /// Turns a stream that is over to another search. Moving a new one here would copy kilobytes.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    #[inline]
    pub fn restart(&mut self, query: &Query<'a>, sift: Option<Sift>) {
        (self.query, self.sift, self.next_window) = (*query, sift, 0);
        self.is_sifted = !query.deleted.is_empty();
        self.walk.restart();
    }

    /// Searches until there is a run or the batch has rows; false if the search is over.
    #[inline]
    pub fn advance(&mut self, tracer: &mut impl Tracer) -> bool {
        self.has_runs() || self.batch.has_rows() || self.search(tracer)
    }

    /// Searches until the batch has rows, which runs are moved to; false if the search is over.
    pub fn next_batch(&mut self) -> bool {
        let goes_on = self.advance(&mut Untraced);
        if goes_on && !self.batch.has_rows() {
            self.batch.fill(&mut self.walk.round.runs.queue);
        }
        goes_on
    }

    #[inline]
    fn has_runs(&self) -> bool {
        !self.walk.round.runs.queue.is_empty() && !self.is_sifted
    }

    fn search(&mut self, tracer: &mut impl Tracer) -> bool {
        loop {
            let has_found = self.search_window(tracer);
            if let Some(goes_on) = self.sift.map_or(Some(has_found), |sift| sift(self, has_found)) {
                return goes_on;
            }
        }
    }

    #[inline(always)]
    fn search_window(&mut self, tracer: &mut impl Tracer) -> bool {
        let Self { query, lists_ids, walk, batch, .. } = self;
        let Query { ref view, ref filters, .. } = *query;
        let (image, prefetch) = (&view.image, view.prefetch);
        let job = Job { image, filters, prefetch, lists_ids: *lists_ids };
        while walk.round.runs.queue.is_empty() && !batch.has_rows() {
            // The last batch of a round waits for the next round, so that loading never stops.
            if walk.round.spans.queue.is_empty() && walk.next_round(query, tracer) {
                // The first rows of this round arrive while the walk looks for the next.
                if *lists_ids {
                    walk.round.runs.prefetch(view);
                }
                if !walk.round.spans.queue.is_empty() {
                    view.routines.load(&job, &mut walk.round.spans);
                }
                walk.look_ahead(query, tracer);
            } else if walk.round.spans.is_empty() {
                return false;
            } else {
                view.routines.sieve(&job, &mut walk.round.spans, batch);
                tracer.batch(batch);
            }
        }
        true
    }

    /// Takes the next run of the walk, if it has one ready.
    #[inline]
    pub fn take_run(&mut self) -> Option<Range<u32>> {
        self.has_runs()
            .then(|| self.walk.round.runs.queue.take(u32::MAX))?
            .map(|run| run.positions())
    }

    /// Copies the ids of the runs that are ready to `out`, as many as fit, and returns how many.
    #[inline]
    pub fn copy_runs(&mut self, out: &mut [u32]) -> usize {
        self.walk.round.runs.copy(&self.query.view, out, <[u32]>::copy_from_slice)
    }
}
