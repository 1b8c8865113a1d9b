//! The top of the tree, as it grew over the sample.
//!
//! Averages cannot say where the few cuts of a coarse level fall, or which values of two columns
//! meet in a node. Large searches hang on both, so an estimate walks these entries one by one.

use bytemuck::{Pod, Zeroable};

use super::level::TreeLevel;
use crate::bits;
use crate::planner::statistics::Statistics;

/// The most entries, and the most levels, that are kept. The entries bound the time of an estimate,
/// and each level takes a bit of a [`State`].
const ENTRIES: usize = 4_096;
const LEVELS: usize = 15;

/// Fewer sampled rows than this say less about a window than the histograms do: their count is
/// off by more than an eighth.
const MIN_SAMPLED_ROWS: u32 = 64;

/// The entries that there is room for. A small sample is for a small machine.
pub fn capacity(statistics: &Statistics<'_>) -> usize {
    ENTRIES.min(statistics.sample_rows())
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    /// The lowest and the highest of the sample's codes in it.
    pub codes: [u16; 2],
    /// Its parent's place among the entries of the level above.
    pub parent: u32,
    pub sampled_rows: u32,
}

/// The entries of whole levels, from the root down.
#[derive(Clone, Copy)]
pub struct TopLevels<'a> {
    entries: &'a [Entry],
    starts: [u16; LEVELS + 1],
    levels: usize,
}

pub struct TopLevelsBuilder<'a> {
    entries: &'a mut [Entry],
    starts: [u16; LEVELS + 1],
    levels: usize,
}

impl<'a> TopLevelsBuilder<'a> {
    pub fn new(entries: &'a mut [Entry]) -> Self {
        Self { entries, starts: [0; LEVELS + 1], levels: 0 }
    }

    /// Where the entries of level `depth` go; nowhere if a level above it did not fit.
    pub fn room(&mut self, depth: usize) -> &mut [Entry] {
        match depth == self.levels && depth < LEVELS {
            true => &mut self.entries[self.starts[depth].into()..],
            false => &mut [],
        }
    }

    /// Adds level `depth` if it has no more `entries` than there was room for.
    pub fn add(&mut self, depth: usize, entries: usize) {
        if (1..=self.room(depth).len()).contains(&entries) {
            self.starts[depth + 1] = self.starts[depth] + entries as u16;
            self.levels += 1;
        }
    }

    pub fn finish(self) -> TopLevels<'a> {
        TopLevels { entries: self.entries, starts: self.starts, levels: self.levels }
    }
}

/// What a window holds on one of the top levels, in sampled rows.
#[derive(Default)]
pub struct Tally {
    pub rows: u32,
    pub entries: u32,
    /// The lists that have any of those entries.
    pub pieces: u32,
    /// The entries with lists of their own, and their rows.
    pub lists: u32,
    pub listed_rows: u32,
    /// The rows in which a column is undecided, at the first level that has the column.
    undecided: [u32; LEVELS],
}

impl Tally {
    /// The share of the rows in which the column of each of `levels` is undecided.
    pub fn undecided(&self, levels: &[TreeLevel]) -> impl Iterator<Item = (usize, f32)> {
        let share = |depth| self.undecided[first_level(levels, depth)] as f32 / self.rows as f32;
        levels.iter().enumerate().map(move |(depth, level)| (level.column(), share(depth)))
    }
}

/// The state of an entry: whether the walk goes on below it, and one bit for each undecided column.
pub type State = u16;
const OPEN: State = 1 << LEVELS;

fn first_level(levels: &[TreeLevel], depth: usize) -> usize {
    levels.iter().position(|level| level.column() == levels[depth].column()).unwrap_or(depth)
}

impl TopLevels<'_> {
    /// Takes a walk down to the last of `levels`, which keeps the sample's `codes` there. `None` if
    /// the top levels end above that level or have too little of the window; the walk is then over.
    ///
    /// An entry is a leaf up to `leaf_size` sampled rows. `states` carries the walk between levels.
    pub fn descend(
        &self,
        levels: &[TreeLevel],
        codes: [u16; 2],
        leaf_size: f64,
        states: &mut [State],
    ) -> Option<Tally> {
        let depth = Some(levels.len() - 1).filter(|&depth| depth < self.levels)?;
        let [above, start, end] =
            [depth.saturating_sub(1), depth, depth + 1].map(|i| usize::from(self.starts[i]));
        let (parents, states) = states[above..end].split_at_mut(start - above);
        let (bit, leaf_size) = (1 << first_level(levels, depth), leaf_size as u32);
        let (mut tally, mut last_parent) = (Tally::default(), u32::MAX);
        for (entry, state) in self.entries[start..end].iter().zip(states) {
            let parent = parents.get(entry.parent as usize).copied().unwrap_or(OPEN);
            let Entry { codes: [low, high], sampled_rows: rows, .. } = *entry;
            *state = 0;
            if parent < OPEN || high < codes[0] || low > codes[1] {
                continue;
            }
            let sticks_out = low < codes[0] || high > codes[1];
            let undecided = parent & !OPEN & !bit | if sticks_out { bit } else { 0 };
            bits::ones(undecided.into()).for_each(|level| tally.undecided[level] += rows);
            tally.rows += rows;
            tally.entries += 1;
            tally.pieces +=
                u32::from(core::mem::replace(&mut last_parent, entry.parent) != entry.parent);
            if rows > leaf_size {
                (tally.lists, tally.listed_rows) = (tally.lists + 1, tally.listed_rows + rows);
                *state = OPEN | undecided;
            }
        }
        (tally.rows >= MIN_SAMPLED_ROWS).then_some(tally)
    }
}
