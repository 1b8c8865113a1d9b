//! Measures this machine, and rewrites the library's default costs.

use std::fmt::Write;
use std::fs;

use elf_benches::planning::calibrate;
use elf_benches::report::repository;
use elf_nostd::planner::{Costs, Work};

/// A shared machine has slow spells, so only the calibrations with the fastest kernel are kept.
const CALIBRATIONS: usize = 21;
const KEPT: usize = 7;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut runs: Vec<Costs> = (0..CALIBRATIONS).map(|_| calibrate()).collect();
    let kernel = |costs: &Costs| {
        [Work::Block, Work::Probe, Work::Hit]
            .map(|kind| costs.cached[kind as usize])
            .iter()
            .sum::<f64>()
    };
    runs.sort_by(|a, b| kernel(a).total_cmp(&kernel(b)));
    runs.truncate(KEPT);
    // One run may charge to one rate what the next charges to another, which only a mean evens out.
    let mean = |cost: &dyn Fn(&Costs) -> f64| runs.iter().map(cost).sum::<f64>() / KEPT as f64;
    let mut text = String::from("// Written by `make costs`.\nCosts::new(\n    [\n");
    for &kind in Work::ALL {
        let cached = mean(&|costs| costs.cached[kind as usize]);
        let uncached = mean(&|costs| costs.uncached[kind as usize]);
        let name = kind.name();
        writeln!(
            text,
            "        Rate {{ cached: {cached:.4}, uncached: {uncached:.4} }}, // {name}"
        )?;
    }
    writeln!(text, "    ],\n    {:.1},\n)", mean(&|costs| costs.cache_bytes).round())?;
    print!("{text}");
    Ok(fs::write(repository().join("elf-nostd/src/planner/cost/defaults.rs"), text)?)
}
