//! Keys: every number of a column as a `u64` that sorts as it does. No floating point is used.
//!
//! | Number | Key |
//! |---|---|
//! | An unsigned integer | Itself |
//! | A signed integer | 2⁶³ + itself |
//! | A float | 2⁶³ ± its bits without the sign, which rise with its magnitude |
//! | Any NaN | That of +∞, plus 1 |
//!
//! So equal numbers have the same key, even −0.0 and 0.0, and predicates compare keys. A value must
//! be read back with its sign, though. An image therefore stores *exact* keys, which count every
//! negative float one lower. For integers the two are the same.

use core::ops::Range;

use super::number::{DOUBLE, ExactNumber, FloatFormat, SINGLE, StepsFromZero};
use super::{ColumnType, Value};

/// The key of zero in signed and floating-point columns.
pub(crate) const ZERO: u64 = 1 << 63;

/// A magnitude beyond that of every integer column.
const HUGE: u128 = 1 << 100;

/// The key of a signed integer.
#[inline]
pub(crate) fn of_signed(value: i64) -> u64 {
    value as u64 ^ ZERO
}

/// The exact key of the `f32` with these `bits`.
#[inline]
pub(crate) fn exact_of_f32(bits: u32) -> u64 {
    exact_key(SINGLE, bits.into())
}

/// The exact key of the `f64` with these `bits`.
#[inline]
pub(crate) fn exact_of_f64(bits: u64) -> u64 {
    exact_key(DOUBLE, bits)
}

/// The bits of the `f64` that equals the `f32` with these `bits`.
#[inline]
pub(super) fn widen(bits: u32) -> u64 {
    let sign = u64::from(bits >> 31) << 63;
    let magnitude = u64::from(bits << 1 >> 1);
    let (digits, exponent) = SINGLE.split(magnitude);
    let wide_magnitude = match magnitude.checked_sub(SINGLE.infinity()) {
        // Infinity stays infinite, and a NaN stays a NaN.
        Some(payload) => DOUBLE.infinity() + payload,
        None => DOUBLE.truncate(digits.into(), exponent).count as u64,
    };
    sign | wide_magnitude
}

/// The key of the number that has the `exact` key in a `kind` column.
#[inline]
pub(crate) fn of_exact(kind: ColumnType, exact: u64) -> u64 {
    exact + u64::from(kind.is_float() && exact < ZERO)
}

/// The bits of the `kind` number that has the `exact` key. A signed integer has all 64.
#[inline(always)]
pub(crate) fn to_bits(kind: ColumnType, exact: u64) -> u64 {
    let format = FloatFormat::of(kind);
    match exact.checked_sub(ZERO) {
        _ if kind.is_unsigned() => exact,
        _ if !kind.is_float() => exact ^ ZERO,
        Some(magnitude) if magnitude <= format.infinity() => magnitude,
        Some(_) => format.quiet_nan(),
        None => format.sign_bit() | (ZERO - 1 - exact),
    }
}

/// Turns the `keys` of `kind` numbers into their bits. Unless they `are_exact`, zero's gives 0.0.
#[inline(always)]
pub(crate) fn all_to_bits(kind: ColumnType, are_exact: bool, keys: &mut [u64]) {
    /// The loop takes vectors only where `kind` is a constant.
    #[inline(always)]
    fn floats(kind: ColumnType, are_exact: bool, keys: &mut [u64]) {
        for key in keys {
            *key = to_bits(kind, if are_exact { *key } else { to_exact(kind, *key) });
        }
    }
    match kind {
        ColumnType::F32 => floats(ColumnType::F32, are_exact, keys),
        ColumnType::F64 => floats(ColumnType::F64, are_exact, keys),
        _ => {
            // An integer's bits and its key differ as those of zero do.
            let sign = to_bits(kind, 0);
            for key in keys {
                *key ^= sign;
            }
        }
    }
}

/// The exact key of the `kind` number with these bits: the inverse of [`to_bits`].
pub(crate) fn exact_of_bits(kind: ColumnType, bits: u64) -> u64 {
    // For integers, `to_bits` is its own inverse.
    if kind.is_float() { exact_key(FloatFormat::of(kind), bits) } else { to_bits(kind, bits) }
}

/// The exact key of the number that has this `key`, which for zero is that of 0.0.
#[inline(always)]
pub(crate) fn to_exact(kind: ColumnType, key: u64) -> u64 {
    key.wrapping_sub((kind.is_float() && key < ZERO).into())
}

/// The first exact key of the numbers from `key` on.
#[inline]
pub(crate) fn first_exact(kind: ColumnType, key: u64) -> u64 {
    key.saturating_sub((kind.is_float() && key <= ZERO).into())
}

/// The key of `value`, if it is an integer that a `kind` column of 64 bits could hold.
#[inline(always)]
pub(crate) fn of_integer(kind: ColumnType, value: Value<'_>) -> Option<u64> {
    match (value, kind.is_unsigned()) {
        (Value::Int(value), false) if kind.is_integer() => Some(of_signed(value)),
        (Value::Int(value), true) => value.try_into().ok(),
        (Value::Uint(value), true) => Some(value),
        _ => None,
    }
}

/// The keys of a `kind` column that equal `value`: one, or none at the place where it would be.
/// The place may lie outside `u64`. A string has no key, nor has any value of a ranked column.
#[inline]
pub(crate) fn locate(kind: ColumnType, value: Value<'_>) -> Option<Range<i128>> {
    if kind.is_ranked() {
        return None;
    }
    // The usual cases take a short cut, but not where flash is scarce.
    if cfg!(target_pointer_width = "64") {
        let direct_key = match value {
            Value::Float(value) if kind == ColumnType::F64 => {
                Some(of_exact(kind, exact_of_f64(value.to_bits())))
            }
            _ => of_integer(kind, value),
        };
        if let Some(key) = direct_key.map(i128::from) {
            return Some(key..key + 1);
        }
    }
    let number = ExactNumber::of(value)?;
    let StepsFromZero { count, has_remainder } = number.steps(kind);
    let zero = if kind.is_unsigned() { 0 } else { i128::from(ZERO) };
    let steps = count.min(HUGE) as i128;
    // The key is rounded up, which for a negative number is towards zero.
    let start =
        if number.is_negative { zero - steps } else { zero + steps + i128::from(has_remainder) };
    Some(start..start + i128::from(!has_remainder))
}

/// The exact key of the float of `format` that has these `bits`.
#[inline]
fn exact_key(format: FloatFormat, bits: u64) -> u64 {
    let sign = format.sign_bit();
    let magnitude = bits & (sign - 1);
    // Signs are often random, so no branch depends on them. Flipping all bits of a negative
    // float's magnitude gives `−magnitude − 1`.
    let flip = u64::from(bits & sign != 0).wrapping_neg();
    let distance =
        if magnitude > format.infinity() { format.infinity() + 1 } else { magnitude ^ flip };
    ZERO.wrapping_add(distance)
}

#[cfg(test)]
mod tests {
    #[test]
    fn widening_agrees_with_the_hardware() {
        let edges = [0, 1, 0x7f_ffff, 0x80_0000, 0x7f7f_ffff, 0x7f80_0000, 0x7f80_0001];
        for magnitude in (0..1 << 31).step_by(10_007).chain(edges) {
            for bits in [magnitude, magnitude | 1 << 31] {
                let found = super::widen(bits);
                let expected = f64::from(f32::from_bits(bits));
                assert_eq!(super::exact_of_f64(found), super::exact_of_f64(expected.to_bits()));
            }
        }
    }
}
