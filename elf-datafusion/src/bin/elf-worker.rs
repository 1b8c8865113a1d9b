//! A worker for the tables under a local folder. It prints its address once it listens.

use std::error::Error;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use datafusion::execution::runtime_env::RuntimeEnv;
use elf_datafusion::{Location, Worker};
use tokio::net::TcpListener;

const USAGE: &str = "usage: elf-worker FOLDER [HOST:PORT]
Runs queries on the tables under FOLDER, for anyone who can connect.
Without an address it listens on a free port of 127.0.0.1.";

#[tokio::main]
async fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let arguments: Option<Vec<_>> = arguments.iter().map(|argument| argument.to_str()).collect();
    let result = match arguments.as_deref() {
        Some(["-h" | "--help"]) => writeln!(std::io::stdout(), "{USAGE}").map_err(Into::into),
        Some([folder]) => serve(folder, "127.0.0.1:0").await,
        Some([folder, address]) => serve(folder, address).await,
        _ => Err(USAGE.into()),
    };
    result
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

async fn serve(folder: &str, address: &str) -> Result<(), Box<dyn Error>> {
    if !Path::new(folder).is_dir() {
        return Err(format!("{folder} is not a folder").into());
    }
    let worker = Worker::new(Location::new(&RuntimeEnv::default(), folder)?);
    let listener = TcpListener::bind(address).await;
    let listener = listener.map_err(|error| format!("cannot listen on {address}: {error}"))?;
    println!("{}", listener.local_addr()?);
    Ok(worker.serve(listener).await?)
}
