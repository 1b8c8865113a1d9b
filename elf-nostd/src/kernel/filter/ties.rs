//! Deciding the rows that the sieve left in doubt. All of it is inlined, to be compiled for the
//! caller's instruction set.

use super::probe::Probe;
use crate::bits;
use crate::image::{BLOCK, Codec, Plane};
use crate::kernel::cells::{ALL_PASS, SOME_PASS};
use crate::kernel::vector::Vector;
use crate::kernel::{Batch, Cells, Filter, Job};

/// From this many rows in doubt, looking up a whole block is faster than looking up each.
const MANY_ROWS: u32 = 12;

/// Starts loading the planes of `column` that are most likely to decide `slots`.
#[inline(always)]
pub(super) fn fetch(job: &Job<'_>, column: usize, batch: &Batch, slots: u64) {
    let codec = &job.image.codecs[column];
    let pieces = [1, 1 + u32::from(codec.bits() > 16)];
    let planes = pieces.map(|k| job.image.planes.across(codec.piece(k).plane));
    let lines = |slot: usize| planes.map(|plane| plane.address(batch.blocks[slot]));
    job.prefetch.near().groups(bits::ones(slots).map(lines));
}

/// Drops the rows in `slots` that fail on `column`, which has several pieces.
#[inline(always)]
pub(super) fn settle(
    vector: impl Vector,
    job: &Job<'_>,
    column: usize,
    probe: Probe,
    batch: &mut Batch,
    slots: u64,
) {
    let Job { image, filters, .. } = *job;
    let (codec, is_long) = (&image.codecs[column], filters.long >> column & 1 == 1);
    let [first, second] = probe.planes.map(|plane| image.planes.across(plane.into()));
    let table = (filters.tabled & bits::low(column as u32)).count_ones() as usize;
    let has_table = Cells::MIN_GAPS < usize::MAX && filters.tabled >> column & 1 == 1;
    let cells = has_table.then(|| Cells::all(filters.tables).nth(table)).flatten();
    let mut emptied = 0;
    for slot in bits::ones(slots) {
        let block = batch.blocks[slot];
        let pair = [first.of(block), second.of(block)];
        let mut rows = batch.rows[slot] & probe.possible_pairs(vector, pair);
        if filters.has_gaps(column) {
            let doubts = rows & !vector.member(pair[0], u8::MAX, &filters.heads(column).certain);
            rows &= !failing(vector, job, column, cells.as_ref(), block, doubts);
        } else if is_long && rows & !probe.certain_pairs(vector, pair) != 0 {
            rows = compare(vector, codec, &filters.ranges[column], image.planes.of(block), rows);
        }
        batch.rows[slot] = rows;
        emptied |= u64::from(rows == 0) << slot;
    }
    batch.live &= !emptied;
}

/// Those of the `rows` of `block` that fail on a `column` with gaps.
#[inline(always)]
fn failing(
    vector: impl Vector,
    job: &Job<'_>,
    column: usize,
    cells: Option<&Cells<'_>>,
    block: u32,
    mut rows: u64,
) -> u64 {
    let Job { image, filters, .. } = *job;
    let (codec, filter, gaps) =
        (&image.codecs[column], &filters.ranges[column], filters.gaps(column));
    let mut failed = 0;
    if let Some(cells) = cells.filter(|_| rows.count_ones() >= MANY_ROWS) {
        let mut states = [0; BLOCK];
        let codes = image.planes.codes(codec, block, cells.shift());
        states
            .iter_mut()
            .zip(codes)
            .for_each(|(state, code)| *state = cells.state(cells.cell(code)));
        failed = rows & vector.within(&states, SOME_PASS, 0, 0);
        rows &= vector.within(&states, SOME_PASS | ALL_PASS, SOME_PASS, 0);
    }
    for row in bits::ones(rows) {
        let code = image.planes.code(codec, block * BLOCK as u32 + row as u32);
        let passes = match cells.map(|cells| (cells, cells.cell(code))) {
            Some((cells, cell)) if cells.state(cell) & (SOME_PASS | ALL_PASS) == SOME_PASS => {
                filter.passes(cells.near(cell, gaps), code)
            }
            Some((cells, cell)) => cells.state(cell) & ALL_PASS != 0,
            None => filter.passes(gaps, code),
        };
        failed |= u64::from(!passes) << row;
    }
    failed
}

/// Those of `rows` that are in the range of `filter`, piece by piece until none ties with a bound.
#[inline(always)]
fn compare(
    vector: impl Vector,
    codec: &Codec,
    filter: &Filter,
    planes: &[Plane],
    mut rows: u64,
) -> u64 {
    // The rows whose pieces so far equal those of each bound.
    let (mut at_low, mut at_high) = (rows, rows);
    for piece in codec.pieces() {
        let (low, high, plane) =
            (piece.of(filter.low), piece.of(filter.high), &planes[piece.plane]);
        rows &= !at_low | vector.within(plane, piece.mask, low, !low);
        rows &= !at_high | vector.within(plane, piece.mask, 0, high);
        at_low &= vector.within(plane, piece.mask, low, 0);
        at_high &= vector.within(plane, piece.mask, high, 0);
        if rows & (at_low | at_high) == 0 {
            break;
        }
    }
    rows
}
