//! Rows, visits, work, time and size, over random orders and random queries.

use elf_benches::aligned::Aligned;
use elf_benches::elf::{image, predicates};
use elf_benches::peers::{Engine, SLACK};
use elf_benches::planning::{calibrate, consult};
use elf_benches::report::{Report, median};
use elf_benches::workload::Query;
use elf_nostd::model::{self, Distribution, Filter, Method};
use elf_nostd::planner::{Advisor, Costs, Estimate, Estimator, Work};
use elf_nostd::{Index, Shape, Trace};
use fastrand::Rng;

use super::inputs::{Subject, unseen};
use super::pairs::{Pairs, usual};
use super::{ESTIMATE_WORDS, PASSES, Place, REAL, nanoseconds, time_each};
use crate::Result;

const MIN_SELECTIVITY: f64 = 0.001;

/// The orders and the queries for each of them, in shapes with advised grains and in textbook ones,
/// which are a hundred times slower to search.
const GRAINED: (usize, usize) = (10, 120);
const TEXTBOOK: (usize, usize) = (5, 24);
const TUNING_QUERIES: usize = 30;

#[derive(Default)]
struct Outcomes {
    rows: Pairs,
    independent_rows: Pairs,
    visits: Pairs,
    thesis_visits: Pairs,
    work: Pairs,
    time: Pairs,
    textbook_time: Pairs,
    size: Pairs,
    estimate_nanoseconds: Vec<f64>,
}

impl Outcomes {
    fn figures(&self) -> Vec<(String, f64)> {
        let mut figures = Vec::new();
        for (name, pairs) in [
            ("rows", &self.rows),
            ("independence.rows", &self.independent_rows),
            ("textbook-visits", &self.visits),
            ("thesis.textbook-visits", &self.thesis_visits),
            ("work", &self.work),
            ("time", &self.time),
            ("textbook-time", &self.textbook_time),
        ] {
            figures.push((format!("{name}.median-q-error"), pairs.q_error(0.5)));
            figures.push((format!("{name}.p95-q-error"), pairs.q_error(0.95)));
        }
        let others = [
            (
                "time.median-ratio",
                median(&self.time.0.iter().map(|(a, b)| a / b).collect::<Vec<_>>()),
            ),
            ("time.r2", self.time.r2()),
            ("time.unfitted-r2", self.time.unfitted_r2()),
            ("textbook-time.r2", self.textbook_time.r2()),
            ("size.worst-q-error", self.size.q_error(1.0)),
            ("estimate.median-us", median(&self.estimate_nanoseconds) / 1e3),
        ];
        figures.extend(others.map(|(name, value)| (name.into(), value)));
        figures
    }
}

/// Reports each table's figures, and as `real` the worse of those of the real tables.
pub fn run(report: &mut Report, subjects: &[Subject]) -> Result {
    let mut real = Vec::new();
    for subject in subjects {
        let figures = measure(subject)?.figures();
        for (name, value) in &figures {
            report.add(format!("planner.{}.{name}", subject.name), *value);
        }
        real.extend(subject.is_real().then_some(figures));
    }
    let Ok([first, second]) = <[_; REAL.len()]>::try_from(real) else { return Ok(()) };
    for ((name, a), (_, b)) in first.into_iter().zip(second) {
        let is_best_at_one = name.ends_with("r2") || name.ends_with("ratio");
        let flaw = |value: f64| if is_best_at_one { (value - 1.0).abs() } else { value };
        let worse = if flaw(a) > flaw(b) || a.is_nan() { a } else { b };
        report.add(format!("real.{name}"), worse);
    }
    Ok(())
}

/// A built shape, and queries of its own.
struct Trial {
    shape: Shape,
    image: Aligned<u64>,
    queries: Vec<Query>,
}

fn measure(subject: &Subject) -> Result<Outcomes> {
    let (statistics, costs, mut rng) = (subject.statistics(), Costs::default(), Rng::with_seed(1));
    let tuning = subject.queries(TUNING_QUERIES, MIN_SELECTIVITY.., &mut rng);
    let mut outcomes = Outcomes::default();
    for (is_textbook, (orders, queries)) in [(false, GRAINED), (true, TEXTBOOK)] {
        let mut trials = Vec::new();
        for _ in 0..orders {
            let order = subject.order(&mut rng);
            let shape = match is_textbook {
                true => Shape::textbook(&order)?,
                false => {
                    consult(Advisor::new(&statistics, &costs).with_order(&order), &tuning).shape
                }
            };
            let queries = unseen(subject.queries(queries, MIN_SELECTIVITY.., &mut rng), &tuning);
            let trial = Trial { image: image(&subject.table, Some(&shape)), shape, queries };
            count(subject, &trial, is_textbook, &mut outcomes)?;
            trials.push(trial);
        }
        match is_textbook {
            true => outcomes.textbook_time = time(subject, &trials, &tuning, 2)?,
            false => outcomes.time = time(subject, &trials, &tuning, 2 * PASSES)?,
        }
    }
    Ok(outcomes)
}

/// Adds all but the times of `trial` to `outcomes`.
fn count(subject: &Subject, trial: &Trial, is_textbook: bool, outcomes: &mut Outcomes) -> Result {
    let (statistics, rows) = (subject.statistics(), subject.table.rows() as f64);
    let (index, mut scratch) = (Index::open(&trial.image)?, vec![0; ESTIMATE_WORDS]);
    let mut memory = vec![0; Estimator::words(&statistics, &trial.shape)];
    let estimator = Estimator::new(&statistics, &trial.shape, &Costs::default(), &mut memory)?;
    outcomes.size.0.push((estimator.image_bytes() as f64, index.bytes().len() as f64));
    let estimating = time_each(&trial.queries, |q| estimator.estimate(predicates(q), &mut scratch));
    outcomes.estimate_nanoseconds.extend(estimating);

    for query in &trial.queries {
        // The baselines are given the true selectivity of each predicate.
        let mut alone = vec![1.0; statistics.columns()];
        for &bound in &query.bounds {
            alone[bound.column] = subject.selectivity(&Query::new([bound]));
        }
        let estimate = estimator.without_cutoffs().estimate(predicates(query), &mut scratch)?;
        let matches = subject.selectivity(query) * rows;
        outcomes.rows.0.push((estimate.matches, matches));
        outcomes.independent_rows.0.push((alone.iter().product::<f64>() * rows, matches));
        if is_textbook {
            let trace = index.window(predicates(query), &mut scratch)?.without_cutoffs().trace();
            let visits = trace.visits().iter().sum::<u64>() as f64;
            outcomes.visits.0.push((estimate.visits().iter().sum(), visits));
            outcomes.thesis_visits.0.push((thesis_visits(subject, &trial.shape, &alone)?, visits));
        } else {
            let estimate = estimator.estimate(predicates(query), &mut scratch)?;
            let trace = index.window(predicates(query), &mut scratch)?.trace();
            outcomes.work.0.push(work(&estimate, &trace));
        }
    }
    Ok(())
}

/// The predicted and the traced counts, each weighted by its default rate. Unlike the time, this
/// is the same on every run.
fn work(estimate: &Estimate, trace: &Trace) -> (f64, f64) {
    let predicted_lists = estimate.visits().iter().zip(estimate.monolists()).map(|(a, b)| a - b);
    let traced_lists = trace.visits().iter().zip(trace.monolists()).map(|(a, b)| a - b);
    let counts = [
        (Work::Query, 1.0, 1),
        (Work::List, predicted_lists.sum(), traced_lists.sum()),
        (Work::Span, estimate.spans, trace.spans),
        (Work::Run, estimate.runs, trace.runs),
        (Work::Block, estimate.blocks, trace.blocks),
        (Work::Probe, estimate.probes, trace.probes),
        (Work::Hit, estimate.hits, trace.hits),
        (Work::Pick, estimate.matches - estimate.rows_cut_off, trace.matches - trace.rows_cut_off),
        (Work::Copy, estimate.rows_cut_off, trace.rows_cut_off),
    ];
    let rates = Costs::default().cached;
    counts.iter().fold((0.0, 0.0), |sums, &(kind, predicted, traced)| {
        let rate = rates[kind as usize];
        (sums.0 + rate * predicted, sums.1 + rate * traced as f64)
    })
}

/// The predicted and the measured time of every query. The speed of a shared machine drifts, so
/// each of the `passes` has a calibration of its own, and both times are averaged alike.
fn time(subject: &Subject, trials: &[Trial], warm_up: &[Query], passes: usize) -> Result<Pairs> {
    let (statistics, mut scratch) = (subject.statistics(), vec![0; ESTIMATE_WORDS]);
    let mut out = vec![0; subject.table.rows() + SLACK];
    let mut place = Place::for_all(trials.iter().map(|trial| &trial.image))?;
    let (mut predicted, mut measured) = (vec![Vec::new(); passes], vec![Vec::new(); passes]);
    for (predicted, measured) in predicted.iter_mut().zip(&mut measured) {
        let costs = calibrate();
        for Trial { shape, image, queries } in trials {
            let mut memory = vec![0; Estimator::words(&statistics, shape)];
            let estimator = Estimator::new(&statistics, shape, &costs, &mut memory)?;
            for query in queries {
                predicted.push(estimator.estimate(predicates(query), &mut scratch)?.nanoseconds);
            }
            let mut engine = place.load(image)?;
            // Loading has pushed the code and `out` from the cache.
            for query in warm_up {
                engine.search(query, &mut out);
            }
            measured.extend(queries.iter().map(|q| nanoseconds(|| engine.search(q, &mut out))));
        }
    }
    let pair = |query: usize| (usual(&predicted, query), usual(&measured, query));
    Ok(Pairs((0..measured[0].len()).map(pair).collect()))
}

/// The visits by the thesis's Algorithm 2, from true cardinalities and `selectivities`.
fn thesis_visits(subject: &Subject, shape: &Shape, selectivities: &[f64]) -> Result<f64> {
    let statistics = subject.statistics();
    let level = |column: usize| {
        let cardinality = statistics.column(column).map_or(1, |column| column.cardinality);
        (Distribution::uniform(cardinality), Filter::Selectivity(selectivities[column]))
    };
    let (columns, filters): (Vec<_>, Vec<_>) =
        shape.levels().iter().map(|l| level(l.column())).unzip();
    Ok(model::predict(Method::Algorithm2, statistics.rows(), &columns, &filters, &mut [])?.visits)
}
