//! Tuning every partition for the scans of some SQL queries, or for those that were recorded.

use std::sync::Arc;

use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{Result, plan_err};
use datafusion::datasource::source_as_provider;
use datafusion::logical_expr::LogicalPlan;
use datafusion::prelude::SessionContext;
use futures::{StreamExt, TryStreamExt, stream};

use super::provider::divide;
use super::state::State;
use super::{ElfTable, lock};
use crate::external;
use crate::filter::{Filter, Request};
use crate::partition::build::Tuning;
use crate::partition::{Partition, Summary};

/// A table remembers this many scans, and is tuned for at most as many.
const MAX_SCANS: usize = 256;

/// A scan whose filter takes more bytes is not recorded.
const MAX_RECORDED_BYTES: usize = 1 << 16;

impl ElfTable {
    /// Gives every partition the orders that serve `queries` best, in place of earlier ones, so
    /// that [`bytes`](Self::bytes) is at most `max_bytes`. The queries are planned in `context`,
    /// and not run. Inserted rows get orders for the same queries, in as many bytes a row.
    ///
    /// # Errors
    /// If a query is invalid, none filters this table, they scan it more than 256 times, or
    /// `max_bytes` is less than the table takes without any order.
    pub async fn tune(
        &self,
        context: &SessionContext,
        queries: &[impl AsRef<str>],
        max_bytes: u64,
    ) -> Result<()> {
        let (session, mut workload) = (context.state(), Vec::new());
        for query in queries {
            let plan = session.optimize(&session.create_logical_plan(query.as_ref()).await?)?;
            plan.apply_with_subqueries(|node| {
                if let LogicalPlan::TableScan(scan) = node
                    && let Ok(provider) = source_as_provider(&scan.source)
                    && provider
                        .downcast_ref::<Self>()
                        .is_some_and(|other| Arc::ptr_eq(&self.0, &other.0))
                {
                    workload.push(
                        divide(&self.0.schema, scan.projection.as_ref(), &scan.filters)?.request,
                    );
                }
                Ok(TreeNodeRecursion::Continue)
            })?;
        }
        workload.retain(is_tunable);
        self.tune_for(context, workload, max_bytes).await
    }

    /// [`tune`](Self::tune) for the latest 256 scans with a filter that this process has planned.
    ///
    /// # Errors
    /// As for `tune`.
    pub async fn tune_recorded(&self, context: &SessionContext, max_bytes: u64) -> Result<()> {
        let workload = lock(&self.0.recorded).iter().cloned().collect();
        self.tune_for(context, workload, max_bytes).await
    }

    pub(super) fn record(&self, request: &Request) {
        if is_tunable(request) && prost::Message::encoded_len(request) <= MAX_RECORDED_BYTES {
            let mut recorded = lock(&self.0.recorded);
            recorded.truncate(MAX_SCANS - 1);
            recorded.push_front(request.clone());
        }
    }

    async fn tune_for(
        &self,
        context: &SessionContext,
        workload: Vec<Request>,
        max_bytes: u64,
    ) -> Result<()> {
        match workload.len() {
            0 => return plan_err!("none of the queries has a filter that this table can decide"),
            1..=MAX_SCANS => {}
            scans => return plan_err!("a table is tuned for up to {MAX_SCANS} scans, not {scans}"),
        }
        let threads = context.copied_config().target_partitions().max(1);
        self.change(|mut state| async move {
            let (rows, least) = (state.sum(|one| one.rows), state.sum(|one| one.least_bytes));
            if rows == 0 {
                return plan_err!("a table without rows cannot be tuned");
            }
            let Some(spare) = max_bytes.checked_sub(least) else {
                return plan_err!(
                    "the table takes {least} bytes without any order, and the budget is {max_bytes}"
                );
            };
            state.tuning = Arc::new(Tuning { workload, bytes_per_row: spare as f64 / rows as f64 });
            let old = stream::iter(std::mem::take(&mut state.partitions));
            state.partitions =
                old.map(|one| state.retune(one)).buffered(threads).try_collect().await?;
            Ok(state)
        })
        .await
    }
}

fn is_tunable(request: &Request) -> bool {
    request.filter != Filter::all() && !request.filter.alternatives.is_empty()
}

impl State {
    async fn retune(&self, partition: Partition) -> Result<Partition> {
        // A file is opened apart from the table's own copy, so that it is freed again.
        let table = match &partition.source.file {
            Some((location, stored)) => location.read(stored).await?,
            None => partition.source.table().await?.snapshot().map_err(external)?,
        };
        let summary = Summary::clone(&partition.summary);
        self.partition(move || Ok((table, summary))).await
    }
}
