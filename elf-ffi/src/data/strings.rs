//! Strings that C reaches through a pointer for each row, or through a function.

use core::ffi::c_void;

use elf_nostd::{Column, StringSource};

use crate::support::check::require_length;
use crate::support::failure::{Cause, Result};
use crate::support::pointer::{self, Region};
use crate::{elfidx_byte_slice, elfidx_column, elfidx_layout, elfidx_string_source};

/// A column of `ELFIDX_LAYOUT_BYTE_SLICES`.
pub(crate) unsafe fn byte_slices(column: &elfidx_column) -> Result<Column<'_>> {
    require_length("slices", column.rows, column.data_bytes / size_of::<elfidx_byte_slice>())?;
    Region::new("data", column.data.cast::<elfidx_byte_slice>(), column.rows)?;
    Ok(ForeignStrings::column(column))
}

/// A column of `ELFIDX_LAYOUT_SOURCE`.
pub(crate) unsafe fn from_source(column: &elfidx_column) -> Result<Column<'_>> {
    column.source.ok_or(Cause::Null("source"))?;
    Ok(ForeignStrings::column(column))
}

/// A column that one of the functions above has checked.
#[derive(Debug)]
#[repr(transparent)]
struct ForeignStrings(elfidx_column);

// SAFETY: it only reads, and by the contract nothing writes meanwhile.
unsafe impl Sync for ForeignStrings {}

impl ForeignStrings {
    fn column(column: &elfidx_column) -> Column<'_> {
        // SAFETY: `Self` is transparent.
        let source = unsafe { &*core::ptr::from_ref(column).cast::<Self>() };
        Column::from_source(source, 0..column.rows)
    }
}

impl StringSource for ForeignStrings {
    fn get(&self, row: usize) -> Option<&[u8]> {
        let &elfidx_column { layout, data, rows, source, .. } = &self.0;
        // SAFETY: the contract, and `byte_slices` checked that `data` holds `rows` slices.
        unsafe {
            if layout == elfidx_layout::ELFIDX_LAYOUT_SOURCE as u32 {
                return ask(source, data, row);
            }
            let value: &elfidx_byte_slice =
                pointer::slice("data", data.cast(), rows).ok()?.get(row)?;
            pointer::slice("data", value.data.cast(), value.length).ok()
        }
    }
}

/// The string that `source` finds for `row`, unless it is malformed.
pub(crate) unsafe fn ask<'a>(
    source: elfidx_string_source,
    context: *const c_void,
    row: usize,
) -> Option<&'a [u8]> {
    let mut value = elfidx_byte_slice { data: core::ptr::null(), length: 0 };
    // SAFETY: the contract.
    unsafe {
        source?(context, row, &mut value).then_some(())?;
        pointer::slice("data", value.data.cast(), value.length).ok()
    }
}
