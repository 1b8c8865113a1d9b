//! One column's distribution: some of its values, with the counts at and between them.
//!
//! Values are mapped, in order, to *positions*. Null has position 0. Each step has a [`UNIT`] of
//! positions, and the values between two steps share the rest of a period as a [`Ruler`] numbers
//! them. Queries are compiled to positions, and the sample stores each value's unit as its code.

use core::ops::Range;

use super::format::{Counts, Parts, ROUGH, Step};
use super::keys::{Key, Keys, Ruler, Spelling};
use super::outliers;
use crate::bisect::bisect;
use crate::data::{int128, key};
use crate::{ColumnType, Value};

pub(in crate::planner) const UNIT: u64 = 1 << 46;

/// Rows, and the distinct values among them.
#[derive(Clone, Copy, Default)]
pub(in crate::planner) struct Mass {
    pub rows: f64,
    pub values: f64,
}

#[derive(Clone, Copy)]
pub(in crate::planner) struct Histogram<'a> {
    pub(super) parts: Parts<'a>,
    /// The positions from one step to the next.
    period: u64,
    /// The rows that have come after the last step, for each that was counted.
    growth: f64,
}

impl<'a> Histogram<'a> {
    pub(super) fn new(parts: Parts<'a>, growth: f64) -> Self {
        let period = u64::from(u16::MAX) / parts.steps.len().max(1) as u64 * UNIT;
        Self { parts, period, growth }
    }

    /// The sample's code for a value that starts at `position`.
    pub fn code(position: u64) -> u32 {
        position.checked_sub(1).map_or(0, |offset| 1 + offset.div_ceil(UNIT) as u32)
    }

    /// The positions of `value`; none if it surely does not occur. `None` if it has the wrong type.
    pub fn locate(&self, value: Value<'_>) -> Option<Range<u64>> {
        let kind = ColumnType::from_number(self.parts.record.kind.into())?;
        if let (ColumnType::Bytes, Value::Bytes(string)) = (kind, value) {
            return Some(self.place(Key::Text(string)));
        }
        let end = self.start(self.parts.steps.len());
        if kind.is_128_bit() {
            let int128::Place { key, is_exact } = int128::locate(kind, value)?;
            let spelling = &mut Spelling::new();
            let place = key.map_or(end..end, |key| self.place(Key::of_int128(key, spelling)));
            return Some(if is_exact { place } else { place.start..place.start });
        }
        let keys = key::locate(kind, value)?;
        let place = match u64::try_from(keys.start) {
            Ok(key) => self.place(Key::Number(key)),
            Err(_) if keys.start < 0 => 1..1,
            Err(_) => end..end,
        };
        Some(if keys.is_empty() { place.start..place.start } else { place })
    }

    /// The positions of the strings that start with `prefix`, or `None` for a column of numbers.
    pub fn locate_prefix(&self, prefix: &[u8]) -> Option<Range<u64>> {
        Some(self.locate(Value::Bytes(prefix))?.start..self.find(Key::Text(prefix), true).end)
    }

    /// The first position of `step`; for the step after the last, the end of all positions.
    pub fn start(&self, step: usize) -> u64 {
        1 + step as u64 * self.period
    }

    /// The step at or before a `position` that is not null's, and whether it is the step's own.
    pub(super) fn step_of(&self, position: u64) -> (usize, bool) {
        let offset = position.saturating_sub(1);
        ((offset / self.period) as usize, offset % self.period < UNIT)
    }

    pub(super) fn place(&self, key: Key<'_>) -> Range<u64> {
        self.find(key, false)
    }

    /// The positions of `key`, or `as_prefix` those of the last string that could start with it.
    fn find(&self, key: Key<'_>, as_prefix: bool) -> Range<u64> {
        let Parts { keys, steps, alphabet, extra, .. } = &self.parts;
        let (key, [one, other]) =
            (key.cut(extra.longest.into()), &mut [const { Spelling::new_const() }; 2]);
        let next = match (keys, key) {
            (Keys::Numbers(keys), Key::Number(key)) => keys.partition_point(|&step| step <= key),
            _ => bisect(steps.len(), |step| {
                let step = keys.get(step, one);
                step <= key || as_prefix && step.text().starts_with(key.text())
            }),
        };
        let Some(step) = next.checked_sub(1) else { return 1..1 };
        let (start, end, low) = (self.start(step), self.start(next), keys.get(step, one));
        match (low == key && !as_prefix, self.after(step).rows > 0.0) {
            (true, true) => return start..start + UNIT,
            // Positions that no value takes would only break a filter into more stretches.
            (true, false) => return start..end,
            (false, false) => return end..end,
            (false, true) => {}
        }
        // Past the last step, values go on at the pace that they have had since the first.
        let far = keys.get(if next < steps.len() { next } else { 0 }, other);
        let ruler = Ruler::new(low, far, alphabet);
        let [from, to] = [low, far].map(|key| ruler.numbers(key)[0]);
        let (len, own) = match next < steps.len() {
            true => (
                to.saturating_sub(from).saturating_sub(1),
                ruler.numbers(key)[usize::from(as_prefix)],
            ),
            false if !key.text().starts_with(&low.text()[..ruler.shared]) => (1, u64::MAX),
            false => (
                (from.saturating_sub(to) as f64 * self.growth) as u64,
                ruler.numbers(key)[usize::from(as_prefix)],
            ),
        };
        let (len, room) = (u128::from(len.max(1)), u128::from(self.room()));
        let before = u128::from(own.saturating_sub(from).saturating_sub(1)).min(len - 1);
        let at = |keys_before: u128| start + UNIT + (keys_before * room / len) as u64;
        at(before)..at(before + 1).max(at(before) + 1)
    }

    /// The positions for the values between two steps. One unit stays free, for rounding up.
    fn room(&self) -> u64 {
        self.period - 2 * UNIT
    }

    /// What lies between `step` and the next.
    pub(super) fn after(&self, step: usize) -> Mass {
        match self.parts.steps.get(step..).unwrap_or_default() {
            [this, next, ..] => {
                let mass = Mass::of(next.below).less(Mass::of(this.through));
                // Counts that were rounded do not prove that nothing lies here.
                let least = if self.parts.extra.flags & ROUGH == 0 { 0.0 } else { 1e-3 };
                Mass { rows: mass.rows.max(least), ..mass }
            }
            [last] => Mass::of(last.through).times(self.growth),
            [] => Mass::default(),
        }
    }

    /// What lies at the positions below `position`, of as many rows as were counted.
    pub fn below(&self, position: u64) -> Mass {
        let Some(offset) = position.checked_sub(1) else { return Mass::default() };
        let Parts { steps, record, .. } = self.parts;
        let Some(last) = steps.len().checked_sub(1) else {
            return Mass::of(Counts { rows: record.nulls, values: record.nulls.min(1) });
        };
        let step = last.min((offset / self.period) as usize);
        let Step { below, through } = steps[step];
        let mass = match (offset - step as u64 * self.period).checked_sub(UNIT) {
            None => Mass::of(below),
            Some(offset) => {
                let part = (offset as f64 / self.room() as f64).min(1.0);
                Mass::of(through).less(self.after(step).times(-part))
            }
        };
        Mass { rows: mass.rows / (1.0 + self.growth), ..mass }
    }

    /// What lies at `positions`. A stretch narrower than the values lie apart is taken to hit one.
    pub fn within(&self, positions: Range<u64>) -> Mass {
        let mass = self.below(positions.end).less(self.below(positions.start));
        let is_between = positions.start > 0 && !self.step_of(positions.start).1;
        let rows = match outliers::rows(self.parts.outliers, &positions) {
            Some(rows) => {
                rows.min(self.parts.steps.last().map_or(0, |last| last.through.rows).into())
            }
            None if mass.values >= if is_between { 1.01 } else { 1.0 } => return mass,
            None => {
                let usual = if is_between { self.parts.extra.usual } else { 1.0 };
                f64::from(usual) * self.rows_per_value(Self::code(positions.start))
            }
        };
        Mass { rows: rows / (1.0 + self.growth), values: mass.values.max(rows.min(1.0)) }
    }

    /// The rows that a value with this code in the sample has in the table.
    pub fn rows_per_value(&self, code: u32) -> f64 {
        let Some(unit) = code.checked_sub(1) else { return self.parts.record.nulls.into() };
        let (step, is_step) = self.step_of(1 + u64::from(unit) * UNIT);
        let mass = match self.parts.steps.get(step) {
            Some(at) if is_step => Mass::of(at.through).less(Mass::of(at.below)),
            _ => self.after(step),
        };
        if mass.rows > 0.0 { (mass.rows / mass.values.max(1.0)).max(1.0) } else { 0.0 }
    }
}

impl Mass {
    fn of(counts: Counts) -> Self {
        Self { rows: counts.rows.into(), values: counts.values.into() }
    }

    fn less(self, other: Self) -> Self {
        Self { rows: self.rows - other.rows, values: self.values - other.values }
    }

    fn times(self, factor: f64) -> Self {
        Self { rows: self.rows * factor, values: self.values * factor }
    }
}
