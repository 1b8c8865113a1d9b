//! Free filters on a table that is tuned within each budget, against the untuned table.
//!
//! A table that counts is tuned for counts, and one that lists ids for ids.

use cpu_time::ThreadTime;
use elf_benches::elf::{Predicates, wide_columns};
use elf_benches::peers::Engine;
use elf_benches::peers::SLACK;
use elf_benches::report::{geomean, print_head, print_row, rounded};
use elf_benches::run::{Run, Summary, mean};
use elf_benches::selector::Selector;
use elf_benches::singly::{Stopwatch, id_buffer, list};
use elf_benches::wide::{FreeWorkload, oracle};
use elf_harness::duel::digest;
use elf_nostd::{Answer, Table};

use crate::{Result, estimate, inverted, route};

/// As multiples of the untuned table's bytes. The parts with one budget take the first.
const BUDGETS: [u64; 2] = [3, 6];

/// A kind with fewer measured queries is too noisy to count as the worst.
const FEWEST_QUERIES: usize = 10;
const PRINTED_KINDS: usize = 3;

/// What a query asks for.
#[derive(Clone, Copy)]
enum Asked {
    Ids,
    Count,
}

impl Asked {
    fn name(self) -> &'static str {
        match self {
            Self::Ids => "ids",
            Self::Count => "count",
        }
    }

    fn answer(self) -> Answer<'static> {
        match self {
            Self::Ids => Answer::Ids,
            Self::Count => Answer::Count,
        }
    }
}

/// A workload with its untuned table and its answers.
struct Bench<'a> {
    workload: &'a FreeWorkload,
    untuned: Table<'static>,
    build_seconds: f64,
    /// The number of rows of each measured query, and a hash of their ids.
    counts: Vec<usize>,
    digests: Vec<u64>,
}

struct Tuned {
    table: Table<'static>,
    budget: u64,
    tune_seconds: f64,
}

/// Measures those parts that run on free filters.
pub fn measure(workload: &FreeWorkload, run: &mut Run) -> Result {
    let name = workload.table.name;
    let bench = Bench::new(workload, run.effort.checked)?;
    let stopwatch = Stopwatch { name, counts: &bench.counts, rounds: run.effort.rounds };
    let mut worst = 0.0_f64;

    if run.wants_any(&["free", "route", "estimate"]) {
        let all = bench.tune(Asked::Ids, run.wants_any(&["free", "route"]))?;
        if run.wants("free") {
            worst = bench.compare(Asked::Ids, &all, &stopwatch, run)?;
        }
        if run.wants("route") {
            let mut regrets = Vec::new();
            for Tuned { table, budget, .. } in &all {
                let regret = route::mean_regret(table, &workload.measured, &stopwatch)?;
                run.report.add(format!("free.{budget}x.{name}.route.mean-regret"), regret);
                regrets.push(regret);
            }
            run.add("free.route.mean-regret", Summary::Mean, name, mean(&regrets));
        }
        if run.wants("estimate") {
            estimate::measure(&all[0].table, &workload.measured, &stopwatch, run)?;
        }
    }
    if run.wants_any(&["free", "tantivy"]) {
        let all = bench.tune(Asked::Count, run.wants("free"))?;
        if run.wants("free") {
            worst = worst.max(bench.compare(Asked::Count, &all, &stopwatch, run)?);
            run.add("free.worst.over-untuned", Summary::Highest, name, worst);
        }
        if run.wants("tantivy") {
            inverted::measure(workload, &all[0].table, &stopwatch, run)?;
        }
    }
    Ok(())
}

impl<'a> Bench<'a> {
    /// Builds the table, and compares its first `checked` answers with the plain loop's.
    fn new(workload: &'a FreeWorkload, checked: usize) -> Result<Self> {
        let FreeWorkload { table: source, measured, .. } = workload;
        let start = ThreadTime::now();
        let untuned = Table::new(&wide_columns(source))?;
        let build_seconds = start.elapsed().as_secs_f64();
        let (counts, digests) = answers(&untuned, workload);
        for (number, query) in measured.iter().enumerate().take(checked) {
            if digests[number] != digest(&oracle(source, query)) {
                return Err(format!("untuned {} is wrong on query {number}", source.name).into());
            }
        }
        Ok(Self { workload, untuned, build_seconds, counts, digests })
    }

    /// The table as tuned within each budget, or only the first. Each must find the same rows as
    /// the untuned one.
    fn tune(&self, asked: Asked, wants_each_budget: bool) -> Result<Vec<Tuned>> {
        let FreeWorkload { table: source, tuning, .. } = self.workload;
        let budgets = if wants_each_budget { &BUDGETS[..] } else { &BUDGETS[..1] };
        let mut all = Vec::new();
        for &budget in budgets {
            let mut table = self.untuned.snapshot()?;
            let queries = tuning.iter().map(|query| (1.0, query.predicates(), asked.answer()));
            let start = ThreadTime::now();
            table.tune(queries, budget * self.untuned.bytes())?;
            let tune_seconds = start.elapsed().as_secs_f64();
            let (_, digests) = answers(&table, self.workload);
            if digests != self.digests {
                return Err(format!("{} finds other rows once tuned", source.name).into());
            }
            all.push(Tuned { table, budget, tune_seconds });
        }
        Ok(all)
    }

    /// Times the untuned table and `all` tuned ones, and gives the ratio of the worst kind on any.
    fn compare(
        &self,
        asked: Asked,
        all: &[Tuned],
        stopwatch: &Stopwatch<'_>,
        run: &mut Run,
    ) -> Result<f64> {
        let FreeWorkload { table: source, measured, .. } = self.workload;
        let mut tables = vec![&self.untuned];
        tables.extend(all.iter().map(|tuned| &tuned.table));
        let mut ids = id_buffer(source.rows());
        let micros = stopwatch.time(tables.len(), |table, query| {
            let selection = tables[table].select(measured[query].predicates())?;
            Ok(Some(match asked {
                Asked::Ids => list(&selection, &mut ids),
                Asked::Count => selection.count() as usize,
            }))
        })?;

        let subject = format!("{}.{}", source.name, asked.name());
        println!();
        run.report.add(format!("free.untuned.{subject}.us"), geomean(&micros[0]));
        run.report.add(format!("free.untuned.{subject}.build-ms"), self.build_seconds * 1e3);
        let mut worst = 0.0_f64;
        for (Tuned { table, budget, tune_seconds }, tuned_micros) in all.iter().zip(&micros[1..]) {
            let subject = format!("free.{budget}x.{subject}");
            let worst_kind = self.worst_kind(&subject, &micros[0], tuned_micros);
            for (figure, value) in [
                ("us", geomean(tuned_micros)),
                ("worst.over-untuned", worst_kind),
                ("share-in-orders", self.share_in_orders(table)?),
                ("orders", table.orders().map_or(0, |orders| orders.orders().len()) as f64),
                ("bytes-over-untuned", table.bytes() as f64 / self.untuned.bytes() as f64),
                ("tune-over-build", tune_seconds / self.build_seconds),
            ] {
                run.report.add(format!("{subject}.{figure}"), value);
            }
            worst = worst.max(worst_kind);
        }
        Ok(worst)
    }

    /// Prints the kinds that gain least from tuning, and gives the highest ratio of `tuned` to
    /// `untuned` time. A kind's time is the geometric mean over its queries.
    fn worst_kind(&self, title: &str, untuned: &[f64], tuned: &[f64]) -> f64 {
        let time = |micros: &[f64], queries: &[usize]| {
            geomean(&Vec::from_iter(queries.iter().map(|&query| micros[query])))
        };
        let ratio = |queries: &[usize]| time(tuned, queries) / time(untuned, queries);
        let mut kinds = Vec::from_iter(self.workload.kinds());
        kinds.retain(|(_, queries)| queries.len() >= FEWEST_QUERIES);
        kinds.sort_by(|(_, a), (_, b)| ratio(b).total_cmp(&ratio(a)));

        let title = format!("{title}, worst of {} kinds", kinds.len());
        print_head(&format!("{title:<52}"), &["queries", "untuned", "tuned", "ratio"]);
        for (name, queries) in kinds.iter().take(PRINTED_KINDS) {
            let cells = [time(untuned, queries), time(tuned, queries), ratio(queries)].map(rounded);
            print_row(&format!("{name:<52}"), [queries.len().to_string()].into_iter().chain(cells));
        }
        println!();
        ratio(&kinds[0].1)
    }

    /// The share of the measured queries that `table` routes to an order.
    fn share_in_orders(&self, table: &Table<'_>) -> Result<f64> {
        let mut routed = 0;
        for query in &self.workload.measured {
            routed += usize::from(table.select(query.predicates())?.order(&[])?.is_some());
        }
        Ok(routed as f64 / self.workload.measured.len() as f64)
    }
}

/// The number of rows that `table` finds for each measured query, and a hash of their ids.
fn answers(table: &Table<'_>, workload: &FreeWorkload) -> (Vec<usize>, Vec<u64>) {
    let mut selector = Selector::new(table, 0);
    let mut out = vec![0; workload.table.rows() + SLACK];
    let answer = |query| {
        let found = selector.search(query, &mut out);
        (found, digest(&out[..found]))
    };
    workload.measured.iter().map(answer).unzip()
}
