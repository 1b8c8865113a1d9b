//! Reading the values of a selection.

use core::fmt;

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;

use super::select::{Searches, Selection};
use crate::data::Data;
use crate::search::View;
use crate::search::reader::{Appended, least_room};
use crate::{ColumnType, Error, Output, Reader, Window, bits};

/// The values of a [`Selection`], from [`reader`](Selection::reader) or [`top`](Selection::top).
pub struct Rows<'s, A: Allocator + Clone = Global> {
    selection: &'s Selection<'s, A>,
    /// The sets of the columns that may be read, and of those that need a validity bitmap.
    pub(super) columns: u64,
    nullable: u64,
    /// The searches that are still to come, and the one that is being read with its first id.
    searches: Option<Searches<'s, A>>,
    reader: Option<(Reader<'s>, u64)>,
    /// Or else the rows of a top k that are still to be read, the last first, and where they lie.
    pub(super) listed: Vec<ListedRow, A>,
    pub(super) views: Vec<SegmentView<'s>, A>,
}

/// A row at a position of one of the views.
#[derive(Clone, Copy)]
pub(super) struct ListedRow {
    pub view: usize,
    pub position: u32,
}

#[derive(Clone, Copy)]
pub(super) struct SegmentView<'s> {
    pub view: View<'s>,
    pub first_id: u64,
}

impl<A: Allocator + Clone> Selection<'_, A> {
    /// A cursor over the ids of the matching rows and their values in `columns`. Naming those here
    /// lets the table choose an order that holds them.
    ///
    /// # Errors
    /// If the table lacks a column.
    pub fn reader(&self, columns: &[usize]) -> Result<Rows<'_, A>, Error> {
        let mut rows = self.no_rows(columns)?;
        rows.searches = Some(self.searches(rows.columns));
        Ok(rows)
    }

    /// A cursor for `columns` that has no rows yet.
    pub(super) fn no_rows(&self, columns: &[usize]) -> Result<Rows<'_, A>, Error> {
        let builder = &self.table.builder;
        let columns = builder.schema.set_of(columns)?;
        Ok(Rows {
            selection: self,
            columns,
            nullable: bits::ones(columns).map(|c| u64::from(self.table.has_nulls(c)) << c).sum(),
            searches: None,
            reader: None,
            listed: Vec::new_in(builder.allocator.clone()),
            views: Vec::new_in(builder.allocator.clone()),
        })
    }
}

impl<A: Allocator + Clone> Rows<'_, A> {
    /// As [`Reader::read`]. Ids are read as [`Output::ids64`], and strings as bytes, since each
    /// segment has a dictionary of its own.
    ///
    /// # Errors
    /// As for `Reader::read`, and for a column that this cursor was not made for.
    pub fn read(&mut self, outputs: &mut [Output<'_>]) -> Result<usize, Error> {
        let room = least_room(outputs.iter().map(|output| self.room(output)))?;
        let mut at = 0;
        while at < room && self.step(outputs, &mut at, room)? {}
        Ok(at)
    }

    /// Reads on in one segment. Returns whether that is done, and another may follow.
    fn step(
        &mut self,
        outputs: &mut [Output<'_>],
        at: &mut usize,
        room: usize,
    ) -> Result<bool, Error> {
        if let Some(&ListedRow { view, .. }) = self.listed.last() {
            let mut positions = [0; 64];
            let same = self.listed.iter().rev().take_while(|row| row.view == view);
            let len =
                positions.iter_mut().zip(same).map(|(slot, row)| *slot = row.position).count();
            let SegmentView { view, first_id } = self.views[view];
            let Appended { end, is_over } =
                Window::reader_at(view, &positions[..len]).append(outputs, *at..room, first_id)?;
            self.listed.truncate(self.listed.len() - (end - *at));
            *at = end;
            return Ok(is_over);
        }
        if self.reader.is_none() {
            let search = self.searches.as_mut().and_then(Iterator::next);
            self.reader = search.map(|search| (search.window.reader(), search.segment.ids.start));
        }
        let Some((reader, first_id)) = &mut self.reader else { return Ok(false) };
        let Appended { end, is_over } = reader.append(outputs, *at..room, *first_id)?;
        *at = end;
        if is_over {
            self.reader = None;
        }
        Ok(is_over)
    }

    fn room(&self, output: &Output<'_>) -> Result<usize, Error> {
        let invalid = |reason| Err(Error::Invalid { column: output.column, reason });
        match (output.column, &output.data) {
            (None, Data::Numbers(ColumnType::U64, _)) => output.room(ColumnType::U64, false),
            (None, _) => invalid("the ids of a table have 64 bits"),
            (_, Data::Codes(_)) => invalid("a table's strings are read as bytes, not as codes"),
            (Some(column), _) => match self.selection.table.schema().kind(column)? {
                _ if self.columns >> column & 1 == 0 => {
                    invalid("the reader was not made for this column")
                }
                kind => output.room(kind, self.nullable >> column & 1 == 1),
            },
        }
    }
}

impl<A: Allocator + Clone> fmt::Debug for Rows<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").finish_non_exhaustive()
    }
}
