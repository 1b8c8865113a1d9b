//! Rows, work, time and size for one shape.
//!
//! [`Estimator::new`] works out the [tree](super::tree) once. Each estimate then takes three steps:
//! it holds the query against the statistics for its [rows](super::rows), predicts its
//! [work](super::work) in that tree, and adds up the [cost](super::cost) of that work.
//!
//! | File | Job |
//! |---|---|
//! | `estimate` | The answer for one query, and the verdict between index and scan |
//! | `explain` | That answer as a table for people |
//! | `union` | The answer for several queries together |

mod estimate;
mod explain;
mod union;

use core::borrow::Borrow;
use core::fmt;

pub use estimate::{Estimate, Verdict};
pub use explain::Explain;

use super::cost::Costs;
use super::rows::SampledQuery;
use super::statistics::Statistics;
use super::tree::ExpectedTree;
use super::work::{self, Cutoffs, SampleWalk, SearchWork};
use crate::{Buffer, Error, Predicate, Shape, bits};

/// Estimates searches of an index of one shape, which need not exist.
///
/// It borrows the statistics and its own memory, is cheap to copy, and can be used from any number
/// of threads.
#[derive(Clone, Copy)]
pub struct Estimator<'a> {
    statistics: Statistics<'a>,
    tree: ExpectedTree<'a>,
    costs: Costs,
    cutoffs: Cutoffs,
    /// One bit for each column that is read instead of the ids.
    read: u64,
}

impl Statistics<'_> {
    /// A length of scratch that suffices to estimate a query of these predicates.
    pub fn estimate_words<'p>(
        &self,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    ) -> usize {
        SampledQuery::scratch_words(self, predicates.into_iter())
            .saturating_add(SampleWalk::scratch_words(self))
    }

    /// The rows that are expected to satisfy all of `predicates`. That is 0 only if the statistics
    /// prove that none does.
    ///
    /// # Errors
    /// As for [`Estimator::estimate`].
    pub fn estimate_rows<'p>(
        &self,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
        scratch: &mut [u64],
    ) -> Result<f64, Error> {
        let (query, _) = self.query(predicates.into_iter(), scratch)?;
        Ok(query.share * self.rows() as f64)
    }

    /// The query of `predicates`, and the part of `scratch` that is for predicting its work.
    fn query<'s, 'p>(
        &'s self,
        predicates: impl Iterator<Item: Borrow<Predicate<'p>>> + Clone,
        scratch: &'s mut [u64],
    ) -> Result<(SampledQuery<'s>, &'s mut [u64]), Error> {
        Buffer::Scratch.require(self.estimate_words(predicates.clone()), scratch.len())?;
        let (for_work, for_query) = scratch.split_at_mut(SampleWalk::scratch_words(self));
        Ok((SampledQuery::new(self, predicates, for_query)?, for_work))
    }
}

impl<'a> Estimator<'a> {
    /// The memory that [`new`](Self::new) needs.
    pub fn words(statistics: &Statistics<'_>, shape: &Shape) -> usize {
        ExpectedTree::words(statistics, shape.levels().len())
    }

    /// Prepares estimates for `shape`, which takes a millisecond or two for each of its levels. For
    /// an index that exists, pass its [`shape`](crate::Index::shape).
    ///
    /// # Errors
    /// If the shape names a missing column, a cost is out of range, or `memory` is too short.
    pub fn new(
        statistics: &Statistics<'a>,
        shape: &Shape,
        costs: &Costs,
        memory: &'a mut [u64],
    ) -> Result<Self, Error> {
        shape.levels().iter().try_for_each(|level| statistics.check_column(level.column))?;
        costs.check()?;
        Buffer::Scratch.require(Self::words(statistics, shape), memory.len())?;
        let tree = ExpectedTree::of_sample(statistics, shape, memory);
        Ok(Self { statistics: *statistics, tree, costs: *costs, cutoffs: Cutoffs::On, read: 0 })
    }

    /// The statistics that the estimates rest on.
    pub fn statistics(&self) -> &Statistics<'a> {
        &self.statistics
    }

    /// The expected size of the image. Only [`Index::sizes`](crate::Index::sizes) gives a bound.
    pub fn image_bytes(&self) -> u64 {
        self.tree.image_bytes
    }

    /// The same estimator, for [`Window::without_cutoffs`](crate::Window::without_cutoffs).
    #[must_use]
    pub fn without_cutoffs(&self) -> Self {
        Self { cutoffs: Cutoffs::Off, ..*self }
    }

    /// The same estimator, for a [`Reader`](crate::Reader) of `columns` from the image. Times are
    /// then those of reading the values instead of listing ids; without any column, they are not.
    ///
    /// # Errors
    /// If the image lacks one of the columns.
    pub fn with_reading(&self, columns: &[usize]) -> Result<Self, Error> {
        Ok(Self { read: self.statistics.column_set(columns)?, ..*self })
    }

    /// Estimates the search for the rows that satisfy all of `predicates`, in some microseconds.
    /// Their bounds may be unknown. `scratch` needs [`Statistics::estimate_words`].
    ///
    /// # Errors
    /// If [`Index::window`](crate::Index::window) would refuse the known predicates, a selectivity
    /// is not between 0 and 1, a known and an unknown predicate are alternatives, or `scratch` is
    /// too short.
    pub fn estimate<'p>(
        &self,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
        scratch: &mut [u64],
    ) -> Result<Estimate, Error> {
        let (mut query, scratch) = self.statistics.query(predicates.into_iter(), scratch)?;
        Ok(self.estimate_query(&mut query, scratch))
    }

    // Inlined, its counts would share the stack with the strings that a query is compiled from.
    #[inline(never)]
    fn estimate_query(&self, query: &mut SampledQuery<'_>, scratch: &mut [u64]) -> Estimate {
        let mut estimate = self.empty_estimate();
        let work = self.predict(query, &mut estimate, scratch);
        self.add_search(work, &mut estimate);
        estimate
    }

    fn empty_estimate(&self) -> Estimate {
        Estimate::nothing(self.statistics.rows(), self.tree.levels.len())
    }

    /// The work of `query` up to the writing of its answer. Its visits go straight to `estimate`.
    fn predict(
        &self,
        query: &mut SampledQuery<'_>,
        estimate: &mut Estimate,
        scratch: &mut [u64],
    ) -> SearchWork {
        let depths = Some(&mut estimate.depths);
        work::predict(&self.statistics, &self.tree, query, self.cutoffs, depths, scratch)
    }

    /// Adds `work`, the writing of its answer, and the time of both to `estimate`.
    fn add_search(&self, mut work: SearchWork, estimate: &mut Estimate) {
        if self.read == 0 {
            work.list_ids();
        }
        for column in bits::ones(self.read) {
            let max_code = self.statistics.stored.columns[column].max_code;
            work.read_column(max_code, self.statistics.coding(column));
        }
        estimate.add(&work, self.costs.nanoseconds(&work, self.tree.busy_bytes));
    }
}

impl fmt::Debug for Estimator<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Estimator")
            .field("statistics", &self.statistics)
            .field("levels", &self.tree.levels.len())
            .field("image_bytes", &self.tree.image_bytes)
            .finish_non_exhaustive()
    }
}
