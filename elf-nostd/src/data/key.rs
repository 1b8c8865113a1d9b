//! Keys: every number of a column as a `u64` of the same order. No floating point is used.
//!
//! Equal numbers have the same key. An *exact* key also tells −0.0 from 0.0, by counting every
//! negative float one lower.

use core::cmp::Ordering;
use core::ops::Range;

use super::{ColumnType, Value};

/// The key of zero in signed and floating-point columns.
pub(crate) const ZERO: u64 = 1 << 63;

/// A magnitude beyond that of every integer column.
const HUGE: i128 = 1 << 100;

#[inline]
pub(crate) fn of_signed(value: i64) -> u64 {
    value as u64 ^ ZERO
}

#[inline]
pub(crate) fn exact_of_f32(bits: u32) -> u64 {
    SINGLE.exact_key(bits.into())
}

#[inline]
pub(crate) fn exact_of_f64(bits: u64) -> u64 {
    DOUBLE.exact_key(bits)
}

/// The bits of the `f64` that equals the `f32` with these `bits`.
#[inline]
pub(super) fn widen(bits: u32) -> u64 {
    let (sign, magnitude) = (u64::from(bits >> 31) << 63, u64::from(bits << 1 >> 1));
    let (digits, exponent) = SINGLE.split(magnitude);
    sign | match magnitude.checked_sub(SINGLE.infinity()) {
        Some(payload) => DOUBLE.infinity() + payload,
        None => DOUBLE.truncate(digits, exponent).0 as u64,
    }
}

/// The key of the number that has the `exact` key in a `kind` column.
#[inline]
pub(crate) fn of_exact(kind: ColumnType, exact: u64) -> u64 {
    exact + u64::from(kind.is_float() && exact < ZERO)
}

/// The bits of the `kind` number that has the `exact` key. A signed integer has all 64.
#[inline(always)]
pub(crate) fn to_bits(kind: ColumnType, exact: u64) -> u64 {
    let format = Format::of(kind);
    match exact.checked_sub(ZERO) {
        _ if kind.is_unsigned() => exact,
        _ if !kind.is_float() => exact ^ ZERO,
        Some(magnitude) if magnitude <= format.infinity() => magnitude,
        Some(_) => format.infinity() | 1 << (format.fraction_bits - 1),
        None => 1 << (format.exponent_bits + format.fraction_bits) | (ZERO - 1 - exact),
    }
}

/// The exact key of the `kind` number with these bits: the inverse of [`to_bits`].
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) fn exact_of_bits(kind: ColumnType, bits: u64) -> u64 {
    if kind.is_float() { Format::of(kind).exact_key(bits) } else { to_bits(kind, bits) }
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
    let zero = if kind.is_unsigned() { 0 } else { i128::from(ZERO) };
    let format = kind.is_float().then(|| Format::of(kind));
    let integer = match value {
        _ if kind.is_ranked() => return None,
        Value::Int(value) => i128::from(value),
        Value::Uint(value) => i128::from(value),
        Value::Float(value) if kind == ColumnType::F64 => {
            let key = i128::from(of_exact(kind, exact_of_f64(value.to_bits())));
            return Some(key..key + 1);
        }
        Value::Float(value) => return Some(Number::of_f64(value.to_bits()).locate(format, zero)),
        Value::Int128(value) => {
            return Some(Number::of_integer(value < 0, value.unsigned_abs()).locate(format, zero));
        }
        Value::Uint128(value) => {
            return Some(Number::of_integer(false, value).locate(format, zero));
        }
        Value::Bytes(_) => return None,
    };
    Some(match format {
        None => zero + integer..zero + integer + 1,
        Some(_) => Number::of_integer(integer < 0, integer.unsigned_abs()).locate(format, zero),
    })
}

/// An IEEE 754 binary format. Without its sign, a float's bits are ordered like its magnitude.
#[derive(Clone, Copy)]
pub(super) struct Format {
    exponent_bits: u32,
    pub fraction_bits: u32,
}

const SINGLE: Format = Format { exponent_bits: 8, fraction_bits: 23 };
const DOUBLE: Format = Format { exponent_bits: 11, fraction_bits: 52 };

impl Format {
    /// That of a column of floats.
    #[inline]
    pub fn of(kind: ColumnType) -> Self {
        if kind == ColumnType::F32 { SINGLE } else { DOUBLE }
    }

    pub const fn infinity(self) -> u64 {
        ((1 << self.exponent_bits) - 1) << self.fraction_bits
    }

    const fn max_exponent(self) -> i32 {
        (1 << (self.exponent_bits - 1)) - 1
    }

    #[inline]
    fn exact_key(self, bits: u64) -> u64 {
        let sign = 1 << (self.exponent_bits + self.fraction_bits);
        let magnitude = bits & (sign - 1);
        // Signs are often random, so no branch depends on them.
        let negative = u64::from(bits & sign != 0).wrapping_neg();
        let distance =
            if magnitude > self.infinity() { self.infinity() + 1 } else { magnitude ^ negative };
        ZERO.wrapping_add(distance)
    }

    /// The finite float with these bits and no sign, as `digits * 2^exponent`.
    #[inline]
    pub fn split(self, magnitude: u64) -> (u64, i32) {
        let biased = (magnitude >> self.fraction_bits).max(1);
        let exponent = biased as i32 - self.max_exponent() - self.fraction_bits as i32;
        (magnitude - ((biased - 1) << self.fraction_bits), exponent)
    }

    /// The bits of the largest float up to `digits * 2^exponent`, and whether it falls short.
    fn truncate(self, digits: u64, exponent: i32) -> (i128, bool) {
        let Some(log) = digits.checked_ilog2() else { return (0, false) };
        let min_exponent = 1 - self.max_exponent();
        let leading = (exponent + log as i32).max(min_exponent);
        if leading > self.max_exponent() {
            return (i128::from(self.infinity() - 1), true);
        }
        let (significand, short) = scale(digits, exponent - leading + self.fraction_bits as i32);
        // A normal number's leading digit carries into the exponent, which makes up for the bias.
        ((i128::from(leading - min_exponent) << self.fraction_bits) + significand, short)
    }
}

/// The whole part of `digits * 2^exponent`, and whether it falls short.
fn scale(digits: u64, exponent: i32) -> (i128, bool) {
    let digits = i128::from(digits);
    match exponent {
        64.. => (HUGE, true),
        0.. => ((digits << exponent).min(HUGE), false),
        _ => {
            let shift = exponent.unsigned_abs().min(64);
            (digits >> shift, digits >> shift << shift != digits)
        }
    }
}

/// Any integer or float, as exactly as a column with keys of 64 bits can tell.
struct Number {
    negative: bool,
    magnitude: Magnitude,
}

enum Magnitude {
    Finite { digits: u64, exponent: i32 },
    Infinite,
    NaN,
}

impl Number {
    fn of_integer(negative: bool, magnitude: u128) -> Self {
        // No float has 64 digits, so the last one can stand for all that are dropped.
        let dropped = 64_u32.saturating_sub(magnitude.leading_zeros());
        let digits =
            (magnitude >> dropped) as u64 | u64::from(magnitude.trailing_zeros() < dropped);
        Self { negative, magnitude: Magnitude::Finite { digits, exponent: dropped as i32 } }
    }

    fn of_f64(bits: u64) -> Self {
        let magnitude = match (bits & !ZERO).cmp(&DOUBLE.infinity()) {
            Ordering::Greater => return Self { negative: false, magnitude: Magnitude::NaN },
            Ordering::Equal => Magnitude::Infinite,
            Ordering::Less => {
                let (digits, exponent) = DOUBLE.split(bits & !ZERO);
                Magnitude::Finite { digits, exponent }
            }
        };
        Self { negative: bits >> 63 == 1, magnitude }
    }

    /// Its place among the keys of a float `format`, or of the integers.
    fn locate(self, format: Option<Format>, zero: i128) -> Range<i128> {
        let (steps, short) = match (self.magnitude, format) {
            (Magnitude::Finite { digits, exponent }, None) => scale(digits, exponent),
            (Magnitude::Finite { digits, exponent }, Some(to)) => to.truncate(digits, exponent),
            (Magnitude::Infinite, Some(to)) => (to.infinity().into(), false),
            (Magnitude::NaN, Some(to)) => ((to.infinity() + 1).into(), false),
            (_, None) => (HUGE, true),
        };
        if self.negative {
            zero - steps..zero - steps + i128::from(!short)
        } else {
            zero + steps + i128::from(short)..zero + steps + 1
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn widening_agrees_with_the_hardware() {
        let edges = [0, 1, 0x7f_ffff, 0x80_0000, 0x7f7f_ffff, 0x7f80_0000, 0x7f80_0001];
        for magnitude in (0..1 << 31).step_by(10_007).chain(edges) {
            for bits in [magnitude, magnitude | 1 << 31] {
                let (found, expected) = (super::widen(bits), f64::from(f32::from_bits(bits)));
                assert_eq!(super::exact_of_f64(found), super::exact_of_f64(expected.to_bits()));
            }
        }
    }
}
