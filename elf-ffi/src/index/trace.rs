//! Measuring the work of a search.

use super::window::{CompiledWindow, elfidx_window};
use crate::support::report::report;
use crate::support::{object, pointer};
use crate::{elfidx_error, elfidx_status};

/// The most depths that a tree has: the root, and one below each level.
pub const ELFIDX_MAX_DEPTHS: usize = 65;

/// The work that one search took.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_trace {
    /// The rows that match.
    pub matches: u64,
    /// The stretches of neighbouring rows that the tree cut off as matching without a filter.
    pub runs: u64,
    /// The rows in those.
    pub rows_cut_off: u64,
    /// The stretches of neighbouring rows that went to the kernel.
    pub spans: u64,
    /// The rows in those.
    pub rows_filtered: u64,
    /// The blocks of 64 rows that those touch.
    pub blocks: u64,
    /// Each of those blocks, counted once for each column that was undecided in it.
    pub probes: u64,
    /// The filtered blocks that have a matching row. Those of runs do not count.
    pub hits: u64,
    /// One more than the shape has levels. The two arrays are zero from here on.
    pub depths: usize,
    /// The nodes visited at each depth, dimension lists and leaves alike, the root first.
    pub visits: [u64; ELFIDX_MAX_DEPTHS],
    /// How many of those were leaves, which in the textbook shape are monolists.
    pub monolists: [u64; ELFIDX_MAX_DEPTHS],
    reserved: [u64; 8],
}

/// Runs the search and reports the work that it took. Other searches count nothing.
///
/// Borrows nothing. Threads may share `window`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_trace(
    window: *const elfidx_window,
    trace: *mut elfidx_trace,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let trace = pointer::output("trace", trace)?;
            trace.write(elfidx_trace::from(&object::get(window)?.window.trace()));
            Ok(())
        })
    }
}

/// One count for each depth, then zeros.
pub(crate) fn padded<T: Copy + Default>(counts: &[T]) -> [T; ELFIDX_MAX_DEPTHS] {
    core::array::from_fn(|depth| counts.get(depth).copied().unwrap_or_default())
}

impl From<&elf_nostd::Trace> for elfidx_trace {
    fn from(trace: &elf_nostd::Trace) -> Self {
        Self {
            matches: trace.matches,
            runs: trace.runs,
            rows_cut_off: trace.rows_cut_off,
            spans: trace.spans,
            rows_filtered: trace.rows_filtered,
            blocks: trace.blocks,
            probes: trace.probes,
            hits: trace.hits,
            depths: trace.visits().len(),
            visits: padded(trace.visits()),
            monolists: padded(trace.monolists()),
            reserved: [0; _],
        }
    }
}

/// The same query, searched as published: it visits every node whose prefix lies in the window,
/// even where the answer is already known. For measurements only; it is never faster.
///
/// `result` borrows what `window` does, and may be `window` itself. If it is not, threads may
/// share `window`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_without_cutoffs(
    window: *const elfidx_window,
    result: *mut elfidx_window,
    error: *mut elfidx_error,
) -> elfidx_status {
    let vary = |usual: &CompiledWindow| {
        Ok(CompiledWindow { window: usual.window.without_cutoffs(), ..*usual })
    };
    // SAFETY: the contract.
    unsafe { report(error, || object::derive(window, result, vary)) }
}
