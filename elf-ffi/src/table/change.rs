//! Appending and deleting rows.

use super::handle::{self, elfidx_table, if_wanted, report_on};
use crate::data::columns::with_columns;
use crate::support::pointer;
use crate::support::report::report;
use crate::{elfidx_column, elfidx_error, elfidx_status};

/// Adds the rows of `columns`, which have the table's types: all of them, or none after a failure.
/// Their ids count up from `first_id`, which may be NULL. Queries see them at once. First it makes
/// the merges that are due, unless those are turned off.
///
/// Borrows nothing. It changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_append(
    table: *mut elfidx_table,
    columns: *const elfidx_column,
    column_count: usize,
    first_id: *mut u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report_on(table, error, || {
            let table = handle::get_mut(table)?;
            if_wanted("first_id", first_id, || {
                with_columns(columns, column_count, &[], |columns| Ok(table.append(columns)?.start))
            })
        })
    }
}

/// Deletes the rows with these `ids`: all of them, or none after a failure. `deleted` is NULL or
/// receives how many were not deleted before. Their memory returns when their segment is merged.
///
/// Borrows nothing. It changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_delete(
    table: *mut elfidx_table,
    ids: *const u64,
    id_count: usize,
    deleted: *mut u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let table = handle::get_mut(table)?;
            let ids = pointer::slice("ids", ids, id_count)?;
            if_wanted("deleted", deleted, || Ok(table.delete(ids)?))
        })
    }
}

/// Merges all rows into as few segments as their limit allows, without the deleted ones.
///
/// Borrows nothing. It changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_compact(
    table: *mut elfidx_table,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report(error, || Ok(handle::get_mut(table)?.compact()?)) }
}
