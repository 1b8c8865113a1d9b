//! A buffer of the caller's that takes one column of an answer, in Arrow's layout.

use super::buffers::{Data, Offsets};
use super::{ColumnType, Element};
use crate::Error;

/// A buffer that takes one column of the matching rows, or their ids, in Arrow's layout.
///
/// Each read fills it from its start. What it holds past the rows that were read is unspecified.
///
/// ```
/// use elf_nostd::Output;
///
/// let mut ids = [0; 1024];
/// let mut delay = [0.0_f64; 1024];
/// let mut valid = [0; 1024 / 8];
/// let mut offsets = [0; 1024 + 1];
/// let mut text = [0; 16 * 1024];
/// let outputs = [
///     Output::ids32(&mut ids),
///     Output::new(2, &mut delay).with_validity(&mut valid),
///     Output::offsets32(0, &mut offsets, &mut text),
/// ];
/// ```
#[derive(Debug)]
pub struct Output<'a> {
    /// `None` for the ids.
    pub(crate) column: Option<usize>,
    pub(crate) data: Data<'a>,
    /// Takes a bit for each row, which is clear for a null.
    pub(crate) validity: Option<&'a mut [u8]>,
}

impl<'a> Output<'a> {
    fn of(column: usize, data: Data<'a>) -> Self {
        Self { column: Some(column), data, validity: None }
    }

    /// The row ids of an index.
    pub fn ids32(ids: &'a mut [u32]) -> Self {
        Self { column: None, ..Self::new(0, ids) }
    }

    /// The row ids of an index or a table.
    pub fn ids64(ids: &'a mut [u64]) -> Self {
        Self { column: None, ..Self::new(0, ids) }
    }

    /// The numbers or booleans of `column`, which must have just this type, but that integers of 64
    /// bits can also be read as those of 128. A null reads as 0.
    pub fn new<T: Element>(column: usize, values: &'a mut [T]) -> Self {
        Self::of(column, T::data(values))
    }

    /// Like [`new`](Self::new), for a type that is known only at run time. `bytes` needs no
    /// alignment, and a boolean takes one.
    pub fn numbers(column: usize, kind: ColumnType, bytes: &'a mut [u8]) -> Self {
        Self::of(column, Data::Numbers(kind, bytes))
    }

    /// The booleans of `column`, eight to a byte and lowest bit first.
    pub fn bits(column: usize, bytes: &'a mut [u8]) -> Self {
        Self::of(column, Data::Bits(bytes))
    }

    /// The strings of `column`: row `i` is `bytes[offsets[i]..offsets[i + 1]]`. A read ends early
    /// when `bytes` is full. A null reads as empty.
    pub fn offsets32(column: usize, offsets: &'a mut [i32], bytes: &'a mut [u8]) -> Self {
        let usable = bytes.len().min(i32::MAX as usize);
        Self::of(column, Data::Strings(Offsets::Narrow(offsets), &mut bytes[..usable]))
    }

    /// Like [`offsets32`](Self::offsets32), with 64-bit offsets.
    pub fn offsets64(column: usize, offsets: &'a mut [i64], bytes: &'a mut [u8]) -> Self {
        Self::of(column, Data::Strings(Offsets::Wide(offsets), bytes))
    }

    /// The strings of `column` as their ranks in the index's sorted dictionary, which
    /// [`Index::string`](crate::Index::string) reads. A null reads as 0.
    pub fn codes(column: usize, codes: &'a mut [u32]) -> Self {
        Self::of(column, Data::Codes(codes))
    }

    /// Also takes one bit for each row, lowest first, which is **clear** for a null. A column that
    /// has nulls cannot be read without.
    #[must_use]
    pub fn with_validity(self, bitmap: &'a mut [u8]) -> Self {
        Self { validity: Some(bitmap), ..self }
    }

    /// The rows that it has room for, once it is checked against a column of type `kind`.
    pub(crate) fn room(&self, kind: ColumnType, has_nulls: bool) -> Result<usize, Error> {
        let invalid = |reason| Err(Error::Invalid { column: self.column, reason });
        let (own_kind, mut rows) = match &self.data {
            Data::Numbers(ColumnType::Bytes, _) => {
                return invalid("strings are read with offsets or as codes");
            }
            Data::Numbers(kind, bytes) => (*kind, bytes.len() / kind.width().unwrap_or(1)),
            Data::Bools(values) => (ColumnType::Bool, values.len()),
            Data::Bits(bytes) => (ColumnType::Bool, bytes.len().saturating_mul(8)),
            Data::Strings(offsets, _) => (ColumnType::Bytes, offsets.len().saturating_sub(1)),
            Data::Codes(codes) => (ColumnType::Bytes, codes.len()),
        };
        if let Some(column) = self.column
            && !kind.fits(own_kind)
        {
            return Err(kind.mismatch(column, own_kind));
        }
        match &self.validity {
            Some(bitmap) => rows = rows.min(bitmap.len().saturating_mul(8)),
            None if has_nulls => {
                return invalid("it has nulls, so its output needs a validity bitmap");
            }
            None => {}
        }
        if rows == 0 {
            return invalid("an output needs room for at least one row");
        }
        Ok(rows)
    }
}
