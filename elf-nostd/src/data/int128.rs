//! Integers of 128 bits, each as a `u128` *key* that sorts as it does. No floating point is used.
//!
//! Codes have at most 64 bits, so a column of these is always coded by the ranks of its values.

use super::number::{ExactNumber, StepsFromZero};
use super::{ColumnType, Value};

/// Where a number lies among the keys of a column.
#[derive(Clone, Copy)]
pub(crate) struct KeyPlace {
    /// The first key whose integer is not below the number, if there is one.
    pub key: Option<u128>,
    /// Whether that integer, if any, equals the number.
    pub is_exact: bool,
}

/// The key of zero in a `kind` column.
#[inline]
fn zero(kind: ColumnType) -> u128 {
    if kind.is_unsigned() { 0 } else { 1 << 127 }
}

/// The bits of the `kind` integer that has this `key`, in two's complement.
#[inline]
pub(crate) fn to_bits(kind: ColumnType, key: u128) -> u128 {
    key ^ zero(kind)
}

/// The key of the `kind` integer with these `bits`.
#[inline]
pub(crate) fn of_bits(kind: ColumnType, bits: u128) -> u128 {
    bits ^ zero(kind)
}

/// The place of `value` in a `kind` column, or `None` if it is a string.
pub(crate) fn locate(kind: ColumnType, value: Value<'_>) -> Option<KeyPlace> {
    let number = ExactNumber::of(value)?;
    let StepsFromZero { count, has_remainder } = number.steps(kind);
    let zero = zero(kind);
    // The key is rounded up, which for a negative number is towards zero.
    if number.is_negative {
        return Some(KeyPlace {
            key: Some(zero.saturating_sub(count)),
            is_exact: count <= zero && !has_remainder,
        });
    }
    let key = count.checked_add(zero + u128::from(has_remainder));
    Some(KeyPlace { key, is_exact: !has_remainder })
}
