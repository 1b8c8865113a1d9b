//! Keys: every number of a column as a `u64` of the same order. No floating point is used.

use core::ops::Range;

use super::{ColumnType, Value};

/// The key of zero in signed and floating-point columns.
const ZERO: u64 = 1 << 63;

/// A magnitude beyond that of every integer column.
const HUGE: i128 = 1 << 100;

#[inline]
pub(crate) fn of_signed(value: i64) -> u64 {
    value as u64 ^ ZERO
}

#[inline]
pub(crate) fn of_f32(bits: u32) -> u64 {
    SINGLE.key(bits.into())
}

#[inline]
pub(crate) fn of_f64(bits: u64) -> u64 {
    DOUBLE.key(bits)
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
/// The place may lie outside `u64`. A string has no key.
#[inline]
pub(crate) fn locate(kind: ColumnType, value: Value<'_>) -> Option<Range<i128>> {
    let zero = if kind.is_unsigned() { 0 } else { i128::from(ZERO) };
    let format = match kind {
        ColumnType::F32 => Some(SINGLE),
        ColumnType::F64 => Some(DOUBLE),
        ColumnType::Bytes => return None,
        _ => None,
    };
    let integer = match value {
        Value::Int(value) => i128::from(value),
        Value::Uint(value) => i128::from(value),
        Value::Float(value) => return Some(Number::of_f64(value.to_bits()).locate(format, zero)),
        Value::Bytes(_) => return None,
    };
    Some(match format {
        None => zero + integer..zero + integer + 1,
        Some(_) => Number::of_integer(integer).locate(format, zero),
    })
}

/// An IEEE 754 binary format. Without its sign, a float's bits are ordered like its magnitude.
#[derive(Clone, Copy)]
struct Format {
    exponent_bits: u32,
    fraction_bits: u32,
}

const SINGLE: Format = Format { exponent_bits: 8, fraction_bits: 23 };
const DOUBLE: Format = Format { exponent_bits: 11, fraction_bits: 52 };

impl Format {
    const fn infinity(self) -> u64 {
        ((1 << self.exponent_bits) - 1) << self.fraction_bits
    }

    const fn max_exponent(self) -> i32 {
        (1 << (self.exponent_bits - 1)) - 1
    }

    #[inline]
    fn key(self, bits: u64) -> u64 {
        let sign = 1 << (self.exponent_bits + self.fraction_bits);
        let magnitude = bits & (sign - 1);
        if magnitude > self.infinity() {
            ZERO + self.infinity() + 1
        } else if bits & sign == 0 {
            ZERO + magnitude
        } else {
            ZERO - magnitude
        }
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

/// Any integer or float, exactly.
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
    fn of_integer(value: i128) -> Self {
        let magnitude = Magnitude::Finite { digits: value.unsigned_abs() as u64, exponent: 0 };
        Self { negative: value < 0, magnitude }
    }

    fn of_f64(bits: u64) -> Self {
        let fraction = bits & ((1 << 52) - 1);
        let magnitude = match (bits >> 52 & 0x7ff) as i32 {
            0x7ff if fraction != 0 => return Self { negative: false, magnitude: Magnitude::NaN },
            0x7ff => Magnitude::Infinite,
            0 => Magnitude::Finite { digits: fraction, exponent: -1074 },
            biased => Magnitude::Finite { digits: fraction | 1 << 52, exponent: biased - 1075 },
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
