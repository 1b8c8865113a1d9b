//! A tuned `Table` that changes: loading it in batches, and searching it before it is compacted.

use std::ops::Range;
use std::time::Duration;

use cpu_time::ThreadTime;
use elf_benches::elf::column_part;
use elf_benches::race::{Entrant, Pace, Race, Times};
use elf_benches::report::{Report, geomean, print_head, print_row, rounded};
use elf_benches::selector::Selector;
use elf_benches::wide::{Query, Values, Workload, oracle};
use elf_nostd::Table;

use crate::Result;
use crate::tuned::Tuned;

/// One row in this many is deleted.
const DELETED: usize = 100;

/// A quick run appends only one in this many rows singly.
const QUICK_PART: usize = 32;

pub fn measure(workload: &Workload, quick: bool, report: &mut Report) -> Result {
    let (source, rows) = (&workload.table, workload.table.rows());
    println!("\n# live: {rows} rows of {}", source.name);
    let tuned = Tuned::new(source, &workload.tuning(), if quick { 1 } else { 3 })?;
    let at_once = (tuned.build_seconds + tuned.tune_seconds) / rows as f64;
    report.add("live.build-and-tune.us-per-row", at_once * 1e6);

    // A table without rows cannot be tuned, but one that has lost them all stays so.
    let mut empty = tuned.table.snapshot()?;
    empty.delete(&Vec::from_iter(0..rows as u64))?;
    empty.compact()?;
    let mut load = |batch: usize, rows: usize| -> Result<Table<'static>> {
        let mut table = empty.snapshot()?;
        let each = append(&mut table, &source.values, rows, batch)?.as_secs_f64() / rows as f64;
        report.add(format!("live.append-{batch}.over-build"), each / at_once);
        Ok(table)
    };
    load(1, if quick { rows / QUICK_PART } else { rows })?;
    let appended = load(1_000, rows)?;
    report.add("live.appended.segments", appended.segments() as f64);
    compare("appended", workload, &appended, empty.next_id(), &|_| true, quick, report)?;
    drop(appended);

    let (mut table, mut gone) = (tuned.table, Vec::from_iter(0..rows as u64));
    fastrand::Rng::with_seed(1).shuffle(&mut gone);
    gone.truncate(rows / DELETED);
    table.delete(&gone)?;
    gone.sort_unstable();
    let is_live = |row: &u32| gone.binary_search(&u64::from(*row)).is_err();
    compare("deleted", workload, &table, 0, &is_live, quick, report)
}

/// The time that `table` takes to append the first `rows` of `values`, `batch` at a time.
fn append(table: &mut Table<'_>, values: &[Values], rows: usize, batch: usize) -> Result<Duration> {
    let (start, mut columns) = (ThreadTime::now(), Vec::new());
    for first in (0..rows).step_by(batch) {
        let own: Range<usize> = first..rows.min(first + batch);
        columns.clear();
        columns.extend(values.iter().map(|values| column_part(values, own.clone())));
        table.append(&columns)?;
    }
    Ok(start.elapsed())
}

/// Races `table`, whose row 0 has `first_id`, against itself compacted.
fn compare(
    name: &'static str,
    workload: &Workload,
    table: &Table<'_>,
    first_id: u64,
    is_live: &dyn Fn(&u32) -> bool,
    quick: bool,
    report: &mut Report,
) -> Result {
    let (pace, checked) =
        if quick { (Pace::QUICK, 2) } else { (Pace { rounds: 11, ..Pace::FULL }, 24) };
    let mut compacted = table.snapshot()?;
    compacted.compact()?;
    let mut entrants = [(name, table), ("compacted", &compacted)]
        .map(|(name, table)| Entrant::new(name, Selector::new(table, first_id)));
    let live = |query: &Query| oracle(&workload.table, query).into_iter().filter(is_live).collect();
    let mut ratios = Vec::new();
    print_head("µs", &[name, "compacted"]);
    for kind in &workload.kinds {
        let title = &format!("live.{name}.{}", kind.name);
        let race = Race { name: title, rows: workload.table.rows(), queries: &kind.measured, pace };
        race.check(checked, live, &mut entrants)?;
        let times: Times = race.run(&race.counts(&mut *entrants[1].engine), &mut entrants)?;
        times.record(report);
        print_row(kind.name, times.micros.iter().map(|&(_, micros)| rounded(micros)));
        ratios.extend(times.over(name, "compacted"));
    }
    println!();
    report.add(format!("live.{name}.over-compacted"), geomean(&ratios));
    Ok(())
}
