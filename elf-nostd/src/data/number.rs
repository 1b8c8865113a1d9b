//! Any number of a predicate, exactly, so that it can be placed among the values of any column.
//! No floating point is used.

use core::cmp::Ordering;

use super::{ColumnType, Value};

/// An IEEE 754 binary format. Without its sign, a float's bits are ordered like its magnitude.
#[derive(Clone, Copy)]
pub(super) struct Format {
    pub exponent_bits: u32,
    pub fraction_bits: u32,
}

pub(super) const SINGLE: Format = Format { exponent_bits: 8, fraction_bits: 23 };
pub(super) const DOUBLE: Format = Format { exponent_bits: 11, fraction_bits: 52 };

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

    /// The finite float with these bits and no sign, as `digits * 2^exponent`.
    #[inline]
    pub fn split(self, magnitude: u64) -> (u64, i32) {
        let biased = (magnitude >> self.fraction_bits).max(1);
        let exponent = biased as i32 - self.max_exponent() - self.fraction_bits as i32;
        (magnitude - ((biased - 1) << self.fraction_bits), exponent)
    }

    /// The bits of the largest float up to `digits * 2^exponent`.
    pub fn truncate(self, digits: u128, exponent: i32) -> Steps {
        let Some(log) = digits.checked_ilog2() else { return Steps::exact(0) };
        let min_exponent = 1 - self.max_exponent();
        let leading = (exponent + log as i32).max(min_exponent);
        if leading > self.max_exponent() {
            return Steps { count: (self.infinity() - 1).into(), is_short: true };
        }
        let shift = exponent - leading + self.fraction_bits as i32;
        // Digits that move up are fewer than those of a float.
        let Steps { count, is_short } = whole_part(digits, shift.min(0).unsigned_abs());
        let significand = (count as u64) << shift.max(0);
        // A normal number's leading digit carries into the exponent, which makes up for the bias.
        let bits = (((leading - min_exponent) as u64) << self.fraction_bits) + significand;
        Steps { count: bits.into(), is_short }
    }
}

/// How far from zero a number lies among the values of a type: the values that it reaches, and
/// whether the last of them falls short of it.
#[derive(Clone, Copy)]
pub(super) struct Steps {
    pub count: u128,
    pub is_short: bool,
}

impl Steps {
    /// Past every integer.
    const BEYOND: Self = Self { count: u128::MAX, is_short: true };

    fn exact(count: u128) -> Self {
        Self { count, is_short: false }
    }
}

/// The whole part of `digits / 2^shift`.
#[inline(never)]
fn whole_part(digits: u128, shift: u32) -> Steps {
    let is_short = digits != 0 && digits.trailing_zeros() < shift;
    Steps { count: digits.unbounded_shr(shift), is_short }
}

pub(super) struct Number {
    /// Never set for a NaN, which lies above all numbers.
    pub is_negative: bool,
    magnitude: Magnitude,
}

enum Magnitude {
    /// `digits * 2^exponent`. The exponent is above 0 only if the top bit of the digits is set.
    Finite {
        digits: u128,
        exponent: i32,
    },
    Infinite,
    NaN,
}

impl Number {
    /// `None` for a string.
    pub fn of(value: Value<'_>) -> Option<Self> {
        let (is_negative, bits) = match value {
            Value::Int(number) => (number < 0, number as u128),
            Value::Int128(number) => (number < 0, number as u128),
            Value::Uint(number) => (false, number.into()),
            Value::Uint128(number) => (false, number),
            Value::Float(number) => return Some(Self::of_f64(number.to_bits())),
            Value::Bytes(_) => return None,
        };
        let digits = if is_negative { bits.wrapping_neg() } else { bits };
        Some(Self { is_negative, magnitude: Magnitude::Finite { digits, exponent: 0 } })
    }

    fn of_f64(bits: u64) -> Self {
        let unsigned = bits << 1 >> 1;
        let magnitude = match unsigned.cmp(&DOUBLE.infinity()) {
            Ordering::Greater => return Self { is_negative: false, magnitude: Magnitude::NaN },
            Ordering::Equal => Magnitude::Infinite,
            Ordering::Less => {
                let (digits, exponent) = DOUBLE.split(unsigned);
                let room = 127 - DOUBLE.fraction_bits;
                Magnitude::Finite {
                    digits: u128::from(digits) << room,
                    exponent: exponent - room as i32,
                }
            }
        };
        Self { is_negative: bits != unsigned, magnitude }
    }

    /// Its distance from zero among the values of a `kind` column.
    pub fn steps(&self, kind: ColumnType) -> Steps {
        let format = kind.is_float().then(|| Format::of(kind));
        match (&self.magnitude, format) {
            (&Magnitude::Finite { digits, exponent: exponent @ ..=0 }, None) => {
                whole_part(digits, exponent.unsigned_abs())
            }
            (&Magnitude::Finite { digits, exponent }, Some(to)) => to.truncate(digits, exponent),
            (Magnitude::Infinite, Some(to)) => Steps::exact(to.infinity().into()),
            (Magnitude::NaN, Some(to)) => Steps::exact((to.infinity() + 1).into()),
            (_, None) => Steps::BEYOND,
        }
    }
}
