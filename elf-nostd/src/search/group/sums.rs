//! Adding the terms of a sum to its lanes.
//!
//! The values are decoded, and then cut into [limbs](super::limbs) in one of three ways:
//!
//! | Terms | A limb is |
//! |---|---|
//! | Integers that fit an `i64` | A shift and a mask, or for most columns the term itself |
//! | Floats | The same of their digits, shifted by their exponent |
//! | Wider integers | The same in 128 bits, without vectors |
//!
//! All of it is inlined, to be compiled for the caller's instruction set.

use super::limbs::Limbs;
use super::targets::{Fold, Targets};
use crate::data::bins::float_of_bits;
use crate::data::key;
use crate::data::wide_key::whole;
use crate::image::Image;
use crate::image::coding::{Coding, Values};
use crate::kernel::CHUNK;
use crate::{ColumnType, bits};

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// A float is its digits times 2 to its stored exponent less this.
const EXPONENT_BIAS: i64 = 1075;

/// The lanes of one sum, for the rows of one chunk.
pub(super) struct SumLanes<'s> {
    pub limbs: Limbs,
    pub first_lane: usize,
    pub targets: Targets<'s>,
    pub records: &'s mut [u64],
    /// Whether each row has no null in the sum's columns, unless those have none at all.
    pub present: Option<&'s [bool]>,
}

/// What the decoded words of a column mean.
#[derive(Clone, Copy)]
pub(super) struct Factor<'a> {
    kind: ColumnType,
    coding: Coding<'a>,
}

impl<'a> Factor<'a> {
    #[inline(always)]
    pub fn decode(main: &Image<'a>, column: usize, codes: &mut [u64]) -> Option<Self> {
        let (codec, coding) = main.column(column).ok()?;
        coding.decode(codes);
        Some(Self { kind: codec.kind(), coding })
    }

    /// The magnitude of the integer that was decoded to `word`, and whether it is negative.
    #[inline(always)]
    fn whole(&self, word: u64) -> (u128, bool) {
        match &self.coding.values {
            Values::Int128s(integers) => whole(self.kind, integers.key(word)),
            _ => whole(self.kind, key::exact_of_bits(self.kind, word).into()),
        }
    }

    /// Turns decoded `words` into the bits of an `i64` each, as far as they fit one.
    #[inline(always)]
    fn make_narrow(&self, words: &mut [u64]) {
        if let Values::Int128s(integers) = &self.coding.values {
            for word in words {
                *word = integers.bits(*word) as u64;
            }
        }
    }

    /// Turns decoded `words` into the bits of an `f64` each.
    #[inline(always)]
    fn make_floats(&self, words: &mut [u64]) {
        if self.kind == ColumnType::F32 {
            for word in words {
                *word = float_of_bits(ColumnType::F32, *word).to_bits();
            }
        } else if self.kind != ColumnType::F64 {
            for word in words {
                let (magnitude, is_negative) = self.whole(*word);
                let float =
                    u64::try_from(magnitude).map_or_else(|_| magnitude as f64, |m| m as f64);
                *word = float.to_bits() | u64::from(is_negative) << 63;
            }
        }
    }
}

impl SumLanes<'_> {
    /// Adds the decoded `values`, each times one of `others` if there is an `other` factor. Both are
    /// overwritten. Returns whether no bits were lost.
    #[inline(always)]
    pub fn add(
        mut self,
        factor: Factor<'_>,
        other: Option<Factor<'_>>,
        values: &mut [u64],
        others: &mut [u64],
    ) -> bool {
        let format = self.limbs.format;
        if format.is_float {
            factor.make_floats(values);
            if let Some(other) = other {
                other.make_floats(others);
                for (value, &other) in values.iter_mut().zip(&*others) {
                    *value = (f64::from_bits(*value) * f64::from_bits(other)).to_bits();
                }
            }
            self.drop_nulls(values);
            return self.add_floats(values, others);
        }
        if format.bits() < i64::BITS {
            factor.make_narrow(values);
            if let Some(other) = other {
                other.make_narrow(others);
                for (value, &other) in values.iter_mut().zip(&*others) {
                    *value = value.wrapping_mul(other);
                }
            }
            self.drop_nulls(values);
            self.add_narrow(values, others);
        } else {
            self.add_wide(&factor, other.as_ref(), values, others);
        }
        true
    }

    #[inline(always)]
    fn drop_nulls(&self, terms: &mut [u64]) {
        for (term, &is_present) in terms.iter_mut().zip(self.present.unwrap_or_default()) {
            *term = if is_present { *term } else { 0 };
        }
    }

    #[inline(always)]
    fn add_to_lane(&mut self, lane: u8, terms: &[u64]) {
        self.targets.fold(Fold::Add, terms, self.first_lane + usize::from(lane), self.records);
    }

    /// Adds `terms` that are `i64`s. They take at most three limbs.
    #[inline(always)]
    fn add_narrow(&mut self, terms: &mut [u64], spare: &mut [u64]) {
        let Limbs { width, count, .. } = self.limbs;
        let mask = bits::low(width.into());
        for lane in 0..count - 1 {
            for (limb, term) in spare.iter_mut().zip(&mut *terms) {
                *limb = *term & mask;
                *term = (*term as i64 >> width) as u64;
            }
            self.add_to_lane(lane, spare);
        }
        self.add_to_lane(count - 1, terms);
    }

    /// Adds `terms` that are `f64`s, and returns whether no bits were lost.
    #[inline(always)]
    fn add_floats(&mut self, terms: &mut [u64], spare: &mut [u64]) -> bool {
        let Limbs { format, width, count, is_cut, has_beyond } = self.limbs;
        if has_beyond {
            for (lane, infinity) in [(count, f64::INFINITY), (count + 1, f64::NEG_INFINITY)] {
                for (is_beyond, &term) in spare.iter_mut().zip(&*terms) {
                    let float = f64::from_bits(term);
                    *is_beyond = u64::from((float == infinity) | float.is_nan());
                }
                self.add_to_lane(lane, spare);
            }
            for term in terms.iter_mut() {
                *term = if f64::from_bits(*term).is_finite() { *term } else { 0 };
            }
        }
        let mask = bits::low(width.into());
        for lane in 0..count {
            let unit = i64::from(format.unit) + i64::from(lane) * i64::from(width);
            let mut any = 0;
            for (limb, &term) in spare.iter_mut().zip(&*terms) {
                let (digits, exponent) = split(term);
                let magnitude = shifted(digits, exponent - unit) & mask;
                let sign = (term as i64 >> 63) as u64;
                *limb = (magnitude ^ sign).wrapping_sub(sign);
                any |= magnitude;
            }
            if any != 0 {
                self.add_to_lane(lane, spare);
            }
        }
        let mut lost = 0;
        for &term in if is_cut { &*terms } else { &[] } {
            let (digits, exponent) = split(term);
            lost |= digits & !shifted(u64::MAX, (i64::from(format.unit) - exponent).max(0));
        }
        lost == 0
    }

    /// Adds integers, or their products, of up to 128 bits.
    #[inline(never)]
    fn add_wide(
        &mut self,
        factor: &Factor<'_>,
        other: Option<&Factor<'_>>,
        values: &[u64],
        others: &[u64],
    ) {
        let Limbs { width, count, has_beyond, .. } = self.limbs;
        let limbs = &mut [0; CHUNK][..values.len()];
        // The lane after the limbs counts the products that do not fit.
        for lane in 0..count + u8::from(has_beyond) {
            for (limb, (&value, &by)) in limbs.iter_mut().zip(values.iter().zip(others)) {
                let (magnitude, is_negative) = factor.whole(value);
                let (times, flips) = other.map_or((1, false), |other| other.whole(by));
                let Some(product) = magnitude.checked_mul(times).filter(|_| lane < count) else {
                    *limb = u64::from(lane == count && magnitude.checked_mul(times).is_none());
                    continue;
                };
                let part = (product >> (lane * width)) as u64 & bits::low(width.into());
                *limb = if is_negative == flips { part } else { part.wrapping_neg() };
            }
            self.drop_nulls(limbs);
            self.add_to_lane(lane, limbs);
        }
    }
}

/// The magnitude of the finite `f64` with these `bits` is `digits · 2^exponent`.
#[inline(always)]
fn split(bits: u64) -> (u64, i64) {
    let stored_exponent = bits << 1 >> (FRACTION_BITS + 1);
    let leading_bit = stored_exponent.min(1) << FRACTION_BITS;
    let digits = bits & bits::low(FRACTION_BITS) | leading_bit;
    (digits, stored_exponent.max(1) as i64 - EXPONENT_BIAS)
}

/// The low word of `digits · 2^shift`, rounded down.
#[inline(always)]
fn shifted(digits: u64, shift: i64) -> u64 {
    // A vector's shift by 64 or more gives 0 too, so these take no test.
    let up = if (shift as u64) < 64 { digits << shift } else { 0 };
    let down = if (-shift as u64) < 64 { digits >> -shift } else { 0 };
    up | down
}
