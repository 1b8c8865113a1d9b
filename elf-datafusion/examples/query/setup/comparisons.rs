//! A CSV file states no types, so a column may not have the type that the query takes it for.
//! DataFusion would then cast one side of a comparison, and could answer without an error.

use chrono::NaiveDate;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::common::{Column, DFSchema, Result, plan_err};
use datafusion::logical_expr::utils::merge_schema;
use datafusion::logical_expr::{Expr, ExprSchemable, LogicalPlan, Operator};

/// Fails if `query` compares a column of numbers with a date, or one of text with either.
pub fn check(query: &LogicalPlan) -> Result<()> {
    query.apply_with_subqueries(|node| {
        let schema = merge_schema(&node.inputs());
        node.apply_expressions(|expr| {
            expr.apply(|expr| {
                for (left, right) in compared(expr) {
                    check_pair(left, right, &schema)?;
                    check_pair(right, left, &schema)?;
                }
                Ok(TreeNodeRecursion::Continue)
            })
        })
    })?;
    Ok(())
}

fn compared(expr: &Expr) -> Vec<(&Expr, &Expr)> {
    use Operator::*;
    match expr {
        Expr::BinaryExpr(both) if matches!(both.op, Eq | NotEq | Lt | LtEq | Gt | GtEq) => {
            vec![(&both.left, &both.right)]
        }
        Expr::Between(range) => vec![(&range.expr, &range.low), (&range.expr, &range.high)],
        Expr::InList(list) => list.list.iter().map(|item| (&*list.expr, item)).collect(),
        _ => Vec::new(),
    }
}

fn check_pair(column: &Expr, other: &Expr, schema: &DFSchema) -> Result<()> {
    let Some(Column { name, .. }) = column.try_as_col() else { return Ok(()) };
    let Ok(own) = column.get_type(schema) else { return Ok(()) };
    let Ok(others) = other.get_type(schema) else { return Ok(()) };
    let text = other.as_literal().and_then(|value| value.try_as_str().flatten());
    let starts_with_date =
        |text: &str| text.get(..10).is_some_and(|day| day.parse::<NaiveDate>().is_ok());
    let is_date = others.is_temporal() || text.is_some_and(starts_with_date);
    if own.is_numeric() && is_date {
        return plan_err!(
            "the column {name:?} holds numbers, but is compared with a date. If they are a \
             spreadsheet's serial numbers of days, write CAST({name:?} - 25569 AS DATE)"
        );
    }
    if own == DataType::Utf8 && (is_date || others.is_numeric()) {
        return plan_err!(
            "the column {name:?} holds text, but is compared with {other}. Cast the column to \
             the type that you mean"
        );
    }
    Ok(())
}
