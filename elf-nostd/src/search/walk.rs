//! The walk through the dimension lists, which turns the tree into spans of rows.
//!
//! Written recursively, with `undecided` starting as all filtered columns:
//!
//! ```text
//! visit(list, undecided):
//!     for entry in the entries of list that meet the filter of its column:
//!         left = undecided, less that column if the entry lies wholly inside the filter
//!         if entry has a list, and some deeper level is on a column in left:
//!             visit(entry.list, left)
//!         else:
//!             yield the span (entry.rows, left)
//! ```
//!
//! Not descending where no deeper level could decide a column is a *cutoff*. The walk adds this:
//!
//! - **It can be resumed.** The recursion is a stack of [`Frame`]s, and the spans are yielded in
//!   [`Round`]s of bounded size.
//! - **A list that ends its path takes no loop.** If the walk would descend from none of its
//!   entries, their rows are neighbours and make at most three spans.
//! - **Such a list is read one round late.** Most lists that a search visits end their path, and
//!   each is a cache miss. So the walk only *defers* them: it notes and prefetches them in
//!   [`look_ahead`](TreeWalk::look_ahead), and reads them in the
//!   [`next_round`](TreeWalk::next_round), when they have arrived.
//! - **A filter with gaps is taken one stretch of passing codes at a time**, so that the entries
//!   within a gap are skipped.
//! - **In a split search**, a small subtree is visited by only one [part](super::part).

use core::hint::select_unpredictable;

use arrayvec::ArrayVec;

use super::node::{Node, Visit, prefetch_list};
use super::round::{MAX_LEAVES, Round};
use super::trace::Tracer;
use super::view::Query;
use crate::MAX_COLUMNS;
use crate::image::{LevelRecord, ListPlan, Overlap};
use crate::shape::stop::decidable;

/// The most lists that are deferred to one round.
const MAX_DEFERRED: usize = 32;

/// The lists of a level are prefetched as long ones if they have more entries than this on average.
const LONG_LIST_ENTRIES: u32 = 16;

/// When the walk descends from an entry, it prefetches the lists of this many entries after it.
const SIBLINGS_AHEAD: usize = 2;

/// A list on the path from the root.
#[derive(Clone, Copy)]
struct Frame {
    node: Node,
    /// Its entries that are still to be visited for the current stretch of the filter. It is `None`
    /// until the list has been read.
    entries: Option<Overlap>,
}

/// A walk in progress.
#[derive(Clone)]
pub(super) struct TreeWalk {
    /// What it has found, and the search has yet to read.
    pub round: Round,
    /// The lists from the root down that have entries left to visit.
    path: ArrayVec<Frame, MAX_COLUMNS>,
    /// Lists that end their path, and have been prefetched for the next round.
    deferred: ArrayVec<Node, MAX_DEFERRED>,
    /// How many of the deferred lists have been read.
    deferred_read: usize,
    /// How many small subtrees it has met, in a split search.
    dealt: u32,
    /// The steps that remain before the image must be damaged. The lists of such an image may share
    /// their children, which could otherwise make the walk take exponential time.
    fuel: u64,
    has_started: bool,
}

impl TreeWalk {
    /// The arrays are left uninitialised. Writing them would cost a lookup a tenth of its time.
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            round: Round::new(),
            path: ArrayVec::new(),
            deferred: ArrayVec::new(),
            deferred_read: 0,
            dealt: 0,
            fuel: 0,
            has_started: false,
        }
    }

    /// A walk that is over.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    #[inline(always)]
    pub fn ended() -> Self {
        Self { has_started: true, ..Self::new() }
    }

    /// Makes it as [new](Self::new), in place.
    #[inline]
    pub fn restart(&mut self) {
        self.round.restart();
        self.path.clear();
        self.deferred.clear();
        self.deferred_read = 0;
        self.dealt = 0;
        self.has_started = false;
    }

    /// Starts a new round with the spans of the deferred lists, which may be none. The queues of
    /// the last round must have been read. Returns false if the walk is over.
    #[inline]
    pub fn next_round(&mut self, query: &Query<'_>, tracer: &mut impl Tracer) -> bool {
        if self.has_started && self.path.is_empty() && self.deferred.is_empty() {
            return false;
        }
        self.round.clear();
        if !self.has_started {
            self.has_started = true;
            self.start(query, tracer);
            self.look_ahead(query, tracer);
        }
        while let Some(&node) = self.deferred.get(self.deferred_read) {
            if let Some(visit) = node.visit(query)
                && !self.round.add_list(query, &visit, tracer)
            {
                // The round is full, and this list waits for the next.
                return true;
            }
            self.deferred_read += 1;
        }
        self.deferred.clear();
        self.deferred_read = 0;
        true
    }

    /// Goes on through the tree, to defer the lists of the next round. Spans that it finds on the
    /// way join the current round.
    #[inline]
    pub fn look_ahead(&mut self, query: &Query<'_>, tracer: &mut impl Tracer) {
        while !self.deferred.is_full()
            && self.round.has_room()
            && let Some(&frame) = self.path.last()
        {
            self.resume(query, frame, tracer);
        }
    }

    /// Puts the root on the path, unless the tree has nothing to decide.
    fn start(&mut self, query: &Query<'_>, tracer: &mut impl Tracer) {
        tracer.start(query);
        if query.filters.is_empty {
            return;
        }
        let image = &query.view.image;
        // A sound image takes at most four steps for each entry, and a word holds at most two.
        self.fuel = 8 * image.lists.len() as u64;
        let undecided = query.filters.columns;
        let root = Node { undecided, list: 0, level: 0, is_shared: !query.part.is_whole() };
        let columns_in_tree = image.levels[0].below | 1 << image.levels[0].column;
        if query.cutoffs && decidable(undecided, columns_in_tree) == 0 {
            tracer.leaves(0, u32::from(undecided != 0));
            self.round.add(query, root, 0..image.rows, undecided, tracer);
        } else {
            self.path.push(Frame { node: root, entries: None });
        }
    }

    /// Goes on in `frame`, the list at the end of the path, until the walk descends, the round is
    /// full, or one stretch of the filter is done.
    #[inline(always)]
    fn resume(&mut self, query: &Query<'_>, frame: Frame, tracer: &mut impl Tracer) {
        let node = frame.node;
        let top = self.path.len() - 1;
        let Some(visit) = node.visit(query).filter(|_| self.fuel > 0) else {
            // The image is damaged.
            return self.path.clear();
        };
        self.fuel -= 1;
        let Visit { list, level, .. } = visit;
        let has_gaps = (node.undecided & query.filters.gapped) >> level.column & 1 == 1;
        let mut entries = match frame.entries {
            Some(entries) => entries,
            // No entries yet, but the place from which to look for the first stretch.
            None if has_gaps => {
                Overlap { first: visit.overlap(query, tracer).first, ..Overlap::NONE }
            }
            None => visit.overlap(query, tracer),
        };
        if has_gaps && entries.first >= entries.end {
            tracer.bisection(visit.list.plan.len);
            match visit.next_stretch(query, entries.first) {
                Some(next) => entries = next,
                None => return self.path.truncate(top),
            }
        }

        let may_descend = list.plan.has_children && decidable(node.undecided, level.below) != 0;
        let mut child = None;
        if query.cutoffs && !may_descend {
            self.round.add_leaves(query, &visit, entries, tracer);
            entries.first = entries.first.max(entries.end);
        } else {
            // While the walk has only one way to go, dealing would leave the other parts idle.
            let is_only_way = top == 0
                && frame.entries.is_none()
                && !has_gaps
                && entries.first + 1 == entries.end;
            let deals_subtrees = node.is_shared && !is_only_way;
            child = self.visit_entries(query, &visit, &mut entries, deals_subtrees, tracer);
        }

        // A list that is done makes way for its last child, so that it is not read once more.
        let is_done = entries.first >= entries.end && !has_gaps;
        if is_done {
            self.path.truncate(top);
        } else {
            self.path[top].entries = Some(entries);
        }
        if let Some(node) = child {
            self.path.push(Frame { node, entries: None });
        }
    }

    /// Takes `entries` one by one, and defers the list or adds the span of each. It stops when
    /// there is no room for more, or at a list that the walk must descend to, which it returns.
    ///
    /// If it `deals_subtrees`, it skips the small subtrees that belong to other parts.
    #[inline(always)]
    fn visit_entries(
        &mut self,
        query: &Query<'_>,
        &Visit { node, ref list, level }: &Visit<'_>,
        entries: &mut Overlap,
        deals_subtrees: bool,
        tracer: &mut impl Tracer,
    ) -> Option<Node> {
        debug_assert!(self.round.has_room() && !self.deferred.is_full());
        let depth = usize::from(node.level) + 1;
        let next_level = query.view.image.levels.get(depth);
        let children = ChildLists::on(query, next_level);
        let undecided_inside = node.undecided & !(1 << level.column);
        while self.fuel > 0
            && let Some((entry, sticks_out)) = entries.pop()
        {
            self.fuel -= 1;
            let undecided = select_unpredictable(sticks_out, node.undecided, undecided_inside);
            let positions = || list.start(entry)..list.start(entry + 1);
            let mut child = Node { undecided, level: node.level + 1, ..node };
            if deals_subtrees && query.part.is_small(&positions()) {
                child.is_shared = false;
                self.dealt = self.dealt.wrapping_add(1);
                if !query.part.owns(self.dealt) {
                    continue;
                }
            }

            let is_worth_reading =
                next_level.is_some() && (decidable(undecided, level.below) != 0 || !query.cutoffs);
            match list.child(entry).filter(|_| is_worth_reading) {
                Some(offset) if children.ends_path(query, offset, undecided) => {
                    prefetch_list(query, offset, children.are_long);
                    self.deferred.push(Node { list: offset, ..child });
                    if self.deferred.is_full() {
                        break;
                    }
                }
                Some(offset) => {
                    for sibling in (entries.first..entries.end).take(SIBLINGS_AHEAD) {
                        let sibling = list.child(sibling).unwrap_or(offset);
                        prefetch_list(query, sibling, children.are_long);
                    }
                    return Some(Node { list: offset, ..child });
                }
                None => {
                    tracer.leaves(depth, u32::from(undecided != 0 || !query.cutoffs));
                    self.round.add(query, child, positions(), undecided, tracer);
                    if !self.round.has_room() {
                        break;
                    }
                }
            }
        }
        None
    }
}

/// What holds for the lists below all the entries of one list.
struct ChildLists {
    /// Whether they tend to be long.
    are_long: bool,
    /// The bit of their column if its filter has gaps, or else 0. While that column is undecided,
    /// such a list needs a frame, to take one stretch after another.
    gapped: u64,
    /// `gapped`, and the columns of the levels below theirs. With none of these undecided, the walk
    /// needs to read such a list only once, and goes no deeper.
    continuing: u64,
}

impl ChildLists {
    /// For the lists on `level`, which is `None` below the last level.
    #[inline(always)]
    fn on(query: &Query<'_>, level: Option<&LevelRecord>) -> Self {
        let gapped = level.map_or(0, |level| query.filters.gapped & 1 << level.column);
        Self {
            are_long: level.is_some_and(|level| level.entries / LONG_LIST_ENTRIES > level.lists),
            gapped,
            continuing: level.map_or(0, |level| level.below | gapped),
        }
    }

    /// Whether the list at word `offset` ends its path in one visit, and so can be deferred.
    #[inline(always)]
    fn ends_path(&self, query: &Query<'_>, offset: u32, undecided: u64) -> bool {
        if decidable(undecided, self.continuing) == 0 && query.cutoffs {
            return true;
        }
        // Without cutoffs each leaf is a span, and all of them must fit one round.
        let max_leaves = if query.cutoffs { u32::MAX } else { MAX_LEAVES };
        // A list of leaves ends its path too. This test comes last, as it waits for the list's
        // header.
        undecided & self.gapped == 0
            && ListPlan::at(query.view.image.lists, offset)
                .is_some_and(|plan| !plan.has_children && plan.len <= max_leaves)
    }
}
