//! Searching the k-d tree.
//!
//! A range search first walks the nodes and only notes what it finds, so that it can then fetch
//! slices and leaves well before it reads them.

use std::hint::select_unpredictable;

use super::node::{Header, MAX_AXES};
use super::{KdTree, MAX_LEAF_SIZE, Strip};
use crate::aligned::LINE;
use crate::peers::Ranked;
use crate::peers::coding::{Choice, Window};
use crate::peers::kernel::{BLOCK, Lanes, Search, Vector, bits, first_rows, room};

/// How many slices or leaves are being fetched at any time.
const AHEAD: usize = 4;

type Windows = [Window; MAX_AXES];

/// What a search has yet to do; each list is long enough for any query.
pub struct Agenda {
    /// The pairs of siblings to visit. The root pairs with node 0, which has no rows.
    pairs: Vec<u32>,
    /// Nodes inside the query.
    slices: Vec<Header>,
    /// Leaves on the query's border, each with a bit for every axis that is undecided, and the
    /// codes of the query's list that lie in its box.
    leaves: Vec<(Header, u16, u16)>,
    /// The places in `ids` of matches from leaves that have few.
    strays: Vec<u32>,
}

impl Agenda {
    pub fn new(nodes: usize, ids: usize) -> Self {
        let (slices, leaves) = (vec![Header::default(); nodes], vec![Default::default(); nodes]);
        Self { pairs: vec![0; nodes], slices, leaves, strays: vec![0; ids] }
    }
}

impl<Q: Ranked> Search<Q> for KdTree {
    #[inline(always)]
    fn search_with(&mut self, vector: impl Vector, query: &Q, out: &mut [u32]) -> usize {
        let mut windows = [Window { low: 0, high: u32::MAX }; MAX_AXES];
        let mut fixed = 0;
        for bound in query.bounds() {
            let Some((axis, window)) = self.axes.window(bound) else { return 0 };
            windows[axis] = window;
            fixed += usize::from(window.low == window.high);
        }
        let list = match query.list().map(|list| self.axes.choice(list)) {
            Some(None) => return 0,
            list => list.flatten(),
        };
        if fixed == self.strips.len()
            && let Some(found) = self.look_up(vector, &windows, out)
        {
            return found;
        }
        let list = list.as_ref();
        let (slices, leaves) = match (self.layout.size(), self.layout.long) {
            (1, 0) => self.walk::<1, false>(vector, &windows, list),
            (_, 0) => self.walk::<2, false>(vector, &windows, list),
            (1, _) => self.walk::<1, true>(vector, &windows, list),
            (2, _) => self.walk::<2, true>(vector, &windows, list),
            (3, _) => self.walk::<3, true>(vector, &windows, list),
            _ => self.walk::<4, true>(vector, &windows, list),
        };
        let found = self.copy_slices(slices, out);
        found + self.filter_leaves(vector, leaves, &windows, list, &mut out[found..])
    }
}

impl KdTree {
    /// Follows the one path to a point. `None` without forks, or if that ends in a node without lines.
    #[inline(always)]
    fn look_up(&self, vector: impl Vector, point: &Windows, out: &mut [u32]) -> Option<usize> {
        let mut fork = self.forks.get(1)?;
        while let Some(axis) = fork.axis {
            let second = point[usize::from(axis)].low > fork.pivot.into();
            fork = &self.forks[fork.link as usize + usize::from(second)];
        }
        if fork.pivot == 0 {
            return None;
        }
        let leaf = Header { link: fork.link, start: fork.start, rows: fork.pivot.into() };
        let ((first, padded), rows) = (leaf.place(), leaf.rows as usize);
        let (lines, ids) = (&self.leaves[first..], &self.ids[leaf.start as usize..]);
        let (sieve, last) = (*self.strips.get(self.finest)?, self.strips.last()?);
        // Fetching the whole leaf at once beats waiting twice: for the sieve, then for one row.
        self.fetch.run(lines, 0, (last.offset + last.width) * padded);
        self.fetch.run(ids, 0, rows);

        let mut found = 0;
        for first in (0..rows).step_by(BLOCK) {
            let mut mask = [first_rows(rows - first)];
            let codes = &lines[sieve.offset * padded + first * sieve.width..];
            vector.filter(codes, sieve.width, point[self.finest], &mut mask);
            for row in bits(mask[0]).map(|bit| first + bit) {
                let mut differences = 0;
                for (&Strip { offset, width }, window) in self.strips.iter().zip(point) {
                    let at = offset * padded + row * width;
                    let code = match width {
                        1 => lines[at].into(),
                        _ => u16::from_ne_bytes([lines[at], lines[at + 1]]),
                    };
                    differences |= code ^ window.low as u16;
                }
                out[found] = ids[row];
                found += usize::from(differences == 0);
            }
        }
        Some(found)
    }

    /// Lists the slices and the leaves that the query touches, and returns how many of each.
    ///
    /// Breadth first, so that the loads of a level overlap, and without a branch on any node.
    #[inline(always)]
    fn walk<const SIZE: usize, const LONG: bool>(
        &mut self,
        vector: impl Vector,
        windows: &Windows,
        list: Option<&Choice>,
    ) -> (usize, usize) {
        let (layout, limits) = (self.layout, self.layout.limits(windows));
        let nodes: &[[[Lanes; SIZE]; 2]] = self.nodes.as_chunks().0.as_chunks().0.as_chunks().0;
        let lines = nodes.as_flattened().as_flattened();
        let Agenda { pairs, slices, leaves, .. } = &mut self.agenda;
        let (pairs, slices, leaves) = (&mut pairs[..], &mut slices[..], &mut leaves[..]);
        let (mut visited, mut queued, mut sliced, mut bordering) = (0, 1, 0, 0);
        pairs[0] = 0;
        while visited < queued {
            for node in &nodes[pairs[visited] as usize] {
                let (mut touches, mut undecided) =
                    layout.compare::<SIZE, LONG>(vector, node, &limits);
                let mut chosen = 0;
                if let Some(list) = list {
                    let extent = layout.extent(node.as_flattened(), list.axis);
                    chosen = list.within(extent);
                    touches &= chosen != 0;
                    undecided |= u32::from(extent.low != extent.high) << list.axis;
                }
                let header = Header::of(&node[0]);
                let is_leaf = header.rows as usize <= self.leaf_size;
                let descend = touches & (undecided != 0) & !is_leaf;

                let children = select_unpredictable(descend, header.link / 2, 0);
                for line in 0..SIZE {
                    self.fetch.line(lines, 2 * (SIZE * children as usize + line));
                }
                (pairs[queued], slices[sliced]) = (children, header);
                leaves[bordering] = (header, undecided as u16, chosen as u16);
                queued += usize::from(descend);
                sliced += usize::from(touches & (undecided == 0));
                bordering += usize::from(touches & (undecided != 0) & is_leaf);
            }
            visited += 1;
        }
        (sliced, bordering)
    }

    #[inline(always)]
    fn copy_slices(&self, count: usize, out: &mut [u32]) -> usize {
        let (slices, ids) = (&self.agenda.slices[..count], &*self.ids);
        let (mut found, mut fetched) = (0, 0);
        for (at, slice) in slices.iter().enumerate() {
            while fetched < count.min(at + AHEAD) {
                let Header { start, rows, .. } = slices[fetched];
                self.fetch.announce(&ids[start as usize..][..rows as usize]);
                fetched += 1;
            }
            let slice = &ids[slice.start as usize..][..slice.rows as usize];
            self.fetch.copy(slice, &mut out[found..]);
            found += slice.len();
        }
        found
    }

    #[inline(always)]
    fn filter_leaves(
        &mut self,
        vector: impl Vector,
        count: usize,
        windows: &Windows,
        list: Option<&Choice>,
        out: &mut [u32],
    ) -> usize {
        let (leaves, strays) = (&self.agenda.leaves[..count], &mut self.agenda.strays[..]);
        let (ids, lines) = (&*self.ids, &*self.leaves);
        let (mut found, mut strayed, mut fetched, mut blocks_seen) = (0, 0, 0, 0);
        for (at, &(leaf, undecided, chosen)) in leaves.iter().enumerate() {
            // Reading all ids of a leaf pays if it is cut on few axes, unless the leaves so far
            // had less than a match in each block.
            let is_rich = found + strayed >= blocks_seen;
            let is_dense = |undecided: u16| is_rich & (undecided.count_ones() <= 2);
            while fetched < count.min(at + AHEAD) {
                let (leaf, undecided, _) = leaves[fetched];
                let (first, padded) = leaf.place();
                for axis in bits(undecided.into()) {
                    let Strip { offset, width } = self.strips[axis];
                    self.fetch.run(lines, first + offset * padded, width * leaf.rows as usize);
                }
                if is_dense(undecided) {
                    self.fetch.run(ids, leaf.start as usize, leaf.rows as usize);
                }
                fetched += 1;
            }

            let (first, padded) = leaf.place();
            let mut masks = [u64::MAX; MAX_LEAF_SIZE / BLOCK];
            let masks = &mut masks[..padded / BLOCK];
            if let Some(last) = masks.last_mut() {
                *last >>= padded - leaf.rows as usize;
            }
            for axis in bits(undecided.into()) {
                let Strip { offset, width } = self.strips[axis];
                let codes = &lines[first + offset * padded..];
                match list.filter(|list| list.axis == axis) {
                    Some(list) => vector.filter_list(codes, width, list, chosen.into(), masks),
                    None => vector.filter(codes, width, windows[axis], masks),
                }
            }

            blocks_seen += masks.len();
            let blocks = (leaf.start as usize..).step_by(BLOCK).zip(masks);
            if is_dense(undecided) {
                for (start, &mut mask) in blocks {
                    let ids = ids[start..].first_chunk().expect("the ids are padded");
                    vector.select(mask, ids, room(out, found));
                    found += mask.count_ones() as usize;
                }
            } else {
                for (start, &mut mask) in blocks {
                    vector.positions(mask, start as u32, room(strays, strayed));
                    strayed += mask.count_ones() as usize;
                }
            }
        }
        for (slot, &place) in out[found..].iter_mut().zip(&strays[..strayed]) {
            *slot = ids[place as usize];
        }
        found + strayed
    }
}

impl Header {
    /// A leaf's first byte, and its rows with their padding.
    #[inline(always)]
    fn place(&self) -> (usize, usize) {
        (self.link as usize * LINE, (self.rows as usize).next_multiple_of(BLOCK))
    }
}
