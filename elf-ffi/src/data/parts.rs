//! Room on the stack for the core's view of foreign columns.

use elf_nostd::{Column, MAX_COLUMNS};

use crate::support::failure::{Result, at_most_64};

/// Room for the columns that one column refers to: its dictionary, and itself under a mask.
pub(crate) type Parts<'a> = [Option<Column<'a>>; 2];

/// Calls `body` with one column for each of `sources`.
pub(crate) fn with_converted<S, R>(
    sources: &[S],
    convert: impl for<'a> Fn(&'a S, &'a mut Parts<'a>) -> Result<Column<'a>>,
    body: impl FnOnce(&[Column<'_>]) -> Result<R>,
) -> Result<R> {
    at_most_64("columns", sources.len())?;
    let mut parts = [[None; 2]; MAX_COLUMNS];
    let mut columns = [Column::new::<u8>(&[]); MAX_COLUMNS];
    for (number, (source, parts)) in sources.iter().zip(&mut parts).enumerate() {
        columns[number] = convert(source, parts).map_err(|failure| failure.in_column(number))?;
    }
    body(&columns[..sources.len()])
}
