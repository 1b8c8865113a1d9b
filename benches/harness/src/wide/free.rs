//! Free filters: the queries of a search form, on which a user fills in any of the fields.
//!
//! Each filter is in a query with a chance of its own, whatever the others do. So a few sets of
//! filters are frequent, and many measured queries have a set that no tuning query has.

use std::collections::{BTreeMap, HashSet};
use std::io;

use fastrand::Rng;

use super::kinds::Part::{self, Equal, Folder, List, Top, Window};
use super::query::Query;
use super::table::Table;

/// The name of every table with free filters.
pub const FREE_NAMES: [&str; 3] = ["sales", "flights-3m", "ssb"];

pub(super) const TUNING_QUERIES: usize = 300;
pub(super) const MEASURED_QUERIES: usize = 1_000;
const FEWEST_FILTERS: usize = 2;

/// After this many repeated queries, a set of filters is taken to have no new one.
const ATTEMPTS: usize = 100;

/// A field of the form.
#[derive(Clone, Copy, Debug)]
pub struct Filter {
    /// The name of its column.
    pub column: &'static str,
    /// What it asks of that column.
    pub part: Part,
    /// The chance that it is drawn for a query.
    pub chance: f64,
}

const fn filter(column: &'static str, part: Part, chance: f64) -> Filter {
    Filter { column, part, chance }
}

// A table has one list, since the peers take at most one in a query.
const SALES: [Filter; 10] = [
    filter("time", Window(0.05), 0.6),
    filter("shop", Equal, 0.54),
    filter("price", Window(0.2), 0.48),
    filter("channel", Equal, 0.42),
    filter("product", List(8), 0.36),
    filter("page", Folder, 0.29),
    filter("customer", Equal, 0.23),
    filter("rebate", Top(0.1), 0.17),
    filter("quantity", Equal, 0.11),
    filter("valid_until", Window(0.1), 0.05),
];

const FLIGHTS: [Filter; 5] = [
    filter("date", Window(0.05), 0.6),
    filter("origin", Equal, 0.46),
    filter("destination", List(3), 0.33),
    filter("delay", Top(0.1), 0.19),
    filter("distance", Window(0.2), 0.05),
];

const SSB: [Filter; 10] = [
    filter("d_year", Equal, 0.6),
    filter("p_category", Equal, 0.54),
    filter("c_region", Equal, 0.48),
    filter("s_nation", Equal, 0.42),
    filter("lo_discount", Window(0.2), 0.36),
    filter("lo_quantity", Window(0.2), 0.29),
    filter("d_yearmonthnum", Equal, 0.23),
    filter("c_nation", List(3), 0.17),
    filter("p_brand1", Equal, 0.11),
    filter("s_city", Equal, 0.05),
];

/// The filters of the table called `name`. Panics if it has none.
pub fn filters(name: &str) -> &'static [Filter] {
    match name {
        "sales" => &SALES,
        "flights-3m" => &FLIGHTS,
        "ssb" => &SSB,
        _ => panic!("no free filters on {name}"),
    }
}

/// A table with queries of free filters. None occurs twice, within a set or across the two.
pub struct FreeWorkload {
    /// The table.
    pub table: Table,
    /// The queries that an engine may tune itself on.
    pub tuning: Vec<Query>,
    /// The queries that are timed, in random order.
    pub measured: Vec<Query>,
}

impl FreeWorkload {
    /// The workload of one of [`FREE_NAMES`], the same on every run.
    pub fn load(name: &str) -> io::Result<Self> {
        if !FREE_NAMES.contains(&name) {
            let message = format!("no free filters on {name}: choose from {FREE_NAMES:?}");
            return Err(io::Error::other(message));
        }
        Table::load(name).map(Self::on)
    }

    /// The queries on a table of the caller's. Panics if it has too few distinct ones.
    pub fn on(table: Table) -> Self {
        let mut rng = Rng::with_seed(2);
        let mut seen = HashSet::new();
        let fresh = (0..100_000).filter_map(|_| {
            let parts = draw_parts(filters(table.name), FEWEST_FILTERS, &mut rng);
            let mut attempts = (0..ATTEMPTS).map(|_| Query::draw(&table, &parts, &mut rng));
            attempts.find(|query| seen.insert(query.ranks.clone()))
        });
        let mut drawn = Vec::from_iter(fresh.take(TUNING_QUERIES + MEASURED_QUERIES));
        assert_eq!(drawn.len(), TUNING_QUERIES + MEASURED_QUERIES, "too few distinct queries");
        // Frequent values are drawn first, and both sets are to have their share of them.
        rng.shuffle(&mut drawn);
        // Cloning lays the queries out in the order that they are read in.
        let (tuning, measured) = drawn.split_at(TUNING_QUERIES);
        Self { table, tuning: tuning.to_vec(), measured: measured.to_vec() }
    }

    /// The positions of the measured queries by their kind: the names of the columns that they
    /// filter, such as `time+shop`.
    pub fn kinds(&self) -> BTreeMap<String, Vec<usize>> {
        let names = &self.table.ranks.names;
        let mut kinds = BTreeMap::<_, Vec<_>>::new();
        for (position, query) in self.measured.iter().enumerate() {
            let columns = Vec::from_iter(query.terms.iter().map(|term| &*names[term.column]));
            kinds.entry(columns.join("+")).or_default().push(position);
        }
        kinds
    }
}

/// The filters of one query, at least `fewest` of them.
pub(super) fn draw_parts(
    filters: &[Filter],
    fewest: usize,
    rng: &mut Rng,
) -> Vec<(&'static str, Part)> {
    loop {
        let drawn = filters.iter().filter(|filter| rng.f64() < filter.chance);
        let parts = Vec::from_iter(drawn.map(|filter| (filter.column, filter.part)));
        if parts.len() >= fewest {
            return parts;
        }
    }
}
