//! Reading the matching row ids.

use elf_nostd::{Cursor, Window};

use crate::support::object::{self, Object, Slot};
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_error, elfidx_status, elfidx_window};

/// A search in progress. It works only as far as it is read, may be abandoned or copied at any
/// point, and needs no freeing. Batches and runs can be mixed.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct elfidx_cursor {
    opaque: [u64; 1536],
}

impl Object for elfidx_cursor {
    type Value = Cursor<'static>;
    const NAME: &'static str = "cursor";
    const TAG: [u8; 8] = *b"\xe1fcursor";
}

/// Starts a cursor over the matching rows.
///
/// `cursor` borrows the image and the window's scratch, but not `window`. Threads may share
/// `window`, each with a cursor of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_cursor(
    window: *const elfidx_window,
    cursor: *mut elfidx_cursor,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            start(object::vacate(cursor)?, &object::get(window)?.window);
            Ok(())
        })
    }
}

/// This is a function because the compiler knows its two references to be apart. It can then build
/// the large cursor in place, without a copy.
#[inline]
fn start(cursor: &mut Slot<elfidx_cursor>, window: &Window<'static>) {
    cursor.fill(window.cursor());
}

/// Writes the next row ids to the front of `ids`, and their number to `count`. That is below
/// `capacity` only when the search is over, and 0 after a failure. The rest of `ids` may be
/// overwritten too. This is the fastest way to list an answer, given room for a few hundred ids.
///
/// Borrows nothing. One thread at a time may use `cursor`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_cursor_next_batch(
    cursor: *mut elfidx_cursor,
    ids: *mut u32,
    capacity: usize,
    count: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let count = pointer::output("count", count)?.write(0);
            let ids = pointer::slice_mut("ids", ids, capacity, &[])?;
            *count = object::get_mut(cursor)?.next_batch(ids);
            Ok(())
        })
    }
}

/// Points `ids` at the next `count` row ids that lie side by side in the image, without a copy.
/// `count` is 0 only when the search is over, or after a failure.
///
/// The ids are valid as long as the image is. One thread at a time may use `cursor`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_cursor_next_run(
    cursor: *mut elfidx_cursor,
    ids: *mut *const u32,
    count: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let count = pointer::output("count", count)?.write(0);
            let ids = pointer::output("ids", ids)?.write(core::ptr::null());
            if let Some(run) = object::get_mut(cursor)?.next_run() {
                *ids = run.as_ptr();
                *count = run.len();
            }
            Ok(())
        })
    }
}

/// Writes the ids of all matching rows to the front of `ids`, sorted, and their number to
/// `count`. If `capacity` is below that, the status is `ELFIDX_BUFFER_TOO_SMALL`. A long answer is
/// sorted faster if `scratch` has the index's `bitmap_words`; it may be empty.
///
/// Borrows nothing. Threads may share `window`, each with scratch of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_sorted_ids(
    window: *const elfidx_window,
    ids: *mut u32,
    capacity: usize,
    scratch: *mut u64,
    scratch_words: usize,
    count: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let found = pointer::output("count", count)?.write(0);
            let compiled = object::get(window)?;
            let used = compiled.in_use(window, Region::new("count", count, 1)?)?;
            let ids = pointer::slice_mut("ids", ids, capacity, &used)?;
            Region::new("scratch", scratch, scratch_words)?
                .apart_from(&[Region::of("ids", ids)])?;
            let scratch = pointer::slice_mut("scratch", scratch, scratch_words, &used)?;
            *found = compiled.window.sorted_ids(ids, scratch)?;
            Ok(())
        })
    }
}
