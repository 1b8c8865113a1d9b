//! Making and freeing a table, and a snapshot of one.

use elf_nostd::allocator_api2::boxed::Box;

use super::handle::{create, elfidx_table};
use crate::data::columns::with_columns;
use crate::support::allocator::Callbacks;
use crate::support::hosted::{HostedTable, Origin};
use crate::support::pointer;
use crate::support::report::report;
use crate::{elfidx_allocator, elfidx_column, elfidx_error, elfidx_status};

/// Makes a table of 1 to 64 `columns`, which may have no rows, with all memory from `allocator`.
/// After a failure, `table` is NULL.
///
/// The allocator's `context` must outlive the table and all that is made from it; nothing else is
/// borrowed. Threads may make tables from the same columns at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_new(
    columns: *const elfidx_column,
    column_count: usize,
    allocator: *const elfidx_allocator,
    table: *mut *mut elfidx_table,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            create(table, || {
                let allocator = Callbacks::new(allocator)?;
                with_columns(columns, column_count, &[], |columns| {
                    let table = HostedTable::new_in(columns, allocator)?;
                    Ok(elfidx_table::new(table, allocator, Origin::Built))
                })
            })
        })
    }
}

/// Gives back the memory that no snapshot or merge still needs. It does nothing if `table` is NULL.
///
/// From then on, what borrows the table may only be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_free(table: *mut elfidx_table) {
    if !table.is_null() {
        // SAFETY: by the contract it is a box from `create`, and this is its last use.
        drop(unsafe { Box::from_raw_in(table, (*table).allocator) });
    }
}

/// Makes a second table with the rows that `table` has now. It copies no rows, and neither sees a
/// later change of the other. After a failure, `snapshot` is NULL.
///
/// Either may be freed first, on any thread. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_snapshot(
    table: *const elfidx_table,
    snapshot: *mut *mut elfidx_table,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            create(snapshot, || {
                let handle = pointer::input("table", table)?;
                Ok(elfidx_table::new(handle.table.snapshot()?, handle.allocator, handle.origin))
            })
        })
    }
}

/// Makes a table without rows that has the columns, tuning, costs, settings and allocator of
/// `table`. Rows that are appended to it get the same orders, and ids from 0. It records no
/// queries. After a failure, `empty` is NULL.
///
/// It does not borrow the bytes that `table` was opened from. Either may be freed first, on any
/// thread. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_empty_like(
    table: *const elfidx_table,
    empty: *mut *mut elfidx_table,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            create(empty, || {
                let handle = pointer::input("table", table)?;
                Ok(elfidx_table::new(handle.table.empty_like(), handle.allocator, handle.origin))
            })
        })
    }
}
