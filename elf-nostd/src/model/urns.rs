//! Balls thrown into urns, which is the classical occupancy problem.
//!
//! A row is a ball, and a value or a prefix is an urn. An occupied urn is then an entry of a
//! dimension list, and an urn with just one ball is a monolist. For `n` balls and `c` urns:
//!
//! ```text
//! occupied(c, n) = c · (1 − (1 − 1/c)^n)      Cardenas's formula; the thesis's `buckets`
//! lone(c, n)     = c · (1 − 1/c)^(n − c)      the thesis's `monobuckets`
//! ```
//!
//! With millions of urns, `1 − 1/c` loses most of its digits. So powers are taken in log space,
//! with `log1p` and `expm1`, where no intermediate overflows either.

use libm::{exp, expm1, log1p};

use crate::Error;

/// The expected number of distinct values among `draws` uniform draws from `cardinality` values.
///
/// # Errors
///
/// Both must be finite, the cardinality at least 1 and the draws at least 0.
pub fn buckets(cardinality: f64, draws: f64) -> Result<f64, Error> {
    if !(1.0..f64::INFINITY).contains(&cardinality) {
        return Err(Error::invalid("the cardinality must be finite and at least 1"));
    }
    if !(0.0..f64::INFINITY).contains(&draws) {
        return Err(Error::invalid("the number of draws must be finite and at least 0"));
    }
    Ok(occupied(cardinality, draws))
}

/// The expected number of urns with exactly one ball, when each of `urns` urns gets one of `balls`
/// balls and the rest fall at random. With no more balls than urns, every ball is alone.
///
/// # Errors
///
/// Both must be finite and at least 0.
pub fn monobuckets(urns: f64, balls: f64) -> Result<f64, Error> {
    if ![urns, balls].iter().all(|count| (0.0..f64::INFINITY).contains(count)) {
        return Err(Error::invalid("the numbers of urns and balls must be finite and at least 0"));
    }
    Ok(lone(urns, balls))
}

/// [`buckets`], for arguments known to be in range.
pub(crate) fn occupied(urns: f64, balls: f64) -> f64 {
    if balls <= 1.0 {
        return balls;
    }
    (-urns * expm1(ln_missed(1.0 / urns, balls))).min(balls)
}

/// [`monobuckets`], for arguments known to be in range.
fn lone(urns: f64, balls: f64) -> f64 {
    if balls <= urns { balls } else { urns * exp(ln_missed(1.0 / urns, balls - urns)) }
}

/// The share of the urns that are [`occupied`], if there are very many and `load` balls for each.
/// This is the Poisson limit, `1 − e^(−load)`.
pub(crate) fn occupancy(load: f64) -> f64 {
    -expm1(-load)
}

/// The logarithm of the chance that all `balls` miss an urn that each hits with chance `p`, which
/// is `(1 − p)^balls`.
pub(super) fn ln_missed(p: f64, balls: f64) -> f64 {
    if balls > 0.0 { balls * log1p(-p.min(1.0)) } else { 0.0 }
}

/// The chance that at least two of `balls` hit an urn that each hits with chance `p`.
pub(super) fn crowded(p: f64, balls: f64) -> f64 {
    // With m = balls - 1 this is 1 - (1 - p)^m (1 + mp). The linear terms of the two logarithms
    // cancel, and for a small p they would take every digit with them, so both are left out.
    let m = balls - 1.0;
    if m > 0.0 { -expm1(m * log1p_less_x(-p) + log1p_less_x(m * p)) } else { 0.0 }
}

/// `ln(1 + x) - x`, accurate near 0.
fn log1p_less_x(x: f64) -> f64 {
    if x.abs() > 1e-3 {
        return log1p(x) - x;
    }
    // These are the first terms of the Taylor series, −x²/2 + x³/3 − x⁴/4 + x⁵/5.
    x * x * (-1.0 / 2.0 + x * (1.0 / 3.0 + x * (-1.0 / 4.0 + x / 5.0)))
}
