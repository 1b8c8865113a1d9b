//! The *front* of a search: the lists of one level that meet the window, and what is known of their
//! rows. It takes no notice of where the walk stops, which `visits` works out.
//!
//! A level on a column that the query does not filter keeps all rows. One on a filtered column
//! keeps
//!
//! ```text
//! kept = passing · covered / share
//! ```
//!
//! `passing` is the share of the front's rows that pass the filter, and `covered / share` widens it
//! by the [overhang](super::overhang).

use core::ops::RangeInclusive;

use super::TINY;
use super::overhang::{self, Coverage};
use crate::planner::rows::{ColumnExtent, SampledQuery};
use crate::planner::statistics::Statistics;
use crate::planner::tree::{Entries, ExpectedLevel, ListCut};
use crate::{MAX_COLUMNS, bits};

/// A query, as far as the work of a search depends on it.
pub trait Selectivities {
    /// One bit for each column on which some row fails.
    fn columns(&self) -> u64;
    /// What the query keeps of one of those.
    fn extent(&self, column: usize) -> &ColumnExtent;
    /// The share of the rows that match.
    fn share(&self) -> f64;
    /// Adds `column` to those joined so far, and returns the share of the rows that pass them all.
    fn join(&mut self, column: usize) -> f64;
    /// The sample's codes that pass `column`, if they are known and form one range.
    fn code_range(&self, column: usize) -> Option<RangeInclusive<u16>>;
}

impl Selectivities for SampledQuery<'_> {
    fn columns(&self) -> u64 {
        self.columns
    }

    fn extent(&self, column: usize) -> &ColumnExtent {
        &self.extents[column]
    }

    fn share(&self) -> f64 {
        self.share
    }

    fn join(&mut self, column: usize) -> f64 {
        SampledQuery::join(self, column)
    }

    fn code_range(&self, column: usize) -> Option<RangeInclusive<u16>> {
        SampledQuery::code_range(self, column)
    }
}

/// The entries of the front's lists that meet the window.
pub struct Reached {
    pub entries: Entries,
    /// The stretches of neighbouring entries that they form. A range gives at most one in each
    /// list.
    pub stretches: f64,
}

/// What the levels so far have done about one filtered column.
#[derive(Clone, Copy)]
pub struct ColumnProgress {
    /// The share of the front's rows in which it is undecided.
    pub undecided: f32,
    /// The share of the column that the entries on the way here cover.
    pub covered: f32,
    /// The share of the front's rows that pass it. This is known from its first level on.
    passing: f32,
}

pub struct Front {
    /// The lists that meet the window.
    pub lists: f64,
    /// The rows under them.
    pub rows: f64,
    /// One bit for each column that the query filters.
    pub filtered: u64,
    pub progress: [ColumnProgress; MAX_COLUMNS],
    /// Those of the filtered columns that a level has cut.
    joined: u64,
    /// The share of the table that passes them all.
    joined_share: f64,
}

impl Front {
    /// The one list of level 0, in which all `filtered` columns are undecided.
    pub fn at_root(statistics: &Statistics<'_>, filtered: u64) -> Self {
        Self {
            lists: 1.0,
            rows: statistics.rows() as f64,
            filtered,
            progress: [ColumnProgress { undecided: 1.0, covered: 1.0, passing: 1.0 }; MAX_COLUMNS],
            joined: 0,
            joined_share: 1.0,
        }
    }

    pub fn is_filtered(&self, column: usize) -> bool {
        self.filtered >> column & 1 == 1
    }

    /// The chance that a row is undecided on at least one of `columns`, which are taken to be
    /// undecided independently of each other: `1 − Π (1 − undecided)`.
    pub fn any_undecided(&self, columns: u64) -> f64 {
        let mut all_decided = 1.0;
        for column in bits::ones(columns & self.filtered) {
            all_decided *= 1.0 - f64::from(self.progress[column].undecided);
        }
        1.0 - all_decided
    }

    /// Predicts which entries of `level` meet the window, and notes how far they decide its column.
    pub fn cut(
        &mut self,
        statistics: &Statistics<'_>,
        level: &ExpectedLevel,
        query: &mut impl Selectivities,
    ) -> Reached {
        let column = level.column();
        let list_rows = (self.rows / self.lists).max(1.0);
        if !self.is_filtered(column) {
            // Until a level filters, the front is the whole level, whose totals are known better.
            if self.joined == 0 {
                return Reached { entries: level.entries, stretches: self.lists };
            }
            let cut = level.cut(statistics, list_rows, &ColumnExtent::whole(statistics, column));
            return Reached { entries: level.entries_of(&cut, self.rows), stretches: self.lists };
        }

        let extent = *query.extent(column);
        let cut = level.cut(statistics, list_rows, &extent);
        let Coverage { covered, undecided } = overhang::coverage(&extent, level, &cut);
        let passing = self.passing(column, query);
        self.progress[column] = ColumnProgress {
            undecided: undecided as f32,
            covered: covered as f32,
            passing: passing as f32,
        };
        let kept = (passing * covered / extent.share).min(1.0);
        let rows = self.rows * kept;
        if extent.is_point() {
            return self.one_entry_in_each(level, cut, rows);
        }
        // A list that spreads over only a part of the column may miss the filter altogether. It
        // meets it if it starts within `covered + spread`, where its rows must lie within
        // `covered`.
        let lists_met = self.lists * (kept * (1.0 + level.spread / covered)).min(1.0);
        let entries = level.entries_of(&cut, rows);
        Reached { entries, stretches: (lists_met * extent.stretches).min(entries.count) }
    }

    /// The entries for a filter of one value, which keeps `rows` rows. No list has more than one
    /// such entry. And some list has one, since users look up rows that exist, however unlikely
    /// their values are together.
    fn one_entry_in_each(&self, level: &ExpectedLevel, cut: ListCut, rows: f64) -> Reached {
        let count = (rows / cut.entry_rows).max(1.0).min(self.lists);
        // However rare the value is, its entry has one row of it, and the other values' rows.
        let rows = rows.max(count * (1.0 + cut.entry_rows - cut.value_rows)).min(self.rows);
        let cut = ListCut { entry_rows: (rows / count).min(cut.list_rows), ..cut };
        Reached { entries: level.entries_of(&cut, rows), stretches: count }
    }

    /// The share of the front's rows that pass `column`. On the column's first level, that is its
    /// selectivity given the filtered columns above.
    fn passing(&mut self, column: usize, query: &mut impl Selectivities) -> f64 {
        if self.joined >> column & 1 == 1 {
            return self.progress[column].passing.into();
        }
        let share_before = self.joined_share;
        self.joined |= 1 << column;
        self.joined_share = query.join(column);
        (self.joined_share / share_before).max(TINY)
    }

    /// Moves on to the lists under the entries that were `reached` on `level`.
    pub fn descend(&mut self, level: &ExpectedLevel, reached: &Reached) {
        // The level has dropped no row that passes its column, so those are now a larger share.
        let kept = (reached.entries.rows / self.rows).max(TINY);
        let passing = &mut self.progress[level.column()].passing;
        *passing = (f64::from(*passing) / kept).min(1.0) as f32;
        self.lists = reached.entries.parents;
        self.rows = reached.entries.parent_rows;
    }
}
