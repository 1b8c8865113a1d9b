#![doc = include_str!("../README.md")]
#![deny(unsafe_code)]

// Imports run upwards in this list:
//
//   cluster/   workers, and the plans that are sent to them
//   table/     the provider: loading, inserting, tuning, `CREATE EXTERNAL TABLE`
//   scan/      the plan that reads partitions
//   partition/ one `Table`, and what is known of it without opening it
//   store/     files and the manifest
//   filter/    SQL expressions as sets of keys
//   column/    Arrow's types and arrays

mod cluster;
mod column;
mod filter;
mod partition;
mod scan;
mod store;
mod table;

pub use cluster::{Worker, with_workers};
pub use store::Location;
pub use table::{ElfTable, Loader, register};

use datafusion::arrow::datatypes::Schema;
use datafusion::error::DataFusionError;

fn external(error: impl std::error::Error + Send + Sync + 'static) -> DataFusionError {
    DataFusionError::External(Box::new(error))
}

/// Makes an error of the index name its column.
fn naming(schema: &Schema) -> impl Fn(elf_nostd::Error) -> DataFusionError + Copy {
    |error| match error.column().and_then(|column| schema.fields().get(column)) {
        Some(field) => external(error).context(format!("in the column {:?}", field.name())),
        None => external(error),
    }
}

/// Runs `work` where it holds up no query.
async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, DataFusionError> + Send + 'static,
) -> Result<T, DataFusionError> {
    datafusion::common::runtime::SpawnedTask::spawn_blocking(work).await.map_err(external)?
}
