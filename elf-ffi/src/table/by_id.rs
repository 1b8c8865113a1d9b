//! Rows by id: reading them, and testing whether they match.

use super::borrowing::{Borrowing, TableBorrow, current};
use super::handle::{self, elfidx_table};
use super::rows::elfidx_rows;
use super::select::elfidx_selection;
use crate::support::object;
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_error, elfidx_status};

/// Starts to read the rows with these `ids`, in that sequence, and their values in `columns`. An id
/// may be repeated. If one is deleted or was never given out, the status is `ELFIDX_NO_SUCH_ROW`;
/// `elfidx_selection_within` skips such ids instead.
///
/// It takes memory for each id. Unless tuning has done so, the first call for a segment also passes
/// over that segment's ids, and keeps a map of up to four bytes for each.
///
/// `rows` borrows `table`, but not `ids`. Threads may share `table`, each with `rows` of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_get(
    table: *const elfidx_table,
    ids: *const u64,
    id_count: usize,
    columns: *const usize,
    column_count: usize,
    rows: *mut elfidx_rows,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let slot = object::vacate(rows)?;
            let borrow = TableBorrow::of(table)?;
            let written = [Region::new("rows", rows, 1)?];
            let ids = pointer::slice_apart("ids", ids, id_count, &written)?;
            let columns = pointer::slice_apart("columns", columns, column_count, &written)?;
            slot.fill(Borrowing { borrow, value: handle::get(table)?.get(ids, columns)? });
            Ok(())
        })
    }
}

/// Whether the row with `id` is among the matching rows. It searches nothing, and reads only that
/// row, through the map that `elfidx_table_get` describes. A part answers for the whole selection.
/// If the row is deleted or the id was never given out, the status is `ELFIDX_NO_SUCH_ROW`.
///
/// Borrows nothing. Threads may share `selection`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_selection_matches(
    selection: *const elfidx_selection,
    id: u64,
    matches: *mut bool,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let matches = pointer::output("matches", matches)?;
            matches.write(current(selection)?.value.matches(id)?);
            Ok(())
        })
    }
}
