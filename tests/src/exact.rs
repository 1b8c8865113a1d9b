//! Sums without any rounding on the way, in big integers.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use crate::table::Datum;

/// An integer, of any size.
pub fn big(datum: &Datum) -> BigInt {
    match *datum {
        Datum::Int(n) => n.into(),
        Datum::Huge(n) => n.into(),
        _ => panic!("{datum:?} is no integer"),
    }
}

/// The `f64` nearest to a number.
pub fn nearest_float(datum: &Datum) -> f64 {
    match *datum {
        Datum::Int(n) => n as f64,
        Datum::Huge(n) => n as f64,
        Datum::Float(x) => x,
        Datum::Bytes(_) => panic!("a string is no number"),
    }
}

/// The sum of `terms`, unless it does not fit or a term has more than 128 bits.
pub fn integer_sum(terms: impl Iterator<Item = BigInt>) -> Option<i128> {
    let mut sum = BigInt::ZERO;
    for term in terms {
        if term.bits() > 128 {
            return None;
        }
        sum += term;
    }
    sum.try_into().ok()
}

/// The `f64` nearest to the sum of `terms`. The sum is written out in decimal, and the standard
/// library's parser rounds it.
pub fn float_sum(terms: &[f64]) -> f64 {
    if terms.iter().any(|term| !term.is_finite()) {
        return terms.iter().filter(|term| !term.is_finite()).sum();
    }
    // One addition rounds only once.
    if terms.len() <= 2 {
        return terms.iter().fold(0.0, |sum, term| sum + term);
    }
    let mut by_exponent = BTreeMap::<i32, i128>::new();
    for &term in terms.iter().filter(|&&term| term != 0.0) {
        let (digits, exponent) = split(term);
        *by_exponent.entry(exponent).or_default() += i128::from(digits);
    }
    let places = by_exponent.keys().next().map_or(0, |&least| (-least).max(0));
    let shifted = |(exponent, digits): (i32, i128)| BigInt::from(digits) << (exponent + places);
    let sum: BigInt = by_exponent.into_iter().map(shifted).sum();
    // sum / 2^places = sum · 5^places / 10^places
    let decimal = sum * BigInt::from(5).pow(places as u32);
    format!("{decimal}e-{places}").parse().expect("a number")
}

/// A finite float as `digits · 2^exponent`.
fn split(float: f64) -> (i64, i32) {
    let fraction = (float.to_bits() % (1 << 52)) as i64;
    let sign = if float < 0.0 { -1 } else { 1 };
    match (float.abs().to_bits() >> 52) as i32 {
        0 => (sign * fraction, -1074),
        stored => (sign * (fraction + (1 << 52)), stored - 1075),
    }
}
