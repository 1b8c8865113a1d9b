//! A query whose sampled rows say what the tree is like inside its window.

use super::level::Reached;
use super::node_counts::{MIN_SAMPLE_GRAIN, SampledTree};
use super::node_sizes::Density;
use super::search::{Progress, Selection};
use super::top_levels::{self, State};
use crate::MAX_COLUMNS;
use crate::planner::memory::words_for;
use crate::planner::rows::{Extent, Query};
use crate::planner::statistics::Statistics;

/// The nodes in a window are averaged over up to this many of its sampled rows, which puts
/// the mean within a tenth of their spread.
const AVERAGED_ROWS: usize = 96;

/// The nodes visited at each depth.
#[derive(Clone, Debug, PartialEq)]
pub struct Depths {
    pub len: usize,
    pub visits: [f64; MAX_COLUMNS + 1],
    pub monolists: [f64; MAX_COLUMNS + 1],
}

pub struct SampledWindow<'a> {
    statistics: &'a Statistics<'a>,
    tree: &'a SampledTree<'a>,
    states: &'a mut [State],
    query: Query<'a>,
    /// Whether the walk through the top levels goes on.
    in_top: bool,
    pub depths: Depths,
}

impl<'a> SampledWindow<'a> {
    pub fn scratch_words(statistics: &Statistics<'_>) -> usize {
        words_for::<State>(top_levels::capacity(statistics))
    }

    pub fn new(
        statistics: &'a Statistics<'a>,
        tree: &'a SampledTree<'a>,
        query: Query<'a>,
        scratch: &'a mut [u64],
    ) -> Self {
        let (len, none) = (tree.averages.levels.len() + 1, [0.0; MAX_COLUMNS + 1]);
        Self {
            statistics,
            tree,
            states: bytemuck::cast_slice_mut(scratch),
            query,
            in_top: true,
            depths: Depths { len, visits: none, monolists: none },
        }
    }

    /// Takes what the top levels have of the window on level `depth`.
    fn read_top(
        &mut self,
        depth: usize,
        expected: &mut Reached,
        progress: &mut [Progress],
    ) -> Option<()> {
        let (statistics, levels) = (self.statistics, &self.tree.averages.levels[..=depth]);
        let (level, rate) =
            (&levels[depth], statistics.sample_rows() as f64 / statistics.rows() as f64);
        let codes = self.query.codes(level.column())?;
        let tally = self.tree.top.descend(levels, codes, level.leaf_size * rate, self.states)?;
        tally.undecided(levels).for_each(|(column, share)| progress[column].undecided = share);
        // Rare values have entries of their own on a fine level, and the sample misses them.
        if f64::from(tally.rows) >= MIN_SAMPLE_GRAIN * f64::from(tally.entries) || rate >= 1.0 {
            *expected = Reached {
                rows: f64::from(tally.rows) / rate,
                entries: tally.entries.into(),
                pieces: tally.pieces.into(),
                lists: tally.lists.into(),
                listed_rows: f64::from(tally.listed_rows) / rate,
            };
        }
        Some(())
    }

    /// Averages what the sampled rows of the window have around them on level `depth`.
    fn read_densities(&self, depth: usize, expected: &mut Reached) {
        let SampledTree { averages, densities, .. } = self.tree;
        let rows = self.query.passing_rows().take_while(|&row| row < densities.rows);
        let ([mut above, mut here], mut count) = ([[0.0; 3]; 2], 0.0);
        for row in rows.take(AVERAGED_ROWS) {
            let density = densities.density(row, depth).0;
            here = core::array::from_fn(|i| here[i] + density[i]);
            above[2] += depth.checked_sub(1).map_or(0.0, |up| densities.density(row, up).0[2]);
            count += 1.0;
        }
        if count > 0.0 {
            let mean = |sums: [f32; 3]| Density(sums.map(|sum| sum / count));
            let window = self.statistics.rows() as f64 * self.query.joint;
            let seen = mean(here).reached(window, mean(above), &averages.levels[depth]);
            *expected = Reached { pieces: expected.pieces, ..seen };
        }
    }
}

impl Selection for SampledWindow<'_> {
    fn columns(&self) -> u64 {
        self.query.columns
    }

    fn extent(&self, column: usize) -> &Extent {
        &self.query.extents[column]
    }

    fn share(&self) -> f64 {
        self.query.share
    }

    fn join(&mut self, column: usize) -> f64 {
        self.query.join(column)
    }

    fn correct(&mut self, depth: usize, expected: &mut Reached, progress: &mut [Progress]) {
        let (levels, is_exact) = (self.tree.averages.levels, depth < self.tree.densities.levels);
        let mut from_top = *expected;
        self.in_top = self.in_top && self.read_top(depth, &mut from_top, progress).is_some();
        if self.query.joined == 0 {
            let (nodes, next) =
                (levels[depth].nodes, levels.get(depth + 1).map(|level| level.nodes));
            let (lists, listed_rows) = next.map_or((0.0, 0.0), |next| (next.lists, next.rows));
            *expected = Reached {
                rows: nodes.rows,
                entries: nodes.entries,
                lists,
                listed_rows,
                ..*expected
            };
        } else if is_exact {
            self.read_densities(depth, expected);
        } else {
            *expected = from_top;
        }
    }

    fn visit(&mut self, depth: usize, lists: f64, leaves: f64) {
        (self.depths.visits[depth], self.depths.monolists[depth]) = (lists + leaves, leaves);
    }
}
