//! One column's distribution: some of its values, with exact counts at and between them.
//!
//! Values are mapped, in order, to *positions*. Null has position 0. Each step has a [`UNIT`] of
//! positions, and the values between two steps share the rest of a period in proportion to their
//! keys. Queries are compiled to positions, and the sample stores each value's unit as its code.

use core::ops::Range;

use super::format::{ColumnRecord, Counts, MAX_KEY_WORDS, Step};
use crate::data::key;
use crate::{ColumnType, Value};

const UNIT: u64 = 1 << 32;

/// A value as a big number, highest word first. A column uses as many words as it needs.
pub(super) type Key = [u64; MAX_KEY_WORDS];

/// The key of `words` words for `string`: its start, then `padding`, and last its length.
pub(super) fn string_key(string: &[u8], words: usize, padding: u8) -> Key {
    let mut bytes = [padding; 8 * MAX_KEY_WORDS];
    let room = 8 * words - 1;
    let kept = string.len().min(room);
    bytes[..kept].copy_from_slice(&string[..kept]);
    bytes[room] = string.len().min(room + 1) as u8 | padding;
    bytemuck::cast::<_, [[u8; 8]; MAX_KEY_WORDS]>(bytes).map(u64::from_be_bytes)
}

/// Rows, and the distinct values among them.
#[derive(Clone, Copy, Default)]
pub(in crate::planner) struct Mass {
    pub rows: f64,
    pub values: f64,
}

#[derive(Clone, Copy)]
pub(in crate::planner) struct Histogram<'a> {
    record: &'a ColumnRecord,
    keys: &'a [u64],
    steps: &'a [Step],
    /// The positions from one step to the next.
    period: u64,
}

impl<'a> Histogram<'a> {
    pub(super) fn new(record: &'a ColumnRecord, keys: &'a [u64], steps: &'a [Step]) -> Self {
        let period = u64::from(u16::MAX) / steps.len().max(1) as u64 * UNIT;
        Self { record, keys, steps, period }
    }

    /// The sample's code for a value that starts at `position`.
    pub fn code(position: u64) -> u32 {
        position.checked_sub(1).map_or(0, |offset| 1 + offset.div_ceil(UNIT) as u32)
    }

    /// The positions of `value`; none if it surely does not occur. `None` if it has the wrong type.
    pub fn locate(&self, value: Value<'_>) -> Option<Range<u64>> {
        let kind = ColumnType::from_number(self.record.kind.into())?;
        if let (ColumnType::Bytes, Value::Bytes(string)) = (kind, value) {
            return Some(self.place(&string_key(string, self.record.key_words(), 0)));
        }
        let keys = key::locate(kind, value)?;
        let place = match u64::try_from(keys.start) {
            Ok(key) => self.place(&[key; MAX_KEY_WORDS]),
            Err(_) if keys.start < 0 => 1..1,
            Err(_) => self.start(self.steps.len())..self.start(self.steps.len()),
        };
        Some(if keys.is_empty() { place.start..place.start } else { place })
    }

    /// The positions of the strings that start with `prefix`, or `None` for a column of numbers.
    pub fn locate_prefix(&self, prefix: &[u8]) -> Option<Range<u64>> {
        let first = self.locate(Value::Bytes(prefix))?;
        Some(first.start..self.place(&string_key(prefix, self.record.key_words(), u8::MAX)).end)
    }

    /// The first position of `step`; for the step after the last, the end of all positions.
    pub fn start(&self, step: usize) -> u64 {
        1 + step as u64 * self.period
    }

    /// The number of steps whose keys are at most `key`.
    pub(super) fn steps_through(&self, key: &Key) -> usize {
        if self.record.key_words() == 1 {
            return self.keys.partition_point(|&step| step <= key[0]);
        }
        let (mut low, mut high) = (0, self.steps.len());
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if *self.key(middle) <= key[..self.record.key_words()] {
                (middle + 1, high)
            } else {
                (low, middle)
            };
        }
        low
    }

    pub(super) fn is_step(&self, step: usize, key: &Key) -> bool {
        self.key(step).iter().zip(key).all(|(a, b)| a == b)
    }

    fn key(&self, step: usize) -> &'a [u64] {
        &self.keys[step * self.record.key_words()..][..self.record.key_words()]
    }

    pub(super) fn place(&self, key: &Key) -> Range<u64> {
        let next = self.steps_through(key);
        let Some(step) = next.checked_sub(1) else { return 1..1 };
        let (start, end) = (self.start(step), self.start(next));
        match (self.is_step(step, key), self.after(step).rows > 0.0) {
            (true, true) => return start..start + UNIT,
            // Positions that no value takes would only break a filter into more stretches.
            (true, false) => return start..end,
            (false, false) => return end..end,
            (false, true) => {}
        }
        let (low, high) = (self.key(step), self.key(next));
        let first = low.iter().zip(high).take_while(|(a, b)| a == b).count();
        let number = |key: &[u64]| {
            key[first..low.len()].iter().take(2).fold(0, |number, &w| number << 64 | u128::from(w))
        };
        let keys = number(high) - number(low) - 1;
        let shift = 64_u32.saturating_sub(keys.leading_zeros());
        let keys = (keys >> shift).max(1);
        let before = ((number(key) - number(low)).saturating_sub(1) >> shift).min(keys - 1);
        let at = |keys_before| start + UNIT + (keys_before * u128::from(self.room()) / keys) as u64;
        at(before)..at(before + 1).max(at(before) + 1)
    }

    /// The positions for the values between two steps. One unit stays free, for rounding up.
    fn room(&self) -> u64 {
        self.period - 2 * UNIT
    }

    /// What lies between `step` and the next.
    fn after(&self, step: usize) -> Mass {
        match self.steps.get(step..step + 2) {
            Some([this, next]) => Mass::of(next.below).less(Mass::of(this.through)),
            _ => Mass::default(),
        }
    }

    /// What lies at the positions below `position`.
    pub fn below(&self, position: u64) -> Mass {
        let Some(offset) = position.checked_sub(1) else { return Mass::default() };
        let (step, offset) = ((offset / self.period) as usize, offset % self.period);
        let Some(&Step { below, through }) = self.steps.get(step) else {
            let nulls = Counts { rows: self.record.nulls, values: self.record.nulls.min(1) };
            return Mass::of(self.steps.last().map_or(nulls, |last| last.through));
        };
        let Some(offset) = offset.checked_sub(UNIT) else { return Mass::of(below) };
        let part = (offset as f64 / self.room() as f64).min(1.0);
        let (through, after) = (Mass::of(through), self.after(step));
        Mass {
            rows: through.rows + part * after.rows,
            values: through.values + part * after.values,
        }
    }

    /// What lies at `positions`. A stretch narrower than the values lie apart is taken to hit one.
    pub fn within(&self, positions: Range<u64>) -> Mass {
        let mass = self.below(positions.end).less(self.below(positions.start));
        if mass.values >= 1.0 {
            return mass;
        }
        let rows = self.rows_per_value(Self::code(positions.start));
        Mass { rows, values: rows.min(1.0) }
    }

    /// The rows that a value with this code in the sample has in the table.
    pub fn rows_per_value(&self, code: u32) -> f64 {
        let Some(unit) = code.checked_sub(1) else { return self.record.nulls.into() };
        let units = (self.period / UNIT) as u32;
        let step = (unit / units) as usize;
        let mass = match self.steps.get(step) {
            Some(at) if unit % units == 0 => Mass::of(at.through).less(Mass::of(at.below)),
            _ => self.after(step),
        };
        mass.rows / mass.values.max(1.0)
    }
}

impl Mass {
    fn of(counts: Counts) -> Self {
        Self { rows: counts.rows.into(), values: counts.values.into() }
    }

    fn less(self, other: Self) -> Self {
        Self { rows: self.rows - other.rows, values: self.values - other.values }
    }
}
