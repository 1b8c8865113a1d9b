//! A generated table with the habits of real ones: bursts, skew, sparse ids, sentinels and URLs.

use std::collections::HashSet;
use std::f64::consts::TAU;
use std::iter::repeat_with;

use fastrand::Rng;

use super::table::Table;
use super::values::Values::{Float, Int, Text};

const SHOPS: usize = 500;
const CUSTOMERS: usize = 500_000;
const PRODUCTS: usize = 80_000;
const PAGES: usize = 200_000;
const CHANNELS: [&str; 4] = ["app", "phone", "store", "web"];

/// Seconds since 1970.
const FIRST_SALE: i64 = 1_700_000_000;
const END_OF_9999: i64 = 253_402_300_799;
const DAY: i64 = 86_400;

/// `rows` sales in order of time, the same on every run.
pub fn sales(rows: usize) -> Table {
    let rng = &mut Rng::with_seed(11);
    let seconds = bursts(rows, rng);
    let shops = distinct(SHOPS, || rng.i64(1..=SHOPS as i64));
    let customers = distinct(CUSTOMERS, || rng.i64(..));
    let products = distinct(PRODUCTS, || rng.i64(0..1 << 25));
    let list_prices: Vec<f64> = repeat_with(|| (3.0 + normal(rng)).exp()).take(PRODUCTS).collect();
    let pages = distinct(PAGES, || page(rng));

    let pick = |ids: &[i64], places: &[usize]| Int(places.iter().map(|&at| ids[at]).collect());
    let sold = zipf(PRODUCTS, rows, rng);
    let price =
        sold.iter().map(|&product| cents(list_prices[product] * (0.05 * normal(rng)).exp()));
    let price = Float(price.collect());
    let rebate = |_| if rng.f64() < 0.85 { 0.0 } else { cents((0.5 + normal(rng)).exp()) };
    let rebate = Float((0..rows).map(rebate).collect());
    let expiry = |&second: &i64| match rng.f64() < 0.03 {
        true => END_OF_9999,
        false => second + rng.i64(DAY..=730 * DAY),
    };
    let valid_until = Int(seconds.iter().map(expiry).collect());
    let columns = vec![
        ("receipt", Int((0..rows as i64).map(|row| 10_000_000 + row / 3).collect())),
        ("quantity", Int((0..rows).map(|_| 1 + i64::from(rng.u16(..).trailing_zeros())).collect())),
        ("channel", Text((0..rows).map(|_| CHANNELS[rng.usize(..CHANNELS.len())]).collect())),
        ("weight", Float((0..rows).map(|_| cents(normal(rng).exp())).collect())),
        ("time", Int(seconds.iter().map(|second| second * 1_000_000_000).collect())),
        ("shop", pick(&shops, &zipf(SHOPS, rows, rng))),
        ("customer", pick(&customers, &zipf(CUSTOMERS, rows, rng))),
        ("product", pick(&products, &sold)),
        ("price", price),
        ("rebate", rebate),
        ("valid_until", valid_until),
        ("page", Text(zipf(PAGES, rows, rng).into_iter().map(|at| &pages[at]).collect())),
    ];
    Table::new("sales", columns)
}

/// Rising seconds. About every thousandth row changes the pace, to between 20 rows a second and
/// one in 50 seconds.
fn bursts(rows: usize, rng: &mut Rng) -> Vec<i64> {
    let (mut clock, mut mean_gap) = (0.0, 1.0);
    let next = || {
        if rng.u32(..1_000) == 0 {
            mean_gap = 0.05 * 1_000_f64.powf(rng.f64());
        }
        clock -= mean_gap * (1.0 - rng.f64()).ln();
        FIRST_SALE + clock as i64
    };
    repeat_with(next).take(rows).collect()
}

/// A URL in one of 4,000 folders.
fn page(rng: &mut Rng) -> String {
    let (department, shelf, item) = (rng.u32(..40), rng.u32(..100), rng.u32(..1 << 24));
    format!("https://shop.example/catalogue/department-{department}/shelf-{shelf}/{item:06x}.html")
}

/// `rows` places below `count`, of which the `k`th has a chance in proportion to `1 / k`.
fn zipf(count: usize, rows: usize, rng: &mut Rng) -> Vec<usize> {
    let add = |sum: &mut f64, k: usize| {
        *sum += 1.0 / k as f64;
        Some(*sum)
    };
    let sums: Vec<f64> = (1..=count).scan(0.0, add).collect();
    let place = |share: f64| sums.partition_point(|&sum| sum < share * sums[count - 1]);
    repeat_with(|| rng.f64()).map(place).take(rows).collect()
}

/// The first `count` different results of `draw`.
fn distinct<T: Clone + Eq + std::hash::Hash>(count: usize, draw: impl FnMut() -> T) -> Vec<T> {
    let mut seen = HashSet::new();
    repeat_with(draw).filter(|value| seen.insert(value.clone())).take(count).collect()
}

/// A standard normal variate, by the Box–Muller transform.
fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos()
}

/// `amount` to two decimals, and at least 0.01.
fn cents(amount: f64) -> f64 {
    (amount * 100.0).round().max(1.0) / 100.0
}
