//! Worker processes on loopback.

use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use datafusion::common::Result;
use datafusion::execution::SessionStateBuilder;
use datafusion::prelude::{SessionConfig, SessionContext};

/// A running `elf-worker`, which is killed when this is dropped.
pub struct Process {
    child: Child,
    pub address: String,
}

impl Process {
    /// Starts `program` for `folder`, and waits until it listens.
    pub fn start(program: &str, folder: &Path, address: Option<&str>) -> io::Result<Self> {
        let mut child =
            Command::new(program).arg(folder).args(address).stdout(Stdio::piped()).spawn()?;
        let output = child.stdout.take().expect("it is piped");
        let mut process = Self { child, address: String::new() };
        process.address = BufReader::new(output)
            .lines()
            .next()
            .ok_or(io::Error::other("the worker did not start"))??;
        Ok(process)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// A session that runs its queries on `workers`, and can open stored tables.
pub fn session(config: SessionConfig, workers: &[Process]) -> Result<SessionContext> {
    let addresses: Vec<_> = workers.iter().map(|worker| &worker.address).collect();
    let state = SessionStateBuilder::new().with_default_features().with_config(config);
    let context = SessionContext::from(elf_datafusion::with_workers(state, &addresses)?.build());
    elf_datafusion::register(&context);
    Ok(context)
}
