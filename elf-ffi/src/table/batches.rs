//! Appending rows that arrive in batches, all of them or none.

use super::handle::{self, elfidx_table, if_wanted};
use crate::data::columns::with_columns;
use crate::support::failure::ColumnNames;
use crate::support::hosted::HostedBatches;
use crate::support::object::{self, Object};
use crate::support::report::{report, report_named};
use crate::{elfidx_column, elfidx_error, elfidx_status};

/// Rows on their way into a table. It borrows nothing of the table, so one thread can fill it while
/// others search and change that. It may be moved, but only one copy may be used.
#[repr(C)]
pub struct elfidx_batches {
    opaque: [u64; 64],
}

impl Object for elfidx_batches {
    type Value = HostedBatches;
    const NAME: &'static str = "batches";
    const TAG: [u8; 8] = *b"\xe1f\0batch";
}

/// Makes room for rows that arrive in batches, and are to be appended as one. It holds plain copies
/// of up to 128 MiB and one batch, and builds segments from those.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_batches(
    table: *const elfidx_table,
    batches: *mut elfidx_batches,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let slot = object::vacate(batches)?;
            slot.fill(handle::get(table)?.batches()?);
            Ok(())
        })
    }
}

/// Copies the rows of `columns`, which have the table's types. A failure keeps the earlier batches.
///
/// Borrows nothing. One thread at a time may use `batches`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_batches_push(
    batches: *mut elfidx_batches,
    columns: *const elfidx_column,
    column_count: usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        let names = || Some(object::get(batches).ok()? as &dyn ColumnNames);
        report_named(error, names, || {
            let batches = object::get_mut(batches)?;
            with_columns(columns, column_count, &[], |columns| Ok(batches.push(columns)?))
        })
    }
}

/// Like `elfidx_table_append`, for all rows of `batches`. It refuses them if the table was tuned,
/// or its names or formats were set, since it gave them.
///
/// It frees `batches`, even if it fails, and changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_append_batches(
    table: *mut elfidx_table,
    batches: *mut elfidx_batches,
    first_id: *mut u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let batches = object::take(batches)?;
            let table = handle::get_mut(table)?;
            if_wanted("first_id", first_id, || Ok(table.append_batches(batches)?.start))
        })
    }
}

/// Abandons the rows. It does nothing if `batches` is NULL, zeroed, appended or freed, or failed to
/// be made.
///
/// Any one thread may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_batches_free(batches: *mut elfidx_batches) {
    // SAFETY: the contract.
    drop(unsafe { object::take(batches) });
}
