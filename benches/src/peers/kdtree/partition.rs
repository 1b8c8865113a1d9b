//! Median splits, down to the smallest leaf size. Trees with larger leaves stop sooner.

use std::ops::Range;

use crate::peers::coding::{Axes, Coding};
use crate::table::Table;

/// The rows of a table in tree order, and the cells that they form.
pub struct Partition {
    pub axes: Axes,
    /// The codes of each axis.
    pub columns: Vec<Vec<u32>>,
    pub ids: Vec<u32>,
}

/// A run of rows.
pub struct Cell {
    pub rows: Range<usize>,
    /// The lowest and the highest code on each axis.
    pub extent: Vec<(u32, u32)>,
    pub split: Option<Split>,
}

/// The codes on `axis` up to `pivot` lie in the first half, and the others in the second.
pub struct Split {
    pub axis: usize,
    pub pivot: u32,
    pub halves: Box<[Cell; 2]>,
}

/// Buffers as long as the table.
struct Scratch {
    keys: Vec<u32>,
    codes: Vec<u32>,
    ids: Vec<u32>,
}

impl Partition {
    /// Splits until each cell has at most `leaf_size` rows or only identical ones.
    pub fn new(table: &Table, columns: &[usize], leaf_size: usize) -> (Self, Cell) {
        // A node keeps its short axes before its long ones.
        let mut columns = columns.to_vec();
        columns.sort_by_cached_key(|&column| Coding::new(table, column).width() > 2);
        let (rows, axes) = (table.rows(), Axes::new(table, &columns));
        let columns = axes.codings.iter().map(|coding| coding.codes(table).collect()).collect();
        let mut partition = Self { axes, columns, ids: (0..rows as u32).collect() };
        let mut scratch = Scratch { keys: vec![0; rows], codes: vec![0; rows], ids: vec![0; rows] };
        let root = partition.cell(0..rows, 0, leaf_size, &mut scratch);
        (partition, root)
    }

    fn cell(
        &mut self,
        rows: Range<usize>,
        turn: usize,
        leaf: usize,
        scratch: &mut Scratch,
    ) -> Cell {
        let widen = |(low, high): (u32, u32), &code: &u32| (low.min(code), high.max(code));
        let extent = |codes: &Vec<u32>| codes[rows.clone()].iter().fold((u32::MAX, 0), widen);
        let extent: Vec<_> = self.columns.iter().map(extent).collect();
        let mut cycle = (turn..turn + extent.len()).map(|turn| turn % extent.len());
        let axis = cycle.find(|&axis| extent[axis].0 < extent[axis].1);
        let split = axis.filter(|_| rows.len() > leaf).map(|axis| {
            let (pivot, middle) = self.split(rows.clone(), axis, scratch);
            let halves = [rows.start..middle, middle..rows.end];
            let halves = Box::new(halves.map(|half| self.cell(half, axis + 1, leaf, scratch)));
            Split { axis, pivot, halves }
        });
        Cell { rows, extent, split }
    }

    /// Reorders `rows`, which differ on `axis`; returns the pivot and where the second half starts.
    ///
    /// Rows that equal the median stay together, on the side that balances the halves better. So
    /// a column of few values is soon decided, and a point lies in exactly one leaf.
    fn split(&mut self, rows: Range<usize>, axis: usize, scratch: &mut Scratch) -> (u32, usize) {
        let (codes, keys) = (&self.columns[axis][rows.clone()], &mut scratch.keys[..rows.len()]);
        keys.copy_from_slice(codes);
        let median = *keys.select_nth_unstable(rows.len() / 2).1;
        let below = codes.iter().filter(|&&code| code < median).count();
        let above = codes.iter().filter(|&&code| code > median).count();
        let (pivot, first_half) =
            if below > above { (median - 1, below) } else { (median, rows.len() - above) };

        keys.copy_from_slice(codes);
        for codes in &mut self.columns {
            separate(&mut codes[rows.clone()], keys, pivot, &mut scratch.codes);
        }
        separate(&mut self.ids[rows.clone()], keys, pivot, &mut scratch.ids);
        (pivot, rows.start + first_half)
    }
}

/// Moves the items whose key exceeds `pivot` behind the others, without a branch to mispredict.
fn separate<T: Copy>(items: &mut [T], keys: &[u32], pivot: u32, spare: &mut [T]) {
    let mut kept = 0;
    for (at, &key) in keys.iter().enumerate() {
        let item = items[at];
        (items[kept], spare[at - kept]) = (item, item);
        kept += usize::from(key <= pivot);
    }
    items[kept..].copy_from_slice(&spare[..keys.len() - kept]);
}
