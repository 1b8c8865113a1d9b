//! From an array of foreign columns to the core's, on the stack.

use elf_nostd::Column;

use crate::arrow::array::Array;
use crate::support::check::at_most_64;
use crate::support::columns::{InnerColumns, with_converted};
use crate::support::failure::Result;
use crate::support::pointer::{self, Region};
use crate::{elfidx_column, elfidx_layout};

/// Calls `body` with the table that C describes. No buffer of it may overlap any of `written`.
pub(crate) unsafe fn with_columns<R>(
    columns: *const elfidx_column,
    column_count: usize,
    written: &[Region],
    body: impl FnOnce(&[Column<'_>]) -> Result<R>,
) -> Result<R> {
    at_most_64("columns", column_count)?;
    // SAFETY: the contract.
    unsafe {
        let columns = pointer::slice_apart("columns", columns, column_count, written)?;
        with_converted(
            columns,
            |column, inner| Ok(column.marked(convert(column, inner, written)?)),
            body,
        )
    }
}

unsafe fn convert<'a>(
    column: &'a elfidx_column,
    inner: &'a mut InnerColumns<'a>,
    written: &[Region],
) -> Result<Column<'a>> {
    let &elfidx_column { schema, array, child, .. } = column;
    // SAFETY: the contract.
    unsafe {
        match column.layout()? {
            elfidx_layout::ELFIDX_LAYOUT_ARROW_ARRAY => {
                Array::new(schema, array)?.column(inner, written)
            }
            elfidx_layout::ELFIDX_LAYOUT_ARROW_CHILD => {
                Array::new(schema, array)?.child_column(child, inner, written)
            }
            elfidx_layout::ELFIDX_LAYOUT_MASKED => {
                let InnerColumns { dictionary, unmasked } = inner;
                let values = pointer::input::<elfidx_column>("data", column.data.cast())?;
                let converted = values.marked(values.with_dictionary(dictionary, written)?);
                let values = unmasked.insert(converted);
                Ok(Column::masked(values, column.validity(written)?, column.validity_offset))
            }
            _ => column.with_dictionary(&mut inner.dictionary, written),
        }
    }
}
