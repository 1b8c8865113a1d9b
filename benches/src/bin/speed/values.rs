//! The workloads whose answers are values: Elf, against ids and a fetch by id, and against a scan.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use elf_benches::aligned::Aligned;
use elf_benches::elf::{self, Elf, Predicates, WINDOW_WORDS, wide_columns};
use elf_benches::peers::{Engine, Kernel, Scan, gather, largest, sum_of_products};
use elf_benches::planning::{advise_on, describe};
use elf_benches::race::{Entrant, Pace, Race, entrant};
use elf_benches::report::Report;
use elf_benches::table::Table;
use elf_benches::wide::{self, Kind, Part, Template, Values};
use elf_benches::workload::{Bound, Query, Workload, oracle};
use elf_nostd::{Column, Index, Output, Sort, Sum};
use fastrand::Rng;

use crate::Result;

/// The rows of a batch of values.
const BATCH: usize = 1_024;
const TOP: usize = 10;
const QUARTER: Template =
    Template { name: "top", parts: &[("origin", Part::Equal), ("date", Part::Window(0.25))] };

struct Bench<'r> {
    quick: bool,
    report: &'r mut Report,
}

pub fn measure(quick: bool, report: &mut Report) -> Result {
    let (mut bench, lineitem) = (Bench { quick, report }, Rc::new(Table::priced_lineitem(1.0)?));
    bench.q6_sum(&Workload::on("tpch-q6", lineitem.clone()))?;
    bench.q19_union(&lineitem)?;
    drop(lineitem);
    let flights = wide::Workload::load("flights-3m")?;
    let quarters = Kind::draw(&flights.table, &QUARTER, &mut Rng::with_seed(1));
    bench.top(&flights.table, &quarters)?;
    bench.sum(&flights.table, &flights.kinds[0])
}

impl Bench<'_> {
    fn q6_sum(&mut self, workload: &Workload) -> Result {
        let Workload { table, tuning, measured, .. } = workload;
        let image = advised(&elf::columns(table), &table.names, tuning);
        let (index, mut scratch) = (Index::open(&image)?, [0; WINDOW_WORDS]);
        let read = ["extendedprice", "discount"].map(|name| table.column(name));
        let plain = read.map(|column| &table.columns[column][..]);
        // A price in cents times a discount in hundredths has under 31 bits.
        let add =
            |sum: usize, [price, discount]: [i32; 2]| sum + (price * discount) as u32 as usize;

        let (mut prices, mut discounts) = (Aligned::zeroed(BATCH), Aligned::zeroed(BATCH));
        let kernel = Kernel::best();
        let batches = |query: &Query, _: &mut [u32]| {
            let window = index.window(query.predicates(), &mut scratch).expect("a sound query");
            let (mut reader, mut sum) = (window.reader(), 0);
            while let rows @ 1.. = reader
                .read(&mut [
                    Output::new(read[0], &mut prices),
                    Output::new(read[1], &mut discounts),
                ])
                .expect("sound outputs")
            {
                sum += sum_of_products(kernel, [&prices[..rows], &discounts[..rows]]);
            }
            sum
        };
        let (mut ids, mut scan) = (Elf::new(index), Scan::new(table, &workload.columns(), kernel));
        let entrants = &mut [
            entrant("elf", batches),
            entrant("gather", |query, out| gather(rows(&mut ids, query, out), plain, 0, add)),
            entrant("scan", |query, out| gather(rows(&mut scan, query, out), plain, 0, add)),
        ];
        self.race("tpch-q6-sum", table.rows(), measured, entrants, |query| {
            let product =
                |id| plain.map(|column| column[id as usize] as usize).iter().product::<usize>();
            oracle(table, query).into_iter().map(product).sum()
        })
    }

    fn q19_union(&mut self, table: &Table) -> Result {
        let columns = ["quantity", "shipmode", "shipinstruct"].map(|name| table.column(name));
        let (mut rng, mut seen) = (Rng::with_seed(1), HashSet::new());
        let draws =
            std::iter::repeat_with(|| [1..=10, 10..=20, 20..=30, 0..=6, 0..=3].map(|r| rng.i32(r)));
        let unions = draws.filter(|&draw| seen.insert(draw)).map(|[a, b, c, mode, instruction]| {
            let [mode, instruction] =
                [Bound::equal(columns[1], mode), Bound::equal(columns[2], instruction)];
            [a, b, c]
                .map(|low| Query::new([Bound::new(columns[0], low..=low + 10), mode, instruction]))
        });
        let unions = Vec::from_iter(unions.take(1_100));
        let (tuning, measured) = unions.split_at(100);
        let image = advised(&elf::columns(table), &table.names, tuning.as_flattened());
        let (index, mut scratch) = (Index::open(&image)?, [0; WINDOW_WORDS]);
        let mut scan = Scan::new(table, &columns, Kernel::best());
        let entrants = &mut [
            entrant("elf", |union: &[Query; 3], _| {
                let queries = union.iter().map(Query::predicates);
                index.union(queries, &mut scratch).expect("sound queries").count()
            }),
            entrant("scan", |union, _| scan.count_union(union)),
        ];
        self.race("tpch-q19-union", table.rows(), measured, entrants, |union| {
            let holds =
                |b: &Bound, row: usize| (b.low..=b.high).contains(&table.columns[b.column][row]);
            let matches =
                |&row: &usize| union.iter().any(|q| q.bounds.iter().all(|b| holds(b, row)));
            (0..table.rows()).filter(matches).count()
        })
    }

    fn top(&mut self, table: &wide::Table, kind: &Kind) -> Result {
        let image = advised(&wide_columns(table), &table.ranks.names, &kind.tuning);
        let (index, (column, plain)) = (Index::open(&image)?, integers(table, "delay")?);
        let (mut ids, mut scratch, mut heap) = (Elf::new(index), [0; WINDOW_WORDS], [0; 64]);
        let digest = |delays: [i64; TOP]| {
            let mut hasher = DefaultHasher::new();
            delays.hash(&mut hasher);
            hasher.finish() as usize
        };
        let entrants = &mut [
            entrant("elf", |query: &wide::Query, _| {
                let window = index.window(query.predicates(), &mut scratch).expect("a sound query");
                let mut reader =
                    window.top(Sort::descending(column), TOP, &mut heap).expect("room");
                let mut delays = [i64::MIN; TOP];
                let rows = reader.read(&mut [Output::new(column, &mut delays)]).expect("an output");
                delays[rows..].fill(i64::MIN);
                digest(delays)
            }),
            entrant("gather", |query, out| digest(largest(rows(&mut ids, query, out), plain))),
        ];
        self.race("flights-3m-top", table.rows(), &kind.measured, entrants, |query| {
            let mut delays =
                Vec::from_iter(wide::oracle(table, query).iter().map(|&id| plain[id as usize]));
            delays.sort_unstable();
            digest([(); TOP].map(|()| delays.pop().unwrap_or(i64::MIN)))
        })
    }

    fn sum(&mut self, table: &wide::Table, kind: &Kind) -> Result {
        let image = advised(&wide_columns(table), &table.ranks.names, &kind.tuning);
        let (index, (column, plain)) = (Index::open(&image)?, integers(table, "distance")?);
        let (mut ids, mut scratch) = (Elf::new(index), [0; WINDOW_WORDS]);
        let entrants = &mut [
            entrant("elf", |query: &wide::Query, _| {
                let window = index.window(query.predicates(), &mut scratch).expect("a sound query");
                match window.aggregate(column, &mut []).expect("a column").sum {
                    Some(Sum::Int(sum)) => sum as usize,
                    _ => 0,
                }
            }),
            entrant("gather", |query, out| {
                gather(rows(&mut ids, query, out), [plain], 0, |sum, [miles]| sum + miles as usize)
            }),
        ];
        self.race("flights-3m-sum", table.rows(), &kind.measured, entrants, |query| {
            wide::oracle(table, query).iter().map(|&id| plain[id as usize] as usize).sum()
        })
    }

    /// Times `entrants`, of which Elf is the first. Each answer must be that of the plain loop, or
    /// in a quick run mostly Elf's.
    fn race<Q>(
        &mut self,
        name: &str,
        rows: usize,
        queries: &[Q],
        entrants: &mut [Entrant<'_, Q>],
        oracle: impl Fn(&Q) -> usize,
    ) -> Result {
        let (pace, checked) = if self.quick { (Pace::QUICK, 3) } else { (Pace::FULL, usize::MAX) };
        let race = Race { name, rows, queries, pace };
        let mut answers = race.counts(&mut *entrants[0].engine);
        answers.iter_mut().zip(queries).take(checked).for_each(|(a, query)| *a = oracle(query));
        let times = race.run(&answers, entrants)?;
        for &(engine, micros) in &times.micros {
            self.report.add(format!("{name}.{engine}.us"), micros);
        }
        for peer in times.engines().skip(1) {
            self.report
                .add(format!("{name}.vs-{peer}"), times.ratio(peer).ok_or("Elf did not run")?);
        }
        Ok(())
    }
}

/// An image of `columns` in the shape advised for `tuning`.
fn advised(columns: &[Column<'_>], names: &[String], tuning: &[impl Predicates]) -> Aligned<u64> {
    let shape = advise_on(columns, tuning).shape;
    println!("\n{}", describe(&shape, names));
    elf::image_of(columns, Some(&shape))
}

fn rows<'o, Q>(engine: &mut impl Engine<Q>, query: &Q, out: &'o mut [u32]) -> &'o [u32] {
    let found = engine.search(query, out);
    &out[..found]
}

/// The position and the values of a column of integers.
fn integers<'t>(table: &'t wide::Table, name: &str) -> Result<(usize, &'t [i64])> {
    match &table.values[table.column(name)] {
        Values::Int(values) => Ok((table.column(name), values)),
        _ => Err(format!("{name} holds no integers").into()),
    }
}
