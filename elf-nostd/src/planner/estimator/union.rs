//! The estimate for a union of queries.
//!
//! A union searches each query in turn, and drops the rows that an earlier one has. So its work is
//! that of all queries, and a query keeps this share of its matches:
//!
//! ```text
//! Π (1 − rows of both / rows of this one)      over the earlier queries, as if independent
//! ```

use core::borrow::Borrow;

use super::{Estimate, Estimator};
use crate::planner::statistics::Statistics;
use crate::planner::work::SearchWork;
use crate::search::union::count_windows;
use crate::{Buffer, Error, Predicate};

/// A query is held against at most this many earlier ones, which stand for all of them.
const MAX_COMPARED: usize = 16;

impl Statistics<'_> {
    /// A length of scratch that suffices for [`Estimator::estimate_union`] of these queries.
    pub fn estimate_union_words<'p>(
        &self,
        queries: impl IntoIterator<
            Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
            IntoIter: Clone,
        >,
    ) -> usize {
        self.estimate_words(queries.into_iter().flatten())
    }
}

impl Estimator<'_> {
    /// Estimates the search of an [`Index::union`](crate::Index::union) of up to 256 `queries`.
    /// The work is that of all of them, and each matching row counts once. `scratch` needs
    /// [`Statistics::estimate_union_words`].
    ///
    /// # Errors
    /// As for [`estimate`](Self::estimate), and if there are too many queries.
    pub fn estimate_union<'p>(
        &self,
        queries: impl IntoIterator<
            Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
            IntoIter: Clone,
        >,
        scratch: &mut [u64],
    ) -> Result<Estimate, Error> {
        let statistics = &self.statistics;
        let queries = queries.into_iter().map(IntoIterator::into_iter);
        let count = count_windows(queries.clone())?;
        Buffer::Scratch.require(statistics.estimate_union_words(queries.clone()), scratch.len())?;

        let mut estimate = self.empty_estimate();
        let mut most_matches = 0.0;
        for (number, predicates) in queries.clone().take(count).enumerate() {
            let (mut query, for_work) = statistics.query(predicates.clone(), scratch)?;
            let mut work = self.predict(&mut query, &mut estimate, for_work);
            most_matches = work.matches.max(most_matches);

            let stride = number / MAX_COMPARED + 1;
            let all_matches = work.matches;
            for earlier in queries.clone().take(number).step_by(stride) {
                let shared =
                    statistics.estimate_rows(predicates.clone().chain(earlier), scratch)?;
                if shared > 0.0 {
                    drop_shared(&mut work, shared / all_matches, stride as f64);
                }
            }
            self.add_search(work, &mut estimate);
        }
        estimate.matches = estimate.matches.max(most_matches).min(statistics.rows() as f64);
        Ok(estimate)
    }
}

/// Adds to `work` the test against this many earlier `queries`, each of which has the given `share`
/// of its matches.
fn drop_shared(work: &mut SearchWork, share: f64, queries: f64) {
    let kept = libm::pow((1.0 - share).max(0.0), queries);
    work.add_retests(queries);
    work.matches *= kept;
    work.rows_cut_off *= kept;
}
