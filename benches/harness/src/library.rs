//! What `make compare` asks of each version of the library.

use std::time::Duration;

use crate::duel::{Clock, Open};
use crate::{table, wide, workload};

/// One version of the library.
pub trait Library: Sync {
    /// An image of `table` in the shape that this version advises for `tuning`.
    fn advised_image(&self, table: &table::Table, tuning: &[workload::Query]) -> Vec<u8>;

    /// Searches such an image.
    fn open_narrow_image(&self) -> Open<workload::Query>;

    /// An image of `table` in the default shape.
    fn default_image(&self, table: &wide::Table) -> Vec<u8>;

    /// Searches such an image.
    fn open_wide_image(&self) -> Open<wide::Query>;

    /// The calls that need `Table`, if this version has it.
    fn tables(&self) -> Option<&dyn Tables> {
        None
    }
}

/// The `Table` of one version.
pub trait Tables: Sync {
    /// The stream of `table`, tuned by this version for `tuning`.
    fn tuned_table(&self, table: &wide::Table, tuning: &[wide::Query]) -> Vec<u8>;

    /// The same for each of `budgets`, which are multiples of the untuned table's bytes.
    fn tuned_tables(
        &self,
        table: &wide::Table,
        tuning: &[wide::Query],
        budgets: &[u64],
    ) -> Vec<Vec<u8>>;

    /// Searches such a stream.
    fn open_table(&self) -> Open<wide::Query>;

    /// The time that `Table::new` takes on `clock`.
    fn build(&self, table: &wide::Table, clock: Clock) -> Duration;
}
