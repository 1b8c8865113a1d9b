//! A table in memory from its own allocator, and the guard on the objects that borrow it.

use core::fmt;
use core::ptr::{self, NonNull};

use elf_nostd::Error;
use elf_nostd::allocator_api2::boxed::Box;
use elf_nostd::allocator_api2::vec::Vec;

use crate::support::allocator::Callbacks;
use crate::support::failure::{Cause, Failure, Names, Result};
use crate::support::pointer;
use crate::support::report::report_named;
use crate::{elfidx_error, elfidx_status};

pub(super) type HostedTable = elf_nostd::Table<'static, Callbacks>;

/// Rows that can be searched, read and changed. Each row has a 64-bit id, counted from 0 in the
/// order of arrival and never used again. A call that fails leaves every answer as it was.
///
/// Threads may share a table while nothing changes it, and then share its allocator too. A call
/// that changes it, even one that fails, needs it alone, and makes the objects that borrow it give
/// `ELFIDX_STALE`; they can still be freed. To read during changes, read a snapshot.
pub struct elfidx_table {
    pub(super) table: HostedTable,
    pub(super) allocator: Callbacks,
    /// Whether it comes from saved bytes, which an earlier release may have written.
    pub(super) is_opened: bool,
    changes: u64,
}

impl elfidx_table {
    pub(super) fn new(table: HostedTable, allocator: Callbacks) -> Self {
        Self { table, allocator, is_opened: false, changes: 0 }
    }

    pub(super) fn opened(table: HostedTable, allocator: Callbacks) -> Self {
        Self { is_opened: true, ..Self::new(table, allocator) }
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

pub(super) fn boxed<T>(value: T, allocator: Callbacks) -> Result<Box<T, Callbacks>> {
    Box::try_new_in(value, allocator).or(Err(refused::<T>(1)))
}

/// An empty vector with room for just `len` items.
pub(super) fn room_for<T>(len: usize, allocator: Callbacks) -> Result<Vec<T, Callbacks>> {
    let mut items = Vec::new_in(allocator);
    items.try_reserve_exact(len).or(Err(refused::<T>(len))).map(|()| items)
}

fn refused<T>(len: usize) -> Failure {
    Error::OutOfMemory { words: len.saturating_mul(size_of::<T>()).div_ceil(8) }.into()
}

#[inline]
pub(super) unsafe fn get(table: *const elfidx_table) -> Result<&'static HostedTable> {
    // SAFETY: the contract.
    Ok(&unsafe { pointer::input("table", table) }?.table)
}

/// The table, for a call that may change it.
pub(super) unsafe fn get_mut(table: *mut elfidx_table) -> Result<&'static mut HostedTable> {
    // SAFETY: the contract, and no `Borrower` is used from now on.
    let handle = unsafe { pointer::checked("table", table)?.as_mut() };
    handle.changes += 1;
    Ok(&mut handle.table)
}

impl Names for HostedTable {
    fn describe(&self, error: Error, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.describe(error))
    }
}

/// The names of the columns, unless `table` is not one.
pub(super) unsafe fn names(table: *const elfidx_table) -> Option<&'static dyn Names> {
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
    (name, result): (&'static str, *mut T),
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

/// Writes a result that the caller may have declined with null. It is checked before the change
/// that it reports is made.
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

/// A table, and how often it had been changed when something borrowed it.
#[derive(Clone, Copy)]
pub(crate) struct Borrower {
    pub(super) table: *const elfidx_table,
    changes: u64,
}

impl Borrower {
    #[inline]
    pub(super) unsafe fn of(table: *const elfidx_table) -> Result<Self> {
        // SAFETY: the contract.
        Ok(Self { table, changes: unsafe { pointer::input("table", table) }?.changes })
    }

    /// Refuses the object `name` if the table has changed since.
    #[inline]
    pub(super) unsafe fn check(self, name: &'static str) -> Result<()> {
        // SAFETY: by the contract, the table outlives what borrows it.
        if unsafe { (*self.table).changes } != self.changes {
            return Err(Cause::Stale(name).into());
        }
        Ok(())
    }
}

/// A value on the heap that others borrow for as long as it lives.
pub(super) struct Anchor<T>(NonNull<T>, Callbacks);

impl<T> Anchor<T> {
    /// # Safety
    /// The reference is not used once the anchor is dropped.
    pub unsafe fn new(value: T, allocator: Callbacks) -> Result<(Self, &'static T)> {
        let (value, allocator) = Box::into_non_null(boxed(value, allocator)?);
        // SAFETY: the caller's promise.
        Ok((Self(value, allocator), unsafe { value.as_ref() }))
    }
}

impl<T> Drop for Anchor<T> {
    fn drop(&mut self) {
        // SAFETY: it is the box from `new`.
        drop(unsafe { Box::from_raw_in(self.0.as_ptr(), self.1) });
    }
}
