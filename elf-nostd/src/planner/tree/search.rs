//! The search, run on averages: from the levels of a shape and the extents of a query to its work.
//!
//! Each level keeps some share of the rows, and leaves its column undecided in some of those. The
//! columns are taken to be undecided independently of each other.

use super::level::{BLOCK_ROWS, Reached, Split, Tree, TreeLevel};
use super::overlap::Overlap;
use super::work::{WideColumn, WorkCounts};
use crate::image::Labels;
use crate::model::urns::occupancy;
use crate::planner::rows::ColumnExtent;
use crate::planner::statistics::Statistics;
use crate::shape::stop;
use crate::{MAX_COLUMNS, bits};

/// Too small a count to matter, or to divide by.
const TINY: f64 = 1e-12;

/// A query, as far as the search depends on it.
pub trait Selection {
    /// The columns that some row fails on.
    fn columns(&self) -> u64;
    fn extent(&self, column: usize) -> &ColumnExtent;
    /// The share of the rows that match.
    fn share(&self) -> f64;
    /// Adds a column to those joined so far; returns the share of the rows that pass them all.
    fn join(&mut self, column: usize) -> f64;
    /// Corrects what level `depth` is expected to hold in the window, if more is known.
    fn correct(&mut self, _depth: usize, _reached: &mut Reached, _progress: &mut [Progress]) {}
    /// Hears of the lists and the leaves that are visited at `depth`.
    fn visit(&mut self, _depth: usize, _lists: f64, _leaves: f64) {}
}

/// What the levels so far have done about one queried column.
#[derive(Clone, Copy)]
pub struct Progress {
    /// The chance that a row that the search has reached is undecided on it.
    pub undecided: f32,
    /// The share of its order that the entries cover, and the share of the rows that this keeps.
    covered: f32,
    kept: f32,
    /// How many times more rows pass it here than in the whole table; 0 until a level cuts it.
    lift: f32,
    /// The share of its order in which a block can start and still reach the window.
    reach: f32,
    /// The filtered rows in which it is undecided.
    probed_rows: f32,
}

impl Progress {
    /// Notes that a level keeps `factor` times the rows that averages gave it, so that a later level
    /// on this column narrows what is really there. The `share` that passes always stays.
    fn rescale(&mut self, factor: f64, share: f64) {
        let kept = f64::from(self.kept);
        let least = (share * f64::from(self.lift)).min(kept);
        self.kept = (kept * factor).max(least).clamp(TINY, 1.0) as f32;
    }
}

/// The work of searching `tree` for `selection`.
pub fn predict(
    statistics: &Statistics<'_>,
    tree: &Tree<'_>,
    cutoffs: bool,
    selection: &mut impl Selection,
) -> WorkCounts {
    let (table, queried) = (statistics.rows() as f64, selection.columns());
    let matches = table * selection.share();
    let start = Progress {
        undecided: 1.0,
        covered: 1.0,
        kept: 1.0,
        lift: 0.0,
        reach: 1.0,
        probed_rows: 0.0,
    };
    let mut walk = Walk {
        work: WorkCounts { matches, ..WorkCounts::default() },
        queried,
        cutoffs,
        progress: [start; MAX_COLUMNS],
        joint: 1.0,
        lists: 1.0,
        rows: table,
        visited: 1.0,
        is_path: true,
        ragged: 0.0,
        straddled: 0.0,
        eligible_rows: 0.0,
    };
    if matches <= 0.0 {
        return walk.work;
    }
    for column in bits::ones(queried) {
        let (extent, width) = (selection.extent(column), f64::from(tree.block_widths[column]));
        walk.progress[column].reach = (extent.share + extent.stretches * width) as f32;
        walk.work.add_filter(extent, statistics.coding(column));
    }
    let root = &tree.levels[0];
    if cutoffs && stop::decidable(queried, root.below | 1 << root.column()) == 0 {
        let is_filtered = f64::from(queried != 0);
        selection.visit(0, 0.0, is_filtered);
        (walk.work.spans, walk.work.runs) = (is_filtered, 1.0 - is_filtered);
    } else {
        selection.visit(0, 1.0, 0.0);
        for (depth, level) in tree.levels.iter().enumerate() {
            if walk.visited * walk.lists < TINY {
                break;
            }
            walk.descend(statistics, depth, level, selection);
        }
    }
    walk.finish(statistics.wide_columns(), selection)
}

/// The state of [`predict`] above one level.
struct Walk {
    work: WorkCounts,
    queried: u64,
    cutoffs: bool,
    progress: [Progress; MAX_COLUMNS],
    /// The share of the table that passes the columns of the levels so far.
    joint: f64,
    /// The level's lists that meet the window, the rows under them, and the share that is visited.
    lists: f64,
    rows: f64,
    visited: f64,
    /// Whether every level so far was asked for one value.
    is_path: bool,
    /// The chance that those lists end inside a block, and the blocks that spans gain by that.
    ragged: f64,
    straddled: f64,
    /// The settled rows in blocks whose values reach the window.
    eligible_rows: f64,
}

impl Walk {
    fn descend(
        &mut self,
        statistics: &Statistics<'_>,
        depth: usize,
        level: &TreeLevel,
        selection: &mut impl Selection,
    ) {
        let (column, nodes) = (level.column(), level.nodes);
        let is_queried = self.queried >> column & 1 == 1;
        let extent = if is_queried {
            *selection.extent(column)
        } else {
            ColumnExtent::whole(statistics, column)
        };
        let list_rows = (self.rows / self.lists).max(1.0);
        let split = level.split(statistics, list_rows, &extent);
        let wanted_below = self.chance_to_descend(level);

        let (mut rows, mut pieces, mut bisected) = (self.rows, self.lists, 0.0);
        self.is_path &= is_queried && extent.is_point();
        if is_queried {
            let is_dense = level.labels(nodes.entries / nodes.lists) == Labels::Dense;
            // A list is searched again for each stretch, and only the first search can be direct.
            let stretches = extent.stretches.min(nodes.entries / nodes.lists).max(1.0);
            bisected =
                (stretches - f64::from(is_dense)) * f64::from(self.progress[column].undecided);
            let overlap = Overlap::new(&extent, level, list_rows, &split);
            let kept = self.narrow(column, &overlap, selection);
            rows *= kept;
            pieces *= extent.stretches * (kept * (1.0 + level.spread / overlap.all)).min(1.0);
            // A lookup is costed as one that finds its row.
            if self.is_path {
                (rows, pieces) =
                    (rows.max(self.lists * split.entry_rows).min(self.rows), self.lists);
            }
        }
        let mut reached = split.reach(rows, pieces);
        selection.correct(depth, &mut reached, &mut self.progress);
        if is_queried {
            self.progress[column].rescale(reached.rows / rows.max(TINY), extent.share);
        }
        let entries = reached.entries.max(TINY);
        let pieces = reached.pieces.min(entries).max(TINY);
        let (sticking_out, others_undecided) = (self.any(1 << column), self.any(!(1 << column)));
        self.work.add_wait((self.lists * self.visited).min(1.0), nodes.entries);
        self.work.add_lists(self.lists * self.visited, bisected, nodes.lists, nodes.entries);

        // A list with nothing to descend into gives each piece whole, less the entries at its ends
        // that stick out, unless too little would remain. Any other gives its leaves one by one.
        let odds = reached.lists / (entries - reached.lists).max(TINY);
        let has_children = occupancy(odds * list_rows / split.entry_rows);
        let one_by_one =
            if self.cutoffs { wanted_below * has_children / self.visited } else { 1.0 };
        let in_pieces = 1.0 - one_by_one;
        let ends = entries * sticking_out;
        let inside_rows = reached.rows * (1.0 - sticking_out) / pieces;
        let apart = f64::from(stop::sets_inside_apart(inside_rows as u32));
        let merged = (ends / pieces).min(1.0) * (1.0 - apart);

        let descends = self.chance_to_descend(level);
        let lists = reached.lists * descends;
        // The lists that are not visited lie wholly inside the window.
        let unvisited = (1.0 - self.visited)
            * if is_queried { self.rows / reached.rows.max(TINY) } else { 1.0 };
        let seen = (entries * (1.0 - unvisited)).max(lists).max(ends);
        let (single, whole) =
            ((seen * one_by_one - lists).max(0.0), pieces * self.visited * in_pieces);
        let stretches = single + whole + ends * apart * in_pieces;
        let runs =
            (1.0 - others_undecided) * (single * (1.0 - sticking_out) + whole * (1.0 - merged));
        let filtered = if self.cutoffs { self.any(u64::MAX) } else { 1.0 };
        selection.visit(depth + 1, lists, (seen - lists) * filtered);

        self.work.runs += runs;
        self.work.spans += stretches - runs;
        // Spans merge with their neighbours, except at the ends of a piece.
        let separate = match self.cutoffs {
            true if is_queried => ((pieces * self.visited + ends) / stretches.max(TINY)).min(1.0),
            true => 0.0,
            false => 1.0,
        };
        self.align(&split, list_rows, (stretches - runs) * separate);
        self.settle((reached.rows - reached.listed_rows).max(0.0));
        (self.lists, self.rows, self.visited) = (reached.lists, reached.listed_rows, descends);
    }

    /// Narrows the walk to `overlap` on `column`, and returns the share of the rows that stay.
    fn narrow(&mut self, column: usize, overlap: &Overlap, selection: &mut impl Selection) -> f64 {
        let (share, before) = (selection.extent(column).share, self.progress[column]);
        let mut lift = f64::from(before.lift);
        if lift == 0.0 {
            let joint = core::mem::replace(&mut self.joint, selection.join(column));
            lift = (self.joint / joint / share).max(TINY);
        }
        // Rows just outside the extent are as dense as those inside, and all rows add up to 1.
        let (overhang, outside) = (overlap.all - share, (1.0 - share).max(TINY));
        let far = overhang / outside;
        let density = (1.0 - far) * lift + far * (1.0 - share * lift).max(0.0) / outside;
        let kept = (share * lift + overhang * density).clamp(TINY, 1.0).min(before.kept.into());
        self.progress[column] = Progress {
            undecided: (overlap.sticking_out / overlap.all) as f32,
            covered: overlap.all as f32,
            kept: kept as f32,
            lift: lift as f32,
            ..before
        };
        kept / f64::from(before.kept)
    }

    /// Notes where the entries of a level end, and that it gave `spans` that no neighbour merges with.
    fn align(&mut self, split: &Split, list_rows: f64, spans: f64) {
        let at_list_end = split.entry_rows / list_rows;
        self.ragged = at_list_end * self.ragged + (1.0 - at_list_end) * f64::from(!split.by_blocks);
        self.straddled += spans * self.ragged;
        self.work.merged_spans += spans;
    }

    /// The chance that one of `columns` is undecided.
    fn any(&self, columns: u64) -> f64 {
        let decided =
            bits::ones(columns & self.queried).map(|c| 1.0 - f64::from(self.progress[c].undecided));
        1.0 - decided.product::<f64>()
    }

    fn chance_to_descend(&self, level: &TreeLevel) -> f64 {
        if self.cutoffs {
            self.any(stop::decidable(self.queried, level.below)).min(self.visited)
        } else {
            1.0
        }
    }

    /// Hands `rows` to the kernel, or to the answer if no column is undecided in them.
    fn settle(&mut self, rows: f64) {
        if rows > 0.0 {
            let filtered = rows * self.any(u64::MAX);
            self.work.rows_filtered += filtered;
            self.work.rows_cut_off += rows - filtered;
            let progress = bits::ones(self.queried).map(|column| &self.progress[column]);
            let eligible: f32 = progress.map(|p| (p.reach / p.covered).min(1.0)).product();
            self.eligible_rows += rows * f64::from(eligible);
            for column in bits::ones(self.queried) {
                let progress = &mut self.progress[column];
                progress.probed_rows += rows as f32 * progress.undecided;
            }
        }
    }

    fn finish(&mut self, wide: u64, selection: &impl Selection) -> WorkCounts {
        self.settle(self.rows);
        let mut work = self.work;
        let filtered = work.rows_filtered.max(TINY);
        let probed = |column: usize| f64::from(self.progress[column].probed_rows) / filtered;
        work.rows_cut_off = work.rows_cut_off.min(work.matches);
        let found = work.matches - work.rows_cut_off;
        if self.work.rows_filtered < TINY && found < 1e-6 * work.matches {
            return work;
        }
        work.rows_filtered = work.rows_filtered.max(found);

        work.starts = work.spans.min(1.0);
        work.blocks = work.rows_filtered / BLOCK_ROWS + self.straddled;
        let blocks = work.blocks;
        work.probes = blocks * bits::ones(self.queried).map(probed).sum::<f64>().max(1.0);
        let wide = bits::ones(wide & self.queried).map(|column| WideColumn {
            extent: selection.extent(column),
            covered: self.progress[column].covered.into(),
            undecided: self.progress[column].undecided.into(),
            blocks: blocks * probed(column),
        });
        work.add_ties(wide);

        // Matches fall at random, but only in the blocks whose values reach the window.
        let eligible = (self.eligible_rows - work.rows_cut_off).max(found);
        let blocks = work.blocks * (eligible / work.rows_filtered).min(1.0);
        work.hits = blocks * occupancy(found / blocks.max(TINY));
        work
    }
}
