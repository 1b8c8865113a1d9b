//! A workload as C writes it: queries with their weights and the columns that they read.

use core::cell::Cell;

use super::predicate::{Predicates, elfidx_predicate};
use crate::support::check::require_zero;
use crate::support::failure::{Failure, Result};
use crate::support::pointer;

/// One query of a workload, with the columns whose values it reads.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_request {
    /// How often it runs. Only the ratios of the weights matter.
    pub weight: f64,
    /// Their bounds may be unknown.
    pub predicates: *const elfidx_predicate,
    /// The length of `predicates`.
    pub predicate_count: usize,
    /// May be NULL for a query that only counts or takes ids.
    pub reads: *const usize,
    /// The length of `reads`.
    pub read_count: usize,
    /// Zero.
    pub reserved: [u64; 2],
}

/// C's workload as the core's. All of it is checked here, so the core never meets a malformed
/// query, and the caller need not look at `failure` afterwards.
pub(crate) unsafe fn requests<'a>(
    workload: *const elfidx_request,
    query_count: usize,
    failure: &'a Cell<Option<Failure>>,
) -> Result<impl Iterator<Item = (f64, Predicates<'a>, &'a [usize])> + Clone> {
    // SAFETY: the contract.
    let workload = unsafe { pointer::slice("workload", workload, query_count) }?;
    // SAFETY: the contract.
    let converted = workload.iter().map(move |query| unsafe {
        require_zero(&query.reserved)?;
        let predicates = pointer::slice("predicates", query.predicates, query.predicate_count)?;
        let reads = pointer::slice("reads", query.reads, query.read_count)?;
        Result::Ok((query.weight, Predicates::new(predicates, failure), reads))
    });
    for request in converted.clone() {
        let (_weight, predicates, _reads) = request?;
        // Converting a malformed predicate sets `failure`.
        predicates.for_each(drop);
    }
    failure.get().map_or(Ok(converted.flatten()), Err)
}
