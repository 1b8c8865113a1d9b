//! Checks of the numbers that C passes.

use bytemuck::CheckedBitPattern;
use elf_nostd::Error;

use super::failure::{Cause, Failure, Result};

/// The variant of a C enum that has this `number`. The header calls the argument `name`.
#[inline]
pub(crate) fn variant<T: CheckedBitPattern>(name: &'static str, number: u32) -> Result<T> {
    bytemuck::checked::try_cast(number).map_err(|_| Cause::Unknown { name, number }.into())
}

/// Refuses reserved words that are not zero, so that a later release can give them a meaning.
pub(crate) fn require_zero(reserved: &[u64]) -> Result<()> {
    if reserved.iter().any(|&word| word != 0) {
        return Err(Failure::invalid("`reserved` must be zero"));
    }
    Ok(())
}

/// Refuses more columns or levels than a table or a shape can have, before any is read.
pub(crate) fn at_most_64(what: &'static str, found: usize) -> Result<()> {
    at_most(what, found, elf_nostd::MAX_COLUMNS)
}

/// Refuses an array that is longer than `limit`, before any of it is read.
pub(crate) fn at_most(what: &'static str, found: usize, limit: usize) -> Result<()> {
    let found = found as u64;
    let limit = limit as u64;
    if found > limit { Err(Error::Limit { what, found, limit }.into()) } else { Ok(()) }
}

/// Refuses a buffer of a column that is shorter than `expected`. The failure names column 0, until
/// the caller, who knows better, calls `in_column`.
pub(crate) fn require_length(what: &'static str, expected: usize, found: usize) -> Result<()> {
    if found < expected {
        return Err(Error::Length { column: 0, what, expected, found }.into());
    }
    Ok(())
}
