//! Turning the codes of a part's sample into those of the whole.

use crate::planner::memory::take;
use crate::planner::statistics::histogram::{Histogram, UNIT};
use crate::planner::statistics::keys::Spelling;

pub struct Recoder<'a> {
    own: Histogram<'a>,
    merged: &'a Histogram<'a>,
    /// Where the steps of each lie in the other.
    own_steps: &'a [u64],
    merged_steps: &'a [u64],
}

impl<'a> Recoder<'a> {
    pub fn new(own: Histogram<'a>, merged: &'a Histogram<'a>, mut scratch: &'a mut [u64]) -> Self {
        let [own_steps, merged_steps] = [(&own, merged), (merged, &own)].map(|(from, to)| {
            let (positions, spelling) =
                (take::<u64>(&mut scratch, from.parts.steps.len()), &mut Spelling::new());
            for (step, position) in positions.iter_mut().enumerate() {
                *position = to.place(from.parts.keys.get(step, spelling)).start;
            }
            &*positions
        });
        Self { own, merged, own_steps, merged_steps }
    }

    /// Interpolates between the nearest steps of either histogram.
    pub fn code(&self, code: u16) -> u16 {
        let Some(unit) = code.checked_sub(1) else { return 0 };
        let position = 1 + u64::from(unit) * UNIT;
        let (step, is_step) = self.own.step_of(position);
        let next = self.merged_steps.partition_point(|&start| start <= position);
        let own = |step: usize| self.own_steps.get(step).map(|&to| (self.own.start(step), to));
        let merged =
            |step: usize| self.merged_steps.get(step).map(|&from| (from, self.merged.start(step)));
        let low = own(step).max(merged(next.wrapping_sub(1))).unwrap_or((position, 1));
        let high = own(step + 1).into_iter().chain(merged(next)).min().unwrap_or(low);
        // A code is a position rounded up, so the value lies half a unit lower.
        let part = position.saturating_sub(low.0.saturating_add(UNIT / 2)) as f64
            / high.0.saturating_sub(low.0).max(1) as f64;
        let way = if is_step || position < low.0 + UNIT {
            0.0
        } else {
            part.min(1.0) * high.1.saturating_sub(low.1) as f64
        };
        Histogram::code(low.1 + way as u64).min(u16::MAX.into()) as u16
    }
}
