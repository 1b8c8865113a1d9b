//! How far to believe a count in the sample.

use libm::{exp, log, pow};

/// The deviance at which a count gets half of the say. Chance alone gives 1 on average, and this is
/// a little more. Set by hand, for the `rows` figures of `make accuracy`.
const EVEN_DEVIANCE: f64 = 1.5;

/// The factor by which events are more frequent than `expected`, given that the sample has
/// `observed` of them.
///
/// It stays near 1 while chance explains the difference, and reaches the plain ratio once chance
/// cannot, however large that is. It is never 0: a sample cannot show that nothing exists, so none
/// counts as half of one.
pub fn lift(observed: f64, expected: f64) -> f64 {
    weigh(observed, expected, |deviance| deviance / (deviance + EVEN_DEVIANCE))
}

/// Like [`lift`], for an expectation that is usually right. Half of the say takes a deviance of 10,
/// which is some three standard deviations, and two of them get a fortieth.
pub fn correction(observed: f64, expected: f64) -> f64 {
    weigh(observed, expected, |deviance| 1.0 - 1.0 / (1.0 + pow(deviance / 10.0, 4.0)))
}

/// Gives the ratio the `say` that its deviance earns.
fn weigh(observed: f64, expected: f64, say: fn(f64) -> f64) -> f64 {
    if expected <= 0.0 {
        return 1.0;
    }
    let ln_ratio = log(observed.max(expected.min(0.5)) / expected);
    // Twice the logarithm of the ratio of the two Poisson likelihoods.
    let deviance = (2.0 * (observed * ln_ratio - observed + expected)).max(0.0);
    exp(ln_ratio * say(deviance))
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
