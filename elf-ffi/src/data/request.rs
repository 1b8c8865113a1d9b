//! A workload as C writes it: queries with their weights and their forms of answer.

use core::cell::Cell;

use elf_nostd::Answer;

use super::answer::{answer_of, elfidx_answer};
use super::predicate::{Predicates, elfidx_predicate};
use crate::support::check::require_zero;
use crate::support::failure::{Failure, Result};
use crate::support::pointer;

/// One query of a workload, with the columns whose values it reads. `elfidx_request_new` and
/// `elfidx_request_count` fill it in.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_request {
    /// How often it runs. Only the ratios of the weights matter.
    pub weight: f64,
    /// Their bounds may be unknown.
    pub predicates: *const elfidx_predicate,
    /// The length of `predicates`.
    pub predicate_count: usize,
    /// May be NULL for a query that reads no values.
    pub reads: *const usize,
    /// The length of `reads`.
    pub read_count: usize,
    /// Zero, or as `elfidx_request_count` sets it.
    pub reserved: [u64; 2],
}

impl elfidx_request {
    /// The number of its `elfidx_answer`. A count is marked in the first reserved word.
    fn answer(&self) -> Result<u32> {
        const COUNT: u64 = elfidx_answer::ELFIDX_ANSWER_COUNT as u64;
        if self.reserved == [COUNT, 0] {
            return Ok(COUNT as u32);
        }
        require_zero(&self.reserved)?;
        Ok(elfidx_answer::ELFIDX_ANSWER_VALUES as u32)
    }
}

/// C's workload as the core's. All of it is checked here, so the core never meets a malformed
/// query, and the caller need not look at `failure` afterwards.
pub(crate) unsafe fn requests<'a>(
    workload: *const elfidx_request,
    query_count: usize,
    failure: &'a Cell<Option<Failure>>,
) -> Result<impl Iterator<Item = (f64, Predicates<'a>, Answer<'a>)> + Clone> {
    // SAFETY: the contract.
    let workload = unsafe { pointer::slice("workload", workload, query_count) }?;
    // SAFETY: the contract.
    let converted = workload.iter().map(move |query| unsafe {
        let answer = query.answer()?;
        let predicates = pointer::slice("predicates", query.predicates, query.predicate_count)?;
        let reads = pointer::slice("reads", query.reads, query.read_count)?;
        Result::Ok((query.weight, Predicates::new(predicates, failure), answer_of(answer, reads)?))
    });
    for request in converted.clone() {
        let (_weight, predicates, _answer) = request?;
        // Converting a malformed predicate sets `failure`.
        predicates.for_each(drop);
    }
    failure.get().map_or(Ok(converted.flatten()), Err)
}
