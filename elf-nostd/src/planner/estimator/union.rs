//! The estimate for a union of queries: each in turn, less the rows that earlier ones have.

use core::borrow::Borrow;

use super::{Estimate, Estimator};
use crate::planner::statistics::Statistics;
use crate::planner::tree::SampledWindow;
use crate::search::union::count_windows;
use crate::{Buffer, Error, Predicate};

/// A query is held against at most this many earlier ones, which stand for all of them.
const COMPARED: usize = 16;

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
        let (queries, statistics) =
            (queries.into_iter().map(IntoIterator::into_iter), &self.statistics);
        let count = count_windows(queries.clone())?;
        Buffer::Scratch.require(statistics.estimate_union_words(queries.clone()), scratch.len())?;

        let (mut sum, mut most) =
            (Estimate::nothing(statistics.rows(), self.tree.averages.levels.len()), 0.0);
        for (number, query) in queries.clone().take(count).enumerate() {
            let (compiled, rest) = statistics.query(query.clone(), scratch)?;
            let mut window = SampledWindow::new(statistics, &self.tree, compiled, rest);
            let (mut work, depths) = (self.predict(&mut window), window.depths);
            let (stride, mut kept) = (number / COMPARED + 1, 1.0);
            for earlier in queries.clone().take(number).step_by(stride) {
                let shared = statistics.estimate_rows(query.clone().chain(earlier), scratch)?;
                if shared > 0.0 {
                    kept *= libm::pow((1.0 - shared / work.matches).max(0.0), stride as f64);
                    work.add_retests(stride as f64);
                }
            }
            most = work.matches.max(most);
            (work.matches, work.rows_cut_off) = (kept * work.matches, kept * work.rows_cut_off);
            sum.add(&work, &depths, self.nanoseconds(work));
        }
        sum.matches = sum.matches.max(most).min(statistics.rows() as f64);
        Ok(sum)
    }
}
