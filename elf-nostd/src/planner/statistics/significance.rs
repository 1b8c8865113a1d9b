//! How far to believe a count in the sample.
//!
//! Suppose that independent columns would give `E` sampled rows, and the sample has `O`. The plain
//! estimate of the lift is `O / E`, but with few rows that is mostly noise. So it is shrunk towards
//! 1, by a weight `w` from 0 to 1 that grows with the evidence:
//!
//! ```text
//! lift = (O / E) ^ w(D)
//! D    = 2 · (O · ln(O / E) − (O − E))
//! ```
//!
//! `D` is the *Poisson deviance*, the statistic of a likelihood-ratio test. It is about the square
//! of the standard deviations between `O` and `E`, so chance alone gives 1 on average.

use libm::{exp, log, pow};

/// The deviance at which [`lift`] gives a count half its weight: a little more than chance gives.
/// It is set by hand, for the `rows` figures of `make accuracy`.
const LIFT_HALF_WEIGHT: f64 = 1.5;

/// The same for [`correction`]: some three standard deviations.
const CORRECTION_HALF_WEIGHT: f64 = 10.0;

/// The factor by which events are more frequent than `expected`, given that the sample has
/// `observed` of them. The weight is `D / (D + 1.5)`.
///
/// It stays near 1 while chance explains the difference, and reaches the plain ratio once chance
/// cannot, however large that is. It is never 0: a sample cannot show that nothing exists, so none
/// counts as half of one.
pub fn lift(observed: f64, expected: f64) -> f64 {
    shrunk_ratio(observed, expected, |deviance| deviance / (deviance + LIFT_HALF_WEIGHT))
}

/// Like [`lift`], for an expectation that is usually right. The weight is
/// `1 − 1 / (1 + (D / 10)⁴)`, which gives two standard deviations only a fortieth.
pub fn correction(observed: f64, expected: f64) -> f64 {
    shrunk_ratio(observed, expected, |deviance| {
        1.0 - 1.0 / (1.0 + pow(deviance / CORRECTION_HALF_WEIGHT, 4.0))
    })
}

/// `observed / expected`, to the power of the `weight` of its deviance.
fn shrunk_ratio(observed: f64, expected: f64, weight: impl Fn(f64) -> f64) -> f64 {
    if expected <= 0.0 {
        return 1.0;
    }
    let least_observed = expected.min(0.5);
    let ln_ratio = log(observed.max(least_observed) / expected);
    let deviance = (2.0 * (observed * ln_ratio - observed + expected)).max(0.0);
    exp(ln_ratio * weight(deviance))
}

#[cfg(test)]
mod tests {
    use super::{correction, lift};

    #[test]
    fn chance_is_discounted_and_a_clear_difference_is_not() {
        assert_eq!([lift(100.0, 100.0), lift(0.0, 0.1), lift(3.0, 0.0)], [1.0; 3]);
        assert!((1.0..1.01).contains(&lift(105.0, 100.0)));
        assert!((9.9..10.0).contains(&lift(1_000.0, 100.0)));
        assert!(correction(120.0, 100.0) < 1.01 && correction(160.0, 100.0) > 1.59);
        assert!((0.5..0.6).contains(&(100.0 * lift(0.0, 100.0))));
    }
}
