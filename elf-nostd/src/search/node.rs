//! One dimension list: finding it in the image, and finding its entries that meet the window.

use super::trace::Tracer;
use super::view::Query;
use crate::image::{Labels, LevelRecord, List, Overlap};
use crate::kernel::CodeRange;

/// The words in a cache line.
const LINE_WORDS: usize = 8;

/// The cache lines that are prefetched of a short list, and of a long one.
const SHORT_LIST_LINES: usize = 3;
const LONG_LIST_LINES: usize = 7;

/// A list to be visited.
#[derive(Clone, Copy)]
pub(super) struct Node {
    /// The columns that the path to this list leaves undecided.
    pub undecided: u64,
    /// The word of the image's lists at which it starts.
    pub list: u32,
    /// The number of its level, which is 0 for the root.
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
    /// Finds the list and its level. That fails only in a damaged image.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn visit<'a>(self, query: &Query<'a>) -> Option<Visit<'a>> {
        let image = &query.view.image;
        let level = image.levels.get(usize::from(self.level))?;
        Some(Visit { node: self, list: List::at(image.lists, self.list)?, level })
    }
}

impl Visit<'_> {
    /// The entries that meet the range of the list's column, or all if that column is not
    /// undecided. The walk asks this once for each list, so the tracer counts the visit here.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn overlap(&self, query: &Query<'_>, tracer: &mut impl Tracer) -> Overlap {
        tracer.list(self.node.level.into());
        if self.node.undecided >> self.level.column & 1 == 0 {
            return Overlap { end: self.list.plan.len, ..Overlap::NONE };
        }
        let filter = &query.filters.ranges[self.level.column as usize];
        if self.list.plan.labels != Labels::Dense {
            tracer.bisection(self.list.plan.len);
        }
        self.list.overlap(filter.low, filter.high)
    }

    /// For a filter with gaps, the entries from `from` on that meet the next stretch of passing
    /// codes. If no entry does, the overlap is empty, and its `first` is where to go on. Returns
    /// `None` at the end of the list or of the filter.
    pub fn next_stretch(self, query: &Query<'_>, from: u32) -> Option<Overlap> {
        let entry = (from < self.list.plan.len).then(|| self.list.entry(from))?;
        let CodeRange { low, high } =
            query.filters.stretch_from(self.level.column as usize, entry.low)?;
        let entries = self.list.overlap(low, high);
        // A value may lie in two neighbouring entries, so the stretch may reach back to one that
        // has been visited.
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
    let prefetch = query.view.prefetch.near();
    let line = |i: usize| [first.wrapping_add(LINE_WORDS * i)];
    prefetch.groups((0..SHORT_LIST_LINES).map(line));
    if is_long {
        prefetch.groups((SHORT_LIST_LINES..LONG_LIST_LINES).map(line));
    }
}
