//! Spans of rows, and the queue in which they wait between the walk and whatever reads them.

use core::ops::Range;

use arrayvec::ArrayVec;

use super::vector::LINE_IDS;
use crate::image::BLOCK;

/// Neighbouring rows that match if they pass the filters of the `undecided` columns.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    /// The position of its first row in the tree order.
    pub start: u32,
    /// The position after its last row.
    pub end: u32,
    /// One bit for each column that its rows must still be tested on. With none, it is a run.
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

    /// How many blocks it touches, if it is not empty.
    #[inline]
    pub fn block_count(&self) -> usize {
        (self.blocks().end - self.blocks().start) as usize
    }

    /// The cache lines of its ids, if it is not empty.
    #[inline]
    pub fn id_lines(&self) -> Range<u32> {
        self.start / LINE_IDS as u32..(self.end - 1) / LINE_IDS as u32 + 1
    }

    /// The mask of its rows in `block`, which it must touch.
    #[inline]
    pub(super) fn rows_in(&self, block: u32) -> u64 {
        debug_assert!(self.blocks().contains(&block));
        let first = block * BLOCK as u32;
        let last = (self.end - 1 - first).min(BLOCK as u32 - 1);
        crate::bits::span(self.start.saturating_sub(first) as usize, last as usize)
    }

    /// Its first `rows` rows, or all if it has fewer.
    #[inline]
    pub fn first_rows(&self, rows: u32) -> Self {
        Self { end: self.end.min(self.start.saturating_add(rows)), ..*self }
    }
}

/// The spans of one round of the walk that need the kernel.
pub(super) type SpanQueue = Queue<64>;

/// Up to `N` spans, none of them empty. It is filled, then read to the end, then cleared.
#[derive(Clone)]
pub(crate) struct Queue<const N: usize> {
    spans: ArrayVec<Span, N>,
    /// The index of the first span that has rows left. Reading a part of it moves its start.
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

    /// Whether every span has been read.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.next >= self.spans.len()
    }

    /// How many more spans fit. Reading frees no room; only clearing does.
    #[inline]
    pub fn room(&self) -> usize {
        self.spans.remaining_capacity()
    }

    /// The spans that are left to read.
    #[inline]
    pub fn spans(&self) -> &[Span] {
        self.spans.get(self.next..).unwrap_or(&[])
    }

    /// How many spans have been read to their end.
    #[inline]
    pub fn taken(&self) -> usize {
        self.next
    }

    /// Appends `span`, for which there must be [room](Self::room). If it `may_merge`, and it goes
    /// on from the last unread span with the same undecided columns, it lengthens that one instead.
    /// Returns whether it was merged.
    #[inline]
    pub fn push(&mut self, span: Span, may_merge: bool) -> bool {
        debug_assert!(span.start < span.end);
        let may_merge = may_merge && !self.is_empty();
        match self.spans.last_mut() {
            Some(last)
                if may_merge && last.end == span.start && last.undecided == span.undecided =>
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

    /// Takes the first span, or only its first `rows` rows if it has more.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn take(&mut self, rows: u32) -> Option<Span> {
        let span = self.spans.get_mut(self.next)?;
        let mut taken = *span;
        // This is a branch and not arithmetic, so that the CPU can go on to the next span before it
        // knows the length of this one.
        if span.end - span.start <= rows {
            self.next += 1;
        } else {
            span.start += rows;
            taken.end = span.start;
        }
        Some(taken)
    }

    /// Takes the first span, or only its rows in its first `blocks` blocks if it touches more.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(super) fn take_blocks(&mut self, blocks: usize) -> Option<Span> {
        debug_assert!(blocks > 0);
        let skipped = self.spans.get(self.next)?.start % BLOCK as u32;
        self.take((blocks * BLOCK) as u32 - skipped)
    }
}
