//! Rows by id: reading them, and testing whether they match.
//!
//! Both go through the [map](super::positions) of a segment's image of all columns.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::deletes::is_marked;
use super::rows::{ListedRow, ListedRows, RowSource, Rows, SegmentView};
use super::segment::Segment;
use super::{Selection, Table};
use crate::Error;
use crate::image::{Image, PositionMap};
use crate::index::fallible::{filled, reserve};
use crate::search::View;
use crate::search::union::passes_any;

/// The entries of a map that are asked for before the first of them is read.
const IDS_AT_A_TIME: usize = 512;

/// A segment, ready to find rows by id.
struct OpenSegment<'s, A: Allocator> {
    /// Its place in the table's list.
    number: usize,
    segment: &'s Segment<'s, A>,
    image: Image<'s>,
    map: PositionMap<'s>,
}

impl<A: Allocator + Clone> Table<'_, A> {
    /// A cursor over the rows with these `ids`, in that sequence, and their values in `columns`.
    ///
    /// ```
    /// use elf_nostd::{Column, Error, Output, Table};
    ///
    /// let mut table = Table::new(&[Column::new(&[10, 20, 30])])?;
    /// let mut values = [0; 2];
    /// table.get(&[2, 0], &[0])?.read(&mut [Output::new(0, &mut values)])?;
    /// assert_eq!(values, [30, 10]);
    ///
    /// table.delete(&[2])?;
    /// assert_eq!(table.get(&[2, 0], &[0]).unwrap_err(), Error::NoSuchRow { id: 2, next: 3 });
    /// # Ok::<(), elf_nostd::Error>(())
    /// ```
    ///
    /// To skip the ids that have no row, [restrict](Selection::within) a selection to them instead.
    /// Unless tuning has done so, the first call for a segment passes over its ids, and keeps up
    /// to four bytes for each.
    ///
    /// # Errors
    /// [`Error::NoSuchRow`] with the first id that is deleted or was never given out. Also if the
    /// table lacks a column, or memory runs out.
    pub fn get(&self, ids: &[u64], columns: &[usize]) -> Result<Rows<'_, A>, Error> {
        let columns = self.schema().set_of(columns)?;
        let mut rows = filled(ids.len(), ListedRow { view: 0, position: 0 }, self.allocator())?;
        let mut views = Vec::new_in(self.allocator().clone());
        let mut view_numbers = filled(self.segments.len(), None, self.allocator())?;
        let mut done = 0;
        while let Some(&first) = ids.get(done) {
            // The next ids are found together, as far as they lie in one segment.
            let open = self.open_segment(first)?;
            let next_ids = ids[done..].iter().take(IDS_AT_A_TIME);
            let own_ids = next_ids.take_while(|id| open.segment.ids.contains(id));
            let view = View::new(open.image);
            let view_number = *view_numbers[open.number].get_or_insert(views.len());
            if view_number == views.len() {
                reserve(&mut views, 1)?;
                views.push(SegmentView { view, first_id: open.segment.ids.start });
            }
            view.prefetch.groups(own_ids.clone().map(|&id| open.map.addresses(open.offset(id))));
            for (row, &id) in rows[done..].iter_mut().zip(own_ids) {
                let position = open.position(id).ok_or_else(|| self.no_such_row(id))?;
                *row = ListedRow { view: view_number, position };
                done += 1;
            }
        }
        Ok(self.rows_of(
            columns,
            RowSource::Listed(ListedRows { views, rows, done: 0, bookmark: None }),
        ))
    }

    /// The segment that spans `id`.
    fn open_segment(&self, id: u64) -> Result<OpenSegment<'_, A>, Error> {
        let number = self.segment_of(id).ok_or(self.no_such_row(id))?;
        let segment = &self.segments[number];
        Ok(OpenSegment {
            number,
            segment,
            image: segment.image(0)?,
            map: segment.map(self.allocator())?,
        })
    }

    fn no_such_row(&self, id: u64) -> Error {
        Error::NoSuchRow { id, next: self.next_id }
    }
}

impl<A: Allocator + Clone> Selection<'_, A> {
    /// Whether the row with `id` is among the matching rows. It searches nothing, and reads only
    /// that row. A [part](Self::part) answers for the whole selection.
    ///
    /// # Errors
    /// [`Error::NoSuchRow`] if the row is deleted or the id was never given out. Also if memory
    /// runs out, as for [`Table::get`].
    pub fn matches(&self, id: u64) -> Result<bool, Error> {
        let open = self.table.open_segment(id)?;
        let position = open.position(id).ok_or(self.table.no_such_row(id))?;
        let is_within = self.members().is_none_or(|members| members.contains(id));
        Ok(is_within && passes_any(&open.image, self.windows.of_segment(open.number), position))
    }
}

impl<A: Allocator + Clone> OpenSegment<'_, A> {
    /// How the image stores `id`, which the segment spans.
    #[inline(always)]
    fn offset(&self, id: u64) -> u32 {
        (id - self.segment.ids.start) as u32
    }

    /// The position of the row with `id`, which the segment spans, unless that row is deleted.
    #[inline(always)]
    fn position(&self, id: u64) -> Option<u32> {
        let position = self.map.find(&self.image, self.offset(id))?;
        (!is_marked(self.segment.marks(0), position)).then_some(position)
    }
}
