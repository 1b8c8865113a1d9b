//! Merging segments as a job that another thread can run.

use elf_nostd::table::{Merge, first_to_merge};

use super::handle::{self, elfidx_table, if_wanted};
use crate::support::allocator::Callbacks;
use crate::support::object::{self, Object};
use crate::support::pointer;
use crate::support::report::report;
use crate::{elfidx_error, elfidx_status};

/// A merge of some segments. It borrows nothing of its table, so one thread can run it while others
/// search and change that. It may be moved, but only one copy may be finished or freed.
#[repr(C)]
pub struct elfidx_merge {
    opaque: [u64; 192],
}

impl Object for elfidx_merge {
    type Value = Merge<'static, Callbacks>;
    const NAME: &'static str = "merge";
    const TAG: [u8; 8] = *b"\xe1f\0merge";
}

/// Whether `elfidx_table_append` merges, as it does at first. A host that turns that off calls
/// `elfidx_table_next_merge` itself, or its queries get ever slower.
///
/// Borrows nothing. It changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_set_merges_on_append(
    table: *mut elfidx_table,
    merges: bool,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            handle::get_mut(table)?.set_merges_on_append(merges);
            Ok(())
        })
    }
}

/// Whether a merge is due, and if so, that merge. Until it is finished, this gives one of the same
/// segments. What `merge` held before is not freed.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_next_merge(
    table: *const elfidx_table,
    merge: *mut elfidx_merge,
    is_due: *mut bool,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let slot = object::vacate(merge)?;
            let is_due = pointer::output("is_due", is_due)?.write(false);
            if let Some(merge) = handle::get(table)?.next_merge()? {
                slot.fill(merge);
                *is_due = true;
            }
            Ok(())
        })
    }
}

/// Does the work, unless that is done. After a failure it can be run again.
///
/// It calls the table's allocator. One thread at a time may use `merge`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_merge_run(
    merge: *mut elfidx_merge,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report(error, || Ok(object::get_mut(merge)?.run()?)) }
}

/// Puts the outcome of `merge` in place of its segments, with the deletes that came since. It runs
/// the merge first if that has not happened. `is_applied` is NULL, or receives false if nothing
/// changed because the table was tuned or those segments were merged meanwhile.
///
/// It frees `merge`, even if it fails, and changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_finish_merge(
    table: *mut elfidx_table,
    merge: *mut elfidx_merge,
    is_applied: *mut bool,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let merge = object::take(merge)?;
            let table = handle::get_mut(table)?;
            if_wanted("is_applied", is_applied, || Ok(table.finish_merge(merge)?))
        })
    }
}

/// Abandons a merge. It does nothing if `merge` is NULL, zeroed, finished or freed, or was not due.
///
/// Any one thread may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_merge_free(merge: *mut elfidx_merge) {
    // SAFETY: the contract.
    drop(unsafe { object::take(merge) });
}

/// Limits new segments to this many ids, and with them the time and the memory of one merge. The
/// default is the most that an image holds, 2^32 - 1.
///
/// Borrows nothing. It changes `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_set_segment_rows(
    table: *mut elfidx_table,
    rows: u32,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report(error, || Ok(handle::get_mut(table)?.set_segment_rows(rows)?)) }
}

/// The rule by which a table merges its segments, for a host that keeps a list of tables or indexes
/// of its own. `rows` has the rows of `count` of them, oldest first. Those from `first` to the end
/// are due to become one, of at most `max_rows` rows. If none are, `first` is `count`.
///
/// Borrows nothing. Any thread may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_first_to_merge(
    rows: *const u64,
    count: usize,
    max_rows: u64,
    first: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let due = first_to_merge(pointer::slice("rows", rows, count)?, max_rows);
            pointer::output("first", first)?.write(due.unwrap_or(count));
            Ok(())
        })
    }
}
