//! Any number of a predicate, exactly, so that it can be placed among the values of any column.
//! No floating point is used.
//!
//! A cast would round: 2⁵³ + 1 is no `f64`, and 2.5 is no integer. So every number becomes a sign
//! and `digits × 2^exponent`, which loses nothing. The values of a column's type are then counted
//! off from zero up to that magnitude. For integers the count is its whole part. For floats it is
//! the bits of the largest float that does not exceed it, since each float is one step from the
//! last.

use core::cmp::Ordering;

use super::{ColumnType, Value};

/// An IEEE 754 binary format. Without its sign, a float's bits rise with its magnitude.
#[derive(Clone, Copy)]
pub(super) struct FloatFormat {
    pub exponent_bits: u32,
    pub fraction_bits: u32,
}

pub(super) const SINGLE: FloatFormat = FloatFormat { exponent_bits: 8, fraction_bits: 23 };
pub(super) const DOUBLE: FloatFormat = FloatFormat { exponent_bits: 11, fraction_bits: 52 };

impl FloatFormat {
    /// The format of a column of floats.
    #[inline]
    pub fn of(kind: ColumnType) -> Self {
        if kind == ColumnType::F32 { SINGLE } else { DOUBLE }
    }

    /// The bits of +∞. Any higher magnitude is a NaN.
    pub const fn infinity(self) -> u64 {
        ((1 << self.exponent_bits) - 1) << self.fraction_bits
    }

    /// The bits of the NaN that stands for all.
    #[inline]
    pub const fn quiet_nan(self) -> u64 {
        self.infinity() | 1 << (self.fraction_bits - 1)
    }

    #[inline]
    pub const fn sign_bit(self) -> u64 {
        1 << (self.exponent_bits + self.fraction_bits)
    }

    /// The exponent of the largest float, which is also the bias of stored exponents.
    const fn max_exponent(self) -> i32 {
        (1 << (self.exponent_bits - 1)) - 1
    }

    /// The finite float with these bits and no sign, as `digits * 2^exponent`.
    #[inline]
    pub fn split(self, magnitude: u64) -> (u64, i32) {
        // A subnormal float has the exponent of the least normal one, but no leading 1.
        let biased = (magnitude >> self.fraction_bits).max(1);
        let exponent = biased as i32 - self.max_exponent() - self.fraction_bits as i32;
        // Of the stored exponent, this leaves just that leading 1.
        let digits = magnitude - ((biased - 1) << self.fraction_bits);
        (digits, exponent)
    }

    /// Rounds `digits * 2^exponent` towards zero. The count is the bits of the resulting float.
    pub fn truncate(self, digits: u128, exponent: i32) -> StepsFromZero {
        let Some(log) = digits.checked_ilog2() else { return StepsFromZero::exact(0) };
        let min_exponent = 1 - self.max_exponent();
        // The exponent of the float's leading digit.
        let leading = (exponent + log as i32).max(min_exponent);
        if leading > self.max_exponent() {
            return StepsFromZero { count: (self.infinity() - 1).into(), has_remainder: true };
        }
        // The digits move up or down to the float's places. Those that move up are few enough for
        // 64 bits, and those that move down may leave a remainder.
        let shift = exponent - leading + self.fraction_bits as i32;
        let StepsFromZero { count, has_remainder } =
            whole_part(digits, shift.min(0).unsigned_abs());
        let significand = (count as u64) << shift.max(0);
        // A normal number's leading digit carries into the exponent, which makes up for the bias.
        let bits = (((leading - min_exponent) as u64) << self.fraction_bits) + significand;
        StepsFromZero { count: bits.into(), has_remainder }
    }
}

/// How far from zero a number lies among the values of a type.
#[derive(Clone, Copy)]
pub(super) struct StepsFromZero {
    /// The values above zero that do not exceed its magnitude.
    pub count: u128,
    /// Whether it lies beyond the last of those, and so equals no value.
    pub has_remainder: bool,
}

impl StepsFromZero {
    /// Past every integer.
    const BEYOND: Self = Self { count: u128::MAX, has_remainder: true };

    fn exact(count: u128) -> Self {
        Self { count, has_remainder: false }
    }
}

/// The whole part of `digits / 2^shift`.
#[inline(never)]
fn whole_part(digits: u128, shift: u32) -> StepsFromZero {
    let has_remainder = digits != 0 && digits.trailing_zeros() < shift;
    StepsFromZero { count: digits.unbounded_shr(shift), has_remainder }
}

/// An integer or a float of any type, without rounding.
pub(super) struct ExactNumber {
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

impl ExactNumber {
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
                // Moving the digits to the top makes the exponent positive only beyond all
                // integers.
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
    pub fn steps(&self, kind: ColumnType) -> StepsFromZero {
        let format = kind.is_float().then(|| FloatFormat::of(kind));
        match (&self.magnitude, format) {
            (&Magnitude::Finite { digits, exponent: exponent @ ..=0 }, None) => {
                whole_part(digits, exponent.unsigned_abs())
            }
            (&Magnitude::Finite { digits, exponent }, Some(to)) => to.truncate(digits, exponent),
            (Magnitude::Infinite, Some(to)) => StepsFromZero::exact(to.infinity().into()),
            (Magnitude::NaN, Some(to)) => StepsFromZero::exact((to.infinity() + 1).into()),
            (_, None) => StepsFromZero::BEYOND,
        }
    }
}
