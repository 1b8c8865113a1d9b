//! Ranking the distinct values of a column: one pass hashes its rows, and the values that it finds
//! are sorted.
//!
//! The hash table gives up on values that collide too often. Numbers then get no dictionary, which
//! they do not need, and that happens alike on every target. A string is taken to be new, and
//! sorting brings its copies together again. Either way the image does not depend on the machine.

use bytemuck::{cast_slice, cast_slice_mut};

use super::seen::{Kind, Seen, value_of_string};
use super::value_sort::{self, SortEntry};
use crate::Column;
use crate::data::CHUNK;

const NULL: u32 = u32::MAX;
const HIGH_HALF: u64 = u64::MAX << 32;

/// What was found. The work space then holds the number of each row's value, and after those an
/// entry for each value, ascending. The high half of an entry's second word is the value's number.
pub(super) struct Distinct {
    rows: usize,
    pub count: usize,
}

/// The strings of a column that have been given a number.
struct Numbering<'c, 'w> {
    column: &'c Column<'c>,
    seen: Seen<'w>,
    /// Whether one string may have several numbers.
    has_copies: bool,
}

/// Splits a number for each of `rows` rows off the front of `work`.
fn split_numbers(rows: usize, work: &mut [u64]) -> (&mut [u32], &mut [u64]) {
    let (numbers, rest) = work.split_at_mut(rows.div_ceil(2));
    (&mut cast_slice_mut(numbers)[..rows], rest)
}

impl<'c, 'w> Numbering<'c, 'w> {
    fn new(column: &'c Column<'c>, limit: usize, work: &'w mut [u64]) -> Option<Self> {
        Some(Self { column, seen: Seen::new(Kind::Strings, limit, work)?, has_copies: false })
    }

    /// Numbers the rows of any column.
    fn by_row(column: &'c Column<'c>, numbers: &mut [u32], work: &'w mut [u64]) -> Option<Self> {
        let mut this = Self::new(column, column.rows(), work)?;
        let mut values = [0; CHUNK];
        let mut others = [0; CHUNK];
        for (chunk, numbers) in numbers.chunks_mut(CHUNK).enumerate() {
            let values = &mut values[..numbers.len()];
            for (value, row) in values.iter_mut().zip(chunk * CHUNK..) {
                *value = value_of_string(column.string(row).unwrap_or_default(), row);
            }
            let others = this.seen.fetch(values, &mut others).iter();
            let rows = others.map(|&other| this.seen.values[other] as u32);
            rows.clone().for_each(|row| value_sort::fetch_offset(column, row));
            rows.for_each(|row| value_sort::fetch(column, row));
            for (number, &value) in numbers.iter_mut().zip(&*values) {
                *number = this.number(value);
            }
        }
        Some(this)
    }

    /// Numbers the rows of a column with a dictionary of `len` strings, and hashes each only once.
    fn by_index(
        column: &'c Column<'c>,
        len: usize,
        index: impl Fn(usize) -> Option<usize>,
        numbers: &mut [u32],
        work: &'w mut [u64],
    ) -> Option<Self> {
        const UNSEEN: u32 = NULL - 1;
        let (work, known) = work.split_at_mut(work.len() - len.div_ceil(2));
        let known: &mut [u32] = &mut cast_slice_mut(known)[..len];
        let mut this = Self::new(column, len, work)?;
        known.fill(UNSEEN);
        for (row, number) in numbers.iter_mut().enumerate() {
            *number = index(row).and_then(|index| known.get_mut(index)).map_or(NULL, |known| {
                if *known == UNSEEN {
                    let string = column.string(row).unwrap_or_default();
                    *known = this.number(value_of_string(string, row));
                }
                *known
            });
        }
        Some(this)
    }

    /// The number of the string that `value` stands for, or [`NULL`].
    #[inline(always)]
    fn number(&mut self, value: u64) -> u32 {
        let column = self.column;
        let string = |value: u64| column.string(value as u32 as usize);
        let Some(own) = string(value) else { return NULL };
        self.seen.find(value, |other| string(other) == Some(own)).unwrap_or_else(|| {
            self.has_copies = true;
            // There is room for as many values as can be asked for.
            self.seen.add(value).unwrap_or(NULL)
        })
    }
}

impl Distinct {
    /// `None` if the column has more than `limit` numbers, which is at most a quarter of its rows,
    /// or if they collide too often.
    pub fn of_numbers(column: &Column<'_>, limit: usize, work: &mut [u64]) -> Option<Self> {
        let (numbers, rest) = split_numbers(column.rows(), work);
        let mut seen = Seen::new(Kind::Keys, limit, rest)?;
        let mut keys = [0; CHUNK];
        let mut others = [0; CHUNK];
        for (chunk, numbers) in numbers.chunks_mut(CHUNK).enumerate() {
            let keys = &mut keys[..numbers.len()];
            let nulls = column.exact_keys(chunk * CHUNK, keys);
            seen.fetch(keys, &mut others);
            for (i, (number, &key)) in numbers.iter_mut().zip(&*keys).enumerate() {
                *number = if nulls >> i & 1 == 1 { NULL } else { seen.find(key, |_| true)? };
            }
        }
        let this = Self { rows: column.rows(), count: seen.count };
        value_sort::sort_by_key(this.expand(work));
        Some(this)
    }

    /// For a ranked column.
    pub fn of_strings(column: &Column<'_>, work: &mut [u64]) -> Self {
        let rows = column.rows();
        let (numbers, rest) = split_numbers(rows, work);
        let numbering = match column.indices().filter(|(len, _)| (1..=rows / 4 * 3).contains(len)) {
            Some((len, index)) => Numbering::by_index(column, len, index, numbers, rest),
            None => Numbering::by_row(column, numbers, rest),
        };
        let (count, has_copies) = numbering.map_or((0, false), |it| (it.seen.count, it.has_copies));
        let mut this = Self { rows, count };
        value_sort::sort_ranked(column, this.expand(work));
        if has_copies {
            this.merge_copies(column, work);
        }
        this
    }

    /// Leaves one of the sorted entries for each string, and makes its rank its number.
    #[cold]
    fn merge_copies(&mut self, column: &Column<'_>, work: &mut [u64]) {
        let (numbers, rest) = split_numbers(self.rows, work);
        let entries: &mut [SortEntry] = cast_slice_mut(&mut rest[..2 * self.count]);
        // Sorting is done with the keys, so the key of entry `n` takes the rank of number `n`.
        let mut distinct = 0_usize;
        for i in 0..entries.len() {
            let entry = entries[i];
            let is_new = distinct == 0
                || value_sort::string(column, &entries[distinct - 1])
                    != value_sort::string(column, &entry);
            distinct += usize::from(is_new);
            let rank = distinct - 1;
            entries[entry.number as usize].key = rank as u64;
            entries[rank].number = rank as u32;
            entries[rank].row = entry.row;
        }
        for number in numbers {
            *number = entries.get(*number as usize).map_or(NULL, |entry| entry.key as u32);
        }
        self.count = distinct;
    }

    /// The values, ascending.
    pub fn entries<'w>(&self, work: &'w [u64]) -> &'w [SortEntry] {
        cast_slice(&work[self.rows.div_ceil(2)..][..2 * self.count])
    }

    /// Turns the table's values into entries, which take the room of its slots too.
    fn expand<'w>(&self, work: &'w mut [u64]) -> &'w mut [SortEntry] {
        let words = &mut work[self.rows.div_ceil(2)..][..2 * self.count];
        for number in (0..self.count).rev() {
            let value = words[number];
            (words[2 * number], words[2 * number + 1]) =
                (value, (number as u64) << 32 | value & !HIGH_HALF);
        }
        cast_slice_mut(words)
    }

    /// Takes each row's ordinal off the front of `work`, and the keys if the values are numbers.
    pub fn into_ordinals<'w>(
        self,
        nulls: bool,
        work: &mut &'w mut [u64],
    ) -> (&'w [u32], &'w [u64]) {
        let numbers = work.split_off_mut(..self.rows.div_ceil(2)).unwrap_or_default();
        let numbers: &mut [u32] = &mut cast_slice_mut(numbers)[..self.rows];
        let entries: &mut [SortEntry] = cast_slice_mut(&mut work[..2 * self.count]);
        for rank in 0..self.count {
            entries[entries[rank].number as usize].row = rank as u32 + u32::from(nulls);
        }
        for number in numbers.iter_mut() {
            *number = entries.get(*number as usize).map_or(0, |entry| entry.row);
        }
        (0..self.count).for_each(|rank| work[rank] = work[2 * rank]);
        (numbers, work.split_off_mut(..self.count).unwrap_or_default())
    }
}
