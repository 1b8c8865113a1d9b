//! Random kinds of query on the calibration's table, and random queries of one kind.

use super::table::{CARDINALITIES, COLUMNS, TEXT_COLUMN};
use crate::random::Random;
use crate::{Column, Error, Index, Predicate, Window, bits};

/// The most values in a list.
const MAX_LIST_LEN: usize = 12;

/// The scratch for the window of any query here.
pub const WINDOW_WORDS: usize = 16 * COLUMNS + 16 * MAX_LIST_LEN;

/// A kind of query: which columns it filters, and how many values of each it keeps.
#[derive(Clone, Copy)]
pub struct Template {
    /// One bit for each column that is filtered.
    columns: u64,
    widths: [u16; COLUMNS],
    /// The column whose values are scattered, and come as a list.
    list_column: Option<usize>,
    /// The column that is read instead of the ids.
    pub read_column: Option<usize>,
}

impl Template {
    /// Mostly on columns that are `on_levels`, as queries are on a well-chosen shape.
    pub fn random(on_levels: u64, random: &mut Random) -> Self {
        // Each is a random set that has half of the columns.
        let [a, b, c] = core::array::from_fn(|_| random.word());
        let mut columns = match random.below(6) {
            0 => on_levels,
            1 => on_levels | a & b,
            2 => on_levels & (a | b) | a & b & c,
            3 => a & (b | on_levels),
            _ => 1 << (a % COLUMNS as u64) | a & b & c,
        };
        // The narrowest filters keep one value, and the widest seven eighths of a column.
        let narrowness = [0.15, 0.3, 0.6, 1.0, 3.0][random.below(5)];
        let mut widths = CARDINALITIES.map(|cardinality| {
            let share = libm::exp2(-0.2 - 6.0 * narrowness * random.fraction());
            ((share * f64::from(cardinality)) as u16).max(1)
        });
        // Five kinds in sixteen have a list, and one in six reads a column.
        let list_column = [2, 3, 4, 6, 6].get(random.below(16)).copied();
        if let Some(column) = list_column {
            columns |= 1 << column;
            widths[column] = 2 + random.below(MAX_LIST_LEN - 1) as u16;
        }
        let read_column = [0, 3, 4, 6].get(random.below(24)).copied();
        Self { columns: columns & bits::low(COLUMNS as u32), widths, list_column, read_column }
    }

    /// Half of the values of one column.
    pub fn half_of_a_column(random: &mut Random) -> Self {
        Self {
            columns: 1 << random.below(COLUMNS),
            widths: CARDINALITIES.map(|values| values / 2),
            list_column: None,
            read_column: None,
        }
    }

    /// Compiles the next query of this kind, for any one of `indexes`. This is within the time that
    /// is measured, so one random word gives the index and all bounds.
    #[inline]
    pub fn next_window<'s>(
        &self,
        indexes: &[Index<'s>],
        random: &mut Random,
        scratch: &'s mut [u64],
    ) -> Result<Window<'s>, Error> {
        let word = random.word();
        let index = &indexes[((word >> 48) as usize * indexes.len()) >> 16];
        let lowest = |column: usize| {
            let places = u32::from(CARDINALITIES[column] - self.widths[column] + 1);
            let fraction = u32::from((word >> (5 * column)) as u16);
            ((places * fraction) >> 16) as u16
        };
        let highest = |column: usize| lowest(column) + (self.widths[column] - 1);
        let lowest_text = lowest(TEXT_COLUMN).to_be_bytes();
        let highest_text = highest(TEXT_COLUMN).to_be_bytes();

        let mut list = [0; MAX_LIST_LEN];
        let mut list_len = 0;
        if let Some(column) = self.list_column {
            list_len = self.widths[column].into();
            list[..list_len].fill_with(|| random.below(CARDINALITIES[column].into()) as u16);
        }
        let predicate = |column: usize| match (column, self.widths[column]) {
            _ if self.list_column == Some(column) => {
                Predicate::is_in(column, Column::new(&list[..list_len]))
            }
            (TEXT_COLUMN, 1) => Predicate::eq(column, &lowest_text[..]),
            (TEXT_COLUMN, _) => Predicate::between(column, &lowest_text[..], &highest_text[..]),
            (_, 1) => Predicate::eq(column, lowest(column)),
            _ => Predicate::between(column, lowest(column), highest(column)),
        };
        index.window(bits::ones(self.columns).map(predicate), scratch)
    }
}
