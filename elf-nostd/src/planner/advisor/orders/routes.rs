//! Advice for several images: the orders, and a fixed rule that sends a query to one.
//!
//! The rule is for hosts that have no [router](crate::planner::Router), and for a table that has no
//! rows to price a query on. It has two steps:
//!
//! 1. The route for exactly the columns that the query filters gives the orders that serve it.
//! 2. The query takes the first of those that also holds the columns that it reads.
//!
//! A query without a route, or without such an order, takes the image of all columns.

use core::borrow::Borrow;

use arrayvec::ArrayVec;

use crate::planner::MAX_ORDERS;
use crate::{MAX_COLUMNS, Predicate, Shape, bits};

// A route has one bit of a byte for each order.
const _: () = assert!(MAX_ORDERS <= u8::BITS as usize);

/// The most routes that advice has.
pub(crate) const MAX_ROUTES: usize = 32;

/// A further image of some of a table's columns.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Order {
    /// Bit `c` is set if it holds column `c`.
    pub columns: u64,
    /// Its shape, by the table's numbers for the columns.
    pub shape: Shape,
    /// The expected size of its image.
    pub image_bytes: u64,
    /// How many times as long the queries that take it would take on the image of all columns.
    /// The weights of their kinds are smoothed for this: a tenth of the whole is shared equally.
    pub gain: f64,
}

/// The orders for the queries that filter one set of columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Route {
    /// The set of columns on which those queries have predicates.
    pub filtered: u64,
    /// Bit `i` is set if order `i` serves them. Each such order holds all of `filtered`.
    pub serving: u8,
}

/// Advice for several images: the orders to build beside one image of all columns in the default
/// shape, and a fixed rule that sends a query to one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Orders {
    /// The advisor puts those with fewer columns first.
    pub(crate) orders: ArrayVec<Order, MAX_ORDERS>,
    /// The advisor makes at most one for each set of filtered columns.
    pub(crate) routes: ArrayVec<Route, MAX_ROUTES>,
}

impl Orders {
    /// The orders to build.
    pub fn orders(&self) -> &[Order] {
        &self.orders
    }

    /// The order for a query that has predicates on the set of columns `filtered` and reads the set
    /// `read`. `None` stands for the image of all columns, which a query without a route takes.
    ///
    /// There are routes for the 32 heaviest sets of filtered columns in the workload. A
    /// [`Router`](crate::planner::Router) chooses for any query, and by its bounds.
    pub fn route(&self, filtered: u64, read: u64) -> Option<usize> {
        self.first_with(self.serving(filtered), read)
    }

    /// One bit for each order that serves the queries on the columns `filtered`.
    #[inline]
    pub(crate) fn serving(&self, filtered: u64) -> u8 {
        let route = self.routes.iter().find(|route| route.filtered == filtered);
        route.map_or(0, |route| route.serving)
    }

    /// The first of the orders `serving` that holds the columns `read`.
    #[inline]
    pub(crate) fn first_with(&self, serving: u8, read: u64) -> Option<usize> {
        bits::ones(serving.into()).find(|&order| read & !self.orders[order].columns == 0)
    }

    /// Drops one order. Those after it move down by one, in the list and in every route.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub(crate) fn remove(&mut self, order: usize) {
        self.orders.remove(order);
        let earlier = bits::low(order as u32) as u8;
        for route in &mut self.routes {
            let unmoved = route.serving & earlier;
            let moved_down = (route.serving >> 1) & !earlier;
            route.serving = unmoved | moved_down;
        }
    }
}

/// The set of the columns that `predicates` name.
///
/// A column beyond [`MAX_COLUMNS`] wraps around, so that the shift cannot overflow. Such a query is
/// refused wherever it is compiled or estimated.
pub(crate) fn filtered<'p>(predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>>) -> u64 {
    predicates
        .into_iter()
        .fold(0, |set, predicate| set | 1 << (predicate.borrow().column % MAX_COLUMNS))
}
