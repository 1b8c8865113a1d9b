//! Deciding the rows that tie on a column whose filter has gaps.
//!
//! The simple way is [`passing_by_bisection`]:
//!
//! ```text
//! for row in rows:
//!     put the row's code together from its pieces
//!     bisect the gaps for it
//! ```
//!
//! That is slow where a block has many tied rows, as it has when a long list makes every first
//! piece possible. So [`GapTest`] first decides as many rows as it can with vectors:
//!
//! 1. A row whose first piece is certain passes.
//! 2. In a skewed column, most tied rows have one of a few frequent codes. One row is tested, and
//!    its result holds for all rows with the same code.
//! 3. If there are far more rows than gaps, the block is compared with each stretch of passing
//!    codes as a range, which decides every row.
//! 4. If there are many rows and the filter has a table of [`Cells`], the cells of the whole block
//!    are looked up together. That leaves only the rows in mixed cells.
//! 5. The rows that remain are tested one by one, through the table if there is one.

use arrayvec::ArrayVec;

use super::bounds::rows_in_range;
use crate::bits;
use crate::image::{BLOCK, Codec, Piece, Planes, StridedPlane};
use crate::kernel::cells::{ALL_PASS, SOME_PASS};
use crate::kernel::vector::{ByteSet, Vector, insert_byte};
use crate::kernel::{Cells, CodeRange, ColumnFilter, FirstPieces, Gap, Job, SAVES_FLASH};

/// From this many tied rows on, looking up the cells of a whole block is faster than of each row.
const MANY_ROWS: u32 = 8;

/// Up to this many gaps, a filter's second pieces are worth working out for each batch, and a block
/// is worth searching for rows with the same code.
const FEW_GAPS: usize = 32;

/// A stretch that covers more pairs of first and second piece than this makes too many second
/// pieces possible for a test of those to pay.
const MAX_PAIRS_PER_STRETCH: u64 = 16;

/// Those of the `rows` of `block` that pass `column`, found by bisecting its gaps for each. A
/// target that saves flash uses this in the pipeline instead of a [`GapTest`].
#[inline(always)]
pub(super) fn passing_by_bisection(job: &Job<'_>, column: usize, block: u32, rows: u64) -> u64 {
    let Job { image, filters, .. } = *job;
    let filter = &filters.ranges[column];
    let gaps = filters.gaps(column);
    let mut passed = 0;
    for row in bits::ones(rows) {
        let code = image.planes.code(&image.codecs[column], block * BLOCK as u32 + row as u32);
        passed |= u64::from(filter.passes(gaps, code)) << row;
    }
    passed
}

/// The exact test of one column whose filter has gaps and whose codes have several pieces. It holds
/// all that need be looked up only once for a batch.
pub(super) struct GapTest<'a> {
    planes: &'a Planes<'a>,
    codec: &'a Codec,
    /// The pieces of a code from the top, each with its plane.
    pieces: ArrayVec<(Piece, StridedPlane<'a>), 8>,
    filter: &'a ColumnFilter,
    /// The gaps of `filter`.
    gaps: &'a [Gap],
    first_pieces: &'a FirstPieces,
    /// The filter's table, if it has many gaps and the scratch had room.
    cells: Option<Cells<'a>>,
}

impl<'a> GapTest<'a> {
    #[inline(always)]
    pub fn new(&Job { image, filters, .. }: &Job<'a>, column: usize) -> Self {
        let codec = &image.codecs[column];
        let filter = &filters.ranges[column];
        let gaps = filters.gaps(column);
        let tables_before = (filters.with_cells & bits::low(column as u32)).count_ones() as usize;
        let has_table = filters.with_cells >> column & 1 == 1;
        Self {
            planes: &image.planes,
            codec,
            pieces: codec.pieces().map(|piece| (piece, image.planes.across(piece.plane))).collect(),
            filter,
            gaps,
            first_pieces: filters.first_pieces(column),
            cells: has_table.then(|| Cells::all(filters.cell_tables).nth(tables_before)).flatten(),
        }
    }

    /// Those of the `rows` of `block` that pass. The steps are those at the top of this file.
    #[inline(always)]
    pub fn passing(&self, vector: impl Vector, block: u32, rows: u64) -> u64 {
        // 1. Certain first pieces.
        let (_, first) = &self.pieces[0];
        let mut passed =
            vector.member_among(rows, first.of(block), u8::MAX, &self.first_pieces.certain);
        let mut tied = rows & !passed;

        // 2. Frequent codes, until a row turns out to be alone with its code.
        while tied.count_ones() > 1 && self.gaps.len() <= FEW_GAPS {
            let row = tied.trailing_zeros() as usize;
            let same = self.rows_like(vector, block, row, tied);
            let all_or_none = u64::from(self.passes(self.code(block, row))).wrapping_neg();
            passed |= same & all_or_none;
            tied &= !same;
            if same.is_power_of_two() {
                break;
            }
        }

        // 3. A range for each stretch, if there are more than two rows to a stretch.
        if tied.count_ones() as usize > 2 * self.gaps.len() + 2 {
            for stretch in self.filter.stretches(self.gaps) {
                passed |= rows_in_range(vector, self.codec, stretch, self.planes, block, tied);
            }
            return passed;
        }

        // 4. The cells of the whole block.
        if let Some(cells) = self.cells.filter(|_| tied.count_ones() >= MANY_ROWS) {
            // Cells are found from 32 bits of a code. If it has more above those, a code outside
            // the range could be taken for one inside.
            if self.codec.bits() > cells.shift() + u32::BITS {
                let range = self.filter.range();
                tied = rows_in_range(vector, self.codec, range, self.planes, block, tied);
            }
            let states = cells.states(&self.shifted_codes(block, cells.shift()));
            passed |= tied & vector.equal(&states, ALL_PASS, ALL_PASS);
            tied &= vector.equal(&states, SOME_PASS | ALL_PASS, SOME_PASS);
        }

        // 5. One row at a time.
        for row in bits::ones(tied) {
            passed |= u64::from(self.passes(self.code(block, row))) << row;
        }
        passed
    }

    /// Those of the `rows` of `block` that have the same code as `row`.
    #[inline(always)]
    fn rows_like(&self, vector: impl Vector, block: u32, row: usize, mut rows: u64) -> u64 {
        for (piece, plane) in &self.pieces {
            let plane = plane.of(block);
            rows &= vector.equal(plane, piece.mask, plane[row] & piece.mask);
        }
        rows
    }

    /// `(code >> shift) as u32` for each row of `block`. A vector holds twice as many of these as
    /// of whole codes.
    #[inline(always)]
    fn shifted_codes(&self, block: u32, shift: u32) -> [u32; BLOCK] {
        let mut shifted = [0; BLOCK];
        for (piece, plane) in &self.pieces {
            let up = piece.code_shift.saturating_sub(shift);
            let down = shift.saturating_sub(piece.code_shift) + piece.plane_shift;
            // Any other piece lies wholly above or below the 32 bits.
            if up < u32::BITS && down < u8::BITS {
                for (code, byte) in shifted.iter_mut().zip(plane.of(block)) {
                    *code |= u32::from(byte & piece.mask) >> down << up;
                }
            }
        }
        shifted
    }

    /// The code of one `row` of `block`.
    #[inline(always)]
    fn code(&self, block: u32, row: usize) -> u64 {
        let mut code = 0;
        for (piece, plane) in &self.pieces {
            code |= piece.in_code(plane.of(block)[row]);
        }
        code
    }

    #[inline(always)]
    fn passes(&self, code: u64) -> bool {
        let Some(cells) = &self.cells else { return self.filter.passes(self.gaps, code) };
        let cell = cells.cell(code);
        match cells.state(cell) & (SOME_PASS | ALL_PASS) {
            SOME_PASS => self.filter.passes(cells.gaps_near(cell, self.gaps), code),
            state => state != 0,
        }
    }
}

/// The second pieces of the codes that pass `column`, or `None` if they are too many to rule much
/// out. For a short list of values they are few, so most tied rows fail on them.
pub(super) fn possible_second_pieces(job: &Job<'_>, column: usize) -> Option<ByteSet> {
    let Job { image, filters, .. } = *job;
    let filter = &filters.ranges[column];
    let gaps = filters.gaps(column);
    if SAVES_FLASH || gaps.len() > FEW_GAPS {
        return None;
    }
    let second = image.codecs[column].piece(1);
    let mut set = ByteSet::default();
    for CodeRange { low, high } in filter.stretches(gaps) {
        let first_pair = low >> second.code_shift;
        let last_pair = high >> second.code_shift;
        if last_pair - first_pair >= MAX_PAIRS_PER_STRETCH {
            return None;
        }
        for pair in first_pair..=last_pair {
            insert_byte(&mut set, second.of(pair << second.code_shift));
        }
    }
    Some(set)
}
