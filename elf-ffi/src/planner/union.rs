//! Estimating a union of queries.

use super::estimate::write_estimate;
use super::estimator::PreparedEstimator;
use super::statistics::region_of;
use crate::data::query::with_queries;
use crate::support::object;
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{
    elfidx_error, elfidx_estimate, elfidx_estimator, elfidx_query, elfidx_statistics, elfidx_status,
};

/// A length of scratch that suffices for `elfidx_estimator_estimate_union` with these queries.
///
/// Borrows nothing. Threads may share `statistics`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_statistics_estimate_union_words(
    statistics: *const elfidx_statistics,
    queries: *const elfidx_query,
    query_count: usize,
    words: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let words = pointer::output("words", words)?;
            let statistics = object::get(statistics)?;
            let needed = with_queries(queries, query_count, &[], |queries| {
                Ok(statistics.estimate_union_words(queries))
            })?;
            words.write(needed);
            Ok(())
        })
    }
}

/// Estimates the search of an `elfidx_index_union` of up to 256 queries. The work is that of all of
/// them, and each matching row counts once. `scratch` needs
/// `elfidx_statistics_estimate_union_words`.
///
/// Borrows nothing. Threads may share `estimator`, each with scratch of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_estimator_estimate_union(
    estimator: *const elfidx_estimator,
    queries: *const elfidx_query,
    query_count: usize,
    scratch: *mut u64,
    scratch_words: usize,
    estimate: *mut elfidx_estimate,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            object::vacate(estimate)?;
            let PreparedEstimator { estimator, memory } = object::get(estimator)?;
            let borrowed = [region_of(estimator.statistics()), *memory];
            let scratch = pointer::slice_mut("scratch", scratch, scratch_words, &borrowed)?;
            let written = [Region::of("scratch", scratch)];
            let found = with_queries(queries, query_count, &written, |queries| {
                Ok(estimator.estimate_union(queries, scratch)?)
            })?;
            write_estimate(estimate, found)
        })
    }
}
