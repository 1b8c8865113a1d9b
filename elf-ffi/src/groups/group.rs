//! The keys and the measures of one group.

use elf_nostd::{Error, Value};

use super::handle::{Source, elfidx_groups};
use crate::data::aggregate::{sum_of, value_with};
use crate::support::failure::Result;
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_error, elfidx_int128, elfidx_status, elfidx_sum, elfidx_value};

/// Calls a method of group `$number`. The core has a type for each kind of group, with the same
/// methods.
macro_rules! ask {
    ($groups:expr, $number:expr, $method:ident($($argument:expr)?)) => {{
        let groups = pointer::input("groups", $groups)?;
        let answer = match &groups.source {
            Source::Window(groups) => groups.get($number).map(|group| group.$method($($argument)?)),
            #[cfg(target_has_atomic = "ptr")]
            Source::Table { groups, .. } => {
                groups.get($number).map(|group| group.$method($($argument)?))
            }
        };
        answer.ok_or_else(|| no_such_group(groups, $number))?
    }};
}

fn no_such_group(groups: &elfidx_groups, number: usize) -> Error {
    let found = (number as u64).saturating_add(1);
    Error::Limit { what: "groups to read", found, limit: groups.len() as u64 }
}

/// Writes `found` to `value`, and an integer of 128 bits to `wide`.
unsafe fn write_value(
    found: Option<Value<'_>>,
    wide: *mut elfidx_int128,
    value: *mut elfidx_value,
) -> Result<()> {
    let wide_count = usize::from(!wide.is_null());
    Region::new("wide", wide, wide_count)?.apart_from(&[Region::new("value", value, 1)?])?;
    // SAFETY: the contract, and the two results lie apart.
    unsafe { pointer::output("value", value)?.write(value_with(found, wide)?) };
    Ok(())
}

/// The value that group number `group` has for key number `key`, or the lower edge of its bin. It
/// is of the kind `ELFIDX_VALUE_NONE` for a null, and if there is no such key. Only an integer of
/// 128 bits needs `wide`, which receives it; for any other value, that may be NULL.
///
/// A table's groups give a string as its bytes. A window's give its code, an `ELFIDX_VALUE_UINT`
/// that `elfidx_index_string` reads.
///
/// `value` points into `groups` or to `wide`. Threads may share `groups`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_group_key(
    groups: *const elfidx_groups,
    group: usize,
    key: usize,
    wide: *mut elfidx_int128,
    value: *mut elfidx_value,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report(error, || write_value(ask!(groups, group, key(key)), wide, value)) }
}

/// The number of the group's rows.
///
/// Borrows nothing. Threads may share `groups`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_group_count(
    groups: *const elfidx_groups,
    group: usize,
    count: *mut u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let found = ask!(groups, group, count());
            pointer::output("count", count)?.write(found);
            Ok(())
        })
    }
}

/// The number of the group's rows that measure number `measure`, of any kind, has not skipped. It
/// is 0 if there is no such measure.
///
/// Borrows nothing. Threads may share `groups`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_group_count_of(
    groups: *const elfidx_groups,
    group: usize,
    measure: usize,
    count: *mut u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let found = ask!(groups, group, count_of(measure));
            pointer::output("count", count)?.write(found);
            Ok(())
        })
    }
}

/// The value of a measure that is a sum, or a sum of products. It is of the kind
/// `ELFIDX_VALUE_NONE` if the measure skipped every row, or is of another kind.
///
/// Borrows nothing. Threads may share `groups`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_group_sum(
    groups: *const elfidx_groups,
    group: usize,
    measure: usize,
    sum: *mut elfidx_sum,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let found = ask!(groups, group, sum(measure));
            pointer::output("sum", sum)?.write(sum_of(found));
            Ok(())
        })
    }
}

/// The value of a measure that is a minimum, in the form of `elfidx_group_key`. It is of the kind
/// `ELFIDX_VALUE_NONE` if the measure skipped every row, or is of another kind.
///
/// `value` points into `groups` or to `wide`. Threads may share `groups`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_group_min(
    groups: *const elfidx_groups,
    group: usize,
    measure: usize,
    wide: *mut elfidx_int128,
    value: *mut elfidx_value,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report(error, || write_value(ask!(groups, group, min(measure)), wide, value)) }
}

/// Like `elfidx_group_min`, for a maximum.
///
/// `value` points into `groups` or to `wide`. Threads may share `groups`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_group_max(
    groups: *const elfidx_groups,
    group: usize,
    measure: usize,
    wide: *mut elfidx_int128,
    value: *mut elfidx_value,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report(error, || write_value(ask!(groups, group, max(measure)), wide, value)) }
}
