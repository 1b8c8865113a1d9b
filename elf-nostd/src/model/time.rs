//! From visits to time, by simple linear regression (ordinary least squares):
//!
//! ```text
//! slope     = cov(visits, time) / var(visits)
//! intercept = mean(time) − slope · mean(visits)
//! R²        = slope · cov(visits, time) / var(time)
//! MAPE      = 100 · mean(|slope · visits + intercept − time| / time)
//! ```
//!
//! This is the thesis's model of time, in which all visits cost the same. The planner does not use
//! it: `planner/cost` has a price for each kind of work.

use libm::sqrt;

use crate::Error;

/// The line `time = slope * visits + intercept`, and how well it fits the samples it came from.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TimeFit {
    /// The time of one visit, in the unit of the samples.
    pub slope: f64,
    /// The time of a search apart from its visits.
    pub intercept: f64,
    /// The fraction of the times' variance that the line explains; 1 if they do not vary.
    pub r_squared: f64,
    /// The mean absolute error of the line, in percent of each time.
    pub mape: f64,
    /// The coefficient of variation of the times: their standard deviation over their mean.
    pub variation: f64,
}

impl TimeFit {
    /// The time of a search that makes `visits` visits.
    pub fn time(&self, visits: f64) -> f64 {
        self.slope * visits + self.intercept
    }
}

/// Fits a line by least squares to searches that made `visits` and took `times`, in any one unit.
///
/// # Errors
///
/// There must be a time above 0 for each visit count, and two counts that differ. All must be
/// finite, and no count negative.
pub fn fit_time(visits: &[f64], times: &[f64]) -> Result<TimeFit, Error> {
    if visits.len() != times.len() {
        return Err(Error::invalid("there must be as many times as visit counts"));
    }
    if !visits.iter().all(|count| (0.0..f64::INFINITY).contains(count)) {
        return Err(Error::invalid("each visit count must be finite and at least 0"));
    }
    if !times.iter().all(|&time| time > 0.0 && time.is_finite()) {
        return Err(Error::invalid("each time must be finite and above 0"));
    }
    if all_equal(visits) {
        return Err(Error::invalid("a fit needs at least two different visit counts"));
    }

    let mean = |term: &dyn Fn(f64, f64) -> f64| {
        let terms = visits.iter().zip(times).map(|(&count, &time)| term(count, time));
        terms.sum::<f64>() / times.len() as f64
    };
    let mean_visits = mean(&|count, _| count);
    let mean_time = mean(&|_, time| time);
    let visit_variance = mean(&|count, _| (count - mean_visits) * (count - mean_visits));
    let time_variance = mean(&|_, time| (time - mean_time) * (time - mean_time));
    let covariance = mean(&|count, time| (count - mean_visits) * (time - mean_time));

    let slope = covariance / visit_variance;
    let intercept = mean_time - slope * mean_visits;
    let r_squared = if all_equal(times) { 1.0 } else { slope * covariance / time_variance };
    let mape = 100.0 * mean(&|count, time| (slope * count + intercept - time).abs() / time);
    let variation = sqrt(time_variance) / mean_time;
    if ![visit_variance, r_squared, mape, variation].iter().all(|figure| figure.is_finite()) {
        return Err(Error::invalid("the samples are too large or too close together to fit"));
    }
    Ok(TimeFit { slope, intercept, r_squared: r_squared.min(1.0), mape, variation })
}

fn all_equal(values: &[f64]) -> bool {
    values.windows(2).all(|pair| pair[0] == pair[1])
}
