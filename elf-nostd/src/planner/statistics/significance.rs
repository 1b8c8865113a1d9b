//! How far to believe a count in the sample.

use libm::{exp, log, pow};

/// The factor by which events are more frequent than `expected`, given that the sample has
/// `observed` of them.
///
/// It stays near 1 while chance explains the difference, and reaches the plain ratio once chance
/// cannot, however large that is. It is never 0: a sample cannot show that nothing exists.
pub fn lift(observed: f64, expected: f64) -> f64 {
    weigh(observed, expected, |deviance| deviance / (deviance + 1.5))
}

/// Like [`lift`], for an expectation that is usually right: it takes a difference of some three
/// standard deviations to move it.
pub fn correction(observed: f64, expected: f64) -> f64 {
    weigh(observed, expected, |deviance| 1.0 - 1.0 / (1.0 + pow(deviance / 10.0, 4.0)))
}

/// Gives the ratio the `say` that its deviance earns. Chance alone gives a deviance of 1 on average.
fn weigh(observed: f64, expected: f64, say: fn(f64) -> f64) -> f64 {
    if expected <= 0.0 {
        return 1.0;
    }
    let ln_ratio = log(observed.max(expected.min(0.5)) / expected);
    exp(ln_ratio * say((2.0 * (observed * ln_ratio - observed + expected)).max(0.0)))
}
