//! The planner, through its public interface.

mod advisor;
mod calibration;
mod cases;
mod errors;
mod merge;
mod orders;
mod properties;
mod router;
mod selective;
mod statistics;
mod stored;
mod work;

use elf_nostd::planner::{Advice, Advisor, Costs, Estimate, Estimator, Statistics};
use elf_nostd::{Column, Error, OwnedIndex, Predicate, Shape, Trace};
use fastrand::Rng;

/// The words of a table's statistics.
struct Known(Vec<u64>);

impl Known {
    fn of(columns: &[Column<'_>]) -> Self {
        Self::within(Statistics::DEFAULT_WORDS, columns)
    }

    fn numbers(table: &[Vec<u32>]) -> Self {
        Self::of(&columns(table))
    }

    fn within(budget: usize, columns: &[Column<'_>]) -> Self {
        let (mut words, rows) = (vec![u64::MAX; budget], columns[0].rows());
        let mut scratch = vec![u64::MAX; Statistics::scratch_words(rows)];
        Self(Statistics::collect(columns, &mut words, &mut scratch).unwrap().words().to_vec())
    }

    fn merged(budget: usize, parts: &[Self]) -> Self {
        let parts = Vec::from_iter(parts.iter().map(Self::statistics));
        let (mut words, mut scratch) =
            (vec![u64::MAX; budget], vec![u64::MAX; Statistics::merge_words(&parts)]);
        Self(Statistics::merge(&parts, &mut words, &mut scratch).unwrap().words().to_vec())
    }

    fn statistics(&self) -> Statistics<'_> {
        Statistics::open(&self.0).unwrap()
    }

    fn try_rows(&self, query: &[Predicate<'_>]) -> Result<f64, Error> {
        let statistics = self.statistics();
        statistics.estimate_rows(query, &mut vec![0; statistics.estimate_words(query)])
    }

    fn rows(&self, query: &[Predicate<'_>]) -> f64 {
        self.try_rows(query).unwrap()
    }

    fn estimate(&self, shape: &Shape, query: &[Predicate<'_>]) -> Estimate {
        with_estimator(self.statistics(), shape, |estimator| estimate(estimator, query))
    }

    fn advise(&self, workload: &[(f64, &[Predicate<'_>])]) -> Advice {
        advise(Advisor::new(&self.statistics(), &Costs::default()), workload).unwrap()
    }
}

fn with_estimator<T>(
    statistics: Statistics<'_>,
    shape: &Shape,
    work: impl FnOnce(&Estimator<'_>) -> T,
) -> T {
    let mut memory = vec![0; Estimator::words(&statistics, shape)];
    work(&Estimator::new(&statistics, shape, &Costs::default(), &mut memory).unwrap())
}

fn estimate(estimator: &Estimator<'_>, query: &[Predicate<'_>]) -> Estimate {
    let mut scratch = vec![u64::MAX; estimator.statistics().estimate_words(query)];
    estimator.estimate(query, &mut scratch).unwrap()
}

fn advise(advisor: Advisor<'_>, workload: &[(f64, &[Predicate<'_>])]) -> Result<Advice, Error> {
    let workload = workload.iter().copied();
    advisor.advise(workload.clone(), &mut vec![u64::MAX; advisor.scratch_words(workload)])
}

fn columns(table: &[Vec<u32>]) -> Vec<Column<'_>> {
    table.iter().map(|values| Column::new(values)).collect()
}

/// Independent columns, each uniform below its cardinality.
fn uniform(rows: usize, cardinalities: &[u32]) -> Vec<Vec<u32>> {
    let mut rng = Rng::with_seed(1);
    cardinalities.iter().map(|&values| (0..rows).map(|_| rng.u32(..values)).collect()).collect()
}

fn trace(built: &OwnedIndex, query: &[Predicate<'_>]) -> Trace {
    let index = built.index();
    index.window(query, &mut vec![0; index.window_words(query)]).unwrap().trace()
}

#[track_caller]
fn assert_near(predicted: f64, actual: impl TryInto<u32, Error: std::fmt::Debug>, factor: f64) {
    let actual = f64::from(actual.try_into().unwrap());
    assert!((actual / factor..=actual * factor).contains(&predicted), "{predicted} for {actual}");
}

/// Checks that every figure is a finite count.
#[track_caller]
fn assert_finite(estimate: &Estimate) {
    let &Estimate {
        matches,
        nanoseconds,
        runs,
        rows_cut_off,
        spans,
        rows_filtered,
        blocks,
        probes,
        hits,
        ..
    } = estimate;
    let figures =
        [matches, nanoseconds, runs, rows_cut_off, spans, rows_filtered, blocks, probes, hits];
    let mut figures = figures.iter().chain(estimate.visits()).chain(estimate.monolists());
    assert!(figures.all(|figure| (0.0..f64::INFINITY).contains(figure)), "{estimate:?}");
}
