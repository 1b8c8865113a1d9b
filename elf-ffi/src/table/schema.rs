//! The columns of a table: their types, names and formats.

use core::ffi::c_char;

use elf_nostd::MAX_COLUMNS;
use elf_nostd::table::Field;

use super::handle::{self, ask, elfidx_table, report_on};
use crate::arrow::notes::{set_stated_formats, stated_format};
use crate::support::check::at_most_64;
use crate::support::failure::Result;
use crate::support::pointer;
use crate::support::report::report;
use crate::{elfidx_error, elfidx_status};

/// What a table knows of one column. Its strings have no terminator.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_field {
    /// Empty unless the column was given one.
    pub name: *const c_char,
    /// In bytes.
    pub name_length: usize,
    /// What the values mean to the host. Empty unless the column was given one.
    pub format: *const c_char,
    /// In bytes.
    pub format_length: usize,
    /// An `elfidx_column_type`.
    pub column_type: u32,
    /// As in `elfidx_column_carried`.
    pub is_carried: bool,
    reserved: [u64; 4],
}

impl From<Field<'_>> for elfidx_field {
    fn from(Field { name, column_type, format, is_carried, .. }: Field<'_>) -> Self {
        let format = stated_format(format);
        Self {
            name: name.as_ptr().cast(),
            name_length: name.len(),
            format: format.as_ptr().cast(),
            format_length: format.len(),
            column_type: column_type as u32,
            is_carried,
            reserved: [0; _],
        }
    }
}

/// The `count` C strings of `list`, followed by empty ones.
unsafe fn texts<'a>(
    name: &'static str,
    list: *const *const c_char,
    count: usize,
) -> Result<[&'a str; MAX_COLUMNS]> {
    at_most_64(name, count)?;
    let mut texts = [""; MAX_COLUMNS];
    // SAFETY: the contract.
    unsafe {
        for (column, &string) in pointer::slice(name, list, count)?.iter().enumerate() {
            texts[column] =
                pointer::text(name, string).map_err(|failure| failure.in_column(column))?;
        }
    }
    Ok(texts)
}

/// Names the columns, each differently or else with the empty string. There is one C string for
/// each column, in UTF-8 and of at most 65,535 bytes.
///
/// Borrows nothing. It changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_set_names(
    table: *mut elfidx_table,
    names: *const *const c_char,
    name_count: usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let names = texts("names", names, name_count)?;
            Ok(handle::get_mut(table)?.set_names(&names[..name_count])?)
        })
    }
}

/// Notes what each column's values mean to the host, such as Arrow's format string for a timestamp
/// or a decimal. The strings are as for `elfidx_table_set_names`. A column whose format changes
/// loses the metadata that it took from Arrow.
///
/// Borrows nothing. It changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_set_formats(
    table: *mut elfidx_table,
    formats: *const *const c_char,
    format_count: usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let formats = texts("formats", formats, format_count)?;
            set_stated_formats(handle::get_mut(table)?, &formats[..format_count])
        })
    }
}

/// The number of the column that the C string `name` names, for a predicate or an output.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_column(
    table: *const elfidx_table,
    name: *const c_char,
    column: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        ask(table, "column", column, error, |table| Ok(table.column(pointer::text("name", name)?)?))
    }
}

/// Describes the first `capacity` columns in `fields`, and writes the number of all to `count`.
///
/// The strings are valid until `table` is changed or freed. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_fields(
    table: *const elfidx_table,
    fields: *mut elfidx_field,
    capacity: usize,
    count: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        ask(table, "count", count, error, |table| {
            let fields = pointer::slice_mut("fields", fields, capacity, &[])?;
            for (slot, field) in fields.iter_mut().zip(table.fields()) {
                *slot = field.into();
            }
            Ok(table.fields().len())
        })
    }
}

/// Whether `column` needs a validity bitmap to be read: whether it has nulls, or had some in rows
/// that are deleted but not yet merged away. A column that the table lacks has none.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_has_nulls(
    table: *const elfidx_table,
    column: usize,
    has_nulls: *mut bool,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { ask(table, "has_nulls", has_nulls, error, |table| Ok(table.has_nulls(column))) }
}

/// Changes the type of `column` from `ELFIDX_I64` to `ELFIDX_I128`, or from `ELFIDX_U64` to
/// `ELFIDX_U128`, so that it takes larger values. Ids and values stay as they are. It builds every
/// segment again, unless the column has 128 bits already. The column keeps its format, so replace
/// one that Arrow has for 64 bits alone, such as `l`.
///
/// Borrows nothing. It changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_widen(
    table: *mut elfidx_table,
    column: usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report_on(table, error, || Ok(handle::get_mut(table)?.widen(column)?)) }
}
