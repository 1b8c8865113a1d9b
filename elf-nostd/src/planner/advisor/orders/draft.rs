//! An order in the making, the random changes that a search tries on it, and what is expected of it.

use arrayvec::ArrayVec;

use crate::planner::advisor::Advisor;
use crate::planner::advisor::draft::ShapeDraft;
use crate::planner::router::facts::{ImageFacts, LevelFacts, MAX_LEVELS, QueryFacts};
use crate::planner::statistics::Statistics;
use crate::planner::tree::{self, ExpectedLevel};
use crate::random::Random;
use crate::{MAX_COLUMNS, bits};

/// A new draft cuts up to this many columns of the query that it is made for.
const FIRST_LEVELS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct OrderDraft {
    pub shape: ShapeDraft,
    /// The set of the columns that it holds, among them those on its levels.
    pub columns: u64,
}

/// What is expected of an image.
pub(super) struct ExpectedImage {
    columns: u64,
    leaf_size: u32,
    levels: ArrayVec<LevelFacts, MAX_LEVELS>,
    pub bytes: u64,
}

impl OrderDraft {
    /// A draft for `query` on a table of this many `rows`. It cuts the narrowest filters, and the
    /// very narrowest last, since only the last level can follow the ends of a range closely.
    pub fn for_query(query: &QueryFacts<'_>, rows: u64) -> Self {
        let mut filtered: ArrayVec<usize, MAX_COLUMNS> = bits::ones(query.filtered).collect();
        let share = |column: usize| query.filters[column].share;
        filtered.sort_unstable_by(|&a, &b| share(a).total_cmp(&share(b)).then(a.cmp(&b)));
        filtered.truncate(FIRST_LEVELS);
        filtered.reverse();
        Self {
            shape: ShapeDraft::even(&filtered, rows),
            columns: query.filtered | query.demand.read,
        }
    }

    /// The same with one random change, which may happen to be none. A column that it gains is one
    /// of `query`. `room` is for the levels of one draft.
    pub fn changed(
        mut self,
        query: &QueryFacts<'_>,
        statistics: &Statistics<'_>,
        room: &mut [ExpectedLevel],
        random: &mut Random,
    ) -> Self {
        let used = query.filtered | query.demand.read;
        let choice = random.below(10);
        let mut one_of = |set: u64| {
            let drawn = bits::ones(set).nth(random.below(set.count_ones().max(1) as usize));
            drawn.map_or(0, |column| 1 << column)
        };
        match choice {
            0 => self.columns |= one_of(used & !self.columns),
            1 => self.columns &= !one_of(self.columns & !self.shape.columns()),
            2 => self.columns |= used,
            3..6 => self.shape.change_columns(query.filtered, random),
            _ => self.shape.change_cuts(self.shape.levels(statistics, room), random),
        }
        Self { columns: self.columns | self.shape.columns(), ..self }
    }

    /// The drafts that are smaller by one step: without one column, or with coarser entries on one
    /// level.
    pub fn reductions(self) -> impl Iterator<Item = Self> {
        let Self { shape, columns } = self;
        let narrower = bits::ones(columns).filter_map(move |column| {
            Some(Self { shape: shape.without(column)?, columns: columns & !(1 << column) })
        });
        let coarser = (0..shape.depth()).filter_map(move |depth| shape.coarsened(depth));
        narrower.chain(coarser.map(move |shape| Self { shape, columns }))
    }

    /// What `advisor` expects of it. `room` is for the levels of one draft.
    pub fn expect(&self, advisor: &Advisor<'_>, room: &mut [ExpectedLevel]) -> ExpectedImage {
        let statistics = advisor.order_statistics(self.columns);
        let levels = self.shape.levels(&statistics, room);
        ExpectedImage::new(&statistics, levels, self.shape.leaf_size())
    }
}

impl<'a> Advisor<'a> {
    /// The statistics for an order that holds the set `columns`.
    pub(super) fn order_statistics(&self, columns: u64) -> Statistics<'a> {
        if self.is_for_table {
            self.statistics.for_order(columns)
        } else {
            self.statistics.with_column_set(columns)
        }
    }
}

impl ExpectedImage {
    /// The image of the columns that `statistics` hold, with these `levels`.
    pub fn new(statistics: &Statistics<'_>, levels: &[ExpectedLevel], leaf_size: u32) -> Self {
        let facts = |level: &ExpectedLevel| {
            let grain = level.grain as f32;
            let fanout = level.fanout() as f32;
            LevelFacts {
                from_here: level.below | 1 << level.column,
                column: level.column as u32,
                grain,
                concentration: (1.0 / level.spread) as f32,
                value_share: LevelFacts::value_share(grain, fanout, level.entry_rows() as f32),
                fanout,
                entries_per_code: fanout / level.codes as f32,
            }
        };
        Self {
            columns: statistics.held,
            leaf_size,
            levels: levels.iter().take(MAX_LEVELS).map(facts).collect(),
            bytes: tree::image_bytes(statistics, levels),
        }
    }

    #[inline]
    pub fn facts(&self) -> ImageFacts<'_> {
        ImageFacts { columns: self.columns, leaf_size: self.leaf_size as f32, levels: &self.levels }
    }
}
