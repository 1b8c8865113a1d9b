//! A shape in the making, and the changes that a search tries on it.
//!
//! A draft gives each level a fanout instead of a grain, so that a change to one level leaves the
//! levels below it as sensible as they were.

use libm::exp2;

use crate::image::BLOCK;
use crate::planner::statistics::Statistics;
use crate::planner::tree::{Tree, TreeBuilder, TreeLevel, nearest};
use crate::random::Random;
use crate::{Level, Shape, bits};

/// The most levels that a draft has.
pub(super) const MAX_DEPTH: usize = 16;

const LEAF_SIZES: [u32; 4] = [16, 32, 64, 128];

/// How a level cuts its lists.
#[derive(Clone, Copy, PartialEq)]
enum Cut {
    /// Into this many entries, but none below a block.
    Fanout(f32),
    Blocks,
    Values,
}

#[derive(Clone, Copy, PartialEq)]
struct Step {
    column: u8,
    cut: Cut,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Draft {
    steps: [Step; MAX_DEPTH],
    depth: usize,
    pub leaf_size: u32,
}

impl Draft {
    /// A coarse grid over 1 to [`MAX_DEPTH`] `columns`.
    pub fn new(columns: impl Iterator<Item = usize>) -> Self {
        let step = |column: usize| Step { column: column as u8, cut: Cut::Fanout(2.0) };
        let mut draft = Self { steps: [step(0); MAX_DEPTH], depth: 0, leaf_size: BLOCK as u32 };
        columns.for_each(|column| draft.insert(draft.depth, step(column)));
        draft
    }

    /// Works out the grains, and what the levels make of the table.
    pub fn tree<'t>(&self, statistics: &Statistics<'_>, levels: &'t mut [TreeLevel]) -> Tree<'t> {
        let (steps, mut builder) = (&self.steps[..self.depth], TreeBuilder::new(statistics));
        for (depth, (step, level)) in steps.iter().zip(&mut *levels).enumerate() {
            let grain = match step.cut {
                Cut::Fanout(fanout) => builder.list_rows() / nearest(fanout.into()),
                Cut::Blocks => 0.0,
                Cut::Values => 1.0,
            };
            let grain = if step.cut == Cut::Values { 1 } else { whole_blocks(grain) };
            let below = steps[depth + 1..].iter().fold(0, |set, step| set | 1 << step.column);
            *level = builder.step(Level::new(step.column.into(), grain), below, self.leaf_size);
        }
        builder.finish(&levels[..self.depth])
    }

    /// The shape, from this draft's `levels`.
    pub fn shape(&self, levels: &[TreeLevel]) -> Shape {
        Shape::of(levels.iter().map(|t| Level::new(t.column(), t.grain as u32)), self.leaf_size)
    }

    /// Changes a cut or the leaf size at random. `levels` are those of this draft.
    pub fn retune(&mut self, levels: &[TreeLevel], random: &mut Random) {
        let (level, other) = (random.below(self.depth), random.below(self.depth));
        let factor = exp2(2.0 * (random.fraction() - random.fraction()) * random.fraction());
        let scaled = |level: usize, factor: f64| {
            let fanout = levels[level].nodes.entries / levels[level].nodes.lists.max(1e-9);
            let least_change = if factor < 1.0 { fanout - 1.0 } else { fanout + 1.0 };
            let change =
                if (factor - 1.0).abs() * fanout < 1.0 { least_change } else { fanout * factor };
            Cut::Fanout(change.max(2.0) as f32)
        };
        match random.below(8) {
            0 => self.leaf_size = LEAF_SIZES[random.below(LEAF_SIZES.len())],
            1 | 2 => self.steps[level].cut = Cut::random(random),
            3 | 4 => {
                self.steps[other].cut = scaled(other, 1.0 / factor);
                self.steps[level].cut = scaled(level, factor);
            }
            _ => self.steps[level].cut = scaled(level, factor),
        }
    }

    /// Adds, drops, replaces or moves a level at random. New levels are on one of `columns`.
    pub fn reorder(&mut self, columns: u64, random: &mut Random) {
        let (level, other, last) =
            (random.below(self.depth), random.below(self.depth), self.depth - 1);
        let column = bits::ones(columns).nth(random.below(columns.count_ones() as usize));
        let new = Step { column: column.unwrap_or(0) as u8, cut: Cut::random(random) };
        let old_last = self.steps[last];
        match random.below(8) {
            0 | 1 if self.depth < MAX_DEPTH => self.insert(random.below(self.depth + 1), new),
            2 | 3 if self.depth > 1 => drop(self.remove(level)),
            4 => self.steps[level].column = new.column,
            5 => {
                let (a, b) = (self.steps[level].column, self.steps[other].column);
                (self.steps[level].column, self.steps[other].column) = (b, a);
            }
            _ => {
                let step = self.remove(level);
                self.insert(other, step);
            }
        }
        // The last level is best cut finely and the others seldom are, so a level that changes its
        // role needs a new cut to stand a chance.
        let last = self.depth - 1;
        if self.steps[last] != old_last && random.below(4) > 0 {
            let recut = matches!(new.cut, Cut::Fanout(_));
            if let Some(step) = self.steps[..last].iter_mut().rfind(|s| **s == old_last && recut) {
                step.cut = new.cut;
            }
            self.steps[last].cut = [Cut::Blocks, Cut::Values][random.below(2)];
        }
    }

    fn insert(&mut self, level: usize, step: Step) {
        self.steps.copy_within(level..self.depth, level + 1);
        self.steps[level] = step;
        self.depth += 1;
    }

    fn remove(&mut self, level: usize) -> Step {
        self.steps[level..self.depth].rotate_left(1);
        self.depth -= 1;
        self.steps[self.depth]
    }
}

impl Cut {
    fn random(random: &mut Random) -> Self {
        match random.below(8) {
            0 => Self::Blocks,
            1 | 2 => Self::Values,
            // One entry only records the bounds of a list, which prunes on a correlated column.
            3 => Self::Fanout(1.0),
            _ => Self::Fanout(exp2(1.0 + 7.0 * random.fraction() * random.fraction()) as f32),
        }
    }
}

/// The grain nearest to `rows` that is a whole number of blocks.
fn whole_blocks(rows: f64) -> u32 {
    (nearest(rows / BLOCK as f64) * BLOCK as f64) as u32
}
