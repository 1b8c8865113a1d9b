//! Tuning a table that has too few rows to tell anything of those to come.
//!
//! The advisor then gets a *stand-in*: a million rows of independent columns, each with some
//! thousand values. The queries keep their columns, and their bounds count as unknown.

use allocator_api2::alloc::Allocator;
use arrayvec::ArrayVec;

use super::collector::StatisticsCollector;
use super::part::Part;
use crate::data::Condition;
use crate::image::BLOCK;
use crate::index::fallible::filled;
use crate::planner::Orders;
use crate::random::Random;
use crate::{Column, Error, Level, MAX_COLUMNS, Predicate, Shape};

/// The rows that the stand-in is taken to have.
pub(super) const ROWS: u64 = 1 << 20;

/// The rows that are made up for its statistics.
const MADE_UP_ROWS: usize = 1 << 12;

/// The share of the rows that a range is taken to keep.
const RANGE_SHARE: f64 = 0.02;

/// The statistics of a stand-in with the columns of `collector`.
pub(super) fn statistics<'a, A: Allocator + Clone>(
    collector: &StatisticsCollector<'_, A>,
) -> Result<Part<'a, A>, Error> {
    let mut values = filled(MADE_UP_ROWS * collector.schema.len(), 0_u16, collector.allocator)?;
    let mut random = Random(0);
    values.fill_with(|| random.below(1 << u16::BITS) as u16);
    let columns: ArrayVec<_, MAX_COLUMNS> = values.chunks(MADE_UP_ROWS).map(Column::new).collect();
    collector.of_columns(&columns)
}

/// The bytes of the stand-in's image of all `columns`: an id and two bytes for each.
pub(super) fn image_bytes(columns: usize) -> u64 {
    ROWS * (size_of::<u32>() + columns * size_of::<u16>()) as u64
}

/// `predicate`, with its bounds unknown.
pub(super) fn without_bounds(predicate: &Predicate<'_>) -> Predicate<'static> {
    let share = match predicate.condition {
        Condition::Unknown(share) => share,
        Condition::Eq(_) => None,
        Condition::In(values) => Some((values.rows() as f64 / MADE_UP_ROWS as f64).min(1.0)),
        Condition::Ne(_) => Some(1.0),
        Condition::Range(..) | Condition::Prefix(_) | Condition::Null => Some(RANGE_SHARE),
    };
    let &Predicate { column, or_previous, .. } = predicate;
    Predicate { column, condition: Condition::Unknown(share), or_previous }
}

/// Gives no entry of `orders` less than a block. An entry for each value could take any number of
/// bytes, since the real columns may have any number of values.
pub(super) fn coarsen(orders: &mut Orders) {
    for order in &mut orders.orders {
        let coarser = |level: &Level| Level::new(level.column, level.grain.max(BLOCK as u32));
        order.shape = Shape::of(order.shape.levels().iter().map(coarser), order.shape.leaf_size());
    }
}
