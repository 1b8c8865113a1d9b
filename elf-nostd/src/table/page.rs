//! Pages: the first k rows of a selection after a bookmark, sorted by some columns and then by id.
//!
//! ```text
//! for each segment:
//!     find its first k rows after the bookmark's values, by its own codes
//! merge those lists by their values, and keep the first k rows
//! write the values of the last as the next bookmark
//! ```
//!
//! The result is a list of positions, whose values are decoded only as they are read.

use allocator_api2::alloc::Allocator;
use arrayvec::ArrayVec;

use super::bookmark::{Bookmark, write_bookmark};
use super::candidates::Candidates;
use super::rows::{ListedRows, RowSource, Rows};
use super::select::Selection;
use crate::index::fallible::filled;
use crate::planner::router::facts::{Demand, Top};
use crate::search::{After, MAX_SORTS};
use crate::{Error, Sort};

/// For more rows than this, a segment's matches are counted first, so that a huge `k` takes no room
/// for rows that do not exist.
const MAX_UNCOUNTED: usize = 4096;

impl<A: Allocator + Clone> Selection<'_, A> {
    /// Like [`reader`](Self::reader), for the first `k` rows in the order of `sort`. Rows with
    /// equal values come in the order of their ids, so a longer answer starts with a shorter one.
    /// They are the rows of a first [`page`](Self::page), without a bookmark.
    ///
    /// # Errors
    /// If the table lacks a column, or memory runs out.
    pub fn top(&self, sort: Sort, k: usize, columns: &[usize]) -> Result<Rows<'_, A>, Error> {
        let columns = self.table.schema().set_of(columns)?;
        let listed = self.first_rows(&[sort], None, k, columns)?;
        Ok(self.table.rows_of(columns, RowSource::Listed(listed)))
    }

    /// Like [`reader`](Self::reader), for the first `k` rows that come `after` a
    /// [bookmark](Rows::bookmark), or without one for the first `k` of all. The rows are sorted by
    /// up to 8 `sorts`, of which the first counts most, and then by rising id.
    ///
    /// A bookmark holds the values and the id of a row, so it stays valid when the table changes,
    /// even if that row is deleted. No row before it is sorted, however many there are.
    ///
    /// ```
    /// use elf_nostd::{Column, Output, Predicate, Sort, Table};
    ///
    /// let table = Table::new(&[Column::strs(&["b", "a", "b", "a"]), Column::new(&[1, 2, 3, 4])])?;
    /// let selection = table.select([Predicate::ge(1, 0)])?;
    /// let sorts = [Sort::ascending(0), Sort::descending(1)];
    /// let first = selection.page(&sorts, None, 3, &[])?;
    /// let mut second = selection.page(&sorts, first.bookmark(), 3, &[])?;
    ///
    /// let mut ids = [9; 3];
    /// assert_eq!(second.read(&mut [Output::ids64(&mut ids)])?, 1);
    /// assert_eq!(ids[0], 0);
    /// # Ok::<(), elf_nostd::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the table lacks a column, there are more than 8 sorts, or memory runs out. If the bookmark
    /// is damaged, is of a later version, or was made for other sorts or other types of columns.
    pub fn page(
        &self,
        sorts: &[Sort],
        after: Option<&[u8]>,
        k: usize,
        columns: &[usize],
    ) -> Result<Rows<'_, A>, Error> {
        let schema = self.table.schema();
        let columns = schema.set_of(columns)?;
        Error::limit("sorts", sorts.len() as u64, MAX_SORTS as u64)?;
        // A second sort by one column can decide nothing.
        let mut distinct = ArrayVec::<Sort, MAX_SORTS>::new();
        for &sort in sorts {
            schema.kind(sort.column)?;
            if distinct.iter().all(|earlier| earlier.column != sort.column) {
                distinct.push(sort);
            }
        }
        let sorts = &distinct;

        let after = after.map(|bytes| Bookmark::read(bytes, sorts, schema)).transpose()?;
        let mut listed = self.first_rows(sorts, after.as_ref(), k, columns)?;
        if let Some(last) = listed.rows.last() {
            let segment = &listed.views[last.view];
            let bytes = write_bookmark(segment, last.position, sorts, self.table.allocator())?;
            listed.bookmark = Some(bytes);
        }
        Ok(self.table.rows_of(columns, RowSource::Listed(listed)))
    }

    /// The first `k` rows `after` a bookmark, in images that have the set of `columns`.
    fn first_rows(
        &self,
        sorts: &[Sort],
        after: Option<&Bookmark<'_>>,
        k: usize,
        columns: u64,
    ) -> Result<ListedRows<'_, A>, Error> {
        let allocator = self.table.allocator();
        let mut read = columns;
        for sort in sorts {
            read |= self.table.schema().set_of(&[sort.column])?;
        }
        let top = sorts.first().map(|sort| Top { sorted_by: 1 << sort.column, wanted: k as f32 });

        let mut candidates = Candidates::new(sorts, allocator);
        for search in self.searches(Demand { top, ..Demand::reading(read) }) {
            let ids = &search.segment.ids;
            // The segments ascend by id, so a page by id alone needs few of them.
            if sorts.is_empty() && candidates.len() >= k {
                break;
            }
            if sorts.is_empty() && after.is_some_and(|after| after.id >= ids.end) {
                continue;
            }
            let after = after.map(|after| After {
                values: &after.values,
                next_id: after.id.saturating_add(1).saturating_sub(ids.start),
            });
            let window = &search.window;
            let k = if k > MAX_UNCOUNTED { k.min(window.count()) } else { k };
            let mut scratch = filled(window.page_words(sorts, k), 0, allocator)?;
            candidates.add(&search, window.page_positions(sorts, after, k, &mut scratch)?)?;
        }
        candidates.merge(k)
    }
}
