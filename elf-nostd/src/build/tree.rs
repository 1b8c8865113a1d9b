//! Growing the tree: sort a node's records by its level's column, cut them into entries, descend.

use core::ops::Range;

use super::Room;
use super::records::Field;
use super::sort::Sorter;
use crate::image::{Entry, Labels, LevelRecord, List, ListPlan, MAX_LIST_WORDS};
use crate::shape::{cut, stop};
use crate::{Error, MAX_COLUMNS};

pub(super) struct Tree<'a, 'r> {
    pub sorter: Sorter<'a, 'r>,
    pub fields: &'a [Field],
    pub levels: &'a mut [LevelRecord],
    pub leaf_size: u32,
    pub lists: &'a mut dyn Room,
    pub used: usize,
}

impl Tree<'_, '_> {
    /// Sorts the `rows` records into tree order, writes the lists, and returns their words.
    pub fn grow(&mut self, rows: u32) -> Result<usize, Error> {
        // The list at each depth of the path, and its next entry.
        let mut path = [(self.add_list(0, 0..rows)?, 0); MAX_COLUMNS];
        let mut depth = 0;
        loop {
            let (offset, next) = path[depth];
            let parent = List::at(self.lists.first(self.used)?, offset).and_then(|list| {
                let entries = next..if list.plan.has_children { list.plan.len } else { 0 };
                entries
                    .map(|entry| (list.plan, entry, list.start(entry)..list.start(entry + 1)))
                    .find(|(.., rows)| stop::has_list(rows.len() as u32, self.leaf_size))
            });
            match parent {
                Some((plan, entry, rows)) => {
                    let child = self.add_list(depth + 1, rows)?;
                    plan.link(entry, child, &mut self.lists.first(self.used)?[offset as usize..]);
                    path[depth].1 = entry + 1;
                    depth += 1;
                    path[depth] = (child, 0);
                }
                None if depth == 0 => break,
                None => depth -= 1,
            }
        }
        self.sorter.finish();
        Ok(self.used)
    }

    /// Appends the list at `depth` over `rows`, and returns its word.
    fn add_list(&mut self, depth: usize, rows: Range<u32>) -> Result<u32, Error> {
        let LevelRecord { column, grain, .. } = self.levels[depth];
        let field = self.fields[column as usize];
        let shares = cut::entries(rows.len() as u32, grain);
        self.sorter.start(rows.clone(), field, shares);
        // A list of one entry needs no order.
        let whole =
            (shares == 1).then(|| self.sorter.extent(rows.start as usize..rows.end as usize));

        let (mut len, mut largest, mut is_exact) = (0, 0, true);
        // The codes from the lowest to the highest; 0 once two entries share one.
        let (mut codes, mut previous) = (0_u64, None);
        for entry in entries(&mut self.sorter, rows.clone(), grain, whole) {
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
        let plan = ListPlan::new(len, labels, field.bits.into(), has_children);

        let (offset, end) = (self.used, self.used as u64 + plan.words());
        if end > MAX_LIST_WORDS {
            let reason = "the dimension lists exceed 32 GiB: raise the grains or the leaf size";
            return Err(Error::invalid(reason));
        }
        self.used = end as usize;
        let words = &mut self.lists.first(self.used)?[offset..];
        plan.write(entries(&mut self.sorter, rows, grain, whole), words);
        self.levels[depth].lists += 1;
        self.levels[depth].entries += len;
        Ok(offset as u32)
    }
}

/// The entries of the `rows` that `sorter` has started on, or one with the extent of the `whole`.
fn entries(
    sorter: &mut Sorter<'_, '_>,
    rows: Range<u32>,
    grain: u32,
    whole: Option<(u64, u64)>,
) -> impl Iterator<Item = Entry> {
    let Range { mut start, end } = rows;
    core::iter::from_fn(move || {
        let cut =
            (start < end).then(|| cut::first_cut(start..end, grain, |row| sorter.code(row)))?;
        let rows = core::mem::replace(&mut start, cut)..cut;
        let (low, high) = whole.unwrap_or_else(|| (sorter.code(rows.start), sorter.code(cut - 1)));
        Some(Entry { low, high, rows })
    })
}
