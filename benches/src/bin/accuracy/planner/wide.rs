//! Rows, time and size on the wide tables, however few rows match.

use elf_benches::elf::{Predicates, WINDOW_WORDS, image_of, wide_columns};
use elf_benches::peers::{Engine, Ranks, SLACK};
use elf_benches::planning::{calibrate, collect_of, consult, describe};
use elf_benches::plot::{Axis, Plot};
use elf_benches::report::{Report, median, print_head, print_row, rounded};
use elf_benches::wide::{NAMES, Part, Query, Table, Workload};
use elf_nostd::Index;
use elf_nostd::planner::{Advisor, Costs, Estimator, Statistics};
use fastrand::Rng;

use super::pairs::{Pairs, usual};
use super::{ESTIMATE_WORDS, Place, largest, nanoseconds, time_each};
use crate::Result;
use crate::choice::Choice;

pub const TIME: &str = "wide-time";
pub const EXPERIMENTS: [&str; 2] = ["wide-rows", TIME];

/// Of each kind, and how many of those are timed.
const QUERIES: usize = 400;
const TIMED: usize = 80;
const PASSES: usize = 5;

/// The plot has one in so many of the timed queries.
const PLOTTED: usize = 5;

type Figures = Vec<(String, f64)>;

/// The queries of one kind, or the random ones.
struct Group {
    name: &'static str,
    queries: Vec<Query>,
}

/// Reports each table's figures, and as `wide` the worst of them.
pub fn run(report: &mut Report, choice: &Choice) -> Result {
    let mut tables = Vec::new();
    let mut plot = Plot::new(Axis::LogOfAny("measured, µs"), Axis::LogOfAny("predicted, µs"));
    for name in NAMES {
        let chosen = EXPERIMENTS.map(|experiment| choice.has_on(experiment, name));
        if chosen.contains(&true) {
            let figures = measure(&Workload::load(name)?, chosen, &mut plot)?;
            figures
                .iter()
                .for_each(|(figure, x)| report.add(format!("planner.{name}.{figure}"), *x));
            tables.push(figures);
        }
    }
    for (i, (figure, _)) in tables.get(NAMES.len() - 1).into_iter().flatten().enumerate() {
        report.add(format!("wide.{figure}"), largest(tables.iter().map(|figures| figures[i].1)));
    }
    if NAMES.iter().all(|name| choice.has_on(TIME, name)) {
        plot.line("equal", [(0.3, 0.3), (3e3, 3e3)]);
        plot.write("predicted")?;
    }
    Ok(())
}

fn measure(
    workload: &Workload,
    [has_rows, has_time]: [bool; 2],
    plot: &mut Plot,
) -> Result<Figures> {
    let Workload { table, kinds } = workload;
    let (columns, mut rng, mut words) = (wide_columns(table), Rng::with_seed(2), Vec::new());
    let collecting = nanoseconds(|| words = collect_of(&columns));
    let statistics = Statistics::open(&words)?;
    let kind = |name, queries: &[Query]| Group { name, queries: queries[..QUERIES].to_vec() };
    let mut groups = Vec::from_iter(kinds.iter().map(|k| kind(k.name, &k.measured)));
    let random = (0..QUERIES * kinds.len()).map(|_| random_query(table, &mut rng));
    groups.push(Group { name: "random", queries: random.collect() });

    let (mut default, mut advice) = (None, None);
    let building = nanoseconds(|| default = Some(image_of(&columns, None)));
    let (costs, tuning) = (Costs::default(), workload.tuning());
    let advising =
        nanoseconds(|| advice = Some(consult(Advisor::new(&statistics, &costs), &tuning)));
    let shape = advice.ok_or("no advice")?.shape;
    println!("\n# {}: {statistics:?}\n{}", table.name, describe(&shape, &table.ranks.names));
    let images = [default.ok_or("no image")?, image_of(&columns, Some(&shape))];
    let indexes = [Index::open(&images[0])?, Index::open(&images[1])?];

    let (mut size, mut estimating) = (Pairs::default(), Vec::new());
    for index in indexes {
        let mut memory = vec![0; Estimator::words(&statistics, &index.shape())];
        let estimator = Estimator::new(&statistics, &index.shape(), &costs, &mut memory)?;
        size.0.push((estimator.image_bytes() as f64, index.bytes().len() as f64));
        let (queries, mut scratch) = (Vec::from_iter(timed(&groups)), vec![0; ESTIMATE_WORDS]);
        estimating
            .extend(time_each(&queries, |q| estimator.estimate(q.predicates(), &mut scratch)));
    }
    let mut figures = vec![
        ("size.worst-q-error".into(), size.q_error(1.0)),
        ("estimate.median-us".into(), median(&estimating) / 1e3),
        ("collect-over-build".into(), collecting / building),
        ("advise-ms".into(), advising / 1e6),
    ];
    if has_rows {
        figures.extend(rows(table, &statistics, indexes[0], &groups)?);
    }
    if has_time {
        let mut place = Place::for_all(images.iter())?;
        let times = time(&statistics, indexes, &mut place, &groups, &tuning)?;
        figures.extend(quantiles("time", &times));
        let plotted = times.0.iter().step_by(PLOTTED);
        plot.dots(
            table.name,
            plotted.map(|(predicted, measured)| (measured / 1e3, predicted / 1e3)),
        );
    }
    Ok(figures)
}

/// On 1 to 5 columns and around one row: a third equalities, the rest windows of 0.01% to 50%.
fn random_query(table: &Table, rng: &mut Rng) -> Query {
    let mut names = Vec::from_iter(table.ranks.names.iter().map(String::as_str));
    rng.shuffle(&mut names);
    names.truncate(rng.usize(1..=5));
    let mut part = || match rng.u8(..3) {
        0 => Part::Equal,
        _ => Part::Window(0.5 * 5_000_f64.powf(-rng.f64())),
    };
    let parts = Vec::from_iter(names.into_iter().map(|name| (name, part())));
    Query::draw(table, &parts, rng)
}

fn timed(groups: &[Group]) -> impl Iterator<Item = &Query> {
    groups.iter().flat_map(|group| &group.queries[..group.queries.len() * TIMED / QUERIES])
}

fn rows(
    table: &Table,
    statistics: &Statistics<'_>,
    index: Index<'_>,
    groups: &[Group],
) -> Result<Figures> {
    // As many rows as the statistics' budget holds, at four bytes for a value.
    let (mut rng, sampled) =
        (Rng::with_seed(3), 2 * Statistics::DEFAULT_WORDS / table.values.len());
    let sample = rng.choose_multiple(0..table.rows(), sampled);
    let (mut scratch, mut window) = (vec![0; ESTIMATE_WORDS], [0; WINDOW_WORDS]);
    let mut all: [Pairs; 3] = Default::default();
    print_head("q-error of rows", &["median", "p95", "p99"]);
    for Group { name, queries } in groups {
        for query in queries {
            let matches = index.window(query.predicates(), &mut window)?.count() as f64;
            let estimates = [
                statistics.estimate_rows(query.predicates(), &mut scratch)?,
                independent(table, &query.ranks),
                scaled_up(table, &sample, &query.ranks),
            ];
            for (pairs, estimate) in all.iter_mut().zip(estimates) {
                pairs.0.push((estimate.max(1.0), matches.max(1.0)));
            }
        }
        let own = Pairs(all[0].0[all[0].0.len() - queries.len()..].to_vec());
        print_row(name, [0.5, 0.95, 0.99].map(|q| rounded(own.q_error(q))));
    }
    let names = ["rows", "independence.rows", "sample.rows"];
    Ok(names.iter().zip(&all).flat_map(|(name, pairs)| quantiles(name, pairs)).collect())
}

fn quantiles(name: &str, pairs: &Pairs) -> [(String, f64); 3] {
    [("median", 0.5), ("p95", 0.95), ("p99", 0.99)]
        .map(|(title, q)| (format!("{name}.{title}-q-error"), pairs.q_error(q)))
}

/// The rows that would match if the columns were independent, from their true selectivities.
fn independent(table: &Table, query: &Ranks) -> f64 {
    let share = |column: usize, low: i32, high: i32| {
        let starts = &table.orders[column].starts;
        let start = |rank: i32| starts[(rank as usize).min(starts.len() - 1)];
        f64::from(start(high + 1) - start(low)) / table.rows() as f64
    };
    let ranges = query.bounds.iter().map(|bound| share(bound.column, bound.low, bound.high));
    let list = query.list.iter().map(|l| l.values.iter().map(|&v| share(l.column, v, v)).sum());
    ranges.chain(list).product::<f64>() * table.rows() as f64
}

/// The matches among the rows of `sample`, scaled to the table.
fn scaled_up(table: &Table, sample: &[usize], query: &Ranks) -> f64 {
    let passes = |&&row: &&usize| {
        let rank = |column: usize| table.ranks.columns[column][row];
        query.bounds.iter().all(|bound| (bound.low..=bound.high).contains(&rank(bound.column)))
            && query.list.iter().all(|list| list.values.contains(&rank(list.column)))
    };
    (sample.iter().filter(passes).count() * table.rows()) as f64 / sample.len() as f64
}

/// In the default and the advised shape. Each pass has a calibration of its own.
fn time(
    statistics: &Statistics<'_>,
    indexes: [Index<'_>; 2],
    place: &mut Place,
    groups: &[Group],
    warm_up: &[Query],
) -> Result<Pairs> {
    let (mut scratch, mut out) = (vec![0; ESTIMATE_WORDS], vec![1; indexes[0].rows() + SLACK]);
    let (mut predicted, mut measured) = (vec![Vec::new(); PASSES], vec![Vec::new(); PASSES]);
    for (predicted, measured) in predicted.iter_mut().zip(&mut measured) {
        let costs = calibrate();
        for index in indexes {
            let mut memory = vec![0; Estimator::words(statistics, &index.shape())];
            let estimator = Estimator::new(statistics, &index.shape(), &costs, &mut memory)?;
            for query in timed(groups) {
                predicted.push(estimator.estimate(query.predicates(), &mut scratch)?.nanoseconds);
            }
            let mut engine = place.load(index.words())?;
            for query in warm_up {
                engine.search(query, &mut out);
            }
            measured.extend(timed(groups).map(|q| nanoseconds(|| engine.search(q, &mut out))));
        }
    }
    let pair = |query: usize| (usual(&predicted, query), usual(&measured, query));
    let all = Pairs((0..measured[0].len()).map(pair).collect());

    print_head("time", &["predicted", "µs", "median q", "p95 q"]);
    let mut rest = all.0.iter().copied();
    for (shape, group) in
        ["default", "advised"].iter().flat_map(|s| groups.iter().map(move |g| (s, g)))
    {
        let own = Pairs(rest.by_ref().take(group.queries.len() * TIMED / QUERIES).collect());
        let (predicted, measured): (Vec<_>, Vec<_>) = own.0.iter().copied().unzip();
        let cells = [
            median(&predicted) / 1e3,
            median(&measured) / 1e3,
            own.q_error(0.5),
            own.q_error(0.95),
        ];
        print_row(&format!("{}, {shape}", group.name), cells.map(rounded));
    }
    Ok(all)
}
