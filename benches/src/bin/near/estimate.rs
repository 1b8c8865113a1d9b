//! The time that a host's planner waits for `Table::estimate_rows`.

use elf_benches::elf::Predicates;
use elf_benches::report::{median, quantile};
use elf_benches::run::{Run, Summary};
use elf_benches::singly::Stopwatch;
use elf_benches::wide::Query;
use elf_nostd::Table;

use crate::Result;

/// Times the estimates of `queries`, and reports their error too, so that speed cannot hide it.
pub fn measure(
    table: &Table<'_>,
    queries: &[Query],
    stopwatch: &Stopwatch<'_>,
    run: &mut Run,
) -> Result {
    let name = stopwatch.name;
    let mut estimates = vec![0.0; queries.len()];
    let micros = stopwatch.time(1, |_, query| {
        estimates[query] = table.estimate_rows(queries[query].predicates())?;
        // An estimate need not be the count.
        Ok(Some(stopwatch.counts[query]))
    })?;
    if let Some(wrong) = estimates.iter().find(|rows| !(0.0..=table.rows() as f64).contains(*rows))
    {
        return Err(format!("{name} has an estimate of {wrong} rows").into());
    }
    let q_error = |(&estimate, &count): (&f64, &usize)| {
        let ratio = estimate.max(1.0) / count.max(1) as f64;
        ratio.max(1.0 / ratio)
    };
    let q_errors = Vec::from_iter(estimates.iter().zip(stopwatch.counts).map(q_error));
    run.add("table.estimate.median-us", Summary::Highest, name, median(&micros[0]));
    run.report.add(format!("table.estimate.{name}.p95-us"), quantile(&micros[0], 0.95));
    run.report.add(format!("table.estimate.{name}.median-q-error"), median(&q_errors));
    Ok(())
}
