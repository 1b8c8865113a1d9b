//! Arrow streams, into a table and out of one.

use core::ffi::c_char;

use super::handle::{self, create, elfidx_table, if_wanted, report_on};
use super::select::union;
use crate::arrow::abi::ArrowArrayStream;
use crate::arrow::export::{self, Export, ExportOptions, TopK};
use crate::arrow::import::Import;
use crate::support::allocator::Callbacks;
use crate::support::check::at_most_64;
use crate::support::failure::{Failure, Result};
use crate::support::hosted::Origin;
use crate::support::pointer;
use crate::support::report::report;
use crate::{elfidx_allocator, elfidx_error, elfidx_query, elfidx_sort, elfidx_status};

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
    /// NULL, or a sort. The stream then has only the first `k` rows, sorted by it.
    pub sort: *const elfidx_sort,
    /// As in `elfidx_selection_top`.
    pub k: usize,
    /// The most rows in a batch, which is rounded up to a multiple of 64: at most 2^20, or 0 for
    /// 8,192.
    pub batch_rows: usize,
}

impl elfidx_arrow_options {
    /// A copy of the struct at `options`, or the defaults if that is null.
    unsafe fn read(options: *const Self) -> Result<Self> {
        // SAFETY: the contract. The struct is read whole only once its size says that it is whole,
        // and zeros are a valid value of it.
        unsafe {
            match pointer::optional::<usize>("options", options.cast())? {
                None => Ok(core::mem::zeroed()),
                Some(&size) if size >= size_of::<Self>() => Ok(*options),
                Some(_) => Err(Failure::invalid("set `size` to sizeof(elfidx_arrow_options)")),
            }
        }
    }

    unsafe fn convert<'a>(self) -> Result<ExportOptions<'a>> {
        let batch_rows = export::batch_rows(self.batch_rows)?;
        // SAFETY: the contract.
        unsafe {
            let columns = chosen_columns(self.columns, self.column_count)?;
            let top = match pointer::optional("sort", self.sort)? {
                Some(sort) => Some(TopK { sort: sort.convert()?, k: self.k }),
                None => None,
            };
            let has_ids = !self.id_name.is_null();
            let id_name = has_ids.then(|| pointer::text("id_name", self.id_name)).transpose()?;
            Ok(ExportOptions { columns, id_name, top, batch_rows })
        }
    }
}

/// The columns that a caller has chosen, or `None` for all.
unsafe fn chosen_columns<'a>(columns: *const usize, count: usize) -> Result<Option<&'a [usize]>> {
    at_most_64("columns", count)?;
    if columns.is_null() && count == 0 {
        return Ok(None);
    }
    // SAFETY: the contract.
    unsafe { pointer::slice("columns", columns, count) }.map(Some)
}

/// Runs the body of a function that reads `stream`, and then releases that.
unsafe fn report_import(
    stream: *mut ArrowArrayStream,
    error: *mut elfidx_error,
    body: impl FnOnce(&mut Import) -> Result<()>,
) -> elfidx_status {
    // SAFETY: the contract, by which the stream keeps the rules of Arrow's interface.
    unsafe {
        let mut import = Import::new(stream);
        let status = report(error, || body(&mut import));
        import.explain(error);
        status
    }
}

/// Like `elfidx_table_new`, from all record batches of a stream of the Arrow C stream interface.
/// The table takes the names, the formats and the metadata of its columns. A name that an earlier
/// column has gets a colon and the column's number, as in `id:3`. If the stream fails, the status
/// is `ELFIDX_CALLBACK` and the message has its cause.
///
/// It releases `stream`, even if it fails. One thread at a time may use `stream`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_from_arrow_stream(
    stream: *mut ArrowArrayStream,
    allocator: *const elfidx_allocator,
    table: *mut *mut elfidx_table,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        elfidx_table_from_arrow_columns(stream, core::ptr::null(), 0, allocator, table, error)
    }
}

/// Like `elfidx_table_from_arrow_stream`, for the columns at these positions in the stream, in this
/// sequence. The others may be of any type and any number. NULL `columns` stand for all.
///
/// It releases `stream`, even if it fails. One thread at a time may use `stream`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_from_arrow_columns(
    stream: *mut ArrowArrayStream,
    columns: *const usize,
    column_count: usize,
    allocator: *const elfidx_allocator,
    table: *mut *mut elfidx_table,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report_import(stream, error, |import| {
            create(table, || {
                let allocator = Callbacks::new(allocator)?;
                let chosen = chosen_columns(columns, column_count)?;
                let table = import.new_table(chosen, allocator)?;
                Ok(elfidx_table::new(table, allocator, Origin::Built))
            })
        })
    }
}

/// Like `elfidx_table_append`, for all rows of a stream or none. Where the table has names, formats
/// and metadata, those of the stream must agree, but a type may be spelled in another way. A column
/// of the type null goes into any other. A decimal that needs 128 bits turns a column of
/// `ELFIDX_I64` into one of `ELFIDX_I128`.
///
/// It releases `stream`, even if it fails, and changes `table`, which the stream must not use.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_append_arrow_stream(
    table: *mut elfidx_table,
    stream: *mut ArrowArrayStream,
    first_id: *mut u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        elfidx_table_append_arrow_columns(table, stream, core::ptr::null(), 0, first_id, error)
    }
}

/// Like `elfidx_table_append_arrow_stream`, with the position in the stream of each of the table's
/// columns. NULL `columns` stand for all.
///
/// It releases `stream`, even if it fails, and changes `table`, which the stream must not use.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_append_arrow_columns(
    table: *mut elfidx_table,
    stream: *mut ArrowArrayStream,
    columns: *const usize,
    column_count: usize,
    first_id: *mut u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report_import(stream, error, |import| {
            if_wanted("first_id", first_id, || {
                let &elfidx_table { allocator, origin, .. } = pointer::input("table", table)?;
                let table = handle::get_mut(table)?;
                let chosen = chosen_columns(columns, column_count)?;
                import.append_to(table, origin, chosen, allocator)
            })
        })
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
    // SAFETY: the contract, and `union` keeps the snapshot only in its selection.
    unsafe {
        report_on(table, error, || {
            let stream = pointer::output("stream", stream)?.write(export::released_stream());
            let handle = pointer::input("table", table)?;
            let options = elfidx_arrow_options::read(options)?.convert()?;
            let select = |snapshot| union(snapshot, queries, query_count);
            let export = Export::new(&handle.table, select, &options, handle.allocator)?;
            *stream = export::hand_over(export)?;
            Ok(())
        })
    }
}
