//! The time to compile a bound on a column of strings.

use std::hint::black_box;
use std::time::Instant;

use elf_benches::elf::{WINDOW_WORDS, column_of, image_of};
use elf_benches::report::{Report, median};
use elf_benches::wide::{Strings, Table, Values};
use elf_nostd::{Index, Predicate};

use crate::Result;

const BOUNDS: usize = 10_000;

/// The bounds whose counts are compared with the column's ranks.
const CHECKED_BOUNDS: usize = 100;

pub fn measure(quick: bool, report: &mut Report) -> Result {
    let rounds = if quick { 3 } else { 21 };
    println!();
    look_up(&Table::load("cities")?, "name", rounds, report)?;
    look_up(&Table::load("sales")?, "page", rounds, report)?;
    let keys = (0..1_000_000).map(|i| format!("{}/{i:07}", "x".repeat(70)));
    let table = Table::new("shared-start", vec![("key", Values::Text(keys.collect()))]);
    look_up(&table, "key", rounds, report)
}

/// Compiles `>=` with distinct values, drawn evenly, on an image of the column alone.
fn look_up(table: &Table, column: &str, rounds: usize, report: &mut Report) -> Result {
    let (name, column) = (format!("strings.{}.{column}", table.name), table.column(column));
    let (values, order) = (&table.values[column], &table.orders[column]);
    let Values::Text(strings) = values else { return Err(format!("{name} is no text").into()) };
    let mut ranks = Vec::from_iter(0..order.examples.len());
    fastrand::Rng::with_seed(1).shuffle(&mut ranks);
    ranks.truncate(BOUNDS);
    let bounds: Strings =
        ranks.iter().map(|&rank| strings.get(order.examples[rank] as usize)).collect();

    let image = image_of(&[column_of(values)], None);
    let (index, mut scratch) = (Index::open(&image)?, [0; WINDOW_WORDS]);
    for (bound, &rank) in bounds.iter().zip(&ranks).take(CHECKED_BOUNDS) {
        let count = index.window([Predicate::ge(0, bound)], &mut scratch)?.count();
        if count != table.rows() - order.starts[rank] as usize {
            return Err(format!("{name} miscounts from {bound} on").into());
        }
    }
    let mut nanos = Vec::new();
    for _ in 0..rounds {
        let start = Instant::now();
        for bound in bounds.iter() {
            black_box(index.window([Predicate::ge(0, bound)], &mut scratch)?);
        }
        nanos.push(start.elapsed().as_secs_f64() * 1e9 / ranks.len() as f64);
    }
    report.add(format!("{name}.compile-ns"), median(&nanos));
    report.add(format!("{name}.bytes-per-row"), index.bytes().len() as f64 / table.rows() as f64);
    Ok(())
}
