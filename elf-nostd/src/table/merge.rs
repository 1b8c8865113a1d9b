//! Merging segments: when, and as a job that another thread can run.

use core::fmt;
use core::ops::Range;

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;

use super::Table;
use super::maker::Maker;
use super::segment::Segment;
use crate::Error;

/// A segment is merged with the later ones once those have as many rows. The sizes are then like the
/// bits of a counter: about ½ log₂ *n* segments, and each row is built again about as often.
///
/// Below this many rows, a row costs more to build and a segment less to search, so it waits
/// for [`SMALL_WAIT`] times as many.
const SMALL_ROWS: u64 = 1 << 13;
const SMALL_WAIT: u64 = 3;

/// A merge of some segments, from [`Table::next_merge`]. It borrows nothing of the table, so one
/// thread can [`run`](Self::run) it while others search and change that.
pub struct Merge<'a, A: Allocator + Clone = Global> {
    maker: Maker<A>,
    sources: Vec<Segment<'a, A>, A>,
    /// Once it has run: the new segment, unless no row is left.
    outcome: Option<Option<Segment<'a, A>>>,
}

impl<A: Allocator + Clone> Merge<'_, A> {
    /// Does the work, unless that is done. [`Table::finish_merge`] then puts it in place.
    ///
    /// # Errors
    /// If memory runs out, or a segment that was opened from bytes is damaged.
    pub fn run(&mut self) -> Result<(), Error> {
        if self.outcome.is_none() {
            self.outcome = Some(self.maker.merged(&self.sources)?);
        }
        Ok(())
    }
}

impl<'a, A: Allocator + Clone> Table<'a, A> {
    /// Whether [`append`](Self::append) merges, as it does at first. A host that turns that off
    /// calls [`next_merge`](Self::next_merge) itself, or its queries get ever slower.
    pub fn set_merges_on_append(&mut self, merges: bool) {
        self.merges_on_append = merges;
    }

    /// The merge that is due, if any. Until it is finished, this gives one of the same segments.
    ///
    /// # Errors
    /// If memory runs out.
    pub fn next_merge(&self) -> Result<Option<Merge<'a, A>>, Error> {
        self.due().map(|segments| self.merge_of(segments)).transpose()
    }

    /// Puts the outcome of `merge` in place of its segments, with the deletes that came since. It
    /// runs the merge first if that has not happened. Returns false, and changes nothing, if the
    /// table was tuned or those segments were merged meanwhile.
    ///
    /// # Errors
    /// As for [`Merge::run`].
    pub fn finish_merge(&mut self, mut merge: Merge<'a, A>) -> Result<bool, Error> {
        let are_sources =
            |now: &[Segment<'a, A>]| now.iter().zip(&merge.sources).all(|(a, b)| a.is(b));
        let is_current = self.maker.is_tuned_like(&merge.maker);
        let start = self.segments.windows(merge.sources.len()).position(are_sources);
        let Some(start) = start.filter(|_| is_current) else { return Ok(false) };
        let range = start..start + merge.sources.len();
        // A snapshot may lack deletes that the merge has made for good.
        let keeps_deletes = |(now, then): (&Segment<'a, A>, &Segment<'a, A>)| {
            then.marks(0)
                .iter()
                .enumerate()
                .all(|(i, marks)| marks & !now.marks(0).get(i).unwrap_or(&0) == 0)
        };
        if !self.segments[range.clone()].iter().zip(&merge.sources).all(keeps_deletes) {
            return Ok(false);
        }
        merge.run()?;
        let mut merged = merge.outcome.flatten();
        if let Some(merged) = &mut merged {
            for (now, then) in self.segments[range.clone()].iter().zip(&merge.sources) {
                merged.follow(now, then.marks(0), &self.maker.allocator)?;
            }
        }
        self.segments.drain(range);
        // This takes no memory, since at least one segment has left.
        merged.into_iter().for_each(|merged| self.segments.insert(start, merged));
        Ok(true)
    }

    /// Merges all rows into as few segments as their limit allows, without the deleted ones.
    ///
    /// # Errors
    /// As for [`Merge::run`].
    pub fn compact(&mut self) -> Result<(), Error> {
        let mut end = self.segments.len();
        while end > 0 {
            let start = self.first_within_limit(end);
            if end - start > 1 || self.segments[start].deleted > 0 {
                self.finish_merge(self.merge_of(start..end)?)?;
            }
            end = start;
        }
        Ok(())
    }

    /// Makes the merges that are due, unless those are turned off.
    pub(super) fn merge_due(&mut self) -> Result<(), Error> {
        while self.merges_on_append
            && let Some(merge) = self.next_merge()?
        {
            self.finish_merge(merge)?;
        }
        Ok(())
    }

    fn merge_of(&self, segments: Range<usize>) -> Result<Merge<'a, A>, Error> {
        Ok(Merge {
            maker: self.maker.clone(),
            sources: self.copy_of(&self.segments[segments])?,
            outcome: None,
        })
    }

    /// The longest stretch whose first segment is small beside the rest, or else a segment that is
    /// mostly deleted.
    fn due(&self) -> Option<Range<usize>> {
        let mut end = self.segments.len();
        while end > 0 {
            let (start, mut later, mut due) = (self.first_within_limit(end), 0, None);
            for first in (start..end).rev() {
                let live = self.segments[first].live();
                let wait = if live < SMALL_ROWS { SMALL_WAIT } else { 1 };
                if first + 1 < end && wait * live <= later {
                    due = Some(first..end);
                }
                later += live;
            }
            if due.is_some() {
                return due;
            }
            end = start;
        }
        let hollow = self.segments.iter().position(|segment| segment.deleted > segment.rows / 2);
        hollow.map(|segment| segment..segment + 1)
    }

    /// The first segment that can be merged with all up to `end`.
    fn first_within_limit(&self, end: usize) -> usize {
        let lowest = self.segments[end - 1].ids.end.saturating_sub(self.segment_rows.into());
        self.segments[..end - 1].partition_point(|segment| segment.ids.start < lowest)
    }
}

impl<A: Allocator + Clone> fmt::Debug for Merge<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Merge").field("segments", &self.sources.len()).finish_non_exhaustive()
    }
}
