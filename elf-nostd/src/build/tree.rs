//! Writing the tree: sort a node's records by its level's column, cut them into entries, descend.
//!
//! ```text
//! write_list(depth, rows):
//!     sort rows by the column of level depth
//!     cut them into entries, and append their list
//!     for each entry with more than leaf_size rows, if there is another level:
//!         point the entry at write_list(depth + 1, entry.rows)
//! ```
//!
//! The code differs from that in two ways. It keeps the path in an array and does not recurse, so
//! that its stack is small and bounded. And it has no room to hold a list's entries until their
//! layout is known, so it cuts the rows twice: once to plan the list, and once to write it.

use core::ops::Range;

use super::records::CodeField;
use super::sort::{CodeBounds, Sorter};
use crate::growable::Growable;
use crate::image::{Labels, LevelRecord, List, ListEntry, ListPlan, MAX_LIST_WORDS};
use crate::shape::{cut, stop};
use crate::{Error, MAX_COLUMNS};

/// Writes the dimension lists, and leaves the records in tree order.
pub(super) struct TreeWriter<'a, 'r> {
    pub sorter: Sorter<'a, 'r>,
    /// Where each column lies in a record.
    pub fields: &'a [CodeField],
    /// The levels, whose lists and entries are counted as they are written.
    pub levels: &'a mut [LevelRecord],
    pub leaf_size: u32,
    pub lists: &'a mut dyn Growable,
    /// The words of the lists so far.
    pub written: usize,
}

/// A list on the path from the root.
#[derive(Clone, Copy)]
struct OpenList {
    /// Its word among the lists.
    offset: u32,
    /// The entries before this one have their subtrees.
    next_entry: u32,
}

/// An entry whose rows get a list of their own.
struct ParentEntry {
    /// The plan of the list that it lies in.
    plan: ListPlan,
    entry: u32,
    rows: Range<u32>,
}

impl TreeWriter<'_, '_> {
    /// Writes the tree over all `rows` records.
    pub fn write(&mut self, rows: u32) -> Result<(), Error> {
        let root = OpenList { offset: self.append_list(0, 0..rows)?, next_entry: 0 };
        let mut path = [root; MAX_COLUMNS];
        let mut depth = 0;
        loop {
            let list = path[depth];
            match self.next_parent(list)? {
                Some(ParentEntry { plan, entry, rows }) => {
                    let child = self.append_list(depth + 1, rows)?;
                    let lists = self.lists.first_words(self.written)?;
                    plan.link(entry, child, &mut lists[list.offset as usize..]);
                    path[depth].next_entry = entry + 1;
                    depth += 1;
                    path[depth] = OpenList { offset: child, next_entry: 0 };
                }
                None if depth == 0 => break,
                None => depth -= 1,
            }
        }
        self.sorter.finish();
        Ok(())
    }

    /// The next entry of `open` that is not a leaf.
    #[inline]
    fn next_parent(&mut self, open: OpenList) -> Result<Option<ParentEntry>, Error> {
        let list = List::at(self.lists.first_words(self.written)?, open.offset);
        let Some(list) = list.filter(|list| list.plan.has_children) else { return Ok(None) };
        for entry in open.next_entry..list.plan.len {
            let rows = list.start(entry)..list.start(entry + 1);
            if stop::has_list(rows.len() as u32, self.leaf_size) {
                return Ok(Some(ParentEntry { plan: list.plan, entry, rows }));
            }
        }
        Ok(None)
    }

    /// Appends the list at `depth` over `rows`, and returns its word.
    fn append_list(&mut self, depth: usize, rows: Range<u32>) -> Result<u32, Error> {
        let LevelRecord { column, grain, .. } = self.levels[depth];
        let field = self.fields[column as usize];
        let expected_entries = cut::entries(rows.len() as u32, grain);
        self.sorter.start(rows.clone(), field, expected_entries);
        // The rows of a list of one entry are left unsorted.
        let sole_entry = (expected_entries == 1)
            .then(|| self.sorter.bounds(rows.start as usize..rows.end as usize));

        let mut summary = ListSummary::EMPTY;
        for entry in cut_entries(&mut self.sorter, rows.clone(), grain, sole_entry) {
            summary.add(&entry);
        }
        let is_last_level = depth + 1 == self.levels.len();
        let has_children = stop::has_list(summary.most_rows, self.leaf_size) && !is_last_level;
        let plan = ListPlan::new(summary.len, summary.labels(), field.bits.into(), has_children);

        let offset = self.written;
        let end = offset as u64 + plan.words();
        if end > MAX_LIST_WORDS {
            let reason = "the dimension lists exceed 32 GiB: raise the grains or the leaf size";
            return Err(Error::invalid(reason));
        }
        self.written = end as usize;
        let words = &mut self.lists.first_words(self.written)?[offset..];
        plan.write(cut_entries(&mut self.sorter, rows, grain, sole_entry), words);
        self.levels[depth].lists += 1;
        self.levels[depth].entries += plan.len;
        Ok(offset as u32)
    }
}

/// What the layout of a list depends on, for its entries so far.
struct ListSummary {
    len: u32,
    /// The rows of the largest entry.
    most_rows: u32,
    /// Whether each entry has one code.
    is_exact: bool,
    /// Whether each entry's highest code is one more than that of the entry before it.
    is_consecutive: bool,
    /// The highest code of the last entry.
    last_code: Option<u64>,
}

impl ListSummary {
    const EMPTY: Self =
        Self { len: 0, most_rows: 0, is_exact: true, is_consecutive: true, last_code: None };

    #[inline]
    fn add(&mut self, entry: &ListEntry) {
        debug_assert!(!entry.rows.is_empty() && self.last_code <= Some(entry.low));
        self.len += 1;
        self.most_rows = self.most_rows.max(entry.rows.end - entry.rows.start);
        self.is_exact &= entry.low == entry.high;
        self.is_consecutive &= self.last_code.is_none_or(|last| entry.high - last == 1);
        self.last_code = Some(entry.high);
    }

    fn labels(&self) -> Labels {
        Labels::smallest(self.is_exact, self.is_consecutive)
    }
}

/// The entries of the `rows` that `sorter` has started on. If they make one entry, they are not
/// sorted, and `sole_entry` has its codes.
fn cut_entries(
    sorter: &mut Sorter<'_, '_>,
    mut rows: Range<u32>,
    grain: u32,
    sole_entry: Option<CodeBounds>,
) -> impl Iterator<Item = ListEntry> {
    core::iter::from_fn(move || {
        if rows.is_empty() {
            return None;
        }
        let start = rows.start;
        let end = cut::first_cut(rows.clone(), grain, |row| sorter.code(row));
        rows.start = end;
        let CodeBounds { low, high } = sole_entry
            .unwrap_or_else(|| CodeBounds { low: sorter.code(start), high: sorter.code(end - 1) });
        Some(ListEntry { low, high, rows: start..end })
    })
}
