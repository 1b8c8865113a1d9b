//! Wide keys: a number of any type as a `u128` that sorts as it does within its column.
//!
//! That is its [exact key](key), or in a column of 128 bits its [key there](int128).

use super::{ColumnType, Value, int128, key};

/// The number of `kind` that has `wide_key`.
#[inline]
pub(crate) fn value(kind: ColumnType, wide_key: u128) -> Value<'static> {
    if kind.is_128_bit() {
        return Value::of_128_bits(kind, int128::to_bits(kind, wide_key));
    }
    Value::of_bits(kind, key::to_bits(kind, wide_key as u64))
}

/// The wide key of 0 in a column of integers of `kind`.
#[inline]
pub(crate) fn zero(kind: ColumnType) -> u128 {
    if kind.is_128_bit() { int128::of_bits(kind, 0) } else { key::exact_of_bits(kind, 0).into() }
}

/// The magnitude of the integer of `kind` that has `wide_key`, and whether it is negative.
#[inline]
pub(crate) fn whole(kind: ColumnType, wide_key: u128) -> (u128, bool) {
    (wide_key.abs_diff(zero(kind)), wide_key < zero(kind))
}

/// The wide key of an `f64` as the key of a group, where −0.0 is 0.0.
pub(crate) fn of_float(value: f64) -> u128 {
    key::exact_of_f64((value + 0.0).to_bits()).into()
}
