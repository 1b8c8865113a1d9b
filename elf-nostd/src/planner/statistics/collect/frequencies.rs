//! Counting the rows of each value of a column, exactly.

use bytemuck::Zeroable;

use crate::Column;
use crate::data::key;
use crate::planner::memory::take;
use crate::planner::statistics::format::{
    ColumnExtra, ColumnRecord, Counts, StepCounts, ordered_pairs,
};
use crate::planner::statistics::keys::{Key, KeyBuffer};
use crate::planner::statistics::sketch;
use crate::planner::statistics::write::{ColumnTotals, SortedValues};

/// The distinct values of a column but null, ascending, with the rows of each.
pub struct Frequencies<'a> {
    column: &'a Column<'a>,
    /// A word that stands for each value: see [`key_of`].
    handles: &'a mut [u64],
    rows: &'a mut [u32],
}

/// The values of a column that a histogram can tell apart, with the rows up to each.
pub struct CumulativeFrequencies<'a> {
    column: &'a Column<'a>,
    handles: &'a [u64],
    /// The rows up to and including each value, with the nulls.
    rows_through: &'a [u32],
    nulls: u32,
    max_key_bytes: usize,
}

/// The key that a `handle` stands for. A number's handle is its key. A string or an integer of 128
/// bits does not fit in a word, so its handle is a row that has it.
#[inline]
fn key_of<'a>(column: &Column<'a>, handle: u64, buffer: &'a mut KeyBuffer) -> Key<'a> {
    if column.column_type().is_ranked() {
        // The row is null only if a caller's source of strings has changed its answer.
        Key::of_row(column, handle as usize, buffer).unwrap_or(Key::Text(&[]))
    } else {
        Key::Number(handle)
    }
}

impl<'a> Frequencies<'a> {
    /// Counts a column of numbers of up to 64 bits, by sorting its keys in `work`.
    pub fn of_numbers(column: &'a Column<'a>, mut work: &'a mut [u64]) -> Self {
        let keys = take::<u64>(&mut work, column.rows());
        let mut non_null = 0;
        column.each_key(|_, exact| {
            keys[non_null] = key::of_exact(column.column_type(), exact);
            non_null += 1;
            Some(())
        });
        keys[..non_null].sort_unstable();

        // Each run of equal keys becomes one key and a count.
        let rows = take::<u32>(&mut work, non_null);
        let mut len = 0;
        for next in 0..non_null {
            if len == 0 || keys[len - 1] != keys[next] {
                keys[len] = keys[next];
                rows[len] = 0;
                len += 1;
            }
            rows[len - 1] += 1;
        }
        Self { column, handles: &mut keys[..len], rows: &mut rows[..len] }
    }

    /// Counts a column that images code by rank. Planning its coding has left the code of each row
    /// at the front of `work`: its rank, or if the column `has_nulls`, 0 for null and else one
    /// more.
    pub fn of_ranks(column: &'a Column<'a>, has_nulls: bool, mut work: &'a mut [u64]) -> Self {
        let codes = take::<u32>(&mut work, column.rows());
        let rank_of = |code: &u32| code.checked_sub(has_nulls.into()).map(|rank| rank as usize);
        let len = codes.iter().filter_map(rank_of).max().map_or(0, |last| last + 1);
        let handles = take::<u64>(&mut work, len);
        let rows = take::<u32>(&mut work, len);
        rows.fill(0);
        for (row, code) in codes.iter().enumerate() {
            if let Some(rank) = rank_of(code) {
                handles[rank] = row as u64;
                rows[rank] += 1;
            }
        }
        Self { column, handles, rows }
    }

    fn nulls(&self) -> u32 {
        self.column.rows() as u32 - self.rows.iter().sum::<u32>()
    }

    /// The column's exact counts, and the sketch of its values.
    pub fn totals(&self) -> ColumnTotals {
        let nulls = self.nulls();
        let with_nulls = self.rows.iter().copied().chain([nulls]);
        let record = ColumnRecord {
            equal_pairs: with_nulls.clone().map(ordered_pairs).sum(),
            values: self.handles.len() as u32 + nulls.min(1),
            nulls,
            top_rows: with_nulls.max().unwrap_or(0),
            kind: self.column.column_type() as u8,
            ..ColumnRecord::zeroed()
        };
        let mut sketch = [0; sketch::REGISTERS];
        let mut buffer = KeyBuffer::new();
        for &handle in self.handles.iter() {
            sketch::add(&mut sketch, key_of(self.column, handle, &mut buffer).hash());
        }
        ColumnTotals { record, extra: ColumnExtra::zeroed(), sketch }
    }

    /// Sums the rows up, in place. Strings that agree on `max_key_bytes` become one value.
    pub fn accumulate(self, max_key_bytes: usize) -> CumulativeFrequencies<'a> {
        let nulls = self.nulls();
        let Self { column, handles, rows } = self;
        let mut buffer = KeyBuffer::new();
        let mut previous_buffer = KeyBuffer::new();
        let mut rows_through = nulls;
        let mut len = 0;
        for next in 0..handles.len() {
            let key = key_of(column, handles[next], &mut buffer).truncated(max_key_bytes);
            let is_new = len == 0 || {
                let previous = key_of(column, handles[len - 1], &mut previous_buffer);
                previous.truncated(max_key_bytes) != key
            };
            len += usize::from(is_new);
            rows_through += rows[next];
            handles[len - 1] = handles[next];
            rows[len - 1] = rows_through;
        }
        CumulativeFrequencies {
            column,
            handles: &handles[..len],
            rows_through: &rows[..len],
            nulls,
            max_key_bytes,
        }
    }
}

impl SortedValues for CumulativeFrequencies<'_> {
    fn len(&self) -> usize {
        self.handles.len()
    }

    #[inline]
    fn key<'b>(&'b self, value: usize, buffer: &'b mut KeyBuffer) -> Key<'b> {
        key_of(self.column, self.handles[value], buffer).truncated(self.max_key_bytes)
    }

    #[inline]
    fn counts(&self, value: usize) -> StepCounts {
        let rows_below =
            value.checked_sub(1).map_or(self.nulls, |before| self.rows_through[before]);
        let values_below = value as u32 + self.nulls.min(1);
        StepCounts {
            below: Counts { rows: rows_below, values: values_below },
            through: Counts { rows: self.rows_through[value], values: values_below + 1 },
        }
    }
}
