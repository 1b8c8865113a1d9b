//! Appending and deleting rows.

use core::ops::Range;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::Table;
use super::segment::Segment;
use crate::index::fallible::reserve;
use crate::{Column, Error, MAX_COLUMNS};

/// Ids stay positive as signed numbers too.
pub(super) const MAX_IDS: u64 = i64::MAX as u64;

impl<'a, A: Allocator + Clone> Table<'a, A> {
    /// Adds the rows of `columns`, which have the table's types, and returns their ids. A column of
    /// 128 bits also takes integers of 64, and any column takes rows that are all null. Queries see
    /// the rows at once. It also makes the merges that are due, unless
    /// [those are turned off](Self::set_merges_on_append).
    ///
    /// # Errors
    /// If the columns are malformed, differ in length, or do not match the table's, or if memory
    /// runs out. No row is then added.
    pub fn append(&mut self, columns: &[Column<'_>]) -> Result<Range<u64>, Error> {
        self.schema().check(columns)?;
        let rows = columns[0].rows();
        Error::limit("row ids", self.next_id.saturating_add(rows as u64), MAX_IDS)?;
        if rows == 0 {
            // No build will look at the columns, but malformed ones are an error all the same.
            columns.iter().enumerate().try_for_each(|(number, column)| column.check(number))?;
            return Ok(self.next_id..self.next_id);
        }
        let segment_rows = self.segment_rows as usize;
        let mut fresh = Vec::new_in(self.allocator().clone());
        for start in (0..rows).step_by(segment_rows) {
            let end = rows.min(start.saturating_add(segment_rows));
            reserve(&mut fresh, 1)?;
            fresh.push(self.build_segment(columns, start..end)?);
        }
        self.add_segments(fresh, rows as u64)
    }

    /// The segment for some `rows` of the `columns` that are being appended.
    fn build_segment(
        &self,
        columns: &[Column<'_>],
        rows: Range<usize>,
    ) -> Result<Segment<'a, A>, Error> {
        let mut slices = ArrayVec::<_, MAX_COLUMNS>::new();
        for (number, column) in columns.iter().enumerate() {
            let mut slice = column.slice(rows.clone()).as_type(self.schema().kind(number)?);
            slice.is_carried = self.schema().is_carried(number);
            slices.push(slice);
        }
        let first_id = self.next_id + rows.start as u64;
        self.builder.build(&slices, first_id).map_err(|error| match error {
            // The caller counts rows from the start of its own columns.
            Error::BadRow { column, row } => Error::BadRow { column, row: rows.start + row },
            other => other,
        })
    }

    /// Takes the `fresh` segments of the next `rows` ids, and makes the merges that are due.
    pub(super) fn add_segments(
        &mut self,
        fresh: Vec<Segment<'a, A>, A>,
        rows: u64,
    ) -> Result<Range<u64>, Error> {
        let ids = self.next_id..self.next_id + rows;
        debug_assert!(fresh.iter().all(|new| ids.start <= new.ids.start && new.ids.end <= ids.end));
        let before = self.segments.len();
        reserve(&mut self.segments, fresh.len())?;
        self.segments.extend(fresh);
        if self.merges_on_append && self.due().is_some() {
            // A merge may take in the fresh rows before a later one fails. Only the earlier list of
            // segments can undo that.
            let earlier = self.copy_of(&self.segments[..before]);
            let earlier = earlier.inspect_err(|_| self.segments.truncate(before))?;
            self.merge_due().inspect_err(|_| self.segments = earlier)?;
        }
        self.next_id = ids.end;
        Ok(ids)
    }

    /// Deletes the rows with these `ids`, and returns how many were not deleted before. Their
    /// memory returns when their segment is merged.
    ///
    /// The first delete in a segment takes a pass over its ids. Later ones take constant time, or a
    /// binary search once merges have dropped more than half of those ids. Each rollup takes one too.
    ///
    /// # Errors
    /// If an id has never been given out, a segment that was opened from bytes is found damaged, or
    /// memory runs out. No row is then deleted.
    pub fn delete(&mut self, ids: &[u64]) -> Result<u64, Error> {
        if let Some(&id) = ids.iter().find(|&&id| id >= self.next_id) {
            return Err(Error::NoSuchRow { id, next: self.next_id });
        }
        // All memory is taken before the first row is marked, so that a failure deletes none.
        let mut rest = ids;
        while let Some((segment, _)) = self.next_in_one_segment(&mut rest) {
            self.segments[segment].prepare_deletes(ids.len(), &self.builder.allocator)?;
        }
        let mut deleted = 0;
        let mut rest = ids;
        while let Some((segment, own)) = self.next_in_one_segment(&mut rest) {
            deleted += self.segments[segment].delete(own);
        }
        Ok(deleted)
    }

    /// Takes from the front of `ids` the next that one segment spans, and gives its number too.
    fn next_in_one_segment<'i>(&self, ids: &mut &'i [u64]) -> Option<(usize, &'i [u64])> {
        loop {
            let Some(segment) = self.segment_of(*ids.first()?) else {
                ids.split_off_first();
                continue;
            };
            let len = ids.iter().take_while(|id| self.segments[segment].ids.contains(id)).count();
            return Some((segment, ids.split_off(..len)?));
        }
    }

    /// The number of the segment that spans `id`. There may be none if a merge has dropped the row.
    pub(super) fn segment_of(&self, id: u64) -> Option<usize> {
        let segment = self.segments.partition_point(|segment| segment.ids.end <= id);
        self.segments.get(segment).filter(|found| found.ids.start <= id).map(|_| segment)
    }

    /// Limits new segments to this many ids, and with them the time and the memory of one merge.
    /// The default is the most that an image holds, 2³² − 1.
    ///
    /// # Errors
    /// If `rows` is 0.
    pub fn set_segment_rows(&mut self, rows: u32) -> Result<(), Error> {
        if rows == 0 {
            return Err(Error::invalid("a segment must be able to hold a row"));
        }
        self.segment_rows = rows;
        Ok(())
    }
}
