//! The experiments of the thesis's Results chapter, on textbook indexes and with fixed seeds.

mod correlated;
mod example;
mod skewed;
mod uniform;

use elf_benches::report::Report;
use elf_nostd::Error;
use elf_nostd::model::Method;
use fastrand::Rng;
use rayon::prelude::*;

use crate::Result;
use crate::choice::Choice;

/// Each method, with its name in figures and its label in plots.
const METHODS: [(Method, &str, &str); 2] = [
    (Method::ClosedForm, "closed-form", "closed form"),
    (Method::Algorithm2, "algorithm2", "Algorithm 2"),
];

/// The queries of one batch.
const QUERIES: usize = 500;
/// The tables of an experiment with random parameters.
const TABLES: usize = 80;

type Experiment = fn(&mut Report) -> Result;

pub const EXPERIMENTS: [(&str, Experiment); 7] = [
    ("sweep", uniform::sweep),
    ("uniform", uniform::shallow),
    ("deep", uniform::deep),
    ("dimensions", uniform::dimensions),
    ("correlated", correlated::run),
    ("two-bucket", skewed::two_buckets),
    ("binomial", skewed::binomial),
];

pub fn run(report: &mut Report, choice: &Choice) -> Result {
    EXPERIMENTS.iter().filter(|(name, _)| choice.has(name)).try_for_each(|(_, run)| run(report))
}

/// Makes `count` tables on all cores. Each has a generator of its own, so the number of threads
/// changes nothing.
fn tables<T: Send>(
    seed: u64,
    count: usize,
    table: impl Fn(usize, &mut Rng) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let mut rng = Rng::with_seed(seed);
    let mut rngs: Vec<_> = (0..count).map(|_| rng.fork()).collect();
    let jobs = rngs.par_iter_mut().with_max_len(1).enumerate();
    jobs.map(|(number, rng)| table(number, rng)).collect()
}

/// How far `predicted` lies above `actual`, in percent.
fn error(predicted: f64, actual: f64) -> f64 {
    100.0 * (predicted - actual) / actual
}

/// The mean absolute percentage error.
fn mape(predicted: &[f64], actual: &[f64]) -> f64 {
    let errors = predicted.iter().zip(actual).map(|(&p, &a)| error(p, a).abs());
    errors.sum::<f64>() / actual.len() as f64
}

/// The absolute errors, in percent of the actual total. Unlike [`mape`], it is defined where a
/// query visits nothing.
fn weighted_error(predicted: &[f64], actual: &[f64]) -> f64 {
    let errors = predicted.iter().zip(actual).map(|(p, a)| (p - a).abs());
    100.0 * errors.sum::<f64>() / actual.iter().sum::<f64>()
}

fn highest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::MIN, f64::max)
}

fn lowest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::MAX, f64::min)
}
