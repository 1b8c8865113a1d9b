//! The count, sum, minimum and maximum of a column, as C reads them.

use elf_nostd::{Aggregate, Error, Sum, Value};

use super::value::elfidx_value_kind::{self, *};
use super::value::{elfidx_int128, elfidx_payload, elfidx_value};
use crate::support::failure::Result;
use crate::support::pointer;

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

pub(crate) fn sum_of(sum: Option<Sum>) -> elfidx_sum {
    let none = elfidx_sum { kind: ELFIDX_VALUE_NONE as u32, low: 0, high: 0, f64: 0.0 };
    match sum {
        Some(Sum::Int(sum)) => elfidx_sum {
            kind: ELFIDX_VALUE_INT as u32,
            low: sum as u64,
            high: (sum >> 64) as i64,
            f64: sum as f64,
        },
        Some(Sum::Float(f64)) => elfidx_sum { kind: ELFIDX_VALUE_FLOAT as u32, f64, ..none },
        _ => none,
    }
}

/// A value as C sees it, for any but an integer of 128 bits.
fn value_of(value: Option<Value<'_>>) -> elfidx_value {
    match value {
        Some(Value::Int(i64)) => new_value(ELFIDX_VALUE_INT, elfidx_payload { i64 }),
        Some(Value::Uint(u64)) => new_value(ELFIDX_VALUE_UINT, elfidx_payload { u64 }),
        Some(Value::Float(f64)) => new_value(ELFIDX_VALUE_FLOAT, elfidx_payload { f64 }),
        Some(Value::Bytes(text)) => {
            let payload = elfidx_payload { bytes: text.as_ptr().cast() };
            elfidx_value { length: text.len(), ..new_value(ELFIDX_VALUE_BYTES, payload) }
        }
        _ => new_value(ELFIDX_VALUE_NONE, elfidx_payload { u64: 0 }),
    }
}

/// Any value as C sees it. An integer of 128 bits is written to `wide`, and the value points there.
pub(crate) unsafe fn value_with(
    value: Option<Value<'_>>,
    wide: *mut elfidx_int128,
) -> Result<elfidx_value> {
    let (kind, bits) = match value {
        Some(Value::Int128(integer)) => (ELFIDX_VALUE_INT128, integer),
        Some(Value::Uint128(integer)) => (ELFIDX_VALUE_UINT128, integer.cast_signed()),
        _ => return Ok(value_of(value)),
    };
    let integer = elfidx_int128 { low: bits as u64, high: (bits >> 64) as i64 };
    // SAFETY: the contract.
    unsafe { pointer::output("wide", wide) }?.write(integer);
    Ok(new_value(kind, elfidx_payload { i128: wide }))
}

fn new_value(kind: elfidx_value_kind, payload: elfidx_payload) -> elfidx_value {
    elfidx_value { kind: kind as u32, length: 0, r#as: payload }
}

/// The aggregate of `column` that `find` makes with `text`, as C sees it.
pub(crate) fn aggregate_with(
    column: usize,
    text: &mut [u8],
    find: impl FnOnce(&mut [u8]) -> core::result::Result<Aggregate<'_>, Error>,
) -> Result<elfidx_aggregate> {
    let Aggregate { count, sum, min, max, .. } = find(text)?;
    let [min, max] = match (min, max) {
        (Some(Value::Int128(min)), Some(Value::Int128(max))) => {
            store_128_bit(column, ELFIDX_VALUE_INT128, [min, max].map(i128::to_le_bytes), text)?
        }
        (Some(Value::Uint128(min)), Some(Value::Uint128(max))) => {
            store_128_bit(column, ELFIDX_VALUE_UINT128, [min, max].map(u128::to_le_bytes), text)?
        }
        _ => [min, max].map(value_of),
    };
    Ok(elfidx_aggregate { count, sum: sum_of(sum), min, max, reserved: [0; _] })
}

/// A value has no room for an integer of 128 bits, and points to it. So this writes the two
/// extremes to the first aligned place in `text`, and returns values that point there.
fn store_128_bit(
    column: usize,
    kind: elfidx_value_kind,
    integers: [[u8; 16]; 2],
    text: &mut [u8],
) -> Result<[elfidx_value; 2]> {
    let bytes = integers.as_flattened();
    let padding = text.as_ptr().addr().wrapping_neg() % align_of::<elfidx_int128>();
    let what = "bytes for the lowest and the highest integer";
    let too_short =
        Error::Length { column, what, expected: padding + bytes.len(), found: text.len() };
    let place = text.get_mut(padding..padding + bytes.len()).ok_or(too_short)?;
    place.copy_from_slice(bytes);
    let (min, max) = place.split_at(size_of::<elfidx_int128>());
    Ok([min, max].map(|integer| new_value(kind, elfidx_payload { i128: integer.as_ptr().cast() })))
}
