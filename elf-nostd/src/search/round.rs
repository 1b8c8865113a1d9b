//! The rows that the walk has found and the search has yet to read.

use core::ops::Range;

use super::node::{Node, Visit};
use super::runs::Runs;
use super::trace::Tracer;
use super::view::Query;
use crate::image::Overlap;
use crate::kernel::{Span, SpanFilter};
use crate::shape::stop;

/// Any round can take this many leaves one by one.
pub(super) const MAX_LEAVES: u32 = 16;

#[derive(Clone)]
pub(super) struct Round {
    /// The spans that are answers as they stand.
    pub runs: Runs,
    /// The spans that need the kernel.
    pub spans: SpanFilter,
    /// The rows of all rounds so far.
    added: u32,
}

impl Round {
    #[inline(always)]
    pub fn new() -> Self {
        Self { runs: Runs::new(), spans: SpanFilter::new(), added: 0 }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.runs.clear();
        self.spans.queue.clear();
    }

    /// Makes it as [new](Self::new), in place.
    #[inline]
    pub fn restart(&mut self) {
        self.runs.clear();
        self.spans.restart();
        self.added = 0;
    }

    /// Whether the spans of one more list fit.
    #[inline]
    pub fn has_room(&self) -> bool {
        self.room() >= 3
    }

    #[inline]
    fn room(&self) -> usize {
        self.runs.queue.room().min(self.spans.queue.room())
    }

    /// Visits a list that ends its path; false if that must wait for the next round.
    #[inline(always)]
    pub fn add_list(
        &mut self,
        query: &Query<'_>,
        visit: &Visit<'_>,
        tracer: &mut impl Tracer,
    ) -> bool {
        let &Visit { node, ref list, level } = visit;
        if self.room() < if query.cutoffs { 3 } else { list.plan.len as usize } {
            return false;
        }
        let mut entries = visit.overlap(query, tracer);
        if query.cutoffs {
            self.add_leaves(query, visit, entries, tracer);
            return true;
        }
        while let Some((entry, sticks_out)) = entries.pop() {
            let undecided = node.undecided & !(u64::from(!sticks_out) << level.column);
            tracer.leaves(usize::from(node.level) + 1, 1);
            self.add(query, node, list.start(entry)..list.start(entry + 1), undecided, tracer);
        }
        true
    }

    /// Adds `entries` without descending, in at most three spans.
    #[inline(always)]
    pub fn add_leaves(
        &mut self,
        query: &Query<'_>,
        &Visit { node, ref list, level }: &Visit<'_>,
        entries: Overlap,
        tracer: &mut impl Tracer,
    ) {
        let Overlap { first, end, first_sticks_out, last_sticks_out } = entries;
        if first >= end {
            return;
        }
        let (depth, decided) = (usize::from(node.level) + 1, node.undecided & !(1 << level.column));
        let inner = first + u32::from(first_sticks_out)..end - u32::from(last_sticks_out);
        let all = list.start(first)..list.start(end);
        let inside = list.start(inner.start)..list.start(inner.end);
        if inside == all || !stop::sets_inside_apart(inside.len() as u32) {
            let undecided = if inside == all { decided } else { node.undecided };
            tracer.leaves(depth, if undecided == 0 { 0 } else { end - first });
            self.add(query, node, all, undecided, tracer);
        } else {
            let cut_off = if decided == 0 { inner.len() as u32 } else { 0 };
            tracer.leaves(depth, end - first - cut_off);
            self.add(query, node, all.start..inside.start, node.undecided, tracer);
            self.add(query, node, inside.clone(), decided, tracer);
            self.add(query, node, inside.end..all.end, node.undecided, tracer);
        }
    }

    /// Adds the rows at `positions`, which lie under `node`.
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
        // Even a damaged image yields only rows that it has, and no more than it has.
        let rows = query.view.image.rows;
        if start >= end || end > rows || end - start > rows - self.added {
            return;
        }
        self.added += end - start;
        let span = Span { start, end, undecided };
        let is_merged;
        if undecided == 0 {
            is_merged = self.runs.queue.extend_last(span);
            if !is_merged {
                self.runs.queue.push(span);
            }
        } else {
            // Without cutoffs each leaf is tested on its own, as in the published Elf.
            is_merged = query.cutoffs && self.spans.queue.extend_last(span);
            if !is_merged {
                self.spans.queue.push(span);
            }
        }
        tracer.span(span, is_merged);
    }
}
