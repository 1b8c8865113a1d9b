//! Choosing several images for a workload.

use core::cell::Cell;

use elf_nostd::planner::{Advisor, MAX_ORDERS, Order, Orders};
use elf_nostd::{Buffer, Error};

use super::statistics::region_of;
use crate::data::request::Workload;
use crate::support::object::{self, Object};
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_advisor, elfidx_error, elfidx_request, elfidx_shape, elfidx_status};

/// The most orders that advice or a table has.
pub const ELFIDX_MAX_ORDERS: usize = 8;
const _: () = assert!(ELFIDX_MAX_ORDERS == MAX_ORDERS);

/// In place of an order's number: the image of all columns.
pub const ELFIDX_NO_ORDER: usize = 255;

/// A further image of some of a table's columns.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_order {
    /// Bit `c` is set if it holds column `c`.
    pub columns: u64,
    /// Its shape, by the table's numbers for the columns.
    pub shape: elfidx_shape,
    /// The expected size of its image.
    pub image_bytes: u64,
    /// How many times as long the queries that take it would take on the image of all columns.
    /// The weights of their kinds are smoothed for this: a tenth of the whole is shared equally.
    pub gain: f64,
    reserved: [u64; 4],
}

/// The orders to build beside one image of all columns in the default shape, and a fixed rule that
/// sends a query to one. It borrows nothing, may be copied, and needs no freeing.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct elfidx_orders {
    opaque: [u64; 1280],
}

impl From<&Order> for elfidx_order {
    fn from(order: &Order) -> Self {
        let &Order { columns, ref shape, image_bytes, gain, .. } = order;
        Self { columns, shape: shape.into(), image_bytes, gain, reserved: [0; _] }
    }
}

impl Object for elfidx_orders {
    type Value = Orders;
    const NAME: &'static str = "orders";
    const TAG: [u8; 8] = *b"\xe1forders";
}

/// The scratch holds the workload's groupings, and then what the advisor needs. That does not
/// depend on the forms of answer.
fn orders_words(advisor: &Advisor<'_>, workload: Workload<'_>) -> usize {
    workload.words().saturating_add(advisor.orders_words(workload.queries()))
}

/// A length of scratch that suffices for `elfidx_advisor_advise_orders` with this workload.
///
/// Borrows nothing. Threads may share `advisor`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_advisor_orders_words(
    advisor: *const elfidx_advisor,
    workload: *const elfidx_request,
    query_count: usize,
    words: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let words = pointer::output("words", words)?;
            let settings = object::get(advisor)?;
            let failure = Cell::new(None);
            let workload = Workload::new(workload, query_count, &failure)?;
            words.write(orders_words(&settings.advisor(), workload));
            Ok(())
        })
    }
}

/// The further images that serve `workload` best, within the advisor's `max_bytes` in all. The
/// image of all columns is not counted.
///
/// The orders are chosen for all queries together, or for a weighted sample of up to 512. Each
/// query is taken to search the cheapest image that holds all its columns, as an `elfidx_router`
/// has it do. An order must make its queries 1.2 times as fast, so a generous budget need not be
/// used up.
///
/// Borrows nothing. Threads may share `advisor`, each with scratch of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_advisor_advise_orders(
    advisor: *const elfidx_advisor,
    workload: *const elfidx_request,
    query_count: usize,
    scratch: *mut u64,
    scratch_words: usize,
    orders: *mut elfidx_orders,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let slot = object::vacate(orders)?;
            let settings = object::get(advisor)?;
            let used = [region_of(&settings.statistics), Region::new("orders", orders, 1)?];
            let scratch = pointer::slice_mut("scratch", scratch, scratch_words, &used)?;
            let failure = Cell::new(None);
            let workload = Workload::new(workload, query_count, &failure)?;
            let advisor = settings.advisor();
            let too_small = || Error::BufferTooSmall {
                buffer: Buffer::Scratch,
                needed: orders_words(&advisor, workload),
                found: scratch_words,
            };
            let (room, rest) =
                scratch.split_at_mut_checked(workload.words()).ok_or_else(too_small)?;
            slot.fill(match advisor.advise_orders(workload.requests(room)?, rest) {
                Err(Error::BufferTooSmall { .. }) => Err(too_small()),
                outcome => outcome,
            }?);
            Ok(())
        })
    }
}

/// Writes the first `capacity` of the orders to `list`, and the number of all to `count`.
///
/// Borrows nothing. Threads may share `orders`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_orders_orders(
    orders: *const elfidx_orders,
    list: *mut elfidx_order,
    capacity: usize,
    count: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let used = [Region::new("orders", orders, 1)?];
            let all = object::get(orders)?.orders();
            let list = pointer::slice_mut("list", list, capacity, &used)?;
            for (slot, order) in list.iter_mut().zip(all) {
                *slot = order.into();
            }
            pointer::output("count", count)?.write(all.len());
            Ok(())
        })
    }
}

/// The order for a query that has predicates on the columns `filtered` and reads the columns
/// `read`, each a set with bit `c` for column `c`. There are routes for the 32 heaviest sets of
/// filtered columns in the workload, and any other query takes `ELFIDX_NO_ORDER`.
///
/// This rule ignores a query's bounds. An `elfidx_router` chooses by those, and for any query. So
/// does a table that has rows, whose choice `elfidx_selection_order` tells.
///
/// Borrows nothing. Threads may share `orders`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_orders_route(
    orders: *const elfidx_orders,
    filtered: u64,
    read: u64,
    order: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let found = object::get(orders)?.route(filtered, read);
            pointer::output("order", order)?.write(found.unwrap_or(ELFIDX_NO_ORDER));
            Ok(())
        })
    }
}
