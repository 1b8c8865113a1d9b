//! Room on the stack for the core's view of foreign columns.

use elf_nostd::{Column, MAX_COLUMNS};

use super::check::at_most_64;
use super::failure::Result;

/// Room for the columns that one column borrows. They must lie somewhere for as long as it is used.
#[derive(Clone, Copy)]
pub(crate) struct InnerColumns<'a> {
    /// The values that the column's integers select.
    pub dictionary: Option<Column<'a>>,
    /// The column itself, before a mask adds further nulls to it.
    pub unmasked: Option<Column<'a>>,
}

impl InnerColumns<'_> {
    pub(crate) const NONE: Self = Self { dictionary: None, unmasked: None };
}

/// Calls `body` with one column for each of `sources`.
pub(crate) fn with_converted<S, R>(
    sources: &[S],
    convert: impl for<'a> Fn(&'a S, &'a mut InnerColumns<'a>) -> Result<Column<'a>>,
    body: impl FnOnce(&[Column<'_>]) -> Result<R>,
) -> Result<R> {
    at_most_64("columns", sources.len())?;
    let mut inner = [InnerColumns::NONE; MAX_COLUMNS];
    let mut columns = [Column::new::<u8>(&[]); MAX_COLUMNS];
    for (number, (source, inner)) in sources.iter().zip(&mut inner).enumerate() {
        columns[number] = convert(source, inner).map_err(|failure| failure.in_column(number))?;
    }
    body(&columns[..sources.len()])
}
