//! Timing the same queries in several shapes.

use elf_benches::elf::image;
use elf_benches::peers::{Engine, SLACK};
use elf_benches::planning::describe;
use elf_benches::table::Table;
use elf_benches::workload::Query;
use elf_nostd::Shape;

use super::{Place, least, nanoseconds};
use crate::Result;

/// The time that `queries` take in each of `shapes`, which take turns.
pub fn race(
    table: &Table,
    shapes: &[&Shape],
    queries: &[Query],
    passes: usize,
) -> Result<Vec<f64>> {
    let images: Vec<_> = shapes.iter().map(|&shape| image(table, Some(shape))).collect();
    let mut place = Place::for_all(images.iter())?;
    let mut times = vec![Vec::new(); shapes.len()];
    let mut out = vec![0; table.rows() + SLACK];
    for _ in 0..passes {
        for (image, times) in images.iter().zip(&mut times) {
            let mut engine = place.load(image)?;
            let mut pass = || {
                nanoseconds(|| {
                    queries.iter().map(|query| engine.search(query, &mut out)).sum::<usize>()
                })
            };
            // The first pass settles the caches.
            pass();
            times.push(pass());
        }
    }
    Ok(times.iter().map(|times| least(times)).collect())
}

/// Prints each of `shapes` with the mean time of a query, from the `times` of that many `queries`.
pub fn print_race(table: &Table, shapes: &[&Shape], times: &[f64], queries: usize) {
    for (shape, time) in shapes.iter().zip(times) {
        println!("{:9.2} µs  {}", time / queries as f64 / 1e3, describe(shape, &table.names));
    }
}
