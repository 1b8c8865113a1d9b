//! From a file and a query to two sessions that have the table `t`.

mod comparisons;
mod csv;
mod input;
mod load;
mod options;

use std::path::Path;

use datafusion::common::Result;
use datafusion::prelude::SessionContext;
use elf_datafusion::ElfTable;

use input::Input;
pub use options::Options;

pub struct Setup {
    /// Reads the file.
    pub plain: SessionContext,
    /// Reads `table`.
    pub indexed: SessionContext,
    pub table: ElfTable,
}

impl Setup {
    /// A CSV file gets a clean copy in `scratch`.
    pub async fn new(options: &Options, scratch: &Path) -> Result<Self> {
        let plain = SessionContext::new();
        let mut input = Input::open(&plain, options, scratch).await?;
        let query = input.plan(&plain, &options.sql).await?;
        let file = plain.table("t").await?;
        let read = load::columns_read(&query, &file);
        // A column that was not understood is the likeliest cause of any other error.
        match &read {
            Ok(read) => input.check(read.iter().copied())?,
            Err(_) => input.check(0..input.names.len())?,
        }
        if input.is_csv {
            comparisons::check(query.logical_plan())?;
        }

        let indexed = SessionContext::new();
        elf_datafusion::register(&indexed);
        let table = load::load(file, &read?, &query, &indexed, &options.sql).await?;
        Ok(Self { plain, indexed, table })
    }
}
