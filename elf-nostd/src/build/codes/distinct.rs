//! Ranking the distinct values of a column, once [`numbering`](super::numbering) has found them.
//!
//! ```text
//! entries = sort(list)                    each entry remembers its value's number
//! for rank, entry in entries: rank_of[entry.number] = rank
//! for row in rows: ordinals[row] = rank_of[numbers[row]] + (1 if the column has nulls)
//! ```
//!
//! All of it happens in place, so that the scratch stays small. The entries overwrite the list,
//! `rank_of` borrows a field of the entries that has served, and the ordinals overwrite the
//! numbers.

use bytemuck::{cast_slice, cast_slice_mut};

use super::numbering::{NULL, Numbering, split_numbers};
use super::value_sort::{self, SortEntry};
use super::value_table::row_of;
use crate::Column;

/// The sorted values of a column. The work space holds the number of each row's value, and after
/// those an entry for each value, ascending.
pub(super) struct DistinctValues {
    rows: usize,
    pub count: usize,
}

/// The result of ranking, which has been split off the front of the work space.
pub(super) struct Ranking<'w> {
    /// The ordinal of each row.
    pub ordinals: &'w [u32],
    /// The exact keys of the values, ascending. They mean nothing in a ranked column.
    pub keys: &'w [u64],
}

impl DistinctValues {
    /// Sorts the values of `column` that `numbering` left in `work`.
    pub fn sort(column: &Column<'_>, numbering: Numbering, work: &mut [u64]) -> Self {
        let mut distinct = Self { rows: column.rows(), count: numbering.count };
        let entries = distinct.list_to_entries(work);
        if column.column_type().is_ranked() {
            value_sort::sort_ranked(column, entries);
        } else {
            value_sort::sort_by_key(entries);
        }
        if numbering.has_copies {
            distinct.merge_copies(column, work);
        }
        distinct
    }

    /// Turns the list of values into entries, which are twice as long.
    fn list_to_entries<'w>(&self, work: &'w mut [u64]) -> &'w mut [SortEntry] {
        let words = &mut work[self.rows.div_ceil(2)..][..2 * self.count];
        // From the back, an entry overwrites only values that have been read.
        for number in (0..self.count).rev() {
            let value = words[number];
            let entry = SortEntry { key: value, row: row_of(value), number: number as u32 };
            cast_slice_mut(words)[number] = entry;
        }
        cast_slice_mut(words)
    }

    /// Leaves one of the sorted entries for each string, and makes its rank its number.
    #[cold]
    fn merge_copies(&mut self, column: &Column<'_>, work: &mut [u64]) {
        let (numbers, rest) = split_numbers(self.rows, work);
        let entries: &mut [SortEntry] = cast_slice_mut(&mut rest[..2 * self.count]);
        // Sorting is done with the keys, so the key of entry `n` takes the rank of number `n`.
        let mut kept = 0_usize;
        for i in 0..entries.len() {
            let entry = entries[i];
            let is_new = kept == 0 || entries[kept - 1].string(column) != entry.string(column);
            kept += usize::from(is_new);
            let rank = kept - 1;
            entries[entry.number as usize].key = rank as u64;
            entries[rank].number = rank as u32;
            entries[rank].row = entry.row;
        }
        for number in numbers {
            *number = entries.get(*number as usize).map_or(NULL, |entry| entry.key as u32);
        }
        self.count = kept;
    }

    /// The values, ascending.
    pub fn entries<'w>(&self, work: &'w [u64]) -> &'w [SortEntry] {
        cast_slice(&work[self.rows.div_ceil(2)..][..2 * self.count])
    }

    /// Turns the numbers of the rows into ordinals, of which the lowest value has `first_ordinal`.
    pub fn into_ranking<'w>(self, first_ordinal: u32, work: &mut &'w mut [u64]) -> Ranking<'w> {
        let (numbers, rest) = split_numbers(self.rows, core::mem::take(work));
        let entries: &mut [SortEntry] = cast_slice_mut(&mut rest[..2 * self.count]);
        // The rows have served, so the row of entry `n` takes the ordinal of number `n`.
        for rank in 0..self.count {
            let number = entries[rank].number as usize;
            entries[number].row = rank as u32 + first_ordinal;
        }
        // A null has no entry, and gets ordinal 0.
        for number in numbers.iter_mut() {
            *number = entries.get(*number as usize).map_or(0, |entry| entry.row);
        }

        // The key is the first of an entry's two words.
        for rank in 0..self.count {
            rest[rank] = rest[2 * rank];
        }
        let (keys, rest) = rest.split_at_mut(self.count);
        *work = rest;
        Ranking { ordinals: numbers, keys }
    }
}
