//! Merging segments: when, and as a job that another thread can run.

use core::ops::Range;
use core::{fmt, iter};

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;

use super::Table;
use super::builder::SegmentBuilder;
use super::segment::Segment;
use crate::Error;
use crate::index::fallible::reserve;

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
    builder: SegmentBuilder<A>,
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
            self.outcome = Some(self.builder.merged(&self.sources)?);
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
        Ok(Some(Merge { builder: self.builder.clone(), sources, outcome: None }))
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
        let is_current = self.builder.is_tuned_like(&merge.builder);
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
                merged.follow(now, then.marks(0), &self.builder.allocator)?;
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
        self.merge_each(|segments, limit| {
            let is_loose =
                |group: &Range<usize>| group.len() > 1 || segments[group.start].deleted > 0;
            groups(segments, limit).find(is_loose)
        })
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
    /// and so on. The later segments wait aside meanwhile, so that each is moved only twice.
    fn merge_each(
        &mut self,
        pick: impl Fn(&[Segment<'a, A>], u32) -> Option<Range<usize>>,
    ) -> Result<(), Error> {
        let mut later = Vec::new_in(self.builder.allocator.clone());
        let mut merge_all = || {
            while let Some(sources) = pick(&self.segments, self.segment_rows) {
                let merged = self.builder.merged(&self.segments[sources.clone()])?;
                reserve(&mut later, self.segments.len() - sources.end + 1)?;
                later.extend(self.segments.drain(sources.end..).rev().chain(merged));
                self.segments.truncate(sources.start);
            }
            Ok(())
        };
        let outcome = merge_all();
        // This takes no memory, since at least as many segments have left.
        self.segments.extend(later.into_iter().rev());
        outcome
    }
}

/// Cuts `segments` into groups whose ids span at most `limit`, or that are one segment. The groups
/// come from the last to the first, each as long as it can be.
fn groups<A: Allocator>(
    segments: &[Segment<'_, A>],
    limit: u32,
) -> impl Iterator<Item = Range<usize>> {
    let mut end = segments.len();
    iter::from_fn(move || {
        let (last, earlier) = segments[..end].split_last()?;
        let lowest = last.ids.end.saturating_sub(limit.into());
        let within = earlier.iter().rev().take_while(|segment| segment.ids.start >= lowest).count();
        let group = earlier.len() - within..end;
        end = group.start;
        Some(group)
    })
}

/// What is due in the last group that has something: the longest stretch at its end whose first
/// segment is small beside the rest, or else a segment that is mostly deleted.
fn last_due<A: Allocator + Clone>(segments: &[Segment<'_, A>], limit: u32) -> Option<Range<usize>> {
    let due = groups(segments, limit).find_map(|group| {
        let mut later = 0;
        let mut stretch = None;
        for first in group.clone().rev() {
            let live = segments[first].live();
            let wait = if live < SMALL_ROWS { SMALL_WAIT } else { 1 };
            if first + 1 < group.end && wait * live <= later {
                stretch = Some(first..group.end);
            }
            later += live;
        }
        let is_hollow = |&number: &usize| segments[number].deleted > segments[number].rows / 2;
        stretch.or_else(|| group.clone().rfind(is_hollow).map(|number| number..number + 1))
    })?;
    // Segments without a live row leave no new one, so any number of them go in one merge, whatever
    // their groups. If the due segments have a live row, these lie within them.
    let dead = segments[..due.end].iter().rev().take_while(|segment| segment.live() == 0).count();
    Some(due.start.min(due.end - dead)..due.end)
}

impl<A: Allocator + Clone> fmt::Debug for Merge<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Merge").field("segments", &self.sources.len()).finish_non_exhaustive()
    }
}
