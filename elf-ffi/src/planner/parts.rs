//! Statistics of several parts of a table, and for some of its columns.

use core::borrow::Borrow;

use elf_nostd::planner::Statistics;

use super::statistics::region_of;
use crate::support::failure::Result;
use crate::support::object;
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_error, elfidx_statistics, elfidx_status};

/// A struct that is known to hold statistics. This lets the core merge C's array as it lies.
#[repr(transparent)]
struct CheckedPart(elfidx_statistics);

impl Borrow<Statistics<'static>> for CheckedPart {
    fn borrow(&self) -> &Statistics<'static> {
        // SAFETY: only `checked` makes parts, and `get` has succeeded on each.
        unsafe { object::get(&raw const self.0).unwrap_unchecked() }
    }
}

/// The parts, if all hold statistics that lie apart from what is `written`.
unsafe fn checked<'a>(
    parts: *const elfidx_statistics,
    count: usize,
    written: &[Region],
) -> Result<&'a [CheckedPart]> {
    // SAFETY: the contract, and a `CheckedPart` is laid out as its struct.
    unsafe {
        let parts = pointer::slice_apart("parts", parts.cast::<CheckedPart>(), count, written)?;
        for part in parts {
            region_of(object::get(&raw const part.0)?).apart_from(written)?;
        }
        Ok(parts)
    }
}

/// The scratch that `elfidx_statistics_merge` needs for these parts.
///
/// Borrows nothing. Threads may share `parts`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_statistics_merge_words(
    parts: *const elfidx_statistics,
    part_count: usize,
    words: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let needed = Statistics::merge_words(checked(parts, part_count, &[])?);
            pointer::output("words", words)?.write(needed);
            Ok(())
        })
    }
}

/// Merges the statistics of a table's parts, those of its first rows first, into the front of
/// `words`. `word_count` is the budget. The parts may be batches, segments or earlier merges, of
/// version 2 and with the same columns. Each counts with the rows and columns that it was collected
/// from.
///
/// `statistics` borrows `words`, and may be one of `parts`; a failure leaves it as it was. Threads
/// may share the other parts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_statistics_merge(
    parts: *const elfidx_statistics,
    part_count: usize,
    words: *mut u64,
    word_count: usize,
    scratch: *mut u64,
    scratch_words: usize,
    statistics: *mut elfidx_statistics,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract. The borrow of `parts` ends before `statistics` is touched.
    unsafe {
        report(error, || {
            let words = pointer::slice_mut("words", words, word_count, &[])?;
            let in_words = Region::of("words", words);
            let scratch = pointer::slice_mut("scratch", scratch, scratch_words, &[in_words])?;
            let parts = checked(parts, part_count, &[in_words, Region::of("scratch", scratch)])?;
            let merged = Statistics::merge(parts, words, scratch)?;
            object::vacate(statistics)?.fill(merged);
            Ok(())
        })
    }
}

/// The same statistics for an image of only some `columns`, which keep their numbers here. Sizes
/// and times are then those of that image, and no shape or query may name another column.
///
/// `result` borrows what `statistics` does, and may be `statistics` itself. If it is not, threads
/// may share `statistics`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_statistics_with_columns(
    statistics: *const elfidx_statistics,
    columns: *const usize,
    column_count: usize,
    result: *mut elfidx_statistics,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        let vary = |whole: &Statistics<'static>| {
            Ok(whole.with_columns(pointer::slice("columns", columns, column_count)?)?)
        };
        report(error, || object::derive(statistics, result, vary))
    }
}
