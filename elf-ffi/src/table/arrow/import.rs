//! Making a table from a stream, and appending one.

use core::ffi::{c_char, c_int};

use elf_nostd::{Column, ColumnType, Error, MAX_COLUMNS};

use super::owned::{Held, Node};
use crate::arrow::{self, ArrowArray, ArrowArrayStream, ArrowSchema, Format};
use crate::support::allocator::Callbacks;
use crate::support::failure::{Cause, Failure, Result, at_most_64};
use crate::support::pointer;
use crate::support::report::{print, report};
use crate::table::handle::{self, HostedTable, create, elfidx_table, if_wanted};
use crate::table::schema::text;
use crate::{elfidx_allocator, elfidx_error, elfidx_status};

/// A caller's stream, and the code of its failure, or 0.
struct Source {
    stream: *mut ArrowArrayStream,
    code: c_int,
}

/// The columns of a stream. For a dictionary, the format and the type are those of its values.
struct Fields<'s> {
    count: usize,
    names: [&'s str; MAX_COLUMNS],
    formats: [&'s str; MAX_COLUMNS],
    kinds: [ColumnType; MAX_COLUMNS],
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
        let callback = stream.release.and(callback(stream));
        let callback = callback
            .ok_or(Failure::invalid("the Arrow stream has been released, or lacks a callback"))?;
        let mut out = Held::released();
        // SAFETY: the stream keeps the rules of the interface.
        self.code = unsafe { callback(self.stream, &mut out.0) };
        if self.code != 0 {
            // A call that fails has handed nothing over.
            out.into_inner();
            return Err(Cause::Callback("stream").into());
        }
        Ok(out)
    }

    /// Appends all batches to `table`, and returns the first id.
    unsafe fn drain(&mut self, schema: &ArrowSchema, table: &mut HostedTable) -> Result<u64> {
        let (mut batches, all) =
            (table.batches()?, core::array::from_fn::<_, MAX_COLUMNS, _>(|i| i));
        let children = &all[..table.fields().len()];
        // SAFETY: the stream keeps the rules of the interface, and so does what it gives.
        unsafe {
            while let batch @ Held(ArrowArray { release: Some(_), .. }) =
                self.take(|stream| stream.get_next)?
            {
                arrow::with_children(schema, &batch.0, children, |columns| batches.push(columns))??;
            }
        }
        Ok(table.append_batches(batches)?.start)
    }
}

impl<'s> Fields<'s> {
    unsafe fn of(schema: &'s ArrowSchema) -> Result<Self> {
        // SAFETY: the schema keeps the rules of the interface.
        let children = unsafe {
            if schema.release.is_none() || text("format", schema.format)? != "+s" {
                return Err(Failure::invalid("an Arrow stream must be of record batches"));
            }
            pointer::slice("children", schema.children, arrow::count(schema.n_children)?)?
        };
        at_most_64("columns", children.len())?;
        let mut fields = Self {
            count: children.len(),
            names: [""; _],
            formats: [""; _],
            kinds: [ColumnType::Bytes; _],
        };
        for (column, &child) in children.iter().enumerate() {
            // SAFETY: so do its children.
            unsafe { fields.read(column, child) }.map_err(|failure| failure.in_column(column))?;
        }
        Ok(fields)
    }

    unsafe fn read(&mut self, column: usize, child: *const ArrowSchema) -> Result<()> {
        // SAFETY: the child keeps the rules of the interface.
        unsafe {
            let child = pointer::input("children", child)?;
            let values = pointer::optional("dictionary", child.dictionary)?.unwrap_or(child);
            self.names[column] = if child.name.is_null() { "" } else { text("name", child.name)? };
            self.formats[column] = text("format", values.format)?;
        }
        let format = Format::new(self.formats[column].as_bytes());
        self.kinds[column] = format.storage().ok_or_else(|| format.refusal())?.column_type();
        Ok(())
    }

    /// Columns of these types without rows.
    fn empty(&self) -> [Column<'static>; MAX_COLUMNS] {
        self.kinds.map(|kind| match kind.width() {
            Some(width) => Column::strided(kind, &[], width, 0),
            None => Column::strs(&[]),
        })
    }

    /// Refuses columns whose values would mean something else in `table`.
    fn check(&self, table: &mut HostedTable) -> Result<()> {
        table.append(&self.empty()[..self.count])?;
        for (column, field) in table.fields().enumerate() {
            let differ =
                |own: &str, other: &str| !own.is_empty() && !other.is_empty() && own != other;
            let reason = if differ(field.name, self.names[column]) {
                "it has another name in the Arrow stream"
            } else if differ(meaning(field.format), meaning(self.formats[column])) {
                "it has another type, unit, zone or scale in the Arrow stream"
            } else {
                continue;
            };
            return Err(Error::Invalid { column: Some(column), reason }.into());
        }
        Ok(())
    }
}

/// `format`, without what only says how its values lie.
fn meaning(format: &str) -> &str {
    match format {
        "U" | "vu" => "u",
        "Z" | "vz" => "z",
        _ if format.starts_with("d:") => {
            format.match_indices(',').nth(1).map_or(format, |(end, _)| &format[..end])
        }
        _ => format,
    }
}

/// Runs the body of a function that reads `stream`, and then releases that.
unsafe fn consume(
    stream: *mut ArrowArrayStream,
    error: *mut elfidx_error,
    body: impl FnOnce(&mut Source) -> Result<()>,
) -> elfidx_status {
    let mut source = Source { stream, code: 0 };
    // SAFETY: the contract, and the stream keeps the rules of the interface.
    unsafe {
        let status = report(error, || body(&mut source));
        let Ok(&ArrowArrayStream { get_last_error, release: Some(release), .. }) =
            pointer::input("stream", stream)
        else {
            return status;
        };
        let code = source.code;
        if code != 0
            && let Ok(mut error) = pointer::checked("error", error)
        {
            let message = &mut error.as_mut().message;
            let cause: *const c_char = get_last_error.map_or(core::ptr::null(), |get| get(stream));
            let cause =
                pointer::c_string("cause", cause, message.len()).unwrap_or(b"it gives no cause");
            let cause = cause.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            print(message, &format_args!("the Arrow stream failed with code {code}: {cause}"));
        }
        release(stream);
        status
    }
}

/// Like `elfidx_table_new`, from all record batches of a stream of the Arrow C stream interface.
/// The table takes the names and the formats of its columns. If the stream fails, the status is
/// `ELFIDX_CALLBACK` and the message has its cause.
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
        consume(stream, error, |source| {
            create(table, || {
                let (allocator, schema) =
                    (Callbacks::new(allocator)?, source.take(|stream| stream.get_schema)?);
                let fields = Fields::of(&schema.0)?;
                let mut table = HostedTable::new_in(&fields.empty()[..fields.count], allocator)?;
                table.set_names(&fields.names[..fields.count])?;
                table.set_formats(&fields.formats[..fields.count])?;
                source.drain(&schema.0, &mut table)?;
                Ok((table, allocator))
            })
        })
    }
}

/// Like `elfidx_table_append`, for all rows of a stream or none. Where the table has names and
/// formats, those of the stream must agree, but strings and decimals may lie in another way.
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
        consume(stream, error, |source| {
            if_wanted("first_id", first_id, || {
                let (table, schema) =
                    (handle::get_mut(table)?, source.take(|stream| stream.get_schema)?);
                Fields::of(&schema.0)?.check(table)?;
                source.drain(&schema.0, table)
            })
        })
    }
}
