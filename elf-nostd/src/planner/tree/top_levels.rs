//! The top of the tree, as it grew over the sample.
//!
//! Averages cannot say where the few cuts of a coarse level fall, or which values of two columns
//! meet in a node. Large searches hang on both, so an estimate walks these entries one by one.

use bytemuck::{Pod, Zeroable};

use super::level::{Reached, TreeLevel};
use super::search::Progress;
use crate::bits;
use crate::planner::statistics::Statistics;
use crate::shape::stop;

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

/// The entries of whole levels, from the root down: a mutable slice of them while they grow.
#[derive(Clone, Copy)]
pub struct TopLevels<E> {
    entries: E,
    starts: [u16; LEVELS + 1],
    levels: usize,
}

impl<'a> TopLevels<&'a mut [Entry]> {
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

    pub fn finish(self) -> TopLevels<&'a [Entry]> {
        TopLevels { entries: self.entries, starts: self.starts, levels: self.levels }
    }
}

/// The state of an entry: whether the walk goes on below it, and one bit for each undecided column.
pub type State = u16;
const OPEN: State = 1 << LEVELS;

impl TopLevels<&[Entry]> {
    /// Takes a walk down to the last of `levels`, which keeps the sample's `codes` there, and notes
    /// its `progress`. `None` if the top levels end above that one or have too little of the window.
    ///
    /// The sample has `rate` rows for each of the table. `states` carries the walk between levels.
    pub fn descend(
        &self,
        levels: &[TreeLevel],
        codes: [u16; 2],
        rate: f64,
        states: &mut [State],
        progress: &mut [Progress],
    ) -> Option<Reached> {
        let depth = Some(levels.len() - 1).filter(|&depth| depth < self.levels)?;
        let [above, start, end] =
            [depth.saturating_sub(1), depth, depth + 1].map(|i| usize::from(self.starts[i]));
        let (parents, states) = states[above..end].split_at_mut(start - above);
        // A column has the bit of the first level that it is on.
        let slot = |column| levels.iter().take_while(|level| level.column != column).count();
        let (bit, leaf_size) =
            (1 << slot(levels[depth].column), (levels[depth].leaf_size * rate) as u32);
        let [mut all_rows, mut entries, mut pieces, mut lists, mut listed_rows] = [0; 5];
        let (mut undecided_rows, mut last_parent) = ([0; LEVELS], u32::MAX);
        for (entry, state) in self.entries[start..end].iter().zip(states) {
            let parent = parents.get(entry.parent as usize).copied().unwrap_or(OPEN);
            let Entry { codes: [low, high], sampled_rows: rows, .. } = *entry;
            *state = 0;
            if parent < OPEN || high < codes[0] || low > codes[1] {
                continue;
            }
            let sticks_out = low < codes[0] || high > codes[1];
            let undecided = parent & !OPEN & !bit | if sticks_out { bit } else { 0 };
            bits::ones(undecided.into()).for_each(|slot| undecided_rows[slot] += rows);
            (all_rows, entries) = (all_rows + rows, entries + 1);
            pieces += u32::from(core::mem::replace(&mut last_parent, entry.parent) != entry.parent);
            if stop::has_list(rows, leaf_size) {
                (lists, listed_rows, *state) = (lists + 1, listed_rows + rows, OPEN | undecided);
            }
        }
        if all_rows < MIN_SAMPLED_ROWS {
            return None;
        }
        for level in levels {
            progress[level.column()].undecided =
                undecided_rows[slot(level.column)] as f32 / all_rows as f32;
        }
        let [rows, listed_rows] = [all_rows, listed_rows].map(|rows| f64::from(rows) / rate);
        let [entries, pieces, lists] = [entries, pieces, lists].map(f64::from);
        Some(Reached { rows, entries, pieces, lists, listed_rows })
    }
}
