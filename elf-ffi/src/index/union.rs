//! Compiling several queries into one window.

use super::window::{BorrowedMemory, CompiledWindow};
use crate::data::query::with_queries;
use crate::support::object;
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_error, elfidx_index, elfidx_query, elfidx_status, elfidx_window};

/// Compiles the union of up to 256 `queries`: the rows that satisfy at least one, each row once.
/// `elfidx_index_union_words` gives the length of `scratch`.
///
/// `window` borrows the image and `scratch`, but neither `index` nor the queries. Threads may share
/// `index`, each with scratch of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_union(
    index: *const elfidx_index,
    queries: *const elfidx_query,
    query_count: usize,
    scratch: *mut u64,
    scratch_words: usize,
    window: *mut elfidx_window,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let slot = object::vacate(window)?;
            let index = object::get(index)?;
            let image = Region::of("image", index.words());
            let used = [image, Region::new("window", window, 1)?];
            let scratch = pointer::slice_mut("scratch", scratch, scratch_words, &used)?;
            let borrowed = BorrowedMemory { image, scratch: Region::of("scratch", scratch) };
            let window = with_queries(queries, query_count, &[borrowed.scratch], |queries| {
                Ok(index.union(queries, scratch)?)
            })?;
            slot.fill(CompiledWindow { window, borrowed });
            Ok(())
        })
    }
}

/// A length of scratch that suffices for `elfidx_index_union` with these queries.
///
/// Borrows nothing. Threads may share `index`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_union_words(
    index: *const elfidx_index,
    queries: *const elfidx_query,
    query_count: usize,
    words: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let words = pointer::output("words", words)?;
            let index = object::get(index)?;
            let needed =
                with_queries(queries, query_count, &[], |queries| Ok(index.union_words(queries)))?;
            words.write(needed);
            Ok(())
        })
    }
}
