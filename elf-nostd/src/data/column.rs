//! A borrowed column, in any of the layouts that engines keep.

use core::fmt::Debug;
use core::ops::Range;
use core::panic::RefUnwindSafe;

use super::strided::StridedNumbers;
use super::{ColumnType, Element};
use crate::Error;

/// A borrowed column of a table, or the values of an `IN` list.
///
/// The constructors accept anything. A column whose buffers do not fit together is refused where
/// it is used, with its number in the error.
///
/// ```
/// use elf_nostd::{Column, ColumnType};
///
/// let month = Column::new(&[6_u8, 7, 8]);
/// let origin = Column::strs(&["JFK", "EWR", "JFK"]);
/// let delay = Column::new(&[61.0, 0.0, -2.5]).with_validity(&[0b101], 0);
///
/// // The destination port of three 8-byte UDP headers, as they came off the wire.
/// let headers = [0_u8; 24];
/// let port = Column::strided(ColumnType::U16, &headers[2..], 8, 3).big_endian();
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Column<'a> {
    pub(super) kind: ColumnType,
    pub(super) rows: usize,
    pub(super) layout: Layout<'a>,
    /// A row whose bit is clear is null.
    pub(super) validity: Option<PackedBits<'a>>,
    /// Whether the default shape gives it no level.
    pub(crate) is_carried: bool,
}

/// Byte strings in a layout of the caller's own, for [`Column::from_source`].
pub trait StringSource: Debug + Sync + RefUnwindSafe {
    /// The string at `position`, or `None` if it is malformed, which refuses the column.
    ///
    /// It must be the same each time. If not, the call fails or its result is wrong, but nothing
    /// panics.
    fn get(&self, position: usize) -> Option<&[u8]>;
}

/// Where the values of a column lie.
#[derive(Clone, Copy, Debug)]
pub(super) enum Layout<'a> {
    Numbers(StridedNumbers<'a>),
    Bits(PackedBits<'a>),
    /// Row `i` is the `width` bytes from `i * stride` on.
    FixedBytes {
        bytes: &'a [u8],
        width: usize,
        stride: usize,
    },
    /// Row `i` is `bytes[offsets[i]..offsets[i + 1]]`, here and in the next.
    Offsets32 {
        offsets: &'a [i32],
        bytes: &'a [u8],
    },
    Offsets64 {
        offsets: &'a [i64],
        bytes: &'a [u8],
    },
    Slices(&'a [&'a [u8]]),
    Strs(&'a [&'a str]),
    /// Row `i` is the string at position `start + i`.
    Source {
        source: &'a dyn StringSource,
        start: usize,
    },
    /// Row `i` is row `indices[i]` of `values`.
    Dictionary {
        indices: StridedNumbers<'a>,
        values: &'a Column<'a>,
    },
    /// Row `i` is row `start + i` of `values`, which has a validity of its own.
    Masked {
        values: &'a Column<'a>,
        start: usize,
    },
    /// Every row is null.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    Nulls,
    /// A constructor was misused. [`Column::check`] gives this reason.
    Invalid(&'static str),
}

/// One bit a row, lowest bit first, from bit `offset` on.
#[derive(Clone, Copy, Debug)]
pub(super) struct PackedBits<'a> {
    pub bytes: &'a [u8],
    pub offset: usize,
}

impl<'a> Column<'a> {
    fn of(kind: ColumnType, rows: usize, layout: Layout<'a>) -> Self {
        Self { kind, rows, layout, validity: None, is_carried: false }
    }

    /// A slice of integers, floats or booleans.
    pub fn new<T: Element>(values: &'a [T]) -> Self {
        Self::strided(T::TYPE, bytemuck::cast_slice(values), size_of::<T>(), values.len())
    }

    /// One numeric field of `rows` records that lie `stride` bytes apart. `bytes` starts at the
    /// first record's field, and needs no alignment. A boolean is a byte, true unless zero.
    pub fn strided(kind: ColumnType, bytes: &'a [u8], stride: usize, rows: usize) -> Self {
        Self::of(
            kind,
            rows,
            Layout::Numbers(StridedNumbers { kind, bytes, stride, big_endian: false }),
        )
    }

    /// Booleans packed eight to a byte, lowest bit first, from bit `offset` on.
    pub fn bits(bytes: &'a [u8], offset: usize, rows: usize) -> Self {
        Self::of(ColumnType::Bool, rows, Layout::Bits(PackedBits { bytes, offset }))
    }

    /// Strings, which compare by their UTF-8 bytes.
    pub fn strs(values: &'a [&'a str]) -> Self {
        Self::of(ColumnType::Bytes, values.len(), Layout::Strs(values))
    }

    /// Byte strings.
    pub fn byte_slices(values: &'a [&'a [u8]]) -> Self {
        Self::of(ColumnType::Bytes, values.len(), Layout::Slices(values))
    }

    /// Byte strings of `width` bytes each, which lie `stride` bytes apart.
    pub fn fixed_bytes(bytes: &'a [u8], width: usize, stride: usize, rows: usize) -> Self {
        Self::of(ColumnType::Bytes, rows, Layout::FixedBytes { bytes, width, stride })
    }

    /// Byte strings as Arrow keeps them: row `i` is `bytes[offsets[i]..offsets[i + 1]]`.
    pub fn offsets32(offsets: &'a [i32], bytes: &'a [u8]) -> Self {
        let rows = offsets.len().saturating_sub(1);
        Self::of(ColumnType::Bytes, rows, Layout::Offsets32 { offsets, bytes })
    }

    /// Like [`offsets32`](Self::offsets32), with 64-bit offsets.
    pub fn offsets64(offsets: &'a [i64], bytes: &'a [u8]) -> Self {
        let rows = offsets.len().saturating_sub(1);
        Self::of(ColumnType::Bytes, rows, Layout::Offsets64 { offsets, bytes })
    }

    /// The byte strings that `source` has at `positions`.
    pub fn from_source(source: &'a dyn StringSource, positions: Range<usize>) -> Self {
        let layout = Layout::Source { source, start: positions.start };
        Self::of(ColumnType::Bytes, positions.len(), layout)
    }

    /// Row `i` is row `indices[i]` of `values`, which may be in any order and may repeat. A row
    /// is null if its index or its value is.
    pub fn dictionary(indices: Column<'a>, values: &'a Column<'a>) -> Self {
        // Reading recurses into borrowed columns, so their nesting is bounded.
        let layout = match (indices.layout, values.layout) {
            (_, Layout::Dictionary { .. }) => Layout::Invalid("dictionaries cannot be nested"),
            (_, Layout::Masked { .. }) => Layout::Invalid("a dictionary's values cannot be masked"),
            (Layout::Numbers(indices), _) if indices.kind.is_128_bit() => {
                Layout::Invalid("a dictionary's indices have at most 64 bits")
            }
            (Layout::Numbers(indices), _) if indices.kind.is_integer() => {
                Layout::Dictionary { indices, values }
            }
            _ => Layout::Invalid("a dictionary's indices must be integers"),
        };
        Self { kind: values.kind, layout, ..indices }
    }

    /// Marks nulls as Arrow does: row `i` is null if bit `offset + i` of `bitmap` is **clear**,
    /// counting from the lowest bit of the first byte.
    #[must_use]
    pub fn with_validity(self, bitmap: &'a [u8], offset: usize) -> Self {
        Self { validity: Some(PackedBits { bytes: bitmap, offset }), ..self }
    }

    /// `values` under a second bitmap like that of [`with_validity`](Self::with_validity), such as
    /// an enclosing struct's. A row is null if either says so.
    pub fn masked(values: &'a Column<'a>, bitmap: &'a [u8], offset: usize) -> Self {
        let layout = match values.layout {
            Layout::Masked { .. } => Layout::Invalid("a column cannot be masked twice"),
            _ => Layout::Masked { values, start: 0 },
        };
        Self { layout, ..*values }.with_validity(bitmap, offset)
    }

    /// Reads the numbers, or a dictionary's indices, in network byte order. Strings, bits and a
    /// column that this one borrows are not affected.
    #[must_use]
    pub fn big_endian(mut self) -> Self {
        if let Layout::Numbers(numbers) | Layout::Dictionary { indices: numbers, .. } =
            &mut self.layout
        {
            numbers.big_endian = true;
        }
        self
    }

    /// Says that queries read this column but do not filter on it, so that the default shape spends
    /// no level on it. A filter on it is still answered, by testing the rows.
    #[must_use]
    pub fn carried(self) -> Self {
        Self { is_carried: true, ..self }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The type of the values.
    pub fn column_type(&self) -> ColumnType {
        self.kind
    }

    /// Checks that the buffers are long enough for the rows; errors name `column`.
    pub(crate) fn check(&self, column: usize) -> Result<(), Error> {
        Error::limit("rows", self.rows as u64, crate::MAX_ROWS)?;
        let check = LengthCheck { column, rows: self.rows };
        if let Some(validity) = self.validity {
            check.bits("bytes of validity", validity)?;
        }
        match self.layout {
            Layout::Numbers(values) => check.numbers(values),
            Layout::Bits(values) => check.bits("bytes of values", values),
            Layout::FixedBytes { bytes, width, stride } => check.fields(bytes, width, stride),
            Layout::Dictionary { indices, values } => {
                check.numbers(indices)?;
                values.check(column)
            }
            Layout::Masked { values, .. } => values.check(column),
            Layout::Invalid(reason) => Err(Error::Invalid { column: Some(column), reason }),
            // The others have as many rows as their arrays. Offsets are checked as they are read.
            _ => Ok(()),
        }
    }
}

/// Checks that buffers are long enough for `rows` rows. Errors name `column`.
struct LengthCheck {
    column: usize,
    rows: usize,
}

impl LengthCheck {
    fn numbers(&self, numbers: StridedNumbers<'_>) -> Result<(), Error> {
        let Some(width) = numbers.kind.width() else {
            let reason = "strided values must be numbers";
            return Err(Error::Invalid { column: Some(self.column), reason });
        };
        self.fields(numbers.bytes, width, numbers.stride)
    }

    fn fields(&self, bytes: &[u8], width: usize, stride: usize) -> Result<(), Error> {
        let last_start = self.rows.saturating_sub(1).saturating_mul(stride);
        self.require("bytes of values", last_start.saturating_add(width), bytes)
    }

    fn bits(&self, what: &'static str, bits: PackedBits<'_>) -> Result<(), Error> {
        self.require(what, bits.offset.saturating_add(self.rows).div_ceil(8), bits.bytes)
    }

    fn require(&self, what: &'static str, expected: usize, bytes: &[u8]) -> Result<(), Error> {
        if self.rows > 0 && bytes.len() < expected {
            return Err(Error::Length { column: self.column, what, expected, found: bytes.len() });
        }
        Ok(())
    }
}
