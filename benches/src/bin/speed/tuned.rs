//! A `Table` that is tuned for a whole workload: the time that takes, and the time that routing adds.

use cpu_time::ThreadTime;
use elf_benches::elf::{Elf, Predicates, image_of, wide_columns};
use elf_benches::planning::describe;
use elf_benches::race::{Entrant, Pace, Race};
use elf_benches::report::{Report, median};
use elf_benches::selector::{Selector, tune};
use elf_benches::wide::{self, Query, Workload};
use elf_nostd::{Index, Table};

use crate::Result;

/// The kind that routing is timed on. Its answers are so short that the width of an id adds nothing.
const ROUTED: &str = "box";

pub struct Tuned {
    pub table: Table<'static>,
    default_bytes: u64,
    pub build_seconds: f64,
    pub tune_seconds: f64,
}

impl Tuned {
    /// Builds `source` and tunes it for `queries`. The times are the medians of `rounds`.
    pub fn new(source: &wide::Table, queries: &[Query], rounds: usize) -> Result<Self> {
        let (columns, mut builds, mut tunes) = (wide_columns(source), Vec::new(), Vec::new());
        loop {
            let start = ThreadTime::now();
            let mut table = Table::new(&columns)?;
            builds.push(start.elapsed().as_secs_f64());
            let (default_bytes, start) = (table.bytes(), ThreadTime::now());
            tune(&mut table, queries)?;
            tunes.push(start.elapsed().as_secs_f64());
            if tunes.len() >= rounds {
                let (build_seconds, tune_seconds) = (median(&builds), median(&tunes));
                return Ok(Self { table, default_bytes, build_seconds, tune_seconds });
            }
        }
    }

    pub fn tune_over_build(&self) -> f64 {
        self.tune_seconds / self.build_seconds
    }

    /// Prints the orders, and reports what they cost.
    pub fn describe(&self, workload: &Workload, pace: Pace, report: &mut Report) -> Result {
        let Workload { table: source, kinds } = workload;
        let orders = self.table.orders().ok_or("the table is not tuned")?.orders();
        println!("\n{}", self.table.report());
        orders.iter().for_each(|order| println!("{}", describe(&order.shape, &source.ranks.names)));
        for (figure, value) in [
            ("bytes-over-default", self.table.bytes() as f64 / self.default_bytes as f64),
            ("build-ms", self.build_seconds * 1e3),
            ("tune-ms", self.tune_seconds * 1e3),
            ("tune-over-build", self.tune_over_build()),
        ] {
            report.add(format!("{}.table.{figure}", source.name), value);
        }
        let Some(kind) = kinds.iter().find(|kind| kind.name == ROUTED) else { return Ok(()) };

        // An order has no dictionaries to be opened with, but its shape gives the same tree again.
        let order = self.table.select(kind.measured[0].predicates())?.order(&[])?;
        let image = image_of(&wide_columns(source), order.map(|order| &orders[order].shape));
        let (index, queries) = (Index::open(&image)?, &kind.measured);
        let race = Race { name: "routing", rows: source.rows(), queries, pace };
        let mut entrants = [
            Entrant::new("index", Elf::new(index)),
            Entrant::new("table", Selector::new(&self.table, 0)),
        ];
        let times = race.run(&race.counts(&mut Elf::new(index)), &mut entrants)?;
        times.record(report);
        report.add("wide.table.routing-us", times.micros[1].1 - times.micros[0].1);
        Ok(())
    }
}
