//! The table that DataFusion sees. Each change makes a new [`State`], and a query keeps the one
//! that it was planned on.

mod factory;
mod insert;
mod load;
mod provider;
mod state;
mod sums;
mod tune;
mod vacuum;

use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::{Result, exec_err};

use crate::filter::Request;
use crate::store::Location;
use crate::store::manifest::CONFLICT;
pub use factory::register;
pub use load::Loader;
use state::State;

/// A DataFusion table whose partitions are Elf indexes. A [`Loader`] makes one, and its clones are
/// the same table.
#[derive(Clone)]
pub struct ElfTable(Arc<Shared>);

struct Shared {
    schema: SchemaRef,
    state: Mutex<Arc<State>>,
    /// Held for the whole of a change.
    writer: tokio::sync::Mutex<()>,
    /// The latest scans with a filter.
    recorded: Mutex<VecDeque<Request>>,
}

impl ElfTable {
    /// Opens a stored table. This reads its manifest; a partition is opened when a query needs it.
    ///
    /// # Errors
    /// If the manifest is missing or damaged.
    pub async fn open(location: &Location) -> Result<Self> {
        State::read(location, &[]).await.map(Self::new)
    }

    fn new(state: State) -> Self {
        Self(Arc::new(Shared {
            schema: Arc::clone(&state.schema),
            state: Mutex::new(Arc::new(state)),
            writer: tokio::sync::Mutex::default(),
            recorded: Mutex::default(),
        }))
    }

    /// The rows, as of this process's latest query or change.
    pub fn rows(&self) -> u64 {
        self.known().sum(|summary| summary.rows)
    }

    /// The memory that the partitions take when all are open.
    pub fn bytes(&self) -> u64 {
        self.known().sum(|summary| summary.bytes)
    }

    /// The number of partitions.
    pub fn partitions(&self) -> usize {
        self.known().partitions.len()
    }

    fn known(&self) -> Arc<State> {
        Arc::clone(&lock(&self.0.state))
    }

    /// The state with the changes of other processes.
    async fn latest(&self) -> Result<Arc<State>> {
        let known = self.known();
        let Some(location) = &known.location else { return Ok(known) };
        if location.tag().await? == known.version.tag {
            return Ok(known);
        }
        let state = Arc::new(State::read(location, &known.partitions).await?);
        if state.schema != known.schema {
            return exec_err!("{location} now holds a table with other columns; open it again");
        }
        *lock(&self.0.state) = Arc::clone(&state);
        Ok(state)
    }

    /// Makes all of a change, or none of it.
    async fn change<F>(&self, change: impl FnOnce(State) -> F) -> Result<()>
    where
        F: Future<Output = Result<State>>,
    {
        let _writer = self.0.writer.lock().await;
        let base = self.latest().await?;
        let changed = change(State::clone(&base)).await;
        // A vacuum that came first may have caused the failure, by deleting this change's files.
        if changed.is_err()
            && let Some(location) = &base.location
            && location.has_left(&base.version).await
        {
            return changed.map(drop).map_err(|error| error.context(CONFLICT));
        }
        let state = changed?.commit().await?;
        *lock(&self.0.state) = Arc::new(state);
        Ok(())
    }
}

impl fmt::Debug for ElfTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rows, partitions) = (self.rows(), self.partitions());
        f.debug_struct("ElfTable").field("rows", &rows).field("partitions", &partitions).finish()
    }
}

/// What these locks guard is sound at every step, so a panic elsewhere leaves it usable.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
