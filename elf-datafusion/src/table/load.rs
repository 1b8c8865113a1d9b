//! From a stream of batches to partitions.

use std::num::NonZero;
use std::sync::Arc;

use async_stream::try_stream;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{Field, Schema, SchemaRef};
use datafusion::common::{Result, exec_err, plan_err};
use datafusion::execution::SendableRecordBatchStream;
use elf_nostd::{MAX_COLUMNS, Table};
use futures::{Stream, TryStreamExt};

use super::ElfTable;
use super::state::State;
use crate::blocking;
use crate::column::conform;
use crate::partition::build::build;
use crate::partition::{Partition, Summary};
use crate::store::Location;
use crate::store::manifest::{Tag, Version};

/// Makes an [`ElfTable`] from a stream of record batches.
#[derive(Clone, Debug)]
pub struct Loader {
    partition_rows: usize,
    threads: usize,
    carried: Vec<String>,
    location: Option<Location>,
}

impl Default for Loader {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, NonZero::get);
        Self { partition_rows: 1 << 20, threads, carried: Vec::new(), location: None }
    }
}

impl Loader {
    /// For a table in memory, with partitions of 2²⁰ rows that are built on all cores.
    pub fn new() -> Self {
        Self::default()
    }

    /// The most rows in a partition, now and after inserts: from 1 to 2³² − 1.
    #[must_use]
    pub fn with_partition_rows(self, partition_rows: usize) -> Self {
        Self { partition_rows, ..self }
    }

    /// How many partitions are built at a time. That bounds the memory of the load.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Columns that queries read but seldom filter on. The index spends no level on them.
    #[must_use]
    pub fn with_carried(self, columns: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { carried: columns.into_iter().map(Into::into).collect(), ..self }
    }

    /// Stores the table there. Each partition is written and freed as soon as it is built.
    #[must_use]
    pub fn with_location(self, location: Location) -> Self {
        Self { location: Some(location), ..self }
    }

    /// Builds the table. A column with a dictionary or run ends becomes a column of its values.
    ///
    /// # Errors
    /// If an Elf cannot hold a column, an option is out of range, the location has a table
    /// already, or the stream or the store fails.
    pub async fn load(self, batches: SendableRecordBatchStream) -> Result<ElfTable> {
        let Self { partition_rows, threads, carried, location } = self;
        if partition_rows == 0 || u32::try_from(partition_rows).is_err() {
            return plan_err!("a partition has 1 to {} rows, not {partition_rows}", u32::MAX);
        }
        if let Some(location) = &location
            && location.tag().await? != Tag::Absent
        {
            return plan_err!("{location} already holds an Elf table");
        }
        let schema = held_schema(&batches.schema())?;
        let carried =
            carried.iter().try_fold(0, |set, name| schema.index_of(name).map(|i| set | 1 << i))?;
        let mut state = State {
            schema,
            partition_rows,
            carried,
            tuning: Arc::default(),
            partitions: Vec::new(),
            location,
            version: Version::absent(),
        };
        state.partitions = state.build(batches, threads).await?;
        state.commit().await.map(ElfTable::new)
    }
}

fn held_schema(schema: &Schema) -> Result<SchemaRef> {
    let columns = schema.fields().len();
    if !(1..=MAX_COLUMNS).contains(&columns) {
        return plan_err!(
            "an Elf has 1 to {MAX_COLUMNS} columns, not {columns}; select those that you need"
        );
    }
    let mut fields = Vec::<Field>::new();
    for field in schema.fields() {
        if fields.iter().any(|earlier| earlier.name() == field.name()) {
            return plan_err!(
                "two columns are named {:?}, and SQL could not tell them apart; rename one with AS",
                field.name()
            );
        }
        fields.push(conform::held(field)?);
    }
    Ok(Arc::new(Schema::new_with_metadata(fields, schema.metadata().clone())))
}

impl State {
    /// The partitions of `batches`. It reads no further ahead than its `threads` build.
    pub(super) async fn build(
        &self,
        batches: SendableRecordBatchStream,
        threads: usize,
    ) -> Result<Vec<Partition>> {
        let partitions = self.cut(batches).map_ok(|batches| {
            let (schema, carried) = (Arc::clone(&self.schema), self.carried);
            self.partition(move || build(&schema, carried, batches))
        });
        partitions.try_buffered(threads.max(1)).try_collect().await
    }

    /// The table that `make` gives, tuned and stored like this table's partitions.
    pub(super) async fn partition(
        &self,
        make: impl FnOnce() -> Result<(Table<'static>, Summary)> + Send + 'static,
    ) -> Result<Partition> {
        let (schema, tuning) = (Arc::clone(&self.schema), Arc::clone(&self.tuning));
        let (table, summary) = blocking(move || {
            let (mut table, mut summary) = make()?;
            tuning.apply(&schema, &mut table, &mut summary).map(|()| (table, summary))
        })
        .await?;
        Partition::new(table, summary, self.location.as_ref()).await
    }

    /// The batches of each partition.
    fn cut(
        &self,
        mut batches: SendableRecordBatchStream,
    ) -> impl Stream<Item = Result<Vec<RecordBatch>>> {
        try_stream! {
            let (mut gathered, mut room) = (Vec::new(), self.partition_rows);
            while let Some(batch) = batches.try_next().await? {
                let mut batch = self.conform(&batch)?;
                while batch.num_rows() >= room {
                    gathered.push(batch.slice(0, room));
                    (batch, room) = (batch.slice(room, batch.num_rows() - room), self.partition_rows);
                    yield std::mem::take(&mut gathered);
                }
                room -= batch.num_rows();
                gathered.extend(Some(batch).filter(|batch| batch.num_rows() > 0));
            }
            if !gathered.is_empty() {
                yield gathered;
            }
        }
    }

    /// `batch` in the table's own types.
    fn conform(&self, batch: &RecordBatch) -> Result<RecordBatch> {
        let columns = self.schema.fields();
        if batch.num_columns() != columns.len() {
            return exec_err!("a batch has {} columns, not {}", batch.num_columns(), columns.len());
        }
        let given = batch.columns().iter().zip(batch.schema_ref().fields());
        let arrays = given
            .zip(columns)
            .map(|((array, given), column)| conform::convert(array, given, column));
        let arrays = arrays.collect::<Result<_>>()?;
        Ok(RecordBatch::try_new(Arc::clone(&self.schema), arrays)?)
    }
}
