//! The count, sum, minimum and maximum of a column over a window.

use core::ffi::c_void;

use crate::data::aggregate::aggregate_with;
use crate::support::object;
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_aggregate, elfidx_error, elfidx_status, elfidx_window};

/// The count of non-nulls, the sum, the minimum and the maximum of `column`. The extremes of a
/// column of strings are written to `text`, and the status is `ELFIDX_LENGTH` unless both fit.
/// So are integers of 128 bits, for which 40 bytes suffice; the status is `ELFIDX_OVERFLOW` if
/// their sum does not fit. Other numbers need no `text`.
///
/// The extremes of `aggregate` point into `text`. Threads may share `window`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_aggregate(
    window: *const elfidx_window,
    column: usize,
    text: *mut c_void,
    text_bytes: usize,
    aggregate: *mut elfidx_aggregate,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let compiled = object::get(window)?;
            let used = compiled.in_use(window, Region::new("aggregate", aggregate, 1)?)?;
            let text = pointer::slice_mut("text", text.cast(), text_bytes, &used)?;
            let found =
                aggregate_with(column, text, |text| compiled.window.aggregate(column, text))?;
            pointer::output("aggregate", aggregate)?.write(found);
            Ok(())
        })
    }
}
