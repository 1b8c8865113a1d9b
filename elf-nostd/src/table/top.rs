//! The first k rows of a selection, sorted by one column and then by id.
//!
//! Each segment finds its own first k, by codes. Codes do not compare across segments, so those
//! lists are merged by their decoded values, in a k-way merge:
//!
//! ```text
//! heap = the lists, by the value of the first row of each
//! until k rows are taken:
//!     take from the best list all its rows of that value
//!     decode its next value, and restore the heap
//! ```
//!
//! So each segment has one value decoded at a time, however long the strings are. The segments
//! ascend by id, which lets the earlier one win a tie. The result is a list of positions, whose
//! values are decoded only as they are read.

use core::cmp::Ordering;
use core::ops::Range;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::decoded::Decoded;
use super::rows::{ListedRow, ListedRows, RowSource, Rows, SegmentView};
use super::select::{SegmentSearch, Selection};
use crate::index::fallible::{filled, reserve};
use crate::planner::router::facts::{Demand, Top};
use crate::search::aggregate::Coded;
use crate::{Error, Sort, heap};

/// For more rows than this, a segment's matches are counted first, so that a huge `k` takes no room
/// for rows that do not exist.
const MAX_UNCOUNTED: usize = 4096;

impl<A: Allocator + Clone> Selection<'_, A> {
    /// Like [`reader`](Self::reader), for the first `k` rows in the order of `sort`. Rows with
    /// equal values come in the order of their ids, so a longer answer starts with a shorter one.
    ///
    /// # Errors
    /// If the table lacks a column, or memory runs out.
    pub fn top(&self, sort: Sort, k: usize, columns: &[usize]) -> Result<Rows<'_, A>, Error> {
        let columns = self.table.schema().set_of(columns)?;
        let sort_column = self.table.schema().set_of(&[sort.column])?;
        let allocator = self.table.allocator();
        let mut candidates = TopCandidates {
            sort,
            views: Vec::new_in(allocator.clone()),
            positions: Vec::new_in(allocator.clone()),
        };
        let mut lists = Vec::new_in(allocator.clone());
        let top = Some(Top { sorted_by: sort_column, wanted: k as f32 });
        for search in self.searches(Demand { top, ..Demand::reading(columns | sort_column) }) {
            if let Some(list) = candidates.add(&search, k)? {
                reserve(&mut lists, 1)?;
                lists.push(list);
            }
        }
        let rows = candidates.merge(lists, k)?;
        let listed = ListedRows { views: candidates.views, rows, done: 0 };
        Ok(self.table.rows_of(columns, RowSource::Listed(listed)))
    }
}

/// The first k rows of each segment.
struct TopCandidates<'s, A: Allocator> {
    sort: Sort,
    /// For each segment that has a match, an image with all columns that are read.
    views: Vec<SegmentView<'s>, A>,
    /// The sorted positions of each of those, one list after another.
    positions: Vec<u32, A>,
}

/// The candidates of one segment, as far as they are not yet merged.
struct CandidateList<A: Allocator> {
    /// Its image, as an index into [`TopCandidates::views`].
    view: usize,
    /// Where they lie in [`TopCandidates::positions`]. This is never empty.
    rest: Range<usize>,
    /// Whether the first of them is null.
    is_null: bool,
    /// Otherwise, its value.
    value: Decoded<A>,
}

impl<'s, A: Allocator + Clone> TopCandidates<'s, A> {
    /// Adds the first `k` rows that `search` finds, and returns their list if there are any. Its
    /// first value is not decoded yet.
    fn add(
        &mut self,
        search: &SegmentSearch<'s, A>,
        k: usize,
    ) -> Result<Option<CandidateList<A>>, Error> {
        let window = &search.window;
        let k = if k > MAX_UNCOUNTED { k.min(window.count()) } else { k };
        let mut scratch = filled(window.top_words(k), 0, self.positions.allocator())?;
        let found = window.top_positions(self.sort, k, &mut scratch)?;
        if found.is_empty() {
            return Ok(None);
        }
        let list = CandidateList {
            view: self.views.len(),
            rest: self.positions.len()..self.positions.len() + found.len(),
            is_null: false,
            value: Decoded::new(self.positions.allocator()),
        };
        reserve(&mut self.positions, found.len())?;
        self.positions.extend_from_slice(found);
        let view = window.move_to_main(&mut self.positions[list.rest.clone()]);
        reserve(&mut self.views, 1)?;
        self.views.push(SegmentView { view, first_id: search.segment.ids.start });
        Ok(Some(list))
    }

    /// The first `k` rows of all `lists`.
    fn merge(
        &self,
        mut lists: Vec<CandidateList<A>, A>,
        k: usize,
    ) -> Result<Vec<ListedRow, A>, Error> {
        let k = k.min(self.positions.len());
        let mut merged = Vec::new_in(self.positions.allocator().clone());
        reserve(&mut merged, k)?;
        // The heap has its greatest item first, so a list counts as less if it comes later.
        let comes_later = |a: &CandidateList<A>, b: &CandidateList<A>| self.compare(a, b).is_gt();
        // A single list is never compared, and needs no value decoded.
        if lists.len() > 1 {
            for list in &mut lists {
                self.decode_first(list)?;
            }
            heap::build(&mut lists, comes_later);
        }
        while merged.len() < k {
            debug_assert!(!lists.is_empty(), "the lists have k rows between them");
            let is_last_list = lists.len() == 1;
            let best = &mut lists[0];
            let taken = if is_last_list { best.rest.len() } else { self.equal_rows(best)? };
            let wanted = taken.min(k - merged.len());
            let positions = &self.positions[best.rest.start..][..wanted];
            let view = best.view;
            merged.extend(positions.iter().map(|&position| ListedRow { view, position }));

            best.rest.start += taken;
            if best.rest.is_empty() {
                lists.swap_remove(0);
            } else {
                self.decode_first(best)?;
            }
            heap::sink(&mut lists, 0, comes_later);
        }
        Ok(merged)
    }

    /// How many rows at the front of `list` have the same value. Within a segment, codes tell that.
    fn equal_rows(&self, list: &CandidateList<A>) -> Result<usize, Error> {
        let image = &self.views[list.view].view.image;
        let (codec, _) = image.column(self.sort.column)?;
        let positions = &self.positions[list.rest.clone()];
        let first_code = image.planes.code(codec, positions[0]);
        let is_equal = |position: &&u32| image.planes.code(codec, **position) == first_code;
        Ok(1 + positions[1..].iter().take_while(is_equal).count())
    }

    /// Notes in `list` the value of its first row.
    fn decode_first(&self, list: &mut CandidateList<A>) -> Result<(), Error> {
        debug_assert!(!list.rest.is_empty());
        let image = &self.views[list.view].view.image;
        let (codec, coding) = image.column(self.sort.column)?;
        let code = image.planes.code(codec, self.positions[list.rest.start]);
        list.is_null = code < coding.first;
        if list.is_null { Ok(()) } else { list.value.set(&Coded { coding, code }) }
    }

    /// Compares the first rows of two lists. The one that comes first in the answer is less.
    fn compare(&self, a: &CandidateList<A>, b: &CandidateList<A>) -> Ordering {
        let by_value = if a.is_null || b.is_null {
            let nulls_last = a.is_null.cmp(&b.is_null);
            if self.sort.has_nulls_first { nulls_last.reverse() } else { nulls_last }
        } else {
            let ascending = a.value.compare(&b.value);
            if self.sort.is_descending { ascending.reverse() } else { ascending }
        };
        by_value.then(a.view.cmp(&b.view))
    }
}
