//! Values by id: `Table::get` against a fetch from plain columns.

use std::hint::black_box;
use std::iter::repeat_with;
use std::time::Instant;

use elf_benches::race::{Race, entrant};
use elf_benches::run::{Run, Summary};
use elf_benches::wide;
use elf_nostd::Table;
use fastrand::Rng;

use crate::Result;
use crate::batch::Batch;

pub const TABLE: &str = "sales";
const COLUMNS: [&str; 2] = ["customer", "price"];

/// The ids of one call, which fit one batch.
const IDS: usize = 1_000;

/// So many calls touch most of both columns before any is repeated.
const CALLS: usize = 1_000;

pub fn measure(source: &wide::Table, table: &Table<'_>, run: &mut Run) -> Result {
    let columns = COLUMNS.map(|name| source.column(name));
    let plain = columns.map(|column| &source.values[column]);
    let mut rng = Rng::with_seed(1);
    let draw = || Vec::from_iter(repeat_with(|| rng.u64(..table.rows())).take(IDS));
    let calls = Vec::from_iter(repeat_with(draw).take(CALLS));

    let get = |ids: &[u64], [first, second]: &mut [Batch; 2]| {
        let mut rows = table.get(ids, &columns).expect("sound ids");
        rows.read(&mut [first.output(columns[0]), second.output(columns[1])])
            .expect("sound outputs")
    };
    let fetch = |ids: &[u64], batches: &mut [Batch; 2]| {
        batches.iter_mut().zip(plain).for_each(|(batch, plain)| batch.fetch(plain, ids));
        black_box(batches);
        ids.len()
    };
    let mut got = plain.map(Batch::new);
    let mut fetched = plain.map(Batch::new);

    // The first call builds the map from ids to positions.
    let start = Instant::now();
    get(&calls[0], &mut got);
    let first_millis = start.elapsed().as_secs_f64() * 1e3;

    for (number, ids) in calls.iter().enumerate() {
        let is_complete = get(ids, &mut got) == fetch(ids, &mut fetched);
        if !is_complete || !got.iter().zip(&fetched).all(|(a, b)| a.values(IDS).eq(b.values(IDS))) {
            return Err(format!("get is wrong on call {number}").into());
        }
    }

    let race = Race { name: "table.get.sales", rows: IDS, queries: &calls, pace: run.effort.pace };
    let mut entrants = [
        entrant("elf", |ids: &Vec<u64>, _| get(ids, &mut got)),
        entrant("fetch", |ids: &Vec<u64>, _| fetch(ids, &mut fetched)),
    ];
    let times = race.run(&[IDS; CALLS], &mut entrants)?;
    println!();
    run.report.add(format!("{}.first-call-ms", race.name), first_millis);
    for &(engine, micros) in &times.micros {
        run.report.add(format!("{}.{engine}.us", race.name), micros);
    }
    let ratio = times.over("elf", "fetch").ok_or("both have run")?;
    run.add("table.get.over-fetch", Summary::Highest, TABLE, ratio);
    Ok(())
}
