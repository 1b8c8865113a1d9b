//! Rollups. Each test asserts in how many segments one is taken, since the answer cannot tell.

mod changes;
mod memory;
mod queries;
mod tuning;

use std::sync::LazyLock;

use elf_nostd::ColumnType::{Bytes, F64, I32, I64, U8};
use elf_tests::groups::{FloatBins, Group, Grouping, IntegerBins, Key, Total};
use elf_tests::live::{Live, Model, rollups};
use elf_tests::oracle::Clause;
use elf_tests::table::{Datum, Values};
use fastrand::Rng;

use crate::between;
use crate::groups::segmented;

const SHOP: usize = 0;
const CITY: usize = 1;
const TIME: usize = 2;
const PRICE: usize = 3;
const AMOUNT: usize = 4;

/// The rows of the first segment.
const FIRST: usize = 4_000;

/// Eight shops in four cities or none. No amount comes twice, and some prices are null.
fn purchases(rows: usize) -> Vec<Values> {
    let rng = &mut Rng::with_seed(1);
    let city =
        |row: usize| (!row.is_multiple_of(5)).then(|| Datum::Bytes(format!("c{}", row % 5).into()));
    let shops = Values::ints(U8, (0..rows).map(|_| rng.u8(..8)));
    let times = Values::ints(I64, (0..rows).map(|_| rng.i64(-500_000..500_000)));
    let price = |_| (rng.u8(..9) > 0).then(|| Datum::Float(f64::from(rng.i32(-99..900)) / 100.0));
    vec![
        shops,
        Values::new(Bytes, (0..rows).map(city).collect()),
        times,
        Values::new(F64, (0..rows).map(price).collect()),
        Values::ints(I32, 0..rows as i32),
    ]
}

fn some_shops() -> Vec<Clause> {
    vec![between(SHOP, 2, 6)]
}

fn sums() -> Grouping {
    let totals = [Total::Sum(PRICE), Total::Product(PRICE, AMOUNT), Total::Sum(TIME)];
    Grouping::new(&[Key::Column(CITY)], &totals)
}

fn extremes() -> Grouping {
    Grouping::new(&[Key::Column(CITY)], &[Total::Min(AMOUNT), Total::Max(AMOUNT)])
}

fn histogram() -> Grouping {
    let times = Key::IntegerBins(TIME, IntegerBins { origin: -7, width: 300_000 });
    let prices = Key::FloatBins(PRICE, FloatBins { origin: 1.0, width: 25.0, scale: 10.0 });
    Grouping::new(&[times, prices], &[Total::Sum(AMOUNT)])
}

/// One segment of the `FIRST` of `rows`, with rollups for those three groupings of some shops.
fn tuned_on(rows: Vec<Values>) -> (Live, Model) {
    let (mut table, model) = segmented(rows, &[FIRST]);
    rollups::tune(&mut table, &some_shops(), &[sums(), extremes(), histogram()], u64::MAX).unwrap();
    (table, model)
}

fn tuned() -> (Live, Model) {
    static BOTH: LazyLock<(Live, Model)> = LazyLock::new(|| tuned_on(purchases(5 * FIRST)));
    (BOTH.0.snapshot().unwrap(), BOTH.1.clone())
}

/// The groups of some shops, after asserting that they are right, and that this many `segments`
/// take a rollup for them.
#[track_caller]
fn check(table: &Live, model: &Model, grouping: &Grouping, segments: usize) -> Vec<Group> {
    assert_eq!(rollups::taken(table, &some_shops(), grouping), segments, "{}", table.report());
    model.check_groups(&mut Rng::with_seed(1), table, &[some_shops()], grouping).unwrap()
}

#[track_caller]
fn check_sums(table: &Live, model: &Model, segments: usize) {
    check(table, model, &sums(), segments);
    check(table, model, &histogram(), segments);
}
