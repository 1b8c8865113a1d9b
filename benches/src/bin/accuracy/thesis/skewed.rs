//! A skewed first column of 100 values above six uniform ones of 16.

use elf_benches::plot::{Axis, Plot};
use elf_benches::report::Report;
use elf_nostd::model::{Distribution, Method};
use fastrand::Rng;

use super::example::{Example, Visits, between, uniform_column, windows};
use super::{QUERIES, error, highest, tables, weighted_error};
use crate::Result;

const ROWS: usize = 100_000;
const CARDINALITIES: [u16; 7] = [100, 16, 16, 16, 16, 16, 16];
const VALUES: usize = CARDINALITIES[0] as usize;
const MOST_BUCKETS: usize = 20;

/// What a histogram is made from.
#[derive(Clone, Copy)]
enum Chances {
    True,
    /// Every value is equally likely, whatever the table holds.
    Placebo,
}

/// A table, and the chance of each value of its first column.
struct Skewed {
    skew: f64,
    chances: [f64; VALUES],
    example: Example,
}

impl Skewed {
    /// Tables whose first column goes in `steps` steps from uniform to the distribution `extreme`.
    fn series(seed: u64, steps: usize, extreme: [f64; VALUES]) -> Result<Vec<Self>> {
        let table = |step, rng: &mut Rng| {
            let skew = step as f64 / steps as f64;
            let chances = extreme.map(|chance| (1.0 - skew) / VALUES as f64 + skew * chance);
            let mut table = CARDINALITIES.map(|values| uniform_column(rng, ROWS, values));
            table[0].fill_with(|| draw(rng, &chances));
            let query = |_| {
                let columns = CARDINALITIES.map(|values| (values, between(rng, &(0.2..1.0))));
                windows(rng, &columns)
            };
            let example = Example::new(&table, (0..QUERIES).map(query).collect())?;
            Ok(Self { skew, chances, example })
        };
        Ok(tables(seed, steps + 1, table)?)
    }

    /// Predicts from a histogram of `chances` with `buckets` buckets.
    fn predict(&self, method: Method, chances: Chances, buckets: usize) -> Result<Visits> {
        let chances = match chances {
            Chances::True => &self.chances,
            Chances::Placebo => &[1.0; VALUES],
        };
        let mut weights = vec![0.0; buckets];
        for (value, chance) in chances.iter().enumerate() {
            weights[value * buckets / VALUES] += chance;
        }
        let mut columns = CARDINALITIES.map(|values| Distribution::uniform(values.into()));
        columns[0] = columns[0].histogram(&weights);
        self.example.predict(method, &columns)
    }

    fn batch_error(&self, predicted: &Visits) -> f64 {
        error(predicted.mean(), self.example.counted.mean()).abs()
    }

    /// Stricter than the batch's error, in which windows on the sparse and the crowded values
    /// cancel.
    fn query_error(&self, predicted: &Visits) -> f64 {
        weighted_error(&predicted.by_query, &self.example.counted.by_query)
    }
}

fn draw(rng: &mut Rng, chances: &[f64]) -> u16 {
    let mut rest = rng.f64();
    let value = chances.iter().position(|chance| {
        rest -= chance;
        rest < 0.0
    });
    value.unwrap_or(chances.len() - 1) as u16
}

/// Reports the worst errors under the histogram of `buckets` buckets that `chances` gives each
/// table.
fn worst(
    report: &mut Report,
    name: &str,
    tables: &[Skewed],
    chances: Chances,
    buckets: usize,
) -> Result {
    let highest = |method, error: fn(&Skewed, &Visits) -> f64| -> Result<f64> {
        let error = |table| Ok(error(table, &table.predict(method, chances, buckets)?));
        Ok(highest(tables.iter().map(error).collect::<Result<Vec<_>>>()?))
    };
    let (default, algorithm2) = (Method::default(), Method::Algorithm2);
    report.add(format!("{name}.worst-mape"), highest(default, Skewed::batch_error)?);
    report.add(format!("{name}.algorithm2.worst-mape"), highest(algorithm2, Skewed::batch_error)?);
    report.add(format!("{name}.worst-query-error"), highest(default, Skewed::query_error)?);
    Ok(())
}

/// The lower half of the values takes `0.5 + bias / 2` of the rows.
pub fn two_buckets(report: &mut Report) -> Result {
    let lower_half = std::array::from_fn(|value| if value < VALUES / 2 { 0.02 } else { 0.0 });
    let tables = Skewed::series(5, 10, lower_half)?;
    let mut plot = Plot::new(Axis::Linear("bias"), Axis::Linear("error, %"));
    for (name, label, buckets) in [("histogram", "two buckets", 2), ("uniform", "no histogram", 1)]
    {
        worst(report, &format!("two-bucket.{name}"), &tables, Chances::True, buckets)?;
        let (mut batches, mut queries) = (Vec::new(), Vec::new());
        for table in &tables {
            let predicted = table.predict(Method::default(), Chances::True, buckets)?;
            batches.push((table.skew, table.batch_error(&predicted)));
            queries.push((table.skew, table.query_error(&predicted)));
        }
        plot.line_and_dots(label, batches, queries);
    }
    plot.write("two-bucket")
}

/// A mix of the uniform and the binomial distribution, beside a placebo.
pub fn binomial(report: &mut Report) -> Result {
    // The value 100, with its chance of 2^-100, is left out.
    let mut binomial = [0.5f64.powi(VALUES as i32); VALUES];
    for k in 1..VALUES {
        binomial[k] = binomial[k - 1] * (VALUES + 1 - k) as f64 / k as f64;
    }
    let tables = Skewed::series(6, 7, binomial)?;
    for buckets in [1, 5, MOST_BUCKETS] {
        worst(report, &format!("binomial.histogram-{buckets}"), &tables, Chances::True, buckets)?;
    }
    worst(
        report,
        &format!("binomial.placebo-{MOST_BUCKETS}"),
        &tables,
        Chances::Placebo,
        MOST_BUCKETS,
    )?;

    let mut plot = Plot::new(Axis::Linear("buckets"), Axis::Linear("error by query, %"));
    for table in tables.iter().skip(1).step_by(2) {
        let by_buckets = |chances| -> Result<Vec<_>> {
            let point = |buckets| {
                let predicted = table.predict(Method::default(), chances, buckets)?;
                Ok((buckets as f64, table.query_error(&predicted)))
            };
            (1..=MOST_BUCKETS).map(point).collect()
        };
        let label = format!("skew {:.2}", table.skew);
        plot.line_and_dots(&label, by_buckets(Chances::True)?, by_buckets(Chances::Placebo)?);
    }
    plot.write("binomial")
}
