//! Deciding rows on a column whose filter has gaps, once its first piece has left them in doubt.

use arrayvec::ArrayVec;

use super::probe::compare;
use crate::bits;
use crate::image::{BLOCK, Codec, Piece, Planes, StridedPlane};
use crate::kernel::cells::{ALL_PASS, SOME_PASS};
use crate::kernel::vector::{ByteSet, Vector};
use crate::kernel::{Cells, CodeRange, ColumnFilter, Gap, Heads, Job};

/// From this many rows in doubt, looking up a whole block is faster than looking up each.
const MANY_ROWS: u32 = 8;

/// Up to this many gaps, the second pieces that can pass are worth working out for a batch.
const FEW_GAPS: usize = 32;

/// Targets of 32 bits are short of flash. They use [`bisecting`] instead of [`Gapped`], and no
/// search of theirs is dense.
pub(super) const IS_TUNED: bool = Cells::MIN_GAPS < usize::MAX;

/// Those of the `rows` of `block` that pass `column`, found by bisecting its gaps for each.
#[inline(always)]
pub(super) fn bisecting(job: &Job<'_>, column: usize, block: u32, rows: u64) -> u64 {
    let Job { image, filters, .. } = *job;
    let (filter, gaps) = (&filters.ranges[column], filters.gaps(column));
    let code =
        |row: usize| image.planes.code(&image.codecs[column], block * BLOCK as u32 + row as u32);
    bits::ones(rows)
        .fold(0, |passed, row| passed | u64::from(filter.passes(gaps, code(row))) << row)
}

pub(super) struct Gapped<'a> {
    planes: &'a Planes<'a>,
    codec: &'a Codec,
    pieces: ArrayVec<(Piece, StridedPlane<'a>), 8>,
    filter: &'a ColumnFilter,
    gaps: &'a [Gap],
    heads: &'a Heads,
    cells: Option<Cells<'a>>,
}

impl<'a> Gapped<'a> {
    #[inline(always)]
    pub fn new(&Job { image, filters, .. }: &Job<'a>, column: usize) -> Self {
        let (codec, filter, gaps) =
            (&image.codecs[column], &filters.ranges[column], filters.gaps(column));
        let table = (filters.tabled & bits::low(column as u32)).count_ones() as usize;
        let has_table = filters.tabled >> column & 1 == 1;
        Self {
            planes: &image.planes,
            codec,
            pieces: codec.pieces().map(|piece| (piece, image.planes.across(piece.plane))).collect(),
            filter,
            gaps,
            heads: filters.heads(column),
            cells: has_table.then(|| Cells::all(filters.tables).nth(table)).flatten(),
        }
    }

    /// Those of the `rows` of `block` that pass.
    #[inline(always)]
    pub fn passing(&self, vector: impl Vector, block: u32, mut rows: u64) -> u64 {
        let first = self.pieces[0].1.of(block);
        let mut passed = vector.member_among(rows, first, u8::MAX, &self.heads.certain);
        rows &= !passed;
        // In a skewed column, most rows in doubt have one of a few frequent codes.
        while rows.count_ones() > 1 && self.gaps.len() <= FEW_GAPS {
            let (row, mut same) = (rows.trailing_zeros() as usize, rows);
            for (piece, plane) in &self.pieces {
                let plane = plane.of(block);
                same &= vector.within(plane, piece.mask, plane[row] & piece.mask, 0);
            }
            passed |= same & u64::from(self.passes(self.code(block, row))).wrapping_neg();
            rows &= !same;
            if same.is_power_of_two() {
                break;
            }
        }
        if rows.count_ones() as usize > 2 * self.gaps.len() + 2 {
            for stretch in self.filter.stretches(self.gaps) {
                passed |= compare(
                    vector,
                    self.codec,
                    (stretch.low, stretch.high),
                    self.planes,
                    block,
                    rows,
                );
            }
            return passed;
        }
        if let Some(cells) = self.cells.filter(|_| rows.count_ones() >= MANY_ROWS) {
            if self.codec.bits() > cells.shift() + u32::BITS {
                let range = (self.filter.low, self.filter.high);
                rows = compare(vector, self.codec, range, self.planes, block, rows);
            }
            let states = cells.states(&self.tops(block, cells.shift()));
            passed |= rows & vector.within(&states, ALL_PASS, ALL_PASS, 0);
            rows &= vector.within(&states, SOME_PASS | ALL_PASS, SOME_PASS, 0);
        }
        for row in bits::ones(rows) {
            passed |= u64::from(self.passes(self.code(block, row))) << row;
        }
        passed
    }

    /// `(code >> shift) as u32` for each row of `block`. A vector holds twice as many as of codes.
    #[inline(always)]
    fn tops(&self, block: u32, shift: u32) -> [u32; BLOCK] {
        let mut tops = [0; BLOCK];
        for (piece, plane) in &self.pieces {
            let up = piece.code_shift.saturating_sub(shift);
            let down = shift.saturating_sub(piece.code_shift) + piece.plane_shift;
            if up < u32::BITS && down < u8::BITS {
                for (top, byte) in tops.iter_mut().zip(plane.of(block)) {
                    *top |= u32::from(byte & piece.mask) >> down << up;
                }
            }
        }
        tops
    }

    #[inline(always)]
    fn code(&self, block: u32, row: usize) -> u64 {
        self.pieces
            .iter()
            .fold(0, |code, (piece, plane)| code | piece.in_code(plane.of(block)[row]))
    }

    #[inline(always)]
    fn passes(&self, code: u64) -> bool {
        let Some(cells) = &self.cells else { return self.filter.passes(self.gaps, code) };
        let cell = cells.cell(code);
        match cells.state(cell) & (SOME_PASS | ALL_PASS) {
            SOME_PASS => self.filter.passes(cells.near(cell, self.gaps), code),
            state => state != 0,
        }
    }
}

/// The second pieces of the codes that pass `column`, unless they are many.
pub(super) fn seconds_of(&Job { image, filters, .. }: &Job<'_>, column: usize) -> Option<ByteSet> {
    let (filter, gaps) = (&filters.ranges[column], filters.gaps(column));
    (IS_TUNED && gaps.len() <= FEW_GAPS).then_some(())?;
    let (piece, mut set) = (image.codecs[column].piece(1), ByteSet::default());
    for CodeRange { low, high } in filter.stretches(gaps) {
        let (first, last) = (low >> piece.code_shift, high >> piece.code_shift);
        (last - first < 16).then_some(())?;
        for byte in (first..=last).map(|start| piece.of(start << piece.code_shift)) {
            set[usize::from(byte / 8)] |= 1 << (byte % 8);
        }
    }
    Some(set)
}
