//! The best rows so far, and how the rows of a search are offered to them.
//!
//! The rows of a batch are taken a few at a time, since each few may tighten the bound by which the
//! kernel drops the rest. Rows that arrive from worst to best would defeat that, and all pass
//! through the heap. That is common: the latest rows first, of a tree that is in the order of time.
//! So the steps take turns at the two ends of the batch, and one of the two has its best rows.

use core::ops::ControlFlow;

use bytemuck::cast_slice_mut;

use super::bounds::BoundTest;
use super::keys::{SortColumn, is_before, tail};
use crate::image::BLOCK;
use crate::kernel::{Batch, Chunk};
use crate::search::stream::Stream;
use crate::search::view::Query;
use crate::{bits, heap};

/// The most rows of one step. A 32-bit target has less stack for them.
const STEP: usize = if usize::BITS < 64 { BLOCK } else { 2 * BLOCK };

/// A batch with this many blocks is dense: the search's own filters have done little for it.
const DENSE_BLOCKS: u32 = 32;

/// The numbers of dense batches after which a search may stop, to begin again with the bound that
/// they gave. After more than these, it would have too much to repeat.
const PROBED_BATCHES: [u32; 3] = [4, 16, 48];

/// With room for more rows than this, filling the heap again costs more than a search would gain.
const MAX_REFILLED_ROWS: usize = 256;

/// The first key of a slice is *crowded* if the best rows lie within this many keys of it, divided by
/// the dense batches so far. The whole slice has many times their rows, so that key alone is then
/// likely to fill the page.
const CROWDED_KEYS: u64 = 64;

/// Why the search of a slice may stop early.
#[derive(Clone, Copy)]
pub(super) struct StopRules {
    /// Whether it stops for an end that is much nearer than the slice's.
    pub for_nearer_end: bool,
    /// The level at which it stops for a crowded first key. The slice has one key before that level.
    pub for_crowded_level: Option<usize>,
}

/// What a search has learnt when it stops early.
pub(super) struct Stop<const WORDS: usize> {
    /// The page ends with this row at the latest.
    pub bound: [u64; WORDS],
    /// The level at which the first key is crowded, if that is why it stopped.
    pub crowded_level: Option<usize>,
}

impl StopRules {
    /// Whether to stop, if `dense_batches` of the slice `first..=last` have given this `bound`.
    fn check<const WORDS: usize>(
        self,
        first: &[u64; WORDS],
        bound: [u64; WORDS],
        last: &[u64; WORDS],
        dense_batches: u32,
    ) -> Option<Stop<WORDS>> {
        let max_keys = CROWDED_KEYS / u64::from(dense_batches);
        let crowded_level =
            self.for_crowded_level.filter(|&level| bound[level] - first[level] <= max_keys);
        let is_nearer = self.for_nearer_end && is_much_nearer(first, &bound, last);
        (is_nearer || crowded_level.is_some()).then_some(Stop { bound, crowded_level })
    }
}

pub(super) struct BestRows<'s, const WORDS: usize> {
    /// Room for k rows. Once it is full they form a heap, with the worst of them first.
    rows: &'s mut [[u64; WORDS]],
    /// How many rows there are.
    len: usize,
}

impl<'s, const WORDS: usize> BestRows<'s, WORDS> {
    pub fn new(room: &'s mut [[u64; WORDS]]) -> Self {
        Self { rows: room, len: 0 }
    }

    pub fn is_full(&self) -> bool {
        self.len == self.rows.len()
    }

    /// Offers those rows of `stream` that lie in `first..=last`. All rows so far come before them.
    ///
    /// If the first batches of a dense search meet one of the `rules`, it stops instead. The best
    /// rows are then as they were before the call.
    pub fn offer(
        &mut self,
        stream: &mut Stream<'_>,
        test: &BoundTest<'_>,
        first: &[u64; WORDS],
        last: &[u64; WORDS],
        rules: StopRules,
    ) -> Option<Stop<WORDS>> {
        debug_assert!(!self.is_full());
        let chunk = &mut Chunk::new();
        let step = &mut [[0; WORDS]; STEP];
        let may_stop = self.rows.len() <= MAX_REFILLED_ROWS;
        let mut dense_batches = 0;
        while stream.next_batch() {
            let Stream { query, batch, .. } = stream;
            if may_stop && self.is_full() && batch.blocks() >= DENSE_BLOCKS {
                dense_batches += 1;
                if PROBED_BATCHES.contains(&dense_batches)
                    && let Some(stop) = rules.check(first, self.rows[0], last, dense_batches)
                {
                    self.keep_before(first);
                    return Some(stop);
                }
            }
            // The bound that the kernel has last applied to this batch.
            let mut applied = None;
            let mut is_from_back = false;
            while batch.has_rows() {
                let bound = if self.is_full() { self.rows[0] } else { *last };
                if applied.is_none_or(|applied| is_before(&bound, &applied)) {
                    test.keep(first, &bound, batch);
                    applied = Some(bound);
                }
                // Until the heap is full the steps are short, so that the kernel gets a bound soon.
                let limit = if self.is_full() { STEP } else { BLOCK };
                let len = batch.take_end(is_from_back, limit, |rows| {
                    read_rows(query, test.columns, rows, chunk, step)
                });
                for i in 0..len {
                    let row = &step[if is_from_back { len - 1 - i } else { i }];
                    if !is_before(row, first) && !is_before(last, row) {
                        self.push(row);
                    }
                }
                is_from_back = !is_from_back;
            }
        }
        None
    }

    /// Forgets the rows from `first` on.
    fn keep_before(&mut self, first: &[u64; WORDS]) {
        let len = core::mem::take(&mut self.len);
        for i in 0..len {
            if is_before(&self.rows[i], first) {
                self.rows[self.len] = self.rows[i];
                self.len += 1;
            }
        }
    }

    /// Adds `row` if there is room, or if it beats the worst row, which it then replaces.
    #[inline]
    fn push(&mut self, row: &[u64; WORDS]) {
        if !self.is_full() {
            self.rows[self.len] = *row;
            self.len += 1;
            if self.is_full() {
                heap::build(self.rows, is_before);
            }
        } else if is_before(row, &self.rows[0]) {
            self.rows[0] = *row;
            heap::sink(self.rows, 0, is_before);
        }
    }

    /// Sorts the rows, and packs their positions at the front of the same memory.
    pub fn into_positions(self) -> &'s [u32] {
        heap::sort(&mut self.rows[..self.len], is_before);
        let words = self.rows.as_flattened_mut();
        for i in 0..self.len {
            let position = words[WORDS * i + WORDS - 1] as u32;
            cast_slice_mut(words)[i] = position;
        }
        &cast_slice_mut(words)[..self.len]
    }
}

/// Whether `first..=bound` has at most half the keys of `first..=last`, in the first column in which
/// that has several.
fn is_much_nearer(first: &[u64], bound: &[u64], last: &[u64]) -> bool {
    let mut levels = 0..first.len() - 1;
    let level = levels.find(|&level| first[level] != last[level]);
    level.is_some_and(|level| bound[level] - first[level] <= (last[level] - first[level]) / 2)
}

/// Writes the keys and tails of the rows of `batch` to `rows`, and returns how many there are.
#[inline]
fn read_rows<const WORDS: usize>(
    query: &Query<'_>,
    columns: &[SortColumn<'_>],
    batch: &Batch,
    chunk: &mut Chunk,
    rows: &mut [[u64; WORDS]; STEP],
) -> usize {
    if !batch.has_rows() {
        return 0;
    }
    let ids = &query.view.image.ids;
    let mut len = 0;
    for (block, mask) in batch.iter() {
        for lane in bits::ones(mask) {
            let position = block * BLOCK as u32 + lane as u32;
            rows[len][WORDS - 1] = tail(ids[block as usize][lane], position);
            len += 1;
        }
    }
    for (level, column) in columns.iter().enumerate() {
        // A step fits one chunk.
        query.gather(Some(&column.source), batch, len, chunk, |chunk| {
            for (row, &code) in rows.iter_mut().zip(&*chunk.words()) {
                row[level] = column.keys.of(code);
            }
            ControlFlow::Break(())
        });
    }
    len
}
