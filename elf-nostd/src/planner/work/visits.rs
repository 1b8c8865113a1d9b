//! The work of the walk: the lists that it visits and searches, and the spans that it hands on.
//!
//! The walk visits only those lists of the front under which it can still decide a column. It
//! leaves a list in one of two ways:
//!
//! - If it has to descend into some entry, it takes the entries *one by one*, and each that it does
//!   not descend into becomes a span.
//! - Otherwise it takes each stretch of entries *whole*, as one span. The entries at either end that
//!   stick out become spans of their own, unless too few rows lie between them.
//!
//! A span without any undecided column is a run, and does not go to the kernel.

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
    can_decide_below: f64,
}

/// Some spans and runs.
struct HandedOn {
    all: f64,
    /// Those in which the level's own column is decided.
    decided: f64,
    /// Those that do not merge with the one before them.
    separate: f64,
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
        if front.is_filtered(level.column()) {
            // A list is searched only if the way to it has left its column undecided.
            let searched = front.lists * front.any_undecided(1 << level.column()).min(self.visited);
            let extent = query.extent(level.column());
            let stretches = if extent.is_list() { extent.stretches } else { 0.0 };
            let bisections = searched * bisections_of_list(level, stretches);
            let len = nearest(level.fanout()) as u64;
            work[Work::Halving] += bisections * f64::from(work::halvings(len));
            work[Work::Leap] += bisections * f64::from(work::leaps(len));
        }
        Arrival { can_decide_below: self.share_to_descend(level, front) / self.visited }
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
        let descending = self.share_to_descend(level, front);
        let next_lists = reached.entries.parents * descending;
        let sticking_out = front.any_undecided(1 << level.column());
        // A list that is not visited lies wholly inside the window, so all its rows were reached.
        let unvisited = (1.0 - self.visited) * front.rows / reached.entries.rows.max(TINY);
        let seen_share = f64::max(1.0 - unvisited, sticking_out);
        let seen_entries = (reached.entries.count * seen_share).max(next_lists);

        let handed_on = match self.cutoffs {
            Cutoffs::Off => {
                let leaves = seen_entries - next_lists;
                HandedOn { all: leaves, decided: leaves * (1.0 - sticking_out), separate: leaves }
            }
            Cutoffs::On => {
                let has_parents = (reached.entries.parents / front.lists).min(1.0);
                let one_by_one = arrival.can_decide_below * has_parents;
                let single_entries = (seen_entries * one_by_one - next_lists).max(0.0);
                let mut handed_on =
                    self.spans_of(reached, sticking_out, one_by_one, single_entries);
                // Without a filter on this level, each list goes on where the one before it ended.
                if !front.is_filtered(level.column()) {
                    handed_on.separate = 0.0;
                }
                handed_on
            }
        };
        let runs = handed_on.decided * (1.0 - front.any_undecided(!(1 << level.column())));
        let spans = handed_on.all - runs;
        work[Work::Run] += runs;
        work[Work::Span] += spans;

        // With cut-offs, a leaf counts as visited only if it has to be filtered.
        let counted = if self.cutoffs == Cutoffs::On { front.any_undecided(u64::MAX) } else { 1.0 };
        self.depth += 1;
        self.visited = descending;
        self.note_visits(next_lists, (seen_entries - next_lists) * counted);
        spans * (handed_on.separate / handed_on.all.max(TINY)).min(1.0)
    }

    /// What the visited lists hand on. The share `one_by_one` of them give `single_entries` in all,
    /// and the others their stretches whole. The share `sticking_out` of all entries sticks out.
    fn spans_of(
        &self,
        reached: &Reached,
        sticking_out: f64,
        one_by_one: f64,
        single_entries: f64,
    ) -> HandedOn {
        let stretches = reached.stretches.min(reached.entries.count).max(TINY);
        let end_entries = reached.entries.count * sticking_out;
        let inside_rows = reached.entries.rows * (1.0 - sticking_out) / stretches;

        let whole = 1.0 - one_by_one;
        let whole_stretches = stretches * self.visited * whole;
        let mut all = single_entries + whole_stretches;
        let mut decided = single_entries * (1.0 - sticking_out);
        if stop::sets_inside_apart(inside_rows as u32) {
            all += end_entries * whole;
            decided += whole_stretches;
        } else {
            decided += whole_stretches * (1.0 - end_entries / stretches).max(0.0);
        }
        HandedOn { all, decided, separate: stretches * self.visited + end_entries }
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
