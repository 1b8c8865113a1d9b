//! The answer as it is found: runs straight from the walk, and batches from the kernel.
//!
//! Every form of answer reads a [`Stream`]. If it could run to its end in one go, it would be:
//!
//! ```text
//! for window in the union, or for the only window:
//!     while the walk has another round of runs and spans:
//!         yield the runs
//!         for each batch that the kernel makes of the spans:
//!             drop the rows that are deleted, fail a look-up, or pass an earlier window
//!             yield the batch
//! ```
//!
//! Three things differ.
//!
//! - It can be resumed. [`Stream::advance`] runs the loops until a run or a batch is ready, and
//!   goes on from there once the reader has emptied both.
//! - The walk and the kernel overlap. The next round starts as soon as the kernel has taken the
//!   last span of this one, while its last batches are still in the pipeline.
//! - The first line and the dropping of rows are [`UnionSteps`], which a plain window lacks. Where
//!   rows may have to be dropped, the runs are made into batches too.

use core::ops::Range;

use super::trace::{Tracer, Untraced};
use super::view::Query;
use super::walk::TreeWalk;
use crate::kernel::{Batch, Job};

/// What the reader of a stream will do with the matching rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// It lists their ids, so the search prefetches those.
    ListIds,
    /// It counts them, or prefetches for itself what it reads of them.
    CountOrRead,
}

/// The two steps that only a search with a union or with rows to drop takes.
/// [`union`](super::union) supplies them. They are called through pointers so that a program
/// without either, such as firmware, does not link their code.
pub(super) struct UnionSteps {
    /// Starts the search of the union's next window. Returns false if there is none.
    pub start_next_window: fn(&mut Stream<'_>) -> bool,
    /// Drops the rows of the batch that the query [excludes](Query::excludes_rows), or that an
    /// earlier window has given. If the batch is empty, it is first filled from the runs.
    pub drop_excluded_rows: fn(&mut Stream<'_>),
}

/// A search in progress.
#[derive(Clone)]
pub(super) struct Stream<'a> {
    /// The search. In a union, its filters are those of the current window.
    pub query: Query<'a>,
    purpose: Purpose,
    /// The walk through the tree, with the runs and spans of its current round.
    pub walk: TreeWalk,
    /// The matches that have left the kernel and have not been read yet.
    pub batch: Batch,
    /// Whether rows of the current window may have to be dropped. Its runs are then no answers as
    /// they stand.
    pub may_exclude_rows: bool,
    /// The word of `query.union` at which the window after the current one starts.
    pub next_window: usize,
    /// `None` for a single window that excludes no rows.
    union_steps: Option<&'static UnionSteps>,
}

impl<'a> Stream<'a> {
    #[inline(always)]
    pub fn new(
        query: &Query<'a>,
        union_steps: Option<&'static UnionSteps>,
        purpose: Purpose,
    ) -> Self {
        debug_assert!(union_steps.is_some() || query.union.is_empty() && !query.excludes_rows());
        Self {
            query: *query,
            purpose,
            walk: TreeWalk::new(),
            batch: Batch::EMPTY,
            may_exclude_rows: query.excludes_rows(),
            next_window: 0,
            union_steps,
        }
    }

    /// A stream of ids that is over, until it is [restarted](Self::restart).
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    #[inline(always)]
    pub fn ended(query: &Query<'a>) -> Self {
        Self {
            query: *query,
            purpose: Purpose::ListIds,
            walk: TreeWalk::ended(),
            batch: Batch::EMPTY,
            may_exclude_rows: false,
            next_window: 0,
            union_steps: None,
        }
    }

    /// Turns a stream that is over to another search. Moving a new one here would copy kilobytes.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    #[inline]
    pub fn restart(&mut self, query: &Query<'a>, union_steps: Option<&'static UnionSteps>) {
        debug_assert!(!self.batch.has_rows());
        self.query = *query;
        self.union_steps = union_steps;
        self.next_window = 0;
        self.may_exclude_rows = query.excludes_rows();
        self.walk.restart();
    }

    /// Searches until a run is ready or the batch has rows. Returns false if the search is over.
    #[inline]
    pub fn advance(&mut self, tracer: &mut impl Tracer) -> bool {
        self.has_runs() || self.batch.has_rows() || self.search(tracer)
    }

    /// As [`advance`](Self::advance), for a reader that takes only batches: runs are moved to the
    /// batch. Returns false if the search is over.
    pub fn next_batch(&mut self) -> bool {
        let has_found = self.advance(&mut Untraced);
        if has_found && !self.batch.has_rows() {
            self.batch.fill(&mut self.walk.round.runs.queue);
        }
        has_found
    }

    /// Takes the next block that has matches, with the mask of those.
    #[inline]
    pub fn next_block(&mut self) -> Option<(u32, u64)> {
        self.batch.pop().or_else(|| self.next_batch().then(|| self.batch.pop())?)
    }

    /// Takes the next run of the walk, if one is ready.
    #[inline]
    pub fn take_run(&mut self) -> Option<Range<u32>> {
        if !self.has_runs() {
            return None;
        }
        self.walk.round.runs.queue.take(u32::MAX).map(|run| run.positions())
    }

    /// Copies the ids of the runs that are ready to `out`, as many as fit, and returns how many.
    #[inline]
    pub fn copy_runs(&mut self, out: &mut [u32]) -> usize {
        debug_assert!(self.has_runs());
        self.walk.round.runs.copy(&self.query.view, out, <[u32]>::copy_from_slice)
    }

    /// Whether there are runs that can be read as they stand.
    #[inline]
    fn has_runs(&self) -> bool {
        !self.walk.round.runs.queue.is_empty() && !self.may_exclude_rows
    }

    /// Searches one window after another until some rows are ready to be read. Returns false if
    /// the last window is over.
    fn search(&mut self, tracer: &mut impl Tracer) -> bool {
        loop {
            let has_found = self.search_window(tracer);
            let Some(steps) = self.union_steps else { return has_found };
            if !has_found {
                if !(steps.start_next_window)(self) {
                    return false;
                }
            } else if self.may_exclude_rows {
                (steps.drop_excluded_rows)(self);
                if self.batch.has_rows() {
                    return true;
                }
            } else {
                return true;
            }
        }
    }

    /// Runs the walk and the kernel until the current window has a run, or the batch has rows.
    /// Returns false if the window is over.
    #[inline(always)]
    fn search_window(&mut self, tracer: &mut impl Tracer) -> bool {
        let Self { query, purpose, walk, batch, .. } = self;
        let view = &query.view;
        let job = Job {
            image: &view.image,
            filters: &query.filters,
            prefetch: view.prefetch,
            lists_ids: *purpose == Purpose::ListIds,
        };
        while walk.round.runs.queue.is_empty() && !batch.has_rows() {
            // A new round comes before the last batches of the old one are finished, so that the
            // kernel always has something to prefetch.
            if walk.round.spans.queue.is_empty() && walk.next_round(query, tracer) {
                if job.lists_ids {
                    walk.round.runs.prefetch(view);
                }
                if !walk.round.spans.queue.is_empty() {
                    view.routines.load(&job, &mut walk.round.spans);
                }
                // The first rows of this round arrive while the walk looks for the next.
                walk.look_ahead(query, tracer);
            } else if walk.round.spans.is_empty() {
                return false;
            } else {
                tracer.turn(&job, &walk.round.spans);
                view.routines.filter(&job, &mut walk.round.spans, batch);
                tracer.batch(batch);
            }
        }
        true
    }
}
