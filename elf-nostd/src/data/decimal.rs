//! Floats that are short decimals, as whole numbers of hundredths or the like. Only turning them
//! back takes floating point.
//!
//! The float of a whole number `m` is the one nearest to `m / 10^places`: what parsing the decimal
//! gives, and what dividing the two as floats gives. Storing `m` instead is the idea of ALP
//! (Afroozeh, Kuffó and Boncz, 2023).
//!
//! The plain way to find `m` is `round(float × 10^places)`. But a build and a search must use no
//! floating point, and a bound of a query need not be a decimal at all. So
//! [`Decimals::first_from`] finds, in integers, the first `m` whose float is not below a given one.

use super::ColumnType;
use super::key::{self, ZERO};
use super::number::FloatFormat;

/// Stands for every number that is too large to be used.
const HUGE: u64 = 1 << 62;

/// The decimals with a fixed number of places, among the floats of one type.
#[derive(Clone, Copy)]
pub(crate) struct Decimals {
    format: FloatFormat,
    /// `10^places`
    pub scale: u64,
    /// The leading zeros of `scale`.
    scale_room: u32,
}

impl Decimals {
    /// `None` unless `kind` is a float that holds `10^places` exactly, as a `u64` does too.
    #[inline]
    pub fn new(kind: ColumnType, places: u32) -> Option<Self> {
        let most_places = if kind == ColumnType::F32 { 10 } else { 18 };
        let scale = (kind.is_float() && places <= most_places).then(|| 10_u64.pow(places))?;
        Some(Self { format: FloatFormat::of(kind), scale, scale_room: scale.leading_zeros() })
    }

    /// Whether the whole number with this key is small enough to have a float to itself.
    #[inline]
    pub fn holds(self, number: u64) -> bool {
        number.abs_diff(ZERO) < 1 << self.format.fraction_bits
    }

    /// The key of the first whole number whose float has at least this `exact` key.
    #[inline]
    pub fn first_from(self, exact: u64) -> u64 {
        let distance = exact.wrapping_sub(ZERO) as i64;
        if distance == 0 {
            return ZERO;
        }
        let last = self.last_up_to(distance.unsigned_abs() - 1) as i64;
        // That is `last + 1` above zero, and `−last` below. Signs are often random, so no branch
        // depends on them.
        let flip = distance >> 63;
        key::of_signed((last ^ flip) + 1)
    }

    /// Turns the keys of whole numbers that it [`holds`](Self::holds) into the bits of their
    /// floats.
    #[inline(always)]
    pub fn to_bits(self, numbers: &mut [u64]) {
        // Adding to the bits of 2^52 converts a number, which AVX2 has no instruction for.
        const MAGIC: f64 = (1_u64 << 52) as f64;
        let whole = |number: u64| {
            let magnitude = f64::from_bits(MAGIC.to_bits() | number.abs_diff(ZERO)) - MAGIC;
            // The top bit of a key is clear if its number is negative.
            let sign = !number & ZERO;
            f64::from_bits(magnitude.to_bits() | sign)
        };
        if self.format.fraction_bits < 32 {
            let scale = self.scale as f32;
            for number in numbers {
                *number = (whole(*number) as f32 / scale).to_bits().into();
            }
        } else {
            let scale = self.scale as f64;
            for number in numbers {
                *number = (whole(*number) / scale).to_bits();
            }
        }
    }

    /// The last whole number whose float has at most these bits: the last below the point halfway
    /// to the next float. None that [`holds`](Self::holds) lies on that point, which has one digit
    /// too many. For the float `digits × 2^exponent`, it is:
    ///
    /// ```text
    /// floor((2 × digits + 1) × 2^(exponent − 1) × scale)
    /// ```
    #[inline]
    fn last_up_to(self, magnitude: u64) -> u64 {
        let (digits, exponent) = self.format.split(magnitude.min(self.format.infinity()));
        // With both factors at the top of their words, the high half of the product suffices.
        let room = 62 - self.format.fraction_bits;
        let halfway = (2 * digits + 1) << room;
        let scale = self.scale << self.scale_room;
        let high_half = ((u128::from(halfway) * u128::from(scale)) >> 64) as u64;
        match u32::try_from(1 - exponent + (room + self.scale_room) as i32 - 64) {
            Ok(shift) => high_half.unbounded_shr(shift).min(HUGE),
            Err(_) => HUGE,
        }
    }
}

#[cfg(test)]
mod tests {
    use quickcheck::{Arbitrary, Gen};

    use super::*;

    #[test]
    fn each_whole_number_is_found_at_the_float_that_division_gives() {
        let random = &mut Gen::from_size_and_seed(100, 2016);
        for _ in 0..200_000 {
            let kind = *random.choose(&[ColumnType::F32, ColumnType::F64]).unwrap();
            let whole = i64::arbitrary(random) >> (u8::arbitrary(random) % 53 + 11);
            let number = key::of_signed(whole);
            let decimals = Decimals::new(kind, u32::arbitrary(random) % 19);
            let Some(decimals) = decimals.filter(|d| d.holds(number)) else { continue };
            let exact = match kind {
                ColumnType::F32 => {
                    key::exact_of_f32((whole as f32 / decimals.scale as f32).to_bits())
                }
                _ => key::exact_of_f64((whole as f64 / decimals.scale as f64).to_bits()),
            };
            assert_eq!(decimals.first_from(exact), number, "{whole} / {}", decimals.scale);
            assert_eq!(decimals.first_from(exact + 1), number + 1, "{whole} / {}", decimals.scale);
        }
    }
}
