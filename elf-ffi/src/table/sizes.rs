//! How many rows, segments and bytes a table has.

use super::handle::{ask, elfidx_table};
use crate::{elfidx_error, elfidx_status};

/// The rows that are not deleted.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_rows(
    table: *const elfidx_table,
    rows: *mut u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { ask(table, "rows", rows, error, |table| Ok(table.rows())) }
}

/// The id that the next row will get.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_next_id(
    table: *const elfidx_table,
    id: *mut u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { ask(table, "id", id, error, |table| Ok(table.next_id())) }
}

/// The words of a bitmap with one bit for each id that has been given out.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_bitmap_words(
    table: *const elfidx_table,
    words: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { ask(table, "words", words, error, |table| Ok(table.bitmap_words())) }
}

/// The number of segments, each of which a query searches.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_segments(
    table: *const elfidx_table,
    segments: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { ask(table, "segments", segments, error, |table| Ok(table.segments())) }
}

/// The bytes of all images, statistics and aids to routing, which is what `elfidx_table_tune`
/// budgets. Maps and aids that are made on first use do not count, and neither do the marks of
/// deleted rows.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_bytes(
    table: *const elfidx_table,
    bytes: *mut u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { ask(table, "bytes", bytes, error, |table| Ok(table.bytes())) }
}
