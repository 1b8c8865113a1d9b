//! The groups of a selection, which own their memory.

use core::ptr;

use elf_nostd::Error;
use elf_nostd::allocator_api2::boxed::Box;

use super::borrowing::{column_names, current};
use super::select::elfidx_selection;
use crate::data::grouping::Grouping;
use crate::data::output::with_outputs;
use crate::groups::handle::Source;
use crate::support::failure::{Failure, Result};
use crate::support::heap::boxed;
use crate::support::hosted::HostedGroups;
use crate::support::pointer::{self, Region};
use crate::support::report::{report, report_named};
use crate::{
    elfidx_by, elfidx_error, elfidx_grouping, elfidx_groups, elfidx_measure, elfidx_output,
    elfidx_status,
};

const OF_A_WINDOW: &str = "these are the groups of a window, and not of a table";

/// The groups of a table that the argument `name` points to.
unsafe fn get(name: &'static str, groups: *const elfidx_groups) -> Result<&'static HostedGroups> {
    // SAFETY: the contract.
    match &unsafe { pointer::input(name, groups) }?.source {
        Source::Table { groups, .. } => Ok(groups),
        Source::Window(_) => Err(Failure::invalid(OF_A_WINDOW)),
    }
}

/// Groups the matching rows `by` up to 8 keys, and works out up to 32 `measures` for each group.
/// groups.h has those, and the functions that read a group. The memory comes from the table's
/// allocator, and follows the groups that occur. The status is `ELFIDX_OVERFLOW` if a sum does not
/// fit. After a failure, `groups` is NULL.
///
/// The selection keeps what it has found, in at most two bits for each row of the table. So further
/// groupings of it, such as the facets of one page, need not search again.
///
/// `groups` borrows only the allocator's `context`, so it outlives the selection, and any change of
/// the table. Threads may share `selection`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_selection_group(
    selection: *const elfidx_selection,
    by: *const elfidx_by,
    by_count: usize,
    measures: *const elfidx_measure,
    measure_count: usize,
    groups: *mut *mut elfidx_groups,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        let names = || column_names(selection);
        report_named(error, names, || {
            let result = pointer::output("groups", groups)?.write(ptr::null_mut());
            let held = current(selection)?;
            let asked = Grouping::new(elfidx_grouping { by, by_count, measures, measure_count })?;
            let groups = held.value.group(asked.by(), asked.measures())?;
            let allocator = held.borrow.allocator();
            let handle = elfidx_groups { source: Source::Table { groups, allocator } };
            *result = Box::into_raw(boxed(handle, allocator)?);
            Ok(())
        })
    }
}

/// Adds the rows of `other` to `groups`, as if one selection had had both. They must have the same
/// keys and measures, on columns of the same types. That joins the answers of a selection's parts,
/// or of several tables. A failure leaves `groups` as it was.
///
/// Borrows nothing. It changes `groups`, which ends the strings that were read from it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_groups_merge(
    groups: *mut elfidx_groups,
    other: *const elfidx_groups,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract, and the two lie apart.
    unsafe {
        report(error, || {
            Region::new("other", other, 1)?.apart_from(&[Region::new("groups", groups, 1)?])?;
            let other = get("other", other)?;
            match &mut pointer::checked("groups", groups)?.as_mut().source {
                Source::Table { groups, .. } => Ok(groups.merge(other)?),
                Source::Window(_) => Err(Failure::invalid(OF_A_WINDOW)),
            }
        })
    }
}

/// The `elfidx_column_type` of a column of `elfidx_groups_read`. Counts are `ELFIDX_U64`, and sums
/// `ELFIDX_I128` or `ELFIDX_F64`. Keys and extremes have the type of their column, but that the
/// bins of floats have `ELFIDX_F64`.
///
/// Borrows nothing. Threads may share `groups`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_groups_column_type(
    groups: *const elfidx_groups,
    column: usize,
    column_type: *mut u32,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let groups = get("groups", groups)?;
            let Some(found) = groups.column_type(column) else {
                let columns = (0..).map_while(|column| groups.column_type(column)).count();
                return Err(Error::NoSuchColumn { column, columns }.into());
            };
            pointer::output("column_type", column_type)?.write(found as u32);
            Ok(())
        })
    }
}

/// Writes the groups from number `first_group` on to the front of each of `outputs`, and their
/// number to `count`: as many as all have room for, and 0 only past the last, or after a failure.
/// The outputs number the columns of the answer: first the keys, then the count of rows, and then
/// the measures. Counts and sums of integers can also be read as `ELFIDX_I64`, and then a sum that
/// does not fit is `ELFIDX_INVALID`.
///
/// Borrows nothing. Threads may share `groups`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_groups_read(
    groups: *const elfidx_groups,
    first_group: usize,
    outputs: *const elfidx_output,
    output_count: usize,
    count: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let found = pointer::output("count", count)?.write(0);
            let used = [Region::new("groups", groups, 1)?, Region::new("count", count, 1)?];
            let groups = get("groups", groups)?;
            *found = with_outputs(outputs, output_count, &used, |outputs| {
                Ok(groups.read(first_group, outputs)?)
            })?;
            Ok(())
        })
    }
}

/// Gives back their memory. It does nothing if `groups` is NULL, or is of a window.
///
/// No other thread may use `groups` meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_groups_free(groups: *mut elfidx_groups) {
    // SAFETY: the contract, by which groups of a table are the box of `elfidx_selection_group`.
    unsafe {
        let Ok(handle) = pointer::input("groups", groups) else { return };
        if let Source::Table { allocator, .. } = handle.source {
            drop(Box::from_raw_in(groups, allocator));
        }
    }
}
