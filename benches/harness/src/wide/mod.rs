//! The wide workloads: tables of timestamps, floats, sparse ids and strings, and their queries.
//!
//! | File | Job |
//! |---|---|
//! | `values` | A column in its natural type |
//! | `table` | Columns with their ranks; reading the fetched tables |
//! | `sales` | A generated table with the habits of real ones |
//! | `ssb` | The flat table of the Star Schema Benchmark |
//! | `query` | Conditions on values, as ranks and in a plain loop |
//! | `kinds` | The kinds of query of each table, and drawing them |
//! | `free` | Queries of any two or more of a table's filters |
//! | `facets` | Search pages: any of those filters, two facets and a histogram |
//! | `star` | The 13 queries of the Star Schema Benchmark |

mod facets;
mod free;
mod kinds;
mod query;
mod sales;
mod ssb;
mod star;
mod table;
mod values;

use std::collections::HashSet;
use std::io;

use fastrand::Rng;

pub use facets::{FacetColumns, FacetWorkload};
pub use free::{FREE_NAMES, Filter, FreeWorkload, filters};
pub use kinds::{Part, Template, templates};
pub use query::{Condition, Query, Term, oracle};
pub use sales::sales;
pub use ssb::ssb;
pub use star::{Constants, StarQuery, Summand, star_queries};
pub use table::{NAMES, Order, Table};
pub use values::{Group, Strings, Value, Values};

const TUNING_QUERIES: usize = 50;
const MEASURED_QUERIES: usize = 1_000;

/// The queries of one kind. None occurs twice, within a set or across the two.
pub struct Kind {
    /// A word that is unique within the table.
    pub name: &'static str,
    /// The queries that an engine may tune itself on.
    pub tuning: Vec<Query>,
    /// The queries that are timed, in random order.
    pub measured: Vec<Query>,
}

impl Kind {
    /// Queries after `template`. Panics if `table` has too few distinct ones.
    pub fn draw(table: &Table, template: &Template, rng: &mut Rng) -> Self {
        let mut seen = HashSet::new();
        let attempts = (0..1_000_000).map(|_| Query::draw(table, template.parts, rng));
        let fresh = attempts.filter(|query| seen.insert(query.ranks.clone()));
        let mut drawn: Vec<_> = fresh.take(TUNING_QUERIES + MEASURED_QUERIES).collect();
        assert_eq!(drawn.len(), TUNING_QUERIES + MEASURED_QUERIES, "too few distinct queries");
        // Frequent values are drawn first, and both sets are to have their share of them.
        rng.shuffle(&mut drawn);
        // Cloning lays the queries out in the order that they are read in.
        let (tuning, measured) = drawn.split_at(TUNING_QUERIES);
        Self { name: template.name, tuning: tuning.to_vec(), measured: measured.to_vec() }
    }
}

/// A table with its kinds of query.
pub struct Workload {
    /// The table.
    pub table: Table,
    /// Its kinds of query.
    pub kinds: Vec<Kind>,
}

impl Workload {
    /// The workload of one of [`NAMES`], the same on every run.
    pub fn load(name: &str) -> io::Result<Self> {
        Table::load(name).map(Self::on)
    }

    /// The queries on a table of the caller's, such as [`sales`] of another size. Panics if it has
    /// too few distinct queries.
    pub fn on(table: Table) -> Self {
        let mut rng = Rng::with_seed(1);
        let kind = |template| Kind::draw(&table, template, &mut rng);
        Self { kinds: templates(table.name).iter().map(kind).collect(), table }
    }

    /// The tuning queries of all kinds, taking turns.
    pub fn tuning(&self) -> Vec<Query> {
        let turn = |turn: usize| self.kinds.iter().map(move |kind| kind.tuning[turn].clone());
        (0..TUNING_QUERIES).flat_map(turn).collect()
    }
}
