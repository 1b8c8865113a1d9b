//! The spans that are answers as they stand, and the prefetching that runs ahead of their copy.

use super::View;
use crate::kernel::{Prefetch, Queue, Span};

/// Prefetching stays this many ids ahead: what memory delivers while one miss is served.
const LEAD: u32 = 1_536;

/// A far prefetch covers a whole run, in pieces of this many ids. A near one covers only the first
/// piece, since from there on `memcpy` does better alone.
const PIECE: u32 = 512;

#[derive(Clone)]
pub(super) struct Runs {
    pub queue: Queue<32>,
    /// Where prefetching goes on: how many runs it has left behind, and a position in the next.
    ahead: (usize, u32),
    /// The ids that have been prefetched and not yet copied.
    lead: u32,
}

impl Runs {
    #[inline(always)]
    pub fn new() -> Self {
        Self { queue: Queue::new(), ahead: (0, 0), lead: 0 }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.queue.clear();
        (self.ahead, self.lead) = ((0, 0), 0);
    }

    /// Has `put` copy as many ids as fit to `out`, and returns how many.
    #[inline(always)]
    pub fn copy<T>(
        &mut self,
        view: &View<'_>,
        out: &mut [T],
        put: impl Fn(&mut [T], &[u32]),
    ) -> usize {
        let most = if view.prefetch == Prefetch::Far { PIECE } else { u32::MAX };
        let mut written = 0;
        while let room @ 1.. = (out.len() - written).min(most as usize)
            && let Some(run) = self.queue.take(room as u32)
        {
            self.lead = self.lead.saturating_sub(PIECE.min(run.end - run.start));
            self.prefetch(view);
            let ids = view.image.ids_at(run.positions());
            put(&mut out[written..][..ids.len()], ids);
            written += ids.len();
        }
        written
    }

    /// Restores the lead.
    #[inline(always)]
    pub fn prefetch(&mut self, view: &View<'_>) {
        let taken = self.queue.taken();
        let (mut ahead, mut from) = if self.ahead.0 < taken { (taken, 0) } else { self.ahead };
        while view.prefetch.is_on()
            && self.lead < LEAD
            && let Some(run) = self.queue.spans().get(ahead - taken)
        {
            let piece = Span { start: run.start.max(from), ..*run }.first_rows(PIECE);
            view.prefetch.ids(&view.image, piece.id_lines());
            self.lead += piece.end - piece.start;
            let goes_on = view.prefetch == Prefetch::Far && piece.end < run.end;
            (ahead, from) = if goes_on { (ahead, piece.end) } else { (ahead + 1, 0) };
        }
        self.ahead = (ahead, from);
    }
}
