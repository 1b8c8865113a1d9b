//! Some rows of a column, or its rows in another type, as a column.

use core::ops::Range;

use super::column::{Layout, PackedBits};
use super::strided::StridedNumbers;
use super::{Column, ColumnType};

impl<'a> Column<'a> {
    /// Whether the values can stand in a column of `kind`. Null has no type, so rows that are all
    /// null always can.
    pub(crate) fn fits(&self, kind: ColumnType) -> bool {
        let is_null = |row| matches!(self.value(0, row), Ok(None));
        let is_all_null = || self.rows > 0 && self.check(0).is_ok() && (0..self.rows).all(is_null);
        self.kind.fits(kind) || is_all_null()
    }

    /// The same values as a column of `kind`, which they [fit](Self::fits).
    pub(crate) fn as_type(self, kind: ColumnType) -> Self {
        let layout = if self.kind.fits(kind) { self.layout } else { Layout::Nulls };
        Self { kind, layout, ..self }
    }

    /// A column whose row `i` is row `rows[i]` of this one.
    pub(crate) fn picked(&'a self, rows: &'a [u32]) -> Self {
        let bytes = bytemuck::cast_slice(rows);
        let indices = StridedNumbers { kind: ColumnType::U32, bytes, stride: 4, big_endian: false };
        let layout = Layout::Dictionary { indices, values: self };
        Self { rows: rows.len(), layout, validity: None, ..*self }
    }

    /// Some `rows` of the column. Buffers that are too short stay so, and fail its check.
    pub(crate) fn slice(&self, rows: Range<usize>) -> Self {
        debug_assert!(rows.start <= rows.end && rows.end <= self.rows);
        let Range { start: first, end } = rows;
        let skip = |bytes: &'a [u8], stride: usize| {
            bytes.get(first.saturating_mul(stride)..).unwrap_or_default()
        };
        let numbers = |numbers: StridedNumbers<'a>| StridedNumbers {
            bytes: skip(numbers.bytes, numbers.stride),
            ..numbers
        };
        let bits =
            |bits: PackedBits<'a>| PackedBits { offset: bits.offset.saturating_add(first), ..bits };
        let layout = match self.layout {
            Layout::Numbers(values) => Layout::Numbers(numbers(values)),
            Layout::Bits(values) => Layout::Bits(bits(values)),
            Layout::FixedBytes { bytes, width, stride } => {
                Layout::FixedBytes { bytes: skip(bytes, stride), width, stride }
            }
            Layout::Offsets32 { offsets, bytes } => {
                Layout::Offsets32 { offsets: &offsets[first..], bytes }
            }
            Layout::Offsets64 { offsets, bytes } => {
                Layout::Offsets64 { offsets: &offsets[first..], bytes }
            }
            Layout::Slices(values) => Layout::Slices(&values[first..]),
            Layout::Strs(values) => Layout::Strs(&values[first..]),
            Layout::Source { source, start } => Layout::Source { source, start: start + first },
            Layout::Dictionary { indices, values } => {
                Layout::Dictionary { indices: numbers(indices), values }
            }
            Layout::Masked { values, start } => Layout::Masked { values, start: start + first },
            same @ (Layout::Nulls | Layout::Invalid(_)) => same,
        };
        Self { rows: end - first, layout, validity: self.validity.map(bits), ..*self }
    }
}
