//! The rows of a selection as a stream.

use core::ffi::{c_char, c_int};
use core::ptr;

use elf_nostd::allocator_api2::boxed::Box;
use elf_nostd::allocator_api2::vec::Vec;
use elf_nostd::table::Rows;
use elf_nostd::{Error, MAX_COLUMNS};

use super::buffers::Layout;
use super::import::chosen;
use super::message::Message;
use super::notes::{Kind, OwnedMetadata};
use super::owned::{self, Held, Node, zeros};
use crate::arrow::{ArrowArray, ArrowArrayStream, ArrowSchema};
use crate::support::allocator::Callbacks;
use crate::support::failure::{Cause, Failure, Result};
use crate::support::pointer;
use crate::table::handle::{Anchor, HostedTable, boxed, elfidx_table, report_on, room_for};
use crate::table::schema::{stated_format, text};
use crate::table::select::{HostedSelection, union};
use crate::{elfidx_error, elfidx_query, elfidx_sort, elfidx_status};

/// The interface asks for the platform's `errno`. Linux, the BSDs, macOS and Windows share these.
const ENOMEM: c_int = 12;
const EINVAL: c_int = 22;

/// The buffers of a batch are taken before its rows are known.
const MAX_BATCH_ROWS: usize = 1 << 20;

/// What an outgoing stream holds. Start from zeros, and set `size`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_arrow_options {
    /// `sizeof(elfidx_arrow_options)`, so that the struct can grow.
    pub size: usize,
    /// Up to 64 columns, or NULL for all.
    pub columns: *const usize,
    /// The length of `columns`.
    pub column_count: usize,
    /// NULL, or the name of a further, last column with the row ids as `uint64`.
    pub id_name: *const c_char,
    /// NULL, or the order of which the stream has the first `k` rows.
    pub sort: *const elfidx_sort,
    /// As in `elfidx_selection_top`.
    pub k: usize,
    /// The most rows in a batch, which is rounded up to a multiple of 64: at most 2^20, or 0 for
    /// 8,192.
    pub batch_rows: usize,
}

/// The private data of a stream. A field borrows only later ones, which are dropped later.
struct Export {
    rows: Rows<'static, Callbacks>,
    layouts: Vec<Layout, Callbacks>,
    /// The format whose notes have the schema's metadata, or nothing if columns were chosen.
    schema_notes: &'static str,
    table: &'static HostedTable,
    _selection: Anchor<HostedSelection>,
    _snapshot: Anchor<HostedTable>,
    /// The name of the ids.
    _name: owned::Words,
    batch_rows: usize,
    /// Rows may be lost in a failure, so every later call repeats it.
    failure: Option<Failure>,
    message: Message,
}

impl Export {
    unsafe fn new(
        table: &elfidx_table,
        queries: *const elfidx_query,
        query_count: usize,
        options: &elfidx_arrow_options,
    ) -> Result<Self> {
        let (allocator, all) = (table.allocator, core::array::from_fn::<_, MAX_COLUMNS, _>(|i| i));
        if options.batch_rows > MAX_BATCH_ROWS {
            let (found, limit) = (options.batch_rows as u64, MAX_BATCH_ROWS as u64);
            return Err(Error::Limit { what: "rows in a batch", found, limit }.into());
        }
        let batch_rows =
            if options.batch_rows == 0 { 8192 } else { options.batch_rows.next_multiple_of(64) };
        // SAFETY: the contract. What borrows an anchor or the name is dropped before it, both here
        // and in `Self`.
        unsafe {
            let chosen = chosen(options.columns, options.column_count)?;
            let (_snapshot, table) = Anchor::new(table.table.snapshot()?, allocator)?;
            let (_selection, selection) =
                Anchor::new(union(table, queries, query_count)?, allocator)?;
            let columns = chosen.unwrap_or(&all[..table.fields().len()]);
            let rows = match pointer::optional("sort", options.sort)? {
                Some(sort) => selection.top(sort.convert()?, options.k, columns)?,
                None => selection.reader(columns)?,
            };
            let (mut layouts, mut _name) =
                (room_for(columns.len() + 1, allocator)?, zeros(0, allocator)?);
            for (column, field) in columns.iter().filter_map(|&c| Some((c, table.fields().nth(c)?)))
            {
                layouts.push(Layout::of(column, field, table.has_nulls(column), allocator)?);
            }
            if !options.id_name.is_null() {
                let name = text("id_name", options.id_name)?;
                _name = zeros(name.len() + 1, allocator)?;
                bytemuck::cast_slice_mut(&mut _name)[..name.len()].copy_from_slice(name.as_bytes());
                layouts.push(Layout::of_ids(text("id_name", _name.as_ptr().cast())?));
            }
            if layouts.is_empty() {
                return Err(Failure::invalid("an Arrow stream needs a column or the ids"));
            }
            Ok(Self {
                rows,
                schema_notes: if chosen.is_none() { layouts[0].format } else { "" },
                layouts,
                table,
                _selection,
                _snapshot,
                _name,
                batch_rows,
                failure: None,
                message: Message::EMPTY,
            })
        }
    }

    fn schema(&mut self) -> Result<Held<ArrowSchema>> {
        let allocator = *self.layouts.allocator();
        let mut children = room_for(self.layouts.len(), allocator)?;
        for &Layout { column, name, format, .. } in &self.layouts {
            let metadata = OwnedMetadata::of(format, Kind::Column, allocator)?.into_words();
            let format = stated_format(format);
            let none = room_for(0, allocator)?;
            children.push(owned::schema(format, name, metadata, column.is_some(), none)?);
        }
        let metadata = OwnedMetadata::of(self.schema_notes, Kind::Schema, allocator)?;
        owned::schema("+s", "", metadata.into_words(), false, children)
    }

    /// The next batch, or a released array at the end.
    fn batch(&mut self) -> Result<Held<ArrowArray>> {
        let (allocator, count) = (*self.layouts.allocator(), self.layouts.len());
        let (buffers, rows) = loop {
            let (mut buffers, mut outputs) =
                (room_for(count, allocator)?, room_for(count, allocator)?);
            for layout in &self.layouts {
                buffers.push(layout.buffers(self.batch_rows, allocator)?);
            }
            outputs.extend(
                self.layouts
                    .iter()
                    .zip(&mut buffers)
                    .map(|(layout, own)| layout.output(own, self.batch_rows)),
            );
            let read = self.rows.read(&mut { outputs });
            let Err(error @ Error::Length { column, expected, .. }) = read else {
                break (buffers, read?);
            };
            if !self
                .layouts
                .iter_mut()
                .filter(|layout| layout.column == Some(column))
                .all(|layout| layout.fit(expected))
            {
                return Err(error.into());
            }
        };
        if rows == 0 {
            return Ok(Held::released());
        }
        let (mut children, mut validity) = (room_for(count, allocator)?, room_for(1, allocator)?);
        for (layout, own) in self.layouts.iter_mut().zip(buffers) {
            let column = layout.column.unwrap_or(0);
            children.push(layout.array(own, rows).map_err(|failure| failure.in_column(column))?);
        }
        validity.push(zeros(0, allocator)?);
        owned::array(rows, 0, validity, children)
    }
}

/// Runs one of the stream's callbacks.
unsafe fn give<T: Node>(
    stream: *mut ArrowArrayStream,
    out: *mut T,
    make: fn(&mut Export) -> Result<Held<T>>,
) -> c_int {
    // SAFETY: the interface has it called on a stream that is not released, with room at `out`.
    let (export, out) = unsafe {
        (&mut *(*stream).private_data.cast::<Export>().cast_mut(), pointer::output("out", out))
    };
    let given =
        export.failure.map_or(out, Err).and_then(|out| Ok(out.write(make(export)?.into_inner())));
    let Err(failure) = given else { return 0 };
    export.failure = Some(failure);
    export.message.describe(export.table, failure);
    if matches!(failure.cause, Cause::Core(Error::OutOfMemory { .. })) { ENOMEM } else { EINVAL }
}

unsafe extern "C" fn get_schema(stream: *mut ArrowArrayStream, out: *mut ArrowSchema) -> c_int {
    // SAFETY: the rules of the interface.
    unsafe { give(stream, out, Export::schema) }
}

unsafe extern "C" fn get_next(stream: *mut ArrowArrayStream, out: *mut ArrowArray) -> c_int {
    // SAFETY: the rules of the interface.
    unsafe { give(stream, out, Export::batch) }
}

unsafe extern "C" fn get_last_error(stream: *mut ArrowArrayStream) -> *const c_char {
    // SAFETY: the interface has it called on a stream that is not released.
    unsafe { (*(*stream).private_data.cast::<Export>()).message.0.as_ptr() }
}

unsafe extern "C" fn release(stream: *mut ArrowArrayStream) {
    // SAFETY: the interface has it called once, and the private data is a box from this allocator.
    unsafe {
        let export = (*stream).private_data.cast::<Export>().cast_mut();
        drop(Box::from_raw_in(export, *(*export).layouts.allocator()));
        (*stream).release = None;
    }
}

/// Selects as `elfidx_table_union` does, and makes the rows a stream of the Arrow C stream
/// interface. NULL `options` stand for all columns. A column has its name, its metadata, and the
/// Arrow type that its format states; without one, that of its numbers, or `binary`. After a
/// failure, `stream` is released.
///
/// The stream reads a snapshot, and it and its batches borrow only the allocator's `context`. Their
/// callbacks call the allocator, on whichever thread the consumer uses. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_to_arrow_stream(
    table: *const elfidx_table,
    queries: *const elfidx_query,
    query_count: usize,
    options: *const elfidx_arrow_options,
    stream: *mut ArrowArrayStream,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report_on(table, error, || {
            let released = ArrowArrayStream {
                get_schema: Some(get_schema),
                get_next: Some(get_next),
                get_last_error: Some(get_last_error),
                release: None,
                private_data: ptr::null(),
            };
            let (stream, table) = (
                pointer::output("stream", stream)?.write(released),
                pointer::input("table", table)?,
            );
            let options = match pointer::optional::<usize>("options", options.cast())? {
                None => core::mem::zeroed(),
                Some(&size) if size >= size_of::<elfidx_arrow_options>() => *options,
                Some(_) => {
                    return Err(Failure::invalid("set `size` to sizeof(elfidx_arrow_options)"));
                }
            };
            let export =
                boxed(Export::new(table, queries, query_count, &options)?, table.allocator)?;
            stream.private_data = Box::into_raw(export).cast();
            stream.release = Some(release);
            Ok(())
        })
    }
}
