//! One wide table on every engine.

use elf_benches::aligned::Aligned;
use elf_benches::elf::{Elf, Predicates, WINDOW_WORDS, image_of, wide_columns};
use elf_benches::peers::{GeoIndex, KdTree, Kernel, Zones, queried_columns};
use elf_benches::planning::{collect_of, consult, describe};
use elf_benches::race::{Entrant, Pace, Race, Times};
use elf_benches::report::{Report, geomean, median, print_head, print_row, rounded};
use elf_benches::selector::Selector;
use elf_benches::wide::{Query, Table, Workload, oracle};
use elf_nostd::planner::{Advisor, Costs, Statistics};
use elf_nostd::{Index, Shape, Trace};

use crate::Result;
use crate::build::{Build, sort_seconds};
use crate::tuned::Tuned;

/// Elf's entrants, and those that they are compared with.
const SHAPES: [&str; 2] = ["default", "advised"];
const ELVES: [&str; 3] = [SHAPES[0], SHAPES[1], "table"];
const PEERS: [&str; 4] = ["alone", "kdtree", "zones", "geo-index"];

/// A title, and what it counts in a trace.
type Work = (&'static str, fn(&Trace) -> u64);

const WORK: [Work; 7] = [
    ("matches", |trace| trace.matches),
    ("lists", |trace| trace.visits().iter().sum::<u64>() - trace.monolists().iter().sum::<u64>()),
    ("runs", |trace| trace.runs),
    ("spans", |trace| trace.spans),
    ("blocks", |trace| trace.blocks),
    ("probes", |trace| trace.probes),
    ("hits", |trace| trace.hits),
];

/// How much of a workload is run. Queries are counted for each kind.
struct Effort {
    pace: Pace,
    builds: usize,
    peer_tuning: usize,
    measured: usize,
    checked: usize,
    traced: usize,
}

impl Effort {
    const ALL: usize = usize::MAX;
    const FULL: Self = Self {
        pace: Pace { rounds: 11, ..Pace::FULL },
        builds: 3,
        peer_tuning: Self::ALL,
        measured: Self::ALL,
        checked: Self::ALL,
        traced: Self::ALL,
    };
    const QUICK: Self = Self {
        pace: Pace::QUICK,
        builds: 1,
        peer_tuning: 5,
        measured: 200,
        checked: 3,
        traced: 50,
    };
}

/// What one table adds to the figures over all tables.
pub struct Outcome {
    pub kinds: Vec<Times>,
    build_over_sort: f64,
    tune_over_build: f64,
}

pub fn measure(workload: &Workload, quick: bool, report: &mut Report) -> Result<Outcome> {
    let (Workload { table, kinds }, tuning) = (workload, workload.tuning());
    let effort = if quick { Effort::QUICK } else { Effort::FULL };
    println!("\n# {}: {} rows", table.name, table.rows());
    let (words, costs) = (collect_of(&wide_columns(table)), Costs::default());
    let advisor = Advisor::new(&Statistics::open(&words)?, &costs);
    let advised = consult(advisor, &tuning).shape;
    let default = Built::new(table, SHAPES[0], None, effort.builds, report)?;
    let advised = Built::new(table, SHAPES[1], Some(advised), effort.builds, report)?;
    let indexes = [Index::open(&default.image)?, Index::open(&advised.image)?];
    print_code_bits(table, &indexes);
    let tuned = Tuned::new(table, &tuning, effort.builds)?;
    tuned.describe(workload, effort.pace, report)?;
    let alone = kinds.iter().map(|kind| consult(advisor, &kind.tuning).shape);
    let alone = Vec::from_iter(alone.map(|shape| image_of(&wide_columns(table), Some(&shape))));

    let tuning = &tuning[..effort.peer_tuning.min(tuning.len() / kinds.len()) * kinds.len()];
    let kdtree = KdTree::tuned(&table.ranks, tuning, Kernel::best());
    println!("\nkdtree: leaves of {}", kdtree.leaf_size());
    let mut entrants = vec![
        Entrant::new(SHAPES[0], Elf::new(indexes[0])),
        Entrant::new(SHAPES[1], Elf::new(indexes[1])),
        Entrant::new("table", Selector::new(&tuned.table, 0)),
        Entrant::new("kdtree", kdtree),
        Entrant::new("zones", Zones::new(&table.ranks, &queried_columns(tuning), Kernel::best())),
    ];
    let (mut all, mut work, common) = (Vec::new(), Vec::new(), entrants.len());
    for (kind, alone) in kinds.iter().zip(&alone) {
        entrants.truncate(common);
        entrants.push(Entrant::new("alone", Elf::new(Index::open(alone)?)));
        entrants.extend(geo_index(table, &kind.tuning));
        let name = &format!("{}.{}", table.name, kind.name);
        let queries = &kind.measured[..effort.measured.min(kind.measured.len())];
        let race = Race { name, rows: table.rows(), queries, pace: effort.pace };
        race.check(effort.checked, |query| oracle(table, query), &mut entrants)?;
        all.push(race.run(&race.counts(&mut Elf::new(indexes[1])), &mut entrants)?);
        let traced = &queries[..effort.traced.min(queries.len())];
        for (shape, index) in SHAPES.iter().zip(indexes) {
            work.push((format!("{}, {shape}", kind.name), mean_work(index, traced)?));
        }
    }
    print_head("mean work", &WORK.map(|(title, _)| title));
    work.iter().for_each(|(name, means)| print_row(name, means.map(rounded)));
    print_times(&all, report);

    let bytes = indexes.iter().map(|index| index.bytes().len()).fold(0, usize::max);
    report.add(format!("{}.bytes-per-row", table.name), bytes as f64 / table.rows() as f64);
    if let Some(worst) = ratios(&all, "geo-index", "advised").into_iter().reduce(f64::min) {
        report.add(format!("{}.boxes.vs-geo-index", table.name), worst);
    }
    compare(table.name, &all, report);
    let build_over_sort = default.over_sort.max(advised.over_sort);
    Ok(Outcome { kinds: all, build_over_sort, tune_over_build: tuned.tune_over_build() })
}

/// The figures over all tables.
pub fn summarise(tables: &[Outcome], report: &mut Report) {
    println!();
    compare("wide", tables.iter().flat_map(|table| &table.kinds), report);
    let slowest = tables.iter().map(|table| table.build_over_sort).fold(0.0, f64::max);
    report.add("wide.worst.build-over-sort", slowest);
    let slowest = tables.iter().map(|table| table.tune_over_build).fold(0.0, f64::max);
    report.add("wide.table.worst.tune-over-build", slowest);
}

/// `geo-index`, if the kind of query of `tuning` is a box on a map.
fn geo_index<'a>(table: &'a Table, tuning: &[Query]) -> Option<Entrant<'a, Query>> {
    let queried = queried_columns(tuning);
    let find = |name: &str| queried.iter().copied().find(|&at| table.ranks.names[at] == name);
    let map = [find("longitude")?, find("latitude")?];
    Some(Entrant::new("geo-index", GeoIndex::tuned(&table.ranks, map, tuning)))
}

/// An image, and its build's time as a multiple of a sort's.
struct Built {
    image: Aligned<u64>,
    over_sort: f64,
}

impl Built {
    fn new(
        table: &Table,
        name: &str,
        shape: Option<Shape>,
        rounds: usize,
        report: &mut Report,
    ) -> Result<Self> {
        let (mut build, rows) = (Build::new(wide_columns(table), shape)?, table.rows());
        let (mut sorts, mut builds) = (Vec::new(), Vec::new());
        for _ in 0..rounds {
            sorts.push(sort_seconds(rows));
            builds.push(build.seconds()?);
        }
        let (image, seconds, sort) = (build.image()?, median(&builds), median(&sorts));
        println!("\n{name}: {}", describe(&Index::open(&image)?.shape(), &table.ranks.names));
        for (figure, value) in [
            ("bytes-per-row", size_of_val(&*image) as f64 / rows as f64),
            ("peak-bytes-per-row", build.peak_bytes()? as f64 / rows as f64),
            ("build-ms", seconds * 1e3),
            ("sort-ms", sort * 1e3),
            ("build-over-sort", seconds / sort),
        ] {
            report.add(format!("{}.{name}.{figure}", table.name), value);
        }
        Ok(Self { image, over_sort: seconds / sort })
    }
}

fn print_code_bits(table: &Table, indexes: &[Index<'_>]) {
    print_head("code bits", &[&SHAPES[..], &["of a rank", "distinct"]].concat());
    for (column, (name, order)) in table.ranks.names.iter().zip(&table.orders).enumerate() {
        let bits = indexes.iter().filter_map(|index| Some(index.column_info(column)?.code_bits));
        let distinct = order.examples.len() as u32;
        print_row(name, bits.chain([distinct.next_power_of_two().ilog2(), distinct]));
    }
}

fn mean_work(index: Index<'_>, queries: &[Query]) -> Result<[f64; WORK.len()]> {
    let (mut sums, mut scratch) = ([0; WORK.len()], [0; WINDOW_WORDS]);
    for query in queries {
        let trace = index.window(query.predicates(), &mut scratch)?.trace();
        sums.iter_mut().zip(WORK).for_each(|(sum, (_, count))| *sum += count(&trace));
    }
    Ok(sums.map(|sum| sum as f64 / queries.len() as f64))
}

fn print_times(all: &[Times], report: &mut Report) {
    let engines = [&ELVES[..], &PEERS].concat();
    let leads = ELVES.map(|shape| format!("kd/{}", &shape[..3]));
    print_head("µs", &[&engines[..], &leads.each_ref().map(String::as_str)].concat());
    for times in all {
        times.record(report);
        let micros = engines.iter().map(|engine| times.micros(engine));
        let cells = micros.chain(ELVES.map(|shape| times.over("kdtree", shape)));
        print_row(&times.workload, cells.map(|cell| cell.map(rounded).unwrap_or_default()));
    }
    println!();
}

/// The time of `peer` divided by that of `shape`, for each kind that both ran.
fn ratios<'a>(kinds: impl IntoIterator<Item = &'a Times>, peer: &str, shape: &str) -> Vec<f64> {
    kinds.into_iter().filter_map(|times| times.over(peer, shape)).collect()
}

fn compare<'a>(name: &str, all: impl IntoIterator<Item = &'a Times> + Clone, report: &mut Report) {
    let over_alone = geomean(&ratios(all.clone(), "table", "alone"));
    report.add(format!("{name}.table.geomean.over-alone"), over_alone);
    for shape in ELVES {
        for peer in ["kdtree", "zones"] {
            let ratios = ratios(all.clone(), peer, shape);
            report.add(format!("{name}.{shape}.geomean.vs-{peer}"), geomean(&ratios));
            let worst = ratios.into_iter().fold(f64::MAX, f64::min);
            report.add(format!("{name}.{shape}.worst.vs-{peer}"), worst);
        }
    }
}
