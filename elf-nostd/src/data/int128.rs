//! Integers of 128 bits, each as a `u128` *key* of the same order. No floating point is used.
//!
//! Codes have at most 64 bits, so a column of these is always coded by the ranks of its values.

use super::key::Format;
use super::{ColumnType, Value};

/// Where a number lies among the keys of a column.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// The first key whose integer is not below the number, if there is one.
    pub key: Option<u128>,
    /// Whether that integer equals the number.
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
pub(crate) fn locate(kind: ColumnType, value: Value<'_>) -> Option<Place> {
    let Parts { is_negative, whole, has_fraction } = Parts::of(value)?;
    let zero = zero(kind);
    if is_negative {
        let key = whole.and_then(|whole| zero.checked_sub(whole));
        return Some(Place { key: key.or(Some(0)), is_exact: key.is_some() && !has_fraction });
    }
    let key = whole.and_then(|whole| zero.checked_add(whole)?.checked_add(has_fraction.into()));
    Some(Place { key, is_exact: key.is_some() && !has_fraction })
}

/// Any number, as far as integers can tell it from another.
struct Parts {
    is_negative: bool,
    /// The whole part of its magnitude, or `None` if that is beyond a `u128`.
    whole: Option<u128>,
    has_fraction: bool,
}

impl Parts {
    fn of(value: Value<'_>) -> Option<Self> {
        let integer =
            |is_negative, whole| Self { is_negative, whole: Some(whole), has_fraction: false };
        Some(match value {
            Value::Int(number) => integer(number < 0, number.unsigned_abs().into()),
            Value::Uint(number) => integer(false, number.into()),
            Value::Int128(number) => integer(number < 0, number.unsigned_abs()),
            Value::Uint128(number) => integer(false, number),
            Value::Float(number) => Self::of_f64(number.to_bits()),
            Value::Bytes(_) => return None,
        })
    }

    fn of_f64(bits: u64) -> Self {
        let format = Format::of(ColumnType::F64);
        let magnitude = bits << 1 >> 1;
        // Every NaN lies above all numbers, whatever its sign.
        let is_negative = bits != magnitude && magnitude <= format.infinity();
        let (digits, exponent) = format.split(magnitude);
        let digits = u128::from(digits);
        let shift = exponent.unsigned_abs();
        if exponent >= 0 {
            let whole = (shift <= digits.leading_zeros()).then(|| digits << shift);
            return Self { is_negative, whole, has_fraction: false };
        }
        let whole = digits.unbounded_shr(shift);
        Self { is_negative, whole: Some(whole), has_fraction: whole.unbounded_shl(shift) != digits }
    }
}
