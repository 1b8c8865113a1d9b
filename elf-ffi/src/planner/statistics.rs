//! What the planner knows of a table.

use core::ffi::c_void;

use elf_nostd::Error;
use elf_nostd::planner::{ColumnStatistics, STATISTICS_VERSION, Statistics};

use crate::data::columns::with_columns;
use crate::support::object::{self, Object};
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_column, elfidx_error, elfidx_status};

/// The newest format of statistics that this release reads, and the one that it writes.
pub const ELFIDX_STATISTICS_VERSION: u32 = 2;

/// A budget of 1 MiB for statistics, which holds a sample of some 25,000 rows of ten columns.
pub const ELFIDX_STATISTICS_DEFAULT_WORDS: usize = 131072;

const _: () = assert!(ELFIDX_STATISTICS_VERSION == STATISTICS_VERSION);
const _: () = assert!(ELFIDX_STATISTICS_DEFAULT_WORDS == Statistics::DEFAULT_WORDS);

/// Counts, histograms, correlations and a sample of a table: a view of words that are the same in
/// memory and on disk. It borrows those, may be copied, and needs no freeing. The words hold some
/// of the table's values, so guard them like the table.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct elfidx_statistics {
    opaque: [u64; 24],
}

impl Object for elfidx_statistics {
    type Value = Statistics<'static>;
    const NAME: &'static str = "statistics";
    const TAG: [u8; 8] = *b"\xe1f\0stats";
}

/// What statistics say about themselves.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_table_statistics {
    /// The number of rows that estimates are for.
    pub rows: u64,
    /// The number of rows in the sample.
    pub sample_rows: usize,
    /// The number of columns.
    pub columns: usize,
    /// Write these words to a file to store the statistics.
    pub words: *const u64,
    /// The length of `words`.
    pub word_count: usize,
    reserved: [u64; 4],
}

/// The counts of one column, when its statistics were collected. They are exact, except that a
/// merge estimates `cardinality` and `top_rows` of a column of many values.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_column_statistics {
    /// The `elfidx_column_type` of the column.
    pub column_type: u32,
    /// The number of distinct values, null among them.
    pub cardinality: u64,
    /// The rows that are null.
    pub nulls: u64,
    /// The rows that have the most frequent value, which may be null.
    pub top_rows: u64,
    reserved: [u64; 4],
}

/// The addresses of the stored words, which no scratch may overlap.
pub(crate) fn region_of(statistics: &Statistics<'_>) -> Region {
    Region::of("statistics", statistics.words())
}

/// The least budget that `elfidx_statistics_collect` accepts. Any thread may call it.
#[unsafe(no_mangle)]
pub extern "C" fn elfidx_statistics_min_words(columns: usize) -> usize {
    Statistics::min_words(columns)
}

/// The scratch that `elfidx_statistics_collect` needs. Any thread may call it.
#[unsafe(no_mangle)]
pub extern "C" fn elfidx_statistics_scratch_words(rows: usize) -> usize {
    Statistics::scratch_words(rows)
}

/// Collects the statistics of 1 to 64 columns into the front of `words`, in about the time of a
/// build. `word_count` is the budget: `ELFIDX_STATISTICS_DEFAULT_WORDS`, unless you have reason to
/// differ. The same table and budget give the same words.
///
/// `statistics` borrows `words`; the columns and `scratch` are not needed afterwards. Threads may
/// collect from the same columns at once, each into buffers of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_statistics_collect(
    columns: *const elfidx_column,
    column_count: usize,
    words: *mut u64,
    word_count: usize,
    scratch: *mut u64,
    scratch_words: usize,
    statistics: *mut elfidx_statistics,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let statistics = object::vacate(statistics)?;
            let words = pointer::slice_mut("words", words, word_count, &[])?;
            let in_words = Region::of("words", words);
            let scratch = pointer::slice_mut("scratch", scratch, scratch_words, &[in_words])?;
            let written = [in_words, Region::of("scratch", scratch)];
            let collected = with_columns(columns, column_count, &written, |columns| {
                Ok(Statistics::collect(columns, words, scratch)?)
            })?;
            statistics.fill(collected);
            Ok(())
        })
    }
}

/// Opens stored statistics at the front of `words` without a copy, and checks all of them.
///
/// `statistics` borrows `words`, which may be read-only. Any thread may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_statistics_open(
    words: *const u64,
    word_count: usize,
    statistics: *mut elfidx_statistics,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let statistics = object::vacate(statistics)?;
            statistics.fill(Statistics::open(pointer::slice("words", words, word_count)?)?);
            Ok(())
        })
    }
}

/// Like `elfidx_statistics_open`, for the bytes of a file or a mapping, which start at a multiple
/// of 8.
///
/// `statistics` borrows `bytes`, which may be read-only. Any thread may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_statistics_open_bytes(
    bytes: *const c_void,
    byte_count: usize,
    statistics: *mut elfidx_statistics,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let statistics = object::vacate(statistics)?;
            let bytes = pointer::slice("bytes", bytes.cast(), byte_count)?;
            statistics.fill(Statistics::open_bytes(bytes)?);
            Ok(())
        })
    }
}

/// The rows, columns and stored words of statistics.
///
/// `info->words` points into those words. Threads may share `statistics`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_statistics_info(
    statistics: *const elfidx_statistics,
    info: *mut elfidx_table_statistics,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let statistics = object::get(statistics)?;
            pointer::output("info", info)?.write(elfidx_table_statistics {
                rows: statistics.rows(),
                sample_rows: statistics.sample_rows(),
                columns: statistics.columns(),
                words: statistics.words().as_ptr(),
                word_count: statistics.words().len(),
                reserved: [0; _],
            });
            Ok(())
        })
    }
}

/// The counts of `column`.
///
/// Borrows nothing. Threads may share `statistics`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_statistics_column(
    statistics: *const elfidx_statistics,
    column: usize,
    counts: *mut elfidx_column_statistics,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let statistics = object::get(statistics)?;
            let missing = Error::NoSuchColumn { column, columns: statistics.columns() };
            let ColumnStatistics { column_type, cardinality, nulls, top_rows, .. } =
                statistics.column(column).ok_or(missing)?;
            pointer::output("counts", counts)?.write(elfidx_column_statistics {
                column_type: column_type as u32,
                cardinality,
                nulls,
                top_rows,
                reserved: [0; _],
            });
            Ok(())
        })
    }
}

/// How many values of `column` remain possible once the columns `given` are fixed: from 1 if one of
/// them determines it, to its cardinality. This is what `elfidx_model_distribution` takes.
///
/// Borrows nothing. Threads may share `statistics`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_statistics_correlated_cardinality(
    statistics: *const elfidx_statistics,
    column: usize,
    given: *const usize,
    given_count: usize,
    result: *mut f64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let given = pointer::slice("given", given, given_count)?;
            let values = object::get(statistics)?.correlated_cardinality(column, given)?;
            pointer::output("result", result)?.write(values);
            Ok(())
        })
    }
}

/// The same statistics for a table that has grown or shrunk to `rows` rows, even past what an index
/// holds. Each value keeps its share of the rows, but a column that rose with the rows goes on
/// rising at its pace. The stored words do not change.
///
/// `result` borrows what `statistics` does, and may be `statistics` itself. If it is not, threads
/// may share `statistics`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_statistics_with_rows(
    statistics: *const elfidx_statistics,
    rows: u64,
    result: *mut elfidx_statistics,
    error: *mut elfidx_error,
) -> elfidx_status {
    let vary = |counted: &Statistics<'static>| Ok(counted.with_rows(rows));
    // SAFETY: the contract.
    unsafe { report(error, || object::derive(statistics, result, vary)) }
}
