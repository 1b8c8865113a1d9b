//! Search pages: beside its hits, a page shows how they spread over some columns.
//!
//! The filters are the free ones, with the same chances. But a page may have any number of them, as
//! a user starts with none, and so the same page may occur many times.

use fastrand::Rng;

use super::free::{MEASURED_QUERIES, TUNING_QUERIES, draw_parts, filters};
use super::query::Query;
use super::table::Table;

const WEEK_IN_NANOSECONDS: i64 = 7 * 86_400 * 1_000_000_000;

/// The columns of a page's two facets and its histogram.
#[derive(Clone, Copy, Debug)]
pub struct FacetColumns {
    /// The first facet has the rows for each string of this column.
    pub counted: usize,
    /// The second has the rows and a sum for each value of this one.
    pub grouped: usize,
    /// The column of that sum.
    pub summed: usize,
    /// The histogram has the rows in each bin of this column of integers.
    pub binned: usize,
    /// The bins start at the multiples of this.
    pub bin_width: i64,
}

impl FacetColumns {
    /// Those of `table`. Panics if it has no free filters.
    pub fn of(table: &Table) -> Self {
        let (counted, grouped, summed, binned, bin_width) = match table.name {
            "sales" => ("channel", "shop", "price", "time", WEEK_IN_NANOSECONDS),
            "flights-3m" => ("origin", "destination", "distance", "delay", 30),
            "ssb" => ("c_nation", "p_category", "lo_revenue", "lo_extendedprice", 250_000),
            name => panic!("no facets on {name}"),
        };
        Self {
            counted: table.column(counted),
            grouped: table.column(grouped),
            summed: table.column(summed),
            binned: table.column(binned),
            bin_width,
        }
    }
}

/// The pages of one table.
pub struct FacetWorkload {
    /// What each page shows.
    pub columns: FacetColumns,
    /// The filters of the pages that an engine may tune itself on.
    pub tuning: Vec<Query>,
    /// The filters of those that are timed.
    pub measured: Vec<Query>,
}

impl FacetWorkload {
    /// The pages of `table`, the same on every run. Panics if it has no free filters.
    pub fn on(table: &Table) -> Self {
        let mut rng = Rng::with_seed(3);
        let mut draw = |_| {
            let parts = draw_parts(filters(table.name), 0, &mut rng);
            Query::draw(table, &parts, &mut rng)
        };
        Self {
            columns: FacetColumns::of(table),
            tuning: (0..TUNING_QUERIES).map(&mut draw).collect(),
            measured: (0..MEASURED_QUERIES).map(&mut draw).collect(),
        }
    }
}
