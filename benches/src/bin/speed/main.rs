//! Measures the index against its peers, into `target/reports/speed.csv`.
//!
//! Arguments select workloads, or `build` for the build times. With `--quick`, it times less,
//! checks less and writes no file.

mod budget;
mod build;
mod chart;
mod lists;
mod live;
mod search;
mod strings;
mod threads;
mod tuned;
mod values;
mod wide;

use elf_benches::race::{Pace, Times};
use elf_benches::report::{Report, geomean, print_head, print_row, rounded};
use elf_benches::wide::{NAMES as WIDE_NAMES, Workload as WideWorkload};
use elf_benches::workload::{NAMES, Workloads};
use elf_nostd::Kernel;

type Result<T = (), E = Box<dyn std::error::Error>> = std::result::Result<T, E>;

const OTHERS: [&str; 6] = ["budget", "build", "lists", "live", "strings", "values"];

fn main() -> Result {
    let (quick, wanted): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|a| a == "--quick");
    let (quick, known) = (!quick.is_empty(), [&NAMES[..], &WIDE_NAMES, &OTHERS].concat());
    if !wanted.iter().all(|name| known.contains(&name.as_str())) {
        return Err(format!("usage: speed [--quick] [{}]...", known.join("|")).into());
    }
    let pace = if quick { Pace::QUICK } else { Pace::FULL };
    let is_wanted = |name: &str| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name);
    println!("kernel: {}", Kernel::best().name());

    let (mut report, mut workloads) = (Report::default(), Workloads::default());
    let mut all = Vec::new();
    for name in NAMES.into_iter().filter(|name| is_wanted(name)) {
        all.push(search::measure(&workloads.load(name)?, pace, &mut report)?);
    }
    if is_wanted("build") {
        build::measure(&workloads.load("tpch-q6")?, &mut report)?;
    }
    if all.len() == NAMES.len() {
        summarise(&all, &mut report);
    }
    print_table(&all);
    drop(workloads);

    let mut tables = Vec::new();
    for name in WIDE_NAMES.into_iter().filter(|name| is_wanted(name)) {
        tables.push(wide::measure(&WideWorkload::load(name)?, quick, &mut report)?);
    }
    if tables.len() == WIDE_NAMES.len() {
        wide::summarise(&tables, &mut report);
    }
    if is_wanted("budget") {
        budget::measure(quick, &mut report)?;
    }
    if is_wanted("live") {
        live::measure(&WideWorkload::load("sales")?, quick, &mut report)?;
    }
    if is_wanted("values") {
        values::measure(quick, &mut report)?;
    }
    if is_wanted("lists") {
        lists::measure(quick, &mut report)?;
    }
    if is_wanted("lists") || is_wanted("strings") {
        strings::measure(quick, &mut report)?;
    }
    if quick {
        return Ok(());
    }
    if all.len() == NAMES.len() && tables.len() == WIDE_NAMES.len() {
        chart::draw(&Vec::from_iter(tables.iter().flat_map(|table| &table.kinds).chain(&all)))?;
    }
    Ok(report.write("speed")?)
}

fn summarise(all: &[Times], report: &mut Report) {
    let ratios =
        |engine: &str| -> Vec<f64> { all.iter().filter_map(|t| t.ratio(engine)).collect() };
    for peer in ["scan", "kdtree", "rstar"] {
        report.add(format!("geomean.vs-{peer}"), geomean(&ratios(peer)));
        report.add(format!("worst.vs-{peer}"), ratios(peer).into_iter().fold(f64::MAX, f64::min));
    }
    for kernel in Kernel::ALL.iter().filter(|kernel| kernel.is_available()) {
        let engine = if *kernel == Kernel::best() { "elf" } else { kernel.name() };
        report.add(format!("geomean.{}-over-best-kernel", kernel.name()), geomean(&ratios(engine)));
    }
    report.add("geomean.c-over-rust", geomean(&ratios("c")));
}

/// Microseconds for each query, as a Markdown table.
fn print_table(all: &[Times]) {
    let Some(first) = all.first() else { return };
    print_head("µs", &Vec::from_iter(first.engines()));
    for times in all {
        print_row(&times.workload, first.engines().filter_map(|e| times.micros(e)).map(rounded));
    }
}
