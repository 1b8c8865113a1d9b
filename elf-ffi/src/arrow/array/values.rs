//! The buffers of an array without children or a dictionary, as a column and by the row.

use elf_nostd::{Column, ColumnType, StringSource};

use super::views::Views;
use crate::arrow::types::format::Storage;
use crate::arrow::types::half;
use crate::support::failure::{Cause, Failure, Result};

/// A bitmap that has a clear bit for each null, and the bit of the first row.
#[derive(Clone, Copy)]
pub(crate) struct Bitmap<'a> {
    pub bytes: &'a [u8],
    pub offset: usize,
}

impl Bitmap<'_> {
    fn get(self, row: usize) -> bool {
        let bit = self.offset + row;
        self.bytes[bit / 8] >> (bit % 8) & 1 == 1
    }
}

/// Whether `row` is not null. Without a bitmap, no row is.
pub(crate) fn is_valid(validity: Option<Bitmap<'_>>, row: usize) -> bool {
    validity.is_none_or(|bitmap| bitmap.get(row))
}

/// Buffers that are long enough for the rows, and start at the first of them.
#[derive(Clone, Copy)]
pub(super) enum Buffers<'a> {
    Bits(Bitmap<'a>),
    Fixed { bytes: &'a [u8], width: usize },
    Offsets32 { offsets: &'a [i32], text: &'a [u8] },
    Offsets64 { offsets: &'a [i64], text: &'a [u8] },
    Views { views: &'a Views, start: usize },
}

/// The values of an array, without regard to any dictionary or runs that refer to them.
#[derive(Clone, Copy)]
pub(crate) struct Values<'a> {
    pub(super) storage: Storage,
    pub(super) buffers: Buffers<'a>,
    pub(super) validity: Option<Bitmap<'a>>,
    pub rows: usize,
}

impl<'a> Values<'a> {
    /// The values as a column of `kind`. If the integers are wider, the column has their low bytes.
    pub fn column(&self, kind: ColumnType) -> Column<'a> {
        let rows = self.rows;
        let column = match self.buffers {
            Buffers::Bits(bits) => Column::bits(bits.bytes, bits.offset, rows),
            Buffers::Fixed { bytes, width } if kind == ColumnType::Bytes => {
                Column::fixed_bytes(bytes, width, width, rows)
            }
            Buffers::Fixed { bytes, width } => Column::strided(kind, bytes, width, rows),
            Buffers::Offsets32 { offsets, text } => Column::offsets32(offsets, text),
            Buffers::Offsets64 { offsets, text } => Column::offsets64(offsets, text),
            Buffers::Views { views, start } => Column::from_source(views, start..start + rows),
        };
        self.validity.map_or(column, |bitmap| column.with_validity(bitmap.bytes, bitmap.offset))
    }

    /// The type of column that the values need, apart from the rows that `mask` makes null.
    pub(super) fn needed_type(&self, mask: Option<Bitmap<'_>>) -> Result<ColumnType> {
        let mut kind = self.storage.column_type();
        if let Storage::WideDecimals { .. } = self.storage {
            for row in (0..self.rows).filter(|&row| is_valid(mask, row)) {
                if self.number(row)?.is_some_and(|number| i64::try_from(number).is_err()) {
                    kind = ColumnType::I128;
                }
            }
        }
        Ok(kind)
    }

    /// The number in `row`, unless it is null. An integer gives itself, and a boolean 0 or 1. A
    /// `u128`, an `f64` or an `f32` gives its bits, and a half gives those of the equal `f32`.
    #[inline]
    pub fn number(&self, row: usize) -> Result<Option<i128>> {
        use ColumnType::{I8, I16, I32, I64};
        if !is_valid(self.validity, row) {
            return Ok(None);
        }
        let field = match self.buffers {
            Buffers::Bits(bits) => return Ok(Some(bits.get(row).into())),
            Buffers::Fixed { bytes, width } => &bytes[row * width..][..width],
            _ => return Err(Failure::invalid("an Arrow array has strings where numbers belong")),
        };
        let (low, high) = field.split_at(field.len().min(16));
        let mut bytes = [0; 16];
        bytes[..low.len()].copy_from_slice(low);
        let bits = i128::from_le_bytes(bytes);
        Ok(Some(match self.storage {
            Storage::ByteBools => (bits != 0).into(),
            Storage::Halves => half::to_f32(bits as u16).to_bits().into(),
            Storage::Numbers(I8 | I16 | I32 | I64) => {
                // The two shifts extend the sign.
                let unused = 128 - 8 * low.len();
                bits << unused >> unused
            }
            Storage::WideDecimals { may_pass_64_bits, .. } => {
                let sign_byte = (bits >> 127) as u8;
                let fits_128_bits = high.iter().all(|&byte| byte == sign_byte);
                if !may_pass_64_bits && (!fits_128_bits || i64::try_from(bits).is_err()) {
                    return Err(Cause::WideDecimal { row }.into());
                }
                if !fits_128_bits {
                    return Err(Failure::invalid("a decimal256 has a value beyond 128 bits"));
                }
                bits
            }
            _ => bits,
        }))
    }

    /// The string in `row`, unless it is null or malformed.
    fn string(&self, row: usize) -> Option<&'a [u8]> {
        let between = |text: &'a [u8], start: i64, end: i64| {
            text.get(usize::try_from(start).ok()?..usize::try_from(end).ok()?)
        };
        match self.buffers {
            _ if !is_valid(self.validity, row) => None,
            Buffers::Bits(_) => None,
            Buffers::Fixed { bytes, width } => Some(&bytes[row * width..][..width]),
            Buffers::Offsets32 { offsets, text } => {
                between(text, offsets[row].into(), offsets[row + 1].into())
            }
            Buffers::Offsets64 { offsets, text } => between(text, offsets[row], offsets[row + 1]),
            Buffers::Views { views, start } => views.get(start + row),
        }
    }

    /// Whether no value is lower than one before it.
    pub(super) fn ascend(&self) -> bool {
        let numbers = (0..self.rows).filter_map(|row| self.number(row).ok().flatten());
        match self.storage.column_type() {
            ColumnType::Bytes => (0..self.rows).filter_map(|row| self.string(row)).is_sorted(),
            ColumnType::F32 => numbers.map(|bits| f32::from_bits(bits as u32)).is_sorted(),
            ColumnType::F64 => numbers.map(|bits| f64::from_bits(bits as u64)).is_sorted(),
            ColumnType::U128 => numbers.map(i128::cast_unsigned).is_sorted(),
            _ => numbers.is_sorted(),
        }
    }
}
