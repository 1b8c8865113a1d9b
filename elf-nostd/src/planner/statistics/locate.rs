//! From a value to its positions in a histogram.
//!
//! ```text
//! step = the last step whose key is at most the value          by bisection
//! if that key is the value:  the step's own unit
//! else:                      (value − key) / (next key − key) of the way to the next step
//! ```
//!
//! A [`Ruler`] gives those differences for strings. A value that surely does not occur gets an
//! empty range, at the place where it would lie.

use core::ops::Range;

use super::histogram::{Histogram, UNIT};
use super::keys::{Key, KeyBuffer, StepKeys};
use super::ruler::Ruler;
use crate::bisect::bisect;
use crate::data::{int128, key};
use crate::{ColumnType, Value};

/// The positions of a value below the first step.
const BEFORE_ALL: Range<u64> = 1..1;

/// What to find for a key.
#[derive(Clone, Copy, PartialEq)]
enum Sought {
    Itself,
    /// The last string that could start with it.
    EndOfPrefix,
}

/// Where a key lies among those that could occur after a step and before the next.
struct RankBetweenSteps {
    /// How many of them are lower.
    rank: u64,
    /// How many there are.
    keys: u64,
}

impl Histogram<'_> {
    /// The positions of `value`; none if it surely does not occur. `None` if it has the wrong type.
    pub fn locate(&self, value: Value<'_>) -> Option<Range<u64>> {
        let kind = ColumnType::from_number(self.summary.record.kind.into())?;
        if let (ColumnType::Bytes, Value::Bytes(string)) = (kind, value) {
            return Some(self.positions(Key::Text(string)));
        }
        // A value that the column's type cannot hold, such as 2.5 among integers, lies just before
        // the next one that it can.
        let end = self.start(self.summary.steps.len());
        let positions;
        let is_of_type;
        if kind.is_128_bit() {
            let place = int128::locate(kind, value)?;
            is_of_type = place.is_exact;
            positions = match place.key {
                Some(key) => self.positions(Key::of_int128(key, &mut KeyBuffer::new())),
                None => end..end,
            };
        } else {
            let keys = key::locate(kind, value)?;
            is_of_type = !keys.is_empty();
            positions = match u64::try_from(keys.start) {
                Ok(key) => self.positions(Key::Number(key)),
                Err(_) if keys.start < 0 => BEFORE_ALL,
                Err(_) => end..end,
            };
        }
        Some(if is_of_type { positions } else { positions.start..positions.start })
    }

    /// The positions of the strings that start with `prefix`, or `None` for a column of numbers.
    pub fn locate_prefix(&self, prefix: &[u8]) -> Option<Range<u64>> {
        let first = self.locate(Value::Bytes(prefix))?;
        let last = self.find(Key::Text(prefix), Sought::EndOfPrefix);
        Some(first.start..last.end)
    }

    /// The positions of `key`; none if it surely does not occur.
    pub(super) fn positions(&self, key: Key<'_>) -> Range<u64> {
        self.find(key, Sought::Itself)
    }

    fn find(&self, key: Key<'_>, sought: Sought) -> Range<u64> {
        let key = key.truncated(self.summary.extra.max_key_bytes.into());
        let Some(step) = self.steps_up_to(key, sought).checked_sub(1) else { return BEFORE_ALL };
        let start = self.start(step);
        let end = self.start(step + 1);
        let mut buffer = KeyBuffer::new();
        let step_key = self.summary.keys.get(step, &mut buffer);
        let has_rows_after = self.after(step).rows > 0.0;

        if step_key == key && sought == Sought::Itself {
            // A step takes the positions after it if no value does. They would only break a filter
            // on neighbouring values into more stretches.
            return if has_rows_after { start..start + UNIT } else { start..end };
        }
        if !has_rows_after {
            return end..end;
        }

        // Share the positions evenly among the keys, and give each at least one.
        let between = self.rank_after(step, step_key, key, sought);
        let keys = between.keys.max(1);
        let rank = between.rank.min(keys - 1);
        let position_of = |rank: u64| {
            let offset = u128::from(rank) * u128::from(self.positions_between()) / u128::from(keys);
            start + UNIT + offset as u64
        };
        let first = position_of(rank);
        first..position_of(rank + 1).max(first + 1)
    }

    /// The number of steps that are not above what is `sought` for `key`.
    fn steps_up_to(&self, key: Key<'_>, sought: Sought) -> usize {
        if let (StepKeys::Numbers(keys), Key::Number(key)) = (&self.summary.keys, key) {
            return keys.partition_point(|&step_key| step_key <= key);
        }
        let mut buffer = KeyBuffer::new();
        bisect(self.summary.steps.len(), |step| {
            let step_key = self.summary.keys.get(step, &mut buffer);
            step_key <= key
                || sought == Sought::EndOfPrefix && step_key.text().starts_with(key.text())
        })
    }

    /// Where what is `sought` for `key` lies after `step`, which has `step_key`.
    fn rank_after(
        &self,
        step: usize,
        step_key: Key<'_>,
        key: Key<'_>,
        sought: Sought,
    ) -> RankBetweenSteps {
        // The ruler is laid from this step to the next, or from the last back to the first.
        let is_last = step + 1 == self.summary.steps.len();
        let mut buffer = KeyBuffer::new();
        let other_key = self.summary.keys.get(if is_last { 0 } else { step + 1 }, &mut buffer);
        let ruler = Ruler::new(step_key, other_key, self.summary.alphabet);
        let step_number = ruler.number(step_key);
        let other_number = ruler.number(other_key);

        let keys = if !is_last {
            other_number.saturating_sub(step_number).saturating_sub(1)
        } else if key.text().starts_with(&step_key.text()[..ruler.shared_bytes]) {
            // Past the last step, values go on at the pace that they have had since the first.
            (step_number.saturating_sub(other_number) as f64 * self.growth) as u64
        } else {
            // The ruler cannot measure a string that lacks the start that all steps share.
            return RankBetweenSteps { rank: 0, keys: 1 };
        };
        let interval = ruler.interval(key);
        let number = match sought {
            Sought::Itself => interval.first,
            Sought::EndOfPrefix => interval.last,
        };
        RankBetweenSteps { rank: number.saturating_sub(step_number).saturating_sub(1), keys }
    }
}
