//! Choosing a shape for a workload.

use core::cell::Cell;

use elf_nostd::planner::{Advice, Advisor, Costs, Statistics};

use super::costs::costs_or_default;
use super::statistics::region_of;
use crate::data::predicate::Predicates;
use crate::support::failure::{Failure, Result};
use crate::support::object::{self, Object};
use crate::support::pointer;
use crate::support::report::report;
use crate::{
    elfidx_costs, elfidx_error, elfidx_predicate, elfidx_shape, elfidx_statistics, elfidx_status,
};

/// Finds the shape in which a workload is expected to run fastest. It borrows the words of the
/// statistics, may be copied, and needs no freeing.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct elfidx_advisor {
    opaque: [u64; 112],
}

/// All that is needed to make an [`Advisor`]. The advisor itself cannot be kept, because it would
/// point at `costs`, and C may move the struct.
#[derive(Clone, Copy)]
pub(crate) struct AdvisorSettings {
    pub statistics: Statistics<'static>,
    costs: Costs,
    max_bytes: u64,
    /// The column of each level, if the caller has fixed those.
    level_columns: Option<&'static [usize]>,
}

impl Object for elfidx_advisor {
    type Value = AdvisorSettings;
    const NAME: &'static str = "advisor";
    const TAG: [u8; 8] = *b"\xe1fadvise";
}

impl AdvisorSettings {
    pub fn advisor(&self) -> Advisor<'_> {
        let advisor = Advisor::new(&self.statistics, &self.costs).with_max_bytes(self.max_bytes);
        self.level_columns.map_or(advisor, |columns| advisor.with_order(columns))
    }
}

/// One query of a workload.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_weighted_query {
    /// How often it runs. Only the ratios of the weights matter.
    pub weight: f64,
    /// Their bounds may be unknown.
    pub predicates: *const elfidx_predicate,
    /// The length of `predicates`.
    pub predicate_count: usize,
}

/// A shape, and what is expected of it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_advice {
    /// The shape to build.
    pub shape: elfidx_shape,
    /// The expected size of its image.
    pub image_bytes: u64,
    /// The weighted mean time of a query in this shape; 0 without a workload.
    pub nanoseconds: f64,
    /// How many times as long the workload takes in the default shape; 1 without a workload.
    pub gain: f64,
    reserved: [u64; 4],
}

/// C's workload as the core's. A query ends early where it is malformed, and `failure` says why.
unsafe fn queries<'a>(
    workload: *const elfidx_weighted_query,
    query_count: usize,
    failure: &'a Cell<Option<Failure>>,
) -> Result<impl Iterator<Item = (f64, Predicates<'a>)> + Clone> {
    // SAFETY: the contract.
    let workload = unsafe { pointer::slice("workload", workload, query_count) }?;
    // SAFETY: the contract.
    Ok(workload.iter().map(move |query| unsafe {
        let predicates = pointer::slice("predicates", query.predicates, query.predicate_count);
        let predicates = predicates.inspect_err(|&cause| failure.set(Some(cause)));
        (query.weight, Predicates::new(predicates.unwrap_or_default(), failure))
    }))
}

/// An advisor that may choose any shape. With NULL `costs`, the default ones apply.
///
/// `advisor` borrows the words of `statistics`, but neither struct. Threads may share both.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_advisor_new(
    statistics: *const elfidx_statistics,
    costs: *const elfidx_costs,
    advisor: *mut elfidx_advisor,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let advisor = object::vacate(advisor)?;
            let statistics = *object::get(statistics)?;
            let costs = costs_or_default(costs)?;
            advisor.fill(AdvisorSettings {
                statistics,
                costs,
                max_bytes: u64::MAX,
                level_columns: None,
            });
            Ok(())
        })
    }
}

/// Allows only shapes whose image is expected to take at most `max_bytes`.
///
/// `result` borrows what `advisor` does, and may be `advisor` itself. If it is not, threads may
/// share `advisor`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_advisor_with_max_bytes(
    advisor: *const elfidx_advisor,
    max_bytes: u64,
    result: *mut elfidx_advisor,
    error: *mut elfidx_error,
) -> elfidx_status {
    let vary = |settings: &AdvisorSettings| Ok(AdvisorSettings { max_bytes, ..*settings });
    // SAFETY: the contract.
    unsafe { report(error, || object::derive(advisor, result, vary)) }
}

/// Puts the 1 to 16 columns of `order` on the levels, and chooses only grains and leaf size.
///
/// `result` borrows `order` and what `advisor` does, and may be `advisor` itself. If it is not,
/// threads may share `advisor`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_advisor_with_order(
    advisor: *const elfidx_advisor,
    order: *const usize,
    order_count: usize,
    result: *mut elfidx_advisor,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        let vary = |settings: &AdvisorSettings| {
            let level_columns = Some(pointer::slice("order", order, order_count)?);
            Ok(AdvisorSettings { level_columns, ..*settings })
        };
        report(error, || object::derive(advisor, result, vary))
    }
}

/// A length of scratch that suffices for `elfidx_advisor_advise` with this workload.
///
/// Borrows nothing. Threads may share `advisor`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_advisor_scratch_words(
    advisor: *const elfidx_advisor,
    workload: *const elfidx_weighted_query,
    query_count: usize,
    words: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let words = pointer::output("words", words)?;
            let settings = object::get(advisor)?;
            let failure = Cell::new(None);
            let workload = queries(workload, query_count, &failure)?;
            let needed = settings.advisor().scratch_words(workload);
            failure.get().map_or(Ok(()), Err)?;
            words.write(needed);
            Ok(())
        })
    }
}

/// The best shape for `workload`, in about a second. Of more than 128 queries, a weighted sample of
/// that many is used. Without any weight, the advice is the default shape. The same arguments
/// always give the same advice.
///
/// Other costs than the default ones take twice as long. So that the noise of a calibration does
/// not change the advice, they give another shape only if that is about 15% faster. With a given
/// order, every gain counts.
///
/// Borrows nothing. Threads may share `advisor`, each with scratch of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_advisor_advise(
    advisor: *const elfidx_advisor,
    workload: *const elfidx_weighted_query,
    query_count: usize,
    scratch: *mut u64,
    scratch_words: usize,
    advice: *mut elfidx_advice,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let advice = pointer::output("advice", advice)?;
            let settings = object::get(advisor)?;
            let borrowed = [region_of(&settings.statistics)];
            let scratch = pointer::slice_mut("scratch", scratch, scratch_words, &borrowed)?;
            let failure = Cell::new(None);
            let workload = queries(workload, query_count, &failure)?;
            let found = settings.advisor().advise(workload, scratch);
            failure.get().map_or(Ok(()), Err)?;
            let Advice { shape, image_bytes, nanoseconds, gain, .. } = found?;
            let shape = elfidx_shape::from(&shape);
            let reserved = [0; _];
            advice.write(elfidx_advice { shape, image_bytes, nanoseconds, gain, reserved });
            Ok(())
        })
    }
}
