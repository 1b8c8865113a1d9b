//! Turning the codes of a part's sample into those of the whole.
//!
//! A sample keeps no values, only where they lie in its own histogram. But the key of each step is
//! stored, so a step of either histogram has a known position in both. Those are the *anchors*, and
//! a position between two anchors is mapped by linear interpolation.

use crate::planner::memory::take;
use crate::planner::statistics::format::MAX_STEPS;
use crate::planner::statistics::histogram::{Histogram, UNIT};
use crate::planner::statistics::keys::KeyBuffer;

/// A position for each step of two histograms.
pub const SCRATCH_WORDS: usize = 2 * MAX_STEPS;

pub struct Recoder<'a> {
    part: &'a Histogram<'a>,
    merged: &'a Histogram<'a>,
    /// The position in `merged` of each step of `part`.
    part_steps: &'a [u64],
    /// The position in `part` of each step of `merged`.
    merged_steps: &'a [u64],
}

/// The positions of one key in both histograms.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Anchor {
    in_part: u64,
    in_merged: u64,
}

impl<'a> Recoder<'a> {
    /// `scratch` has [`SCRATCH_WORDS`].
    pub fn new(
        part: &'a Histogram<'a>,
        merged: &'a Histogram<'a>,
        mut scratch: &'a mut [u64],
    ) -> Self {
        let part_steps = locate_steps(part, merged, &mut scratch);
        let merged_steps = locate_steps(merged, part, &mut scratch);
        Self { part, merged, part_steps, merged_steps }
    }

    /// The code in the merged sample for this `code` in the part's.
    pub fn recode(&self, code: u16) -> u16 {
        let Some(position) = Histogram::position_of_code(code.into()) else { return 0 };

        // The nearest anchors on either side, among the steps of both histograms.
        let part_step = self.part.step_at(position);
        let next_merged_step = self.merged_steps.partition_point(|&start| start <= position);
        let merged_before =
            next_merged_step.checked_sub(1).and_then(|step| self.merged_anchor(step));
        let before = [self.part_anchor(part_step), merged_before];
        let after = [self.part_anchor(part_step + 1), self.merged_anchor(next_merged_step)];
        let first = Anchor { in_part: position, in_merged: self.merged.start(0) };
        let low = before.into_iter().flatten().max().unwrap_or(first);
        let high = after.into_iter().flatten().min().unwrap_or(low);

        let is_at_anchor = !self.part.is_between_steps(position) || position < low.in_part + UNIT;
        let offset = if is_at_anchor { 0 } else { interpolate(position, low, high) };
        Histogram::code(low.in_merged + offset).min(u16::MAX.into()) as u16
    }

    fn part_anchor(&self, step: usize) -> Option<Anchor> {
        let in_merged = *self.part_steps.get(step)?;
        Some(Anchor { in_part: self.part.start(step), in_merged })
    }

    fn merged_anchor(&self, step: usize) -> Option<Anchor> {
        let in_part = *self.merged_steps.get(step)?;
        Some(Anchor { in_part, in_merged: self.merged.start(step) })
    }
}

/// The position in `target` of each step of `source`.
fn locate_steps<'a>(
    source: &Histogram<'_>,
    target: &Histogram<'_>,
    scratch: &mut &'a mut [u64],
) -> &'a [u64] {
    let positions = take(scratch, source.summary.steps.len());
    let mut buffer = KeyBuffer::new();
    for (step, position) in positions.iter_mut().enumerate() {
        *position = target.positions(source.summary.keys.get(step, &mut buffer)).start;
    }
    positions
}

/// How far past `low` the part's `position` lies in the merged histogram.
fn interpolate(position: u64, low: Anchor, high: Anchor) -> u64 {
    // A code is a position rounded up, so the value lies half a unit lower on average.
    let distance = position.saturating_sub(low.in_part.saturating_add(UNIT / 2));
    let fraction = distance as f64 / high.in_part.saturating_sub(low.in_part).max(1) as f64;
    (fraction.min(1.0) * high.in_merged.saturating_sub(low.in_merged) as f64) as u64
}
