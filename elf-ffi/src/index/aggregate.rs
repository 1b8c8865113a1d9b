//! The count, sum, minimum and maximum of a column over a window.

use core::ffi::c_void;

use elf_nostd::{Aggregate, Sum, Value};

use crate::elfidx_value_kind::{self, *};
use crate::support::object;
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_error, elfidx_payload, elfidx_status, elfidx_value, elfidx_window};

/// The sum of a column. That of integers or booleans is exactly `high` * 2^64 + `low`, which
/// `elfidx_sum_to_i64` narrows.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_sum {
    /// `ELFIDX_VALUE_INT`, `ELFIDX_VALUE_FLOAT`, or `ELFIDX_VALUE_NONE` if there is no sum.
    pub kind: u32,
    /// The lower 64 bits of an integer sum, in two's complement.
    pub low: u64,
    /// The upper 64 bits.
    pub high: i64,
    /// The sum of floats, or the nearest `double` to that of integers.
    pub f64: f64,
}

/// What SQL's aggregates give for one column. They skip nulls, and without a value all but the
/// count are of the kind `ELFIDX_VALUE_NONE`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct elfidx_aggregate {
    /// The rows that are not null.
    pub count: u64,
    /// Strings have none.
    pub sum: elfidx_sum,
    /// The lowest value. -0.0 counts as lower than 0.0.
    pub min: elfidx_value,
    /// The highest value. NaN is above all numbers.
    pub max: elfidx_value,
    reserved: [u64; 4],
}

fn sum_of(sum: Option<Sum>) -> elfidx_sum {
    let (kind, exact, f64) = match sum {
        Some(Sum::Int(sum)) => (ELFIDX_VALUE_INT, sum, sum as f64),
        Some(Sum::Float(sum)) => (ELFIDX_VALUE_FLOAT, 0, sum),
        _ => (ELFIDX_VALUE_NONE, 0, 0.0),
    };
    elfidx_sum { kind: kind as u32, low: exact as u64, high: (exact >> 64) as i64, f64 }
}

fn value_of(value: Option<Value<'_>>) -> elfidx_value {
    let of =
        |kind: elfidx_value_kind, length, r#as| elfidx_value { kind: kind as u32, length, r#as };
    match value {
        Some(Value::Int(i64)) => of(ELFIDX_VALUE_INT, 0, elfidx_payload { i64 }),
        Some(Value::Uint(u64)) => of(ELFIDX_VALUE_UINT, 0, elfidx_payload { u64 }),
        Some(Value::Float(f64)) => of(ELFIDX_VALUE_FLOAT, 0, elfidx_payload { f64 }),
        Some(Value::Bytes(text)) => {
            of(ELFIDX_VALUE_BYTES, text.len(), elfidx_payload { bytes: text.as_ptr().cast() })
        }
        _ => of(ELFIDX_VALUE_NONE, 0, elfidx_payload { u64: 0 }),
    }
}

impl From<Aggregate<'_>> for elfidx_aggregate {
    fn from(Aggregate { count, sum, min, max, .. }: Aggregate<'_>) -> Self {
        Self { count, sum: sum_of(sum), min: value_of(min), max: value_of(max), reserved: [0; _] }
    }
}

/// The count of non-nulls, the sum, the minimum and the maximum of `column`. The extremes of a
/// column of strings are written to `text`, and the status is `ELFIDX_LENGTH` unless both fit.
/// Numbers need no `text`.
///
/// The strings of `aggregate` point into `text`. Threads may share `window`.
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
            let used = compiled.beside(window, Region::new("aggregate", aggregate, 1)?)?;
            let text = pointer::slice_mut("text", text.cast(), text_bytes, &used)?;
            let found = compiled.window.aggregate(column, text)?;
            pointer::output("aggregate", aggregate)?.write(found.into());
            Ok(())
        })
    }
}
