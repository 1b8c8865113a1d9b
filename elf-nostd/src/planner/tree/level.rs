//! One level of a shape, applied to a table: what it makes of a list.

use bytemuck::{Pod, Zeroable};
use libm::sqrt;

use crate::MAX_COLUMNS;
use crate::image::BLOCK;
use crate::planner::rows::Extent;
use crate::planner::statistics::Statistics;
use crate::shape::cut::RARE;

pub const BLOCK_ROWS: f64 = BLOCK as f64;

/// A tree as it is expected to turn out.
#[derive(Clone, Copy)]
pub struct Tree<'a> {
    pub levels: &'a [TreeLevel],
    /// How far the rows of one block differ in each column.
    pub block_widths: Widths,
}

/// For each column, the part of its order that some rows cover beyond one value.
pub type Widths = [f32; MAX_COLUMNS];

/// One level of a shape, and the nodes that it is expected to have.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct TreeLevel {
    pub column: u64,
    /// One bit for each column that is on a deeper level.
    pub below: u64,
    pub grain: f64,
    /// Entries of up to this many rows are leaves; on the last level, all are.
    pub leaf_size: f64,
    /// The part of the column's order that the rows of one list spread over.
    pub spread: f64,
    /// Two rows of one list share a value this many times more often than any two rows do.
    pub lift: f64,
    /// The rows of one value in a list, and of one entry.
    pub run: f64,
    pub entry_rows: f64,
    /// The share of its lists that are bisected, since they cannot be addressed directly.
    pub bisected: f64,
    /// The share of the rows that have the column's most frequent value, and its other values.
    pub top: f64,
    pub values: f64,
    /// What the sample shows beyond [`TreeLevel::split`], for each row of the level: this many times the
    /// entries, and this many more lists and listed rows below it.
    pub skew: [f64; 3],
    pub nodes: Nodes,
}

/// The totals of one level.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Nodes {
    /// The rows under its lists.
    pub rows: f64,
    pub lists: f64,
    pub entries: f64,
}

/// What a level makes of one list.
#[derive(Clone, Copy)]
pub struct Split {
    /// The rows of one value.
    pub run: f64,
    /// The rows of an entry that is not the list's last.
    pub pitch: f64,
    /// The mean rows of an entry.
    pub entry_rows: f64,
    /// Whether entries end with blocks instead of values.
    pub by_blocks: bool,
    /// The share of the rows whose entries have lists of their own.
    pub listed: f64,
    /// The mean rows of those entries.
    pub child: f64,
    /// The chance that the most frequent value has a list of its own.
    pub has_heavy: f64,
}

/// The entries of one level that meet a window, whether or not the search gets that far.
#[derive(Clone, Copy)]
pub struct Reached {
    pub rows: f64,
    pub entries: f64,
    /// The stretches of neighbouring entries that they form.
    pub pieces: f64,
    /// Those with lists of their own, and their rows.
    pub lists: f64,
    pub listed_rows: f64,
}

/// The whole number nearest to `x`, but at least 1. A cast is far quicker than `libm::round`.
pub fn nearest(x: f64) -> f64 {
    ((x + 0.5) as i64).max(1) as f64
}

impl TreeLevel {
    pub fn column(&self) -> usize {
        self.column as usize
    }

    /// Cuts a list of `rows` rows as [`first_cut`](crate::shape::cut::first_cut) would, looking only at
    /// the values of `extent`.
    pub fn split(&self, statistics: &Statistics<'_>, rows: f64, extent: &Extent) -> Split {
        let run = self.run(statistics, rows, extent);
        let even = rows / nearest(rows / self.grain);
        let by_blocks = self.grain >= BLOCK_ROWS && run * f64::from(RARE) <= self.grain;
        let (pitch, entry_rows) = if even == rows {
            (rows, rows)
        } else if even < 2.0 * run && !by_blocks {
            // The cut wavers with the list and with the blocks, so only some entries get two values.
            let waver = 0.4 * even + if self.grain >= BLOCK_ROWS { BLOCK_ROWS } else { 0.0 };
            let entry_rows = rows.min(run * (1.5 + (even - 1.5 * run) / waver).clamp(1.0, 2.0));
            (entry_rows, entry_rows)
        } else {
            let unit = if by_blocks { BLOCK_ROWS } else { run };
            let pitch = unit * nearest(even / unit);
            (pitch, rows / nearest(rows / pitch))
        };
        let child = entry_rows.max(self.leaf_size + 1.0).min(rows);
        Split {
            run,
            pitch,
            entry_rows,
            by_blocks,
            listed: self.listed(entry_rows, by_blocks),
            child,
            has_heavy: self.listed(rows * self.top, false),
        }
    }

    /// The entries over `rows` rows of `extent`, in lists that are cut as `split` says.
    pub fn reach(&self, split: &Split, extent: &Extent, rows: f64, pieces: f64) -> Reached {
        // The fewer values an extent has, the less is hidden by their mean.
        let wide = sqrt(((extent.values - 1.0) / self.values).clamp(0.0, 1.0));
        let entries = rows / split.entry_rows * (1.0 + wide * (self.skew[0] - 1.0));
        let listed_rows = rows * (split.listed + wide * self.skew[2]).clamp(0.0, 1.0);
        let lists = rows * (split.listed / split.child + wide * self.skew[1]);
        let lists = lists.max(listed_rows / rows.max(1.0)).min(entries).min(listed_rows);
        Reached { rows, entries, pieces, lists, listed_rows }
    }

    /// The mean rows of those values of `extent` that occur in a list of `rows` rows.
    fn run(&self, statistics: &Statistics<'_>, rows: f64, extent: &Extent) -> f64 {
        let table_part = (rows / statistics.rows() as f64).min(1.0);
        let mut chance = (extent.share / extent.values - 1.0 / statistics.counted()).max(0.0);
        // A short list sees mostly the frequent values, and the whole table sees them all.
        if extent.collision > chance {
            let frequent = (1.0 - table_part) / sqrt(1.0 + rows * extent.collision);
            chance += (extent.collision - chance) * frequent;
        }
        // A row meets `others` rows of its value. If their number is Poisson, a value that occurs
        // has x + x / (e^x - 1) rows; in the whole table the number is certain.
        let others = (rows - 1.0).max(0.0) * (chance * self.lift).min(1.0);
        let poisson = 1.0 / (1.0 + others * (0.5 + others * (1.0 / 6.0 + others / 24.0)));
        let certain = table_part.max(chance * self.lift).min(1.0);
        (others + certain + (1.0 - certain) * poisson).min(rows)
    }

    /// The share of the rows that lie in entries above the leaf size, if the mean is `entry_rows`.
    fn listed(&self, entry_rows: f64, by_blocks: bool) -> f64 {
        let ratio = (entry_rows - 1.0) / (self.leaf_size - 0.5);
        // The odds rise the more steeply, the less entries vary, and small counts vary most.
        let (square, fourth) = (ratio * ratio, ratio * ratio * ratio * ratio);
        let odds = match self.leaf_size {
            ..1.5 => ratio * (1.0 + square / 4.0),
            _ if by_blocks => return (4.0 * (ratio - 1.0)).clamp(0.0, 1.0),
            ..3.5 => square,
            ..12.0 => fourth,
            _ => fourth * fourth,
        };
        1.0 - 1.0 / (1.0 + odds)
    }
}
