//! The state of an outgoing stream, and making its schema and its batches.

use elf_nostd::allocator_api2::vec::Vec;
use elf_nostd::table::Rows;
use elf_nostd::{Error, MAX_COLUMNS, Sort};

use super::column::{ColumnBuffers, ExportColumn};
use super::structs::{self, NULLABLE};
use crate::arrow::abi::{ArrowArray, ArrowSchema};
use crate::arrow::held::Held;
use crate::arrow::notes::{NoteKind, OwnedMetadata, Text, stated_format};
use crate::support::allocator::Callbacks;
use crate::support::failure::{Failure, Result};
use crate::support::heap::{Anchor, room_for, zeros};
use crate::support::hosted::{HostedSelection, HostedTable};

const DEFAULT_BATCH_ROWS: usize = 8192;

/// The buffers of a batch are taken before its rows are known, so a batch must not be huge.
const MAX_BATCH_ROWS: usize = 1 << 20;

/// What a stream is to hold.
pub(crate) struct ExportOptions<'a> {
    /// The columns of the table, or `None` for all.
    pub columns: Option<&'a [usize]>,
    /// The name of a further, last column with the row ids, if one is wanted.
    pub id_name: Option<&'a str>,
    /// `None` stands for all matching rows, unsorted.
    pub top: Option<TopK>,
    /// The most rows in a batch, from [`batch_rows`].
    pub batch_rows: usize,
}

/// The first `k` rows, once they are sorted by `sort`.
pub(crate) struct TopK {
    pub sort: Sort,
    pub k: usize,
}

/// The rows of a full batch, for a caller who asks for `wanted`, or with 0 for the default.
pub(crate) fn batch_rows(wanted: usize) -> Result<usize> {
    match wanted {
        0 => Ok(DEFAULT_BATCH_ROWS),
        // Each bitmap then fills whole words.
        1..=MAX_BATCH_ROWS => Ok(wanted.next_multiple_of(64)),
        _ => {
            let limit = MAX_BATCH_ROWS as u64;
            Err(Error::Limit { what: "rows in a batch", found: wanted as u64, limit }.into())
        }
    }
}

/// A search whose rows go out in batches. A field borrows only later ones, which are dropped later.
pub(crate) struct Export {
    rows: Rows<'static, Callbacks>,
    columns: Vec<ExportColumn, Callbacks>,
    /// The format whose notes have the schema's metadata. It is empty if columns were chosen.
    schema_notes: &'static str,
    /// The snapshot.
    pub(super) table: &'static HostedTable,
    _selection: Anchor<HostedSelection>,
    _snapshot: Anchor<HostedTable>,
    /// A copy of the caller's name for the ids.
    id_name: Text,
    batch_rows: usize,
}

impl Export {
    /// Takes a snapshot of `table`, and starts to read the rows that `select` selects of it.
    ///
    /// # Safety
    /// `select` keeps its reference to the snapshot only in the selection that it returns.
    pub unsafe fn new(
        table: &HostedTable,
        select: impl FnOnce(&'static HostedTable) -> Result<HostedSelection>,
        options: &ExportOptions<'_>,
        allocator: Callbacks,
    ) -> Result<Self> {
        // SAFETY: what borrows an anchor is dropped before it, both here and in `Self`.
        let (_snapshot, table) = unsafe { Anchor::new(table.snapshot()?, allocator) }?;
        // SAFETY: as above.
        let (_selection, selection) = unsafe { Anchor::new(select(table)?, allocator) }?;

        let all: [usize; MAX_COLUMNS] = core::array::from_fn(|column| column);
        let numbers = options.columns.unwrap_or(&all[..table.fields().len()]);
        let rows = match options.top {
            Some(TopK { sort, k }) => selection.top(sort, k, numbers)?,
            None => selection.reader(numbers)?,
        };

        let mut columns = room_for(numbers.len() + 1, allocator)?;
        for &number in numbers {
            // The selection has refused any column that the table lacks.
            if let Some(field) = table.fields().nth(number) {
                columns.push(ExportColumn::of(table, number, field, allocator)?);
            }
        }
        if options.id_name.is_some() {
            columns.push(ExportColumn::of_ids());
        }
        let Some(first) = columns.first() else {
            return Err(Failure::invalid("an Arrow stream needs a column or the ids"));
        };
        Ok(Self {
            rows,
            schema_notes: if options.columns.is_none() { first.format } else { "" },
            columns,
            table,
            _selection,
            _snapshot,
            id_name: Text::new(options.id_name.unwrap_or_default(), allocator)?,
            batch_rows: options.batch_rows,
        })
    }

    pub(super) fn allocator(&self) -> Callbacks {
        *self.columns.allocator()
    }

    pub(super) fn schema(&mut self) -> Result<Held<ArrowSchema>> {
        let allocator = self.allocator();
        let mut children = room_for(self.columns.len(), allocator)?;
        for column in &self.columns {
            let is_ids = column.number.is_none();
            let name = if is_ids { self.id_name.as_str() } else { column.name };
            let flags = if is_ids { 0 } else { NULLABLE };
            let format = stated_format(column.format);
            let metadata = OwnedMetadata::of(column.format, NoteKind::Column, allocator)?;
            let no_children = Vec::new_in(allocator);
            children.push(structs::schema(
                format,
                name,
                metadata.into_words(),
                flags,
                no_children,
            )?);
        }
        let metadata = OwnedMetadata::of(self.schema_notes, NoteKind::Schema, allocator)?;
        structs::schema("+s", "", metadata.into_words(), 0, children)
    }

    /// The next batch, or a released array at the end.
    pub(super) fn next_batch(&mut self) -> Result<Held<ArrowArray>> {
        let allocator = self.allocator();
        let (buffers, rows) = self.read()?;
        if rows == 0 {
            return Ok(Held::released());
        }
        let mut children = room_for(self.columns.len(), allocator)?;
        for (column, buffers) in self.columns.iter_mut().zip(buffers) {
            let number = column.number.unwrap_or(0);
            children
                .push(column.array(buffers, rows).map_err(|failure| failure.in_column(number))?);
        }
        // A struct array has one buffer, its validity, which is absent as no row is null.
        let mut validity = room_for(1, allocator)?;
        validity.push(zeros(0, allocator)?);
        structs::array(rows, 0, validity, children)
    }

    /// Reads the next rows into new buffers, and returns those with the number of rows. If not even
    /// one string fits its buffer, it tries again with more room.
    fn read(&mut self) -> Result<(Vec<ColumnBuffers, Callbacks>, usize)> {
        loop {
            let mut buffers = room_for(self.columns.len(), self.allocator())?;
            for column in &self.columns {
                buffers.push(column.buffers(self.batch_rows, self.allocator())?);
            }
            let mut outputs = room_for(self.columns.len(), self.allocator())?;
            for (column, buffers) in self.columns.iter().zip(&mut buffers) {
                outputs.push(column.output(buffers, self.batch_rows));
            }
            let read = self.rows.read(&mut outputs);
            drop(outputs);
            match read {
                Ok(rows) => return Ok((buffers, rows)),
                Err(Error::Length { column, expected, .. }) if self.grow_text(column, expected) => {
                }
                Err(error) => return Err(error.into()),
            }
        }
    }

    /// Makes room for a string of `bytes` wherever column `number` goes out, if that is possible.
    fn grow_text(&mut self, number: usize, bytes: usize) -> bool {
        let mut copies = self.columns.iter_mut().filter(|column| column.number == Some(number));
        copies.all(|column| column.grow_text(bytes))
    }
}
