//! The build, run on the mean list of each level.
//!
//! Were the columns independent, a list would be a random draw from the table. They are not, so a
//! list's values of one column depend on the columns above it. The statistics have measured that
//! for each pair of columns, and a level takes the strongest dependence on any column above.

use bytemuck::Zeroable;
use libm::exp;

use super::level::{BLOCK_ROWS, Entries, ExpectedLevel, ListCut, nearest};
use super::skew;
use crate::planner::rows::ColumnExtent;
use crate::planner::statistics::Statistics;
use crate::{Level, MAX_COLUMNS, bits};

/// A measured spread above this is taken for none. Sampling noise alone takes a few percent off.
const MAX_NARROWED_SPREAD: f32 = 0.9;

/// With more codes than this for each entry, a list surely lacks one for some. The excess over 1
/// allows for the error of its spread.
const MAX_CODES_PER_ENTRY: f64 = 1.1;

/// Works out the levels of a shape from the root down.
pub struct MeanBuilder<'a> {
    statistics: &'a Statistics<'a>,
    /// One bit for each column on the levels so far.
    above: u64,
    /// For each column, the share of it that an entry of its last level spans beyond one value.
    widths: [f32; MAX_COLUMNS],
    /// The lists of the next level.
    lists: f64,
    /// The rows under them.
    rows: f64,
    /// The chance that one of them ends inside a block.
    ragged: f64,
}

impl<'a> MeanBuilder<'a> {
    pub fn new(statistics: &'a Statistics<'a>) -> Self {
        let rows = statistics.rows() as f64;
        Self { statistics, above: 0, widths: [1.0; MAX_COLUMNS], lists: 1.0, rows, ragged: 0.0 }
    }

    /// The mean rows of the next level's lists.
    pub fn list_rows(&self) -> f64 {
        if self.lists > 0.0 { (self.rows / self.lists).max(1.0) } else { 1.0 }
    }

    /// The next level, which is `level` of the shape and has the columns `below` under it.
    pub fn add_level(&mut self, level: Level, below: u64, leaf_size: u32) -> ExpectedLevel {
        let column = level.column;
        let whole = ColumnExtent::whole(self.statistics, column);
        let spread = (self.width(column) + 1.0 / whole.values).min(1.0);
        let all_codes = self.statistics.stored.columns[column].max_code as f64 + 1.0;
        let mut expected = ExpectedLevel {
            column: column as u64,
            below,
            grain: level.grain.into(),
            leaf_size: if below == 0 { f64::INFINITY } else { leaf_size.into() },
            spread,
            codes: spread * all_codes,
            lift: self.lift(column, spread),
            lists: self.lists,
            ..ExpectedLevel::zeroed()
        };
        let cut = expected.cut(self.statistics, self.list_rows(), &whole);
        expected.entries = expected.entries_of(&cut, self.rows);
        if expected.entries.parents == 0.0 {
            skew::add_frequent_values(self.statistics, &mut expected, &cut);
        }
        expected.entry_values = cut.entry_rows / cut.value_rows;
        expected.ragged = ragged(&cut, self.ragged);
        expected.direct = direct(&expected, &cut, self.statistics.rare_value_ratio(column));

        self.narrow(&expected, (cut.entry_rows - cut.value_rows) / cut.list_rows);
        self.ragged = expected.ragged;
        self.go_on_from(&expected.entries);
        expected
    }

    /// Notes that `level` narrows its column to this `share` of what a list spreads over.
    fn narrow(&mut self, level: &ExpectedLevel, share: f64) {
        self.widths[level.column()] = (level.spread * share.clamp(0.0, 1.0)) as f32;
        self.above |= 1 << level.column;
    }

    /// Takes the parents among these `entries` of the last level as the lists of the next.
    pub(super) fn go_on_from(&mut self, entries: &Entries) {
        self.lists = entries.parents;
        self.rows = entries.parent_rows;
    }

    /// The share of `column` that the rows of a list span beyond one value. Its own last level
    /// leaves it that level's width. Another column `a` leaves it
    ///
    /// ```text
    /// spread within one value of a + slope · width of a
    /// ```
    fn width(&self, column: usize) -> f64 {
        let mut least = self.widths[column];
        for other in bits::ones(self.above & !(1 << column)) {
            let dependence = self.statistics.dependence(other, column);
            let spread = dependence.spread + dependence.slope * self.widths[other];
            if spread < MAX_NARROWED_SPREAD {
                least = least.min(spread);
            }
        }
        least.into()
    }

    /// How many times more often two rows of a list share a value of `column` than any two rows do.
    /// That is the larger of two effects:
    ///
    /// ```text
    /// 1 / spread                            the list has only a part of the column's values
    /// lift(a) / values of a in the list     each value of a column a above goes with a few of them
    /// ```
    fn lift(&self, column: usize, spread: f64) -> f64 {
        let mut lift = 1.0 / spread;
        for other in bits::ones(self.above & !(1 << column)) {
            let all_values = ColumnExtent::whole(self.statistics, other).values;
            let list_values = 1.0 + f64::from(self.widths[other]) * all_values;
            let pair_lift = f64::from(self.statistics.dependence(other, column).lift);
            lift = lift.max(pair_lift / list_values);
        }
        lift
    }
}

/// The chance that a list of `level` is addressed directly. Its values must have neighbouring codes
/// and entries of their own, and none may be missing. The rarest ones decide that:
///
/// ```text
/// P(none is missing) = exp(−entries · exp(−rows of a rare value))
/// ```
fn direct(level: &ExpectedLevel, cut: &ListCut, rare_value_ratio: f64) -> f64 {
    let rare_rows = rare_value_ratio * cut.value_rows;
    let shares_entries = level.grain > 1.0 && rare_rows < level.grain;
    if level.is_whole_column() {
        f64::from(nearest(level.codes) <= nearest(cut.fanout()))
    } else if shares_entries || level.codes > MAX_CODES_PER_ENTRY * cut.fanout() {
        0.0
    } else {
        exp(-cut.fanout() * exp(-rare_rows))
    }
}

/// The chance that an entry ends inside a block. A list's last entry ends where its parent does.
fn ragged(cut: &ListCut, parent_ragged: f64) -> f64 {
    let is_last = 1.0 / cut.fanout();
    is_last * parent_ragged + (1.0 - is_last) * f64::from(!cut.by_blocks)
}

/// For each column, the share of it that the rows of one block span beyond one value, in a tree of
/// these `levels`. A block is like one more entry on the deepest level whose lists are larger,
/// since the rows of a leaf stay about sorted by the column of their last list.
pub fn block_widths(statistics: &Statistics<'_>, levels: &[ExpectedLevel]) -> [f32; MAX_COLUMNS] {
    let mut builder = MeanBuilder::new(statistics);
    // A level that only the frequent values reach says nothing about the usual block.
    let is_usual = |rows: f64| 2.0 * rows > statistics.rows() as f64;
    for level in levels {
        let list_rows = level.entries.rows / level.lists;
        if !is_usual(level.entries.rows) || list_rows <= BLOCK_ROWS {
            break;
        }
        // The next level sorts the rows of a parent again, by another column.
        let mixed_rows = if is_usual(level.entries.parent_rows) { level.entry_rows() } else { 0.0 };
        let value_rows = level.entry_rows() / level.entry_values;
        builder.narrow(level, (mixed_rows.max(BLOCK_ROWS) - value_rows) / list_rows);
    }
    let mut widths = [1.0; MAX_COLUMNS];
    for column in bits::ones(statistics.held) {
        widths[column] = builder.width(column) as f32;
    }
    widths
}
