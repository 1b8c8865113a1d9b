//! Estimating queries from statistics.

use elf_nostd::planner::Estimator;

use super::costs::costs_or_default;
use super::estimate::write_estimate;
use super::statistics::region_of;
use crate::data::predicate::with_predicates;
use crate::index::shape::required_shape;
use crate::support::object::{self, Object};
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{
    elfidx_costs, elfidx_error, elfidx_estimate, elfidx_predicate, elfidx_shape, elfidx_statistics,
    elfidx_status,
};

/// Estimates searches of an index of one shape, which need not exist. It borrows the words of the
/// statistics and its own memory, may be copied, and needs no freeing.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct elfidx_estimator {
    opaque: [u64; 160],
}

/// An estimator with its memory, which no scratch may overlap.
#[derive(Clone, Copy)]
pub(crate) struct PreparedEstimator {
    pub estimator: Estimator<'static>,
    pub memory: Region,
}

impl Object for elfidx_estimator {
    type Value = PreparedEstimator;
    const NAME: &'static str = "estimator";
    const TAG: [u8; 8] = *b"\xe1festmtr";
}

/// A length of scratch that suffices to estimate a query of these predicates.
///
/// Borrows nothing. Threads may share `statistics`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_statistics_estimate_words(
    statistics: *const elfidx_statistics,
    predicates: *const elfidx_predicate,
    predicate_count: usize,
    words: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let words = pointer::output("words", words)?;
            let statistics = object::get(statistics)?;
            let needed = with_predicates(predicates, predicate_count, |predicates| {
                Ok(statistics.estimate_words(predicates))
            })?;
            words.write(needed);
            Ok(())
        })
    }
}

/// The rows that are expected to satisfy all of `predicates`, whose bounds may be unknown. That is
/// 0 only if the statistics prove that none does. `scratch` needs
/// `elfidx_statistics_estimate_words`.
///
/// Borrows nothing. Threads may share `statistics`, each with scratch of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_statistics_estimate_rows(
    statistics: *const elfidx_statistics,
    predicates: *const elfidx_predicate,
    predicate_count: usize,
    scratch: *mut u64,
    scratch_words: usize,
    rows: *mut f64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let rows = pointer::output("rows", rows)?;
            let statistics = object::get(statistics)?;
            let borrowed = [region_of(statistics)];
            let scratch = pointer::slice_mut("scratch", scratch, scratch_words, &borrowed)?;
            let expected = with_predicates(predicates, predicate_count, |predicates| {
                Ok(statistics.estimate_rows(predicates, scratch)?)
            })?;
            rows.write(expected);
            Ok(())
        })
    }
}

/// The memory that `elfidx_estimator_new` needs.
///
/// Borrows nothing. Threads may share `statistics`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_estimator_words(
    statistics: *const elfidx_statistics,
    shape: *const elfidx_shape,
    words: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let needed = Estimator::words(object::get(statistics)?, &required_shape(shape)?);
            pointer::output("words", words)?.write(needed);
            Ok(())
        })
    }
}

/// Prepares estimates for `shape`, which takes a millisecond or two for each of its levels. For
/// an index that exists, pass its `elfidx_index_shape`. With NULL `costs`, the default ones apply.
///
/// `estimator` borrows `memory` and the words of `statistics`, but none of the structs. Threads may
/// share `statistics`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_estimator_new(
    statistics: *const elfidx_statistics,
    shape: *const elfidx_shape,
    costs: *const elfidx_costs,
    memory: *mut u64,
    memory_words: usize,
    estimator: *mut elfidx_estimator,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let slot = object::vacate(estimator)?;
            let statistics = object::get(statistics)?;
            let shape = required_shape(shape)?;
            let costs = costs_or_default(costs)?;
            let words =
                pointer::slice_mut("memory", memory, memory_words, &[region_of(statistics)])?;
            let memory = Region::of("memory", words);
            let estimator = Estimator::new(statistics, &shape, &costs, words)?;
            slot.fill(PreparedEstimator { estimator, memory });
            Ok(())
        })
    }
}

/// The statistics that the estimates rest on.
///
/// `statistics` borrows their words. Threads may share `estimator`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_estimator_statistics(
    estimator: *const elfidx_estimator,
    statistics: *mut elfidx_statistics,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            object::vacate(statistics)?.fill(*object::get(estimator)?.estimator.statistics());
            Ok(())
        })
    }
}

/// The expected size of the image. Only `elfidx_index_sizes` gives a bound.
///
/// Borrows nothing. Threads may share `estimator`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_estimator_image_bytes(
    estimator: *const elfidx_estimator,
    bytes: *mut u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            pointer::output("bytes", bytes)?.write(object::get(estimator)?.estimator.image_bytes());
            Ok(())
        })
    }
}

/// The same estimator, for `elfidx_window_without_cutoffs`.
///
/// `result` borrows what `estimator` does, and may be `estimator` itself. If it is not, threads may
/// share `estimator`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_estimator_without_cutoffs(
    estimator: *const elfidx_estimator,
    result: *mut elfidx_estimator,
    error: *mut elfidx_error,
) -> elfidx_status {
    let vary = |usual: &PreparedEstimator| {
        Ok(PreparedEstimator { estimator: usual.estimator.without_cutoffs(), ..*usual })
    };
    // SAFETY: the contract.
    unsafe { report(error, || object::derive(estimator, result, vary)) }
}

/// The same estimator, for a reader of `columns` from the image. Times are then those of reading
/// the values instead of listing ids; without any column, they are not.
///
/// `result` borrows what `estimator` does, and may be `estimator` itself. If it is not, threads may
/// share `estimator`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_estimator_with_reading(
    estimator: *const elfidx_estimator,
    columns: *const usize,
    column_count: usize,
    result: *mut elfidx_estimator,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        let vary = |usual: &PreparedEstimator| {
            let columns = pointer::slice("columns", columns, column_count)?;
            Ok(PreparedEstimator { estimator: usual.estimator.with_reading(columns)?, ..*usual })
        };
        report(error, || object::derive(estimator, result, vary))
    }
}

/// Estimates the search for the rows that satisfy all of `predicates`, in some microseconds. Their
/// bounds may be unknown. `scratch` needs `elfidx_statistics_estimate_words`.
///
/// Borrows nothing. Threads may share `estimator`, each with scratch of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_estimator_estimate(
    estimator: *const elfidx_estimator,
    predicates: *const elfidx_predicate,
    predicate_count: usize,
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
            let found = with_predicates(predicates, predicate_count, |predicates| {
                Ok(estimator.estimate(predicates, scratch)?)
            })?;
            write_estimate(estimate, found)
        })
    }
}
