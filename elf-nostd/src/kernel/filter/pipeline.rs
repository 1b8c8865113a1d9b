//! The batch that is on its way from memory while the one before it is filtered.
//!
//! Where many rows match, nearly every block needs its ids and the second plane of a column, so
//! all are fetched together: the search is *dense*. Otherwise it fetches first planes alone, and
//! the rest only where a row calls for it.

use arrayvec::ArrayVec;

use super::probe::Probe;
use crate::kernel::batch::{Rows, SLOTS};
use crate::kernel::queue::SpanQueue;
use crate::kernel::read::fetch_ids;
use crate::kernel::vector::STRIP;
use crate::kernel::{Batch, Job, Span};
use crate::{MAX_COLUMNS, bits};

/// A search becomes dense at this many matches to a block. It stays so down to half as many, since
/// each change makes one batch miss the cache.
const DENSE_ROWS: u32 = 8;

/// A search that is down to this many columns is taken to be dense until it shows otherwise.
const DENSE_COLUMNS: u32 = 3;

/// For each column, a set of slots. Columns come in eights, which one vector holds.
pub(super) type Slots = ArrayVec<[u64; 8], { MAX_COLUMNS / 8 }>;

#[derive(Clone)]
pub(super) struct Pipeline {
    pub next: Batch,
    /// The slots of `next` in which each column is undecided.
    pub undecided: Slots,
    /// By column, up to the last that has a filter.
    pub probes: ArrayVec<Probe, MAX_COLUMNS>,
    pub is_dense: bool,
}

impl Pipeline {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            next: Batch::EMPTY,
            undecided: Slots::new(),
            probes: ArrayVec::new(),
            is_dense: false,
        }
    }

    /// Makes the probes, and a first guess from the first of `spans`.
    pub fn start(&mut self, job: &Job<'_>, spans: &[Span]) {
        let Job { image, filters, .. } = job;
        self.is_dense = spans.first().is_some_and(|s| s.undecided.count_ones() <= DENSE_COLUMNS);
        let filtered =
            image.codecs.iter().zip(filters.ranges).take(bits::width(filters.columns) as usize);
        for (column, (codec, filter)) in filtered.enumerate() {
            self.probes.push(match filters.columns >> column & 1 {
                0 => Probe::default(),
                _ => Probe::new(codec, filter.low, filter.high),
            });
            if column % 8 == 0 {
                self.undecided.push([0; 8]);
            }
        }
    }

    /// Fills the batch from `queue`, and starts loading its new blocks.
    #[inline(always)]
    pub fn load(&mut self, job: &Job<'_>, queue: &mut SpanQueue) {
        let fresh = self.fill(queue);
        if job.prefetch.is_on() {
            for column in bits::ones(job.filters.columns) {
                self.fetch_planes(job, column, fresh);
            }
            fetch_ids(job, &self.next, if self.is_dense { fresh } else { 0 });
        }
    }

    /// Moves spans from `queue` to the batch, and returns the slots that they fill.
    #[inline(always)]
    pub fn fill(&mut self, queue: &mut SpanQueue) -> u64 {
        let before = self.next.live;
        let mut len = bits::width(before) as usize;
        if len == 0 {
            self.next.rows = [u64::MAX; SLOTS];
        }
        while len < SLOTS
            && let Some(span) = queue.take_blocks(STRIP.min(SLOTS - len))
        {
            self.next.put(len, &span);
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
        self.next.live = bits::low(len as u32);
        self.next.live & !before
    }

    /// Starts loading what is read of `column` in any case, for `slots`.
    #[inline(always)]
    pub fn fetch_planes(&self, job: &Job<'_>, column: usize, slots: u64) {
        let [first, second] = self.probes[column].planes.map(|p| job.image.planes.across(p.into()));
        let slots = bits::ones(slots & self.undecided.as_flattened()[column]);
        let blocks = slots.map(|slot| self.next.blocks[slot]);
        if self.is_dense && job.filters.wide >> column & 1 == 1 {
            job.prefetch.groups(blocks.map(|block| [first.address(block), second.address(block)]));
        } else {
            job.prefetch.groups(blocks.map(|block| [first.address(block)]));
        }
    }

    /// Moves the batch and its undecided slots out, to be filtered.
    #[inline(always)]
    pub fn hand_over(&mut self, batch: &mut Batch, undecided: &mut Slots) {
        batch.clone_from(&self.next);
        self.next.live = 0;
        self.undecided.iter_mut().for_each(|eight| undecided.push(core::mem::take(eight)));
    }

    /// Notes the matching `rows` of a full batch.
    #[inline(always)]
    pub fn learn(&mut self, rows: &Rows) {
        let matches: u32 = rows.iter().map(|rows| rows.count_ones()).sum();
        self.is_dense = matches >= (DENSE_ROWS >> u32::from(self.is_dense)) * SLOTS as u32;
    }
}
