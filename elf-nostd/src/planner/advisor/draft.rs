//! A shape in the making, and the random changes that a search tries on it.
//!
//! A draft gives each level a fanout instead of a grain, so that a change to one level leaves the
//! levels below it as sensible as they were.

use libm::{exp2, pow};

use crate::image::BLOCK;
use crate::planner::statistics::Statistics;
use crate::planner::tree::{BLOCK_ROWS, ExpectedLevel, MeanBuilder, nearest};
use crate::random::Random;
use crate::{Level, Shape, bits};

/// The most levels that a draft has.
pub(super) const MAX_DEPTH: usize = 16;

/// The leaf sizes that are tried.
const LEAF_SIZES: [u32; 4] = [16, 32, 64, 128];

/// How a level cuts its lists.
#[derive(Clone, Copy, PartialEq)]
enum DraftCut {
    /// Into this many entries, but none below a block.
    Fanout(f32),
    /// Into entries of one block.
    Blocks,
    /// Into an entry for each value.
    Values,
}

#[derive(Clone, Copy, PartialEq)]
struct DraftLevel {
    column: u8,
    cut: DraftCut,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct ShapeDraft {
    /// Only the first `depth` count, and there is at least one.
    levels: [DraftLevel; MAX_DEPTH],
    depth: usize,
    leaf_size: u32,
}

impl ShapeDraft {
    /// A draft that halves each of 1 to [`MAX_DEPTH`] `columns`.
    pub fn new(columns: impl Iterator<Item = usize>) -> Self {
        let halving =
            |column: usize| DraftLevel { column: column as u8, cut: DraftCut::Fanout(2.0) };
        let mut draft = Self { levels: [halving(0); MAX_DEPTH], depth: 0, leaf_size: BLOCK as u32 };
        for column in columns {
            draft.insert(draft.depth, halving(column));
        }
        debug_assert!(draft.depth > 0);
        draft
    }

    /// A draft that shares the halvings of `rows` evenly among 1 to [`MAX_DEPTH`] `columns`, down to
    /// blocks.
    pub fn even(columns: &[usize], rows: u64) -> Self {
        let mut draft = Self::new(columns.iter().copied());
        let fanout = pow(rows as f64 / BLOCK_ROWS, 1.0 / columns.len() as f64);
        for level in &mut draft.levels[..draft.depth] {
            level.cut = DraftCut::Fanout(fanout.max(2.0) as f32);
        }
        draft.levels[draft.depth - 1].cut = DraftCut::Blocks;
        draft
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn leaf_size(&self) -> u32 {
        self.leaf_size
    }

    /// The set of the columns on its levels.
    pub fn columns(&self) -> u64 {
        self.levels[..self.depth].iter().fold(0, |set, level| set | 1 << level.column)
    }

    /// The same without the levels on `column`, unless it has no others.
    pub fn without(mut self, column: usize) -> Option<Self> {
        for depth in (0..self.depth).rev() {
            if usize::from(self.levels[depth].column) == column {
                self.remove(depth);
            }
        }
        (self.depth > 0).then_some(self)
    }

    /// The same with entries of a block on the level at `depth`, if that has one for each value.
    pub fn coarsened(mut self, depth: usize) -> Option<Self> {
        let cut = core::mem::replace(&mut self.levels[depth].cut, DraftCut::Blocks);
        (cut == DraftCut::Values).then_some(self)
    }

    /// Works out the grains, and what the levels make of the table, in the front of `room`.
    pub fn levels<'r>(
        &self,
        statistics: &Statistics<'_>,
        room: &'r mut [ExpectedLevel],
    ) -> &'r [ExpectedLevel] {
        let mut builder = MeanBuilder::new(statistics);
        for (depth, expected) in room[..self.depth].iter_mut().enumerate() {
            let DraftLevel { column, cut } = self.levels[depth];
            let level = Level::new(column.into(), cut.grain(builder.list_rows()));
            let deeper = &self.levels[depth + 1..self.depth];
            let below = deeper.iter().fold(0, |columns, level| columns | 1 << level.column);
            *expected = builder.add_level(level, below, self.leaf_size);
        }
        &room[..self.depth]
    }

    /// The shape, given what [`levels`](Self::levels) returned.
    pub fn shape(&self, levels: &[ExpectedLevel]) -> Shape {
        let levels = levels.iter().map(|level| Level::new(level.column(), level.grain as u32));
        Shape::of(levels, self.leaf_size)
    }

    /// Changes a cut or the leaf size, given what [`levels`](Self::levels) returned.
    pub fn change_cuts(&mut self, expected: &[ExpectedLevel], random: &mut Random) {
        let level = random.below(self.depth);
        let other = random.below(self.depth);
        // From a quarter to four, and mostly near one.
        let factor = exp2(2.0 * (random.fraction() - random.fraction()) * random.fraction());
        match random.below(8) {
            0 => self.leaf_size = LEAF_SIZES[random.below(LEAF_SIZES.len())],
            1 | 2 => self.levels[level].cut = DraftCut::random(random),
            // Moving fanout from one level to another keeps the size of the leaves.
            3 | 4 => {
                self.levels[other].cut = DraftCut::scaled(expected[other].fanout(), 1.0 / factor);
                self.levels[level].cut = DraftCut::scaled(expected[level].fanout(), factor);
            }
            _ => self.levels[level].cut = DraftCut::scaled(expected[level].fanout(), factor),
        }
    }

    /// Adds, drops, replaces, swaps or moves a level. A new one is on one of the set `columns`.
    pub fn change_columns(&mut self, columns: u64, random: &mut Random) {
        let level = random.below(self.depth);
        let other = random.below(self.depth);
        let column = bits::ones(columns).nth(random.below(columns.count_ones() as usize));
        let new = DraftLevel { column: column.unwrap_or(0) as u8, cut: DraftCut::random(random) };
        let old_last = self.last();
        match random.below(8) {
            0 | 1 if self.depth < MAX_DEPTH => self.insert(random.below(self.depth + 1), new),
            2 | 3 if self.depth > 1 => drop(self.remove(level)),
            4 => self.levels[level].column = new.column,
            5 => {
                let column = self.levels[level].column;
                self.levels[level].column = self.levels[other].column;
                self.levels[other].column = column;
            }
            _ => {
                let moved = self.remove(level);
                self.insert(other, moved);
            }
        }
        if self.last() != old_last && random.below(4) > 0 {
            self.recut_for_new_last(old_last, new.cut, random);
        }
    }

    /// The last level is best cut finely and the others seldom are, so a change of the last level
    /// stands a chance only with new cuts. The `old_last`, if it is still there, may get `coarse`.
    fn recut_for_new_last(&mut self, old_last: DraftLevel, coarse: DraftCut, random: &mut Random) {
        let last = self.depth - 1;
        if let DraftCut::Fanout(_) = coarse
            && let Some(level) = self.levels[..last].iter_mut().rfind(|level| **level == old_last)
        {
            level.cut = coarse;
        }
        self.levels[last].cut = [DraftCut::Blocks, DraftCut::Values][random.below(2)];
    }

    fn last(&self) -> DraftLevel {
        self.levels[self.depth - 1]
    }

    fn insert(&mut self, depth: usize, level: DraftLevel) {
        self.levels.copy_within(depth..self.depth, depth + 1);
        self.levels[depth] = level;
        self.depth += 1;
    }

    fn remove(&mut self, depth: usize) -> DraftLevel {
        self.levels[depth..self.depth].rotate_left(1);
        self.depth -= 1;
        self.levels[self.depth]
    }
}

impl DraftCut {
    fn random(random: &mut Random) -> Self {
        match random.below(8) {
            0 => Self::Blocks,
            1 | 2 => Self::Values,
            // One entry only records the bounds of a list, which prunes on a correlated column.
            3 => Self::Fanout(1.0),
            // From 2 to 256, and mostly small.
            _ => Self::Fanout(exp2(1.0 + 7.0 * random.fraction() * random.fraction()) as f32),
        }
    }

    /// A fanout of `factor` times `fanout`, but changed by at least one entry, and at least 2.
    fn scaled(fanout: f64, factor: f64) -> Self {
        let scaled = match factor < 1.0 {
            true => (fanout * factor).min(fanout - 1.0),
            false => (fanout * factor).max(fanout + 1.0),
        };
        Self::Fanout(scaled.max(2.0) as f32)
    }

    /// The grain that cuts a list of `list_rows` so. Unless it is 1, it is a whole number of
    /// blocks.
    fn grain(self, list_rows: f64) -> u32 {
        let blocks = match self {
            Self::Values => return 1,
            Self::Blocks => 1.0,
            Self::Fanout(fanout) => nearest(list_rows / nearest(fanout.into()) / BLOCK_ROWS),
        };
        (blocks * BLOCK_ROWS) as u32
    }
}
