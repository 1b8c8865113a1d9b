//! The 13 queries of the Star Schema Benchmark, untuned and tuned, against DuckDB.
//!
//! The 13 take turns, each time with other constants, so that no one of them stays in the cache.

use elf_benches::Result;
use elf_benches::elf::Predicates;
use elf_benches::report::{geomean, print_head, print_row, rounded};
use elf_benches::run::{Run, mean};
use elf_benches::singly::Stopwatch;
use elf_benches::wide::{self, Constants, StarQuery, Summand, star_queries};
use elf_nostd::{By, Measure};
use fastrand::Rng;

use crate::duckdb::DuckDb;
use crate::grouping::{Grouping, compare, rows_in};
use crate::tuning::Untuned;

pub const TABLE: &str = "ssb";

const KINDS: usize = 13;

/// The draws of each query that are tuned on, and as many others are measured.
const DRAWS: usize = 20;

/// As a multiple of the untuned table's bytes.
const BUDGET: u64 = 2;

/// What was found for each measured query.
struct Outcome {
    rows: Vec<f64>,
    groups: Vec<f64>,
    /// In microseconds.
    duckdb: Vec<f64>,
    untuned: Vec<f64>,
    tuned: Vec<f64>,
}

pub fn measure(source: &wide::Table, untuned: &Untuned, run: &mut Run) -> Result {
    let mut constants = Constants::Random(Rng::with_seed(4));
    let mut draw = || Vec::from_iter((0..DRAWS).flat_map(|_| star_queries(source, &mut constants)));
    let tuning = draw();
    let measured = draw();
    let groupings = Vec::from_iter(measured[..KINDS].iter().map(grouping));

    let filters = tuning.iter().map(|query| &query.filters);
    let requests = Vec::from_iter(filters.zip(groupings.iter().cycle()));
    let tuned = untuned.tune("ssb", &requests, BUDGET, run)?;
    let tables = [&untuned.table, &tuned];

    let mut duckdb = DuckDb::new(source)?;
    let mut counts = Vec::new();
    let mut groups = Vec::new();
    for (query, grouping) in measured.iter().zip(groupings.iter().cycle()) {
        let expected = duckdb.groups(query)?;
        for (table, state) in tables.iter().zip(["untuned", "tuned"]) {
            let found = grouping.groups(&table.select(query.filters.predicates())?)?;
            let subject = format!("{state} {} with {:?}", query.name, query.filters.terms);
            compare(&subject, &found, &expected)?;
        }
        counts.push(rows_in(&expected));
        groups.push(expected.len() as f64);
    }

    let mut duckdb_micros = vec![f64::INFINITY; measured.len()];
    for _ in 0..run.effort.rounds / 2 {
        for (query, best) in measured.iter().zip(&mut duckdb_micros) {
            *best = best.min(duckdb.time(query)?);
        }
    }
    let stopwatch = Stopwatch { name: TABLE, counts: &counts, rounds: run.effort.rounds };
    let micros = stopwatch.time(tables.len(), |table, query| {
        let selection = tables[table].select(measured[query].filters.predicates())?;
        groupings[query % KINDS].visit(&selection).map(Some)
    })?;

    let outcome = Outcome {
        rows: counts.iter().map(|&rows| rows as f64).collect(),
        groups,
        duckdb: duckdb_micros,
        untuned: micros[0].clone(),
        tuned: micros[1].clone(),
    };
    outcome.report(&measured[..KINDS], run);
    Ok(())
}

fn grouping(query: &StarQuery) -> Grouping {
    let measure = |summand: &Summand| match *summand {
        Summand::Column(column) => Measure::sum(column),
        Summand::Product(a, b) => Measure::sum_of_products(a, b),
    };
    Grouping {
        keys: query.keys.iter().map(|&column| By::column(column)).collect(),
        measures: query.sums.iter().map(measure).collect(),
    }
}

impl Outcome {
    /// Prints a line for each of the `kinds`, whose time is the geometric mean over its draws.
    fn report(&self, kinds: &[StarQuery], run: &mut Run) {
        let titles = ["rows", "groups", "DuckDB", "untuned", "tuned", "untuned ×", "tuned ×"];
        print_head("ssb, µs", &titles);
        let mut untuned_leads = Vec::new();
        let mut tuned_leads = Vec::new();
        for (kind, StarQuery { name, .. }) in kinds.iter().enumerate() {
            let draws = |all: &[f64]| Vec::from_iter(all[kind..].iter().copied().step_by(KINDS));
            let rows = mean(&draws(&self.rows));
            let groups = mean(&draws(&self.groups));
            let duckdb = geomean(&draws(&self.duckdb));
            let untuned = geomean(&draws(&self.untuned));
            let tuned = geomean(&draws(&self.tuned));
            let cells = [rows, groups, duckdb, untuned, tuned, duckdb / untuned, duckdb / tuned];
            print_row(name, cells.map(rounded));
            for (engine, micros) in [("duckdb", duckdb), ("untuned", untuned), ("tuned", tuned)] {
                run.report.record(format!("ssb.{name}.{engine}.us"), micros);
            }
            untuned_leads.push(duckdb / untuned);
            tuned_leads.push(duckdb / tuned);
        }
        println!("\nDuckDB's times include planning.\n");
        let worst = tuned_leads.iter().copied().fold(f64::INFINITY, f64::min);
        run.report.add("ssb.untuned.vs-duckdb", geomean(&untuned_leads));
        run.report.add("ssb.tuned.vs-duckdb", geomean(&tuned_leads));
        run.report.add("ssb.tuned.worst.vs-duckdb", worst);
    }
}
