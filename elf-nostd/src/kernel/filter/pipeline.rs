//! What the pipeline keeps between turns, and its first stage. The [parent module](super) explains
//! the stages.

use core::ops::{Index, IndexMut};

use arrayvec::ArrayVec;

use super::bounds::PieceBounds;
use super::density;
use crate::kernel::batch::SLOTS;
use crate::kernel::queue::SpanQueue;
use crate::kernel::read::prefetch_ids;
use crate::kernel::vector::STRIP;
use crate::kernel::{Batch, Job, SAVES_FLASH, Span};
use crate::{MAX_COLUMNS, bits};

/// The two batches that wait for memory between turns.
#[derive(Clone)]
pub(super) struct Stages {
    /// This batch has been through stage 1, and waits for the planes of its passes.
    pub loading: Batch,
    /// This batch has been through stage 2, and waits for the planes that break its ties.
    pub tied: Batch,
}

impl Stages {
    pub const EMPTY: Self = Self { loading: Batch::EMPTY, tied: Batch::EMPTY };

    #[inline]
    pub fn is_empty(&self) -> bool {
        !self.loading.has_rows() && !self.tied.has_rows()
    }
}

/// What is known about the batches of the [`Stages`]. It is kept apart from them because its arrays
/// start uninitialised, so a search that never uses them pays nothing for them.
#[derive(Clone)]
pub(super) struct Pipeline {
    /// For each column, the slots of the `loading` batch in which it is undecided.
    pub undecided: SlotsByColumn,
    /// For each column, the slots of the `tied` batch that are still to be tested on it. From
    /// [`promote`](Self::promote) to the column's pass, those are all in which it is undecided.
    /// Between turns, they are those that may have a row tied on it, if it has several pieces.
    pub ties: SlotsByColumn,
    /// The bounds of each column, up to the last that has a filter.
    pub bounds: ArrayVec<PieceBounds, MAX_COLUMNS>,
    /// Whether the next passes are dense.
    pub is_dense: bool,
    /// This lowers the rows at which they are. See [`density`].
    pub pairs_are_cheap: bool,
}

impl Pipeline {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            undecided: SlotsByColumn::new(),
            ties: SlotsByColumn::new(),
            bounds: ArrayVec::new(),
            is_dense: false,
            pairs_are_cheap: false,
        }
    }

    /// Sets the bounds of a window, and guesses from the first of its `spans` whether it is dense.
    pub fn start(&mut self, job: &Job<'_>, spans: &[Span], pairs_are_cheap: bool) {
        let Job { image, filters, .. } = job;
        let columns = spans.first().map_or(u32::MAX, |span| span.undecided.count_ones());
        self.is_dense = !SAVES_FLASH && density::starts_dense(columns, pairs_are_cheap);
        self.pairs_are_cheap = pairs_are_cheap;

        self.bounds.clear();
        self.undecided.eights.clear();
        self.ties.eights.clear();
        let column_count = bits::width(filters.columns) as usize;
        let columns = image.codecs.iter().zip(filters.ranges).take(column_count);
        for (column, (codec, filter)) in columns.enumerate() {
            let is_filtered = filters.columns >> column & 1 == 1;
            self.bounds.push(match is_filtered {
                true => PieceBounds::new(codec, filter.range()),
                false => PieceBounds::default(),
            });
            if column % 8 == 0 {
                self.undecided.eights.push([0; 8]);
                self.ties.eights.push([0; 8]);
            }
        }
    }

    /// Stage 1 on its own, when there are no passes to spread its prefetches over: fills the free
    /// slots of `loading` from `queue`, and prefetches the planes that their passes will read.
    #[inline(always)]
    pub fn load(&mut self, job: &Job<'_>, loading: &mut Batch, queue: &mut SpanQueue) {
        let new_slots = self.fill(loading, queue);
        if !job.prefetch.is_on() {
            return;
        }
        for column in bits::ones(job.filters.columns) {
            let [first, second] = self.bounds[column].planes(job);
            let slots = bits::ones(new_slots & self.undecided[column]);
            let blocks = slots.map(|slot| loading.blocks[slot]);
            if self.is_dense && job.filters.has_second_piece(column) {
                let lines = |block: u32| [first.address(block), second.address(block)];
                job.prefetch.groups(blocks.map(lines));
            } else {
                job.prefetch.groups(blocks.map(|block| [first.address(block)]));
            }
        }
        // A short search has no other batch to work on while its ids arrive. If it is dense, most
        // of them will be needed, so they are asked for at once.
        prefetch_ids(job, loading, if self.is_dense { new_slots } else { 0 });
    }

    /// Moves spans from `queue` to the free slots of `loading`, and notes their undecided columns.
    /// A span that does not fit is split. Returns the slots that were filled.
    #[inline(always)]
    pub fn fill(&mut self, loading: &mut Batch, queue: &mut SpanQueue) -> u64 {
        let old_slots = loading.live;
        let mut len = bits::width(old_slots) as usize;
        debug_assert_eq!(old_slots, bits::low(len as u32), "no pass has emptied a slot yet");
        if len == 0 && !queue.is_empty() {
            loading.rows = [u64::MAX; SLOTS];
        }
        while len < SLOTS
            && let Some(span) = queue.take_blocks(STRIP.min(SLOTS - len))
        {
            loading.put(len, &span);
            let slots = ((1 << span.block_count()) - 1) << len;
            len += span.block_count();
            self.undecided.insert(span.undecided, slots);
        }
        loading.live = bits::low(len as u32);
        loading.live & !old_slots
    }

    /// Makes the `loading` batch the `tied` one, ready for its passes. Until those have run, any
    /// slot in which a column is undecided may be tied on it.
    #[inline(always)]
    pub fn promote(&mut self, Stages { loading, tied }: &mut Stages) {
        debug_assert!(!tied.has_rows());
        tied.clone_from(loading);
        loading.clear();
        for (ties, undecided) in self.ties.eights.iter_mut().zip(&mut self.undecided.eights) {
            *ties = core::mem::take(undecided);
        }
    }

    /// Chooses between sparse and dense by the rows that the passes left in `batch`. All its slots
    /// must have been filled, since the mask of an unused slot may hold anything.
    #[inline(always)]
    pub fn update_density(&mut self, batch: &Batch) {
        let rows_left: u32 = batch.rows.iter().map(|rows| rows.count_ones()).sum();
        let to_become_dense = density::dense_rows(self.pairs_are_cheap) * SLOTS as u32;
        // To stay dense takes half as many.
        self.is_dense = rows_left >= to_become_dense >> u32::from(self.is_dense);
    }
}

/// For each column up to the last that has a filter, a set of slots with one bit for each.
#[derive(Clone)]
pub(super) struct SlotsByColumn {
    /// The columns come in eights, so that a loop over them is a few whole vectors.
    eights: ArrayVec<[u64; 8], { MAX_COLUMNS / 8 }>,
}

impl SlotsByColumn {
    #[inline(always)]
    pub fn new() -> Self {
        Self { eights: ArrayVec::new() }
    }

    /// Makes these sets, which have no columns yet, equal to `other`.
    #[inline(always)]
    pub fn copy_from(&mut self, other: &Self) {
        debug_assert!(self.eights.is_empty());
        other.eights.iter().for_each(|&eight| self.eights.push(eight));
    }

    /// Adds `slots` to the set of each of `columns`, without a branch on which those are.
    #[inline(always)]
    fn insert(&mut self, mut columns: u64, slots: u64) {
        for eight in &mut self.eights {
            for (i, set) in eight.iter_mut().enumerate() {
                let all_or_none = (columns >> i & 1).wrapping_neg();
                *set |= slots & all_or_none;
            }
            columns >>= 8;
        }
    }
}

impl Index<usize> for SlotsByColumn {
    type Output = u64;

    #[inline(always)]
    fn index(&self, column: usize) -> &u64 {
        &self.eights.as_flattened()[column]
    }
}

impl IndexMut<usize> for SlotsByColumn {
    #[inline(always)]
    fn index_mut(&mut self, column: usize) -> &mut u64 {
        &mut self.eights.as_flattened_mut()[column]
    }
}
