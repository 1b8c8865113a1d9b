//! Advice for several images: the orders, and the rule that sends a query to one.

use core::borrow::Borrow;

use arrayvec::ArrayVec;

use crate::{MAX_COLUMNS, Predicate, Shape, bits};

/// The most orders that advice has.
pub const MAX_ORDERS: usize = 8;

/// The most kinds of query that have a route.
pub(crate) const MAX_ROUTES: usize = 32;

/// A query of a workload: `(weight, predicates)`, or `(weight, predicates, reads)` with the
/// columns whose values it reads.
///
/// The trait is sealed, so that requests can come to say more.
pub trait Request: sealed::Sealed {
    /// Its list of predicates.
    type Predicates;

    /// Its weight, its predicates, and the columns that it reads.
    #[doc(hidden)]
    fn split(self) -> (f64, Self::Predicates, impl Iterator<Item = usize>);
}

mod sealed {
    pub trait Sealed {}

    impl<Q> Sealed for (f64, Q) {}
    impl<Q, R> Sealed for (f64, Q, R) {}
}

impl<Q> Request for (f64, Q) {
    type Predicates = Q;

    fn split(self) -> (f64, Q, impl Iterator<Item = usize>) {
        (self.0, self.1, core::iter::empty())
    }
}

impl<Q, R: IntoIterator<Item: Borrow<usize>>> Request for (f64, Q, R) {
    type Predicates = Q;

    fn split(self) -> (f64, Q, impl Iterator<Item = usize>) {
        (self.0, self.1, self.2.into_iter().map(|column| *column.borrow()))
    }
}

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
    pub gain: f64,
}

/// Advice for several images: the orders to build beside one image of all columns in the default
/// shape, and the rule that sends a query to one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Orders {
    pub(crate) orders: ArrayVec<Order, MAX_ORDERS>,
    /// The set of columns that a kind of query filters, and one bit for each order that serves it.
    pub(crate) routes: ArrayVec<(u64, u8), MAX_ROUTES>,
}

impl Orders {
    /// The orders to build.
    pub fn orders(&self) -> &[Order] {
        &self.orders
    }

    /// The order for a query that has predicates on the set of columns `filtered` and reads the set
    /// `read`. `None` stands for the image of all columns, which every unknown kind takes.
    pub fn route(&self, filtered: u64, read: u64) -> Option<usize> {
        self.first_with(self.serving(filtered), read)
    }

    /// One bit for each order that serves the queries on the columns `filtered`.
    #[inline]
    pub(crate) fn serving(&self, filtered: u64) -> u8 {
        self.routes.iter().find(|route| route.0 == filtered).map_or(0, |route| route.1)
    }

    /// The first of the orders `serving` that holds the columns `read`.
    #[inline]
    pub(crate) fn first_with(&self, serving: u8, read: u64) -> Option<usize> {
        bits::ones(serving.into()).find(|&order| read & !self.orders[order].columns == 0)
    }

    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub(crate) fn remove(&mut self, order: usize) {
        self.orders.remove(order);
        let before = bits::low(order as u32) as u8;
        self.routes.iter_mut().for_each(|(_, set)| *set = *set & before | *set >> 1 & !before);
    }
}

/// The set of the columns that `predicates` name, as far as a table can have them.
pub(crate) fn filtered<'p>(predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>>) -> u64 {
    predicates
        .into_iter()
        .fold(0, |set, predicate| set | 1 << (predicate.borrow().column % MAX_COLUMNS))
}
