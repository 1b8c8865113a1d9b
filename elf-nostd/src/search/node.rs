//! Holding one dimension list against the window.

use super::trace::Tracer;
use super::view::Query;
use crate::image::{LevelRecord, List, Overlap};
use crate::kernel::CodeRange;

/// A list to be visited.
#[derive(Clone, Copy)]
pub(super) struct Node {
    /// The columns that the path to this list leaves undecided.
    pub undecided: u64,
    pub list: u32,
    pub level: u8,
    /// Whether the other parts of a split search visit it too.
    pub is_shared: bool,
}

/// A node whose list has been found in the image.
#[derive(Clone, Copy)]
pub(super) struct Visit<'a> {
    pub node: Node,
    pub list: List<'a>,
    pub level: &'a LevelRecord,
}

impl Node {
    /// `None` only in a damaged image.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn visit<'a>(self, query: &Query<'a>) -> Option<Visit<'a>> {
        let image = &query.view.image;
        let level = image.levels.get(usize::from(self.level))?;
        Some(Visit { node: self, list: List::at(image.lists, self.list)?, level })
    }
}

impl Visit<'_> {
    /// The entries that meet the range of the list's column. This is what counts as its visit.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn overlap(&self, query: &Query<'_>, tracer: &mut impl Tracer) -> Overlap {
        tracer.list(self.node.level.into());
        if self.node.undecided >> self.level.column & 1 == 0 {
            return Overlap { end: self.list.plan.len, ..Overlap::NONE };
        }
        let filter = &query.filters.ranges[self.level.column as usize];
        self.list.overlap(filter.low, filter.high)
    }

    /// For a filter with gaps: the entries from `from` on that meet the next stretch of passing
    /// codes. If there are none, `first` has moved on.
    pub fn seek(self, query: &Query<'_>, from: u32) -> Option<Overlap> {
        let entry = (from < self.list.plan.len).then(|| self.list.entry(from))?;
        let CodeRange { low, high } =
            query.filters.stretch_from(self.level.column as usize, entry.low)?;
        let entries = self.list.overlap(low, high);
        // A value may lie in two neighbouring entries.
        Some(match entries.first < from {
            true => Overlap { first: from, first_sticks_out: entry.low < low, ..entries },
            false => entries,
        })
    }
}

/// Starts loading the list at word `offset`, as far as a short or a long one usually goes.
#[cfg_attr(target_pointer_width = "64", inline(always))]
pub(super) fn prefetch_list(query: &Query<'_>, offset: u32, is_long: bool) {
    let first = query.view.image.lists.as_ptr().wrapping_add(offset as usize);
    let (prefetch, line) = (query.view.prefetch.near(), |i: usize| [first.wrapping_add(8 * i)]);
    prefetch.groups((0..3).map(line));
    if is_long {
        prefetch.groups((3..7).map(line));
    }
}
