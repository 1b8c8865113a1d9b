//! The first k rows of a selection, in the order of one column and then of their ids.
//!
//! Each segment finds its own first k by codes. Those lists are then merged: a heap holds the next
//! value of each, and the best list gives all its rows of that value at once. So each segment has
//! one value decoded at a time, however long the strings are. Segments are in the order of their
//! ids, which lets the earlier one win a tie.

use core::cmp::Ordering;
use core::ops::Range;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::decoded::Decoded;
use super::rows::{ListedRow, Rows, SegmentView};
use super::select::Selection;
use crate::index::fallible::{filled, reserve};
use crate::search::aggregate::Coded;
use crate::{Error, Sort, heap};

/// For more rows than this, the matches are counted first, so as to take no room for others.
const MAX_UNCOUNTED: usize = 4096;

impl<A: Allocator + Clone> Selection<'_, A> {
    /// Like [`reader`](Self::reader), for the first `k` rows in the order of `sort`. Rows with
    /// equal values come in the order of their ids, so a longer answer starts with a shorter one.
    ///
    /// # Errors
    /// If the table lacks a column, or memory runs out.
    pub fn top(&self, sort: Sort, k: usize, columns: &[usize]) -> Result<Rows<'_, A>, Error> {
        let mut rows = self.no_rows(columns)?;
        let read = rows.columns | self.table.schema().set_of(&[sort.column])?;
        let allocator = self.table.allocator();
        let mut positions = Vec::new_in(allocator.clone());
        let mut lists = Vec::new_in(allocator.clone());
        for search in self.searches(read) {
            let k = if k > MAX_UNCOUNTED { k.min(search.window.count()) } else { k };
            let mut scratch = filled(search.window.top_words(k), 0, allocator)?;
            let own = search.window.top_positions(sort, k, &mut scratch)?;
            if own.is_empty() {
                continue;
            }
            reserve(&mut positions, own.len())?;
            reserve(&mut lists, 1)?;
            reserve(&mut rows.views, 1)?;
            lists.push(List {
                view: rows.views.len(),
                rest: positions.len()..positions.len() + own.len(),
                is_null: false,
                value: Decoded::new(allocator),
            });
            positions.extend_from_slice(own);
            rows.views.push(SegmentView { view: search.view, first_id: search.segment.ids.start });
        }
        let merger = Merger { sort, views: &rows.views, positions: &positions };
        merger.merge(lists, k, &mut rows.listed)?;
        rows.listed.reverse();
        Ok(rows)
    }
}

/// The best rows of one segment, as far as they are not yet merged.
struct List<A: Allocator> {
    view: usize,
    /// Where they lie among the positions of all lists. It is never empty.
    rest: Range<usize>,
    /// The value of the first of them.
    is_null: bool,
    value: Decoded<A>,
}

struct Merger<'m> {
    sort: Sort,
    views: &'m [SegmentView<'m>],
    positions: &'m [u32],
}

impl Merger<'_> {
    /// Adds the first `k` rows of all `lists` to `merged`.
    fn merge<A: Allocator + Clone>(
        &self,
        mut lists: Vec<List<A>, A>,
        k: usize,
        merged: &mut Vec<ListedRow, A>,
    ) -> Result<(), Error> {
        let k = k.min(self.positions.len());
        reserve(merged, k)?;
        let comes_later = |a: &List<A>, b: &List<A>| self.order(a, b) == Ordering::Greater;
        if lists.len() > 1 {
            lists.iter_mut().try_for_each(|list| self.decode_first(list))?;
            heap::build(&mut lists, comes_later);
        }
        while merged.len() < k {
            let is_alone = lists.len() == 1;
            let best = &mut lists[0];
            let taken = if is_alone { best.rest.len() } else { self.equal_rows(best)? };
            let positions = &self.positions[best.rest.start..][..taken.min(k - merged.len())];
            merged
                .extend(positions.iter().map(|&position| ListedRow { view: best.view, position }));
            best.rest.start += taken;
            if best.rest.is_empty() {
                lists.swap_remove(0);
            } else {
                self.decode_first(best)?;
            }
            heap::sink(&mut lists, 0, comes_later);
        }
        Ok(())
    }

    /// How many rows at the front of `list` have the same value.
    fn equal_rows<A: Allocator>(&self, list: &List<A>) -> Result<usize, Error> {
        let image = &self.views[list.view].view.image;
        let (codec, _) = image.column(self.sort.column)?;
        let code = |position: &u32| image.planes.code(codec, *position);
        let mut codes = self.positions[list.rest.clone()].iter().map(code);
        let first = codes.next();
        Ok(1 + codes.take_while(|&code| Some(code) == first).count())
    }

    fn decode_first<A: Allocator + Clone>(&self, list: &mut List<A>) -> Result<(), Error> {
        let image = &self.views[list.view].view.image;
        let (codec, coding) = image.column(self.sort.column)?;
        let code = image.planes.code(codec, self.positions[list.rest.start]);
        list.is_null = code < coding.first;
        if list.is_null { Ok(()) } else { list.value.set(&Coded { coding, code }) }
    }

    /// The order of the first rows of two lists.
    fn order<A: Allocator + Clone>(&self, a: &List<A>, b: &List<A>) -> Ordering {
        let by_value = match (a.is_null, b.is_null) {
            (false, false) if self.sort.is_descending => b.value.compare(&a.value),
            (false, false) => a.value.compare(&b.value),
            _ if self.sort.has_nulls_first => b.is_null.cmp(&a.is_null),
            _ => a.is_null.cmp(&b.is_null),
        };
        by_value.then(a.view.cmp(&b.view))
    }
}
