//! Counting what meets the window, by a walk through the top of the sample's tree.
//!
//! ```text
//! for each open entry of the level above:
//!     for each of its children whose codes meet the filter:
//!         count it and its rows
//!         its column is undecided if it sticks out of the filter, and decided if not
//!         it is open if it is above the leaf size
//! ```
//!
//! The walk ends for good, and the formulas of [`front`](super::front) take over, at the first
//! level
//!
//! - that the sample's tree has not kept,
//! - whose filter has gaps or unknown bounds, and so is no one range of the sample's codes,
//! - or on which the window has too few sampled rows, in all or to an entry.

use core::ops::{Range, RangeInclusive};

use super::front::{Front, Reached, Selectivities};
use crate::bits;
use crate::planner::memory::words_for;
use crate::planner::statistics::Statistics;
use crate::planner::tree::{
    Entries, ExpectedLevel, MAX_TOP_LEVELS, MIN_ENTRY_SAMPLE, SampleTop, TopEntry,
};
use crate::shape::stop;

/// Fewer sampled rows than this say less about a window than the histograms do: their count is off
/// by more than an eighth.
const MIN_WINDOW_SAMPLE: u32 = 64;

/// What the walk notes of an entry: [`OPEN`] if it goes on below it, and the columns that are
/// undecided there. A column has the bit whose number is the depth of its first level.
type EntryState = u16;
const OPEN: EntryState = 1 << MAX_TOP_LEVELS;

pub struct SampleWalk<'a> {
    top: SampleTop<'a>,
    /// One for each entry. Only those at `parents` mean anything.
    states: &'a mut [EntryState],
    /// A stretch of the last level's entries that has all its open ones. It is empty once the walk
    /// has ended.
    parents: Range<usize>,
}

/// The entries of one level that meet the window. All rows here are sampled rows.
#[derive(Default)]
struct LevelCount {
    entries: u32,
    rows: u32,
    /// The lists that have any of them.
    lists: u32,
    /// Those of the entries that are open, and their rows.
    parents: u32,
    parent_rows: u32,
    /// For each bit of an [`EntryState`], the rows in which its column is undecided.
    undecided_rows: [u32; MAX_TOP_LEVELS],
}

impl<'a> SampleWalk<'a> {
    pub fn scratch_words(statistics: &Statistics<'_>) -> usize {
        words_for::<EntryState>(SampleTop::capacity(statistics))
    }

    /// A walk that stands at the root.
    pub(super) fn new(top: SampleTop<'a>, scratch: &'a mut [u64]) -> Self {
        let states: &mut [EntryState] = bytemuck::cast_slice_mut(scratch);
        if top.levels == 0 {
            return Self { top, states, parents: 0..0 };
        }
        states[0] = OPEN;
        Self { top, states, parents: 0..1 }
    }

    /// Goes down to the last of `levels`. If the sample can tell, this returns what is reached
    /// there, and corrects how far `front` takes each column to be decided.
    pub(super) fn descend(
        &mut self,
        levels: &[ExpectedLevel],
        query: &impl Selectivities,
        front: &mut Front,
    ) -> Option<Reached> {
        let parents = core::mem::take(&mut self.parents);
        if parents.is_empty() || levels.len() > self.top.levels {
            return None;
        }
        let level = levels.last()?;
        let codes = query.code_range(level.column())?;
        let count = self.count(parents, &codes, level, state_bit(levels, level));

        // Rare values have entries of their own on a fine level, and the sample misses those.
        let rate = self.top.rate;
        let rows = f64::from(count.rows);
        let sees_every_entry = rate >= 1.0 || rows >= MIN_ENTRY_SAMPLE * f64::from(count.entries);
        if count.rows < MIN_WINDOW_SAMPLE || !sees_every_entry {
            self.parents = 0..0;
            return None;
        }
        for level in levels {
            let undecided_rows = count.undecided_rows[state_bit(levels, level)];
            front.progress[level.column()].undecided = (f64::from(undecided_rows) / rows) as f32;
        }
        let entries = Entries {
            count: count.entries.into(),
            rows: rows / rate,
            parents: count.parents.into(),
            parent_rows: f64::from(count.parent_rows) / rate,
        };
        Some(Reached { entries, stretches: count.lists.into() })
    }

    /// Counts the children of the open `parents` that meet `codes`, and makes them the next
    /// parents. `bit` is that of the column of `level`.
    fn count(
        &mut self,
        parents: Range<usize>,
        codes: &RangeInclusive<u16>,
        level: &ExpectedLevel,
        bit: usize,
    ) -> LevelCount {
        let entries = self.top.entries;
        let first_child = entries[parents.start].children().start;
        self.parents = first_child..entries[parents.end - 1].children().end;
        self.states[self.parents.clone()].fill(0);

        let leaf_size = (level.leaf_size * self.top.rate) as u32;
        let mut count = LevelCount::default();
        for parent in parents {
            if self.states[parent] & OPEN == 0 {
                continue;
            }
            let others_undecided = self.states[parent] & !OPEN & !(1 << bit);
            let mut list_rows = 0;
            for child in meeting(entries, entries[parent].children(), codes) {
                let TopEntry { low, high, sampled_rows, .. } = entries[child];
                let sticks_out = low < *codes.start() || high > *codes.end();
                let is_open = stop::has_list(sampled_rows, leaf_size);
                let state = others_undecided | EntryState::from(sticks_out) << bit;
                self.states[child] = if is_open { OPEN | state } else { 0 };
                list_rows += sampled_rows;
                count.entries += 1;
                count.parents += u32::from(is_open);
                count.parent_rows += u32::from(is_open) * sampled_rows;
                count.undecided_rows[bit] += u32::from(sticks_out) * sampled_rows;
            }
            count.rows += list_rows;
            count.lists += u32::from(list_rows > 0);
            for other in bits::ones(others_undecided.into()) {
                count.undecided_rows[other] += list_rows;
            }
        }
        count
    }
}

/// The places of those entries of the list at `places` that meet `codes`.
fn meeting(
    entries: &[TopEntry],
    places: Range<usize>,
    codes: &RangeInclusive<u16>,
) -> Range<usize> {
    let list = &entries[places.clone()];
    let first = list.partition_point(|entry| entry.high < *codes.start());
    let end = list.partition_point(|entry| entry.low <= *codes.end());
    places.start + first..places.start + end
}

/// The bit of an [`EntryState`] for the column of `level`, which is one of `levels`.
fn state_bit(levels: &[ExpectedLevel], level: &ExpectedLevel) -> usize {
    levels.iter().take_while(|above| above.column != level.column).count()
}
