//! Elf tables against `MemTable`s, in one process and on workers.

#[path = "../../support/answers.rs"]
mod answers;
#[path = "../../examples/query/setup/mod.rs"]
mod setup;
#[path = "../../support/tpch.rs"]
mod tpch;
#[path = "../../support/workers.rs"]
mod workers;

mod changes;
mod cluster;
mod columns;
mod commits;
mod decimals;
mod faulty;
mod files;
mod filters;
mod plans;
mod stored;
mod types;

use std::path::Path;
use std::sync::Arc;

use datafusion::common::Result;
use datafusion::prelude::{SessionConfig, SessionContext};
use elf_datafusion::{ElfTable, Loader, Location};

/// 20,000 rows. `a` rises, so partitions can be skipped by it.
const ROWS: &str =
    "SELECT value AS a, value * 7919 % 1000 AS b, 'k' || (value % 50) AS s FROM range(20000)";

fn config() -> SessionConfig {
    SessionConfig::new().with_target_partitions(2)
}

fn session() -> SessionContext {
    let context = SessionContext::new_with_config(config());
    elf_datafusion::register(&context);
    context
}

async fn ask(context: &SessionContext, sql: &str) -> Result<Vec<String>> {
    answers::rows(&context.sql(sql).await?.collect().await?)
}

async fn refusal(context: &SessionContext, sql: &str) -> String {
    ask(context, sql).await.unwrap_err().to_string()
}

async fn explain(context: &SessionContext, sql: &str) -> String {
    ask(context, &format!("EXPLAIN {sql}")).await.unwrap().pop().unwrap()
}

/// Loads the answer of `sql`, in its order, as the table `t`.
async fn load(context: &SessionContext, loader: Loader, sql: &str) -> Result<ElfTable> {
    let source = SessionContext::new_with_config(config().with_target_partitions(1));
    let table = loader.load(source.sql(sql).await?.execute_stream().await?).await?;
    context.register_table("t", Arc::new(table.clone()))?;
    Ok(table)
}

fn location(folder: &Path) -> Location {
    Location::new(&Default::default(), folder.to_str().unwrap()).unwrap()
}

fn stored_in(folder: &Path) -> Loader {
    Loader::new().with_partition_rows(5000).with_location(location(folder))
}

async fn open(context: &SessionContext, name: &str, folder: &Path) -> Result<Vec<String>> {
    ask(
        context,
        &format!("CREATE EXTERNAL TABLE {name} STORED AS ELF LOCATION '{}'", folder.display()),
    )
    .await
}

fn two_workers(folder: &Path) -> [workers::Process; 2] {
    [(); 2]
        .map(|()| workers::Process::start(env!("CARGO_BIN_EXE_elf-worker"), folder, None).unwrap())
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in: {text}");
}
