//! Choosing the keys at which the parts' histograms are added up.
//!
//! Any step of any part could be one. But each costs a look-up in every part, so with many parts
//! they are thinned out to a number that does not grow with the parts.

use bytemuck::{Pod, Zeroable};

use super::parts::ColumnParts;
use crate::planner::memory::take;
use crate::planner::statistics::format::MAX_STEPS;
use crate::planner::statistics::keys::{Key, KeyBuffer};

/// About this many keys are kept at even distances, and the frequent ones besides.
const EVEN_CANDIDATES: usize = 4 * MAX_STEPS;

/// A key is frequent if it has more than one in this many of some part's rows, and more than one in
/// [`EVEN_CANDIDATES`] of all rows.
const FREQUENT_IN_PART: u32 = 256;

/// A step of one part.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct PartStep {
    part: u32,
    step: u32,
}

impl PartStep {
    pub fn key<'b>(&self, parts: &ColumnParts<'_>, buffer: &'b mut KeyBuffer) -> Key<'b> {
        let keys = parts.summary(self.part as usize).keys;
        keys.get(self.step as usize, buffer).truncated(parts.max_key_bytes)
    }

    /// The rows that have its key in its part.
    fn rows(&self, parts: &ColumnParts<'_>) -> u32 {
        parts.summary(self.part as usize).steps[self.step as usize].own_rows()
    }
}

pub struct CandidateKeys<'a> {
    /// A step for each key that was kept, ascending. The lowest and the highest are among them.
    pub steps: &'a [PartStep],
    /// The number of different keys before any were dropped.
    pub distinct: usize,
}

impl<'a> CandidateKeys<'a> {
    /// Takes a [`PartStep`] for each step of each part from the front of `scratch`.
    pub fn choose(parts: &ColumnParts<'_>, scratch: &mut &'a mut [u64]) -> Self {
        let steps = list_steps(parts, scratch);
        let mut left_buffer = KeyBuffer::new();
        let mut right_buffer = KeyBuffer::new();
        let mut compare = |left: &PartStep, right: &PartStep| {
            left.key(parts, &mut left_buffer).cmp(&right.key(parts, &mut right_buffer))
        };
        steps.sort_unstable_by(&mut compare);
        let distinct = steps.chunk_by(|left, right| compare(left, right).is_eq()).count();

        // Of each run of equal keys, move the first to the front if the key is kept.
        let stride = distinct.div_ceil(EVEN_CANDIDATES);
        let total_rows = parts.total_rows();
        let mut kept = 0;
        let mut run_start = 0;
        for rank in 0..distinct {
            let first = steps[run_start];
            let rest = &steps[run_start..];
            let run_len = rest.iter().take_while(|step| compare(step, &first).is_eq()).count();
            let is_last = rank + 1 == distinct;
            if rank % stride == 0 || is_last || is_frequent(parts, &rest[..run_len], total_rows) {
                steps[kept] = first;
                kept += 1;
            }
            run_start += run_len;
        }
        Self { steps: &steps[..kept], distinct }
    }
}

/// Every step of every part.
fn list_steps<'a>(parts: &ColumnParts<'_>, scratch: &mut &'a mut [u64]) -> &'a mut [PartStep] {
    let list = take(scratch, parts.records().map(|record| usize::from(record.steps)).sum());
    let mut len = 0;
    for (part, record) in (0..).zip(parts.records()) {
        for step in 0..record.steps.into() {
            list[len] = PartStep { part, step };
            len += 1;
        }
    }
    list
}

/// Whether the key that these `steps` share is frequent.
fn is_frequent(parts: &ColumnParts<'_>, steps: &[PartStep], total_rows: u32) -> bool {
    let is_frequent_in_part =
        |step: &PartStep| step.rows(parts) > parts.rows(step.part as usize) / FREQUENT_IN_PART;
    let rows = steps.iter().map(|step| u64::from(step.rows(parts)));
    steps.iter().any(is_frequent_in_part)
        && rows.sum::<u64>() > u64::from(total_rows) / EVEN_CANDIDATES as u64
}
