//! The work of the walk: the lists that it visits and searches, and the spans that it hands on.
//!
//! The walk visits only those lists of the front under which it can still decide a column. It
//! leaves a list in one of two ways:
//!
//! - If it has to descend into some entry, it takes the entries *one by one*, and each that it does
//!   not descend into becomes a span.
//! - Otherwise it takes each stretch of entries *whole*, as one span. The entries at either end
//!   that stick out become spans of their own, unless too few rows lie between them.
//!
//! A span without any undecided column is a run, and does not go to the kernel.
//!
//! For example, take ten visited lists of the last level. In each, 20 entries meet a range, and the
//! outer two stick out. That is 10 stretches and 20 end entries, and so 30 spans. If no other
//! column is undecided, the 10 inner ones are runs.

use super::TINY;
use super::amounts::SearchWork;
use super::front::{Front, Reached, Selectivities};
use crate::MAX_COLUMNS;
use crate::planner::tree::{ExpectedLevel, nearest};
use crate::search::work::{self, Work};
use crate::shape::stop;

/// Whether the walk stops where no deeper level can decide a column.
#[derive(Clone, Copy, PartialEq)]
pub enum Cutoffs {
    On,
    /// As published, it visits every node that meets the window, and each leaf is a span.
    Off,
}

/// The nodes that are visited at each depth, as in a [`Trace`](crate::Trace).
#[derive(Clone, Debug, PartialEq)]
pub struct DepthVisits {
    /// One more than the shape has levels. The two arrays are zero from there on.
    pub len: usize,
    /// Lists and leaves alike.
    pub visits: [f64; MAX_COLUMNS + 1],
    /// The leaves among them.
    pub monolists: [f64; MAX_COLUMNS + 1],
}

impl DepthVisits {
    /// No visits, in a shape of this many `levels`.
    pub fn new(levels: usize) -> Self {
        Self { len: levels + 1, visits: [0.0; _], monolists: [0.0; _] }
    }
}

pub struct ExpectedWalk<'a> {
    cutoffs: Cutoffs,
    /// The share of the front's lists that the walk visits.
    visited: f64,
    /// The depth of those lists.
    depth: usize,
    depths: Option<&'a mut DepthVisits>,
}

/// What is known of the visited lists of a level before their entries are looked at.
pub struct Arrival {
    /// The share of them in which a deeper level could still decide a column.
    share_deciding_below: f64,
}

/// Some spans and runs.
struct HandedOn {
    all: f64,
    /// Those in which the level's own column is decided.
    decided: f64,
    /// Those that do not merge with the one before them.
    separate: f64,
}

impl HandedOn {
    /// One for each of `entries` entries, of which the share `sticking_out` stick out.
    fn one_by_one(entries: f64, sticking_out: f64) -> Self {
        Self { all: entries, decided: entries * (1.0 - sticking_out), separate: entries }
    }

    /// Adds what the `share` of the visited lists gives that take their stretches whole. This
    /// predicts [`stop::sets_inside_apart`]:
    ///
    /// ```text
    /// with enough rows inside   one decided span for each stretch, and one for each end entry
    /// otherwise                 one span for each stretch, which is decided if it has no end entry
    /// ```
    fn add_whole(&mut self, reached: &Reached, visited: f64, sticking_out: f64, share: f64) {
        let stretches = reached.stretches.max(TINY);
        let end_entries = reached.entries.count * sticking_out;
        let inside_rows = reached.entries.rows * (1.0 - sticking_out) / stretches;
        let whole_stretches = stretches * visited * share;
        self.all += whole_stretches;
        if stop::sets_inside_apart(inside_rows as u32) {
            self.all += end_entries * share;
            self.decided += whole_stretches;
        } else {
            self.decided += whole_stretches * (1.0 - end_entries / stretches).max(0.0);
        }
    }
}

impl<'a> ExpectedWalk<'a> {
    /// A walk at the `root`. If no level can decide anything, it hands on the whole table.
    pub fn start(
        root: &ExpectedLevel,
        front: &Front,
        cutoffs: Cutoffs,
        depths: Option<&'a mut DepthVisits>,
        work: &mut SearchWork,
    ) -> Self {
        let mut walk = Self { cutoffs, visited: 1.0, depth: 0, depths };
        let in_tree = root.below | 1 << root.column();
        if cutoffs == Cutoffs::Off || stop::decidable(front.filtered, in_tree) != 0 {
            walk.note_visits(1.0, 0.0);
        } else if front.filtered == 0 {
            walk.visited = 0.0;
            work[Work::Run] += 1.0;
        } else {
            walk.visited = 0.0;
            walk.note_visits(0.0, 1.0);
            work[Work::Span] += 1.0;
        }
        walk
    }

    pub fn visited_lists(&self, front: &Front) -> f64 {
        self.visited * front.lists
    }

    /// Adds the work of visiting and searching the front's lists, which are on `level`.
    pub fn arrive(
        &self,
        level: &ExpectedLevel,
        front: &Front,
        query: &impl Selectivities,
        work: &mut SearchWork,
    ) -> Arrival {
        work[Work::List] += self.visited_lists(front);
        work.add_wait(self.visited_lists(front), level.entries.count);
        if front.is_filtered(level.column()) {
            // A list is searched only if the way to it has left its column undecided.
            let searched = front.lists * front.any_undecided(1 << level.column()).min(self.visited);
            let extent = query.extent(level.column());
            let stretches = if extent.has_gaps() { extent.stretches } else { 0.0 };
            let bisections = searched * bisections_of_list(level, stretches);
            let len = nearest(level.fanout()) as u64;
            work[Work::Halving] += bisections * f64::from(work::halvings(len));
            work[Work::Leap] += bisections * f64::from(work::leaps(len));
        }
        Arrival { share_deciding_below: self.share_to_descend(level, front) / self.visited }
    }

    /// Adds the spans and runs that come of the entries that were `reached` on `level`, and goes on
    /// to their lists. Returns the spans that do not merge with the one before them.
    pub fn leave(
        &mut self,
        level: &ExpectedLevel,
        front: &Front,
        arrival: &Arrival,
        reached: &Reached,
        work: &mut SearchWork,
    ) -> f64 {
        // `front` now has this level's column decided in most rows, so fewer go on than arrived.
        let descending = self.share_to_descend(level, front);
        let next_lists = reached.entries.parents * descending;
        let sticking_out = front.any_undecided(1 << level.column());
        let seen_entries = self.seen_entries(front, reached, sticking_out).max(next_lists);
        let seen_leaves = seen_entries - next_lists;

        let mut handed_on = HandedOn::one_by_one(seen_leaves, sticking_out);
        if self.cutoffs == Cutoffs::On {
            let share_with_parents = (reached.entries.parents / front.lists).min(1.0);
            let share_one_by_one = arrival.share_deciding_below * share_with_parents;
            let single_entries = (seen_entries * share_one_by_one - next_lists).max(0.0);
            handed_on = HandedOn::one_by_one(single_entries, sticking_out);
            handed_on.add_whole(reached, self.visited, sticking_out, 1.0 - share_one_by_one);
            // Neighbours merge unless their columns differ, so a new span begins only with a
            // stretch or at an entry that sticks out. A level without a filter has neither.
            handed_on.separate = match front.is_filtered(level.column()) {
                true => reached.stretches * self.visited + reached.entries.count * sticking_out,
                false => 0.0,
            };
        }
        let runs = handed_on.decided * (1.0 - front.any_undecided(!(1 << level.column())));
        let spans = handed_on.all - runs;
        work[Work::Run] += runs;
        work[Work::Span] += spans;

        // With cut-offs, a leaf counts as visited only if it has to be filtered.
        let counted = if self.cutoffs == Cutoffs::On { front.any_undecided(u64::MAX) } else { 1.0 };
        self.depth += 1;
        self.visited = descending;
        self.note_visits(next_lists, seen_leaves * counted);
        spans * (handed_on.separate / handed_on.all.max(TINY)).min(1.0)
    }

    /// Those of the `reached` entries that are in visited lists. A list that is not visited lies
    /// wholly inside the window, so all its rows were reached:
    ///
    /// ```text
    /// seen = entries · (1 − rows of unvisited lists / reached rows)
    /// ```
    ///
    /// But every entry that sticks out is in a visited list, and so is one for each of their
    /// stretches.
    fn seen_entries(&self, front: &Front, reached: &Reached, sticking_out: f64) -> f64 {
        let unvisited_rows = (1.0 - self.visited) * front.rows;
        let share = 1.0 - unvisited_rows / reached.entries.rows.max(TINY);
        (reached.entries.count * share.max(sticking_out)).max(reached.stretches * self.visited)
    }

    /// The share of the front in which the walk is still under way, and a level below `level` can
    /// decide a column. This predicts [`stop::decidable`].
    fn share_to_descend(&self, level: &ExpectedLevel, front: &Front) -> f64 {
        match self.cutoffs {
            Cutoffs::On => front.any_undecided(level.below).min(self.visited),
            Cutoffs::Off => 1.0,
        }
    }

    fn note_visits(&mut self, lists: f64, leaves: f64) {
        if let Some(depths) = &mut self.depths {
            depths.visits[self.depth] += lists + leaves;
            depths.monolists[self.depth] += leaves;
        }
    }
}

/// The binary searches in one list of `level`. The first finds the filter's range, unless the list
/// is addressed directly. A filter with gaps then takes one for each of its `stretches` that an
/// entry can tell from the others.
fn bisections_of_list(level: &ExpectedLevel, stretches: f64) -> f64 {
    (1.0 - level.direct) + stretches.min(level.fanout())
}
