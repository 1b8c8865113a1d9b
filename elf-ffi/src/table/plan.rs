//! What a host's own planner asks of a table: estimates, statistics, and the orders that
//! queries take. It also gives the table its costs.

use super::borrowing::current;
use super::handle::{self, ask, elfidx_table};
use super::select::elfidx_selection;
use crate::data::predicate::with_predicates;
use crate::planner::costs::costs_or_default;
use crate::support::report::report;
use crate::support::{object, pointer};
use crate::{
    ELFIDX_NO_ORDER, elfidx_costs, elfidx_error, elfidx_orders, elfidx_predicate,
    elfidx_statistics, elfidx_status,
};

/// The rows that are expected to satisfy all of `predicates`, whose bounds may be unknown. If all
/// are known, a segment that is small or has no statistics is counted. Unknown bounds need
/// statistics, so call `elfidx_table_analyze` first, or each call collects those that are missing.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_estimate_rows(
    table: *const elfidx_table,
    predicates: *const elfidx_predicate,
    predicate_count: usize,
    rows: *mut f64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        ask(table, "rows", rows, error, |table| {
            with_predicates(predicates, predicate_count, |query| Ok(table.estimate_rows(query)?))
        })
    }
}

/// What tuning chose. A table that was never tuned has no orders.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_orders(
    table: *const elfidx_table,
    orders: *mut elfidx_orders,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let slot = object::vacate(orders)?;
            slot.fill(handle::get(table)?.orders().cloned().unwrap_or_default());
            Ok(())
        })
    }
}

/// Which of the table's orders is searched to read these `columns`, or without any, to list the
/// ids. `ELFIDX_NO_ORDER` stands for the image of all columns. The choice goes by price, so it
/// depends on the query's bounds, and the order may lack columns that it then looks up.
///
/// Each segment chooses for itself, and this is the choice of the largest that can have a match. A
/// table without rows answers by `elfidx_orders_route`.
///
/// Borrows nothing. Threads may share `selection`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_selection_order(
    selection: *const elfidx_selection,
    columns: *const usize,
    column_count: usize,
    order: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let columns = pointer::slice("columns", columns, column_count)?;
            let found = current(selection)?.value.order(columns)?;
            pointer::output("order", order)?.write(found.unwrap_or(ELFIDX_NO_ORDER));
            Ok(())
        })
    }
}

/// Lets the table choose each query's image, tune and explain by `costs`, such as those of
/// `elfidx_costs_calibrate`. NULL stands for the default ones. The present orders stay. Later
/// snapshots have the costs too. They are not saved, since they describe a machine.
///
/// Borrows nothing. It changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_set_costs(
    table: *mut elfidx_table,
    costs: *const elfidx_costs,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report(error, || Ok(handle::get_mut(table)?.set_costs(&costs_or_default(costs)?)?)) }
}

/// Gives statistics to each segment that has none, in about the time of building it. They take up
/// to a byte for each row, or in a small segment about 10 KiB for each column. They count in
/// `elfidx_table_bytes`, and are saved with the table. Call it again after an append, a merge or
/// tuning: those give statistics only to the large segments of a tuned table.
///
/// Borrows nothing. It changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_analyze(
    table: *mut elfidx_table,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report(error, || Ok(handle::get_mut(table)?.analyze()?)) }
}

/// Writes statistics of the whole table to the front of `words`. `word_count` is the budget, as for
/// `elfidx_statistics_collect`. It merges the statistics that segments keep, which may count rows
/// that were deleted since, and reads the other segments back.
///
/// `statistics` borrows `words`, and nothing of the table. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_collect_statistics(
    table: *const elfidx_table,
    words: *mut u64,
    word_count: usize,
    statistics: *mut elfidx_statistics,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let slot = object::vacate(statistics)?;
            let words = pointer::slice_mut("words", words, word_count, &[])?;
            slot.fill(handle::get(table)?.collect_statistics(words)?);
            Ok(())
        })
    }
}
