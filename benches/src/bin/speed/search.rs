//! One workload on every engine.

use elf_benches::c::ElfInC;
use elf_benches::elf::{Elf, image};
use elf_benches::peers::{self, CopyIds, KdTree, Scan};
use elf_benches::planning::{advise, describe};
use elf_benches::race::{Entrant, Pace, Race, Times};
use elf_benches::report::Report;
use elf_benches::workload::{Workload, oracle};
use elf_nostd::{Index, Kernel, Shape};

use crate::{Result, threads};

/// The queries whose answers are compared with a plain loop's, row by row.
const CHECKED_QUERIES: usize = 24;

pub fn measure(workload: &Workload, pace: Pace, report: &mut Report) -> Result<Times> {
    let Workload { name, table, tuning, .. } = workload;
    let shape = advise(table, tuning).shape;
    println!("\n{name}: {}", describe(&shape, &table.names));

    let (tuned, textbook) = (image(table, Some(&shape)), textbook(workload, &shape)?);
    let (index, textbook) = (Index::open(&tuned)?, image(table, Some(&textbook)));
    let (columns, kernel) = (workload.columns(), peers::Kernel::best());
    let mut entrants =
        vec![Entrant::new("elf", Elf::new(index)), Entrant::new("c", ElfInC::new(&tuned))];
    for &kernel in Kernel::ALL.iter().filter(|k| k.is_available() && **k != index.kernel()) {
        entrants.push(Entrant::new(kernel.name(), Elf::new(index.with_kernel(kernel)?)));
    }
    entrants.extend([
        Entrant::new("scan", Scan::new(table, &columns, kernel)),
        Entrant::new("kdtree", KdTree::tuned(table, tuning, kernel)),
        Entrant { name: "rstar", engine: peers::rstar(table, &columns) },
        Entrant::new("textbook", Elf::without_cutoffs(Index::open(&textbook)?)),
    ]);
    let race = Race::of(workload, pace);
    race.check(CHECKED_QUERIES, |query| oracle(table, query), &mut entrants)?;

    let counts = race.counts(&mut Elf::new(index));
    entrants.push(Entrant::new("copy", CopyIds::new(table.rows(), &counts)));
    let times = race.run(&counts, &mut entrants)?;

    let ratio = |engine| times.ratio(engine).ok_or("an engine did not run");
    times.record(report);
    for peer in ["scan", "kdtree", "rstar", "textbook"] {
        report.add(format!("{name}.vs-{peer}"), ratio(peer)?);
    }
    report.add(format!("{name}.over-copy"), 1.0 / ratio("copy")?);
    report.add(format!("{name}.bytes-per-row"), index.bytes().len() as f64 / table.rows() as f64);
    if *name == "uniform-8" {
        report.add(format!("{name}.two-thread-speedup"), threads::speedup(&race, index, &counts)?);
    }
    Ok(times)
}

/// The textbook shape over the queried columns, those of the `advised` shape first.
fn textbook(workload: &Workload, advised: &Shape) -> Result<Shape> {
    let mut order = Vec::new();
    for column in advised.levels().iter().map(|level| level.column()).chain(workload.columns()) {
        if !order.contains(&column) {
            order.push(column);
        }
    }
    Ok(Shape::textbook(&order)?)
}
