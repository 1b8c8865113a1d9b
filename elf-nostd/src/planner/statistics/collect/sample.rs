//! Drawing a sample of the rows, and storing one column of it.

use crate::Column;
use crate::planner::statistics::histogram::Histogram;
use crate::planner::statistics::keys::{Key, KeyBuffer};
use crate::planner::statistics::summary::ColumnSummary;
use crate::planner::statistics::write::SampleSlots;
use crate::random::Random;

/// A column rises with its rows if sorting by it would move a row by less than this share of the
/// table, on average. The sum of those distances is known as Spearman's footrule.
const MAX_DISPLACEMENT: f64 = 0.02;

/// With fewer values, a sorted column is more likely a category than a time or a serial number.
const MIN_RISING_VALUES: u32 = 64;

/// What storing a column's sample has shown about the column.
pub struct SampleFindings {
    /// Its values rise with the rows, so new rows will have new values.
    pub is_rising: bool,
}

/// Fills `sample` with different numbers below `rows`, shuffled, so that any prefix is a random
/// sample too. This is reservoir sampling, begun by an inside-out Fisher–Yates shuffle.
pub fn draw(rows: usize, sample: &mut [u32]) {
    debug_assert!(sample.len() <= rows);
    let mut random = Random(0);
    for row in 0..rows {
        let slot = random.below(row + 1);
        if row < sample.len() {
            sample[row] = sample[slot];
        }
        if let Some(slot) = sample.get_mut(slot) {
            *slot = row as u32;
        }
    }
}

/// Writes the codes and any tags of the rows of `sample`.
pub fn encode(column: &Column<'_>, sample: &[u32], slots: SampleSlots<'_>) -> SampleFindings {
    let SampleSlots { histogram, codes, tags } = slots;
    let mut buffer = KeyBuffer::new();
    let mut displacement = 0.0;
    for (slot, &row) in sample.iter().enumerate() {
        let key = Key::of_row(column, row as usize, &mut buffer);
        let position = key.map_or(0, |key| histogram.positions(key).start);
        codes[slot] = Histogram::code(position) as u16;
        if let (Some(tag), Some(key)) = (tags.get_mut(slot), key) {
            *tag = key.hash() as u16;
        }
        let sorted_row = histogram.below(position).rows;
        displacement += (sorted_row - f64::from(row)).abs();
    }
    let rows = column.rows() as u32;
    let is_rising = displacement < MAX_DISPLACEMENT * f64::from(rows) * sample.len() as f64
        && histogram.summary.record.values >= MIN_RISING_VALUES
        && !ends_in_sentinel(&histogram.summary, rows);
    SampleFindings { is_rising }
}

/// Whether the highest value has several times the rows of an average row's value. It is then
/// likely a sentinel, such as a date for "not yet", and does not show where the values will go on.
fn ends_in_sentinel(summary: &ColumnSummary<'_>, rows: u32) -> bool {
    let highest_rows = summary.steps.last().map_or(rows, |last| last.own_rows());
    f64::from(highest_rows) > 4.0 * summary.record.collision(rows) * f64::from(rows) + 4.0
}
