//! The build, run on averages: from the counts of each column and the dependences between pairs.

use bytemuck::Zeroable;

use super::level::{BLOCK_ROWS, Nodes, Reached, Split, Tree, TreeLevel, Widths};
use crate::planner::rows::ColumnExtent;
use crate::planner::statistics::Statistics;
use crate::{Level, MAX_COLUMNS, bits};

/// A measured spread above this is taken for none. Sampling noise alone takes a few percent off.
const NARROWED: f32 = 0.9;

/// Works out the levels of a shape from the root down.
pub struct TreeBuilder<'a> {
    statistics: &'a Statistics<'a>,
    /// The columns on the levels so far.
    above: u64,
    /// Of a node on the next level, and of a block, in those columns.
    widths: Widths,
    block_widths: Widths,
    /// The next level's lists, and the rows under them.
    lists: f64,
    rows: f64,
}

impl<'a> TreeBuilder<'a> {
    pub fn new(statistics: &'a Statistics<'a>) -> Self {
        let (rows, widths) = (statistics.rows() as f64, [1.0; MAX_COLUMNS]);
        Self { statistics, above: 0, widths, block_widths: widths, lists: 1.0, rows }
    }

    /// The mean rows of the next level's lists.
    pub fn list_rows(&self) -> f64 {
        if self.lists > 0.0 { (self.rows / self.lists).max(1.0) } else { 1.0 }
    }

    /// Adds `level`, which has the columns `below` under it.
    pub fn step(
        &mut self,
        Level { column, grain }: Level,
        below: u64,
        leaf_size: u32,
    ) -> TreeLevel {
        let (statistics, rows) = (self.statistics, self.list_rows());
        let whole = ColumnExtent::whole(statistics, column);
        let spread = self.spread(&self.widths, column);
        // A column above lends its lift in full only to lists that hold one value of it.
        let lifts = bits::ones(self.above & !(1 << column)).map(|other| {
            let values =
                f64::from(self.widths[other]) * ColumnExtent::whole(statistics, other).values;
            f64::from(statistics.dependence(other, column).lift) / (1.0 + values)
        });
        let mut level = TreeLevel {
            column: column as u64,
            below,
            grain: grain.into(),
            leaf_size: if below == 0 { f64::INFINITY } else { leaf_size.into() },
            spread,
            lift: lifts.fold((1.0 / (spread + 1.0 / whole.values)).max(1.0), f64::max),
            codes: spread * (statistics.stored.columns[column].max_code as f64 + 1.0),
            ..TreeLevel::zeroed()
        };
        let Split { run, entry_rows, listed, child, .. } = level.split(statistics, rows, &whole);
        (level.run, level.entry_rows) = (run, entry_rows);
        level.nodes = Nodes { rows: self.rows, lists: self.lists, entries: self.rows / entry_rows };

        // The rows of a leaf stay sorted on the column of their last list.
        let width = |rows_apart: f64| (spread * ((rows_apart - run) / rows).clamp(0.0, 1.0)) as f32;
        if rows > BLOCK_ROWS {
            let sorted = width((listed * entry_rows).max(BLOCK_ROWS)) - self.block_widths[column];
            self.block_widths[column] +=
                sorted.min(0.0) * (self.rows / statistics.rows() as f64) as f32;
        }
        self.widths[column] = width(entry_rows);
        self.above |= 1 << column;
        self.rows *= listed;
        self.lists = self.rows / child;
        level
    }

    /// Replaces what [`step`](Self::step) expected of `level` by what was `counted` in the sample.
    pub fn correct(&mut self, level: &mut TreeLevel, counted: &Reached) {
        // The values of a whole column have been counted exactly.
        let is_known = level.grain == 1.0 && level.nodes.lists == 1.0 && level.spread == 1.0;
        let entries =
            if is_known { level.nodes.entries } else { counted.entries.max(level.nodes.lists) };
        level.nodes.entries = entries;
        (self.lists, self.rows) = (counted.lists.min(entries), counted.listed_rows);
    }

    /// The tree whose levels were given to [`step`](Self::step), which made these of them.
    pub fn finish<'t>(self, levels: &'t [TreeLevel]) -> Tree<'t> {
        let mut block_widths = self.block_widths;
        for (column, width) in block_widths.iter_mut().enumerate().take(self.statistics.columns()) {
            *width = self.spread(&self.block_widths, column) as f32;
        }
        Tree { levels, block_widths }
    }

    /// The part of the order of `column` that rows spread over, given their `widths` in the columns
    /// on the levels.
    fn spread(&self, widths: &Widths, column: usize) -> f64 {
        let implied = bits::ones(self.above & !(1 << column)).map(|other| {
            let pair = self.statistics.dependence(other, column);
            pair.spread + pair.slope * widths[other]
        });
        implied.filter(|&spread| spread < NARROWED).fold(widths[column], f32::min).into()
    }
}

/// The columns of `levels`.
pub fn columns_of(levels: &[Level]) -> u64 {
    levels.iter().fold(0, |columns, level| columns | 1 << level.column)
}
