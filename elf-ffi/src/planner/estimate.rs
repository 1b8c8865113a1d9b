//! What a search is expected to do: as numbers, as a verdict and as a table.

use core::ffi::c_char;
use core::mem::offset_of;

use elf_nostd::planner::{Estimate, Verdict};

use crate::index::trace::padded;
use crate::support::failure::Result;
use crate::support::object::{self, Object, Slot};
use crate::support::pointer;
use crate::support::report::{print, report};
use crate::{ELFIDX_MAX_DEPTHS, elfidx_error, elfidx_status, elfidx_window};

/// The expected answer, time and work of one search. The work is counted as in `elfidx_trace`. It
/// borrows nothing, may be copied, and needs no freeing. Changing a field has no effect.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_estimate {
    opaque: [u64; 176],
    /// The rows that match. It is 0 only if the statistics prove that none does.
    pub matches: f64,
    /// The time to compile the query and list every matching row.
    pub nanoseconds: f64,
    /// The stretches of neighbouring rows that the tree cuts off as matching without a filter.
    pub runs: f64,
    /// The rows in those, whose ids are just copied.
    pub rows_cut_off: f64,
    /// The stretches of neighbouring rows that go to the kernel.
    pub spans: f64,
    /// The rows in those.
    pub rows_filtered: f64,
    /// The blocks of 64 rows that those touch.
    pub blocks: f64,
    /// Each of those blocks, counted once for each column that is undecided in it.
    pub probes: f64,
    /// The filtered blocks that have a matching row. Those of runs do not count.
    pub hits: f64,
    /// One more than the shape has levels. The two arrays are zero from here on.
    pub depths: usize,
    /// The nodes visited at each depth, dimension lists and leaves alike, the root first.
    pub visits: [f64; ELFIDX_MAX_DEPTHS],
    /// How many of those are leaves.
    pub monolists: [f64; ELFIDX_MAX_DEPTHS],
    reserved: [u64; 8],
}

impl Object for elfidx_estimate {
    type Value = Estimate;
    const NAME: &'static str = "estimate";
    const TAG: [u8; 8] = *b"\xe1festmte";
}

const _: () = assert!(size_of::<Slot<elfidx_estimate>>() <= offset_of!(elfidx_estimate, matches));

/// What it takes to answer a query through the index and by a scan.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_verdict {
    /// Whether the index is the cheaper.
    pub use_index: bool,
    /// Searching the index, and fetching each matching row.
    pub index_nanoseconds: f64,
    /// Scanning every row.
    pub scan_nanoseconds: f64,
    reserved: [u64; 4],
}

/// Fills in `result`: its public fields for C to read, and its opaque ones with `estimate` itself.
pub(super) unsafe fn write_estimate(
    result: *mut elfidx_estimate,
    estimate: Estimate,
) -> Result<()> {
    // SAFETY: the contract. The slot lies within the opaque fields, as is asserted above.
    unsafe {
        pointer::output("estimate", result)?.write(elfidx_estimate::from(&estimate));
        object::vacate(result)?.fill(estimate);
    }
    Ok(())
}

impl From<&Estimate> for elfidx_estimate {
    fn from(estimate: &Estimate) -> Self {
        Self {
            opaque: [0; _],
            matches: estimate.matches,
            nanoseconds: estimate.nanoseconds,
            runs: estimate.runs,
            rows_cut_off: estimate.rows_cut_off,
            spans: estimate.spans,
            rows_filtered: estimate.rows_filtered,
            blocks: estimate.blocks,
            probes: estimate.probes,
            hits: estimate.hits,
            depths: estimate.visits().len(),
            visits: padded(estimate.visits()),
            monolists: padded(estimate.monolists()),
            reserved: [0; _],
        }
    }
}

/// Chooses between index and scan, for a host that takes `scan` nanoseconds to scan a row, and
/// `fetch` to fetch one by its id. Both must lie between 0 and 1e18.
///
/// Borrows nothing. Threads may share `estimate`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_estimate_verdict(
    estimate: *const elfidx_estimate,
    scan: f64,
    fetch: f64,
    verdict: *mut elfidx_verdict,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let Verdict { use_index, index_nanoseconds, scan_nanoseconds, .. } =
                object::get(estimate)?.verdict(scan, fetch)?;
            let reserved = [0; _];
            let found = elfidx_verdict { use_index, index_nanoseconds, scan_nanoseconds, reserved };
            pointer::output("verdict", verdict)?.write(found);
            Ok(())
        })
    }
}

/// Writes a table of the estimate for people to read; its layout may change. Unless `actual` is
/// NULL, that search is traced, and its work stands beside the prediction. As with `snprintf`,
/// `text` receives as much as fits, with a terminator, and `length` that of the whole table without
/// one. So if `length` is not below `capacity`, the table was cut short.
///
/// Borrows nothing. Threads may share `estimate` and `actual`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_estimate_explain(
    estimate: *const elfidx_estimate,
    actual: *const elfidx_window,
    text: *mut c_char,
    capacity: usize,
    length: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let length = pointer::output("length", length)?;
            let estimate = object::get(estimate)?;
            let actual = (!actual.is_null()).then(|| object::get(actual)).transpose()?;
            let borrowed = actual.map(|actual| actual.borrowed.regions());
            let borrowed = borrowed.as_ref().map_or(&[][..], |regions| regions);
            let text = pointer::slice_mut("text", text, capacity, borrowed)?;
            let trace = actual.map(|actual| actual.window.trace());
            length.write(print(text, &estimate.explain(trace.as_ref())));
            Ok(())
        })
    }
}
