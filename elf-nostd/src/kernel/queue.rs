//! Spans that wait to be read.

use core::ops::Range;

use arrayvec::ArrayVec;

use super::vector::LINE_IDS;
use crate::image::BLOCK;

/// Neighbouring rows that match if they pass the filters of the `undecided` columns.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
    pub undecided: u64,
}

impl Span {
    #[inline]
    pub fn positions(&self) -> Range<u32> {
        self.start..self.end
    }

    /// The blocks that it touches, if it is not empty.
    #[inline]
    pub fn blocks(&self) -> Range<u32> {
        self.start / BLOCK as u32..(self.end - 1) / BLOCK as u32 + 1
    }

    /// How many those are.
    #[inline]
    pub fn block_count(&self) -> usize {
        (self.blocks().end - self.blocks().start) as usize
    }

    /// The cache lines of its ids, if it is not empty.
    #[inline]
    pub fn id_lines(&self) -> Range<u32> {
        self.start / LINE_IDS as u32..(self.end - 1) / LINE_IDS as u32 + 1
    }

    /// Its rows in one of its blocks.
    #[inline]
    pub(super) fn rows_in(&self, block: u32) -> u64 {
        let first = block * BLOCK as u32;
        let last = (self.end - 1 - first).min(BLOCK as u32 - 1);
        crate::bits::span(self.start.saturating_sub(first) as usize, last as usize)
    }

    /// Its first `rows` rows, or all.
    #[inline]
    pub fn first_rows(&self, rows: u32) -> Self {
        Self { end: self.end.min(self.start.saturating_add(rows)), ..*self }
    }
}

/// The spans of one round of the walk.
pub(super) type SpanQueue = Queue<64>;

/// Up to `N` spans, none of them empty. It is filled, then read to the end, then cleared.
#[derive(Clone)]
pub(crate) struct Queue<const N: usize> {
    spans: ArrayVec<Span, N>,
    /// The first span that has rows left; reading moves its start.
    next: usize,
}

impl<const N: usize> Queue<N> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { spans: ArrayVec::new(), next: 0 }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.spans.clear();
        self.next = 0;
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.next >= self.spans.len()
    }

    #[inline]
    pub fn room(&self) -> usize {
        self.spans.remaining_capacity()
    }

    #[inline]
    pub fn spans(&self) -> &[Span] {
        self.spans.get(self.next..).unwrap_or(&[])
    }

    /// The spans that have been read to their end.
    #[inline]
    pub fn taken(&self) -> usize {
        self.next
    }

    /// Appends `span`, for which there is room, or extends the last span by it. Returns whether it
    /// did the latter.
    #[inline]
    pub fn push(&mut self, span: Span, may_merge: bool) -> bool {
        let may_merge = may_merge && !self.is_empty();
        match self.spans.last_mut() {
            Some(last)
                if may_merge && (last.end, last.undecided) == (span.start, span.undecided) =>
            {
                last.end = span.end;
                true
            }
            _ => {
                self.spans.push(span);
                false
            }
        }
    }

    /// Takes the first span, or as many `rows` of it.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn take(&mut self, rows: u32) -> Option<Span> {
        let span = self.spans.get_mut(self.next)?;
        let mut taken = *span;
        // A branch, so that the next span need not wait for this one's length.
        if span.end - span.start <= rows {
            self.next += 1;
        } else {
            span.start += rows;
            taken.end = span.start;
        }
        Some(taken)
    }

    /// Takes the first span, or its rows in as many `blocks`.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(super) fn take_blocks(&mut self, blocks: usize) -> Option<Span> {
        let skipped = self.spans.get(self.next)?.start % BLOCK as u32;
        self.take((blocks * BLOCK) as u32 - skipped)
    }
}
