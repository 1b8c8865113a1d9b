//! Reading the values of a selection.
//!
//! A [`Reader`] decodes the rows of one image into the caller's outputs. [`Rows`] joins the readers
//! of several segments, so that one call fills the outputs as far as there are rows:
//!
//! ```text
//! while the outputs have room:
//!     let the current segment's reader append to them
//!     if it has no more rows: go on to the next segment
//!     else: stop, since the outputs are full or the next string does not fit
//! ```
//!
//! The rows come either from a search that runs as they are read, or from a list that `page`,
//! `top` or `get` made.

use core::fmt;

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;

use super::Table;
use super::schema::Schema;
use super::select::{SegmentSearches, Selection};
use crate::data::Data;
use crate::image::BLOCK;
use crate::planner::router::facts::Demand;
use crate::search::View;
use crate::search::reader::{Appended, least_room};
use crate::{ColumnType, Error, Output, Reader, Window, bits};

/// The most listed rows that are asked for at once, and then given to one reader.
const LISTED_BATCH: usize = 256;

/// The values of some rows, from [`Selection::reader`], [`Selection::page`], [`Selection::top`] or
/// [`Table::get`].
pub struct Rows<'s, A: Allocator + Clone = Global> {
    schema: &'s Schema<A>,
    /// One bit for each column that may be read. The images that were chosen may hold no others.
    columns: u64,
    /// One bit for each of those that can be null in some segment, and so needs a validity bitmap.
    nullable: u64,
    source: RowSource<'s, A>,
}

#[expect(clippy::large_enum_variant, reason = "boxing the reader would make a read allocate")]
pub(super) enum RowSource<'s, A: Allocator + Clone> {
    Searched(SearchedRows<'s, A>),
    Listed(ListedRows<'s, A>),
}

/// All matching rows, as the search of one segment after another finds them.
pub(super) struct SearchedRows<'s, A: Allocator + Clone> {
    /// The segments that have not been begun.
    searches: SegmentSearches<'s, A>,
    /// The segment that has been begun and may have more rows, if any.
    current: Option<SegmentReader<'s>>,
}

struct SegmentReader<'s> {
    reader: Reader<'s>,
    first_id: u64,
}

/// Rows that were found beforehand, and are read in a given sequence.
pub(super) struct ListedRows<'s, A: Allocator> {
    /// The images that the rows lie in.
    pub views: Vec<SegmentView<'s>, A>,
    pub rows: Vec<ListedRow, A>,
    /// How many of `rows` have been read.
    pub done: usize,
    /// The bookmark of the last row, if they are a page.
    pub bookmark: Option<Vec<u8, A>>,
}

#[derive(Clone, Copy)]
pub(super) struct ListedRow {
    /// Its image, as an index into [`ListedRows::views`].
    pub view: usize,
    /// Its place in that image's tree order.
    pub position: u32,
}

/// One image of a segment, and the id that its stored ids are offsets from.
#[derive(Clone, Copy)]
pub(super) struct SegmentView<'s> {
    pub view: View<'s>,
    pub first_id: u64,
}

impl<A: Allocator + Clone> Selection<'_, A> {
    /// A cursor over the ids of the matching rows and their values in `columns`. Naming those here
    /// lets the table choose the image that reads them fastest.
    ///
    /// # Errors
    /// If the table lacks a column.
    pub fn reader(&self, columns: &[usize]) -> Result<Rows<'_, A>, Error> {
        let columns = self.table.schema().set_of(columns)?;
        let searches = self.searches(Demand::reading(columns));
        Ok(self
            .table
            .rows_of(columns, RowSource::Searched(SearchedRows { searches, current: None })))
    }
}

impl<A: Allocator + Clone> Table<'_, A> {
    /// A cursor over the set of `columns`, which all of `source` can read.
    #[inline(always)]
    pub(super) fn rows_of<'s>(&'s self, columns: u64, source: RowSource<'s, A>) -> Rows<'s, A> {
        let mut nullable = 0;
        for column in bits::ones(columns) {
            nullable |= u64::from(self.has_nulls(column)) << column;
        }
        Rows { schema: self.schema(), columns, nullable, source }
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
        match &mut self.source {
            RowSource::Searched(rows) => rows.read(outputs, room),
            RowSource::Listed(rows) => rows.read(outputs, room),
        }
    }

    /// The bytes from which [`Selection::page`] goes on after the last row of this page, however
    /// many of its rows have been read. They can be stored, and hold that row's id and its values in
    /// the sort columns. It is `None` if the page has no rows, or if these rows are no page.
    pub fn bookmark(&self) -> Option<&[u8]> {
        match &self.source {
            RowSource::Searched(_) => None,
            RowSource::Listed(rows) => rows.bookmark.as_deref(),
        }
    }

    /// Checks `output` against the table, and returns the rows that it has room for. That is done
    /// before any segment is read, so a mistake is refused even if no row matches.
    fn room(&self, output: &Output<'_>) -> Result<usize, Error> {
        let invalid = |reason| Err(Error::Invalid { column: output.column, reason });
        // An output without a column takes the ids.
        let Some(column) = output.column else {
            return match output.data {
                Data::Numbers(ColumnType::U64, _) => output.room(ColumnType::U64, false),
                _ => invalid("the ids of a table have 64 bits"),
            };
        };
        if matches!(output.data, Data::Codes(_)) {
            return invalid("a table's strings are read as bytes, not as codes");
        }
        let kind = self.schema.kind(column)?;
        if self.columns >> column & 1 == 0 {
            return invalid("the reader was not made for this column");
        }
        let is_nullable = self.nullable >> column & 1 == 1;
        output.room(kind, is_nullable)
    }
}

impl<A: Allocator + Clone> SearchedRows<'_, A> {
    /// Writes up to `room` rows to `outputs`, which have been checked, and returns how many.
    fn read(&mut self, outputs: &mut [Output<'_>], room: usize) -> Result<usize, Error> {
        let mut written = 0;
        while written < room {
            if self.current.is_none() {
                self.current = self.searches.next().map(|search| SegmentReader {
                    reader: search.window.reader(),
                    first_id: search.segment.ids.start,
                });
            }
            let Some(SegmentReader { reader, first_id }) = &mut self.current else { break };
            let Appended { end, is_over } = reader.append(outputs, written..room, *first_id)?;
            written = end;
            if !is_over {
                break;
            }
            self.current = None;
        }
        Ok(written)
    }
}

impl<A: Allocator> ListedRows<'_, A> {
    /// Writes up to `room` rows to `outputs`, which have been checked, and returns how many.
    fn read(&mut self, outputs: &mut [Output<'_>], room: usize) -> Result<usize, Error> {
        let mut written = 0;
        while written < room && self.done < self.rows.len() {
            // The next rows are read together as far as they lie in one image.
            let unread = &self.rows[self.done..];
            let same_image = unread.iter().take_while(|row| row.view == unread[0].view);
            let mut positions = [0; LISTED_BATCH];
            let mut len = 0;
            for (position, row) in positions.iter_mut().zip(same_image.take(room - written)) {
                *position = row.position;
                len += 1;
            }
            let SegmentView { view, first_id } = self.views[unread[0].view];
            prefetch_rows(&view, outputs, &positions[..len]);
            let mut reader = Window::reader_at(view, &positions[..len]);
            let Appended { end, is_over } = reader.append(outputs, written..room, first_id)?;
            self.done += end - written;
            written = end;
            if !is_over {
                break;
            }
        }
        Ok(written)
    }
}

/// Starts to load what `outputs` take of the rows at `positions`, which lie anywhere in the image.
fn prefetch_rows(view: &View<'_>, outputs: &[Output<'_>], positions: &[u32]) {
    let image = &view.image;
    for output in outputs {
        let Some(codec) = output.column.map(|column| &image.codecs[column]) else {
            let ids = image.ids.as_flattened().as_ptr();
            view.prefetch.groups(positions.iter().map(|&at| [ids.wrapping_add(at as usize)]));
            continue;
        };
        for plane in codec.pieces().map(|piece| image.planes.across(piece.plane)) {
            view.prefetch.groups(positions.iter().map(|at| [plane.address(at / BLOCK as u32)]));
        }
    }
}

impl<A: Allocator + Clone> fmt::Debug for Rows<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").finish_non_exhaustive()
    }
}
