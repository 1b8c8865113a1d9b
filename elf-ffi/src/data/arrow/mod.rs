//! Arrays of the [Arrow C data interface] as columns, without a copy or an Arrow library.
//!
//! | Arrow type | Column |
//! |---|---|
//! | integers, `float32`, `float64`, booleans | as they are |
//! | dates, times, timestamps, durations, intervals of months | their integers |
//! | decimals | their unscaled integers, which must fit 128 bits: `I128` only if one needs it |
//! | DuckDB's `hugeint` and `uhugeint` | `I128` and `U128` |
//! | `bool8` | `I8`, as 0 and 1 |
//! | null | `U8`, all null |
//! | strings and binaries: plain, large, view and fixed-size | byte strings |
//! | other extension types | as the type that stores them |
//! | dictionaries of any of these | the values, which must ascend in an ordered dictionary |
//!
//! `float16` and run-end encoding need a copy, which `elfidx_table_from_arrow_stream` makes.
//!
//! [Arrow C data interface]: https://arrow.apache.org/docs/format/CDataInterface.html

mod array;
mod data_type;
mod extension;
mod format;
pub(crate) mod half;
mod metadata;
mod values;
mod views;

use elf_nostd::Column;

pub(crate) use array::{Array, nulls};
pub(crate) use data_type::{DataType, child_of, count, format_of};
pub(crate) use extension::EXTENSION_KEYS;
pub(crate) use format::{Format, Storage};
pub(crate) use metadata::Metadata;
pub(crate) use values::{Values, is_valid};

pub use super::arrow_abi::{ArrowArray, ArrowArrayStream, ArrowSchema};
use super::parts::with_converted;
use crate::Failure;

/// Calls `body` with the chosen `children` of a record batch, as the columns of a table. A row
/// that is null in the batch itself is null in every column. Nothing is released.
///
/// ```
/// use elf::arrow::{self, ArrowArray, ArrowSchema};
/// use elf_nostd::OwnedIndex;
///
/// unsafe fn index_of(schema: *const ArrowSchema, batch: *const ArrowArray) -> Option<OwnedIndex> {
///     let built = unsafe {
///         arrow::with_children(schema, batch, &[0, 3], |columns| OwnedIndex::build(columns, None))
///     };
///     built.ok()?.ok()
/// }
/// ```
///
/// # Errors
/// If the batch is not a struct array, has been released or is malformed, or if a chosen child is
/// missing or of a type that cannot be indexed.
///
/// # Safety
/// `schema` and `batch` are null, or keep the rules of the interface throughout the call.
pub unsafe fn with_children<R>(
    schema: *const ArrowSchema,
    batch: *const ArrowArray,
    children: &[usize],
    body: impl FnOnce(&[Column<'_>]) -> R,
) -> Result<R, Failure> {
    with_converted(
        children,
        // SAFETY: the caller's promise.
        |&child, parts| unsafe { Array::new(schema, batch) }?.child_column(child, parts, &[]),
        |columns| Ok(body(columns)),
    )
}

/// Calls `body` with one array as a column. Nothing is released.
///
/// # Errors
/// If the array has been released, is malformed, or is of a type that cannot be indexed.
///
/// # Safety
/// `schema` and `array` are null, or keep the rules of the interface throughout the call.
pub unsafe fn with_array<R>(
    schema: *const ArrowSchema,
    array: *const ArrowArray,
    body: impl FnOnce(Column<'_>) -> R,
) -> Result<R, Failure> {
    // SAFETY: the caller's promise.
    Ok(body(unsafe { Array::new(schema, array) }?.column(&mut [None; 2], &[])?))
}
