//! Runs one SQL query on a Parquet or CSV file, with DataFusion alone and with an Elf.

mod input;
mod tidy;

use std::collections::HashSet;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::util::pretty::pretty_format_batches;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{Result, plan_err};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::prelude::{DataFrame, SQLOptions, SessionContext, ident};
use elf_datafusion::{ElfTable, Loader};
use futures::TryStreamExt;

const USAGE: &str = "usage: query FILE 'SELECT … FROM t WHERE …'";

#[tokio::main]
async fn main() -> ExitCode {
    let result = compare().await.inspect_err(|error| eprintln!("{}", error.strip_backtrace()));
    result.map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

async fn compare() -> Result<()> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [file, sql] = &arguments[..] else { return plan_err!("{USAGE}") };
    let sql = &*sql.to_string_lossy();

    let (plain, scratch) = (SessionContext::new(), tempfile::tempdir()?);
    for note in input::register(&plain, file.as_ref(), scratch.path()).await? {
        eprintln!("{note}");
    }
    let queries_only = SQLOptions::new().with_allow_ddl(false).with_allow_dml(false);
    let query = plain.sql_with_options(sql, queries_only).await?;
    let table = load(named_columns(plain.table("t").await?, &query)?).await?;
    let indexed = SessionContext::new();
    indexed.register_table("t", Arc::new(table.clone()))?;

    let (answer, untuned) = time(&indexed, sql).await?;
    println!("{}", pretty_format_batches(&answer)?);
    eprintln!("{:>10.2?}  DataFusion, from the file", time(&plain, sql).await?.1);
    eprintln!("{untuned:>10.2?}  Elf, in memory");
    match table.tune(&indexed, &[sql], table.bytes() * 3).await {
        Ok(()) => eprintln!("{:>10.2?}  Elf, tuned for this query", time(&indexed, sql).await?.1),
        Err(error) => eprintln!("Not tuned: {}", error.message()),
    }
    Ok(())
}

/// The columns of `table` that `query` names, or else the first.
fn named_columns(table: DataFrame, query: &DataFrame) -> Result<DataFrame> {
    let mut named = HashSet::new();
    query.logical_plan().apply_with_subqueries(|node| {
        let exprs = node.expressions();
        named.extend(
            exprs.iter().flat_map(|expr| expr.column_refs()).map(|column| column.name.clone()),
        );
        named.extend(node.all_out_ref_exprs().iter().map(|outer| outer.qualified_name().1));
        Ok(TreeNodeRecursion::Continue)
    })?;
    let all: Vec<_> = table.schema().fields().iter().map(|field| field.name().clone()).collect();
    let mut kept: Vec<_> = all.iter().filter(|&name| named.contains(name)).collect();
    kept.extend(all.first().filter(|_| kept.is_empty()));
    table.select(kept.into_iter().map(ident))
}

async fn load(rows: DataFrame) -> Result<ElfTable> {
    let (started, batches) = (Instant::now(), rows.execute_stream().await?);
    let (schema, mut read) = (batches.schema(), 0);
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

/// The answer, and the best time of three, planning included.
async fn time(context: &SessionContext, sql: &str) -> Result<(Vec<RecordBatch>, Duration)> {
    let (mut answer, mut best) = (Vec::new(), Duration::MAX);
    for _ in 0..3 {
        let started = Instant::now();
        answer = context.sql(sql).await?.collect().await?;
        best = best.min(started.elapsed());
    }
    Ok((answer, best))
}
