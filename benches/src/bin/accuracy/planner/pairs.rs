//! Predictions beside what came true.

use elf_benches::report::quantile;
use elf_nostd::model;

#[derive(Default)]
pub struct Pairs(pub Vec<(f64, f64)>);

impl Pairs {
    pub fn q_error(&self, q: f64) -> f64 {
        quantile(&self.0.iter().map(|(a, b)| (a / b).max(b / a)).collect::<Vec<_>>(), q)
    }

    /// As in the thesis, the share of the variance that a line through the pairs explains.
    pub fn r2(&self) -> f64 {
        let (predicted, actual): (Vec<_>, Vec<_>) = self.0.iter().copied().unzip();
        model::fit_time(&predicted, &actual).map_or(f64::NAN, |fit| fit.r_squared)
    }

    /// The share of the variance that the predictions explain as they are.
    pub fn unfitted_r2(&self) -> f64 {
        let mean = self.0.iter().map(|(_, actual)| actual).sum::<f64>() / self.0.len() as f64;
        let squares = |error: &dyn Fn(&(f64, f64)) -> f64| {
            self.0.iter().map(|pair| error(pair).powi(2)).sum::<f64>()
        };
        1.0 - squares(&|(predicted, actual)| predicted - actual)
            / squares(&|(_, actual)| mean - actual)
    }
}

/// The mean time of `query` over `passes`, without the slowest third, which others disturbed most.
pub fn usual(passes: &[Vec<f64>], query: usize) -> f64 {
    let mut times: Vec<f64> = passes.iter().map(|pass| pass[query]).collect();
    times.sort_by(f64::total_cmp);
    times.truncate(passes.len() - passes.len().div_ceil(3));
    times.iter().sum::<f64>() / times.len() as f64
}
