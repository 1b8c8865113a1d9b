//! Sums that are exact, whatever the sequence in which their terms are added.
//!
//! A sum is a whole number in two's complement, of as many words as its terms need, lowest first. A
//! float is a whole number too, of units that are a small enough power of two. So floats are added
//! without any rounding, and only their sum is rounded. This is Kulisch's long accumulator.

use core::ops::BitOrAssign;

use crate::Error;

/// The sum of a column, or of the products of two.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Sum {
    /// Of integers or booleans. It is exact: one that does not fit is [`Error::Overflow`], as is one
    /// with a product of more than 128 bits.
    Int(i128),
    /// Of floats: the `f64` nearest to their exact sum. With NaN or both infinities it is NaN.
    Float(f64),
}

/// Every term lies below `2^top`, and is a multiple of `2^unit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SumFormat {
    pub is_float: bool,
    pub unit: i16,
    pub top: i16,
}

/// Whether a sum has terms that are too large or too small to be added. Among floats those are the
/// infinities, and NaN counts as both. Among integers they are products past 128 bits.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Beyond {
    pub above: bool,
    pub below: bool,
}

impl BitOrAssign for Beyond {
    fn bitor_assign(&mut self, other: Self) {
        self.above |= other.above;
        self.below |= other.below;
    }
}

impl SumFormat {
    /// The least unit and the greatest top of an `f64`.
    pub const LEAST_UNIT: i16 = -1074;
    pub const MAX_TOP: i16 = 1024;

    /// The most words of any sum.
    pub const MAX_WORDS: usize = Self::widest(true).words();

    /// The format that holds any terms, which are floats or else integers.
    pub const fn widest(is_float: bool) -> Self {
        match is_float {
            true => Self { is_float, unit: Self::LEAST_UNIT, top: Self::MAX_TOP },
            false => Self { is_float, unit: 0, top: u128::BITS as i16 },
        }
    }

    /// The bits of a term, without its sign.
    pub const fn bits(self) -> u32 {
        (self.top - self.unit) as u32
    }

    /// The words of a sum of fewer than 2⁶³ terms. There are at least two.
    pub const fn words(self) -> usize {
        self.bits() as usize / 64 + 2
    }

    /// Whether it is of integers whose sum may not fit an `i128`.
    pub fn can_overflow(self) -> bool {
        !self.is_float && self.bits() > 64
    }

    /// The value of `sum`, which adds up `column`.
    #[inline]
    pub fn value(self, sum: &[u64], beyond: Beyond, column: usize) -> Result<Sum, Error> {
        if !self.is_float {
            let whole = to_i128(sum).filter(|_| beyond == Beyond::default());
            return whole.map(Sum::Int).ok_or(Error::Overflow { column });
        }
        Ok(Sum::Float(match (beyond.above, beyond.below) {
            (true, true) => f64::NAN,
            (true, false) => f64::INFINITY,
            (false, true) => f64::NEG_INFINITY,
            (false, false) => to_f64(sum, self.unit.into()),
        }))
    }
}

/// Adds `term · 2^shift` to `sum`. The term is an `i64` or a `u64`.
#[inline]
pub(crate) fn add(sum: &mut [u64], term: i128, shift: u32) {
    let mut carry = term << (shift % 64);
    for word in sum.iter_mut().skip(shift as usize / 64) {
        let (low, has_wrapped) = word.overflowing_add(carry as u64);
        *word = low;
        carry = (carry >> 64) + i128::from(has_wrapped);
    }
}

#[inline]
fn to_i128(sum: &[u64]) -> Option<i128> {
    let (&[low, high], rest) = sum.split_first_chunk()?;
    let whole = i128::from(high as i64) << 64 | i128::from(low);
    let sign = (whole >> 127) as u64;
    rest.iter().all(|&word| word == sign).then_some(whole)
}

/// The float nearest to `sum · 2^unit`.
fn to_f64(sum: &[u64], unit: i32) -> f64 {
    let Some(lowest) = sum.iter().position(|&word| word != 0) else { return 0.0 };
    let is_negative = (sum[sum.len() - 1] as i64) < 0;
    // Negating flips the bits above the lowest one that is set.
    let magnitude = |index: usize| match is_negative {
        true if index > lowest => !sum[index],
        true => sum[index].wrapping_neg(),
        false => sum[index],
    };
    let highest = (1..sum.len()).rfind(|&index| magnitude(index) != 0).unwrap_or(1);
    let leading = u128::from(magnitude(highest)) << 64 | u128::from(magnitude(highest - 1));

    // The conversion rounds rightly if the last of its 64 bits tells whether any later one is set.
    let zeros = leading.leading_zeros();
    let has_more = leading << zeros << 64 != 0 || lowest < highest - 1;
    let digits = (leading << zeros >> 64) as u64 | u64::from(has_more);
    let value = libm::scalbn(digits as f64, unit + 64 * highest as i32 - zeros as i32);
    if is_negative { -value } else { value }
}
