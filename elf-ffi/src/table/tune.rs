//! Tuning a table, and describing the outcome for people to read.

use core::cell::Cell;
use core::ffi::c_char;

use super::handle::{self, ask, elfidx_table};
use crate::data::grouping::Grouping;
use crate::data::predicate::with_predicates;
use crate::data::request::Workload;
use crate::support::heap::zeros;
use crate::support::pointer;
use crate::support::report::{print, report};
use crate::{
    elfidx_by, elfidx_error, elfidx_grouping, elfidx_measure, elfidx_predicate, elfidx_request,
    elfidx_status,
};

/// Builds the orders and rollups that serve `workload` best, in place of any earlier ones, so that
/// `elfidx_table_bytes` is at most `max_bytes`. An order is a further index of the few columns that
/// some queries need, and a rollup holds the totals that some groupings need. Rows that come later
/// get the same ones. If the budget is below the least, the status is `ELFIDX_LIMIT` and the
/// message states that.
///
/// Each later query, in the workload or not, takes whichever image is cheapest for its bounds and
/// its form of answer. An order looks up the columns that it lacks, if the budget has room for a
/// map of up to four bytes a row.
///
/// A table of fewer than 2,048 rows is tuned by the columns of the queries alone, for a million
/// rows to come, and gets no rollups. One without any rows gets a budget of three times their
/// bytes.
///
/// Borrows nothing. It changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_tune(
    table: *mut elfidx_table,
    workload: *const elfidx_request,
    query_count: usize,
    max_bytes: u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        handle::report_on(table, error, || {
            let allocator = pointer::input("table", table)?.allocator;
            let table = handle::get_mut(table)?;
            let failure = Cell::new(None);
            let workload = Workload::new(workload, query_count, &failure)?;
            let mut room = zeros(workload.words().saturating_mul(size_of::<u64>()), allocator)?;
            Ok(table.tune(workload.requests(&mut room)?, max_bytes)?)
        })
    }
}

/// Starts to keep a random sample of up to `queries`, at most 4,096, of those that this table and
/// its later snapshots are asked. Each takes about 4 KiB. Any earlier sample is dropped, and 0
/// stops it.
///
/// Borrows nothing. It changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_record_queries(
    table: *mut elfidx_table,
    queries: usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report(error, || Ok(handle::get_mut(table)?.record_queries(queries)?)) }
}

/// `elfidx_table_tune` for the queries that were recorded, of which one must have a predicate or a
/// grouping. Only the first 16 values of an `IN` list are recorded, so a longer one is taken to
/// match fewer rows than it does. Give such queries to `elfidx_table_tune`.
///
/// Borrows nothing. It changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_tune_recorded(
    table: *mut elfidx_table,
    max_bytes: u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report(error, || Ok(handle::get_mut(table)?.tune_recorded(max_bytes)?)) }
}

/// Prices, predicts and runs the query of `predicates` that reads `columns`. It describes the image
/// that is taken, each image's price for that answer and for a count, and the predicted beside the
/// actual work. The prediction leaves out look-ups, and its time includes reading the columns that
/// the image holds; the actual counts are those of listing ids.
///
/// Like `snprintf`, it writes what fits as a C string, and the whole length to `length`. For a
/// segment without statistics, it takes about as long as building that.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_explain(
    table: *const elfidx_table,
    predicates: *const elfidx_predicate,
    predicate_count: usize,
    columns: *const usize,
    column_count: usize,
    text: *mut c_char,
    capacity: usize,
    length: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        ask(table, "length", length, error, |table| {
            let columns = pointer::slice("columns", columns, column_count)?;
            let explanation = with_predicates(predicates, predicate_count, |query| {
                Ok(table.explain(query, columns)?)
            })?;
            let text = pointer::slice_mut("text", text, capacity, &[])?;
            Ok(print(text, &explanation))
        })
    }
}

/// Like `elfidx_table_explain`, for a query that is grouped as by `elfidx_selection_group`. Each
/// rollup that has the grouping gets a price too. The work is shown only in a segment that takes
/// none.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_explain_groups(
    table: *const elfidx_table,
    predicates: *const elfidx_predicate,
    predicate_count: usize,
    by: *const elfidx_by,
    by_count: usize,
    measures: *const elfidx_measure,
    measure_count: usize,
    text: *mut c_char,
    capacity: usize,
    length: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        ask(table, "length", length, error, |table| {
            let asked = Grouping::new(elfidx_grouping { by, by_count, measures, measure_count })?;
            let explanation = with_predicates(predicates, predicate_count, |query| {
                Ok(table.explain_groups(query, asked.by(), asked.measures())?)
            })?;
            let text = pointer::slice_mut("text", text, capacity, &[])?;
            Ok(print(text, &explanation))
        })
    }
}

/// Lists the images with their bytes, and what each order and rollup gains. It writes as
/// `elfidx_table_explain` does.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_report(
    table: *const elfidx_table,
    text: *mut c_char,
    capacity: usize,
    length: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        ask(table, "length", length, error, |table| {
            let text = pointer::slice_mut("text", text, capacity, &[])?;
            Ok(print(text, &table.report()))
        })
    }
}
