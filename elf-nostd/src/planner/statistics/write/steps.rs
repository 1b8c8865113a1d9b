//! Choosing the steps of a histogram.
//!
//! ```text
//! if all values fit: take them all
//! take half of the steps at even distances in rows          an equi-depth histogram
//! while there is room:
//!     take the value at which interpolation errs most       as in Douglas–Peucker
//! ```
//!
//! The first half bounds the error of any range. The second half goes to frequent values and to the
//! edges of gaps, where the cumulative rows are furthest from a straight line.

use bytemuck::{Pod, Zeroable};

use super::store::{STEP_WORDS, store};
use super::values::SortedValues;
use crate::planner::memory::words_for;
use crate::planner::statistics::format::MAX_STEPS;
use crate::planner::statistics::keys::KeyBuffer;
use crate::planner::statistics::ruler::Ruler;

/// A value that is chosen as a step.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ChosenStep {
    pub value: u32,
    /// The value before the next step at which interpolation errs most.
    worst_value: u32,
    /// That error, in rows. It is 0 if no value lies there, or if it has not been measured.
    worst_error: f32,
}

/// The size of a histogram that was written.
pub struct HistogramSize {
    pub steps: usize,
    pub pool_words: usize,
}

/// The scratch for choosing among this many `values`.
pub const fn scratch_words(values: usize) -> usize {
    words_for::<ChosenStep>(if values < MAX_STEPS { values } else { MAX_STEPS })
}

/// Writes keys, counts and a pool of strings to the front of `words`, which has room for two steps
/// with the longest keys. The steps are left at the front of `chosen`.
pub fn write(
    values: &impl SortedValues,
    alphabet: &[u16],
    chosen: &mut [ChosenStep],
    words: &mut [u64],
) -> HistogramSize {
    // How many strings fit shows only in storing them. Refining is slow, so the room is first found
    // with even steps alone.
    let mut room = chosen.len().min(words.len() / STEP_WORDS);
    loop {
        let steps = choose_evenly(values, &mut chosen[..room], room);
        if try_store(values, &chosen[..steps], words).is_some() {
            break;
        }
        room = less_room(room);
    }
    loop {
        let mut steps = choose_evenly(values, &mut chosen[..room], room / 2);
        if steps < values.len() {
            steps = refine(values, alphabet, &mut chosen[..room], steps);
        }
        if let Some(size) = try_store(values, &chosen[..steps], words) {
            return size;
        }
        room = less_room(room);
    }
}

fn less_room(room: usize) -> usize {
    (room * 7 / 8).max(2)
}

fn try_store(
    values: &impl SortedValues,
    chosen: &[ChosenStep],
    words: &mut [u64],
) -> Option<HistogramSize> {
    let pool_words = store(values, chosen.iter().map(|step| step.value as usize), words)?;
    Some(HistogramSize { steps: chosen.len(), pool_words })
}

/// Chooses every value if they all fit in `chosen`. Otherwise chooses the extremes, and up to
/// `count` in all at even distances in rows. Returns how many were chosen.
fn choose_evenly(values: &impl SortedValues, chosen: &mut [ChosenStep], count: usize) -> usize {
    let step_at = |value: usize| ChosenStep { value: value as u32, ..ChosenStep::zeroed() };
    if values.len() <= chosen.len() {
        for (value, step) in chosen[..values.len()].iter_mut().enumerate() {
            *step = step_at(value);
        }
        return values.len();
    }
    let first_rank = u64::from(values.counts(0).below.rows);
    let last_rank = u64::from(values.counts(values.len() - 1).through.rows) - 1;
    let intervals = count.max(2) as u64 - 1;
    let mut len = 0;
    for quantile in 0..=intervals {
        let rank = first_rank + (last_rank - first_rank) * quantile / intervals;
        let step = step_at(values.value_at_rank(rank));
        // A frequent value spans several quantiles.
        if len == 0 || chosen[len - 1].value != step.value {
            chosen[len] = step;
            len += 1;
        }
    }
    len
}

/// Adds to the first `len` of `chosen` while there is room and an error of a row or more. Returns
/// how many there are then.
fn refine(
    values: &impl SortedValues,
    alphabet: &[u16],
    chosen: &mut [ChosenStep],
    mut len: usize,
) -> usize {
    for next in 1..len {
        chosen[next - 1] = measure(values, alphabet, chosen[next - 1].value, chosen[next].value);
    }
    while len < chosen.len() {
        let by_error =
            |&a: &usize, &b: &usize| chosen[a].worst_error.total_cmp(&chosen[b].worst_error);
        let Some(at) = (0..len).max_by(by_error) else { break };
        let ChosenStep { value, worst_value, worst_error } = chosen[at];
        if worst_error < 1.0 {
            break;
        }
        debug_assert!(at + 1 < len, "the last step has no values after it, and so no error");
        let next_value = chosen[at + 1].value;
        chosen.copy_within(at + 1..len, at + 2);
        chosen[at] = measure(values, alphabet, value, worst_value);
        chosen[at + 1] = measure(values, alphabet, worst_value, next_value);
        len += 1;
    }
    len
}

/// The step at the value `low`, with its worst error if the next step is at `high`.
fn measure(values: &impl SortedValues, alphabet: &[u16], low: u32, high: u32) -> ChosenStep {
    let mut buffer = KeyBuffer::new();
    let mut high_buffer = KeyBuffer::new();
    let low_key = values.key(low as usize, &mut buffer);
    let high_key = values.key(high as usize, &mut high_buffer);
    let ruler = Ruler::new(low_key, high_key, alphabet);

    // The histogram draws a straight line through the cumulative rows at the two steps.
    let low_number = ruler.number(low_key);
    let width = ruler.number(high_key).saturating_sub(low_number);
    let low_rows = f64::from(values.counts(low as usize).through.rows);
    let high_rows = f64::from(values.counts(high as usize).below.rows);
    let slope = (high_rows - low_rows) / width.max(1) as f64;

    let mut step = ChosenStep { value: low, ..ChosenStep::zeroed() };
    for value in low + 1..high {
        let number = ruler.number(values.key(value as usize, &mut buffer));
        let interpolated = low_rows + slope * number.saturating_sub(low_number) as f64;
        // The true count jumps at the value, and the line may miss either side of the jump.
        let counts = values.counts(value as usize);
        let too_many = interpolated - f64::from(counts.below.rows);
        let too_few = f64::from(counts.through.rows) - interpolated;
        let error = too_many.max(too_few) as f32;
        if error > step.worst_error {
            step.worst_value = value;
            step.worst_error = error;
        }
    }
    step
}
