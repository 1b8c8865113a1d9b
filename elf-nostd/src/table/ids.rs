//! The ids of a selection.

use core::fmt;
use core::ops::Range;

use allocator_api2::alloc::{Allocator, Global};
use bytemuck::cast_slice_mut;

use super::select::{Searches, Selection};
use crate::index::fallible::filled;
use crate::search::bitmap::sort_ids;
use crate::search::wide::widen;
use crate::{Buffer, Cursor, Error, Window};

/// The ids that an iterator finds at a time.
const AHEAD: usize = 64;

/// The ids of a [`Selection`], one by one or in batches.
pub struct Ids<'s, A: Allocator + Clone = Global> {
    source: Source<'s, A>,
    ahead: [u64; AHEAD],
    /// Those of `ahead` that are still to be given.
    unread: Range<usize>,
}

struct Source<'s, A: Allocator + Clone> {
    searches: Searches<'s, A>,
    cursor: Cursor<'s>,
    first_id: u64,
}

impl<A: Allocator + Clone> Selection<'_, A> {
    /// The ids of the matching rows.
    #[inline(always)]
    pub fn ids(&self) -> Ids<'_, A> {
        let searches = self.searches(0);
        Ids {
            source: Source { searches, cursor: Window::ended_cursor(), first_id: 0 },
            ahead: [0; AHEAD],
            unread: 0..0,
        }
    }

    /// Writes the ids of all matching rows to the front of `ids` in rising order, and returns how
    /// many.
    ///
    /// # Errors
    /// If `ids` is shorter than the [`count`](Self::count), or memory runs out.
    pub fn sorted_ids(&self, ids: &mut [u64]) -> Result<usize, Error> {
        let mut written = 0;
        for search in self.searches(0) {
            let out = &mut ids[written..];
            let (room, halves) = (out.len(), cast_slice_mut::<_, u32>(out));
            let mut cursor = search.window.cursor();
            let found = cursor.next_batch(&mut halves[..room]);
            if found == room && cursor.next_run().is_some() {
                let needed = usize::try_from(self.count()).unwrap_or(usize::MAX);
                return Err(Buffer::Ids.too_small(needed, ids.len()));
            }
            let Range { start, end } = search.segment.ids;
            let words = usize::try_from((end - start).div_ceil(64))
                .ok()
                .filter(|&words| found > 1024 && words < 8 * found);
            sort_ids(
                &mut halves[..found],
                &mut filled(words.unwrap_or(0), 0, self.table.allocator())?,
            );
            widen(&mut out[..found], start);
            written += found;
        }
        Ok(written)
    }
}

impl<A: Allocator + Clone> Ids<'_, A> {
    /// Writes the next ids to the front of `ids`, and returns how many. That is fewer than
    /// `ids.len()` only when the search is over. The rest of `ids` may be overwritten too.
    #[inline]
    pub fn next_batch(&mut self, ids: &mut [u64]) -> usize {
        let early = ids.iter_mut().zip(&mut self.unread).map(|(id, i)| *id = self.ahead[i]).count();
        early + self.source.fill(&mut ids[early..])
    }
}

impl<A: Allocator + Clone> Source<'_, A> {
    fn fill(&mut self, ids: &mut [u64]) -> usize {
        let mut written = 0;
        loop {
            written += self.cursor.next_wide(&mut ids[written..], self.first_id);
            if written == ids.len() {
                return written;
            }
            let Some(search) = self.searches.next() else { return written };
            self.first_id = search.segment.ids.start;
            search.window.restart(&mut self.cursor);
        }
    }
}

impl<A: Allocator + Clone> Iterator for Ids<'_, A> {
    type Item = u64;

    #[inline]
    fn next(&mut self) -> Option<u64> {
        if self.unread.is_empty() {
            self.unread = 0..self.source.fill(&mut self.ahead);
        }
        self.unread.next().map(|i| self.ahead[i])
    }
}

impl<A: Allocator + Clone> fmt::Debug for Ids<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ids").finish_non_exhaustive()
    }
}
