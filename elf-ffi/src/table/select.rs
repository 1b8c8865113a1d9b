//! Compiling a query for a table, and the answers that need no cursor.

use core::ffi::c_void;

use super::borrowing::{Borrowing, TableBorrow, column_names, current};
use super::handle::{self, elfidx_table, report_on};
use crate::data::aggregate::aggregate_with;
use crate::data::comparisons;
use crate::data::query::with_queries;
use crate::support::failure::Result;
use crate::support::hosted::{HostedSelection, HostedTable};
use crate::support::object::{self, Object};
use crate::support::pointer::{self, Region};
use crate::support::report::{report, report_named};
use crate::{elfidx_aggregate, elfidx_error, elfidx_predicate, elfidx_query, elfidx_status};

/// The rows of a table that satisfy a query. It can be read any number of times; each time the
/// search runs anew, and only as far as it is read. Each matching row comes back once. It borrows
/// the table, and may be moved while nothing borrows it.
#[repr(C)]
pub struct elfidx_selection {
    opaque: [u64; 832],
}

impl Object for elfidx_selection {
    type Value = Borrowing<HostedSelection>;
    const NAME: &'static str = "selection";
    const TAG: [u8; 8] = *b"\xe1fselect";
}

/// Selects the rows that satisfy all of `predicates`. Only long lists and many segments take memory
/// from the allocator. What `selection` held before is not freed.
///
/// `selection` borrows `table`, but not the predicates. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_select(
    table: *const elfidx_table,
    predicates: *const elfidx_predicate,
    predicate_count: usize,
    selection: *mut elfidx_selection,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report_on(table, error, || {
            let slot = object::vacate(selection)?;
            let borrow = TableBorrow::of(table)?;
            let table = handle::get(table)?;
            let all = pointer::slice("predicates", predicates, predicate_count)?;
            if let Some(query) = comparisons::with_integers(all) {
                slot.fill(Borrowing { borrow, value: table.select(query)? });
            } else {
                let query = elfidx_query { predicates, predicate_count };
                slot.fill(Borrowing { borrow, value: union(table, &query, 1)? });
            }
            Ok(())
        })
    }
}

/// Like `elfidx_table_select`, for the rows that satisfy at least one of up to 256 `queries`.
///
/// `selection` borrows `table`, but not the queries. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_union(
    table: *const elfidx_table,
    queries: *const elfidx_query,
    query_count: usize,
    selection: *mut elfidx_selection,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report_on(table, error, || {
            let slot = object::vacate(selection)?;
            let borrow = TableBorrow::of(table)?;
            slot.fill(Borrowing {
                borrow,
                value: union(handle::get(table)?, queries, query_count)?,
            });
            Ok(())
        })
    }
}

/// The rows of `table` that satisfy any of the queries that C describes.
pub(super) unsafe fn union(
    table: &'static HostedTable,
    queries: *const elfidx_query,
    query_count: usize,
) -> Result<HostedSelection> {
    // SAFETY: the contract.
    unsafe { with_queries(queries, query_count, &[], |queries| Ok(table.union(queries)?)) }
}

/// The number of matching rows.
///
/// Borrows nothing. Threads may share `selection`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_selection_count(
    selection: *const elfidx_selection,
    count: *mut u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            pointer::output("count", count)?.write(current(selection)?.value.count());
            Ok(())
        })
    }
}

/// The count of non-nulls, the sum, the minimum and the maximum of `column`. Only strings and
/// integers of 128 bits need `text`, which receives their two extremes; 40 bytes suffice for the
/// integers. The status is `ELFIDX_LENGTH` unless both fit, and `ELFIDX_OVERFLOW` if a sum does
/// not.
///
/// The extremes of `aggregate` point into `text`. Threads may share `selection`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_selection_aggregate(
    selection: *const elfidx_selection,
    column: usize,
    text: *mut c_void,
    text_bytes: usize,
    aggregate: *mut elfidx_aggregate,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        let names = || column_names(selection);
        report_named(error, names, || {
            let held = current(selection)?;
            let used = held.in_use(selection, Region::new("aggregate", aggregate, 1)?)?;
            let text = pointer::slice_mut("text", text.cast(), text_bytes, &used)?;
            let selection = &held.value;
            let found = aggregate_with(column, text, |text| selection.aggregate(column, text))?;
            pointer::output("aggregate", aggregate)?.write(found);
            Ok(())
        })
    }
}

/// Narrows `selection` to part `part` of `parts`, at most 65536, so that each of several threads
/// can run one. The parts of an answer share no row and together give all, if each is read in the
/// same way. A part cannot be split again. A failure frees `selection`.
///
/// Nothing may borrow `selection` or use it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_selection_part(
    selection: *mut elfidx_selection,
    part: usize,
    parts: usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let Borrowing { borrow, value: whole } = object::take(selection)?;
            borrow.check("selection")?;
            object::vacate(selection)?.fill(Borrowing { borrow, value: whole.part(part, parts)? });
            Ok(())
        })
    }
}

/// Gives back what memory it took. It does nothing if `selection` is NULL, zeroed or freed, or
/// failed to be made.
///
/// From then on, what borrows it may only be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_selection_free(selection: *mut elfidx_selection) {
    // SAFETY: the contract.
    drop(unsafe { object::take(selection) });
}
