//! Growing the tree: sort a node's records by its level's column, cut them into entries, descend.

use core::ops::Range;

use super::records::{Field, Records};
use super::{Full, sort};
use crate::image::{Entry, Labels, LevelRecord, List, ListPlan, MAX_LIST_WORDS};
use crate::shape::cut::first_cut;
use crate::shape::stop;
use crate::{MAX_COLUMNS, bits};

/// Sorts `records` into tree order, writes the lists, and returns their words.
pub(super) fn grow(
    records: &mut Records<'_>,
    spare: &mut [u64],
    levels: &mut [LevelRecord],
    leaf_size: u32,
    lists: &mut [u64],
) -> Result<u64, Full> {
    let all = 0..records.rows();
    let mut tree = Tree { records, spare, levels, leaf_size, lists, used: 0 };
    // The list at each depth of the path, and its next entry.
    let mut path = [(tree.add_list(0, all)?, 0); MAX_COLUMNS];
    let mut depth = 0;
    loop {
        let (offset, next) = path[depth];
        let list = List::at(tree.lists, offset).ok_or(Full)?;
        let rows = |entry: u32| list.start(entry)..list.start(entry + 1);
        let mut entries = next..if list.plan.has_children { list.plan.len } else { 0 };
        match entries.find(|&entry| stop::has_list(rows(entry).len() as u32, leaf_size)) {
            Some(entry) => {
                let (plan, rows) = (list.plan, rows(entry));
                let child = tree.add_list(depth + 1, rows)?;
                plan.link(entry, child, &mut tree.lists[offset as usize..]);
                path[depth].1 = entry + 1;
                depth += 1;
                path[depth] = (child, 0);
            }
            None if depth == 0 => return Ok(tree.used),
            None => depth -= 1,
        }
    }
}

struct Tree<'a, 'r> {
    records: &'a mut Records<'r>,
    spare: &'a mut [u64],
    levels: &'a mut [LevelRecord],
    leaf_size: u32,
    lists: &'a mut [u64],
    used: u64,
}

impl Tree<'_, '_> {
    /// Appends the list at `depth` over `rows`, and returns its word.
    fn add_list(&mut self, depth: usize, rows: Range<u32>) -> Result<u32, Full> {
        let LevelRecord { column, grain, .. } = self.levels[depth];
        let (field, stride) = (self.records.fields[column as usize], self.records.stride);
        sort::sort(self.records.get_mut(&rows), stride, field, self.spare);

        let cuts = Cuts { records: self.records, field, grain, rows };
        let (mut len, mut largest, mut is_exact) = (0, 0, true);
        // The codes from the lowest to the highest; 0 once two entries share one.
        let (mut codes, mut previous) = (0_u64, None);
        for entry in cuts.clone() {
            is_exact &= entry.low == entry.high;
            codes = match previous.replace(entry.high) {
                None => 1,
                Some(high) if high == entry.low || codes == 0 => 0,
                Some(high) => codes.saturating_add(entry.high - high),
            };
            largest = largest.max(entry.rows.end - entry.rows.start);
            len += 1;
        }
        let labels = Labels::of(is_exact, len.into(), codes);
        let has_children = stop::has_list(largest, self.leaf_size) && depth + 1 < self.levels.len();
        let plan = ListPlan::new(len, labels, bits::width(field.mask), has_children);

        let offset = self.used;
        self.used += plan.words();
        if self.used > MAX_LIST_WORDS.min(self.lists.len() as u64) {
            return Err(Full);
        }
        plan.write(cuts, &mut self.lists[offset as usize..self.used as usize]);
        self.levels[depth].lists += 1;
        self.levels[depth].entries += len;
        Ok(offset as u32)
    }
}

/// The entries of a sorted stretch of records.
#[derive(Clone)]
struct Cuts<'a, 'r> {
    records: &'a Records<'r>,
    field: Field,
    grain: u32,
    rows: Range<u32>,
}

impl Iterator for Cuts<'_, '_> {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        let Range { start, end } = self.rows;
        if start == end {
            return None;
        }
        let code = |row: u32| self.records.code(self.field, row);
        let cut = first_cut(start..end, self.grain, code);
        self.rows.start = cut;
        Some(Entry { low: code(start), high: code(cut - 1), rows: start..cut })
    }
}
