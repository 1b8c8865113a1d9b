//! What planning knows of a partition without opening it.

use datafusion::arrow::datatypes::Schema;
use datafusion::common::Result;
use elf_nostd::Predicate;
use elf_nostd::planner::Statistics;

use crate::filter::{Request, Set, bits};
use crate::{external, naming};

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Summary {
    #[prost(uint64, tag = "1")]
    pub rows: u64,
    /// For each column, one range that holds its values.
    #[prost(message, repeated, tag = "2")]
    pub ranges: Vec<Set>,
    #[prost(fixed64, repeated, tag = "3")]
    pub statistics: Vec<u64>,
    #[prost(uint64, tag = "4")]
    pub bytes: u64,
    /// The bytes without any order.
    #[prost(uint64, tag = "5")]
    pub least_bytes: u64,
    #[prost(message, repeated, tag = "6")]
    pub orders: Vec<Order>,
}

/// An order, for `EXPLAIN`.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Order {
    /// One bit for each column that it holds.
    #[prost(uint64, tag = "1")]
    pub columns: u64,
    /// The sets of filtered columns that it serves.
    #[prost(uint64, repeated, tag = "2")]
    pub serves: Vec<u64>,
    /// The column of each level.
    #[prost(uint32, repeated, tag = "3")]
    pub levels: Vec<u32>,
}

impl Summary {
    /// The rows of the union of `queries`, taken as independent.
    pub fn estimate(&self, schema: &Schema, queries: &[Vec<Predicate<'_>>]) -> Result<f64> {
        let (statistics, rows) =
            (Statistics::open(&self.statistics).map_err(external)?, self.rows as f64);
        let mut missed = 1.0;
        for query in queries {
            let mut scratch = vec![0; statistics.estimate_words(query)];
            missed *=
                1.0 - statistics.estimate_rows(query, &mut scratch).map_err(naming(schema))? / rows;
        }
        Ok(rows * (1.0 - missed))
    }

    /// The order that `request` takes, or `None` for the image of all columns.
    pub fn order(&self, request: &Request) -> Option<&Order> {
        self.orders.iter().find(|order| {
            let mut filtered = request.filter.alternatives.iter().map(|one| one.columns());
            bits(&request.reads) & !order.columns == 0
                && filtered.all(|set| order.serves.contains(&set))
        })
    }
}
