//! How much the advice changes from one calibration to the next.

use elf_benches::planning::{calibrate, collect, consult};
use elf_benches::report::Report;
use elf_benches::workload::{NAMES, Workload, Workloads};
use elf_nostd::Shape;
use elf_nostd::planner::{Advisor, Costs, Statistics};

use super::race::{print_race, race};
use super::{PASSES, largest, least};
use crate::Result;

pub const EXPERIMENT: &str = "calibration-spread";

const CALIBRATIONS: usize = 5;

/// Reports the spread of each narrow workload, and the worst of them.
pub fn run(report: &mut Report) -> Result {
    let calibrations = Vec::from_iter((0..CALIBRATIONS).map(|_| calibrate()));
    let mut workloads = Workloads::default();
    let mut spreads = Vec::new();
    for name in NAMES {
        let spread = spread(&workloads.load(name)?, &calibrations)?;
        report.add(format!("advisor.{name}.calibration-spread"), spread);
        spreads.push(spread);
    }
    report.add("advisor.calibration-spread", largest(spreads));
    Ok(())
}

/// The measured time of the slowest shape that one of `calibrations` leads to, over the fastest.
fn spread(workload: &Workload, calibrations: &[Costs]) -> Result<f64> {
    let words = collect(&workload.table);
    let statistics = Statistics::open(&words)?;
    let mut shapes: Vec<Shape> = Vec::new();
    for costs in calibrations {
        let shape = consult(Advisor::new(&statistics, costs), &workload.tuning).shape;
        if !shapes.contains(&shape) {
            shapes.push(shape);
        }
    }
    let shapes = Vec::from_iter(&shapes);
    let times = race(&workload.table, &shapes, &workload.measured, 2 * PASSES)?;
    print_race(&workload.table, &shapes, &times, workload.measured.len());
    Ok(largest(times.iter().copied()) / least(&times))
}
