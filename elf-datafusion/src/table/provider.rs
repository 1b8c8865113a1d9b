//! What DataFusion's planner asks of a table.

use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::catalog::{Session, TableProvider};
use datafusion::common::{DFSchema, Result, not_impl_err};
use datafusion::datasource::sink::DataSinkExec;
use datafusion::logical_expr::dml::InsertOp;
use datafusion::logical_expr::expr_rewriter::unnormalize_col;
use datafusion::logical_expr::utils::conjunction;
use datafusion::logical_expr::{Expr, TableProviderFilterPushDown, TableType};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::filter::FilterExecBuilder;

use super::ElfTable;
use super::insert::Insert;
use crate::filter::{self, Request};
use crate::scan::ElfScanExec;

#[async_trait]
impl TableProvider for ElfTable {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.0.schema)
    }

    fn table_type(&self) -> TableType {
        TableType::Base
    }

    fn supports_filters_pushdown(
        &self,
        filters: &[&Expr],
    ) -> Result<Vec<TableProviderFilterPushDown>> {
        let support = |expr: &&Expr| match filter::is_exact(expr, &self.0.schema) {
            true => TableProviderFilterPushDown::Exact,
            false => TableProviderFilterPushDown::Unsupported,
        };
        Ok(filters.iter().map(support).collect())
    }

    async fn scan(
        &self,
        session: &dyn Session,
        projection: Option<&Vec<usize>>,
        filters: &[Expr],
        limit: Option<usize>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let state = self.latest().await?;
        let Division { request, taken, rest } = divide(&state.schema, projection, filters)?;
        self.record(&request);
        let (limit, streams) =
            (limit.filter(|_| rest.is_none()), session.config().target_partitions());
        let scan =
            ElfScanExec::plan(&state.schema, &state.partitions, request, &taken, limit, streams)?;
        let Some(rest) = rest else { return Ok(Arc::new(scan)) };
        let rest = session.create_physical_expr(rest, &DFSchema::try_from(scan.schema())?)?;
        let asked = projection.map(|asked| (0..asked.len()).collect());
        Ok(Arc::new(FilterExecBuilder::new(rest, Arc::new(scan)).apply_projection(asked)?.build()?))
    }

    async fn insert_into(
        &self,
        _: &dyn Session,
        input: Arc<dyn ExecutionPlan>,
        operation: InsertOp,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        if operation != InsertOp::Append {
            return not_impl_err!("an Elf table takes INSERT INTO, but not {operation}");
        }
        let insert = Insert::new(self.clone(), input.schema())?;
        Ok(Arc::new(DataSinkExec::new(input, Arc::new(insert), None)))
    }
}

/// Filters that are each exact may together have too many alternatives. Those that do not fit are
/// left to a `FilterExec`, for which the scan reads further columns.
pub(super) struct Division<'e> {
    pub request: Request,
    taken: Vec<&'e Expr>,
    rest: Option<Expr>,
}

pub(super) fn divide<'e>(
    schema: &Schema,
    projection: Option<&Vec<usize>>,
    filters: &'e [Expr],
) -> Result<Division<'e>> {
    let (filter, [taken, left]) = filter::split(filters, schema);
    let mut reads = projection.cloned().unwrap_or_else(|| (0..schema.fields().len()).collect());
    schema.project(&reads)?;
    for (column, field) in schema.fields().iter().enumerate() {
        let needs = |expr: &&Expr| expr.column_refs().iter().any(|one| one.name == *field.name());
        if left.iter().any(needs) && !reads.contains(&column) {
            reads.push(column);
        }
    }
    let request =
        Request { filter, reads: reads.into_iter().map(|column| column as u32).collect() };
    Ok(Division {
        request,
        taken,
        rest: conjunction(left.into_iter().cloned().map(unnormalize_col)),
    })
}
