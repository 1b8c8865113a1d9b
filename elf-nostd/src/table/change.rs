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
        self.builder.schema.check(columns)?;
        let (rows, first, most) = (columns[0].rows(), self.next_id, self.segment_rows as usize);
        Error::limit("row ids", first.saturating_add(rows as u64), MAX_IDS)?;
        if rows == 0 {
            columns.iter().enumerate().try_for_each(|(number, column)| column.check(number))?;
            return Ok(first..first);
        }
        let mut fresh = self.copy_of(&[])?;
        for start in (0..rows).step_by(most) {
            let own = start..rows.min(start.saturating_add(most));
            let mut parts = ArrayVec::<_, MAX_COLUMNS>::new();
            for (number, column) in columns.iter().enumerate() {
                let mut part = column.slice(own.clone()).as_type(self.builder.schema.kind(number)?);
                part.is_carried = self.builder.schema.is_carried(number);
                parts.push(part);
            }
            reserve(&mut fresh, 1)?;
            fresh.push(self.builder.segment(&parts, first + start as u64).map_err(|error| {
                match error {
                    Error::BadRow { column, row } => Error::BadRow { column, row: start + row },
                    other => other,
                }
            })?);
        }
        self.add(fresh, rows as u64)
    }

    /// Takes the `fresh` segments of the next `rows` ids, and makes the merges that are due.
    pub(super) fn add(
        &mut self,
        fresh: Vec<Segment<'a, A>, A>,
        rows: u64,
    ) -> Result<Range<u64>, Error> {
        let before = self.segments.len();
        reserve(&mut self.segments, fresh.len())?;
        self.segments.extend(fresh);
        if self.merges_on_append && self.due().is_some() {
            // A merge may take in the fresh rows before a later one fails.
            let earlier = self.copy_of(&self.segments[..before]);
            let earlier = earlier.inspect_err(|_| self.segments.truncate(before))?;
            self.merge_due().inspect_err(|_| self.segments = earlier)?;
        }
        self.next_id += rows;
        Ok(self.next_id - rows..self.next_id)
    }

    /// Deletes the rows with these `ids`, and returns how many were not deleted before. Their
    /// memory returns when their segment is merged.
    ///
    /// The first delete in a segment takes a pass over its ids. Later ones take constant time, or a
    /// binary search once a merge has left gaps among those ids.
    ///
    /// # Errors
    /// If an id has never been given out, or memory runs out. No row is then deleted.
    pub fn delete(&mut self, ids: &[u64]) -> Result<u64, Error> {
        if let Some(&id) = ids.iter().find(|&&id| id >= self.next_id) {
            return Err(Error::NoSuchRow { id, next: self.next_id });
        }
        for &id in ids {
            if let Some(segment) = self.segment_of(id) {
                self.segments[segment].prepare_deletes(&self.builder.allocator)?;
            }
        }
        let mut deleted = 0;
        for &id in ids {
            deleted += u64::from(
                self.segment_of(id).is_some_and(|segment| self.segments[segment].delete(id)),
            );
        }
        Ok(deleted)
    }

    fn segment_of(&self, id: u64) -> Option<usize> {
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
