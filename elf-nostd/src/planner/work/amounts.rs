//! An amount of each kind of work, and the formulas for the two ends of a search: compiling the
//! query, and writing the answer.

use core::ops::{Index, IndexMut};

use crate::image::BLOCK;
use crate::kernel::LINE_IDS;
use crate::model::urns::occupied;
use crate::planner::rows::ColumnExtent;
use crate::planner::tree::BLOCK_ROWS;
use crate::search::work::{self, ColumnCoding, KINDS, Work};
use crate::{Trace, bits};

/// A string is spelt out from the start of its bucket of the dictionary, which takes about this
/// share of the time to look one up.
const LOOKUPS_TO_SPELL: f64 = 0.25;

/// A level with this many entries stays in the cache half as well as a small one: at 8 to 16 bytes
/// each, they fill a second-level cache.
const HALF_CACHED_ENTRIES: f64 = 65_536.0;

/// The work of a search, expected or counted. Indexing it by a [`Work`] gives that kind's amount.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SearchWork {
    amounts: [f64; KINDS],
    /// The large levels that are reached. Each is one more chance for [`Work::Query`] to miss the
    /// cache.
    pub waits: f64,
    /// The rows that match.
    pub matches: f64,
    /// The rows in runs, which match without a filter.
    pub rows_cut_off: f64,
    /// The rows in spans that go to the kernel.
    pub rows_filtered: f64,
    /// The blocks that have a matching row, in runs and spans alike.
    pub answer_blocks: f64,
}

impl Index<Work> for SearchWork {
    type Output = f64;

    fn index(&self, kind: Work) -> &f64 {
        &self.amounts[kind as usize]
    }
}

impl IndexMut<Work> for SearchWork {
    fn index_mut(&mut self, kind: Work) -> &mut f64 {
        &mut self.amounts[kind as usize]
    }
}

impl SearchWork {
    /// The work that `trace` has counted, which includes listing the ids, but no
    /// [wait](Self::add_wait).
    pub fn counted(trace: &Trace) -> Self {
        Self {
            amounts: core::array::from_fn(|kind| trace.amount(Work::ALL[kind]) as f64),
            waits: 0.0,
            matches: trace.matches as f64,
            rows_cut_off: trace.rows_cut_off as f64,
            rows_filtered: trace.rows_filtered as f64,
            answer_blocks: (trace.hits + trace.run_blocks) as f64,
        }
    }

    /// How often work of this `kind` can miss the cache.
    pub fn chances_to_miss(&self, kind: Work) -> f64 {
        self[kind] + if kind == Work::Query { self.waits } else { 0.0 }
    }

    /// Adds all of `other`.
    pub fn add(&mut self, other: &Self) {
        for &kind in Work::ALL {
            self[kind] += other[kind];
        }
        self.waits += other.waits;
        self.matches += other.matches;
        self.rows_cut_off += other.rows_cut_off;
        self.rows_filtered += other.rows_filtered;
        self.answer_blocks += other.answer_blocks;
    }

    /// Adds the wait for the first of the `lists` that are visited on a level of `entries` entries.
    /// The walk asks for the others ahead of time.
    pub fn add_wait(&mut self, lists: f64, entries: f64) {
        self.waits += lists.min(1.0) * entries / (entries + HALF_CACHED_ENTRIES);
    }

    /// Adds the compiling of `extent`, on a column with that `coding`. A stretch of one value has
    /// one bound to look up, and any other has two.
    pub(super) fn add_compiling(&mut self, extent: &ColumnExtent, coding: ColumnCoding) {
        let are_single_values = extent.values < 1.5 * extent.stretches;
        let bounds = extent.stretches * if are_single_values { 1.0 } else { 2.0 };
        self[Work::Column] += 1.0;
        self[Work::Lookup] += bounds * f64::from(coding.lookups());
        if extent.has_gaps() {
            self[Work::Term] += extent.stretches;
        }
    }

    /// Adds the testing of the matches against this many earlier `windows` of a union. Each such
    /// test returns to a block, as a tie does.
    pub fn add_retests(&mut self, windows: f64) {
        self[Work::Tie] += windows * self[Work::Column] * self.answer_blocks;
    }

    /// Sets the work of listing the ids of the matches.
    pub fn list_ids(&mut self) {
        let copied = self.rows_cut_off;
        let picked = (self.matches - copied).max(0.0);
        self[Work::Copy] = copied;
        self[Work::Pick] = picked;
        self[Work::Line] = hit_lines(self[Work::Hit], picked) + run_lines(self[Work::Run], copied);
        self.spill_as_one_answer();
    }

    /// Sets the [`Work::Spill`] of writing all matches into one buffer.
    pub fn spill_as_one_answer(&mut self) {
        self[Work::Spill] = (self.matches - work::CACHED_IDS as f64).max(0.0);
    }

    /// Adds the reading of a column with codes up to `max_code`, and that `coding`. A search that
    /// reads columns lists no ids.
    pub fn read_column(&mut self, max_code: u64, coding: ColumnCoding) {
        for kind in [Work::Copy, Work::Pick, Work::Line, Work::Spill] {
            self[kind] = 0.0;
        }
        let code_bytes = bits::width(max_code).div_ceil(u8::BITS);
        self[Work::Gather] += self.answer_blocks * f64::from(code_bytes);
        self[Work::Decode] += self.matches;
        if matches!(coding, ColumnCoding::Strings { .. }) {
            self[Work::Lookup] += self.matches * LOOKUPS_TO_SPELL * f64::from(coding.lookups());
        }
    }
}

/// The cache lines of ids that hold `picked` rows of `hits` blocks. The rows of a block fall on its
/// four lines at random:
///
/// ```text
/// lines = hits · buckets(4, picked / hits)
/// ```
fn hit_lines(hits: f64, picked: f64) -> f64 {
    const BLOCK_LINES: f64 = (BLOCK / LINE_IDS) as f64;
    if hits > 0.0 { hits * occupied(BLOCK_LINES, (picked / hits).min(BLOCK_ROWS)) } else { 0.0 }
}

/// The cache lines that count of `runs` runs with `copied` ids in all. A run starts anywhere in a
/// line, and so touches one more than it fills.
fn run_lines(runs: f64, copied: f64) -> f64 {
    (runs + copied / LINE_IDS as f64).min(runs * f64::from(work::LEAD_IN_LINES))
}
