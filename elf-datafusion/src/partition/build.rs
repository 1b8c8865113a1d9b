//! Building and tuning the table of one partition.

use datafusion::arrow::array::{ArrayRef, RecordBatch};
use datafusion::arrow::datatypes::Schema;
use datafusion::common::Result;
use elf_nostd::{ColumnType, Predicate, Table, Value};

use super::summary::Summary;
use crate::column::key;
use crate::column::write::Gathered;
use crate::filter::{Request, Set};
use crate::naming;

/// The statistics of a partition take 4 KiB for each column.
const STATISTICS_WORDS: usize = 512;

/// The range of a column of strings is kept to this many bytes.
const RANGE_BYTES: usize = 64;

/// A smaller partition is scanned in microseconds, and would take longest to tune.
const MIN_TUNED_ROWS: u64 = 1 << 12;

/// What partitions are tuned for.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Tuning {
    #[prost(message, repeated, tag = "1")]
    pub workload: Vec<Request>,
    /// What the orders may take.
    #[prost(double, tag = "2")]
    pub bytes_per_row: f64,
}

/// A table of `batches`, which have at least one row. `carried` has a bit for each such column.
pub(crate) fn build(
    schema: &Schema,
    carried: u64,
    batches: Vec<RecordBatch>,
) -> Result<(Table<'static>, Summary)> {
    let mut arrays = vec![Vec::<ArrayRef>::new(); schema.fields().len()];
    for batch in batches {
        arrays.iter_mut().zip(batch.columns()).for_each(|(all, array)| all.push(array.clone()));
    }
    let gathered = schema.fields().iter().zip(arrays).map(|(field, all)| Gathered::new(field, all));
    let gathered = gathered.collect::<Result<Vec<_>>>()?;
    let columns = gathered.iter().enumerate().map(|(i, values)| match carried >> i & 1 {
        0 => values.column(),
        _ => values.column().carried(),
    });
    let columns: Vec<_> = columns.collect();

    let table = Table::new(&columns).map_err(naming(schema))?;
    let ranges = gathered.iter().enumerate().map(|(column, values)| range(&table, column, values));
    let ranges = ranges.collect::<Result<_, _>>().map_err(naming(schema))?;
    // The table reads its rows back for the statistics, so this copy of them goes first.
    drop(gathered);
    let mut words = vec![0; STATISTICS_WORDS * schema.fields().len().max(4)];
    let statistics = table.collect_statistics(&mut words).map_err(naming(schema))?;
    let summary = Summary {
        rows: table.rows(),
        ranges,
        statistics: statistics.words().to_vec(),
        bytes: table.bytes(),
        least_bytes: table.bytes(),
        ..Summary::default()
    };
    Ok((table, summary))
}

fn range(table: &Table<'_>, column: usize, values: &Gathered) -> Result<Set, elf_nostd::Error> {
    let of_numbers = |(min, max): (i128, i128)| {
        Set::range(key::of_number(min), max.checked_add(1).map(key::of_number))
    };
    let range = match values.column().column_type() {
        ColumnType::Bytes => values.string_extremes().map(|(min, max)| {
            let [min, max] = [min, max].map(|string| &string[..string.len().min(RANGE_BYTES)]);
            Set::range(min.into(), key::after_prefix(max))
        }),
        // An aggregate of these fails if their sum overflows.
        ColumnType::I128 => values.long_extremes().map(of_numbers),
        _ => {
            let number = |value| match value {
                Some(Value::Int(number)) => Some(i128::from(number)),
                Some(Value::Uint(number)) => Some(i128::from(number)),
                _ => None,
            };
            let all = table.select([] as [Predicate<'_>; 0])?.aggregate(column, &mut [])?;
            number(all.min).zip(number(all.max)).map(of_numbers)
        }
    };
    Ok(range.unwrap_or_default().with_null(values.has_nulls()))
}

impl Tuning {
    /// Gives `table` its orders, and notes them in its `summary`.
    pub fn apply(
        &self,
        schema: &Schema,
        table: &mut Table<'_>,
        summary: &mut Summary,
    ) -> Result<()> {
        if self.workload.is_empty() || summary.rows < MIN_TUNED_ROWS {
            return Ok(());
        }
        let mut workload = Vec::new();
        for request in &self.workload {
            let queries = request.filter.queries(schema)?;
            workload.extend(queries.into_iter().map(|query| (query, request.columns())));
        }
        let budget =
            summary.least_bytes.saturating_add((self.bytes_per_row * summary.rows as f64) as u64);
        table
            .tune(workload.iter().map(|(query, reads)| (1.0, query, reads)), budget)
            .map_err(naming(schema))?;
        summary.bytes = table.bytes();
        summary.legacy_orders.clear();
        summary.empty_table = table.empty_like().save().map_err(naming(schema))?.manifest().into();
        Ok(())
    }
}
