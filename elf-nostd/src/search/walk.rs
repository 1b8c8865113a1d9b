//! The walk through the dimension lists, depth first and resumable.
//!
//! Most lists that a search visits end their path: no deeper level could decide a column. The walk
//! only notes and prefetches those, and reads them one round later, when they have arrived.

use core::hint::select_unpredictable;

use arrayvec::ArrayVec;

use super::node::{Node, Visit, prefetch_list};
use super::round::{MAX_LEAVES, Round};
use super::trace::Tracer;
use super::view::Query;
use crate::MAX_COLUMNS;
use crate::image::{ListPlan, Overlap};
use crate::shape::stop::decidable;

/// The lists that are noted in one round.
const NOTED: usize = 32;

/// A list on the path from the root.
#[derive(Clone, Copy)]
struct Frame {
    node: Node,
    /// Its entries that are still to be visited for the current stretch of the filter, once the
    /// list has been read.
    entries: Option<Overlap>,
}

#[derive(Clone)]
pub(super) struct Walk {
    pub round: Round,
    path: ArrayVec<Frame, MAX_COLUMNS>,
    noted: ArrayVec<Node, NOTED>,
    /// How many of the noted lists have been read.
    read: usize,
    /// The small subtrees met so far, in a split search.
    dealt: u32,
    /// The steps that remain before the image must be damaged.
    fuel: u64,
    started: bool,
}

impl Walk {
    /// Nothing large is written here, which would cost a lookup a tenth of its time.
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            round: Round::new(),
            path: ArrayVec::new(),
            noted: ArrayVec::new(),
            read: 0,
            dealt: 0,
            fuel: 0,
            started: false,
        }
    }

    /// A walk that is over.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    #[inline(always)]
    pub fn ended() -> Self {
        Self { started: true, ..Self::new() }
    }

    /// Makes it as [new](Self::new), in place.
    #[inline]
    pub fn restart(&mut self) {
        self.round.restart();
        self.path.clear();
        self.noted.clear();
        (self.read, self.dealt, self.started) = (0, 0, false);
    }

    /// Replaces the runs and spans with the next ones, possibly none; false if the walk is over.
    #[inline]
    pub fn next_round(&mut self, query: &Query<'_>, tracer: &mut impl Tracer) -> bool {
        if self.started && self.path.is_empty() && self.noted.is_empty() {
            return false;
        }
        self.round.clear();
        if !core::mem::replace(&mut self.started, true) {
            self.start(query, tracer);
            self.look_ahead(query, tracer);
        }
        while let Some(&node) = self.noted.get(self.read) {
            if let Some(visit) = node.visit(query)
                && !self.round.add_list(query, &visit, tracer)
            {
                return true;
            }
            self.read += 1;
        }
        self.noted.clear();
        self.read = 0;
        true
    }

    /// Goes on through the tree, to note the lists of the next round. This may add to this one.
    #[inline]
    pub fn look_ahead(&mut self, query: &Query<'_>, tracer: &mut impl Tracer) {
        while !self.noted.is_full()
            && self.round.has_room()
            && let Some(&frame) = self.path.last()
        {
            self.resume(query, frame, tracer);
        }
    }

    fn start(&mut self, query: &Query<'_>, tracer: &mut impl Tracer) {
        let (image, undecided) = (&query.view.image, query.filters.columns);
        // A sound image takes at most four steps for each entry, of at least four bytes.
        self.fuel = 8 * image.lists.len() as u64;
        let root = Node { undecided, list: 0, level: 0, is_shared: !query.part.is_whole() };
        let in_tree = image.levels[0].below | 1 << image.levels[0].column;
        if query.filters.is_empty {
        } else if query.cutoffs && decidable(undecided, in_tree) == 0 {
            tracer.leaves(0, u32::from(undecided != 0));
            self.round.add(query, root, 0..image.rows, undecided, tracer);
        } else {
            self.path.push(Frame { node: root, entries: None });
        }
    }

    /// Goes on in the list at the end of the path, until it descends or the round is full.
    #[inline(always)]
    fn resume(&mut self, query: &Query<'_>, frame: Frame, tracer: &mut impl Tracer) {
        let (node, top) = (frame.node, self.path.len() - 1);
        let (Some(visit), 1..) = (node.visit(query), self.fuel) else {
            return self.path.clear();
        };
        let Visit { list, level, .. } = visit;
        self.fuel -= 1;
        let has_gaps = (node.undecided & query.filters.gapped) >> level.column & 1 == 1;
        let mut entries = match frame.entries {
            Some(entries) => entries,
            None if has_gaps => {
                let first = visit.overlap(query, tracer).first;
                Overlap { first, ..Overlap::NONE }
            }
            None => visit.overlap(query, tracer),
        };
        if has_gaps && entries.first >= entries.end {
            match visit.seek(query, entries.first) {
                Some(next) => entries = next,
                None => return self.path.truncate(top),
            }
        }

        let mut child = None;
        if query.cutoffs && !(list.plan.has_children && decidable(node.undecided, level.below) != 0)
        {
            self.round.add_leaves(query, &visit, entries, tracer);
            entries.first = entries.first.max(entries.end);
        } else {
            // While the walk has only one way to go, dealing would leave the other parts idle.
            let is_only_way = top == 0
                && frame.entries.is_none()
                && !has_gaps
                && entries.first + 1 == entries.end;
            let deals = node.is_shared && !is_only_way;
            child = self.visit_entries(query, &visit, &mut entries, deals, tracer);
        }
        // A list that is done makes way for its last child, so that it is not read once more.
        match entries.first >= entries.end && !has_gaps {
            true => self.path.truncate(top),
            false => self.path[top].entries = Some(entries),
        }
        self.path.extend(child.map(|node| Frame { node, entries: None }));
    }

    /// Visits `entries` until the round is full, or one has a list that the walk must descend to.
    /// If it `deals`, a small subtree goes to only one part of a split search.
    #[inline(always)]
    fn visit_entries(
        &mut self,
        query: &Query<'_>,
        &Visit { node, ref list, level }: &Visit<'_>,
        entries: &mut Overlap,
        deals: bool,
        tracer: &mut impl Tracer,
    ) -> Option<Node> {
        let image = &query.view.image;
        let depth = usize::from(node.level) + 1;
        let next = image.levels.get(depth);
        let is_long = next.is_some_and(|next| next.entries / 16 > next.lists);
        // A list with none of these columns undecided ends its path, in one visit.
        let gapped = next.map_or(0, |next| query.filters.gapped & 1 << next.column);
        let continuing = next.map_or(0, |next| next.below | gapped);
        // So does a list of leaves, if a round can take it. Telling costs a wait for its header.
        let most_leaves = if query.cutoffs { u32::MAX } else { MAX_LEAVES };
        let is_last = |offset: u32, undecided: u64| {
            decidable(undecided, continuing) == 0 && query.cutoffs
                || undecided & gapped == 0
                    && ListPlan::at(image.lists, offset)
                        .is_some_and(|plan| !plan.has_children && plan.len <= most_leaves)
        };
        let decided = node.undecided & !(1 << level.column);
        while self.fuel > 0
            && let Some((entry, sticks_out)) = entries.pop()
        {
            self.fuel -= 1;
            let undecided = select_unpredictable(sticks_out, node.undecided, decided);

            let positions = || list.start(entry)..list.start(entry + 1);
            let mut child = Node { undecided, level: node.level + 1, ..node };
            if deals && query.part.is_small(&positions()) {
                (child.is_shared, self.dealt) = (false, self.dealt.wrapping_add(1));
                if !query.part.owns(self.dealt) {
                    continue;
                }
            }
            let descends =
                next.is_some() && (decidable(undecided, level.below) != 0 || !query.cutoffs);
            match list.child(entry).filter(|_| descends) {
                Some(offset) if is_last(offset, undecided) => {
                    prefetch_list(query, offset, is_long);
                    self.noted.push(Node { list: offset, ..child });
                    if self.noted.is_full() {
                        break;
                    }
                }
                Some(offset) => {
                    for sibling in (entries.first..entries.end).take(2) {
                        prefetch_list(query, list.child(sibling).unwrap_or(offset), is_long);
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
