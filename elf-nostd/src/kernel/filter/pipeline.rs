//! The batches on their way through a kernel. Each stage asks for the cache lines of the next, so
//! that none waits for memory: first planes, then the planes that break ties, then ids.
//!
//! Where many rows match, nearly every block needs the second plane of a column, so that comes with
//! the first: the search is *dense*.

use arrayvec::ArrayVec;

use super::gapped::IS_TUNED;
use super::probe::Probe;
use crate::kernel::batch::SLOTS;
use crate::kernel::queue::SpanQueue;
use crate::kernel::read::fetch_ids;
use crate::kernel::vector::STRIP;
use crate::kernel::{Batch, Job, Span};
use crate::{MAX_COLUMNS, bits};

/// A search becomes dense at this many matches to a block. It stays so down to half as many, since
/// each change makes one batch miss the cache.
const DENSE_ROWS: u32 = 8;

/// The same where a second plane costs no cache miss, and less than looking for ties does.
const CHEAP_DENSE_ROWS: u32 = 1;

/// A search that is down to this many columns is taken to be dense until it shows otherwise.
const DENSE_COLUMNS: u32 = 3;

/// For each column, a set of slots. Columns come in eights, which one vector holds.
pub(super) type Slots = ArrayVec<[u64; 8], { MAX_COLUMNS / 8 }>;

/// The two batches that wait.
#[derive(Clone)]
pub(super) struct Stages {
    /// For its first planes.
    pub loading: Batch,
    /// For the planes that break its ties.
    pub tied: Batch,
}

impl Stages {
    pub const EMPTY: Self = Self { loading: Batch::EMPTY, tied: Batch::EMPTY };
}

/// What is known of the [`Stages`]. It is apart from them because it need not be cleared.
#[derive(Clone)]
pub(super) struct Pipeline {
    /// The slots of each stage in which each column is undecided.
    pub undecided: Slots,
    pub ties: Slots,
    /// By column, up to the last that has a filter.
    pub probes: ArrayVec<Probe, MAX_COLUMNS>,
    pub is_dense: bool,
    dense_rows: u32,
}

impl Pipeline {
    #[inline(always)]
    pub fn new() -> Self {
        let (undecided, ties) = (Slots::new(), Slots::new());
        Self { undecided, ties, probes: ArrayVec::new(), is_dense: false, dense_rows: DENSE_ROWS }
    }

    /// Makes the probes, and a first guess from the first of `spans`.
    pub fn start(&mut self, job: &Job<'_>, spans: &[Span], pairs_are_cheap: bool) {
        let Job { image, filters, .. } = job;
        let has_few_columns = |span: &Span| span.undecided.count_ones() <= DENSE_COLUMNS;
        self.is_dense = IS_TUNED && (pairs_are_cheap || spans.first().is_some_and(has_few_columns));
        self.dense_rows = if pairs_are_cheap { CHEAP_DENSE_ROWS } else { DENSE_ROWS };
        self.probes.clear();
        self.undecided.clear();
        self.ties.clear();
        let filtered =
            image.codecs.iter().zip(filters.ranges).take(bits::width(filters.columns) as usize);
        for (column, (codec, filter)) in filtered.enumerate() {
            self.probes.push(match filters.columns >> column & 1 {
                0 => Probe::default(),
                _ => Probe::new(codec, filter.low, filter.high),
            });
            if column % 8 == 0 {
                self.undecided.push([0; 8]);
                self.ties.push([0; 8]);
            }
        }
    }

    /// Fills `loading` from `queue`, and starts loading its new blocks. A short search has no later
    /// stage to hide the wait for its ids behind, so a dense one asks for those too.
    #[inline(always)]
    pub fn load(&mut self, job: &Job<'_>, loading: &mut Batch, queue: &mut SpanQueue) {
        let fresh = self.fill(loading, queue);
        if !job.prefetch.is_on() {
            return;
        }
        for column in bits::ones(job.filters.columns) {
            let [first, second] = self.probes[column].planes(job);
            let slots = bits::ones(fresh & self.undecided.as_flattened()[column]);
            let blocks = slots.map(|slot| loading.blocks[slot]);
            if self.is_dense && job.filters.wide >> column & 1 == 1 {
                let lines = |block: u32| [first.address(block), second.address(block)];
                job.prefetch.groups(blocks.map(lines));
            } else {
                job.prefetch.groups(blocks.map(|block| [first.address(block)]));
            }
        }
        fetch_ids(job, loading, if self.is_dense { fresh } else { 0 });
    }

    /// Moves spans from `queue` to `loading`, and returns the slots that they fill.
    #[inline(always)]
    pub fn fill(&mut self, loading: &mut Batch, queue: &mut SpanQueue) -> u64 {
        let before = loading.live;
        let mut len = bits::width(before) as usize;
        if len == 0 && !queue.is_empty() {
            loading.rows = [u64::MAX; SLOTS];
        }
        while len < SLOTS
            && let Some(span) = queue.take_blocks(STRIP.min(SLOTS - len))
        {
            loading.put(len, &span);
            let slots = ((1 << span.block_count()) - 1) << len;
            len += span.block_count();
            let mut columns = span.undecided;
            for eight in &mut self.undecided {
                for (i, undecided) in eight.iter_mut().enumerate() {
                    *undecided |= slots & (columns >> i & 1).wrapping_neg();
                }
                columns >>= 8;
            }
        }
        loading.live = bits::low(len as u32);
        loading.live & !before
    }

    /// Moves the batch that has loaded to the next stage, with its undecided slots.
    #[inline(always)]
    pub fn hand_over(&mut self, Stages { loading, tied }: &mut Stages) {
        tied.clone_from(loading);
        loading.clear();
        for (ties, undecided) in self.ties.iter_mut().zip(&mut self.undecided) {
            *ties = core::mem::take(undecided);
        }
    }

    /// Notes the rows that are left of a `batch` that was full.
    #[inline(always)]
    pub fn learn(&mut self, batch: &Batch) {
        let matches: u32 = batch.rows.iter().map(|rows| rows.count_ones()).sum();
        self.is_dense = matches >= (self.dense_rows * SLOTS as u32) >> u32::from(self.is_dense);
    }
}
