//! TPC-H on two worker processes, checked against one process: `make demo-cluster`.

#[path = "../support/answers.rs"]
mod answers;
#[path = "../support/tpch.rs"]
mod tpch;
#[path = "../support/workers.rs"]
mod workers;

use std::error::Error;

use elf_datafusion::{Loader, Location};
use workers::Process;

const SCALE: f64 = 0.01;

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let program = std::env::args().nth(1).ok_or("usage: cluster PATH-OF-ELF-WORKER")?;
    let folder = tempfile::tempdir()?;
    let start = || Process::start(&program, folder.path(), None);
    let workers = [start()?, start()?];
    println!("Workers listen on {} and {}.", workers[0].address, workers[1].address);

    let (alone, names) = tpch::in_memory(SCALE)?;
    let cluster = workers::session(tpch::config(), &workers)?;
    for name in names {
        let location =
            Location::new(&alone.runtime_env(), &format!("{}/{name}", folder.path().display()))?;
        let create = format!("CREATE EXTERNAL TABLE {name} STORED AS ELF LOCATION '{location}'");
        let loader = Loader::new().with_partition_rows(8192).with_location(location);
        let table = loader.load(alone.table(name).await?.execute_stream().await?).await?;
        println!("{name:<8} {:>6} rows in {} partitions", table.rows(), table.partitions());
        cluster.sql(&create).await?;
    }

    let [queries, _] = tpch::queries();
    for (number, sql) in (1..).zip(queries) {
        let answer = answers::rows(&cluster.sql(&sql).await?.collect().await?)?;
        if answer != answers::rows(&alone.sql(&sql).await?.collect().await?)? {
            return Err(format!("the workers' answer to Q{number} differs").into());
        }
        println!("Q{number:<2} {:>4} rows, the same as in one process", answer.len());
    }
    Ok(())
}
