//! What planning knows of a partition without opening it.
//!
//! The partition's `Table` supplies most of it, and still answers the questions: its statistics
//! give the estimates, and an empty table with its tuning says which order a query takes.

use std::fmt;
use std::ops::Deref;

use datafusion::arrow::buffer::Buffer;
use datafusion::arrow::datatypes::Schema;
use datafusion::common::Result;
use elf_nostd::planner::Statistics;
use elf_nostd::{Error, Level, Predicate, Table};

use crate::filter::{Request, Set, bits};
use crate::naming;

/// A partition's entry in the manifest.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Summary {
    #[prost(uint64, tag = "1")]
    pub rows: u64,
    /// For each column, one range that holds its values.
    #[prost(message, repeated, tag = "2")]
    pub ranges: Vec<Set>,
    /// The words of `Table::collect_statistics`.
    #[prost(fixed64, repeated, tag = "3")]
    pub statistics: Vec<u64>,
    #[prost(uint64, tag = "4")]
    pub bytes: u64,
    /// The bytes without any order.
    #[prost(uint64, tag = "5")]
    pub least_bytes: u64,
    /// Only if release 0.1.1 tuned the partition, in place of `empty_table`.
    #[prost(message, repeated, tag = "6")]
    pub legacy_orders: Vec<LegacyOrder>,
    /// If the partition is tuned, its saved `Table::empty_like`.
    #[prost(bytes = "vec", tag = "7")]
    pub empty_table: Vec<u8>,
}

/// An order, as release 0.1.1 noted it.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct LegacyOrder {
    /// One bit for each column that it holds.
    #[prost(uint64, tag = "1")]
    columns: u64,
    /// The sets of filtered columns that it serves.
    #[prost(uint64, repeated, tag = "2")]
    serves: Vec<u64>,
    /// The column of each level.
    #[prost(uint32, repeated, tag = "3")]
    levels: Vec<u32>,
}

impl LegacyOrder {
    fn serves(&self, request: &Request) -> bool {
        let mut filtered = request.filter.alternatives.iter().map(|one| one.columns());
        bits(&request.reads) & !self.columns == 0 && filtered.all(|set| self.serves.contains(&set))
    }
}

self_cell::self_cell!(
    /// A summary, and a view of the statistics in it.
    struct WithStatistics {
        owner: Summary,
        #[covariant]
        dependent: Statistics,
    }
);

/// A [`Summary`] that is ready for planning. Opening checks every word of the statistics, which
/// takes longer than an estimate does, so it is done once for all queries.
pub(crate) struct OpenSummary {
    summary: WithStatistics,
    empty_table: Option<Table<'static>>,
}

impl OpenSummary {
    pub fn new(summary: Summary) -> Result<Self, Error> {
        let mut empty_table = None;
        if !summary.empty_table.is_empty() {
            // A table without rows has no parts. Its manifest must start at a multiple of 8.
            let manifest = Buffer::from_slice_ref(&summary.empty_table);
            empty_table = Some(Table::open_parts(&manifest, |_| None::<Vec<u8>>)?);
        }
        let summary = WithStatistics::try_new(summary, |own| Statistics::open(&own.statistics))?;
        Ok(Self { summary, empty_table })
    }

    /// The rows of the union of `queries`, taken as independent.
    pub fn estimate(&self, schema: &Schema, queries: &[Vec<Predicate<'_>>]) -> Result<f64> {
        let statistics = self.summary.borrow_dependent();
        let rows = self.rows as f64;
        let mut missed = 1.0;
        for query in queries {
            let mut scratch = vec![0; statistics.estimate_words(query)];
            let matches = statistics.estimate_rows(query, &mut scratch).map_err(naming(schema))?;
            missed *= 1.0 - matches / rows;
        }
        Ok(rows * (1.0 - missed))
    }

    /// The column of each level of the order that `request` takes, or `None` for the image of all
    /// columns.
    pub fn levels(&self, schema: &Schema, request: &Request) -> Result<Option<Vec<usize>>> {
        let Some(table) = &self.empty_table else {
            let order = self.legacy_orders.iter().find(|order| order.serves(request));
            return Ok(order.map(|order| order.levels.iter().map(|&c| c as usize).collect()));
        };
        let selection = table.union(&request.filter.queries(schema)?).map_err(naming(schema))?;
        let number = selection.order(&request.columns()).map_err(naming(schema))?;
        let order = number.and_then(|number| table.orders()?.orders().get(number));
        Ok(order.map(|order| order.shape.levels().iter().map(Level::column).collect()))
    }
}

impl Deref for OpenSummary {
    type Target = Summary;

    fn deref(&self) -> &Summary {
        self.summary.borrow_owner()
    }
}

impl fmt::Debug for OpenSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Summary::fmt(self, f)
    }
}
