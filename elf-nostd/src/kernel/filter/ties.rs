//! Deciding the rows that the sieve left in doubt. All of it is inlined, to be compiled for the
//! caller's instruction set.

use super::gapped::{Gapped, IS_TUNED, bisecting, seconds_of};
use super::probe::{Probe, compare};
use crate::bits;
use crate::kernel::vector::Vector;
use crate::kernel::{Batch, Job};

/// Up to this many pieces of a code are asked for before they are compared.
const FETCHED_PIECES: u32 = 4;

/// Starts loading the planes of `column` that hold piece `k`, for `slots`.
#[inline(always)]
fn fetch(job: &Job<'_>, column: usize, k: u32, batch: &Batch, slots: u64) {
    if job.prefetch.is_on() && slots != 0 {
        let plane = job.image.planes.across(job.image.codecs[column].piece(k).plane);
        let lines = bits::ones(slots).map(|slot| [plane.address(batch.blocks[slot])]);
        job.prefetch.near().groups(lines);
    }
}

/// Those of `slots` in which the passes have left a row in doubt on `column`, whose next planes it
/// starts loading. The passes of a dense search have told already, unless the filter has gaps.
#[inline(always)]
pub(super) fn find(
    vector: impl Vector,
    job: &Job<'_>,
    column: usize,
    probe: Probe,
    batch: &Batch,
    slots: u64,
    is_dense: bool,
) -> u64 {
    let (filters, [first, _], mut tied) = (job.filters, probe.planes(job), slots & batch.live);
    let heads = filters.has_gaps(column).then(|| &filters.heads(column).certain);
    if heads.map_or(!is_dense && probe.has_certain(), |heads| *heads != [0; _]) {
        for slot in bits::ones(tied) {
            let (rows, first) = (batch.rows[slot], first.of(batch.blocks[slot]));
            let certain = match heads {
                Some(heads) => vector.member_among(rows, first, u8::MAX, heads),
                None => rows & probe.certain(vector, first),
            };
            tied ^= u64::from(certain == rows) << slot;
        }
    }
    fetch(job, column, 1, batch, tied);
    tied
}

/// Drops the rows in `slots` whose first two pieces fail on `column`, and returns the slots that
/// still have a row in doubt. No branch waits for a plane, so the cache misses overlap.
#[inline(always)]
pub(super) fn narrow(
    vector: impl Vector,
    job: &Job<'_>,
    column: usize,
    probe: Probe,
    batch: &mut Batch,
    slots: u64,
) -> u64 {
    let (filters, [first, second], slots) = (job.filters, probe.planes(job), slots & batch.live);
    let (mut emptied, mut doubted) = (0, 0);
    if slots == 0 {
        return 0;
    } else if filters.has_gaps(column) {
        let Some(seconds) = seconds_of(job, column) else { return slots };
        let certain = &filters.heads(column).certain;
        for slot in bits::ones(slots) {
            let (block, rows) = (batch.blocks[slot], batch.rows[slot]);
            let passed = vector.member_among(rows, first.of(block), u8::MAX, certain);
            let rest = vector.member_among(rows & !passed, second.of(block), probe.mask, &seconds);
            batch.rows[slot] = passed | rest;
            emptied |= u64::from(passed | rest == 0) << slot;
            doubted |= u64::from(rest != 0) << slot;
        }
    } else {
        let is_long = filters.long >> column & 1 == 1;
        for slot in bits::ones(slots) {
            let block = batch.blocks[slot];
            let pair = [first.of(block), second.of(block)];
            let rows = batch.rows[slot] & probe.possible_pairs(vector, pair);
            batch.rows[slot] = rows;
            emptied |= u64::from(rows == 0) << slot;
            if is_long {
                doubted |= u64::from(rows & !probe.certain_pairs(vector, pair) != 0) << slot;
            }
        }
    }
    batch.live &= !emptied;
    for k in 2..job.image.codecs[column].bits().div_ceil(8).min(FETCHED_PIECES) {
        fetch(job, column, k, batch, doubted);
    }
    doubted
}

/// Drops the rows in `slots` that fail on `column`, which has several pieces.
#[inline(always)]
pub(super) fn settle(
    vector: impl Vector,
    job: &Job<'_>,
    column: usize,
    batch: &mut Batch,
    slots: u64,
) {
    let Job { image, filters, .. } = *job;
    let (codec, filter) = (&image.codecs[column], &filters.ranges[column]);
    let gapped = (IS_TUNED && filters.has_gaps(column)).then(|| Gapped::new(job, column));
    let mut emptied = 0;
    for slot in bits::ones(slots & batch.live) {
        let (block, mut rows) = (batch.blocks[slot], batch.rows[slot]);
        if !IS_TUNED && filters.has_gaps(column) {
            rows = bisecting(job, column, block, rows);
        } else if IS_TUNED && let Some(gapped) = &gapped {
            rows = gapped.passing(vector, block, rows);
        } else {
            rows = compare(vector, codec, (filter.low, filter.high), &image.planes, block, rows);
        }
        batch.rows[slot] = rows;
        emptied |= u64::from(rows == 0) << slot;
    }
    batch.live &= !emptied;
}
