//! Independent, uniform columns.

use std::ops::{Range, RangeInclusive};

use elf_benches::plot::{Axis, Plot};
use elf_benches::report::Report;
use elf_nostd::Error;
use elf_nostd::model::{Distribution, Method, fit_time, predict_size};
use fastrand::Rng;

use super::example::{Example, Visits, between, microseconds, uniform_column, windows};
use super::{METHODS, QUERIES, TABLES, error, highest, lowest, mape, tables, weighted_error};
use crate::Result;

const ROWS: usize = 50_000;
const WIDE: RangeInclusive<u16> = 10..=65_000;

/// A table and a batch of queries that differ only in where their windows lie.
struct Uniform {
    example: Example,
    cardinalities: Vec<u16>,
    selectivities: Vec<f64>,
}

impl Uniform {
    fn new(
        rng: &mut Rng,
        rows: usize,
        columns: &[(u16, f64)],
        queries: usize,
    ) -> Result<Self, Error> {
        let (cardinalities, selectivities): (Vec<_>, Vec<_>) = columns.iter().copied().unzip();
        let table: Vec<_> = cardinalities.iter().map(|&c| uniform_column(rng, rows, c)).collect();
        let queries = (0..queries).map(|_| windows(rng, columns)).collect();
        Ok(Self { example: Example::new(&table, queries)?, cardinalities, selectivities })
    }

    fn columns(&self) -> Vec<Distribution<'static>> {
        self.cardinalities.iter().map(|&c| Distribution::uniform(c.into())).collect()
    }

    fn predict(&self, method: Method) -> Result<Visits> {
        self.example.predict(method, &self.columns())
    }
}

/// Tables with random cardinalities and selectivities.
struct Family {
    seed: u64,
    tables: usize,
    rows: usize,
    columns: usize,
    cardinality: RangeInclusive<u16>,
    selectivity: Range<f64>,
    queries: usize,
}

impl Family {
    fn of_seven_columns(seed: u64, cardinality: RangeInclusive<u16>) -> Self {
        let (tables, rows, queries) = (TABLES, ROWS, QUERIES);
        Self { seed, tables, rows, columns: 7, cardinality, selectivity: 0.2..1.0, queries }
    }

    fn build(&self) -> Result<Vec<Uniform>, Error> {
        tables(self.seed, self.tables, |_, rng| {
            let column = |_| (rng.u16(self.cardinality.clone()), between(rng, &self.selectivity));
            let columns: Vec<_> = (0..self.columns).map(column).collect();
            Uniform::new(rng, self.rows, &columns, self.queries)
        })
    }
}

fn counted(tables: &[Uniform]) -> Vec<f64> {
    tables.iter().map(|table| table.example.counted.mean()).collect()
}

fn predicted(tables: &[Uniform], method: Method) -> Result<Vec<f64>> {
    tables.iter().map(|table| Ok(table.predict(method)?.mean())).collect()
}

fn examples(tables: &[Uniform]) -> Vec<&Example> {
    tables.iter().map(|table| &table.example).collect()
}

/// The visits at each depth as the first column's cardinality grows.
pub fn sweep(report: &mut Report) -> Result {
    let mut firsts: Vec<_> = (1..=40).map(|i| 65e3f64.powf(f64::from(i) / 40.0).round()).collect();
    firsts.dedup();
    let tables = tables(1, firsts.len(), |number, rng| {
        let columns = [(firsts[number] as u16, 0.6), (16, 1.0), (16, 0.6), (16, 1.0), (16, 0.6)];
        Uniform::new(rng, ROWS, &columns, QUERIES)
    })?;

    for (method, name, _) in METHODS {
        let mape = mape(&predicted(&tables, method)?, &counted(&tables));
        report.add(format!("sweep.{name}.mape"), mape);
    }
    let predictions: Vec<_> =
        tables.iter().map(|table| table.predict(Method::default())).collect::<Result<_>>()?;
    let mut plot = Plot::new(Axis::Log("cardinality of the first column"), Axis::Log("visits"));
    for depth in 2..=6 {
        let at_depth = |visits: &Visits| visits.at(depth);
        let line = firsts.iter().copied().zip(predictions.iter().map(at_depth));
        let dots = firsts.iter().copied().zip(tables.iter().map(|t| at_depth(&t.example.counted)));
        plot.line_and_dots(&format!("depth {depth}"), line, dots);
    }
    plot.write("sweep")
}

/// Reports and plots the errors of the predicted visits, and reports that of the predicted size.
fn accuracy(report: &mut Report, experiment: &str, tables: &[Uniform]) -> Result {
    let counted = counted(tables);
    let mut plot = Plot::new(Axis::Linear("counted visits"), Axis::Linear("error, %"));
    for (method, name, label) in METHODS {
        let predicted = predicted(tables, method)?;
        let fit = fit_time(&predicted, &counted)?;
        report.add(format!("{experiment}.{name}.mape"), mape(&predicted, &counted));
        report.add(format!("{experiment}.{name}.r2"), fit.r_squared);
        if method == Method::default() {
            let by_query = |table: &Uniform| {
                Ok(weighted_error(
                    &table.predict(method)?.by_query,
                    &table.example.counted.by_query,
                ))
            };
            let by_query: Vec<_> = tables.iter().map(by_query).collect::<Result<_>>()?;
            report.add(format!("{experiment}.worst-query-error"), highest(by_query));
            report.add(format!("{experiment}.visits.variation"), fit.variation);
        }
        plot.dots(label, predicted.iter().zip(&counted).map(|(&p, &c)| (c, error(p, c))));
    }

    let size = |table: &Uniform| Ok(predict_size(ROWS as u64, &table.columns())? as f64);
    let sizes: Vec<_> = tables.iter().map(size).collect::<Result<_>>()?;
    let words: Vec<_> = tables.iter().map(|table| table.example.words() as f64).collect();
    report.add(format!("{experiment}.size.mape"), mape(&sizes, &words));
    plot.write(experiment)
}

/// The thesis's cardinalities, under which most rows are alone after two columns.
pub fn shallow(report: &mut Report) -> Result {
    let tables = Family::of_seven_columns(2, WIDE).build()?;
    accuracy(report, "uniform", &tables)?;

    let visits = predicted(&tables, Method::default())?;
    let times = microseconds(&examples(&tables), 5, 17)?;
    let fit = fit_time(&visits, &times)?;
    report.add("uniform.time.r2", fit.r_squared);
    report.add("uniform.time.counted.r2", fit_time(&counted(&tables), &times)?.r_squared);
    report.add("uniform.time.mape", fit.mape);
    report.add("uniform.time.variation", fit.variation);
    report.add("uniform.time.ns-per-visit", fit.slope * 1e3);

    let mut plot = Plot::new(Axis::Linear("predicted visits"), Axis::Linear("time, µs"));
    plot.dots("measured", visits.iter().copied().zip(times));
    plot.line("least squares", [0.0, highest(visits)].map(|v| (v, fit.time(v))));
    plot.write("time")
}

/// Cardinalities so low that searches reach the last level.
pub fn deep(report: &mut Report) -> Result {
    accuracy(report, "deep", &Family::of_seven_columns(3, 2..=16).build()?)
}

type Draw = fn(&mut Plot, &str, Vec<(f64, f64)>);

/// Tables of 3 to 15 columns, beside two predictors that look at the first column alone.
pub fn dimensions(report: &mut Report) -> Result {
    // Dots keep a series in sight where it would hide the line before it.
    let (line, dots): (Draw, Draw) = (Plot::line, Plot::dots);
    let mut series = [
        ("closed-form", "visits ~ closed form", line),
        ("algorithm2", "visits ~ Algorithm 2", dots),
        ("time", "time ~ closed form", line),
        ("time.counted", "time ~ counted visits", dots),
        ("time.first-selectivity", "time ~ first selectivity", line),
        ("time.first-cardinality", "time ~ first cardinality", line),
    ]
    .map(|(name, label, draw)| (name, label, draw, Vec::new()));

    for columns in 3..=15 {
        let family = Family {
            seed: 100 + columns as u64,
            tables: 12,
            rows: (3600.0 * (0.37 * columns as f64).exp()) as usize,
            columns,
            cardinality: WIDE,
            selectivity: 0.2..0.8,
            queries: 100,
        };
        let tables = family.build()?;
        let (counted, times) = (counted(&tables), microseconds(&examples(&tables), 2, 5)?);
        let closed_form = predicted(&tables, Method::ClosedForm)?;
        let pairs: [(&[f64], &[f64]); 6] = [
            (&closed_form, &counted),
            (&predicted(&tables, Method::Algorithm2)?, &counted),
            (&closed_form, &times),
            (&counted, &times),
            (&Vec::from_iter(tables.iter().map(|table| table.selectivities[0])), &times),
            (&Vec::from_iter(tables.iter().map(|table| table.cardinalities[0].into())), &times),
        ];
        for ((.., points), (predictor, actual)) in series.iter_mut().zip(pairs) {
            points.push((columns as f64, fit_time(predictor, actual)?.r_squared));
        }
    }

    let mut plot = Plot::new(Axis::Linear("columns"), Axis::Linear("R²"));
    for (name, label, draw, points) in series {
        report.add(format!("dimensions.{name}.worst-r2"), lowest(points.iter().map(|p| p.1)));
        draw(&mut plot, label, points);
    }
    plot.write("dimensions")
}
