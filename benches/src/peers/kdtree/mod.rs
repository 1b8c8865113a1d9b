//! A k-d tree with columnar leaves.
//!
//! Splits fall at the median and cycle over the columns. Every node knows the box around its rows
//! and their slice of the ids, so a search drops a column once a box lies inside its window and
//! copies a subtree once no column is left.

mod node;
mod partition;
mod search;

use self::node::{Header, Layout, MAX_AXES};
use self::partition::{Cell, Partition};
use self::search::Agenda;
use super::coding::Axes;
use super::fetch::Fetch;
use super::kernel::{BLOCK, Kernel, LANES};
use super::{Engine, Ranked, fastest, queried_columns};
use crate::aligned::{Aligned, LINE};
use crate::table::Table;

const MAX_LEAF_SIZE: usize = 1_024;

/// A k-d tree over at most 13 columns.
pub struct KdTree {
    kernel: Kernel,
    fetch: Fetch,
    leaf_size: usize,
    axes: Axes,
    /// Where each axis lies in a leaf.
    strips: Vec<Strip>,
    /// The axis with the most codes, on which a point lookup sifts its leaf.
    finest: usize,
    /// One to four half cache lines for each node. Siblings are neighbours; the root is node 1.
    nodes: Aligned<u16>,
    layout: Layout,
    /// The same nodes, cut down to what a point lookup needs. A tree with long axes has none.
    forks: Vec<Fork>,
    /// Each leaf column by column, its rows padded to whole blocks.
    leaves: Aligned<u8>,
    /// The row ids in tree order, and a block of padding.
    ids: Aligned<u32>,
    agenda: Agenda,
}

#[derive(Clone, Copy, Default)]
struct Fork {
    /// As in [`Header`].
    link: u32,
    /// As in [`Header`].
    start: u32,
    /// The highest code that leads to the first child. In a leaf, its rows; 0 if it has no lines.
    pivot: u16,
    /// `None` in a leaf.
    axis: Option<u8>,
}

/// One axis of a leaf starts `offset` bytes for each padded row into it.
#[derive(Clone, Copy)]
struct Strip {
    offset: usize,
    width: usize,
}

impl KdTree {
    /// The leaf sizes that [`tuned`](Self::tuned) chooses from.
    pub const LEAF_SIZES: [usize; 4] = [128, 256, 512, MAX_LEAF_SIZE];

    /// A tree over `columns` whose leaves have at most `leaf_size` rows, from 1 to 1,024.
    pub fn new(table: &Table, columns: &[usize], leaf_size: usize, kernel: Kernel) -> Self {
        let (partition, root) = Partition::new(table, columns, leaf_size);
        Self::lay_out(&partition, &root, leaf_size, kernel)
    }

    /// The tree over the columns of `tuning` with the leaf size that answers them soonest.
    pub fn tuned(table: &Table, tuning: &[impl Ranked], kernel: Kernel) -> Self {
        let (partition, root) =
            Partition::new(table, &queried_columns(tuning), Self::LEAF_SIZES[0]);
        let trees = Self::LEAF_SIZES.map(|size| Self::lay_out(&partition, &root, size, kernel));
        fastest(trees.into(), tuning, table.rows())
    }

    /// The most rows that a leaf has, unless they are identical.
    pub fn leaf_size(&self) -> usize {
        self.leaf_size
    }

    fn lay_out(partition: &Partition, root: &Cell, leaf_size: usize, kernel: Kernel) -> Self {
        let codings = &partition.axes.codings;
        assert!(codings.len() <= MAX_AXES, "the k-d tree takes at most {MAX_AXES} columns");
        assert!((1..=MAX_LEAF_SIZE).contains(&leaf_size), "no leaves of {leaf_size} rows");
        let mut row_bytes = 0;
        let strips = codings.iter().map(|coding| {
            row_bytes += coding.width();
            Strip { offset: row_bytes - coding.width(), width: coding.width() }
        });
        let strips: Vec<_> = strips.collect();

        let mut plan =
            Plan { leaf_size, row_bytes, nodes: vec![(root, Fork::default()); 2], lines: 0 };
        plan.place(1);

        let layout = Layout::new(codings);
        let mut nodes = Aligned::zeroed(plan.nodes.len() * layout.size() * LANES);
        let mut leaves = Aligned::zeroed(plan.lines * LINE);
        let records = nodes.chunks_exact_mut(layout.size() * LANES);
        for (record, &(cell, fork)) in records.zip(&plan.nodes).skip(1) {
            let header =
                Header { link: fork.link, start: fork.start, rows: cell.rows.len() as u32 };
            layout.write(record, header, &cell.extent);
            if cell.rows.len() <= leaf_size {
                let leaf = &mut leaves[fork.link as usize * LINE..];
                let padded = cell.rows.len().next_multiple_of(BLOCK);
                for ((coding, strip), codes) in codings.iter().zip(&strips).zip(&partition.columns)
                {
                    let codes = codes[cell.rows.clone()].iter().copied();
                    coding.pack(codes, &mut leaf[strip.offset * padded..]);
                }
            }
        }
        let mut ids = Aligned::zeroed(partition.ids.len() + BLOCK);
        ids[..partition.ids.len()].copy_from_slice(&partition.ids);

        let forks: Vec<_> =
            plan.nodes.iter().filter(|_| layout.long == 0).map(|&(_, fork)| fork).collect();
        let (axes, agenda) = (partition.axes.clone(), Agenda::new(plan.nodes.len(), ids.len()));
        let finest = (0..codings.len()).max_by_key(|&axis| codings[axis].top).unwrap_or(0);
        Self {
            kernel,
            fetch: Fetch::for_data(leaves.len() + size_of_val(&*ids)),
            leaf_size,
            axes,
            strips,
            finest,
            nodes,
            layout,
            forks,
            leaves,
            ids,
            agenda,
        }
    }
}

/// Numbers the nodes and the lines of the leaves, depth first.
struct Plan<'a> {
    leaf_size: usize,
    row_bytes: usize,
    nodes: Vec<(&'a Cell, Fork)>,
    lines: usize,
}

impl Plan<'_> {
    fn place(&mut self, node: usize) {
        let cell = self.nodes[node].0;
        let (start, rows) = (cell.rows.start as u32, cell.rows.len());
        self.nodes[node].1.start = start;
        if rows <= self.leaf_size {
            self.nodes[node].1 =
                Fork { link: self.lines as u32, start, pivot: rows as u16, axis: None };
            self.lines += rows.next_multiple_of(BLOCK) * self.row_bytes / LINE;
        } else if let Some(split) = &cell.split {
            let (first, axis) = (self.nodes.len(), Some(split.axis as u8));
            self.nodes[node].1 =
                Fork { link: first as u32, start, pivot: split.pivot as u16, axis };
            self.nodes.extend(split.halves.iter().map(|half| (half, Fork::default())));
            self.place(first);
            self.place(first + 1);
        }
    }
}

impl<Q: Ranked> Engine<Q> for KdTree {
    fn search(&mut self, query: &Q, out: &mut [u32]) -> usize {
        self.kernel.search(self, query, out)
    }
}
