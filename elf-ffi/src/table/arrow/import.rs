//! Making a table from a stream, and appending one.

use core::ffi::c_int;

use super::fields::Fields;
use super::load::Load;
use super::message::Message;
use super::owned::{Held, Node};
use crate::arrow::{Array, ArrowArray, ArrowArrayStream, ArrowSchema};
use crate::support::allocator::Callbacks;
use crate::support::failure::{Cause, Failure, Result, at_most_64};
use crate::support::pointer;
use crate::support::report::report;
use crate::table::handle::{self, HostedTable, create, elfidx_table, if_wanted};
use crate::{elfidx_allocator, elfidx_error, elfidx_status};

/// A caller's stream, and why reading it failed.
struct Source {
    stream: *mut ArrowArrayStream,
    message: Message,
}

impl Source {
    /// What one of the stream's callbacks gives.
    unsafe fn take<T: Node>(
        &mut self,
        callback: impl FnOnce(
            &ArrowArrayStream,
        )
            -> Option<unsafe extern "C" fn(*mut ArrowArrayStream, *mut T) -> c_int>,
    ) -> Result<Held<T>> {
        // SAFETY: the contract.
        let stream = unsafe { pointer::input("stream", self.stream) }?;
        let get_last_error = stream.get_last_error;
        let callback = stream.release.and(callback(stream));
        let callback = callback
            .ok_or(Failure::invalid("the Arrow stream has been released, or lacks a callback"))?;
        let mut out = Held::released();
        // SAFETY: the stream keeps the rules of the interface.
        let code = unsafe { callback(self.stream, &mut out.0) };
        if code == 0 {
            return Ok(out);
        }
        // A call that fails has handed nothing over.
        out.into_inner();
        // SAFETY: the last call has failed, and the cause is a C string until the next one.
        let cause = unsafe {
            let cause = get_last_error.map_or(core::ptr::null(), |get| get(self.stream));
            pointer::c_string("cause", cause, size_of::<Message>()).unwrap_or(b"it gives no cause")
        };
        let cause = cause.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        self.message.say(format_args!("the Arrow stream failed with code {code}: {cause}"));
        Err(Cause::Callback("stream").into())
    }

    /// Appends the `fields` of all batches to `table`, and returns the first id.
    unsafe fn drain(
        &mut self,
        schema: &ArrowSchema,
        fields: &Fields<'_>,
        table: &mut HostedTable,
    ) -> Result<u64> {
        let mut load = Load::new(table)?;
        // An ordered dictionary is checked again only if the batch before had another one.
        let keeps_batch = fields.columns.iter().any(|own| own.data_type.has_ordered_dictionary);
        let mut earlier: Option<Held<ArrowArray>> = None;
        // SAFETY: the stream keeps the rules of the interface, and so does what it gives.
        unsafe {
            while let batch @ Held(ArrowArray { release: Some(_), .. }) =
                self.take(|stream| stream.get_next)?
            {
                let array = Array::new(schema, &batch.0)?.after(earlier.as_ref().map(|it| &it.0));
                load.push(array, fields, &mut self.message)?;
                // The dictionaries of a batch without rows have not been looked at.
                if keeps_batch && array.rows > 0 {
                    earlier = Some(batch);
                }
            }
        }
        load.finish()
    }
}

/// The columns that a caller has chosen, or `None` for all.
pub(super) unsafe fn chosen<'a>(
    columns: *const usize,
    count: usize,
) -> Result<Option<&'a [usize]>> {
    at_most_64("columns", count)?;
    let is_all = columns.is_null() && count == 0;
    // SAFETY: the contract.
    (!is_all).then(|| unsafe { pointer::slice("columns", columns, count) }).transpose()
}

/// Runs the body of a function that reads `stream`, and then releases that.
unsafe fn consume(
    stream: *mut ArrowArrayStream,
    error: *mut elfidx_error,
    body: impl FnOnce(&mut Source) -> Result<()>,
) -> elfidx_status {
    let mut source = Source { stream, message: Message::EMPTY };
    // SAFETY: the contract, and the stream keeps the rules of the interface.
    unsafe {
        let status = report(error, || body(&mut source));
        source.message.write_to(error);
        if let Ok(&ArrowArrayStream { release: Some(release), .. }) =
            pointer::input("stream", stream)
        {
            release(stream);
        }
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
/// order. The others may be of any type and any number. NULL `columns` stand for all.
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
        consume(stream, error, |source| {
            create(table, || {
                let allocator = Callbacks::new(allocator)?;
                let chosen = chosen(columns, column_count)?;
                let schema = source.take(|stream| stream.get_schema)?;
                let fields = Fields::of(&schema.0, chosen, allocator, &mut source.message)?;
                let mut table = fields.table(&mut source.message)?;
                source.drain(&schema.0, &fields, &mut table)?;
                Ok(elfidx_table::new(table, allocator))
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
        consume(stream, error, |source| {
            if_wanted("first_id", first_id, || {
                let &elfidx_table { allocator, is_opened, .. } = pointer::input("table", table)?;
                let table = handle::get_mut(table)?;
                let chosen = chosen(columns, column_count)?;
                let schema = source.take(|stream| stream.get_schema)?;
                let fields = Fields::of(&schema.0, chosen, allocator, &mut source.message)?;
                let mut relabelled = fields.relabelled(table, is_opened)?;
                let target = relabelled.as_mut().unwrap_or(table);
                fields.check(target, &mut source.message)?;
                let first_id = source.drain(&schema.0, &fields, target)?;
                if let Some(relabelled) = relabelled {
                    *table = relabelled;
                }
                Ok(first_id)
            })
        })
    }
}
