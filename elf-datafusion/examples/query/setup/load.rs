//! Loading the columns that a query reads, so that the same SQL runs on the Elf.
//!
//! A column that an Elf cannot hold is loaded as the query casts it. The query's own cast then has
//! nothing left to do.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;
use std::time::Instant;

use datafusion::arrow::datatypes::{Field, Schema};
use datafusion::common::tree_node::{Transformed, TreeNode, TreeNodeRecursion};
use datafusion::common::{Result, ScalarValue, plan_err};
use datafusion::logical_expr::{Expr, LogicalPlan, TableSource, cast};
use datafusion::physical_plan::EmptyRecordBatchStream;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::prelude::{DataFrame, SessionContext, ident, lit};
use elf_datafusion::{ElfTable, Loader};
use futures::TryStreamExt;

/// The numbers of the columns of `file` that `query` needs.
pub fn columns_read(query: &DataFrame, file: &DataFrame) -> Result<BTreeSet<usize>> {
    let (session, mut plan) = query.clone().into_parts();
    if let LogicalPlan::Explain(explain) = plan {
        plan = Arc::unwrap_or_clone(explain.plan);
    }
    let columns = file.schema().fields().len();
    let mut read = BTreeSet::new();
    session.optimize(&plan)?.apply_with_subqueries(|node| {
        if let LogicalPlan::TableScan(scan) = node
            && file.logical_plan().exists(|own| Ok(is_scan_of(own, &scan.source)))?
        {
            let schema = scan.source.schema();
            let filtered = scan.filters.iter().flat_map(Expr::column_refs);
            read.extend(filtered.filter_map(|column| schema.index_of(&column.name).ok()));
            read.extend(scan.projection.clone().unwrap_or_else(|| (0..columns).collect()));
        }
        Ok(TreeNodeRecursion::Continue)
    })?;
    Ok(read)
}

fn is_scan_of(node: &LogicalPlan, source: &Arc<dyn TableSource>) -> bool {
    matches!(node, LogicalPlan::TableScan(scan) if Arc::ptr_eq(&scan.source, source))
}

/// Loads the columns of `file` that are `read`, and registers them with `indexed` as `t`.
pub async fn load(
    file: DataFrame,
    read: &BTreeSet<usize>,
    query: &DataFrame,
    indexed: &SessionContext,
    sql: &str,
) -> Result<ElfTable> {
    let fields = file.schema().fields().clone();
    let mut columns = Vec::new();
    let mut refusal = None;
    for field in read.iter().map(|&column| &fields[column]) {
        columns.push(match check_held(field).await {
            Ok(()) => ident(field.name()),
            Err(error) => {
                let Some(cast) = only_cast(query.logical_plan(), field)? else { return Err(error) };
                refusal = Some(error);
                cast.alias(field.name())
            }
        });
    }
    if columns.is_empty() {
        // A count of all rows reads no column, but an Elf has at least one.
        columns.push(lit(true));
    }
    let table = load_with_progress(file.select(columns)?).await?;

    // The other columns stay as nulls, for `SELECT * EXCEPT` to name and `ORDER BY 2` to count.
    let all = fields.iter().enumerate().map(|(column, field)| match read.contains(&column) {
        true => ident(field.name()),
        false => cast(lit(ScalarValue::Null), field.data_type().clone()).alias(field.name()),
    });
    let view = indexed.read_table(Arc::new(table.clone()))?.select(all)?.into_view();
    indexed.register_table("t", view)?;

    // The answer has other types if a column reaches it without its cast too.
    let answer = indexed.sql(sql).await?;
    match refusal {
        Some(error) if answer.schema().has_equivalent_names_and_types(query.schema()).is_err() => {
            Err(error)
        }
        _ => Ok(table),
    }
}

async fn check_held(field: &Field) -> Result<()> {
    let no_rows = EmptyRecordBatchStream::new(Arc::new(Schema::new(vec![field.clone()])));
    Loader::new().load(Box::pin(no_rows)).await.map(drop)
}

/// The cast of `field` in `query`, unless the query also computes with the values as they are.
fn only_cast(query: &LogicalPlan, field: &Field) -> Result<Option<Expr>> {
    let mut casts = HashSet::new();
    let mut is_used_uncast = false;
    query.apply_with_subqueries(|node| {
        let is_field =
            |one: &Arc<Field>| one.name() == field.name() && one.data_type() == field.data_type();
        if !node.inputs().iter().any(|input| input.schema().fields().iter().any(is_field)) {
            return Ok(TreeNodeRecursion::Continue);
        }
        is_used_uncast |= matches!(node, LogicalPlan::Distinct(_));
        let is_column =
            |expr: &Expr| expr.try_as_col().is_some_and(|one| one.name == *field.name());
        node.apply_expressions(|expr| {
            // A projection may hand the column on to a cast further up.
            if matches!(node, LogicalPlan::Projection(_)) && is_column(expr) {
                return Ok(TreeNodeRecursion::Continue);
            }
            expr.apply(|expr| {
                if cast_operand(expr).is_some_and(is_column) {
                    let unqualified = expr.clone().map_children(|child| {
                        Ok(Transformed::yes(if is_column(&child) {
                            ident(field.name())
                        } else {
                            child
                        }))
                    })?;
                    casts.insert(unqualified.data);
                    return Ok(TreeNodeRecursion::Jump);
                }
                is_used_uncast |= is_column(expr);
                Ok(TreeNodeRecursion::Continue)
            })
        })
    })?;
    if casts.len() > 1 {
        return plan_err!("cast the column {:?} to one type throughout the query", field.name());
    }
    Ok(casts.into_iter().next().filter(|_| !is_used_uncast))
}

fn cast_operand(expr: &Expr) -> Option<&Expr> {
    match expr {
        Expr::Cast(cast) => Some(&cast.expr),
        Expr::TryCast(cast) => Some(&cast.expr),
        Expr::ScalarFunction(call) if matches!(call.name(), "arrow_cast" | "arrow_try_cast") => {
            call.args.first()
        }
        _ => None,
    }
}

async fn load_with_progress(rows: DataFrame) -> Result<ElfTable> {
    let started = Instant::now();
    let batches = rows.execute_stream().await?;
    let schema = batches.schema();
    let mut read = 0;
    let batches = batches.inspect_ok(move |batch| {
        read += batch.num_rows();
        eprint!("\rLoading {read} rows");
    });
    let table =
        Loader::new().load(Box::pin(RecordBatchStreamAdapter::new(schema, batches))).await?;
    let megabytes = table.bytes() as f64 / 1e6;
    eprintln!("\rLoaded {} rows into {megabytes:.1} MB in {:.2?}", table.rows(), started.elapsed());
    Ok(table)
}
