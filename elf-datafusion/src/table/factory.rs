//! `CREATE EXTERNAL TABLE … STORED AS ELF`.

use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::datatypes::Schema;
use datafusion::catalog::{Session, TableProvider, TableProviderFactory};
use datafusion::common::{Result, plan_datafusion_err, plan_err};
use datafusion::logical_expr::CreateExternalTable;
use datafusion::physical_plan::EmptyRecordBatchStream;
use datafusion::prelude::SessionContext;

use super::sums::ExactSums;
use super::{ElfTable, Loader};
use crate::store::Location;
use crate::store::manifest::Tag;

/// Teaches `context` to open and create tables that are `STORED AS ELF`, and to add up the
/// long decimals of any Elf table exactly or fail, where DataFusion lets the sum wrap around.
pub fn register(context: &SessionContext) {
    context.state_ref().write().table_factories_mut().insert("ELF".into(), Arc::new(Factory));
    context.add_analyzer_rule(Arc::new(ExactSums));
}

#[derive(Debug)]
struct Factory;

#[async_trait]
impl TableProviderFactory for Factory {
    async fn create(
        &self,
        session: &dyn Session,
        command: &CreateExternalTable,
    ) -> Result<Arc<dyn TableProvider>> {
        let [folder] = command.locations.as_slice() else {
            return plan_err!("an Elf table has one location, not {}", command.locations.len());
        };
        if !(command.table_partition_cols.is_empty()
            && command.order_exprs.is_empty()
            && command.column_defaults.is_empty())
        {
            return plan_err!("an Elf table takes no PARTITIONED BY, WITH ORDER or DEFAULT");
        }
        let (location, stated) =
            (Location::new(session.runtime_env(), folder)?, command.schema.inner());
        let loader = loader(command)?;
        if !stated.fields().is_empty() && location.tag().await? == Tag::Absent {
            let no_rows = Box::pin(EmptyRecordBatchStream::new(Arc::clone(stated)));
            return Ok(Arc::new(loader.with_location(location).load(no_rows).await?));
        }
        let table = ElfTable::open(&location).await?;
        let (stated, found) = (columns(stated), columns(&table.schema()));
        if !stated.is_empty() && stated != found {
            return plan_err!(
                "{location} has the columns ({found}), not ({stated}); leave the list out"
            );
        }
        Ok(Arc::new(table))
    }
}

fn loader(command: &CreateExternalTable) -> Result<Loader> {
    command.options.iter().try_fold(Loader::new(), |loader, (key, value)| {
        match key.strip_prefix("format.").unwrap_or(key) {
            "carried" => Ok(loader.with_carried(value.split(',').map(str::trim))),
            "partition_rows" => (value.parse().map(|rows| loader.with_partition_rows(rows)))
                .map_err(|_| plan_datafusion_err!("partition_rows is a number, not {value:?}")),
            key => {
                plan_err!("an Elf table has the options carried and partition_rows, but no {key}")
            }
        }
    })
}

fn columns(schema: &Schema) -> String {
    let columns =
        schema.fields().iter().map(|field| format!("{} {}", field.name(), field.data_type()));
    columns.collect::<Vec<_>>().join(", ")
}
