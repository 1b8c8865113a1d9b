//! The eight workloads, and the plain loop that every engine's answers are checked against.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::io;
use std::ops::RangeInclusive;
use std::rc::Rc;

use fastrand::Rng;

use crate::table::Table;

/// The name of every workload; those that share a table are neighbours.
pub const NAMES: [&str; 8] =
    ["tpch-q6", "tpch-q19", "tpch-mixed", "point", "flights", "uniform-3", "uniform-8", "thesis-7"];

const TUNING_QUERIES: usize = 100;
const MEASURED_QUERIES: usize = 1_000;
const MEASURED_POINTS: usize = 100_000;
const UNIFORM_ROWS: usize = 5_000_000;
const UNIFORM_VALUES: i32 = 65_000;
const SEED: u64 = 1;

/// `low <= column <= high`, which no null satisfies. An open end is `i32::MIN` or `i32::MAX`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    /// The column's position in the table.
    pub column: usize,
    /// The lowest value that matches.
    pub low: i32,
    /// The highest value that matches.
    pub high: i32,
}

impl Bound {
    /// `column` lies in `values`.
    pub fn new(column: usize, values: RangeInclusive<i32>) -> Self {
        Self { column, low: *values.start(), high: *values.end() }
    }

    /// `column` equals `value`.
    pub fn equal(column: usize, value: i32) -> Self {
        Self::new(column, value..=value)
    }
}

/// A conjunction of bounds.
#[derive(Clone, Debug)]
pub struct Query {
    /// The query's position in its set.
    pub number: usize,
    /// At most one bound for each column.
    pub bounds: Vec<Bound>,
}

impl Query {
    /// A query that belongs to no set.
    pub fn new(bounds: impl Into<Vec<Bound>>) -> Self {
        Self { number: 0, bounds: bounds.into() }
    }
}

/// The ids of the rows that match `query`, ascending, by a plain loop.
pub fn oracle(table: &Table, query: &Query) -> Vec<u32> {
    let holds = |bound: &Bound, row: u32| {
        let value = table.value(bound.column, row as usize);
        value.is_some_and(|value| bound.low <= value && value <= bound.high)
    };
    (0..table.rows() as u32).filter(|&row| query.bounds.iter().all(|b| holds(b, row))).collect()
}

/// A table with two sets of queries. No query occurs twice, within a set or across the two.
pub struct Workload {
    /// One of [`NAMES`].
    pub name: &'static str,
    /// The table, shared with the other workloads on it.
    pub table: Rc<Table>,
    /// The queries that an engine may tune itself on.
    pub tuning: Vec<Query>,
    /// The queries that are timed, in random order.
    pub measured: Vec<Query>,
}

/// Loads workloads, and each of their tables once.
#[derive(Default)]
pub struct Workloads {
    tables: HashMap<&'static str, Rc<Table>>,
}

impl Workloads {
    /// The workload called `name`, the same on every run.
    pub fn load(&mut self, name: &str) -> io::Result<Workload> {
        let unknown = || io::Error::other(format!("no workload {name}: choose from {NAMES:?}"));
        let name = NAMES.into_iter().find(|&known| known == name).ok_or_else(unknown)?;
        let source = if name.starts_with("tpch") || name == "point" { "lineitem" } else { name };
        if !self.tables.contains_key(source) {
            self.tables.insert(source, Rc::new(load_table(source)?));
        }
        Ok(Workload::on(name, self.tables[source].clone()))
    }
}

fn load_table(source: &str) -> io::Result<Table> {
    Ok(match source {
        "lineitem" => Table::lineitem(1.0)?,
        "flights" => Table::flights()?,
        "uniform-3" => Table::uniform(UNIFORM_ROWS, &[UNIFORM_VALUES; 3], SEED + 1),
        "uniform-8" => Table::uniform(UNIFORM_ROWS, &[UNIFORM_VALUES; 8], SEED + 2),
        _ => {
            let mut rng = Rng::with_seed(SEED + 3);
            let cardinalities = [(); 7].map(|()| rng.i32(10..=UNIFORM_VALUES));
            Table::uniform(50_000, &cardinalities, rng.u64(..))
        }
    })
}

/// Draws queries of one kind.
type Template<'a> = Box<dyn Fn(&mut Rng) -> Vec<Bound> + 'a>;

impl Workload {
    /// The queries of the workload `name` on a table of the caller's, such as `lineitem` at
    /// another scale. Panics if the table lacks their columns or has too few distinct queries.
    pub fn on(name: &'static str, table: Rc<Table>) -> Self {
        let (tuning, measured) = {
            let templates = templates(name, &table);
            let (mut rng, mut seen) = (Rng::with_seed(SEED), HashSet::new());
            let mut set = |count| draw(&templates, count, &mut rng, &mut seen);
            let count = if name == "point" { MEASURED_POINTS } else { MEASURED_QUERIES };
            (set(TUNING_QUERIES), set(count))
        };
        Self { name, table, tuning, measured }
    }

    /// The columns that the workload queries, ascending.
    pub fn columns(&self) -> Vec<usize> {
        let bounds = self.tuning.iter().flat_map(|query| &query.bounds);
        Vec::from_iter(BTreeSet::from_iter(bounds.map(|bound| bound.column)))
    }
}

/// `count` queries not yet `seen`, in equal parts from each template, shuffled.
fn draw(
    templates: &[Template],
    count: usize,
    rng: &mut Rng,
    seen: &mut HashSet<Vec<Bound>>,
) -> Vec<Query> {
    let fresh = |template: &Template| {
        let mut attempts = (0..100_000).map(|_| template(rng));
        attempts.find(|bounds| seen.insert(bounds.clone())).expect("too few distinct queries")
    };
    let mut drawn: Vec<_> = templates.iter().cycle().take(count).map(fresh).collect();
    rng.shuffle(&mut drawn);
    // Cloning lays the bounds out in the order that they are read in.
    drawn.iter().cloned().enumerate().map(|(number, bounds)| Query { number, bounds }).collect()
}

fn templates<'a>(name: &str, table: &'a Table) -> Vec<Template<'a>> {
    let window = |name, width| {
        let column = table.column(name);
        let values = table.range(column);
        move |rng: &mut Rng| place(column, &values, width, rng)
    };
    let q6 = || -> Template {
        let year = window("shipdate", 365);
        let (discount, quantity) = (table.column("discount"), table.column("quantity"));
        Box::new(move |rng| {
            let (middle, limit) = (rng.i32(2..=9), rng.i32(24..=25));
            let discounts = Bound::new(discount, middle - 1..=middle + 1);
            vec![year(rng), discounts, Bound::new(quantity, i32::MIN..=limit - 1)]
        })
    };
    let windows = |widths: &[(&'static str, i32)]| -> Template {
        let windows: Vec<_> = widths.iter().map(|&(name, width)| window(name, width)).collect();
        Box::new(move |rng| windows.iter().map(|window| window(rng)).collect())
    };
    let q19 = || windows(&[("quantity", 11), ("shipmode", 1), ("shipinstruct", 1)]);
    match name {
        "tpch-q6" => vec![q6()],
        "tpch-q19" => vec![q19()],
        "tpch-mixed" => {
            let q14 = windows(&[("shipdate", 30)]);
            vec![q6(), q19(), q14, windows(&[("shipmode", 1), ("receiptdate", 365)])]
        }
        "point" => vec![Box::new(|rng| hit(table, rng)), misses(table)],
        "flights" => vec![delays(table)],
        "uniform-3" | "uniform-8" => {
            let side = 0.001f64.powf(1.0 / table.columns.len() as f64);
            vec![boxes(table, move |_| side)]
        }
        "thesis-7" => vec![boxes(table, |rng| 0.2 + 0.8 * rng.f64())],
        _ => panic!("no workload {name}"),
    }
}

/// `width` neighbouring values, anywhere within `values`.
fn place(column: usize, values: &RangeInclusive<i32>, width: i32, rng: &mut Rng) -> Bound {
    let low = rng.i32(*values.start()..=values.end() - (width - 1));
    Bound::new(column, low..=low + (width - 1))
}

/// Bounds on every column, each over the share of its values that `selectivity` draws.
fn boxes(table: &Table, selectivity: impl Fn(&mut Rng) -> f64 + 'static) -> Template<'static> {
    let ranges: Vec<_> = (0..table.columns.len()).map(|column| table.range(column)).collect();
    Box::new(move |rng| {
        let bound = |(column, values): (usize, &RangeInclusive<i32>)| {
            let width = selectivity(rng) * f64::from(values.end() - values.start() + 1);
            place(column, values, (width.round() as i32).max(1), rng)
        };
        ranges.iter().enumerate().map(bound).collect()
    })
}

/// Flights like a random one that left: same origin and carrier, about then, at least as late.
fn delays(table: &Table) -> Template<'_> {
    let columns = ["origin", "carrier", "month", "dep_delay"].map(|name| table.column(name));
    let departed: Vec<_> =
        (0..table.rows()).filter(|&row| table.value(columns[3], row).is_some()).collect();
    Box::new(move |rng| {
        let row = departed[rng.usize(..departed.len())];
        let [origin, carrier, month, delay] = columns.map(|column| table.columns[column][row]);
        let values = [origin..=origin, carrier..=carrier, month - 1..=month + 1, delay..=i32::MAX];
        columns.into_iter().zip(values).map(|(column, values)| Bound::new(column, values)).collect()
    })
}

fn hit(table: &Table, rng: &mut Rng) -> Vec<Bound> {
    let row = rng.usize(..table.rows());
    table.columns.iter().enumerate().map(|(column, v)| Bound::equal(column, v[row])).collect()
}

/// Absent rows that look like present ones: a row with one value taken from another row.
fn misses(table: &Table) -> Template<'_> {
    // A collision only rejects a candidate, so whatever passes is surely absent.
    let mix = |hash: u64, value: i32| (hash ^ value as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let hash = |row: usize| table.columns.iter().map(|column| column[row]).fold(0, mix);
    let mut present: Vec<u64> = (0..table.rows()).map(hash).collect();
    present.sort_unstable();
    Box::new(move |rng| {
        loop {
            let mut bounds = hit(table, rng);
            let column = rng.usize(..bounds.len());
            bounds[column] = Bound::equal(column, table.columns[column][rng.usize(..table.rows())]);
            if present.binary_search(&bounds.iter().map(|b| b.low).fold(0, mix)).is_err() {
                return bounds;
            }
        }
    })
}
