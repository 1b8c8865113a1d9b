//! Choosing one of several indexes for each query.

use elf_nostd::planner::{Choice, Router};
use elf_nostd::{Error, Index};

use super::costs::costs_or_default;
use super::orders::{ELFIDX_MAX_ORDERS, ELFIDX_NO_ORDER};
use crate::data::answer::answer_of;
use crate::support::failure::Result;
use crate::support::object::{self, Object};
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_costs, elfidx_error, elfidx_index, elfidx_status, elfidx_window};

/// Chooses among several indexes of the same rows, for a host that keeps them in its own buffers.
/// It is the choice that a table makes, and takes no allocator. It borrows its own memory, may be
/// copied, and needs no freeing.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct elfidx_router {
    opaque: [u64; 64],
}

impl Object for elfidx_router {
    type Value = Router<'static>;
    const NAME: &'static str = "router";
    const TAG: [u8; 8] = *b"\xe1frouter";
}

/// An order that the host has built: an index of some of the columns, by rising number, in any
/// shape.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_router_order {
    /// Bit `c` is set if it holds column `c` of the index of all columns.
    pub columns: u64,
    /// It has the same rows as the index of all columns.
    pub index: *const elfidx_index,
}

/// The index that a router has chosen for a query.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_choice {
    /// The number of the order, or `ELFIDX_NO_ORDER` for the index of all columns.
    pub order: usize,
    /// One bit for each column that the query filters or reads and that order lacks. The host
    /// searches the order without those, and then tests or reads them by id.
    pub looked_up: u64,
    /// The price of the search and the look-ups. It is rougher than an estimator's, and leaves out
    /// compiling.
    pub nanoseconds: f64,
    reserved: [u64; 4],
}

impl From<Choice> for elfidx_choice {
    fn from(Choice { order, looked_up, nanoseconds, .. }: Choice) -> Self {
        Self { order: order.unwrap_or(ELFIDX_NO_ORDER), looked_up, nanoseconds, reserved: [0; _] }
    }
}

/// Calls `body` with the index of all columns and the orders that C describes. The call writes to
/// `written`, which none of them may overlap.
unsafe fn with_indexes<R>(
    all: *const elfidx_index,
    orders: *const elfidx_router_order,
    order_count: usize,
    written: &[Region],
    body: impl FnOnce(&Index<'static>, &[(u64, Index<'static>)]) -> Result<R>,
) -> Result<R> {
    let found = order_count as u64;
    let limit = ELFIDX_MAX_ORDERS as u64;
    if found > limit {
        return Err(Error::Limit { what: "orders", found, limit }.into());
    }
    let checked = |index: *const elfidx_index| {
        Region::new("index", index, 1)?.apart_from(written)?;
        // SAFETY: the contract.
        let index = *unsafe { object::get(index) }?;
        Region::of("image", index.words()).apart_from(written)?;
        Result::Ok(index)
    };
    let all = checked(all)?;
    // SAFETY: the contract.
    let orders = unsafe { pointer::slice_apart("orders", orders, order_count, written) }?;
    let mut converted = [(0, all); ELFIDX_MAX_ORDERS];
    for (slot, order) in converted.iter_mut().zip(orders) {
        *slot = (order.columns, checked(order.index)?);
    }
    body(&all, &converted[..order_count])
}

/// The memory that `elfidx_router_new` needs: up to 25 KiB for each column.
///
/// Borrows nothing. Threads may share the indexes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_router_words(
    all: *const elfidx_index,
    orders: *const elfidx_router_order,
    order_count: usize,
    words: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let needed = with_indexes(all, orders, order_count, &[], |all, orders| {
                Ok(Router::words(all, orders)?)
            })?;
            pointer::output("words", words)?.write(needed);
            Ok(())
        })
    }
}

/// Measures the index of `all` columns and up to `ELFIDX_MAX_ORDERS` `orders`, in a few
/// milliseconds for each column. NULL `costs` stand for the default ones.
///
/// `router` borrows `memory`, but neither the indexes nor their images. Threads may share those,
/// each with memory of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_router_new(
    all: *const elfidx_index,
    orders: *const elfidx_router_order,
    order_count: usize,
    costs: *const elfidx_costs,
    memory: *mut u64,
    memory_words: usize,
    router: *mut elfidx_router,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract, and `with_indexes` first refuses any index that lies in `memory`.
    unsafe {
        report(error, || {
            let slot = object::vacate(router)?;
            let costs = costs_or_default(costs)?;
            let result = [Region::new("router", router, 1)?];
            let written = [Region::new("memory", memory, memory_words)?];
            slot.fill(with_indexes(all, orders, order_count, &written, |all, orders| {
                let memory = pointer::slice_mut("memory", memory, memory_words, &result)?;
                Ok(Router::new(all, orders, &costs, memory)?)
            })?);
            Ok(())
        })
    }
}

/// The same router, for a host that can fetch any column by a row's id. An order that lacks some of
/// a query's columns can then be chosen too.
///
/// `result` borrows what `router` does, and may be `router` itself. If it is not, threads may share
/// `router`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_router_with_lookups(
    router: *const elfidx_router,
    result: *mut elfidx_router,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report(error, || object::derive(router, result, |router| Ok(router.with_lookups()))) }
}

/// The cheapest index for an answer to `window`, which was compiled for the index of all columns.
/// `answer` is an `elfidx_answer`, and only `ELFIDX_ANSWER_VALUES` takes `columns`. Choosing takes
/// some tens of nanoseconds for each order.
///
/// Borrows nothing. Threads may share `router` and `window`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_router_choose(
    router: *const elfidx_router,
    window: *const elfidx_window,
    answer: u32,
    columns: *const usize,
    column_count: usize,
    choice: *mut elfidx_choice,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let answer = answer_of(answer, pointer::slice("columns", columns, column_count)?)?;
            let chosen = object::get(router)?.choose(&object::get(window)?.window, answer)?;
            pointer::output("choice", choice)?.write(chosen.into());
            Ok(())
        })
    }
}
