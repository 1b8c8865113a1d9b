//! A table that tests a code against many gaps at once.
//!
//! The plain test bisects the gaps, which for a list of 1,000 values takes ten dependent loads for
//! each row. Instead, the filter's range is cut into cells whose width is a power of two, and two
//! bits say of each cell whether some of its codes pass, and whether all do:
//!
//! ```text
//! cell = (code >> shift) - first
//! if no code of the cell passes:  fail
//! if all its codes pass:          pass
//! otherwise:                      bisect the few gaps that the directory gives for the cell
//! ```
//!
//! There are many cells to a gap, so few rows fall in one that is mixed.
//!
//! In the scratch, a table is a [`CellsHeader`], one word of states for each *group* of 32 cells,
//! and the directory, which has a `u32` for each group and one for the end.

use core::ops::Range;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::SAVES_FLASH;
use super::codes::{CodeRange, ColumnFilter, Gap};
use crate::bits;
use crate::image::{BLOCK, Plane};

/// The bit of a cell's state that is set if any of its codes passes.
pub(super) const SOME_PASS: u8 = 1;

/// The bit of a cell's state that is set if all of its codes pass.
pub(super) const ALL_PASS: u8 = 2;

/// The cells in a word, which share an entry of the directory.
const GROUP: usize = 32;

/// With no more groups than this, the number of a cell fits 31 bits.
const MAX_GROUPS: usize = (1 << 31) / GROUP;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct CellsHeader {
    /// Cell `i` holds the codes whose `code >> shift` is `first + i`.
    first: u64,
    /// The number of low bits of a code that do not matter to its cell.
    shift: u32,
    /// The number of groups, which fixes the size of the table.
    groups: u32,
}

const HEADER_WORDS: usize = size_of::<CellsHeader>() / 8;

/// The table of one filter.
#[derive(Clone, Copy)]
pub(crate) struct Cells<'a> {
    header: CellsHeader,
    /// The states of the cells, four to a byte. The last cell lies past the filter's range, so no
    /// code of it passes, and it stands for every code outside the table.
    states: &'a [u8],
    /// How many gaps start before each group, and before the end.
    directory: &'a [u32],
}

impl<'a> Cells<'a> {
    /// A filter needs this many gaps to get a table, since fewer are bisected as fast. A target
    /// that saves flash bisects any number.
    pub const MIN_GAPS: usize = if SAVES_FLASH { usize::MAX } else { 8 };

    /// The words that are worth using for this many `gaps`: 256 cells for each, and about 80 once
    /// the table outgrows the first-level cache.
    pub fn best_words(gaps: usize) -> usize {
        if gaps < Self::MIN_GAPS {
            return 0;
        }
        let fine = gaps.saturating_mul(12);
        let coarse = gaps.saturating_mul(4).saturating_add(3072);
        fine.min(coarse)
    }

    /// The words of a table of this many `groups`.
    const fn words(groups: usize) -> usize {
        let directory = groups / 2 + 1;
        HEADER_WORDS + groups + directory
    }

    /// Writes the table of `filter` and its own `gaps` to the front of `words`, with cells as
    /// narrow as those allow. Returns how many words it used, which is 0 if they are too few.
    pub fn write(filter: &ColumnFilter, gaps: &[Gap], words: &mut [u64]) -> usize {
        let Some(header) = Self::finest_header(filter, words.len()) else { return 0 };
        let CellsHeader { first, shift, .. } = header;
        let groups = header.groups as usize;
        let (header_words, rest) = words[..Self::words(groups)].split_at_mut(HEADER_WORDS);
        cast_slice_mut(header_words)[0] = header;
        rest.fill(0);
        let (states, directory) = rest.split_at_mut(groups);

        let cell = |code: u64| ((code >> shift) - first) as usize;
        let within_cell = bits::low(shift);
        for CodeRange { low, high } in filter.stretches(gaps) {
            mark(states, cell(low)..cell(high) + 1, SOME_PASS);
            // The cell at either end counts only if the stretch covers it to its edge.
            let first_whole = cell(low) + usize::from(low & within_cell != 0);
            let end_whole = cell(high) + usize::from(high & within_cell == within_cell);
            mark(states, first_whole..end_whole, ALL_PASS);
        }

        // The directory is the prefix sum of the gaps that start in each group.
        let directory: &mut [u32] = cast_slice_mut(directory);
        for gap in gaps {
            directory[cell(gap.low) / GROUP + 1] += 1;
        }
        (1..=groups).for_each(|group| directory[group] += directory[group - 1]);
        Self::words(groups)
    }

    /// The header of the table with the narrowest cells that fits in this many `words`, if any
    /// does.
    #[inline]
    fn finest_header(filter: &ColumnFilter, words: usize) -> Option<CellsHeader> {
        // A group takes a word of states and half a word of the directory.
        let most_groups = (words.saturating_sub(Self::words(0)) * 2 / 3).min(MAX_GROUPS);
        let groups = |shift: u32| {
            let cells = ((filter.high >> shift) - (filter.low >> shift)).saturating_add(1);
            // This leaves at least one cell past the range.
            (cells / GROUP as u64) as usize + 1
        };
        let shift = (0..64).find(|&shift| groups(shift) <= most_groups)?;
        Some(CellsHeader { first: filter.low >> shift, shift, groups: groups(shift) as u32 })
    }

    /// The tables that lie one after another in `words`.
    #[inline]
    pub(super) fn all(mut words: &'a [u64]) -> impl Iterator<Item = Self> {
        core::iter::from_fn(move || {
            let header: CellsHeader = cast_slice(words.get(..HEADER_WORDS)?)[0];
            let table = words.split_off(..Self::words(header.groups as usize))?;
            let (states, directory) = table[HEADER_WORDS..].split_at(header.groups as usize);
            Some(Self { header, states: cast_slice(states), directory: cast_slice(directory) })
        })
    }

    /// The number of low bits of a code that do not matter to its cell.
    #[inline(always)]
    pub(super) fn shift(&self) -> u32 {
        self.header.shift
    }

    /// The cell of `code`. A code outside the table gets the last cell, in which nothing passes.
    #[inline(always)]
    pub(super) fn cell(&self, code: u64) -> usize {
        let cell = (code >> self.header.shift).wrapping_sub(self.header.first);
        cell.min(self.states.len() as u64 * 4 - 1) as usize
    }

    /// The state of `cell` in the lowest two bits. The bits above them may be anything.
    #[inline(always)]
    pub(super) fn state(&self, cell: usize) -> u8 {
        self.states.get(cell / 4).map_or(0, |states| states >> (cell % 4 * 2))
    }

    /// The [`state`](Self::state) of each row of a block, given the lowest 32 bits of its
    /// `code >> shift`. If that drops bits, the state is right only for a code in the filter's
    /// range.
    #[inline(always)]
    pub(super) fn states(&self, shifted_codes: &[u32; BLOCK]) -> Plane {
        let first = self.header.first as u32;
        let last_cell = (self.states.len() * 4 - 1) as u32;
        // The arithmetic has a loop of its own, which the compiler can vectorise.
        let mut cells = [0; BLOCK];
        for (cell, shifted) in cells.iter_mut().zip(shifted_codes) {
            *cell = shifted.wrapping_sub(first).min(last_cell);
        }
        let mut states = [0; BLOCK];
        for (state, &cell) in states.iter_mut().zip(&cells) {
            *state = self.states[cell as usize / 4] >> (cell % 4 * 2);
        }
        states
    }

    /// Those of the filter's `gaps` that could hold a code of `cell`: the ones that start in its
    /// group, and the one before them, which may reach into it.
    #[inline(always)]
    pub(super) fn gaps_near<'g>(&self, cell: usize, gaps: &'g [Gap]) -> &'g [Gap] {
        let start = self.directory[cell / GROUP] as usize;
        let end = self.directory[cell / GROUP + 1] as usize;
        &gaps[start.saturating_sub(1)..end]
    }
}

/// Sets the bit `state` in each of `cells`, a group at a time.
fn mark(states: &mut [u64], cells: Range<usize>, state: u8) {
    let in_every_cell = u64::from(state) * 0x5555_5555_5555_5555;
    let mut cell = cells.start;
    while cell < cells.end {
        let last = (cells.end - 1).min(cell | (GROUP - 1));
        states[cell / GROUP] |= in_every_cell & bits::span(cell % GROUP * 2, last % GROUP * 2 + 1);
        cell = last + 1;
    }
}
