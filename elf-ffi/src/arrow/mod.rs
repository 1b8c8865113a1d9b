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

// | Part | Job |
// |---|---|
// | `abi` | The three structs of Arrow's C interfaces |
// | `types` | What a schema says: how values lie, and what they mean |
// | `array` | Borrowing one array as a column |
// | `held` | Releasing a schema or an array exactly once |
// | `notes` | The metadata that a table keeps in the formats of its columns |
// | `message` | Messages that name columns and types |
// | `import`, `export` | A stream of record batches into a table, and out of one |
//
// The last four rows serve `Table`, which needs atomics. "The rules" in `SAFETY` comments are those
// of Arrow's C data and stream interfaces.

pub(crate) mod abi;
pub(crate) mod array;
#[cfg(target_has_atomic = "ptr")]
pub(crate) mod export;
#[cfg(target_has_atomic = "ptr")]
mod held;
#[cfg(target_has_atomic = "ptr")]
pub(crate) mod import;
#[cfg(target_has_atomic = "ptr")]
mod message;
#[cfg(target_has_atomic = "ptr")]
pub(crate) mod notes;
mod types;

use elf_nostd::Column;

pub use abi::{ArrowArray, ArrowArrayStream, ArrowSchema};
use array::Array;

use crate::support::columns::{InnerColumns, with_converted};
use crate::support::failure::Failure;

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
        |&child, inner| unsafe { Array::new(schema, batch) }?.child_column(child, inner, &[]),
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
    let array = unsafe { Array::new(schema, array) }?;
    let mut inner = InnerColumns::NONE;
    Ok(body(array.column(&mut inner, &[])?))
}
