//! A query whose sampled rows say what the tree is like inside its window.

use super::level::Reached;
use super::node_counts::{MIN_SAMPLE_GRAIN, SampledTree};
use super::node_sizes::Density;
use super::search::{Progress, Selection};
use super::top_levels::{self, State};
use crate::MAX_COLUMNS;
use crate::planner::memory::words_for;
use crate::planner::rows::{ColumnExtent, SampledQuery};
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

impl Depths {
    pub fn new(levels: usize) -> Self {
        Self { len: levels + 1, visits: [0.0; _], monolists: [0.0; _] }
    }
}

pub struct SampledWindow<'a> {
    statistics: &'a Statistics<'a>,
    tree: &'a SampledTree<'a>,
    states: &'a mut [State],
    query: SampledQuery<'a>,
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
        query: SampledQuery<'a>,
        scratch: &'a mut [u64],
    ) -> Self {
        let depths = Depths::new(tree.averages.levels.len());
        Self {
            statistics,
            tree,
            states: bytemuck::cast_slice_mut(scratch),
            query,
            in_top: true,
            depths,
        }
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
            let window = self.statistics.rows() as f64 * self.query.joined_share;
            let seen = mean(here).reached(window, mean(above), &averages.levels[depth]);
            *expected = Reached { pieces: expected.pieces, ..seen };
        }
    }
}

impl Selection for SampledWindow<'_> {
    fn columns(&self) -> u64 {
        self.query.columns
    }

    fn extent(&self, column: usize) -> &ColumnExtent {
        &self.query.extents[column]
    }

    fn share(&self) -> f64 {
        self.query.share
    }

    fn join(&mut self, column: usize) -> f64 {
        self.query.join(column)
    }

    fn correct(&mut self, depth: usize, expected: &mut Reached, progress: &mut [Progress]) {
        let SampledTree { averages, top, densities } = self.tree;
        let rate = self.statistics.sample_rows() as f64 / self.statistics.rows() as f64;
        let levels = &averages.levels[..=depth];
        let codes = self.query.code_range(levels[depth].column()).filter(|_| self.in_top);
        let codes = codes.map(|codes| [*codes.start(), *codes.end()]);
        let seen = codes.and_then(|codes| top.descend(levels, codes, rate, self.states, progress));
        self.in_top = seen.is_some();
        // Rare values have entries of their own on a fine level, and the sample misses them.
        let is_whole =
            |seen: &Reached| rate >= 1.0 || seen.rows * rate >= MIN_SAMPLE_GRAIN * seen.entries;
        if self.query.joined == 0 {
            let (here, below) = (levels[depth].nodes, averages.levels.get(depth + 1));
            (expected.rows, expected.entries) = (here.rows, here.entries);
            (expected.lists, expected.listed_rows) =
                below.map_or((0.0, 0.0), |next| (next.nodes.lists, next.nodes.rows));
        } else if depth < densities.levels {
            self.read_densities(depth, expected);
        } else if let Some(seen) = seen.filter(is_whole) {
            *expected = seen;
        }
    }

    fn visit(&mut self, depth: usize, lists: f64, leaves: f64) {
        (self.depths.visits[depth], self.depths.monolists[depth]) = (lists + leaves, leaves);
    }
}
