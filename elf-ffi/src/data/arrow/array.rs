//! Reading the buffers of one array. The interface gives no buffer lengths: they follow from the
//! type, the offset and the length.

use elf_nostd::{Column, ColumnType, Error, MAX_ROWS};

use super::format::{Format, Storage};
use super::views::Views;
use crate::data::arrow_abi::{ArrowArray, ArrowSchema};
use crate::data::parts::Parts;
use crate::support::failure::{Cause, Failure, Result};
use crate::support::pointer::{self, Region};

/// Some rows of an array that keeps the rules of the interface for `'a`.
#[derive(Clone, Copy)]
pub(crate) struct Array<'a> {
    schema: &'a ArrowSchema,
    array: &'a ArrowArray,
    format: Format,
    /// The position of the first row in the buffers. Adding `rows` does not overflow.
    start: usize,
    rows: usize,
    /// The nulls of the enclosing struct.
    mask: Option<Validity<'a>>,
}

/// A bitmap, and the bit of the first row.
type Validity<'a> = (&'a [u8], usize);

pub(crate) fn count(number: i64) -> Result<usize> {
    let reason = "an Arrow length, offset or count is negative or too large";
    isize::try_from(number).ok().and_then(|n| n.try_into().ok()).ok_or(Failure::invalid(reason))
}

impl<'a> Array<'a> {
    /// # Safety
    /// Each pointer is null, or keeps the rules of the interface for `'a`.
    pub unsafe fn new(schema: *const ArrowSchema, array: *const ArrowArray) -> Result<Self> {
        // SAFETY: the caller's promise.
        let (schema, array) =
            unsafe { (pointer::input("schema", schema)?, pointer::input("array", array)?) };
        if schema.release.is_none() || array.release.is_none() {
            return Err(Failure::invalid("the Arrow array or its schema has been released"));
        }
        // SAFETY: a format is a C string.
        let format = Format::new(unsafe {
            pointer::c_string("format", schema.format, size_of::<Format>())
        }?);
        let (start, rows) = (count(array.offset)?, count(array.length)?);
        Ok(Self { schema, array, format, start, rows, mask: None })
    }

    /// The rows of this struct array in its child number `child`.
    pub fn child_column(
        self,
        child: usize,
        parts: &'a mut Parts<'a>,
        written: &[Region],
    ) -> Result<Column<'a>> {
        if !self.format.is_struct() {
            return Err(Failure::invalid("an Arrow record batch must be a struct array"));
        }
        // SAFETY: both structs have as many children as they say, and those keep the rules too.
        let whole = unsafe {
            let (schema, array) = (self.schema, self.array);
            let schemas = pointer::slice("children", schema.children, count(schema.n_children)?)?;
            let arrays = pointer::slice("children", array.children, count(array.n_children)?)?;
            let missing = Failure::invalid("the Arrow record batch has no such child");
            let (&schema, &array) = schemas.get(child).zip(arrays.get(child)).ok_or(missing)?;
            Self::new(schema, array)?
        };
        if whole.rows < self.end() {
            let (what, expected, found) = ("rows in the Arrow child", self.end(), whole.rows);
            return Err(Error::Length { column: child, what, expected, found }.into());
        }
        let (start, mask) = (whole.start + self.start, self.validity(written)?);
        Self { start, rows: self.rows, mask, ..whole }.column(parts, written)
    }

    pub fn column(self, parts: &'a mut Parts<'a>, written: &[Region]) -> Result<Column<'a>> {
        let [dictionary, unmasked] = parts;
        let mut column = self.without_dictionary(written)?;
        if !self.schema.dictionary.is_null() {
            // SAFETY: a dictionary keeps the rules as its array does.
            let values = unsafe { Self::new(self.schema.dictionary, self.array.dictionary) }?;
            if !values.schema.dictionary.is_null() {
                return Err(Failure::invalid("dictionaries cannot be nested"));
            }
            let values = dictionary.insert(values.without_dictionary(written)?);
            column = Column::dictionary(column, values);
        }
        Ok(match self.mask {
            Some((bitmap, offset)) => Column::masked(unmasked.insert(column), bitmap, offset),
            None => column,
        })
    }

    fn without_dictionary(&self, written: &[Region]) -> Result<Column<'a>> {
        let Self { start, rows, .. } = *self;
        if rows as u64 > MAX_ROWS {
            return Err(Error::Limit { what: "rows", found: rows as u64, limit: MAX_ROWS }.into());
        }
        let fields = |width: usize| {
            let bytes = self.buffer::<u8>(1, self.end().saturating_mul(width), written)?;
            Ok::<_, Failure>(bytes.get(start.saturating_mul(width)..).unwrap_or_default())
        };
        let column = match self.format.storage().ok_or_else(|| self.format.refusal())? {
            Storage::Bits => {
                Column::bits(self.buffer(1, self.end().div_ceil(8), written)?, start, rows)
            }
            Storage::Numbers(kind) => {
                let width = kind.width().unwrap_or(0);
                Column::strided(kind, fields(width)?, width, rows)
            }
            Storage::WideDecimals(words) => {
                let bytes = fields(8 * words)?;
                check_narrow(bytes, 8 * words, [self.validity(written)?, self.mask])?;
                Column::strided(ColumnType::I64, bytes, 8 * words, rows)
            }
            Storage::FixedBytes(width) => Column::fixed_bytes(fields(width)?, width, width, rows),
            Storage::Offsets32 => self.strings(Column::offsets32, written)?,
            Storage::Offsets64 => self.strings(Column::offsets64, written)?,
            Storage::Views => {
                fields(Views::WIDTH)?;
                // SAFETY: the array is of views, and keeps the rules.
                Column::from_source(unsafe { Views::of(self.array) }, start..self.end())
            }
        };
        Ok(match self.validity(written)? {
            Some((bitmap, offset)) => column.with_validity(bitmap, offset),
            None => column,
        })
    }

    fn strings<T: Copy + Into<i64> + 'a>(
        &self,
        column: fn(&'a [T], &'a [u8]) -> Column<'a>,
        written: &[Region],
    ) -> Result<Column<'a>> {
        let offsets = self.buffer::<T>(1, self.end() + 1, written)?;
        let bytes = count(offsets.last().map_or(0, |&end| end.into()))?;
        Ok(column(offsets.get(self.start..).unwrap_or_default(), self.buffer(2, bytes, written)?))
    }

    /// A null count of -1 is unknown, so only 0 lets the bitmap go unread.
    fn validity(&self, written: &[Region]) -> Result<Option<Validity<'a>>> {
        let null_count = self.array.null_count;
        if null_count == 0 || (null_count < 0 && self.address(0)?.is_null()) {
            return Ok(None);
        }
        Ok(Some((self.buffer(0, self.end().div_ceil(8), written)?, self.start)))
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

    fn end(&self) -> usize {
        self.start + self.rows
    }
}

/// Refuses a decimal of `width` bytes that is not null and is more than its low 64 bits say.
fn check_narrow(bytes: &[u8], width: usize, validities: [Option<Validity<'_>>; 2]) -> Result<()> {
    for (row, decimal) in bytes.chunks_exact(width).enumerate() {
        let sign = (decimal[7].cast_signed() >> 7).cast_unsigned();
        let is_valid = |&(bitmap, offset): &Validity<'_>| {
            bitmap[(offset + row) / 8] >> ((offset + row) % 8) & 1 == 1
        };
        if decimal[8..].iter().any(|&byte| byte != sign)
            && validities.iter().flatten().all(is_valid)
        {
            return Err(Cause::WideDecimal { row }.into());
        }
    }
    Ok(())
}
