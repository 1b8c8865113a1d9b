//! What each further byte buys: the wide tables, tuned within several budgets.

use elf_benches::elf::{Predicates, wide_columns};
use elf_benches::plot::{Axis, Plot};
use elf_benches::race::{Entrant, Pace, Race};
use elf_benches::report::{Report, geomean};
use elf_benches::selector::Selector;
use elf_benches::wide::{NAMES, Workload};
use elf_nostd::Table;

use crate::Result;

/// As multiples of the bytes of the untuned table, which is the first.
const BUDGETS: [&str; 6] = ["1", "1.3", "1.6", "2", "2.5", "4"];

pub fn measure(quick: bool, report: &mut Report) -> Result {
    let pace = if quick { Pace::QUICK } else { Pace::new(5, 50, 150) };
    let axes = (
        Axis::Linear("memory, as a multiple of the untuned table's"),
        Axis::LogOfAny("times as fast"),
    );
    let mut plot = Plot::new(axes.0, axes.1);
    for name in NAMES {
        let points = sweep(&Workload::load(name)?, pace)?;
        for (budget, (bytes, gain)) in BUDGETS.iter().zip(&points).skip(1) {
            report.add(format!("{name}.budget-{budget}.bytes-over-default"), *bytes);
            report.add(format!("{name}.budget-{budget}.vs-default"), *gain);
        }
        plot.line_and_dots(name, points.clone(), points);
    }
    if quick { Ok(()) } else { plot.write("budget") }
}

/// For each budget, the bytes taken and the geometric mean of the gains over the kinds.
fn sweep(workload: &Workload, pace: Pace) -> Result<Vec<(f64, f64)>> {
    let (mut tables, tuning) =
        (vec![Table::new(&wide_columns(&workload.table))?], workload.tuning());
    let least = tables[0].bytes() as f64;
    for budget in &BUDGETS[1..] {
        let mut table = tables[0].snapshot()?;
        let queries = tuning.iter().map(|query| (1.0, query.predicates()));
        table.tune(queries, (budget.parse::<f64>()? * least) as u64)?;
        tables.push(table);
    }
    let entrants = BUDGETS
        .iter()
        .zip(&tables)
        .map(|(name, table)| Entrant::new(name, Selector::new(table, 0)));
    let (mut entrants, mut all) = (Vec::from_iter(entrants), Vec::new());
    for kind in &workload.kinds {
        let race =
            Race { name: kind.name, rows: workload.table.rows(), queries: &kind.measured, pace };
        all.push(race.run(&race.counts(&mut Selector::new(&tables[0], 0)), &mut entrants)?);
    }
    let gain = |budget| {
        geomean(&Vec::from_iter(all.iter().filter_map(|times| times.over(BUDGETS[0], budget))))
    };
    Ok(BUDGETS
        .iter()
        .zip(&tables)
        .map(|(budget, table)| (table.bytes() as f64 / least, gain(budget)))
        .collect())
}
