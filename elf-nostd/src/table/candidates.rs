//! Merging the sorted rows of several segments.
//!
//! Codes do not compare across segments, so the lists are merged by their decoded values, in a
//! k-way merge:
//!
//! ```text
//! heap = the lists, by the values of the first row of each
//! until k rows are taken:
//!     take from the best list all its rows with those values
//!     decode its next values, and restore the heap
//! ```
//!
//! So each segment has one row decoded at a time, however long the strings are. The segments
//! ascend by id, which lets the earlier one win a tie.

use core::cmp::Ordering;
use core::ops::Range;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::decoded::Decoded;
use super::rows::{ListedRow, ListedRows, SegmentView};
use super::select::SegmentSearch;
use crate::index::fallible::reserve;
use crate::search::aggregate::Coded;
use crate::{Error, Sort, heap};

/// The first rows of each segment.
pub(super) struct Candidates<'s, 'q, A: Allocator> {
    sorts: &'q [Sort],
    /// For each segment that has a candidate, an image with all columns that are read.
    views: Vec<SegmentView<'s>, A>,
    /// The sorted positions of each of those, one list after another.
    positions: Vec<u32, A>,
    /// The lists that are not yet merged to their ends.
    lists: Vec<CandidateList, A>,
}

/// The candidates of one segment, as far as they are not yet merged.
struct CandidateList {
    /// Its image, as an index into [`Candidates::views`].
    view: usize,
    /// Where they lie in [`Candidates::positions`]. This is never empty.
    rest: Range<usize>,
}

/// The first row of each list, decoded.
struct FirstRows<'q, A: Allocator> {
    sorts: &'q [Sort],
    /// For each view in turn, a value for each sort.
    values: Vec<SortValue<A>, A>,
}

struct SortValue<A: Allocator> {
    /// The code that was last decoded, if any.
    code: Option<u64>,
    is_null: bool,
    /// The value, unless it is null.
    value: Decoded<A>,
}

impl<'s, 'q, A: Allocator + Clone> Candidates<'s, 'q, A> {
    pub fn new(sorts: &'q [Sort], allocator: &A) -> Self {
        Self {
            sorts,
            views: Vec::new_in(allocator.clone()),
            positions: Vec::new_in(allocator.clone()),
            lists: Vec::new_in(allocator.clone()),
        }
    }

    /// How many rows have been added.
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// Adds the sorted positions that `search` has `found`.
    pub fn add(&mut self, search: &SegmentSearch<'s, A>, found: &[u32]) -> Result<(), Error> {
        if found.is_empty() {
            return Ok(());
        }
        reserve(&mut self.positions, found.len())?;
        reserve(&mut self.views, 1)?;
        reserve(&mut self.lists, 1)?;
        let rest = self.len()..self.len() + found.len();
        self.positions.extend_from_slice(found);
        let view = search.window.move_to_main(&mut self.positions[rest.clone()]);
        self.lists.push(CandidateList { view: self.views.len(), rest });
        self.views.push(SegmentView { view, first_id: search.segment.ids.start });
        Ok(())
    }

    /// The first `k` rows of all lists.
    pub fn merge(self, k: usize) -> Result<ListedRows<'s, A>, Error> {
        let Self { sorts, views, positions, mut lists } = self;
        let allocator = positions.allocator();
        let k = k.min(positions.len());
        let mut rows = Vec::new_in(allocator.clone());
        reserve(&mut rows, k)?;
        let mut firsts = FirstRows { sorts, values: Vec::new_in(allocator.clone()) };
        // A single list is never compared, and needs no value decoded.
        if lists.len() > 1 {
            firsts.make_room(lists.len())?;
            for list in &lists {
                firsts.decode(list.view, &views[list.view], positions[list.rest.start])?;
            }
            heap::build(&mut lists, |a, b| firsts.comes_later(a, b));
        }
        while rows.len() < k {
            debug_assert!(!lists.is_empty(), "the lists have k rows between them");
            let is_last_list = lists.len() == 1;
            let CandidateList { view, ref mut rest } = lists[0];
            let wanted = &positions[rest.start..][..rest.len().min(k - rows.len())];
            let taken = match is_last_list {
                true => wanted.len(),
                false => equal_rows(&views[view], sorts, wanted),
            };
            rows.extend(wanted[..taken].iter().map(|&position| ListedRow { view, position }));
            if rows.len() == k {
                break;
            }

            rest.start += taken;
            if rest.start == rest.end {
                lists.swap_remove(0);
            } else {
                firsts.decode(view, &views[view], positions[rest.start])?;
            }
            heap::sink(&mut lists, 0, |a, b| firsts.comes_later(a, b));
        }
        Ok(ListedRows { views, rows, done: 0, bookmark: None })
    }
}

/// How many rows at the front of `positions` have the same values. Within a segment, codes tell
/// that.
fn equal_rows(segment: &SegmentView<'_>, sorts: &[Sort], positions: &[u32]) -> usize {
    let image = &segment.view.image;
    let is_equal = |position: &&u32| {
        let mut codecs = sorts.iter().filter_map(|sort| image.codecs.get(sort.column));
        codecs.all(|codec| {
            image.planes.code(codec, **position) == image.planes.code(codec, positions[0])
        })
    };
    1 + positions[1..].iter().take_while(is_equal).count()
}

impl<A: Allocator + Clone> FirstRows<'_, A> {
    fn make_room(&mut self, lists: usize) -> Result<(), Error> {
        let len = lists * self.sorts.len();
        reserve(&mut self.values, len)?;
        for _ in 0..len {
            let value = Decoded::new(self.values.allocator());
            self.values.push(SortValue { code: None, is_null: false, value });
        }
        Ok(())
    }

    /// Makes the row at `position` the first of `segment`, which is number `view`.
    fn decode(
        &mut self,
        view: usize,
        segment: &SegmentView<'_>,
        position: u32,
    ) -> Result<(), Error> {
        let image = &segment.view.image;
        for (sort, first) in self.sorts.iter().zip(&mut self.values[view * self.sorts.len()..]) {
            let (codec, coding) = image.column(sort.column)?;
            let code = image.planes.code(codec, position);
            let has_changed = first.code.replace(code) != Some(code);
            first.is_null = code < coding.first;
            if has_changed && !first.is_null {
                first.value.set(&Coded { coding, code })?;
            }
        }
        Ok(())
    }

    /// Whether the first row of `a` comes after that of `b`. The heap has its greatest item first,
    /// so such a list counts as less.
    fn comes_later(&self, a: &CandidateList, b: &CandidateList) -> bool {
        let row = |list: &CandidateList| &self.values[list.view * self.sorts.len()..];
        let pairs = row(a).iter().zip(row(b));
        let mut orderings = self.sorts.iter().zip(pairs).map(|(&sort, (a, b))| a.compare(b, sort));
        orderings.find(|ordering| ordering.is_ne()).unwrap_or(a.view.cmp(&b.view)).is_gt()
    }
}

impl<A: Allocator + Clone> SortValue<A> {
    /// The value that `sort` puts first is less.
    fn compare(&self, other: &Self, sort: Sort) -> Ordering {
        if self.is_null || other.is_null {
            let nulls_last = self.is_null.cmp(&other.is_null);
            if sort.has_nulls_first { nulls_last.reverse() } else { nulls_last }
        } else {
            let ascending = self.value.compare(&other.value);
            if sort.is_descending { ascending.reverse() } else { ascending }
        }
    }
}
