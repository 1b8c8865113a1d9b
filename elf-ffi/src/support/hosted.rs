//! The core's table as a C host has it: in memory from the host's callbacks, and with lifetimes
//! that the host keeps track of.

use core::fmt;

use elf_nostd::Error;
use elf_nostd::table::{Batches, Groups, Selection, Table};

use super::allocator::Callbacks;
use super::failure::ColumnNames;

pub(crate) type HostedTable = Table<'static, Callbacks>;
pub(crate) type HostedSelection = Selection<'static, Callbacks>;
pub(crate) type HostedGroups = Groups<Callbacks>;
pub(crate) type HostedBatches = Batches<'static, Callbacks>;

/// Where a table comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// This library made it from rows.
    Built,
    /// It was opened from saved bytes, which an earlier release may have written.
    Opened,
}

impl ColumnNames for HostedTable {
    fn describe(&self, error: Error, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.describe(error))
    }
}

impl ColumnNames for HostedBatches {
    fn describe(&self, error: Error, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.describe(error))
    }
}
