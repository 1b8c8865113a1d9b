//! One level of a shape, applied to a table: what it makes of a list.
//!
//! With grain 1 and leaf size 1 this is a step of the model's Algorithm 2: `buckets` gives the
//! entries of a list, and `monobuckets` the leaves among them. Real tables change only the chance
//! that two rows of a list share a value, which is measured. Other shapes then group those values.

use bytemuck::{Pod, Zeroable};
use libm::sqrt;

use crate::MAX_COLUMNS;
use crate::image::{BLOCK, Labels};
use crate::model::urns::{lone, occupied};
use crate::planner::rows::ColumnExtent;
use crate::planner::statistics::Statistics;
use crate::shape::{cut, stop};

pub const BLOCK_ROWS: f64 = BLOCK as f64;

/// Where an entry has room for one or two values, the cut falls on either side by chance. The change
/// from one to two is spread over this part of the grain. Set by hand; a test holds it to the rule.
const WAVER: f64 = 0.4;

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
    /// The codes that the rows of one list spread over.
    pub codes: f64,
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

    /// The labels of a list of `len` entries, were its values to reach from end to end of its codes.
    pub fn labels(&self, len: f64) -> Labels {
        let (len, codes) = (nearest(len), nearest(self.codes.max(len)));
        // A short list has no entry of two values even if one entry in five has.
        Labels::of(self.entry_rows <= 1.2 * self.run, len as u64, codes as u64)
    }

    /// What becomes of a list of `rows` rows, looking only at the values of `extent`.
    pub fn split(&self, statistics: &Statistics<'_>, rows: f64, extent: &ColumnExtent) -> Split {
        self.cut(rows, self.run(statistics, rows, extent))
    }

    /// The mean rows of those values of `extent` that occur in a list of `rows` rows.
    fn run(&self, statistics: &Statistics<'_>, rows: f64, extent: &ColumnExtent) -> f64 {
        let table_part = (rows / statistics.rows() as f64).min(1.0);
        let mut chance = (extent.share / extent.values - 1.0 / statistics.counted_rows()).max(0.0);
        // A short list sees mostly the frequent values, and the whole table sees them all. The
        // square root between the two is set by hand, for `make accuracy ONLY=regret`.
        if extent.collision > chance {
            let frequent = (1.0 - table_part) / sqrt(1.0 + rows * extent.collision);
            chance += (extent.collision - chance) * frequent;
        }
        let chance = (chance * self.lift).clamp(f64::MIN_POSITIVE, 1.0);
        // A short list is a random draw. In the whole table, a row meets all others of its value.
        let (drawn, whole) = (rows / occupied(1.0 / chance, rows), 1.0 + (rows - 1.0) * chance);
        (drawn + table_part * (whole - drawn)).min(rows)
    }

    /// Predicts [`cut::first_cut`] on a list of `rows` rows, whose values have `run` rows each.
    fn cut(&self, rows: f64, run: f64) -> Split {
        let grain = self.grain as u32;
        // Statistics may be scaled to more rows than the rule can count.
        let even = match i32::try_from(nearest(rows) as i64) {
            Ok(whole) => rows / f64::from(cut::entries(whole as u32, grain)),
            Err(_) => rows.min(self.grain),
        };
        let by_blocks = cut::by_blocks(grain) && run * f64::from(cut::RARE) <= self.grain;
        let (pitch, entry_rows) = if even == rows {
            (rows, rows)
        } else if even < 2.0 * run && !by_blocks {
            // The nearest boundary turns from the first to the second at one and a half values.
            let waver = WAVER * even + if cut::by_blocks(grain) { BLOCK_ROWS } else { 0.0 };
            let entry_rows = rows.min(run * (1.5 + (even - 1.5 * run) / waver).clamp(1.0, 2.0));
            (entry_rows, entry_rows)
        } else {
            let unit = if by_blocks { BLOCK_ROWS } else { run };
            let pitch = unit * nearest(even / unit);
            (pitch, rows / nearest(rows / pitch))
        };
        let (listed, child) = self.children(rows, entry_rows);
        Split { run, pitch, entry_rows, by_blocks, listed, child }
    }

    /// Predicts [`stop::has_list`]: the share of `rows` rows that lie in entries with lists of their
    /// own, and the mean rows of those.
    fn children(&self, rows: f64, entry_rows: f64) -> (f64, f64) {
        if self.leaf_size > 1.0 {
            let has_list = stop::has_list(nearest(entry_rows) as u32, self.leaf_size as u32);
            return (has_list.into(), entry_rows);
        }
        let entries = rows / entry_rows;
        let leaves = lone(entries, rows);
        (1.0 - leaves / rows, ((rows - leaves) / (entries - leaves)).max(1.0))
    }
}

impl Split {
    /// The entries over `rows` rows of such lists, which lie in `pieces` stretches.
    pub fn reach(&self, rows: f64, pieces: f64) -> Reached {
        let (entries, listed_rows) = (rows / self.entry_rows, rows * self.listed);
        Reached { rows, entries, pieces, lists: listed_rows / self.child, listed_rows }
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::vec::Vec;

    use super::*;
    use crate::random::Random;

    /// The predicted and the counted entries, and rows in entries with lists, of random lists.
    fn compare(rows: usize, values: usize, grain: u32, leaf_size: u32) -> [(f64, f64); 2] {
        const LISTS: usize = 8;
        let (mut random, mut entries, mut listed_rows) = (Random(grain.into()), 0, 0);
        for _ in 0..LISTS {
            let start = random.below(BLOCK);
            let mut codes: Vec<_> = (0..rows).map(|_| random.below(values) as u64).collect();
            codes.sort_unstable();
            let (mut first, end) = (start as u32, (start + rows) as u32);
            while first < end {
                let next = cut::first_cut(first..end, grain, |row| codes[row as usize - start]);
                entries += 1;
                listed_rows += (next - first) * u32::from(stop::has_list(next - first, leaf_size));
                first = next;
            }
        }
        let (rows, grain, leaf_size) = (rows as f64, grain.into(), leaf_size.into());
        let level = TreeLevel { grain, leaf_size, ..TreeLevel::zeroed() };
        let reached = level.cut(rows, rows / occupied(values as f64, rows)).reach(rows, 1.0);
        [(reached.entries, entries), (reached.listed_rows, listed_rows)]
            .map(|(predicted, sum)| (predicted, f64::from(sum) / LISTS as f64))
    }

    #[test]
    fn entries_are_about_those_of_the_cut_rule() {
        let (mut random, mut errors) = (Random(0), Vec::new());
        let mut between = |low: f64, high: f64| low * libm::pow(high / low, random.fraction());
        for _ in 0..300 {
            let case = (between(50.0, 5e3), between(2.0, 1e4), between(1.0, 2e3));
            let [(predicted, counted), _] =
                compare(case.0 as usize, case.1 as usize, case.2 as u32, 1);
            errors.push((predicted / counted).max(counted / predicted));
        }
        errors.sort_by(f64::total_cmp);
        let [median, p95, worst] = [150, 285, 299].map(|rank| errors[rank]);
        assert!(median < 1.02 && p95 < 1.2 && worst < 1.5, "{median}, {p95}, {worst}");
    }

    #[test]
    fn rows_go_on_to_lists_as_the_stop_rule_says() {
        let textbook = [300, 1_000, 2_000, 6_000, 50_000].map(|values| (values, 1, 1));
        for (values, grain, leaf_size) in
            textbook.into_iter().chain([(900, 256, 128), (900, 64, 128)])
        {
            let [_, (predicted, counted)] = compare(2_000, values, grain, leaf_size);
            assert!((predicted - counted).abs() < 60.0, "{values}: {predicted} for {counted}");
        }
    }
}
