//! The values of a selection: all its rows, or the first few by some sort.

use elf_nostd::table::Rows;

use super::borrowing::{Borrowing, column_names, current, current_mut};
use super::select::elfidx_selection;
use crate::data::output::with_outputs;
use crate::support::allocator::Callbacks;
use crate::support::object::{self, Object};
use crate::support::pointer::{self, Region};
use crate::support::report::{report, report_named};
use crate::{elfidx_error, elfidx_output, elfidx_sort, elfidx_status};

/// A search in progress that yields values. It works only as far as it is read. It may be moved,
/// but only one copy may be used and freed.
#[repr(C)]
pub struct elfidx_rows {
    opaque: [u64; 2176],
}

impl Object for elfidx_rows {
    type Value = Borrowing<Rows<'static, Callbacks>>;
    const NAME: &'static str = "rows";
    const TAG: [u8; 8] = *b"\xe1f\0\0rows";
}

/// Starts to read the ids of the matching rows and their values in `columns`. Naming those here
/// lets the table choose the image that reads them fastest, which may be an order that looks some
/// of them up. It takes no memory, except as `elfidx_table_open` says.
///
/// `rows` borrows `selection`. Threads may share `selection`, each with `rows` of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_selection_reader(
    selection: *const elfidx_selection,
    columns: *const usize,
    column_count: usize,
    rows: *mut elfidx_rows,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let slot = object::vacate(rows)?;
            let Borrowing { borrow, value: selection } = current(selection)?;
            let columns = pointer::slice("columns", columns, column_count)?;
            slot.fill(Borrowing { borrow: *borrow, value: selection.reader(columns)? });
            Ok(())
        })
    }
}

/// Like `elfidx_selection_reader`, for the first `k` rows when sorted by `sort`, or all if there
/// are fewer. Rows with equal values come by rising id. It takes memory for up to `k` matches of
/// each segment.
///
/// `rows` borrows `selection`. Threads may share `selection`, each with `rows` of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_selection_top(
    selection: *const elfidx_selection,
    sort: elfidx_sort,
    k: usize,
    columns: *const usize,
    column_count: usize,
    rows: *mut elfidx_rows,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        let names = || column_names(selection);
        report_named(error, names, || {
            let slot = object::vacate(rows)?;
            let Borrowing { borrow, value: selection } = current(selection)?;
            let columns = pointer::slice("columns", columns, column_count)?;
            slot.fill(Borrowing {
                borrow: *borrow,
                value: selection.top(sort.convert()?, k, columns)?,
            });
            Ok(())
        })
    }
}

/// Writes the next rows to the front of each of `outputs`, and their number to `count`: as many as
/// all have room for, and 0 only when the search is over, or after a failure. The rest of each
/// buffer may be overwritten too. A failure loses no row, so after `ELFIDX_LENGTH` for a string
/// that does not fit, call again with more room.
///
/// An output takes the ids in 64 bits, or one of the columns that `rows` was made for. Strings are
/// read as bytes and not as codes, since each segment has a dictionary of its own.
///
/// Borrows nothing. One thread at a time may use `rows`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_rows_read(
    rows: *mut elfidx_rows,
    outputs: *const elfidx_output,
    output_count: usize,
    count: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        let names = || column_names(rows);
        report_named(error, names, || {
            let found = pointer::output("count", count)?.write(0);
            let held = current_mut(rows)?;
            let used = held.in_use(rows, Region::new("count", count, 1)?)?;
            let rows = &mut held.value;
            *found = with_outputs(outputs, output_count, &used, |outputs| Ok(rows.read(outputs)?))?;
            Ok(())
        })
    }
}

/// Gives back what memory it took. It does nothing if `rows` is NULL, zeroed or freed, or failed to
/// be made.
///
/// No other thread may use `rows` meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_rows_free(rows: *mut elfidx_rows) {
    // SAFETY: the contract.
    drop(unsafe { object::take(rows) });
}
