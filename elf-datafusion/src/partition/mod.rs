//! One `Table` that never changes. [`build`] makes it, and its [`Summary`] stands for it in planning.

pub(crate) mod build;
mod summary;

use std::sync::Arc;

use datafusion::common::{Result, internal_err};
use elf_nostd::Table;
use tokio::sync::OnceCell;

use crate::external;
use crate::store::{Location, Stored};
pub(crate) use summary::{OpenSummary, Summary};

/// A partition's table: in memory, or in a file that is opened when it is first needed.
#[derive(Debug)]
pub(crate) struct Source {
    pub file: Option<(Location, Stored)>,
    table: OnceCell<Table<'static>>,
}

impl Source {
    pub fn stored(location: &Location, stored: Stored) -> Arc<Self> {
        Arc::new(Self { file: Some((location.clone(), stored)), table: OnceCell::new() })
    }

    pub async fn table(&self) -> Result<&Table<'static>> {
        let open = || async {
            match &self.file {
                Some((location, stored)) => location.read(stored).await,
                None => internal_err!("a partition has neither rows nor a file"),
            }
        };
        self.table.get_or_try_init(open).await
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Partition {
    pub summary: Arc<OpenSummary>,
    pub source: Arc<Source>,
}

impl Partition {
    /// With a `location`, this writes `table` there and frees its memory.
    pub async fn new(
        table: Table<'static>,
        summary: Summary,
        location: Option<&Location>,
    ) -> Result<Self> {
        let summary = OpenSummary::new(summary).map_err(external)?;
        let source = match location {
            Some(location) => Source::stored(location, location.write(&table).await?),
            None => Arc::new(Source { file: None, table: table.into() }),
        };
        Ok(Self { summary: Arc::new(summary), source })
    }

    pub fn file(&self) -> Option<&Stored> {
        self.source.file.as_ref().map(|(_, stored)| stored)
    }
}
