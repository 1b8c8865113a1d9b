//! Sums of long decimals that are exact or fail.
//!
//! DataFusion adds 128-bit decimals in 128 bits and lets the sum wrap around, which two values of
//! 38 digits can do. This rule has them added in 256 bits, and casts the result back to the type
//! that it had, which fails if it does not fit. It uses only DataFusion's own functions, so the
//! plan runs on workers too. Queries on other tables stay as they are.

use std::sync::Arc;

use datafusion::arrow::datatypes::{DECIMAL64_MAX_PRECISION, DataType};
use datafusion::common::config::ConfigOptions;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::common::{Column, DFSchema, Result};
use datafusion::datasource::source_as_provider;
use datafusion::logical_expr::{
    Expr, ExprSchemable, LogicalPlan, Projection, WindowFunctionDefinition, cast,
};
use datafusion::optimizer::AnalyzerRule;

use super::ElfTable;

/// Values of up to this many digits need more than 10¹⁰ rows to pass 128 bits.
const SAFE_DIGITS: u8 = 28;

#[derive(Debug)]
pub(super) struct ExactSums;

impl AnalyzerRule for ExactSums {
    fn name(&self) -> &str {
        "elf_exact_sums"
    }

    fn analyze(&self, plan: LogicalPlan, _: &ConfigOptions) -> Result<LogicalPlan> {
        plan.transform_up_with_subqueries(widen_sums).data()
    }
}

fn widen_sums(node: LogicalPlan) -> Result<Transformed<LogicalPlan>> {
    let input = match &node {
        LogicalPlan::Aggregate(aggregate) => Arc::clone(&aggregate.input),
        LogicalPlan::Window(window) => Arc::clone(&window.input),
        _ => return Ok(Transformed::no(node)),
    };
    if !input.exists(|below| Ok(scans_long_decimals(below)))? {
        return Ok(Transformed::no(node));
    }
    let schema = Arc::clone(node.schema());
    let widened =
        node.map_expressions(|expr| expr.transform_up(|expr| widen(expr, input.schema())))?;
    if !widened.transformed {
        return Ok(widened);
    }
    let widened = widened.data.recompute_schema()?;
    let mut columns = Vec::new();
    for (column, (table, field)) in widened.schema().columns().into_iter().zip(schema.iter()) {
        let mut expr = Expr::Column(column).cast_to(field.data_type(), widened.schema())?;
        if expr.try_as_col() != Some(&Column::from((table, field))) {
            expr = expr.alias_qualified(table.cloned(), field.name());
        }
        columns.push(expr);
    }
    Ok(Transformed::yes(LogicalPlan::Projection(Projection::try_new(columns, Arc::new(widened))?)))
}

fn scans_long_decimals(node: &LogicalPlan) -> bool {
    let LogicalPlan::TableScan(scan) = node else { return false };
    let Ok(provider) = source_as_provider(&scan.source) else { return false };
    let is_long = |kind: &DataType| matches!(*kind, DataType::Decimal128(digits, _) if digits > DECIMAL64_MAX_PRECISION);
    provider.is::<ElfTable>()
        && provider.schema().fields().iter().any(|field| is_long(field.data_type()))
}

/// If `expr` adds up long decimals, casts them to 256 bits.
fn widen(mut expr: Expr, schema: &DFSchema) -> Result<Transformed<Expr>> {
    let (function, arguments) = match &mut expr {
        Expr::AggregateFunction(call) => (&call.func, &mut call.params.args),
        Expr::WindowFunction(call) => match &call.fun {
            WindowFunctionDefinition::AggregateUDF(function) => (function, &mut call.params.args),
            WindowFunctionDefinition::WindowUDF(_) => return Ok(Transformed::no(expr)),
        },
        _ => return Ok(Transformed::no(expr)),
    };
    if let ("sum", [argument]) = (function.name(), arguments.as_mut_slice())
        && let DataType::Decimal128(digits, scale) = argument.get_type(schema)?
        && digits > SAFE_DIGITS
    {
        *argument = cast(argument.clone(), DataType::Decimal256(digits, scale));
        return Ok(Transformed::yes(expr));
    }
    Ok(Transformed::no(expr))
}
