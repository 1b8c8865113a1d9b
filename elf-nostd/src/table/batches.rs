//! Appending many batches as one: all or nothing, and in few segments however small they are.
//!
//! Small batches are copied into one buffer for each column. Whenever those are full, their rows
//! are appended to a private table with the same tuning. At the end, the real table takes over that
//! one's segments, and shifts their ids past its own.

use core::fmt;
use core::ops::Range;

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::Table;
use super::change::MAX_IDS;
use super::column_buffer::ColumnBuffer;
use crate::index::fallible::reserve;
use crate::{Column, ColumnType, Error, MAX_COLUMNS};

/// Batches are gathered until they take this many bytes, and then become a segment.
const MAX_BUFFERED_BYTES: usize = 1 << 27;

/// Rows on their way into a table, from [`Table::batches`]. It borrows nothing of the table, so one
/// thread can fill it while others search and change that.
///
/// ```
/// use elf_nostd::{Column, Table};
///
/// let mut table = Table::new(&[Column::new::<u8>(&[])])?;
/// let mut batches = table.batches()?;
/// for value in 0..100_u8 {
///     batches.push(&[Column::new(&[value])])?;
/// }
/// assert_eq!(table.append_batches(batches)?, 0..100);
/// assert_eq!(table.segments(), 1);
/// # Ok::<(), elf_nostd::Error>(())
/// ```
pub struct Batches<'a, A: Allocator + Clone = Global> {
    /// The rows that are in segments already, with ids from 0.
    built: Table<'a, A>,
    /// Later rows, one buffer for each column. What a buffer holds past `buffered_rows` is left
    /// from a failed push, and means nothing.
    buffers: Vec<ColumnBuffer<A>, A>,
    buffered_rows: usize,
}

impl<'a, A: Allocator + Clone> Table<'a, A> {
    /// Room for rows that arrive in batches, for [`append_batches`](Self::append_batches). It holds
    /// plain copies of up to 128 MiB and one batch, and builds segments from those.
    ///
    /// # Errors
    /// If memory runs out.
    pub fn batches(&self) -> Result<Batches<'a, A>, Error> {
        let mut buffers = Vec::new_in(self.allocator().clone());
        reserve(&mut buffers, self.fields().len())?;
        for field in self.fields() {
            buffers.push(ColumnBuffer::new(field.column_type, self.allocator())?);
        }
        Ok(Batches { built: self.empty_like(), buffers, buffered_rows: 0 })
    }

    /// Like [`append`](Self::append), for all rows of `batches`.
    ///
    /// # Errors
    /// If the table was tuned or its columns were renamed since it gave `batches`, or if memory
    /// runs out. No row is then added.
    pub fn append_batches(&mut self, mut batches: Batches<'a, A>) -> Result<Range<u64>, Error> {
        let made_for = &batches.built.builder;
        if !self.builder.schema.is(&made_for.schema) || !self.builder.is_tuned_like(made_for) {
            return Err(Error::invalid("the batches are for other columns or another tuning"));
        }
        batches.flush()?;
        let Table { mut segments, next_id: rows, .. } = batches.built;
        Error::limit("row ids", self.next_id + rows, MAX_IDS)?;
        for segment in &mut segments {
            segment.ids = self.next_id + segment.ids.start..self.next_id + segment.ids.end;
        }
        self.add_segments(segments, rows)
    }
}

impl<A: Allocator + Clone> Batches<'_, A> {
    /// Copies the rows of `columns`, which have the table's types.
    ///
    /// # Errors
    /// As for [`Table::append`]. The earlier batches are kept.
    pub fn push(&mut self, columns: &[Column<'_>]) -> Result<(), Error> {
        self.built.schema().check(columns)?;
        columns.iter().enumerate().try_for_each(|(number, column)| column.check(number))?;
        // A dictionary of long strings can take far more room as a plain copy than as it is.
        if columns.iter().map(string_bytes).fold(0, usize::saturating_add) > MAX_BUFFERED_BYTES {
            self.flush()?;
            return self.built.append(columns).map(drop);
        }
        if self.buffers.iter().map(ColumnBuffer::bytes).sum::<usize>() >= MAX_BUFFERED_BYTES {
            self.flush()?;
        }
        for (number, (buffer, column)) in self.buffers.iter_mut().zip(columns).enumerate() {
            buffer.write_at(self.buffered_rows, column, number)?;
        }
        self.buffered_rows += columns[0].rows();
        Ok(())
    }

    /// As [`Table::describe`].
    pub fn describe(&self, error: Error) -> impl fmt::Display {
        self.built.describe(error)
    }

    /// Builds the buffered rows into a segment, and empties the buffers.
    fn flush(&mut self) -> Result<(), Error> {
        let columns: ArrayVec<_, MAX_COLUMNS> =
            self.buffers.iter().map(|buffer| buffer.column(self.buffered_rows)).collect();
        self.built.append(&columns)?;
        drop(columns);
        self.buffered_rows = 0;
        for buffer in &mut self.buffers {
            buffer.truncate(0);
        }
        Ok(())
    }
}

/// The bytes of the strings of all rows of `column`.
fn string_bytes(column: &Column<'_>) -> usize {
    if column.column_type() != ColumnType::Bytes {
        return 0;
    }
    let strings = (0..column.rows()).filter_map(|row| column.string(row));
    strings.map(<[u8]>::len).fold(0, usize::saturating_add)
}

impl<A: Allocator + Clone> fmt::Debug for Batches<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.built.rows() + self.buffered_rows as u64;
        f.debug_struct("Batches").field("rows", &rows).finish_non_exhaustive()
    }
}
