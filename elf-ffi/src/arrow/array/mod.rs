//! Borrowing one Arrow array as a column.
//!
//! The interface gives no buffer lengths. They follow from the type, the offset and the length, and
//! this file derives them. Everywhere, `written` is the memory that the current call writes, which
//! no buffer may overlap.
//!
//! | File | Job |
//! |---|---|
//! | `mod` | Finding the buffers, the children and the dictionary of an array |
//! | `values` | ReaderState the buffers that were found, as a column or by the row |
//! | `views` | Strings in the layout of views |

pub(super) mod values;
mod views;

use elf_nostd::{Column, ColumnType, Error, MAX_ROWS};
use values::{Bitmap, Buffers, Values};
use views::Views;

use super::abi::{ArrowArray, ArrowSchema};
use super::types::data_type::{DICTIONARY_ORDERED, DataType, child_of, count, format_of};
use super::types::format::{Format, Storage};
use crate::support::columns::InnerColumns;
use crate::support::failure::{Failure, Result};
use crate::support::pointer::{self, MAX_TEXT_BYTES, Region};

/// For each byte, the boolean that it stands for.
static TRUTH_OF_BYTES: [i8; 256] = {
    let mut truths = [1; 256];
    truths[0] = 0;
    truths
};

/// Some rows of an array that keeps the rules of the interface for `'a`.
#[derive(Clone, Copy)]
pub(crate) struct Array<'a> {
    schema: &'a ArrowSchema,
    array: &'a ArrowArray,
    pub format: Format<'a>,
    /// The position of the first row in the buffers. Adding `rows` does not overflow.
    pub start: usize,
    pub rows: usize,
    /// The nulls of the enclosing struct.
    pub mask: Option<Bitmap<'a>>,
    /// The same array in an earlier batch that was accepted and is not yet released.
    earlier: Option<&'a ArrowArray>,
}

/// A column of `kind` with `rows` nulls, each of which is the one null that it puts in `room`.
pub(super) fn null_column<'a>(
    kind: ColumnType,
    rows: usize,
    room: &'a mut Option<Column<'a>>,
) -> Column<'a> {
    let value = match kind {
        ColumnType::Bytes => Column::strs(&[""]),
        _ => Column::strided(kind, &[0; 16], 0, 1),
    };
    let zeros = Column::strided(ColumnType::U8, &[0], 0, rows);
    Column::dictionary(zeros, room.insert(value.with_validity(&[0], 0)))
}

/// # Safety
/// `array` keeps the rules of the interface.
unsafe fn child_array(array: &ArrowArray, child: usize) -> Result<*const ArrowArray> {
    // SAFETY: it has as many children as it says.
    let arrays = unsafe { pointer::slice("children", array.children, count(array.n_children)?) }?;
    arrays.get(child).copied().ok_or(Failure::invalid("the Arrow array has no such child"))
}

impl<'a> Array<'a> {
    /// # Safety
    /// Each pointer is null, or keeps the rules of the interface for `'a`.
    pub unsafe fn new(schema: *const ArrowSchema, array: *const ArrowArray) -> Result<Self> {
        // SAFETY: the caller's promise.
        let schema = unsafe { pointer::input("schema", schema) }?;
        // SAFETY: the caller's promise.
        let array = unsafe { pointer::input("array", array) }?;
        if schema.release.is_none() || array.release.is_none() {
            return Err(Failure::invalid("the Arrow array or its schema has been released"));
        }
        // SAFETY: the caller's promise.
        let format = unsafe { format_of(schema) }?;
        let start = count(array.offset)?;
        let rows = count(array.length)?;
        if rows as u64 > MAX_ROWS {
            return Err(Error::Limit { what: "rows", found: rows as u64, limit: MAX_ROWS }.into());
        }
        Ok(Self { schema, array, format, start, rows, mask: None, earlier: None })
    }

    /// The same rows, in a stream whose batch before this one had the array `earlier`.
    ///
    /// # Safety
    /// `earlier` has the same schema, keeps the rules for `'a`, and its columns were accepted.
    pub unsafe fn after(self, earlier: Option<&'a ArrowArray>) -> Self {
        Self { earlier, ..self }
    }

    /// All rows of a child.
    pub fn child(&self, child: usize) -> Result<Self> {
        // SAFETY: both structs have as many children as they say, and those keep the rules too.
        unsafe {
            let rows = Self::new(child_of(self.schema, child)?, child_array(self.array, child)?)?;
            let earlier =
                self.earlier.and_then(|earlier| child_array(earlier, child).ok()?.as_ref());
            Ok(rows.after(earlier))
        }
    }

    /// The rows of this struct array in its child number `child`.
    pub fn field(&self, child: usize, written: &[Region]) -> Result<Self> {
        if !self.format.is_struct() {
            return Err(Failure::invalid("an Arrow record batch must be a struct array"));
        }
        let whole = self.child(child)?;
        if whole.rows < self.end() {
            let what = "rows in the Arrow child";
            let length =
                Error::Length { column: child, what, expected: self.end(), found: whole.rows };
            return Err(length.into());
        }
        let mask = self.validity(written)?;
        Ok(Self { start: whole.start + self.start, rows: self.rows, mask, ..whole })
    }

    /// The column of [`field`](Self::field).
    pub fn child_column(
        self,
        child: usize,
        inner: &'a mut InnerColumns<'a>,
        written: &[Region],
    ) -> Result<Column<'a>> {
        self.field(child, written)?.column(inner, written)
    }

    /// The rows as a column that borrows their buffers.
    pub fn column(self, inner: &'a mut InnerColumns<'a>, written: &[Region]) -> Result<Column<'a>> {
        self.convert(inner, written).map_err(|failure| {
            // SAFETY: a name is null or a C string.
            let name = unsafe { pointer::c_string("name", self.schema.name, MAX_TEXT_BYTES) };
            failure.in_field(name.unwrap_or_default())
        })
    }

    fn convert(self, inner: &'a mut InnerColumns<'a>, written: &[Region]) -> Result<Column<'a>> {
        // SAFETY: the schema keeps the rules.
        let DataType { format, storage, .. } = unsafe { DataType::of(self.schema) }?;
        let InnerColumns { dictionary, unmasked } = inner;
        let column = if storage == Storage::Null {
            null_column(storage.column_type(), self.rows, dictionary)
        } else if self.format.has_runs() {
            return Err(self.format.refusal("run-end encoded, outside a stream").into());
        } else if storage == Storage::Halves {
            return Err(format.refusal("float16, outside a stream").into());
        } else if let Some(values) = self.dictionary(storage, written)? {
            let kind = match storage {
                Storage::ByteBools => ColumnType::Bool,
                _ => values.needed_type(None)?,
            };
            let indices = self.integers(written)?;
            let indices = indices.column(indices.storage.column_type());
            Column::dictionary(indices, dictionary.insert(values.column(kind)))
        } else if storage == Storage::ByteBools {
            let bytes = self.values(storage, written)?.column(ColumnType::U8);
            Column::dictionary(bytes, dictionary.insert(Column::new(&TRUTH_OF_BYTES)))
        } else {
            let values = self.values(storage, written)?;
            values.column(values.needed_type(self.mask)?)
        };
        Ok(match self.mask {
            Some(mask) => Column::masked(unmasked.insert(column), mask.bytes, mask.offset),
            None => column,
        })
    }

    /// The values of its dictionary, which lie as `storage` says, if it has one.
    pub fn dictionary(&self, storage: Storage, written: &[Region]) -> Result<Option<Values<'a>>> {
        if self.schema.dictionary.is_null() {
            return Ok(None);
        }
        // SAFETY: a dictionary keeps the rules as its array does.
        let dictionary = unsafe { Self::new(self.schema.dictionary, self.array.dictionary) }?;
        let values = dictionary.values(storage, written)?;
        // A column compares by its values, so ranges and sorts would ignore any other ranking.
        if self.schema.flags & DICTIONARY_ORDERED != 0
            && !self.had_dictionary(dictionary.array)
            && !values.ascend()
        {
            let name = "an ordered dictionary whose values do not ascend";
            return Err(dictionary.format.refusal(name).into());
        }
        Ok(Some(values))
    }

    /// Whether the earlier batch has this very `dictionary`, which then needs no second check.
    fn had_dictionary(&self, dictionary: &ArrowArray) -> bool {
        let Some(earlier) = self.earlier else { return false };
        // SAFETY: both keep the rules. Neither is released, so equal addresses have equal bytes.
        unsafe {
            let Some(earlier) = earlier.dictionary.as_ref() else { return false };
            earlier.offset == dictionary.offset
                && earlier.length == dictionary.length
                && earlier.buffers() == dictionary.buffers()
        }
    }

    /// Its own values, as the indices into a dictionary or the ends of runs.
    pub fn integers(&self, written: &[Region]) -> Result<Values<'a>> {
        let is_integer = matches!(self.format.0, [letter] if b"cCsSiIlL".contains(letter));
        match self.format.storage() {
            Some(storage) if is_integer => self.values(storage, written),
            _ => Err(Failure::invalid("a dictionary's indices and run ends must be integers")),
        }
    }

    /// Its own values. `storage` is that of its format, or what an extension type makes of that.
    pub fn values(&self, storage: Storage, written: &[Region]) -> Result<Values<'a>> {
        let fixed = |width: usize| {
            let bytes = self.buffer::<u8>(1, self.end().saturating_mul(width), written)?;
            let bytes = bytes.get(self.start.saturating_mul(width)..).unwrap_or_default();
            Ok::<_, Failure>(Buffers::Fixed { bytes, width })
        };
        let buffers = match storage {
            Storage::Null => return Err(Failure::invalid("an Arrow array of nulls has no values")),
            Storage::Bits => Buffers::Bits(self.bitmap(1, written)?),
            Storage::ByteBools => fixed(1)?,
            Storage::Halves => fixed(2)?,
            Storage::Numbers(kind) => fixed(kind.width().unwrap_or(0))?,
            Storage::WideDecimals { width, .. } | Storage::FixedBytes(width) => fixed(width)?,
            Storage::Offsets32 => {
                let (offsets, text) = self.strings(written)?;
                Buffers::Offsets32 { offsets, text }
            }
            Storage::Offsets64 => {
                let (offsets, text) = self.strings(written)?;
                Buffers::Offsets64 { offsets, text }
            }
            Storage::Views => {
                // This only checks the buffer of views, which `Views` finds again for itself.
                fixed(Views::WIDTH)?;
                // SAFETY: the array is of views, and keeps the rules.
                Buffers::Views { views: unsafe { Views::of(self.array) }, start: self.start }
            }
        };
        Ok(Values { storage, buffers, validity: self.validity(written)?, rows: self.rows })
    }

    /// The offsets from the first row's on, and the text that they point into.
    fn strings<T: Copy + Into<i64>>(&self, written: &[Region]) -> Result<(&'a [T], &'a [u8])> {
        let offsets = self.buffer::<T>(1, self.end() + 1, written)?;
        let bytes = count(offsets.last().map_or(0, |&end| end.into()))?;
        Ok((offsets.get(self.start..).unwrap_or_default(), self.buffer(2, bytes, written)?))
    }

    /// A null count of -1 is unknown, so only 0 lets the bitmap go unread.
    fn validity(&self, written: &[Region]) -> Result<Option<Bitmap<'a>>> {
        let null_count = self.array.null_count;
        if null_count == 0 || (null_count < 0 && self.address(0)?.is_null()) {
            return Ok(None);
        }
        self.bitmap(0, written).map(Some)
    }

    fn bitmap(&self, buffer: usize, written: &[Region]) -> Result<Bitmap<'a>> {
        let bytes = self.buffer(buffer, self.end().div_ceil(8), written)?;
        Ok(Bitmap { bytes, offset: self.start })
    }

    /// The first `length` values of a buffer. An array without rows need not have any.
    fn buffer<T>(&self, number: usize, length: usize, written: &[Region]) -> Result<&'a [T]> {
        if self.rows == 0 {
            return Ok(&[]);
        }
        // SAFETY: each caller derives `length` as the interface does for that buffer.
        unsafe { pointer::slice_apart("buffers", self.address(number)?.cast(), length, written) }
    }

    fn address(&self, buffer: usize) -> Result<*const u8> {
        // SAFETY: the array keeps the rules.
        let address = unsafe { self.array.buffers() }.get(buffer);
        Ok(address.ok_or(Failure::invalid("the Arrow array lacks a buffer of its type"))?.cast())
    }

    /// The position in the buffers that follows the last row.
    fn end(&self) -> usize {
        self.start + self.rows
    }
}
