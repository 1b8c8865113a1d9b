//! One column of an incoming batch, in the type that the table has for it.
//!
//! Most arrays are borrowed as they lie. The rest are runs, halves, or another spelling of the
//! table's type. For those, each row is followed through its run and its dictionary to a value,
//! and gets a slot with that number, or with the position of that string.

use bytemuck::{cast_slice, cast_slice_mut};
use elf_nostd::{Column, ColumnType, Error};

use super::runs::Runs;
use crate::arrow::array::values::{Values, is_valid};
use crate::arrow::array::{Array, null_column};
use crate::arrow::types::format::Storage;
use crate::support::allocator::Callbacks;
use crate::support::columns::InnerColumns;
use crate::support::failure::{Failure, Result};
use crate::support::heap::{Words, zeros};

/// The bytes of a slot. It is little-endian, so its start is the same number in any narrower type.
const SLOT_BYTES: usize = size_of::<i128>();

pub(super) enum Decoded<'a> {
    /// The array is in a layout that the core reads.
    Borrowed(Array<'a>),
    /// Every row is null, or there are no rows.
    Nulls { kind: ColumnType, rows: usize },
    /// Each slot holds its row's number.
    Numbers { kind: ColumnType, slots: Slots },
    /// Each slot holds the position of its row's string in `strings`.
    Strings { strings: Values<'a>, slots: Slots },
}

/// A number or a null for each row.
pub(super) struct Slots {
    numbers: Words,
    validity: Words,
    rows: usize,
}

impl<'a> Decoded<'a> {
    /// Prepares `array`, whose values lie as `storage` says, for a column of `kind`. Decimals that
    /// pass 64 bits come out as `I128`, even if `kind` is `I64`.
    pub fn new(
        array: Array<'a>,
        storage: Storage,
        kind: ColumnType,
        allocator: Callbacks,
    ) -> Result<Self> {
        if storage == Storage::Null || array.rows == 0 {
            return Ok(Self::Nulls { kind, rows: array.rows });
        }
        let is_converted = matches!(storage, Storage::Halves | Storage::ByteBools);
        if storage.suits(kind) && !is_converted && !array.format.has_runs() {
            return Ok(Self::Borrowed(array));
        }
        Self::row_by_row(array, storage, kind, allocator)
    }

    fn row_by_row(
        array: Array<'a>,
        storage: Storage,
        mut kind: ColumnType,
        allocator: Callbacks,
    ) -> Result<Self> {
        let mut runs = array.format.has_runs().then(|| Runs::of(&array)).transpose()?;
        // There is an entry for each run, or else for each row. It is a value or a dictionary
        // index.
        let entries = if runs.is_some() { array.child(1)? } else { array };
        let dictionary = entries.dictionary(storage, &[])?;
        let indices = dictionary.map(|_| entries.integers(&[])).transpose()?;
        let values = match dictionary {
            Some(values) => values,
            None => entries.values(storage, &[])?,
        };
        let mut slots = Slots::nulls(array.rows, allocator)?;
        for row in (0..array.rows).filter(|&row| is_valid(array.mask, row)) {
            let mut position = match &mut runs {
                Some(runs) => runs.find(array.start + row)?,
                None => row,
            };
            if let Some(indices) = indices {
                let Some(index) = indices.number(position)? else { continue };
                let index = usize::try_from(index).ok().filter(|&index| index < values.rows);
                position = index.ok_or(Error::BadRow { column: 0, row })?;
            }
            if kind == ColumnType::Bytes {
                slots.set(row, position as i128);
            } else if let Some(number) = values.number(position)? {
                kind = type_for(number, kind)?;
                slots.set(row, number);
            }
        }
        Ok(match kind {
            ColumnType::Bytes => Self::Strings { strings: values, slots },
            kind => Self::Numbers { kind, slots },
        })
    }

    pub fn column<'c>(&'c self, inner: &'c mut InnerColumns<'c>) -> Result<Column<'c>> {
        Ok(match self {
            Self::Borrowed(array) => array.column(inner, &[])?,
            Self::Nulls { kind, rows } => null_column(*kind, *rows, &mut inner.dictionary),
            Self::Numbers { kind, slots } => slots.column(*kind),
            Self::Strings { strings, slots } => {
                let strings = inner.dictionary.insert(strings.column(ColumnType::Bytes));
                Column::dictionary(slots.column(ColumnType::U32), strings)
            }
        })
    }
}

/// The type that a column of `kind` needs to hold `number`. Only a decimal from a wider
/// spelling of the type can fail to fit.
fn type_for(number: i128, kind: ColumnType) -> Result<ColumnType> {
    match kind {
        ColumnType::I32 if i32::try_from(number).is_err() => {
            Err(Failure::invalid("a decimal has more digits than its precision allows"))
        }
        ColumnType::I64 if i64::try_from(number).is_err() => Ok(ColumnType::I128),
        _ => Ok(kind),
    }
}

impl Slots {
    fn nulls(rows: usize, allocator: Callbacks) -> Result<Self> {
        let numbers = zeros(rows.saturating_mul(SLOT_BYTES), allocator)?;
        Ok(Self { numbers, validity: zeros(rows.div_ceil(8), allocator)?, rows })
    }

    fn set(&mut self, row: usize, number: i128) {
        cast_slice_mut::<_, [u8; SLOT_BYTES]>(&mut self.numbers)[row] = number.to_le_bytes();
        cast_slice_mut::<_, u8>(&mut self.validity)[row / 8] |= 1 << (row % 8);
    }

    fn column(&self, kind: ColumnType) -> Column<'_> {
        let numbers = Column::strided(kind, cast_slice(&self.numbers), SLOT_BYTES, self.rows);
        numbers.with_validity(cast_slice(&self.validity), 0)
    }
}
