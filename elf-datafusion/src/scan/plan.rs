//! Planning a scan from summaries alone: what to skip, what to expect, and what to explain.

use std::sync::Arc;

use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::common::stats::Precision;
use datafusion::common::{ColumnStatistics, Result, Statistics};
use datafusion::logical_expr::Expr;

use super::{ElfScanExec, Scan};
use crate::column::key;
use crate::filter::{Filter, Request};
use crate::partition::{OpenSummary, Partition};

/// The estimate asks this many partitions, evenly spaced among those that can match.
const ASKED_PARTITIONS: usize = 8;

/// A `Table` splits an answer into at most this many parts.
const MAX_STREAMS: usize = 1 << 16;

/// What the optimiser is told that a string takes.
const STRING_BYTES: usize = 24;

impl ElfScanExec {
    /// The scan for `request`, whose filter stands for `exprs`.
    pub fn plan(
        schema: &SchemaRef,
        partitions: &[Partition],
        request: Request,
        exprs: &[&Expr],
        limit: Option<usize>,
        streams: usize,
    ) -> Result<Self> {
        let kept = partitions
            .iter()
            .enumerate()
            .filter(|(_, one)| request.filter.meets(&one.summary.ranges));
        let (sources, summaries): (Vec<_>, Vec<_>) =
            kept.map(|(number, one)| ((number, Arc::clone(&one.source)), &*one.summary)).unzip();
        let mut rows = estimate(schema, &summaries, &request.filter)?;
        if let Some(limit) = limit {
            rows = rows.to_inexact().map(|rows| rows.min(limit));
        }

        let mut facts = vec![
            ("partitions", format!("{}/{}", sources.len(), partitions.len())),
            ("projection", names(schema, &request.columns())),
        ];
        if !exprs.is_empty() {
            let exprs: Vec<_> = exprs.iter().map(ToString::to_string).collect();
            facts.push(("predicates", format!("[{}]", exprs.join(", "))));
        }
        facts.push(("order", order(schema, &summaries, &request)?));
        facts.push(("estimate", rows.get_value().unwrap_or(&0).to_string()));
        facts.extend(limit.map(|limit| ("limit", limit.to_string())));

        let statistics = Arc::new(statistics(schema, &summaries, &request, rows));
        let streams = streams.clamp(1, MAX_STREAMS);
        let scan =
            Self::new(Scan { schema: Arc::clone(schema), request, limit, streams, sources })?;
        Ok(Self { facts, statistics, ..scan })
    }
}

fn estimate(
    schema: &Schema,
    summaries: &[&OpenSummary],
    filter: &Filter,
) -> Result<Precision<usize>> {
    let all: u64 = summaries.iter().map(|summary| summary.rows).sum();
    if all == 0 || *filter == Filter::all() {
        return Ok(Precision::Exact(all as usize));
    }
    let queries = filter.queries(schema)?;
    let mut matches = 0.0;
    let mut asked = 0.0;
    for summary in summaries.iter().step_by(summaries.len().div_ceil(ASKED_PARTITIONS)) {
        matches += summary.estimate(schema, &queries)?;
        asked += summary.rows as f64;
    }
    Ok(Precision::Inexact((matches / asked * all as f64).ceil() as usize))
}

fn statistics(
    schema: &Schema,
    summaries: &[&OpenSummary],
    request: &Request,
    rows: Precision<usize>,
) -> Statistics {
    let (mut columns, mut width) = (Vec::new(), 0);
    for column in request.columns() {
        let data_type = schema.field(column).data_type();
        let ranges = summaries.iter().map(|summary| &summary.ranges[column]);
        let edges = |side: usize| ranges.clone().filter_map(move |range| range.edges.get(side));
        let min = edges(0).min().map(|low| key::number(low));
        let max = edges(1).max().map(|end| key::number(end).saturating_sub(1));
        let bound = |number: Option<i128>| {
            number
                .and_then(|number| key::scalar(number, data_type))
                .map_or(Precision::Absent, Precision::Inexact)
        };
        let has_nulls = ranges.clone().any(|range| range.has_null);
        let nulls = if has_nulls { Precision::Absent } else { Precision::Exact(0) };
        let known = ColumnStatistics::new_unknown().with_null_count(nulls);
        columns.push(known.with_min_value(bound(min)).with_max_value(bound(max)));
        width += data_type.primitive_width().unwrap_or(STRING_BYTES);
    }
    let total_byte_size = rows.to_inexact().map(|rows| rows.saturating_mul(width));
    Statistics { num_rows: rows, total_byte_size, column_statistics: columns }
}

/// The levels of the order that the largest partition takes.
fn order(schema: &Schema, summaries: &[&OpenSummary], request: &Request) -> Result<String> {
    let levels = match summaries.iter().max_by_key(|summary| summary.rows) {
        Some(largest) => largest.levels(schema, request)?,
        None => None,
    };
    Ok(levels.map_or("default".into(), |levels| names(schema, &levels)))
}

fn names(schema: &Schema, columns: &[usize]) -> String {
    let fields = columns.iter().filter_map(|&column| schema.fields().get(column));
    format!("[{}]", fields.map(|field| field.name().as_str()).collect::<Vec<_>>().join(", "))
}
