//! Whole SQL statements on TPC-H, with `lineitem` in an Elf, in a `MemTable` and in Parquet files.
//! The arguments `q6` and `tpch` run one part, and `--quick` is rough and writes no report.

#[path = "../support/answers.rs"]
mod answers;
#[path = "../support/tpch.rs"]
mod tpch;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use datafusion::arrow::temporal_conversions::date32_to_datetime;
use datafusion::catalog::TableProvider;
use datafusion::common::{Result, exec_err};
use datafusion::dataframe::DataFrameWriteOptions;
use datafusion::prelude::{ParquetReadOptions, SessionContext};
use elf_datafusion::{ElfTable, Loader};

const ENGINES: [&str; 4] = ["elf", "untuned", "memtable", "parquet"];

/// The tuned table may take this many times the bytes of the untuned one.
const BUDGET: u64 = 2;

type Figures = Vec<(String, f64)>;

#[tokio::main(worker_threads = 2)]
async fn main() -> Result<()> {
    let arguments: Vec<_> =
        std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let (flags, only): (Vec<_>, Vec<_>) =
        arguments.iter().partition(|argument| *argument == "--quick");
    if let Some(unknown) = only.iter().find(|name| !["q6", "tpch"].contains(&name.as_str())) {
        return exec_err!("the parts are q6 and tpch, not {unknown}");
    }
    let (is_quick, runs) =
        (!flags.is_empty(), |part: &str| only.is_empty() || only.iter().any(|name| *name == part));

    let (folder, mut figures) = (tempfile::tempdir()?, Figures::new());
    let engines = engines(folder.path(), &mut figures).await?;
    println!("| Query, ms | {} |\n|---|{}", ENGINES.join(" | "), "---:|".repeat(ENGINES.len()));
    if runs("q6") {
        let times =
            medians(&engines, "Q6, drawn", &drawn_q6(if is_quick { 50 } else { 1000 })).await?;
        figures.extend(ratios(times).map(|(name, ratio)| (format!("q6.{name}"), ratio)));
    }
    if runs("tpch") {
        let ([queries, _], mut all) = (tpch::queries(), Vec::new());
        for (number, sql) in (1..).zip(queries) {
            let repeats = vec![sql; if is_quick { 1 } else { 7 }];
            all.push(ratios(medians(&engines, &format!("Q{number}"), &repeats).await?));
        }
        for (i, (name, _)) in all[0].iter().enumerate() {
            let ratios = all.iter().map(|query| query[i].1);
            let geomean = (ratios.clone().map(f64::ln).sum::<f64>() / all.len() as f64).exp();
            figures.push((format!("tpch.geomean.{name}"), geomean));
            figures.push((format!("tpch.worst.{name}"), ratios.fold(f64::INFINITY, f64::min)));
        }
    }

    let lines: String =
        figures.iter().map(|(name, value)| format!("datafusion.{name},{value:.4}\n")).collect();
    println!("\n{lines}");
    if !is_quick {
        let reports = Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/reports");
        std::fs::create_dir_all(&reports)?;
        std::fs::write(reports.join("datafusion.csv"), format!("figure,value\n{lines}"))?;
    }
    Ok(())
}

/// A session for each of [`ENGINES`]. They share the other tables, which are `MemTable`s.
async fn engines(folder: &Path, figures: &mut Figures) -> Result<[SessionContext; 4]> {
    let (memory, [_, others @ ..]) = tpch::in_memory(1.0)?;
    let with = async |lineitem: Arc<dyn TableProvider>| {
        let config = tpch::config()
            .set_bool("datafusion.execution.parquet.pushdown_filters", true)
            .set_bool("datafusion.execution.parquet.reorder_filters", true);
        let context = SessionContext::new_with_config(config);
        for name in others {
            context.register_table(name, memory.table_provider(name).await?)?;
        }
        context.register_table("lineitem", lineitem).map(|_| context)
    };
    let load = async || {
        let batches = memory.table("lineitem").await?.execute_stream().await?;
        Loader::new().with_threads(2).with_carried(["l_comment"]).load(batches).await
    };
    let size = |table: &ElfTable| table.bytes() as f64 / table.rows() as f64;

    let started = Instant::now();
    let untuned = load().await?;
    figures.extend([
        ("load.seconds".into(), started.elapsed().as_secs_f64()),
        ("untuned.bytes-per-row".into(), size(&untuned)),
    ]);

    let (tuned, [_, training]) = (load().await?, tpch::queries());
    let (elf, started) = (with(Arc::new(tuned.clone())).await?, Instant::now());
    tuned.tune(&elf, &training, tuned.bytes() * BUDGET).await?;
    figures.extend([
        ("tune.seconds".into(), started.elapsed().as_secs_f64()),
        ("bytes-per-row".into(), size(&tuned)),
    ]);

    let files = format!("{}/", folder.display());
    memory
        .table("lineitem")
        .await?
        .write_parquet(&files, DataFrameWriteOptions::new(), None)
        .await?;
    let parquet = with(Arc::new(untuned.clone())).await?;
    parquet.deregister_table("lineitem")?;
    parquet.register_parquet("lineitem", &files, ParquetReadOptions::new()).await?;
    Ok([elf, with(Arc::new(untuned)).await?, memory.clone(), parquet])
}

/// Distinct instances of Q6, whose year starts on any day from 1993 to 1996.
fn drawn_q6(count: usize) -> Vec<String> {
    let (mut random, mut drawn) = (fastrand::Rng::with_seed(6), BTreeSet::new());
    while drawn.len() < count {
        let day = date32_to_datetime(random.i32(8401..9862)).expect("a day of the 1990s").date();
        drawn.insert(tpch::query(
            6,
            &format!("{day}|0.0{}|{}", random.u8(2..=9), random.u8(24..=25)),
        ));
    }
    let mut drawn = Vec::from_iter(drawn);
    random.shuffle(&mut drawn);
    drawn
}

/// The median milliseconds of each engine. They run each query in turn, and must agree.
async fn medians(
    engines: &[SessionContext; 4],
    name: &str,
    queries: &[String],
) -> Result<[f64; 4]> {
    let mut times: [Vec<f64>; 4] = Default::default();
    for sql in queries {
        let mut answers = BTreeSet::new();
        for (engine, times) in engines.iter().zip(&mut times) {
            let (engine, sql, started) = (engine.clone(), sql.clone(), Instant::now());
            // As a task, so that no third thread takes part.
            let answer = tokio::spawn(async move { engine.sql(&sql).await?.collect().await }).await;
            times.push(started.elapsed().as_secs_f64() * 1e3);
            answers.insert(answers::rows(&answer.expect("no engine panics")?)?);
        }
        if answers.len() > 1 {
            return exec_err!("the engines disagree on {sql}");
        }
    }
    let medians = times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    });
    println!("| {name} | {} |", medians.map(|time| format!("{time:.2}")).join(" | "));
    Ok(medians)
}

fn ratios([elf, untuned, memtable, parquet]: [f64; 4]) -> [(&'static str, f64); 3] {
    [
        ("vs-memtable", memtable / elf),
        ("vs-parquet", parquet / elf),
        ("untuned.vs-memtable", memtable / untuned),
    ]
}
