//! Runs one SQL query on a Parquet or CSV file, with DataFusion alone and with an Elf.

mod setup;

use std::process::ExitCode;
use std::time::{Duration, Instant};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::util::pretty::pretty_format_batches;
use datafusion::common::Result;
use datafusion::prelude::SessionContext;

use setup::{Options, Setup};

#[tokio::main]
async fn main() -> ExitCode {
    let result = compare().await.inspect_err(|error| eprintln!("{}", error.strip_backtrace()));
    result.map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

async fn compare() -> Result<()> {
    let options = Options::parse(std::env::args_os().skip(1))?;
    let sql = &options.sql;
    let scratch = tempfile::tempdir()?;
    let Setup { plain, indexed, table } = Setup::new(&options, scratch.path()).await?;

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

/// The answer, and the best time of three, planning included.
async fn time(context: &SessionContext, sql: &str) -> Result<(Vec<RecordBatch>, Duration)> {
    let mut answer = Vec::new();
    let mut best = Duration::MAX;
    for _ in 0..3 {
        let started = Instant::now();
        answer = context.sql(sql).await?.collect().await?;
        best = best.min(started.elapsed());
    }
    Ok((answer, best))
}
