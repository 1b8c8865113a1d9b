//! One level of a shape, applied to a table: what it makes of a list.
//!
//! With grain 1 and leaf size 1 this is the [model's step](crate::model::step). Real tables change
//! only the chance that two rows of a list share a value, which is measured. Other shapes then
//! group those values into entries, and stop at larger leaves.

use bytemuck::{Pod, Zeroable};
use libm::sqrt;

use crate::image::BLOCK;
use crate::model::step::{self, Step};
use crate::planner::rows::ColumnExtent;
use crate::planner::statistics::Statistics;
use crate::shape::{cut, stop};

pub const BLOCK_ROWS: f64 = BLOCK as f64;

/// Where an entry has room for between one value and two, the cut falls on either side by chance.
/// The change from one to two is spread over this part of the grain.
const TRANSITION: f64 = 0.4;

/// The sample may correct a lift by up to this factor. So many bisections find it within 0.1%.
const MAX_LIFT_ERROR: f64 = 1e3;
const LIFT_BISECTIONS: usize = 13;

/// One level of a shape, and the nodes that it is expected to have.
///
/// A *share of a column* is a stretch of its sorted values, measured by the share of the table's
/// rows that have them.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ExpectedLevel {
    pub column: u64,
    /// One bit for each column that is on a deeper level.
    pub below: u64,
    pub grain: f64,
    /// Entries of up to this many rows are leaves. It is infinite on the last level.
    pub leaf_size: f64,
    /// The share of the column over which the rows of one list spread. It is below 1 if a level
    /// above has cut this column, or one that goes with it.
    pub spread: f64,
    /// The codes in that share.
    pub codes: f64,
    /// Two rows of one list share a value this many times more often than any two rows do.
    pub lift: f64,
    /// The distinct values in an entry of the mean list.
    pub entry_values: f64,
    /// The chance that an entry ends inside a block, and not at its end.
    pub ragged: f64,
    /// The chance that a list has an entry for every code in its range, and is addressed directly.
    pub direct: f64,
    /// The lists of the whole level, and their entries.
    pub lists: f64,
    pub entries: Entries,
}

/// Some entries of one level: all of them, or those that meet a window.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Entries {
    pub count: f64,
    /// The rows under them.
    pub rows: f64,
    /// How many of them have a list of their own on the next level. The others are leaves.
    pub parents: f64,
    /// The rows under those.
    pub parent_rows: f64,
}

/// What a level makes of one list. All sizes are means, in rows.
#[derive(Clone, Copy)]
pub struct ListCut {
    pub list_rows: f64,
    /// The rows of one value.
    pub value_rows: f64,
    /// The rows of an entry.
    pub entry_rows: f64,
    /// Whether entries end with blocks, and not with values.
    pub by_blocks: bool,
}

/// The whole number nearest to `x`, but at least 1. A cast is far quicker than `libm::round`.
pub fn nearest(x: f64) -> f64 {
    ((x + 0.5) as i64).max(1) as f64
}

impl ExpectedLevel {
    pub fn column(&self) -> usize {
        self.column as usize
    }

    /// Whether it is one list with an entry for each value of its column. Those have been counted,
    /// so nothing about it is left to chance.
    pub(super) fn is_whole_column(&self) -> bool {
        self.grain == 1.0 && self.lists == 1.0 && self.spread == 1.0
    }

    /// The rows of the mean entry, or 0 if no row gets this deep.
    pub fn entry_rows(&self) -> f64 {
        if self.entries.count > 0.0 { self.entries.rows / self.entries.count } else { 0.0 }
    }

    /// The entries of the mean list.
    pub fn fanout(&self) -> f64 {
        if self.lists > 0.0 { (self.entries.count / self.lists).max(1.0) } else { 1.0 }
    }

    /// Takes the `measured` entries as the level's own. With an entry for each value, it also takes
    /// the lift at which the step on the mean list gives their number, found by bisection. Skew,
    /// and dependences among more than two columns, then count in every window.
    pub(super) fn adopt(&mut self, statistics: &Statistics<'_>, measured: Entries) {
        self.entries = measured;
        if self.grain > 1.0 || self.lists <= 1.0 {
            return;
        }
        let whole = ColumnExtent::whole(statistics, self.column());
        let list_rows = (measured.rows / self.lists).max(1.0);
        let mut factor = MAX_LIFT_ERROR;
        for _ in 0..LIFT_BISECTIONS {
            factor = sqrt(factor);
            let has_too_many = self.cut(statistics, list_rows, &whole).fanout() > self.fanout();
            self.lift *= if has_too_many { factor } else { 1.0 / factor };
        }
    }

    /// What becomes of a list of `rows` rows, where it has the values of `extent`.
    pub fn cut(&self, statistics: &Statistics<'_>, rows: f64, extent: &ColumnExtent) -> ListCut {
        let chance = self.chance_of_same_value(statistics, extent);
        let share_of_table = rows / statistics.rows() as f64;
        self.group_values(rows, value_rows(rows, chance, share_of_table))
    }

    /// The chance that another row of a list has the value of a given row in `extent`:
    ///
    /// ```text
    /// chance = lift · (share / values − 1 / table rows)
    /// ```
    ///
    /// `share / values` is the mean frequency of those values, and the given row does not count.
    /// The inverse of the chance is what the thesis calls the correlated cardinality.
    pub(super) fn chance_of_same_value(
        &self,
        statistics: &Statistics<'_>,
        extent: &ColumnExtent,
    ) -> f64 {
        let in_table = extent.share / extent.values - 1.0 / statistics.counted_rows();
        (self.lift * in_table.max(0.0)).clamp(f64::MIN_POSITIVE, 1.0)
    }

    /// Predicts [`cut::first_cut`] on a list of `rows` rows, whose values have `value_rows` each.
    /// That rule shares the rows evenly, and moves each cut to the nearest end of a block or value.
    fn group_values(&self, rows: f64, value_rows: f64) -> ListCut {
        let grain = self.grain as u32;
        let even_rows = match i32::try_from(nearest(rows) as i64) {
            Ok(whole_rows) => rows / f64::from(cut::entries(whole_rows as u32, grain)),
            // Statistics may be scaled to more rows than the rule can count.
            Err(_) => rows.min(self.grain),
        };
        let are_values_rare = value_rows * f64::from(cut::RARE) <= self.grain;
        let by_blocks = cut::by_blocks(grain) && are_values_rare;
        let whole = ListCut { list_rows: rows, value_rows, entry_rows: rows, by_blocks };
        if even_rows == rows {
            return whole;
        }
        if even_rows < 2.0 * value_rows && !by_blocks {
            // The nearest end of a value changes from the first to the second at one and a half.
            let rounding = if cut::by_blocks(grain) { BLOCK_ROWS } else { 0.0 };
            let past_middle = (even_rows - 1.5 * value_rows) / (TRANSITION * even_rows + rounding);
            let entry_rows = rows.min(value_rows * (1.5 + past_middle).clamp(1.0, 2.0));
            return ListCut { entry_rows, ..whole };
        }
        let unit = if by_blocks { BLOCK_ROWS } else { value_rows };
        let rounded_rows = unit * nearest(even_rows / unit);
        ListCut { entry_rows: rows / nearest(rows / rounded_rows), ..whole }
    }

    /// The entries over `rows` rows of lists that are cut like `cut`. This predicts
    /// [`stop::has_list`]. Where a leaf is a single row, the model's step tells how many are.
    /// Larger entries vary less, so the mean one decides for all.
    pub fn entries_of(&self, cut: &ListCut, rows: f64) -> Entries {
        let count = rows / cut.entry_rows;
        let leaves = Entries { count, rows, parents: 0.0, parent_rows: 0.0 };
        if self.leaf_size <= 1.0 {
            let step = Step::new(cut.list_rows, cut.fanout());
            let lists = rows / cut.list_rows;
            Entries { parents: lists * step.lists, parent_rows: lists * step.listed_rows, ..leaves }
        } else if stop::has_list(nearest(cut.entry_rows) as u32, self.leaf_size as u32) {
            Entries { parents: count, parent_rows: rows, ..leaves }
        } else {
            leaves
        }
    }
}

impl ListCut {
    /// The entries of the list.
    pub fn fanout(&self) -> f64 {
        self.list_rows / self.entry_rows
    }
}

/// The mean rows of a value in a list of `rows` rows, any two of which share a value with this
/// `chance`. A short list is a random draw, as in the model. In the whole table nothing is left to
/// chance, since a row meets all others of its value. Between the two it is interpolated:
///
/// ```text
/// drawn = rows / buckets(1 / chance, rows)
/// whole = 1 + (rows − 1) · chance
/// ```
fn value_rows(rows: f64, chance: f64, share_of_table: f64) -> f64 {
    let drawn = rows / step::fanout(rows, chance);
    let whole = 1.0 + (rows - 1.0) * chance;
    (drawn + share_of_table.min(1.0) * (whole - drawn)).min(rows)
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::vec::Vec;

    use super::*;
    use crate::random::Random;

    const LISTS: usize = 8;

    /// The predicted entries of [`LISTS`] random lists.
    fn predicted(rows: usize, values: usize, grain: u32, leaf_size: u32) -> Entries {
        let level = ExpectedLevel {
            grain: grain.into(),
            leaf_size: leaf_size.into(),
            ..ExpectedLevel::zeroed()
        };
        let rows = rows as f64;
        let cut = level.group_values(rows, value_rows(rows, 1.0 / values as f64, 0.0));
        level.entries_of(&cut, LISTS as f64 * rows)
    }

    /// What the builder's rules make of as many.
    fn counted(rows: usize, values: usize, grain: u32, leaf_size: u32) -> Entries {
        let mut random = Random(grain.into());
        let mut entries = Entries::zeroed();
        for _ in 0..LISTS {
            let start = random.below(BLOCK);
            let mut codes: Vec<_> = (0..rows).map(|_| random.below(values) as u64).collect();
            codes.sort_unstable();
            let mut first = start as u32;
            let end = (start + rows) as u32;
            while first < end {
                let next = cut::first_cut(first..end, grain, |row| codes[row as usize - start]);
                entries.count += 1.0;
                if stop::has_list(next - first, leaf_size) {
                    entries.parent_rows += f64::from(next - first);
                }
                first = next;
            }
        }
        entries
    }

    #[test]
    fn entries_are_about_those_of_the_cut_rule() {
        let mut random = Random(0);
        let mut between = |low: f64, high: f64| low * libm::pow(high / low, random.fraction());
        let mut errors = Vec::new();
        for _ in 0..300 {
            let rows = between(50.0, 5e3) as usize;
            let values = between(2.0, 1e4) as usize;
            let grain = between(1.0, 2e3) as u32;
            let ratio =
                predicted(rows, values, grain, 1).count / counted(rows, values, grain, 1).count;
            errors.push(ratio.max(1.0 / ratio));
        }
        errors.sort_by(f64::total_cmp);
        let [median, p95, worst] = [150, 285, 299].map(|rank| errors[rank]);
        assert!(median < 1.02 && p95 < 1.2 && worst < 1.5, "{median}, {p95}, {worst}");
    }

    #[test]
    fn rows_go_on_to_lists_as_the_stop_rule_says() {
        let textbook = [300, 1_000, 2_000, 6_000, 50_000].map(|values| (values, 1, 1));
        let grained = [(900, 256, 128), (900, 64, 128)];
        for (values, grain, leaf_size) in textbook.into_iter().chain(grained) {
            let predicted = predicted(2_000, values, grain, leaf_size).parent_rows / LISTS as f64;
            let counted = counted(2_000, values, grain, leaf_size).parent_rows / LISTS as f64;
            assert!((predicted - counted).abs() < 60.0, "{values}: {predicted} for {counted}");
        }
    }
}
