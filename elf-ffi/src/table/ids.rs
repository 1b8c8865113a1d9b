//! The ids of a selection.

use elf_nostd::table::Ids;

use super::borrowing::{Borrowing, current, current_mut};
use super::select::elfidx_selection;
use crate::support::allocator::Callbacks;
use crate::support::object::{self, Object};
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_error, elfidx_status};

/// A search in progress that yields ids. It works only as far as it is read, may be abandoned or
/// copied at any point, and needs no freeing.
#[repr(C)]
pub struct elfidx_ids {
    opaque: [u64; 2048],
}

impl Object for elfidx_ids {
    type Value = Borrowing<Ids<'static, Callbacks>>;
    const NAME: &'static str = "ids";
    const TAG: [u8; 8] = *b"\xe1f\0\0\0ids";
}

/// Starts a search for the ids of the matching rows, which come unsorted.
///
/// `ids` borrows `selection`. Threads may share `selection`, each with `ids` of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_selection_ids(
    selection: *const elfidx_selection,
    ids: *mut elfidx_ids,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let slot = object::vacate(ids)?;
            let Borrowing { borrow, value: selection } = current(selection)?;
            slot.fill(Borrowing { borrow: *borrow, value: selection.ids() });
            Ok(())
        })
    }
}

/// Writes the next ids to the front of `batch`, and their number to `count`. That is below
/// `capacity` only when the search is over, and 0 after a failure. The rest of `batch` may be
/// overwritten too.
///
/// Borrows nothing. One thread at a time may use `ids`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_ids_next_batch(
    ids: *mut elfidx_ids,
    batch: *mut u64,
    capacity: usize,
    count: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let found = pointer::output("count", count)?.write(0);
            let held = current_mut(ids)?;
            let used = held.in_use(ids, Region::new("count", count, 1)?)?;
            *found = held.value.next_batch(pointer::slice_mut("batch", batch, capacity, &used)?);
            Ok(())
        })
    }
}

/// Writes the next id to `id`. Returns false when the search is over, and where
/// `elfidx_ids_next_batch` would fail, which tells the two apart.
///
/// Borrows nothing. One thread at a time may use `ids`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_ids_next(ids: *mut elfidx_ids, id: *mut u64) -> bool {
    // SAFETY: the contract.
    unsafe {
        let Ok(Borrowing { borrow, value: ids }) = current_mut(ids) else { return false };
        let Ok([id]) = pointer::slice_mut("id", id, 1, &[borrow.id_set]) else { return false };
        let Some(next) = ids.next() else { return false };
        *id = next;
        true
    }
}

/// Writes the ids of all matching rows to the front of `ids`, sorted, and their number to
/// `count`. The status is `ELFIDX_BUFFER_TOO_SMALL` if they do not fit.
///
/// Borrows nothing. Threads may share `selection`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_selection_sorted_ids(
    selection: *const elfidx_selection,
    ids: *mut u64,
    capacity: usize,
    count: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let found = pointer::output("count", count)?.write(0);
            let held = current(selection)?;
            let used = held.in_use(selection, Region::new("count", count, 1)?)?;
            *found = held.value.sorted_ids(pointer::slice_mut("ids", ids, capacity, &used)?)?;
            Ok(())
        })
    }
}

/// Overwrites the table's `elfidx_table_bitmap_words` at the front of `bitmap`: bit `id % 64` of
/// word `id / 64` is set if row `id` matches. `count` receives the number of matching rows. The
/// status is `ELFIDX_BUFFER_TOO_SMALL` if `bitmap` is shorter.
///
/// Borrows nothing. Threads may share `selection`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_selection_bitmap(
    selection: *const elfidx_selection,
    bitmap: *mut u64,
    bitmap_words: usize,
    count: *mut u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let found = pointer::output("count", count)?.write(0);
            let held = current(selection)?;
            let used = held.in_use(selection, Region::new("count", count, 1)?)?;
            let bitmap = pointer::slice_mut("bitmap", bitmap, bitmap_words, &used)?;
            *found = held.value.bitmap(bitmap)?;
            Ok(())
        })
    }
}
