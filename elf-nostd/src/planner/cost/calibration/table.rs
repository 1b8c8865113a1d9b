//! The made-up table that a calibration searches, and its shapes.

use crate::planner::memory::take;
use crate::random::Random;
use crate::{Column, Level, Shape};

/// The columns that are queried.
pub const COLUMNS: usize = 7;

/// The distinct values of each, which are uniform and independent.
pub const CARDINALITIES: [u16; COLUMNS] = [6, 4, 40, 200, 1_000, 4_000, 50_000];

/// The column that holds its numbers as strings of two bytes.
pub const TEXT_COLUMN: usize = 5;

/// An image of the queried columns keeps the planes of a block together. With one more it has too
/// many for that, and keeps each plane together. Each shape is built in both ways.
pub const IMAGE_COLUMNS: [usize; 2] = [COLUMNS, COLUMNS + 1];

/// How a level cuts its column.
#[derive(Clone, Copy)]
pub enum LevelCut {
    /// Into an entry for each value of this column.
    Values(usize),
    /// Into this many entries.
    Ranges { column: usize, entries: usize },
}

/// Together, these shapes make each kind of work dominate some query.
pub const SHAPES: [&[LevelCut]; 7] = {
    use LevelCut::Values;
    const fn ranges(column: usize, entries: usize) -> LevelCut {
        LevelCut::Ranges { column, entries }
    }
    [
        &[Values(1), Values(0), ranges(4, 64)],
        &[ranges(4, 24), ranges(5, 12), ranges(6, 16)],
        &[Values(2), ranges(3, 20), Values(0), Values(1)],
        &[ranges(3, 12), ranges(4, 10), Values(6)],
        &[ranges(6, 6), ranges(4, 6), ranges(3, 6), ranges(5, 6), ranges(2, 4)],
        &[Values(3), Values(2), Values(1)],
        &[Values(1), Values(5), Values(3)],
    ]
};

/// In the last shape, this makes most entries of the middle level leaves, but not all.
const LEAF_SIZE: u32 = 24;

/// No level of ranges has a finer grain than this, however few rows there are.
const MIN_GRAIN: usize = 64;

/// Random columns of `rows` rows, in words that are taken off the front of `scratch`. The last one
/// only repeats the one before it.
pub fn columns<'s>(
    rows: usize,
    scratch: &mut &'s mut [u64],
    random: &mut Random,
) -> [Column<'s>; COLUMNS + 1] {
    let queried: [_; COLUMNS] = core::array::from_fn(|column| {
        // Big-endian numbers sort the same as strings.
        let values = take::<u16>(scratch, rows);
        values.fill_with(|| (random.below(CARDINALITIES[column].into()) as u16).to_be());
        match column {
            TEXT_COLUMN => Column::fixed_bytes(bytemuck::cast_slice(values), 2, 2, rows),
            _ => Column::new(values).big_endian(),
        }
    });
    core::array::from_fn(|column| queried[column.min(COLUMNS - 1)])
}

/// The shape with these `cuts`, for a table of `rows` rows.
pub fn shape(cuts: &[LevelCut], rows: usize) -> Shape {
    let mut entry_rows = rows;
    let level = |cut: &LevelCut| match *cut {
        LevelCut::Values(column) => {
            entry_rows /= usize::from(CARDINALITIES[column]);
            Level::new(column, 1)
        }
        LevelCut::Ranges { column, entries } => {
            entry_rows /= entries;
            Level::new(column, entry_rows.max(MIN_GRAIN) as u32)
        }
    };
    Shape::of(cuts.iter().map(level), LEAF_SIZE)
}
