//! The ids of a selection: in batches, one by one, sorted, or as a bitmap.
//!
//! An image gives offsets of 32 bits, to which its segment's first id is added. The segments are
//! searched one after another, by ascending ids.

use core::fmt;
use core::ops::Range;

use allocator_api2::alloc::{Allocator, Global};
use bytemuck::cast_slice_mut;

use super::Table;
use super::select::{SegmentSearches, Selection};
use crate::index::fallible::filled;
use crate::planner::router::facts::Demand;
use crate::search::bitmap::sort_ids;
use crate::search::wide::widen;
use crate::{Buffer, Cursor, Error, Window};

/// The ids that the iterator finds at a time, since a search is only fast in batches.
const BUFFERED_IDS: usize = 64;

/// The ids that are found at a time for a bitmap.
const BITMAP_BATCH: usize = 512;

/// Up to this many ids of a segment are sorted by comparisons, which takes no memory.
const MAX_COMPARED_IDS: usize = 1024;

/// More are sorted through a bitmap, if that has fewer than this many words for each of them.
const BITMAP_WORDS_PER_ID: usize = 8;

/// The ids of a [`Selection`], one by one or in batches.
pub struct Ids<'s, A: Allocator + Clone = Global> {
    cursor: TableCursor<'s, A>,
    /// Ids that were found for the iterator.
    buffer: [u64; BUFFERED_IDS],
    /// Those of `buffer` that are still to be given.
    unread: Range<usize>,
}

/// A cursor that goes on from one segment to the next.
struct TableCursor<'s, A: Allocator + Clone> {
    /// The segments after the current one.
    searches: SegmentSearches<'s, A>,
    /// The cursor in the current segment. Before the first, it is one that has ended.
    cursor: Cursor<'s>,
    /// The first id of the current segment.
    first_id: u64,
}

impl<A: Allocator + Clone> Selection<'_, A> {
    /// The ids of the matching rows.
    #[inline(always)]
    pub fn ids(&self) -> Ids<'_, A> {
        let searches = self.searches(Demand::IDS);
        Ids {
            cursor: TableCursor { searches, cursor: Window::ended_cursor(), first_id: 0 },
            buffer: [0; BUFFERED_IDS],
            unread: 0..0,
        }
    }

    /// Writes the ids of all matching rows to the front of `ids` in rising order, and returns how
    /// many.
    ///
    /// # Errors
    /// If `ids` is shorter than the [`count`](Self::count), or memory runs out.
    pub fn sorted_ids(&self, ids: &mut [u64]) -> Result<usize, Error> {
        // The segments ascend, so it is enough to sort the ids of each.
        let mut written = 0;
        for search in self.searches(Demand::IDS) {
            // Offsets are sorted faster than ids. They go to the first half of the room that is
            // left, and are widened in place.
            let out = &mut ids[written..];
            let room = out.len();
            let offsets = &mut cast_slice_mut::<u64, u32>(out)[..room];
            let mut cursor = search.window.cursor();
            let found = cursor.next_batch(offsets);
            if found == room && cursor.next_run().is_some() {
                let needed = usize::try_from(self.count()).unwrap_or(usize::MAX);
                return Err(Buffer::Ids.too_small(needed, ids.len()));
            }
            let bitmap_words = bitmap_words(found, &search.segment.ids);
            let mut bitmap = filled(bitmap_words, 0, self.table.allocator())?;
            sort_ids(&mut offsets[..found], &mut bitmap);
            widen(&mut out[..found], search.segment.ids.start);
            written += found;
        }
        Ok(written)
    }

    /// Overwrites the first [`bitmap_words`](Table::bitmap_words) of `bitmap`: bit `id % 64` of
    /// word `id / 64` is set if row `id` matches. Returns the number of matching rows.
    ///
    /// # Errors
    /// If `bitmap` is too short.
    pub fn bitmap(&self, bitmap: &mut [u64]) -> Result<u64, Error> {
        Buffer::Bitmap.require(self.table.bitmap_words(), bitmap.len())?;
        let bitmap = &mut bitmap[..self.table.bitmap_words()];
        bitmap.fill(0);
        let mut ids = self.ids();
        let mut batch = [0; BITMAP_BATCH];
        let mut count = 0;
        while let found @ 1.. = ids.next_batch(&mut batch) {
            for id in &batch[..found] {
                // Only a damaged image has an id past the end.
                if let Some(word) = bitmap.get_mut((id / 64) as usize) {
                    *word |= 1 << (id % 64);
                }
            }
            count += found as u64;
        }
        Ok(count)
    }
}

impl<A: Allocator + Clone> Table<'_, A> {
    /// The words of a bitmap with one bit for each id that has been given out.
    pub fn bitmap_words(&self) -> usize {
        usize::try_from(self.next_id.div_ceil(64)).unwrap_or(usize::MAX)
    }
}

/// The words of a bitmap through which to sort `found` of these `ids`, or 0 if none would pay.
fn bitmap_words(found: usize, ids: &Range<u64>) -> usize {
    let words = usize::try_from((ids.end - ids.start).div_ceil(64)).unwrap_or(usize::MAX);
    if found > MAX_COMPARED_IDS && words < BITMAP_WORDS_PER_ID * found { words } else { 0 }
}

impl<A: Allocator + Clone> Ids<'_, A> {
    /// Writes the next ids to the front of `ids`, and returns how many. That is fewer than
    /// `ids.len()` only when the search is over. The rest of `ids` may be overwritten too.
    #[inline]
    pub fn next_batch(&mut self, ids: &mut [u64]) -> usize {
        // Any that the iterator has found already come first.
        let mut written = 0;
        for (id, index) in ids.iter_mut().zip(&mut self.unread) {
            *id = self.buffer[index];
            written += 1;
        }
        written + self.cursor.fill(&mut ids[written..])
    }
}

impl<A: Allocator + Clone> TableCursor<'_, A> {
    /// Writes the next ids to `ids` until that is full or all segments are done. Returns how many.
    fn fill(&mut self, ids: &mut [u64]) -> usize {
        let mut written = 0;
        loop {
            written += self.cursor.next_wide(&mut ids[written..], self.first_id);
            if written == ids.len() {
                return written;
            }
            let Some(search) = self.searches.next() else { return written };
            self.first_id = search.segment.ids.start;
            // A cursor is large, so it is restarted where it lies and not replaced.
            search.window.restart(&mut self.cursor);
        }
    }
}

impl<A: Allocator + Clone> Iterator for Ids<'_, A> {
    type Item = u64;

    #[inline]
    fn next(&mut self) -> Option<u64> {
        if self.unread.is_empty() {
            self.unread = 0..self.cursor.fill(&mut self.buffer);
        }
        self.unread.next().map(|index| self.buffer[index])
    }
}

impl<A: Allocator + Clone> fmt::Debug for Ids<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ids").finish_non_exhaustive()
    }
}
