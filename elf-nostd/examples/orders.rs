//! From a shop's orders to a tuned index: statistics, advice, build, estimate and search.
//!
//! These are the steps of an engine that owns its storage. `Table::tune` does them in one call.
//!
//! Run it with `cargo run --release --example orders`.

use std::time::Instant;

use elf_nostd::planner::{Advisor, Costs, Estimator, Statistics};
use elf_nostd::{Column, Error, OwnedIndex, Predicate};

const ROWS: u32 = 1_000_000;
const DAY: usize = 0;
const COUNTRY: usize = 1;
const PRICE: usize = 2;

fn main() -> Result<(), Error> {
    // Made-up rows. The days rise with the rows, and the countries and prices are scattered.
    let mix = |row: u32, salt: u32| (row ^ salt).wrapping_mul(0x9e37_79b9) >> 12;
    let countries = ["BR", "DE", "DE", "JP", "US", "US", "US"];
    let day: Vec<u16> = (0..ROWS).map(|row| (row / 1_000) as u16).collect();
    let country: Vec<&str> = (0..ROWS).map(|row| countries[mix(row, 1) as usize % 7]).collect();
    let price: Vec<f32> = (0..ROWS).map(|row| (mix(row, 2) % 50_000) as f32 / 100.0).collect();
    let columns = [Column::new(&day), Column::strs(&country), Column::new(&price)];

    // The planner works from statistics, and never sees the rows again.
    let mut words = vec![0; Statistics::DEFAULT_WORDS];
    let mut scratch = vec![0; Statistics::scratch_words(day.len())];
    let statistics = Statistics::collect(&columns, &mut words, &mut scratch)?;

    // Ask for the shape that suits the typical query: some month, some country, and a tenth of the
    // prices.
    let typical = [
        Predicate::selectivity(DAY, 0.03),
        Predicate::some_equality(COUNTRY),
        Predicate::selectivity(PRICE, 0.1),
    ];
    let costs = Costs::default();
    let workload = [(1.0, typical)];
    let advisor = Advisor::new(&statistics, &costs);
    let mut scratch = vec![0; advisor.scratch_words(workload)];
    let shape = advisor.advise(workload, &mut scratch)?.shape;

    // An estimator knows the size of the index before it is built.
    let mut memory = vec![0; Estimator::words(&statistics, &shape)];
    let estimator = Estimator::new(&statistics, &shape, &costs, &mut memory)?;
    let owned = OwnedIndex::build(&columns, Some(&shape))?;
    let index = owned.index();
    println!("{shape:?}");
    println!("{} bytes predicted, {} built", estimator.image_bytes(), index.bytes().len());

    // Estimate one real query, and then run it.
    let query = [
        Predicate::between(DAY, 500, 529),
        Predicate::is_in(COUNTRY, Column::strs(&["DE", "JP"])),
        Predicate::ge(PRICE, 450.0),
    ];
    let mut scratch = vec![0; statistics.estimate_words(query)];
    let estimate = estimator.estimate(query, &mut scratch)?;

    let mut scratch = vec![0; index.window_words(query)];
    let start = Instant::now();
    let mut cursor = index.window(query, &mut scratch)?.cursor();
    let mut ids = [0; 1024];
    let mut orders = 0;
    let mut revenue = 0.0;
    while let found @ 1.. = cursor.next_batch(&mut ids) {
        orders += found;
        revenue += ids[..found].iter().map(|&id| f64::from(price[id as usize])).sum::<f64>();
    }
    let time = start.elapsed();
    println!("{:.0} orders predicted, {orders} found in {time:.0?}", estimate.matches);
    println!("revenue {revenue:.2}");
    Ok(())
}
