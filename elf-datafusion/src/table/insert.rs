//! `INSERT INTO`: new partitions, and the merge that keeps small ones few.

use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::{Result, SchemaExt};
use datafusion::datasource::sink::DataSink;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan};
use elf_nostd::table::first_to_merge;

use super::ElfTable;
use super::state::State;
use crate::column::conform;
use crate::filter::{Filter, Request};
use crate::scan::ElfScanExec;

#[derive(Debug)]
pub(super) struct Insert {
    table: ElfTable,
    /// Of the new rows. Given the table's own, DataFusion would look for forbidden nulls itself,
    /// and name their column only by its number.
    schema: SchemaRef,
}

impl Insert {
    /// SQL has put the columns in order and cast them, but `DataFrame::write_table` has not.
    pub fn new(table: ElfTable, schema: SchemaRef) -> Result<Self> {
        table.0.schema.logically_equivalent_names_and_types(&schema)?;
        for (given, column) in schema.fields().iter().zip(table.0.schema.fields()) {
            conform::check(given, column)?;
        }
        Ok(Self { table, schema })
    }
}

#[async_trait]
impl DataSink for Insert {
    fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    async fn write_all(
        &self,
        batches: SendableRecordBatchStream,
        context: &Arc<TaskContext>,
    ) -> Result<u64> {
        let mut rows = 0;
        let counted = &mut rows;
        self.table
            .change(|mut state| async move {
                let new =
                    state.build(batches, context.session_config().target_partitions()).await?;
                *counted = new.iter().map(|partition| partition.summary.rows).sum();
                state.partitions.extend(new);
                state.merge_last(context).await?;
                Ok(state)
            })
            .await?;
        Ok(rows)
    }
}

impl DisplayAs for Insert {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("ElfTable")
    }
}

impl State {
    /// Merges the last partitions, by the rule that a `Table` has for its segments.
    ///
    /// The rows go through Arrow, since SQL's types decide how a partition holds them: decimals
    /// take 64 bits in one partition and 128 in another.
    async fn merge_last(&mut self, context: &Arc<TaskContext>) -> Result<()> {
        let rows: Vec<_> = self.partitions.iter().map(|one| one.summary.rows).collect();
        let Some(first) = first_to_merge(&rows, self.partition_rows as u64) else { return Ok(()) };
        let all = Request {
            filter: Filter::all(),
            reads: (0..self.schema.fields().len() as u32).collect(),
        };
        let scan =
            ElfScanExec::plan(&self.schema, &self.partitions.split_off(first), all, &[], None, 1)?;
        let merged = self.build(scan.execute(0, Arc::clone(context))?, 1).await?;
        self.partitions.extend(merged);
        Ok(())
    }
}
