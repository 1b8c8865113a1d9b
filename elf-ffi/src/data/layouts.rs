//! From a column in one of C's own layouts to the core's.

use elf_nostd::{Column, ColumnType};

use super::column::{ELFIDX_CARRIED, elfidx_column, elfidx_layout};
use super::strings;
use crate::support::check::{require_length, require_zero, variant};
use crate::support::failure::{Cause, Failure, Result};
use crate::support::pointer::{self, Region};

impl elfidx_column {
    /// Its layout. It refuses a field that would change what the rows hold but that the layout
    /// ignores, since the caller would otherwise get other rows than intended.
    pub(crate) fn layout(&self) -> Result<elfidx_layout> {
        use elfidx_layout::*;
        require_zero(&[self.reserved[0] & !ELFIDX_CARRIED, self.reserved[1]])?;
        let layout = variant("layout", self.layout)?;
        let is_arrow = matches!(layout, ELFIDX_LAYOUT_ARROW_ARRAY | ELFIDX_LAYOUT_ARROW_CHILD);
        if is_arrow && !self.validity.is_null() {
            return Err(Failure::invalid("an Arrow column takes its validity from its array"));
        }
        if (is_arrow || layout == ELFIDX_LAYOUT_MASKED) && !self.dictionary.is_null() {
            return Err(Failure::invalid("a dictionary's indices cannot be masked or from Arrow"));
        }
        Ok(layout)
    }

    /// `converted`, marked as carried if this column is.
    pub(crate) fn marked<'a>(&self, converted: Column<'a>) -> Column<'a> {
        if self.reserved[0] & ELFIDX_CARRIED == 0 { converted } else { converted.carried() }
    }

    /// The column, for a place that has no room for inner columns. So it refuses a dictionary, a
    /// mask and an Arrow array.
    pub(crate) unsafe fn flat(&self, written: &[Region]) -> Result<Column<'_>> {
        if !self.dictionary.is_null() {
            return Err(Failure::invalid("a dictionary or an IN list cannot have a dictionary"));
        }
        // SAFETY: the contract.
        unsafe { self.without_dictionary(written) }
    }

    /// The column, with its dictionary, if it has one, in `room`.
    pub(crate) unsafe fn with_dictionary<'a>(
        &'a self,
        room: &'a mut Option<Column<'a>>,
        written: &[Region],
    ) -> Result<Column<'a>> {
        // SAFETY: the contract.
        unsafe {
            let own = self.without_dictionary(written)?;
            Ok(match pointer::optional("dictionary", self.dictionary)? {
                Some(values) => Column::dictionary(own, room.insert(values.flat(written)?)),
                None => own,
            })
        }
    }

    unsafe fn without_dictionary(&self, written: &[Region]) -> Result<Column<'_>> {
        use elfidx_layout::*;
        let layout = self.layout()?;
        if let ELFIDX_LAYOUT_ARROW_ARRAY | ELFIDX_LAYOUT_ARROW_CHILD | ELFIDX_LAYOUT_MASKED = layout
        {
            let reason = "a dictionary, an IN list or masked values cannot be masked or from Arrow";
            return Err(Failure::invalid(reason));
        }
        let kind = ColumnType::from_number(self.column_type)
            .ok_or(Cause::Unknown { name: "column_type", number: self.column_type })?;
        let stride = |width| if self.stride == 0 { width } else { self.stride };
        let numbers =
            |data| Column::strided(kind, data, stride(kind.width().unwrap_or(0)), self.rows);

        // SAFETY: the contract.
        let column = unsafe {
            let data = pointer::slice_apart("data", self.data.cast(), self.data_bytes, written)?;
            match layout {
                ELFIDX_LAYOUT_BIG_ENDIAN => numbers(data).big_endian(),
                ELFIDX_LAYOUT_BITS => Column::bits(data, self.bit_offset, self.rows),
                ELFIDX_LAYOUT_FIXED_BYTES => {
                    Column::fixed_bytes(data, self.width, stride(self.width), self.rows)
                }
                ELFIDX_LAYOUT_OFFSETS32 => Column::offsets32(self.offsets(written)?, data),
                ELFIDX_LAYOUT_OFFSETS64 => Column::offsets64(self.offsets(written)?, data),
                ELFIDX_LAYOUT_BYTE_SLICES => strings::byte_slices(self)?,
                ELFIDX_LAYOUT_SOURCE => strings::from_source(self)?,
                _ => numbers(data),
            }
        };
        if column.column_type() != kind {
            return Err(Failure::invalid("`column_type` does not suit `layout`"));
        }
        if self.validity.is_null() {
            return Ok(column);
        }
        // SAFETY: the contract.
        Ok(column.with_validity(unsafe { self.validity(written) }?, self.validity_offset))
    }

    pub(crate) unsafe fn validity(&self, written: &[Region]) -> Result<&[u8]> {
        // SAFETY: the contract.
        unsafe { pointer::slice_apart("validity", self.validity, self.validity_bytes, written) }
    }

    unsafe fn offsets<T>(&self, written: &[Region]) -> Result<&[T]> {
        let count = if self.rows == 0 { 0 } else { self.rows.saturating_add(1) };
        require_length("offsets", count, self.offset_count)?;
        // SAFETY: the contract, and `count` is within the length given.
        unsafe { pointer::slice_apart("offsets", self.offsets.cast(), count, written) }
    }
}
