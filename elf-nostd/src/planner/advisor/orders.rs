//! Choosing a set of further images, each of a few columns and in a shape of its own.

use core::borrow::Borrow;

use arrayvec::ArrayVec;

use super::Advisor;
use crate::{Error, MAX_COLUMNS, Predicate, Shape, bits};

/// The most orders that advice has.
pub const MAX_ORDERS: usize = 8;

/// The most kinds of query that have a route.
pub(crate) const MAX_ROUTES: usize = 32;

/// An order must make its queries this many times faster.
const LEAST_GAIN: f64 = 1.2;

/// A query of a workload: `(weight, predicates)`, or `(weight, predicates, reads)` with the
/// columns whose values it reads.
pub trait Request {
    /// Its list of predicates.
    type Predicates;

    /// Its weight, its predicates, and the columns that it reads.
    fn split(self) -> (f64, Self::Predicates, impl Iterator<Item = usize>);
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

impl Advisor<'_> {
    /// A length of scratch that suffices for [`advise_orders`](Self::advise_orders).
    pub fn orders_words<'p, R>(&self, workload: impl IntoIterator<Item = R>) -> usize
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        self.scratch_words(
            workload.into_iter().map(Request::split).map(|(weight, query, _)| (weight, query)),
        )
    }

    /// The further images that serve `workload` best, within [`with_max_bytes`](Self::with_max_bytes)
    /// in all. The image of all columns is not counted.
    ///
    /// # Errors
    /// As for [`advise`](Self::advise), and if a query reads a column that the table lacks.
    pub fn advise_orders<'p, R>(
        &self,
        workload: impl IntoIterator<Item = R, IntoIter: Clone>,
        scratch: &mut [u64],
    ) -> Result<Orders, Error>
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        let workload = workload.into_iter();
        let mut kinds = ArrayVec::<(u64, u64), MAX_ROUTES>::new();
        for (_, query, mut reads) in workload.clone().map(Request::split) {
            let filtered = filtered(query);
            let read = reads
                .try_fold(0, |set, c| self.statistics.check_column(c).map(|()| set | 1 << c))?;
            match kinds.iter_mut().find(|kind| kind.0 == filtered) {
                Some(kind) => kind.1 |= read,
                None => _ = kinds.try_push((filtered, read)),
            }
        }
        let (mut advice, mut left) = (Orders::default(), self.max_bytes);
        for (kind, read) in kinds.into_iter().filter(|kind| kind.0 != 0) {
            let own = workload.clone().map(Request::split).map(|(weight, query, _)| {
                let query = query.into_iter();
                (weight, query)
            });
            let own = own.filter(|(_, query)| filtered(query.clone()) == kind);
            let columns: ArrayVec<_, MAX_COLUMNS> = bits::ones(kind | read).collect();
            let mut statistics = self.statistics.with_columns(&columns)?;
            if self.shares_dictionaries {
                statistics.dictionary_words = 0;
            }
            let best = Self { statistics, max_bytes: u64::MAX, order: None, ..*self }
                .advise(own.clone(), scratch)?;
            let whole = Self { max_bytes: u64::MAX, order: None, ..*self }.advise(own, scratch)?;
            let gain = whole.gain * whole.nanoseconds / best.nanoseconds.max(1.0);
            if gain >= LEAST_GAIN && best.image_bytes <= left && !advice.orders.is_full() {
                left -= best.image_bytes;
                advice.routes.push((kind, 1 << advice.orders.len()));
                advice.orders.push(Order {
                    columns: kind | read,
                    shape: best.shape,
                    image_bytes: best.image_bytes,
                    gain,
                });
            }
        }
        Ok(advice)
    }
}
