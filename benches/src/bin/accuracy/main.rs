//! Measures predictions against really built indexes, into `target/reports/accuracy.csv`.
//!
//! Arguments select groups, experiments or tables: `planner`, `regret`, or `estimates flights`.

mod choice;
mod planner;
mod thesis;

use elf_benches::report::Report;
use elf_benches::wide;

use choice::Choice;

type Result<T = (), E = Box<dyn std::error::Error>> = std::result::Result<T, E>;

fn main() -> Result {
    let groups = [
        ("model", thesis::EXPERIMENTS.map(|(name, _)| name).to_vec()),
        ("planner", planner::EXPERIMENTS.map(|(name, _)| name).to_vec()),
        ("advice", vec![planner::spread::EXPERIMENT, planner::wide::TIME]),
        ("selective", planner::wide::EXPERIMENTS.to_vec()),
    ];
    let tables = [planner::TABLES, wide::NAMES].concat();
    let choice = Choice::parse(std::env::args().skip(1), &groups, &tables)?;
    let mut report = Report::default();
    thesis::run(&mut report, &choice)?;
    planner::run(&mut report, &choice)?;
    if choice.has(planner::spread::EXPERIMENT) {
        planner::spread::run(&mut report)?;
    }
    planner::wide::run(&mut report, &choice)?;
    Ok(report.write("accuracy")?)
}
