//! What a host's own planner asks of a table: estimates, and the orders that queries take.

use super::handle::{self, ask, elfidx_table};
use super::select::{current, elfidx_selection};
use crate::data::predicate::with_predicates;
use crate::support::report::report;
use crate::support::{object, pointer};
use crate::{ELFIDX_NO_ORDER, elfidx_error, elfidx_orders, elfidx_predicate, elfidx_status};

/// The rows that are expected to satisfy all of `predicates`. Segments that are small or were never
/// tuned have no statistics, and are counted instead.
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
        ask(table, ("rows", rows), error, |table| {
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

/// Which of the table's orders is searched to read these `columns`, or `ELFIDX_NO_ORDER`.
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
            let found = current(selection)?.1.order(columns)?;
            pointer::output("order", order)?.write(found.unwrap_or(ELFIDX_NO_ORDER));
            Ok(())
        })
    }
}
