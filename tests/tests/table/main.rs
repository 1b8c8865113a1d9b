//! `Table`, against a plain list of rows.

mod changes;
mod fickle;
mod groups;
mod history;
mod int128;
mod memory;
mod pages;
mod planning;
mod rollups;
mod routing;
mod saved;
mod threads;
mod tuning;

use elf_nostd::{ColumnType, Level, Shape};
use elf_tests::live::{Live, Meter, Model};
use elf_tests::oracle::{Clause, Test};
use elf_tests::table::{Datum, Values};
use fastrand::Rng;

/// Two narrow columns, two wide ones, and strings with nulls.
fn sales(rows: usize) -> Vec<Values> {
    let rng = &mut Rng::with_seed(1);
    let mut ints = |kind, end: u32| Values::ints(kind, (0..rows).map(|_| rng.u32(..end)));
    let [a, b, c, d] = [7, 30, 1 << 20, 1 << 30].map(|end| ints(ColumnType::U32, end));
    let name = |row| (row % 9 > 0).then(|| Datum::Bytes(format!("n{}", rng.u8(..)).into()));
    vec![a, b, c, d, Values::new(ColumnType::Bytes, (0..rows).map(name).collect())]
}

/// A table of the first `rows` of `sales(all)`, with an order on the narrow columns and the strings.
fn ordered(all: usize, rows: usize, meter: &Meter) -> (Live, Model) {
    let mut model = Model::new(sales(all), 0);
    let shape = Shape::new(&[Level::new(1, 300), Level::new(0, 64)], 64).unwrap();
    let mut table = elf_tests::live::saved::empty(&model.rows, 0, &[(0b10011, shape)], meter);
    model.append(&mut table, rows);
    (table, model)
}

fn between(column: usize, low: i128, high: i128) -> Clause {
    let [low, high] = [low, high].map(|n| std::ops::Bound::Included(Datum::Int(n)));
    Test::Range(low, high).on(column)
}

/// Checks all rows, and a random query.
fn check(rng: &mut Rng, table: &Live, model: &Model) {
    let query = elf_tests::random::query(rng, &model.rows);
    model.check(rng, table, &[query]);
    model.check(rng, table, &[vec![]]);
}
