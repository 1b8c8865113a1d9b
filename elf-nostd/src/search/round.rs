//! The rows that the walk has found and the search has yet to read.
//!
//! They wait in two queues of fixed size: the runs, which have no undecided column, and the spans
//! that need the kernel. A *round* is one filling of the two.

use core::ops::Range;

use super::node::{Node, Visit};
use super::runs::Runs;
use super::trace::Tracer;
use super::view::Query;
use crate::image::Overlap;
use crate::kernel::{Span, SpanFilter};
use crate::shape::stop;

/// A new round has room for this many leaves, even if each is a span of its own.
pub(super) const MAX_LEAVES: u32 = 16;

/// The most spans that [`Round::add_leaves`] makes of one list.
const MAX_SPANS_PER_LIST: usize = 3;

#[derive(Clone)]
pub(super) struct Round {
    /// The spans that are answers as they stand.
    pub runs: Runs,
    /// The spans that need the kernel. Its pipeline may still hold batches of an earlier round.
    pub spans: SpanFilter,
    /// How many rows all rounds of this walk have had.
    rows_added: u32,
}

impl Round {
    #[inline(always)]
    pub fn new() -> Self {
        Self { runs: Runs::new(), spans: SpanFilter::new(), rows_added: 0 }
    }

    /// Makes room for the next round, once both queues have been read.
    #[inline]
    pub fn clear(&mut self) {
        debug_assert!(self.runs.queue.is_empty() && self.spans.queue.is_empty());
        self.runs.clear();
        self.spans.queue.clear();
    }

    /// Makes it as [new](Self::new), in place.
    #[inline]
    pub fn restart(&mut self) {
        self.runs.clear();
        self.spans.restart();
        self.rows_added = 0;
    }

    /// Whether the spans of one more list fit.
    #[inline]
    pub fn has_room(&self) -> bool {
        self.room() >= MAX_SPANS_PER_LIST
    }

    /// How many more spans are sure to fit, whichever queue they go to.
    #[inline]
    fn room(&self) -> usize {
        self.runs.queue.room().min(self.spans.queue.room())
    }

    /// Adds the spans of a list that ends its path. Returns false, and adds nothing, if they might
    /// not fit.
    #[inline(always)]
    pub fn add_list(
        &mut self,
        query: &Query<'_>,
        visit: &Visit<'_>,
        tracer: &mut impl Tracer,
    ) -> bool {
        if query.cutoffs {
            if !self.has_room() {
                return false;
            }
            let entries = visit.overlap(query, tracer);
            self.add_leaves(query, visit, entries, tracer);
            return true;
        }
        // The published Elf visits each leaf on its own, so each may be a span.
        let &Visit { node, ref list, level } = visit;
        if self.room() < list.plan.len as usize {
            return false;
        }
        let mut entries = visit.overlap(query, tracer);
        while let Some((entry, sticks_out)) = entries.pop() {
            let undecided = node.undecided & !(u64::from(!sticks_out) << level.column);
            tracer.leaves(usize::from(node.level) + 1, 1);
            self.add(query, node, list.start(entry)..list.start(entry + 1), undecided, tracer);
        }
        true
    }

    /// Adds the rows of `entries` without descending.
    ///
    /// Only the first and the last entry can stick out of the filter, and those between them decide
    /// the list's column. So the rows make three spans, of which the middle one has one undecided
    /// column fewer. If that one is too short to be worth it, they make a single span.
    #[inline(always)]
    pub fn add_leaves(
        &mut self,
        query: &Query<'_>,
        &Visit { node, ref list, level }: &Visit<'_>,
        entries: Overlap,
        tracer: &mut impl Tracer,
    ) {
        debug_assert!(self.has_room());
        let Overlap { first, end, first_sticks_out, last_sticks_out } = entries;
        if first >= end {
            return;
        }
        let depth = usize::from(node.level) + 1;
        let undecided_inside = node.undecided & !(1 << level.column);
        let inside_entries = first + u32::from(first_sticks_out)..end - u32::from(last_sticks_out);
        let all = list.start(first)..list.start(end);
        let inside = list.start(inside_entries.start)..list.start(inside_entries.end);
        // An entry in a run is cut off, and the tracer does not count it as visited.
        if inside == all || !stop::sets_inside_apart(inside.len() as u32) {
            let undecided = if inside == all { undecided_inside } else { node.undecided };
            tracer.leaves(depth, if undecided == 0 { 0 } else { end - first });
            self.add(query, node, all, undecided, tracer);
        } else {
            let cut_off = if undecided_inside == 0 { inside_entries.len() as u32 } else { 0 };
            tracer.leaves(depth, end - first - cut_off);
            self.add(query, node, all.start..inside.start, node.undecided, tracer);
            self.add(query, node, inside.clone(), undecided_inside, tracer);
            self.add(query, node, inside.end..all.end, node.undecided, tracer);
        }
    }

    /// Adds the rows at `positions`, which lie under `node`, as one span. It may be empty. If other
    /// parts of a split search visit `node` too, only this part's slice is added.
    #[inline(always)]
    pub fn add(
        &mut self,
        query: &Query<'_>,
        node: Node,
        mut positions: Range<u32>,
        undecided: u64,
        tracer: &mut impl Tracer,
    ) {
        if node.is_shared && !positions.is_empty() {
            positions = query.part.slice(positions);
        }
        let Range { start, end } = positions;
        // Even a damaged image yields only rows that it has, and no more than it has. The kernel
        // relies on the first.
        let rows = query.view.image.rows;
        if start >= end || end > rows || end - start > rows - self.rows_added {
            return;
        }
        self.rows_added += end - start;
        let span = Span { start, end, undecided };
        // Without cutoffs each leaf is tested on its own, as in the published Elf.
        let may_merge = undecided == 0 || query.cutoffs;
        let is_merged = match undecided {
            0 => self.runs.queue.push(span, may_merge),
            _ => self.spans.queue.push(span, may_merge),
        };
        tracer.span(span, is_merged);
    }
}
