//! The values of a selection: all its rows, or a page of them by some sorts.

use elf_nostd::table::Rows;
use elf_nostd::{Error, Sort};

use super::borrowing::{Borrowing, column_names, current, current_mut};
use super::select::elfidx_selection;
use crate::data::output::with_outputs;
use crate::support::allocator::Callbacks;
use crate::support::object::{self, Object};
use crate::support::pointer::{self, Region};
use crate::support::report::{report, report_named};
use crate::{elfidx_error, elfidx_output, elfidx_sort, elfidx_status};

/// The most sorts of a page.
pub const ELFIDX_MAX_SORTS: usize = 8;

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

/// Like `elfidx_selection_reader`, for a page: the first `k` rows that come after the bookmark
/// `after`, or fewer if there are no more. With an `after_length` of 0 it is the first page. The rows
/// are sorted by up to `ELFIDX_MAX_SORTS` `sorts`, of which the first counts most, and then by rising
/// id. It takes memory for up to `k` matches of each segment.
///
/// A bookmark comes from `elfidx_rows_bookmark`, and stays valid when the table changes, even if its
/// own row is deleted. One that is damaged, or was made for other sorts, gives `ELFIDX_INVALID`.
///
/// `rows` borrows `selection`, and neither `sorts` nor `after`. It is overwritten and not freed, so
/// it must not be the page whose bookmark is passed. Threads may share `selection`, each with `rows`
/// of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_selection_page(
    selection: *const elfidx_selection,
    sorts: *const elfidx_sort,
    sort_count: usize,
    after: *const u8,
    after_length: usize,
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
            if sort_count > ELFIDX_MAX_SORTS {
                let found = sort_count as u64;
                let limit = ELFIDX_MAX_SORTS as u64;
                return Err(Error::Limit { what: "sorts", found, limit }.into());
            }
            let converted = &mut [Sort::ascending(0); ELFIDX_MAX_SORTS][..sort_count];
            for (to, from) in converted.iter_mut().zip(pointer::slice("sorts", sorts, sort_count)?)
            {
                *to = from.convert()?;
            }
            let after = pointer::slice("after", after, after_length)?;
            let after = (!after.is_empty()).then_some(after);
            let columns = pointer::slice("columns", columns, column_count)?;
            let page = selection.page(converted, after, k, columns)?;
            slot.fill(Borrowing { borrow: *borrow, value: page });
            Ok(())
        })
    }
}

/// Points `bookmark` at the `length` bytes from which `elfidx_selection_page` goes on after the last
/// row of this page, however many of its rows have been read. They may be copied and stored, and
/// hold that row's id and its values in the sort columns.
///
/// If the page has no rows, or `rows` is no page, it gives NULL and 0. Stop there, since passing
/// those on would ask for the first page again.
///
/// The bytes stay until `rows` is freed, even if the table changes. No other thread may read from
/// `rows` during the call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_rows_bookmark(
    rows: *const elfidx_rows,
    bookmark: *mut *const u8,
    length: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract. The bytes belong to `rows`, so nothing of the table is read.
    unsafe {
        report(error, || {
            let bookmark = pointer::output("bookmark", bookmark)?.write(core::ptr::null());
            let length = pointer::output("length", length)?.write(0);
            if let Some(bytes) = object::get(rows)?.value.bookmark() {
                *bookmark = bytes.as_ptr();
                *length = bytes.len();
            }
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
