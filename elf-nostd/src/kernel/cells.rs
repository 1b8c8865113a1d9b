//! A table that tests a code against many gaps at once.
//!
//! The filter's range is cut into cells of equal width. Two bits say of each whether some of its
//! codes pass, and whether all do. Few rows fall in a cell that is mixed, and for those a directory
//! leads to the few gaps nearby.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::codes::{CodeRange, ColumnFilter, Gap};
use crate::bits;
use crate::image::{BLOCK, Plane};

/// The bits of a cell's state.
pub(super) const SOME_PASS: u8 = 1;
pub(super) const ALL_PASS: u8 = 2;

/// The cells in a word, which share an entry of the directory.
const GROUP: usize = 32;

/// The number of a cell fits 31 bits.
const MAX_GROUPS: usize = (1 << 31) / GROUP;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    /// Cell `i` holds the codes whose `code >> shift` is `first + i`.
    first: u64,
    shift: u32,
    groups: u32,
}

const HEADER_WORDS: usize = size_of::<Header>() / 8;

#[derive(Clone, Copy)]
pub(crate) struct Cells<'a> {
    header: Header,
    /// Four to a byte. The last cell is past the range.
    states: &'a [u8],
    /// How many gaps start before each group, and before the end.
    directory: &'a [u32],
}

impl<'a> Cells<'a> {
    /// Fewer gaps are bisected as fast. Targets of 32 bits are short of flash, and bisect any.
    pub const MIN_GAPS: usize = if usize::BITS < 64 { usize::MAX } else { 8 };

    /// The words that are worth using for this many `gaps`: 256 cells for each, and 80 once the
    /// table outgrows the first-level cache.
    pub fn best_words(gaps: usize) -> usize {
        if gaps < Self::MIN_GAPS {
            0
        } else {
            gaps.saturating_mul(12).min(gaps.saturating_mul(4).saturating_add(3072))
        }
    }

    const fn words(groups: usize) -> usize {
        HEADER_WORDS + groups + groups / 2 + 1
    }

    /// Writes the table of `filter` and its own `gaps` to the front of `words`, as fine as they
    /// allow. Returns how many it used, which is 0 if they are too few.
    pub fn write(filter: &ColumnFilter, gaps: &[Gap], words: &mut [u64]) -> usize {
        let room = (words.len().saturating_sub(Self::words(0)) * 2 / 3).min(MAX_GROUPS);
        let cells = |shift: u32| (filter.high >> shift) - (filter.low >> shift);
        let groups = |shift: u32| (cells(shift).saturating_add(1) / GROUP as u64) as usize + 1;
        let Some(shift) = (0..64).find(|&shift| groups(shift) <= room) else { return 0 };
        let (groups, first) = (groups(shift), filter.low >> shift);

        let (header, rest) = words[..Self::words(groups)].split_at_mut(HEADER_WORDS);
        cast_slice_mut(header)[0] = Header { first, shift, groups: groups as u32 };
        rest.fill(0);
        let (states, directory) = rest.split_at_mut(groups);
        let (cell, tail) = (|code: u64| ((code >> shift) - first) as usize, bits::low(shift));
        for CodeRange { low, high } in filter.stretches(gaps) {
            mark(states, cell(low), cell(high) + 1, SOME_PASS);
            let (start, end) = (low & tail != 0, high & tail == tail);
            mark(states, cell(low) + usize::from(start), cell(high) + usize::from(end), ALL_PASS);
        }
        let directory: &mut [u32] = cast_slice_mut(directory);
        gaps.iter().for_each(|gap| directory[cell(gap.low) / GROUP + 1] += 1);
        (1..=groups).for_each(|group| directory[group] += directory[group - 1]);
        Self::words(groups)
    }

    /// The tables that lie one after another in `words`.
    #[inline]
    pub(super) fn all(mut words: &'a [u64]) -> impl Iterator<Item = Self> {
        core::iter::from_fn(move || {
            let header: Header = cast_slice(words.get(..HEADER_WORDS)?)[0];
            let own = words.split_off(..Self::words(header.groups as usize))?;
            let (states, directory) = own[HEADER_WORDS..].split_at(header.groups as usize);
            Some(Self { header, states: cast_slice(states), directory: cast_slice(directory) })
        })
    }

    /// The lowest bits of a code, which do not matter to its cell.
    #[inline(always)]
    pub(super) fn shift(&self) -> u32 {
        self.header.shift
    }

    #[inline(always)]
    pub(super) fn cell(&self, code: u64) -> usize {
        let cell = (code >> self.header.shift).wrapping_sub(self.header.first);
        cell.min(self.states.len() as u64 * 4 - 1) as usize
    }

    /// The state of `cell` in the lowest two bits, and anything above them.
    #[inline(always)]
    pub(super) fn state(&self, cell: usize) -> u8 {
        self.states.get(cell / 4).map_or(0, |states| states >> (cell % 4 * 2))
    }

    /// The [`state`](Self::state) of each code, from the lowest 32 bits of `code >> shift`. If codes
    /// have more bits than those, it means something only for one in the filter's range.
    #[inline(always)]
    pub(super) fn states(&self, tops: &[u32; BLOCK]) -> Plane {
        let (mut states, mut cells) = ([0; BLOCK], [0; BLOCK]);
        let (first, last) = (self.header.first as u32, (self.states.len() * 4 - 1) as u32);
        cells
            .iter_mut()
            .zip(tops)
            .for_each(|(cell, top)| *cell = top.wrapping_sub(first).min(last));
        for (state, &cell) in states.iter_mut().zip(&cells) {
            *state = self.states[cell as usize / 4] >> (cell % 4 * 2);
        }
        states
    }

    /// Those of the filter's `gaps` that could hold a code of `cell`.
    #[inline(always)]
    pub(super) fn near<'g>(&self, cell: usize, gaps: &'g [Gap]) -> &'g [Gap] {
        let [start, end] = [0, 1].map(|i| self.directory[cell / GROUP + i] as usize);
        &gaps[start.saturating_sub(1)..end]
    }
}

/// Adds `state` to the cells `start..end`.
fn mark(states: &mut [u64], start: usize, end: usize, state: u8) {
    let (pattern, mut cell) = (u64::from(state) * 0x5555_5555_5555_5555, start);
    while cell < end {
        let last = (end - 1).min(cell | (GROUP - 1));
        states[cell / GROUP] |= pattern & bits::span(cell % GROUP * 2, last % GROUP * 2 + 1);
        cell = last + 1;
    }
}
