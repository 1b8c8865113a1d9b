//! A table in memory from its own allocator, and the steps that its functions share.

use core::ptr;

use elf_nostd::allocator_api2::boxed::Box;

use crate::support::allocator::Callbacks;
use crate::support::failure::{ColumnNames, Result};
use crate::support::heap::boxed;
use crate::support::hosted::{HostedTable, Origin};
use crate::support::pointer;
use crate::support::report::report_named;
use crate::{elfidx_error, elfidx_status};

/// Rows that can be searched, read and changed. Each row has a 64-bit id, counted from 0 as the
/// rows arrive, and never used again. A call that fails leaves every answer as it was.
///
/// Threads may share a table while nothing changes it, and then share its allocator too. A call
/// that changes it, even one that fails, needs it alone, and makes the objects that borrow it give
/// `ELFIDX_STALE`; they can still be freed. To read during changes, read a snapshot.
///
/// A call that only reads a table may still take memory that the table keeps: see
/// `elfidx_table_get` and `elfidx_table_open`. That makes nothing stale. Threads that race for it
/// each do the work, and all but one give their memory back.
pub struct elfidx_table {
    pub(super) table: HostedTable,
    pub(super) allocator: Callbacks,
    pub(super) origin: Origin,
    /// The calls so far that may have changed it.
    pub(super) changes: u64,
}

impl elfidx_table {
    pub(super) fn new(table: HostedTable, allocator: Callbacks, origin: Origin) -> Self {
        Self { table, allocator, origin, changes: 0 }
    }
}

/// Stores in `result` the table that `make` returns, or else null.
pub(super) unsafe fn create(
    result: *mut *mut elfidx_table,
    make: impl FnOnce() -> Result<elfidx_table>,
) -> Result<()> {
    // SAFETY: the contract.
    let result = unsafe { pointer::output("table", result) }?.write(ptr::null_mut());
    let handle = make()?;
    let allocator = handle.allocator;
    *result = Box::into_raw(boxed(handle, allocator)?);
    Ok(())
}

/// The table, for a call that only reads it.
#[inline]
pub(super) unsafe fn get(table: *const elfidx_table) -> Result<&'static HostedTable> {
    // SAFETY: the contract.
    Ok(&unsafe { pointer::input("table", table) }?.table)
}

/// The table, for a call that may change it.
pub(super) unsafe fn get_mut(table: *mut elfidx_table) -> Result<&'static mut HostedTable> {
    // SAFETY: the contract, and the new count stops all use of the objects that borrow it.
    let handle = unsafe { pointer::checked("table", table)?.as_mut() };
    handle.changes += 1;
    Ok(&mut handle.table)
}

/// The names of the columns, unless `table` is not one.
pub(super) unsafe fn names(table: *const elfidx_table) -> Option<&'static dyn ColumnNames> {
    // SAFETY: the contract.
    Some(unsafe { get(table) }.ok()?)
}

/// Runs the body of a function on `table`, whose failure names its column as the table does.
#[inline(always)]
pub(super) unsafe fn report_on(
    table: *const elfidx_table,
    error: *mut elfidx_error,
    body: impl FnOnce() -> Result<()>,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report_named(error, || names(table), body) }
}

/// Runs a function whose one result, which the header calls `name`, is what `question` returns.
#[inline]
pub(super) unsafe fn ask<T>(
    table: *const elfidx_table,
    name: &'static str,
    result: *mut T,
    error: *mut elfidx_error,
    question: impl FnOnce(&'static HostedTable) -> Result<T>,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report_on(table, error, || {
            let answer = question(get(table)?)?;
            pointer::output(name, result)?.write(answer);
            Ok(())
        })
    }
}

/// Runs `change`, and writes what it returns to `result` unless that is null. The pointer is
/// checked first, so that a call cannot fail after it has changed the table.
pub(super) unsafe fn if_wanted<T>(
    name: &'static str,
    result: *mut T,
    change: impl FnOnce() -> Result<T>,
) -> Result<()> {
    let result = (!result.is_null()).then(|| pointer::checked(name, result)).transpose()?;
    let value = change()?;
    if let Some(result) = result {
        // SAFETY: the contract.
        unsafe { result.write(value) };
    }
    Ok(())
}
