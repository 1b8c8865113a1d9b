//! The rates that explain the samples best: least relative squares, with no rate below 0.

use bytemuck::{Pod, Zeroable};
use libm::log1p;

use crate::planner::cost::rates::{Costs, miss_rate};
use crate::planner::cost::work::KINDS;
use crate::planner::tree::WorkCounts;

/// For each kind of work its cached rate, and then for each what a miss adds.
const UNKNOWNS: usize = 2 * KINDS;

/// A sample that is off by this share gets half of the say, since the host may have interrupted it.
const OUTLIER: f64 = 0.3;
const REWEIGHTINGS: usize = 4;
const SWEEPS: usize = 400;

/// The cache is sought among this many sizes, each two thirds of the one before.
const CACHE_SIZES: usize = 9;

/// The work that one kind of query did in a nanosecond.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Sample {
    /// As from [`WorkCounts::amounts`].
    amounts: [[f32; KINDS]; 2],
    image_bytes: f32,
}

impl Sample {
    pub fn new(work: &WorkCounts, image_bytes: usize, nanoseconds: f64) -> Self {
        let amounts = work.amounts().map(|kinds| kinds.map(|work| (work / nanoseconds) as f32));
        Self { amounts, image_bytes: image_bytes as f32 }
    }

    /// With perfect rates, these terms times the rates add up to 1.
    fn terms(&self, cache_bytes: f64) -> [f64; UNKNOWNS] {
        let factors = [1.0, miss_rate(cache_bytes, self.image_bytes.into())];
        core::array::from_fn(|i| factors[i / KINDS] * f64::from(self.amounts[i / KINDS][i % KINDS]))
    }
}

pub(super) fn fit(samples: &[Sample]) -> Costs {
    let largest = samples.iter().map(|sample| sample.image_bytes).fold(0.0, f32::max);
    let (mut cache_bytes, mut best) = (f64::from(largest), (f64::INFINITY, [0.0; UNKNOWNS], 0.0));
    for _ in 0..CACHE_SIZES {
        cache_bytes *= 2.0 / 3.0;
        let rates =
            (0..REWEIGHTINGS).fold([0.0; UNKNOWNS], |rates, _| refit(samples, cache_bytes, rates));
        let loss = samples.iter().map(|s| log1p(misfit(&s.terms(cache_bytes), &rates))).sum();
        if loss < best.0 {
            best = (loss, rates, cache_bytes);
        }
    }
    let (_, rates, cache_bytes) = best;
    let rates = centred(samples, cache_bytes, rates);
    Costs::new(
        core::array::from_fn(|kind| (rates[kind], rates[kind] + rates[KINDS + kind])),
        cache_bytes,
    )
}

/// Relative squares punish too long a time more than too short a one. This scales `rates` so that
/// they overrate as many samples as they underrate. Unlike a mean, that ignores interruptions.
fn centred(samples: &[Sample], cache_bytes: f64, rates: [f64; UNKNOWNS]) -> [f64; UNKNOWNS] {
    let (mut low, mut high) = (0.5, 2.0);
    while high - low > 1e-3 {
        let scale = f64::midpoint(low, high);
        let is_overrated = |sample: &&Sample| scale * dot(&sample.terms(cache_bytes), &rates) > 1.0;
        let is_high = 2 * samples.iter().filter(is_overrated).count() > samples.len();
        (low, high) = if is_high { (low, scale) } else { (scale, high) };
    }
    rates.map(|rate| rate * low)
}

fn dot(a: &[f64; UNKNOWNS], b: &[f64; UNKNOWNS]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The square of a sample's error, in units of [`OUTLIER`].
fn misfit(terms: &[f64; UNKNOWNS], rates: &[f64; UNKNOWNS]) -> f64 {
    let error = (dot(terms, rates) - 1.0) / OUTLIER;
    error * error
}

/// Solves the normal equations one rate at a time, with the samples weighted by how `rates` fit.
fn refit(samples: &[Sample], cache_bytes: f64, mut rates: [f64; UNKNOWNS]) -> [f64; UNKNOWNS] {
    let (mut products, mut sums) = ([[0.0; UNKNOWNS]; UNKNOWNS], [0.0; UNKNOWNS]);
    for terms in samples.iter().map(|sample| sample.terms(cache_bytes)) {
        let weight = 1.0 / (1.0 + misfit(&terms, &rates));
        for ((row, sum), term) in products.iter_mut().zip(&mut sums).zip(terms) {
            *sum += weight * term;
            row.iter_mut()
                .zip(terms)
                .for_each(|(product, other)| *product += weight * term * other);
        }
    }
    for i in (0..UNKNOWNS).cycle().take(SWEEPS * UNKNOWNS).filter(|&i| products[i][i] > 0.0) {
        rates[i] = (rates[i] + (sums[i] - dot(&products[i], &rates)) / products[i][i]).max(0.0);
    }
    rates
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn known_rates_are_found_again_despite_interruptions() {
        let (truth, mut random) = (Costs::default(), Random(0));
        let cases: [_; 400] = core::array::from_fn(|_| {
            let mut amount = |most: f64| libm::pow(most, random.fraction());
            let mut work = WorkCounts {
                columns: amount(6.0),
                spans: amount(1e3),
                runs: amount(1e3),
                blocks: amount(1e4),
                probes: amount(1e4),
                hits: amount(1e3),
                matches: amount(1e5),
                ..WorkCounts::default()
            };
            work.add_lists(amount(1e3), 1.0, 10.0, amount(1e6));
            let bytes = [4_000_000, 12_000_000, 40_000_000, 120_000_000][random.below(4)];
            (work, bytes, if random.below(20) == 0 { 5.0 } else { 1.0 })
        });
        let found = fit(&cases.map(|(work, bytes, delay)| {
            Sample::new(&work, bytes as usize, delay * truth.nanoseconds(&work, bytes))
        }));
        for (work, bytes, _) in cases {
            let ratio = found.nanoseconds(&work, bytes) / truth.nanoseconds(&work, bytes);
            assert!((0.97..1.03).contains(&ratio), "{ratio}: {found:?}");
        }
    }
}
