//! Merging segments: at once, or as a job that another thread can run. `merge_policy` says which.

use core::fmt;
use core::ops::Range;

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;

use super::Table;
use super::builder::SegmentBuilder;
use super::merge_policy::{last_due, last_to_compact};
use super::segment::Segment;
use crate::Error;
use crate::index::fallible::reserve;

/// A merge of some segments, from [`Table::next_merge`]. It borrows nothing of the table, so one
/// thread can [`run`](Self::run) it while others search and change that.
pub struct Merge<'a, A: Allocator + Clone = Global> {
    builder: SegmentBuilder<A>,
    /// Neighbouring segments, at least one, with the marks that they had when the merge was made.
    sources: Vec<Segment<'a, A>, A>,
    has_run: bool,
    /// The new segment, if the merge has run and any row was live.
    merged: Option<Segment<'a, A>>,
}

impl<A: Allocator + Clone> Merge<'_, A> {
    /// Does the work, unless that is done. [`Table::finish_merge`] then puts it in place.
    ///
    /// # Errors
    /// If memory runs out, or a segment that was opened from bytes is damaged.
    pub fn run(&mut self) -> Result<(), Error> {
        if !self.has_run {
            self.merged = self.builder.merge(&self.sources)?;
            self.has_run = true;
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
        let Some(due) = self.due() else { return Ok(None) };
        let sources = self.copy_of(&self.segments[due])?;
        Ok(Some(Merge { builder: self.builder.clone(), sources, has_run: false, merged: None }))
    }

    /// Puts the outcome of `merge` in place of its segments, with the deletes that came since. It
    /// runs the merge first if that has not happened. Returns false, and changes nothing, if the
    /// table was tuned or those segments were merged meanwhile.
    ///
    /// # Errors
    /// As for [`Merge::run`].
    pub fn finish_merge(&mut self, mut merge: Merge<'a, A>) -> Result<bool, Error> {
        let Some(replaced) = self.place_of(&merge) else { return Ok(false) };
        merge.run()?;
        if let Some(merged) = &mut merge.merged {
            for (now, then) in self.segments[replaced.clone()].iter().zip(&merge.sources) {
                merged.follow(now, then.marks(0), self.allocator())?;
            }
        }
        self.segments.drain(replaced.clone());
        if let Some(merged) = merge.merged {
            // This takes no memory, since at least one segment has left.
            self.segments.insert(replaced.start, merged);
        }
        Ok(true)
    }

    /// The segments that the outcome of `merge` can replace, if it is still of use.
    fn place_of(&self, merge: &Merge<'a, A>) -> Option<Range<usize>> {
        if !self.builder.is_tuned_like(&merge.builder) {
            return None;
        }
        let sources = &merge.sources;
        debug_assert!(!sources.is_empty());
        let are_sources = |now: &[Segment<'a, A>]| now.iter().zip(sources).all(|(a, b)| a.is(b));
        let start = self.segments.windows(sources.len()).position(are_sources)?;
        let place = start..start + sources.len();
        // A merge of one table may be given to its snapshot. That may still have rows which the
        // merge drops for good.
        let mut pairs = self.segments[place.clone()].iter().zip(sources);
        pairs.all(|(now, then)| has_all_deletes(now, then)).then_some(place)
    }

    /// Merges all rows into as few segments as their limit allows, without the deleted ones.
    ///
    /// # Errors
    /// As for [`Merge::run`].
    pub fn compact(&mut self) -> Result<(), Error> {
        self.merge_each(last_to_compact)
    }

    /// Makes the merges that are due. One of them can make another due.
    pub(super) fn merge_due(&mut self) -> Result<(), Error> {
        while self.due().is_some() {
            self.merge_each(last_due)?;
        }
        Ok(())
    }

    /// The segments that are to be merged next.
    pub(super) fn due(&self) -> Option<Range<usize>> {
        last_due(&self.segments, self.segment_rows)
    }

    /// Merges the segments that `pick` gives, then those that it gives among the ones before them,
    /// and so on.
    ///
    /// Replacing segments in the middle of the list would move all later ones for each merge. So
    /// those wait in a second list, last first, and each is moved only twice.
    fn merge_each(
        &mut self,
        pick: impl Fn(&[Segment<'a, A>], u32) -> Option<Range<usize>>,
    ) -> Result<(), Error> {
        let mut later = Vec::new_in(self.allocator().clone());
        let mut merge_all = || {
            while let Some(sources) = pick(&self.segments, self.segment_rows) {
                let merged = self.builder.merge(&self.segments[sources.clone()])?;
                reserve(&mut later, self.segments.len() - sources.end + 1)?;
                later.extend(self.segments.drain(sources.end..).rev());
                later.extend(merged);
                self.segments.truncate(sources.start);
            }
            Ok(())
        };
        let outcome = merge_all();
        // The later segments come back after a failure too. That takes no memory, since at least as
        // many have left.
        debug_assert!(later.len() <= self.segments.capacity() - self.segments.len());
        self.segments.extend(later.into_iter().rev());
        outcome
    }
}

/// Whether each row that is deleted in `then` is deleted in `now`, which has the same images.
fn has_all_deletes<A: Allocator + Clone>(now: &Segment<'_, A>, then: &Segment<'_, A>) -> bool {
    let marks_now = |block: usize| now.marks(0).get(block).copied().unwrap_or(0);
    then.marks(0).iter().enumerate().all(|(block, marks)| marks & !marks_now(block) == 0)
}

impl<A: Allocator + Clone> fmt::Debug for Merge<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Merge").field("segments", &self.sources.len()).finish_non_exhaustive()
    }
}
