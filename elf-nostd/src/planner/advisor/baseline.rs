//! The shapes that advice starts from, and has to beat.

use arrayvec::ArrayVec;

use crate::planner::statistics::Statistics;
use crate::shape::Profile;
use crate::{Level, MAX_COLUMNS, Shape, bits};

/// A column follows another if the rows of one value of the other spread over less than this share
/// of it. That is about where the builder's test, on a sample of its own, says so.
const MAX_FOLLOWING_SPREAD: f32 = 0.25;

/// The shape that the builder would choose by itself, for an image of the columns that `statistics`
/// hold.
pub(super) fn default_shape(statistics: &Statistics<'_>) -> Shape {
    let held: ArrayVec<u8, MAX_COLUMNS> = bits::ones(statistics.held).map(|c| c as u8).collect();
    let mut profiles = ArrayVec::<Profile, MAX_COLUMNS>::new();
    for (place, &column) in held.iter().enumerate() {
        profiles.push(profile(statistics, column.into(), &held[..place]));
    }
    let rows = statistics.rows().try_into().unwrap_or(u32::MAX);
    let shape = Shape::default_for(rows, &profiles);
    // That shape numbers the columns by their places among those that are held.
    let renumbered = |level: &Level| Level::new(held[level.column].into(), level.grain);
    Shape::of(shape.levels().iter().map(renumbered), shape.leaf_size())
}

/// What the builder would find out about `column`, which comes after the `earlier` ones.
fn profile(statistics: &Statistics<'_>, column: usize, earlier: &[u8]) -> Profile {
    let record = &statistics.stored.columns[column];
    let counted_rows = statistics.stored.header.rows.into();
    let leads =
        |&other: &u8| statistics.dependence(other.into(), column).spread < MAX_FOLLOWING_SPREAD;
    let mut profile = Profile::new(record.values, record.equal_pairs, counted_rows);
    profile.follows_row_ids = statistics.is_rising(column);
    profile.follows = earlier.iter().position(leads).map(|place| place as u8);
    profile
}

/// The shape with the smallest image: one list of one entry. It has a level for each of `columns`,
/// if those are given.
pub(super) fn smallest_shape(statistics: &Statistics<'_>, columns: Option<&[usize]>) -> Shape {
    let any_column = [statistics.held.trailing_zeros() as usize];
    let levels = columns.unwrap_or(&any_column).iter().map(|&column| Level::new(column, u32::MAX));
    Shape::of(levels, u32::MAX)
}
