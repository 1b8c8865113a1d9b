//! A table before and after tuning, with what the tuning took and built.

use cpu_time::ThreadTime;
use elf_benches::Result;
use elf_benches::elf::{Predicates, wide_columns};
use elf_benches::run::{Run, Summary};
use elf_benches::wide::{self, Query};
use elf_nostd::Table;

use crate::grouping::Grouping;

pub struct Untuned {
    pub table: Table<'static>,
    build_seconds: f64,
}

impl Untuned {
    pub fn new(source: &wide::Table) -> Result<Self> {
        let start = ThreadTime::now();
        let table = Table::new(&wide_columns(source))?;
        Ok(Self { table, build_seconds: start.elapsed().as_secs_f64() })
    }

    /// The table as tuned for `requests`, all of equal weight, within `budget` times its bytes.
    /// Prints its report, and adds its figures under `subject`.
    pub fn tune(
        &self,
        subject: &str,
        requests: &[(&Query, &Grouping)],
        budget: u64,
        run: &mut Run,
    ) -> Result<Table<'static>> {
        let mut tuned = self.table.snapshot()?;
        let workload =
            requests.iter().map(|(query, grouping)| (1.0, query.predicates(), grouping.answer()));
        let start = ThreadTime::now();
        tuned.tune(workload, budget * self.table.bytes())?;
        let tune_seconds = start.elapsed().as_secs_f64();

        let report = tuned.report().to_string();
        println!("\n{report}");
        let q_errors = rollup_q_errors(&report)?;
        for (figure, value) in [
            ("build-ms", self.build_seconds * 1e3),
            ("tune-over-build", tune_seconds / self.build_seconds),
            ("bytes-over-untuned", tuned.bytes() as f64 / self.table.bytes() as f64),
            ("rollups", q_errors.len() as f64),
        ] {
            run.report.add(format!("{subject}.{figure}"), value);
        }
        if let Some(worst) = q_errors.into_iter().reduce(f64::max) {
            run.add("rollup.rows.worst-q-error", Summary::Highest, subject, worst);
        }
        Ok(tuned)
    }
}

/// For each rollup in a table's `report`, the factor between its actual and its predicted rows.
fn rollup_q_errors(report: &str) -> Result<Vec<f64>> {
    let lines = report.lines().filter(|line| line.contains("rollup") && line.contains("predicted"));
    let q_error = |line| q_error(line).ok_or_else(|| format!("no rows in '{line}'").into());
    lines.map(q_error).collect()
}

/// `line` ends like `: 4375 rows, 4210 predicted`.
fn q_error(line: &str) -> Option<f64> {
    let (_, rows) = line.strip_suffix(" predicted")?.rsplit_once(": ")?;
    let (actual, predicted) = rows.split_once(" rows, ")?;
    let number = |text: &str| text.replace(',', "").parse::<f64>().ok();
    let ratio = number(actual)?.max(1.0) / number(predicted)?.max(1.0);
    Some(ratio.max(1.0 / ratio))
}
