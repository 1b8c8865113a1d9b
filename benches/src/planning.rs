//! The planner, with its buffers on the heap.
//!
//! `make compare` also compiles this file against earlier commits, so it keeps to what release
//! 0.1.0 has.

use std::time::Instant;

use elf_harness::table::Table;
use elf_nostd::planner::{Advice, Advisor, Costs, Statistics};
use elf_nostd::{Column, Shape};

use crate::elf::{Predicates, columns};

/// The words of the statistics of `table`, at the default budget.
pub fn collect(table: &Table) -> Vec<u64> {
    collect_of(&columns(table))
}

/// The same for `columns`.
pub fn collect_of(columns: &[Column<'_>]) -> Vec<u64> {
    let mut words = vec![0; Statistics::DEFAULT_WORDS];
    let mut scratch = vec![0; Statistics::scratch_words(columns.first().map_or(0, Column::rows))];
    Statistics::collect(columns, &mut words, &mut scratch).expect("a sound table");
    words
}

/// What `advisor` makes of `queries`, all of equal weight.
pub fn consult(advisor: Advisor<'_>, queries: &[impl Predicates]) -> Advice {
    let workload = queries.iter().map(|query| (1.0, query.predicates()));
    let mut scratch = vec![0; advisor.scratch_words(workload.clone())];
    advisor.advise(workload, &mut scratch).expect("sound queries")
}

/// The advice for `queries` on `table`, at the default costs.
pub fn advise(table: &Table, queries: &[impl Predicates]) -> Advice {
    advise_on(&columns(table), queries)
}

/// The same on `columns`.
pub fn advise_on(columns: &[Column<'_>], queries: &[impl Predicates]) -> Advice {
    let words = collect_of(columns);
    let statistics = Statistics::open(&words).expect("fresh statistics");
    consult(Advisor::new(&statistics, &Costs::default()), queries)
}

/// The costs of this machine.
pub fn calibrate() -> Costs {
    let start = Instant::now();
    let clock = || start.elapsed().as_nanos() as u64;
    Costs::calibrate(clock, &mut vec![0; Costs::CALIBRATION_WORDS]).expect("a running clock")
}

/// Each level as `column/grain`, and the leaf size.
pub fn describe(shape: &Shape, names: &[String]) -> String {
    let levels = shape.levels().iter().map(|l| format!("{}/{}", names[l.column()], l.grain()));
    format!("{}, leaves of {}", Vec::from_iter(levels).join(" "), shape.leaf_size())
}
