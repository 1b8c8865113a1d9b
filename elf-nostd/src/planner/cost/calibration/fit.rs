//! The rates that explain the timings best.
//!
//! For a given size of the cache, a time is linear in the rates. Each timing is divided by its own
//! time, so that quick and slow queries count alike:
//!
//! ```text
//! Σ amount / time · (cached rate + miss · extra rate)  ≈  1          for each timing
//! ```
//!
//! That is solved by non-negative least squares. The host may have interrupted some timings, so the
//! solution is repeated with less weight on those that it fits badly: *iteratively reweighted least
//! squares*, for the Cauchy loss. The size of the cache is found by trying several.

use bytemuck::{Pod, Zeroable};
use libm::log1p;

use crate::planner::cost::rates::{Costs, Rate, miss_rate};
use crate::planner::work::SearchWork;
use crate::search::work::{KINDS, Work};

/// The cached rate of each kind of work, and then for each what a miss adds to it.
const UNKNOWNS: usize = 2 * KINDS;

/// One number for each of the unknowns.
type Coefficients = [f64; UNKNOWNS];

/// A timing that is off by this share gets half of the weight.
const OUTLIER_ERROR: f64 = 0.3;
const REWEIGHTINGS: usize = 4;

/// How often coordinate descent goes through all unknowns.
const SWEEPS: usize = 400;

/// The cache is sought among this many sizes below the largest image, each this share of the last.
const CACHE_SIZES: usize = 9;
const CACHE_SIZE_RATIO: f64 = 2.0 / 3.0;

/// A smaller cache is believed only if it leaves at most this share of the loss. Sizes between
/// those of two images fit about equally well, and noise would otherwise choose among them.
const CLEARLY_LESS_LOSS: f64 = 0.97;

/// The rates overrate this share of the timings. It is below a half because real queries return to
/// the same rows more often than the random ones here. At a half, the median time on every table of
/// `make accuracy` is predicted 5% to 15% too long.
const OVERRATED_SHARE: f64 = 0.4;

/// The counted work of some queries, and how long they took.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Timing {
    /// The amount of each kind of work, divided by the nanoseconds.
    per_nanosecond: [f32; KINDS],
    /// The same for its chances to miss the cache.
    chances_per_nanosecond: [f32; KINDS],
    /// The bytes that the queries ranged over.
    image_bytes: f32,
}

impl Timing {
    pub fn new(work: &SearchWork, image_bytes: usize, nanoseconds: f64) -> Self {
        let amount = |kind: usize| work[Work::ALL[kind]];
        let chances = |kind: usize| work.chances_to_miss(Work::ALL[kind]);
        Self {
            per_nanosecond: core::array::from_fn(|kind| (amount(kind) / nanoseconds) as f32),
            chances_per_nanosecond: core::array::from_fn(|kind| {
                (chances(kind) / nanoseconds) as f32
            }),
            image_bytes: image_bytes as f32,
        }
    }

    /// What each unknown is multiplied by in this timing's equation.
    fn terms(&self, cache_bytes: f64) -> Coefficients {
        let miss = miss_rate(cache_bytes, self.image_bytes.into());
        let mut terms = [0.0; UNKNOWNS];
        for kind in 0..KINDS {
            terms[kind] = self.per_nanosecond[kind].into();
            terms[KINDS + kind] = miss * f64::from(self.chances_per_nanosecond[kind]);
        }
        terms
    }
}

/// The solution for one size of the cache.
struct Solution {
    cache_bytes: f64,
    rates: Coefficients,
    /// The Cauchy loss over all timings, `Σ ln(1 + misfit)`.
    loss: f64,
}

pub(super) fn fit(timings: &[Timing]) -> Costs {
    let largest_image = timings.iter().map(|timing| timing.image_bytes).fold(0.0, f32::max);
    let mut cache_bytes = f64::from(largest_image);
    let mut best = Solution { cache_bytes, rates: [0.0; UNKNOWNS], loss: f64::INFINITY };
    for _ in 0..CACHE_SIZES {
        cache_bytes *= CACHE_SIZE_RATIO;
        let solution = solve(timings, cache_bytes);
        if solution.loss < CLEARLY_LESS_LOSS * best.loss {
            best = solution;
        }
    }
    let scale = centring_scale(timings, &best);
    let rate = |kind: usize| {
        let cached = scale * best.rates[kind];
        Rate { cached, uncached: cached + scale * best.rates[KINDS + kind] }
    };
    Costs::new(core::array::from_fn(rate), best.cache_bytes)
}

fn solve(timings: &[Timing], cache_bytes: f64) -> Solution {
    let mut rates = [0.0; UNKNOWNS];
    for _ in 0..REWEIGHTINGS {
        refit(timings, cache_bytes, &mut rates);
    }
    let loss = timings.iter().map(|timing| log1p(misfit(&timing.terms(cache_bytes), &rates))).sum();
    Solution { cache_bytes, rates, loss }
}

/// Weights the timings by how well `rates` fit them, and replaces `rates` by the solution for those
/// weights. It solves the normal equations `XᵀWX · rates = XᵀW1` for one rate at a time, and keeps
/// each at 0 or above.
fn refit(timings: &[Timing], cache_bytes: f64, rates: &mut Coefficients) {
    let mut left = [[0.0; UNKNOWNS]; UNKNOWNS];
    let mut right = [0.0; UNKNOWNS];
    for timing in timings {
        let terms = timing.terms(cache_bytes);
        let weight = 1.0 / (1.0 + misfit(&terms, rates));
        for i in 0..UNKNOWNS {
            right[i] += weight * terms[i];
            for (product, term) in left[i].iter_mut().zip(terms) {
                *product += weight * terms[i] * term;
            }
        }
    }
    for _ in 0..SWEEPS {
        // An unknown whose work no timing has stays at 0.
        for i in (0..UNKNOWNS).filter(|&i| left[i][i] > 0.0) {
            let residual = right[i] - dot(&left[i], rates);
            rates[i] = (rates[i] + residual / left[i][i]).max(0.0);
        }
    }
}

/// Relative errors punish too long a prediction more than too short a one, so the fit comes out
/// low. This finds, by bisection, the factor for the rates at which they overrate the
/// [`OVERRATED_SHARE`] of the timings. Unlike a mean, that takes no notice of interruptions.
fn centring_scale(timings: &[Timing], solution: &Solution) -> f64 {
    let ratio = |timing: &Timing| dot(&timing.terms(solution.cache_bytes), &solution.rates);
    let mut low = 0.5;
    let mut high = 2.0;
    while high - low > 1e-3 {
        let scale = f64::midpoint(low, high);
        let overrated = timings.iter().filter(|timing| scale * ratio(timing) > 1.0).count();
        if overrated as f64 > OVERRATED_SHARE * timings.len() as f64 {
            high = scale;
        } else {
            low = scale;
        }
    }
    low
}

/// The square of a timing's relative error, in units of [`OUTLIER_ERROR`].
fn misfit(terms: &Coefficients, rates: &Coefficients) -> f64 {
    let error = (dot(terms, rates) - 1.0) / OUTLIER_ERROR;
    error * error
}

fn dot(a: &Coefficients, b: &Coefficients) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn known_rates_are_found_again_despite_interruptions() {
        let truth = Costs::default();
        let mut random = Random(0);
        let cases: [_; 400] = core::array::from_fn(|_| {
            let mut work = SearchWork::default();
            for (kind, most) in [
                (Work::Query, 1.0),
                (Work::Column, 6.0),
                (Work::List, 1e3),
                (Work::Halving, 1e4),
                (Work::Leap, 1e3),
                (Work::Span, 1e3),
                (Work::Run, 1e3),
                (Work::Block, 1e4),
                (Work::Probe, 1e4),
                (Work::Hit, 1e3),
                (Work::Pick, 1e5),
            ] {
                work[kind] = libm::pow(most, random.fraction());
            }
            let bytes = [4_000_000, 12_000_000, 40_000_000, 120_000_000][random.below(4)];
            let delay = if random.below(20) == 0 { 5.0 } else { 1.0 };
            (work, bytes, delay)
        });
        let found = fit(&cases.map(|(work, bytes, delay)| {
            Timing::new(&work, bytes as usize, delay * truth.nanoseconds(&work, bytes))
        }));
        for (work, bytes, _) in cases {
            let ratio = found.nanoseconds(&work, bytes) / truth.nanoseconds(&work, bytes);
            assert!((0.97..1.03).contains(&ratio), "{ratio}: {found:?}");
        }
    }
}
