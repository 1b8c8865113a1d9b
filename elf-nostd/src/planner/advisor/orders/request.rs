//! The forms in which a caller gives the queries of a workload.

use core::borrow::Borrow;

use crate::{Answer, By, Measure};

/// A query of a workload: `(weight, predicates)` if its ids are listed, `(weight, predicates,
/// reads)` with the columns whose values it reads, or `(weight, predicates, answer)` with any
/// [`Answer`], such as a count or groups.
///
/// The trait is sealed, so that requests can come to say more.
pub trait Request: sealed::Sealed {
    /// Its list of predicates.
    type Predicates;

    /// Its weight, its predicates, and the columns that it reads.
    #[doc(hidden)]
    fn split(self) -> (f64, Self::Predicates, impl Iterator<Item = usize>);

    /// Whether its rows are only counted.
    #[doc(hidden)]
    fn counts(&self) -> bool {
        false
    }

    /// Its keys and measures, if its rows are grouped.
    #[doc(hidden)]
    fn grouping(&self) -> Option<(&[By], &[Measure])> {
        None
    }
}

mod sealed {
    pub trait Sealed {}

    impl<Q> Sealed for (f64, Q) {}
    impl<Q, R> Sealed for (f64, Q, R) {}
}

impl<Q> Request for (f64, Q) {
    type Predicates = Q;

    fn split(self) -> (f64, Q, impl Iterator<Item = usize>) {
        let (weight, predicates) = self;
        (weight, predicates, core::iter::empty())
    }
}

impl<Q, R: IntoIterator<Item: Borrow<usize>>> Request for (f64, Q, R) {
    type Predicates = Q;

    fn split(self) -> (f64, Q, impl Iterator<Item = usize>) {
        let (weight, predicates, reads) = self;
        (weight, predicates, reads.into_iter().map(|column| *column.borrow()))
    }
}

impl<Q> Request for (f64, Q, Answer<'_>) {
    type Predicates = Q;

    fn split(self) -> (f64, Q, impl Iterator<Item = usize>) {
        let (weight, predicates, answer) = self;
        (weight, predicates, answer.columns())
    }

    fn counts(&self) -> bool {
        matches!(self.2, Answer::Count | Answer::Groups([], []))
    }

    fn grouping(&self) -> Option<(&[By], &[Measure])> {
        if let Answer::Groups(by, measures) = self.2 { Some((by, measures)) } else { None }
    }
}

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) use changed::Changed;

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
mod changed {
    use super::{Request, sealed};

    /// `request`, with its weight and its predicates put through `change`.
    pub(crate) struct Changed<R, F> {
        pub request: R,
        pub change: F,
    }

    impl<R, F> sealed::Sealed for Changed<R, F> {}

    impl<R: Request, Q, F: FnOnce(f64, R::Predicates) -> (f64, Q)> Request for Changed<R, F> {
        type Predicates = Q;

        fn split(self) -> (f64, Q, impl Iterator<Item = usize>) {
            let (weight, predicates, reads) = self.request.split();
            let (weight, predicates) = (self.change)(weight, predicates);
            (weight, predicates, reads)
        }

        fn counts(&self) -> bool {
            self.request.counts()
        }
    }
}

/// A [`Request`] of any form, with its parts named.
pub(super) struct WeightedQuery<P> {
    /// The caller's weight, on any scale.
    pub weight: f64,
    /// An iterator over its predicates.
    pub predicates: P,
    /// The set of columns whose values it reads.
    pub read: u64,
    /// Whether its rows are only counted.
    pub counts: bool,
}

impl<P> WeightedQuery<P> {
    /// Takes `request` apart. The table must be known to have the columns that it reads.
    pub fn new(request: impl Request<Predicates: IntoIterator<IntoIter = P>>) -> Self {
        let counts = request.counts();
        let (weight, predicates, reads) = request.split();
        let read = reads.fold(0, |set, column| set | 1 << column);
        Self { weight, predicates: predicates.into_iter(), read, counts }
    }
}
