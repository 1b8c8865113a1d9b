//! The groups of a window, in the caller's scratch.

use core::ptr;

use elf_nostd::{Buffer, Error, WindowGroups};

use crate::data::grouping::Grouping;
use crate::groups::handle::Source;
use crate::support::carve::{carve, words_for};
use crate::support::object;
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{
    elfidx_by, elfidx_error, elfidx_grouping, elfidx_groups, elfidx_measure, elfidx_status,
    elfidx_window,
};

/// The words at the front of the scratch that hold the handle, and the core's groups. The core has
/// the rest.
const HANDLE_WORDS: usize = words_for::<elfidx_groups>(1) + words_for::<WindowGroups<'_>>(1);

/// Groups the matching rows `by` up to 8 keys, and works out up to 32 `measures` for each group.
/// `elfidx_window_group_words` gives the length of `scratch`, which must not be the window's. The
/// status is `ELFIDX_BUFFER_TOO_SMALL` if more groups occur than that holds, and `ELFIDX_OVERFLOW`
/// if a sum does not fit. After a failure, `groups` is NULL.
///
/// `groups` lies in `scratch` and needs no freeing. It borrows that, the image and the window's
/// scratch. Threads may share `window`, each with scratch of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_group(
    window: *const elfidx_window,
    by: *const elfidx_by,
    by_count: usize,
    measures: *const elfidx_measure,
    measure_count: usize,
    scratch: *mut u64,
    scratch_words: usize,
    groups: *mut *mut elfidx_groups,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let result = pointer::output("groups", groups)?.write(ptr::null_mut());
            let compiled = object::get(window)?;
            let asked = Grouping::new(elfidx_grouping { by, by_count, measures, measure_count })?;
            let used = compiled.in_use(window, Region::new("groups", groups, 1)?)?;
            let mut scratch = pointer::slice_mut("scratch", scratch, scratch_words, &used)?;
            let too_small = |needed: usize| Error::BufferTooSmall {
                buffer: Buffer::Scratch,
                needed: needed.saturating_add(HANDLE_WORDS),
                found: scratch_words,
            };

            let window = &compiled.window;
            let (Some([handle]), Some([place])) = (carve(&mut scratch, 1), carve(&mut scratch, 1))
            else {
                let needed = window.group_words(asked.by(), asked.measures(), usize::MAX)?;
                return Err(too_small(needed).into());
            };
            let found = match window.group(asked.by(), asked.measures(), scratch) {
                Err(Error::BufferTooSmall { needed, .. }) => Err(too_small(needed)),
                outcome => outcome,
            }?;
            *result = handle.write(elfidx_groups { source: Source::Window(place.write(found)) });
            Ok(())
        })
    }
}

/// The scratch with which `elfidx_window_group` can find up to `most_groups` groups. With
/// `SIZE_MAX`, it suffices for all that can occur.
///
/// Borrows nothing. Threads may share `window`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_group_words(
    window: *const elfidx_window,
    by: *const elfidx_by,
    by_count: usize,
    measures: *const elfidx_measure,
    measure_count: usize,
    most_groups: usize,
    words: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let window = &object::get(window)?.window;
            let asked = Grouping::new(elfidx_grouping { by, by_count, measures, measure_count })?;
            let needed = window.group_words(asked.by(), asked.measures(), most_groups)?;
            pointer::output("words", words)?.write(needed.saturating_add(HANDLE_WORDS));
            Ok(())
        })
    }
}
