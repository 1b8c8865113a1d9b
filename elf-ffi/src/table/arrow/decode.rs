//! One column of an incoming batch, in the type that the table has for it.
//!
//! Most arrays are borrowed as they lie. The rest are runs, halves, or another spelling of the
//! table's type. For those, each row is followed through its run and its dictionary to a value,
//! and gets a slot with that number, or with the position of that string.

use bytemuck::{cast_slice, cast_slice_mut};
use elf_nostd::{Column, ColumnType, Error};

use super::owned::{Words, zeros};
use crate::arrow::{self, Array, Storage, Values, is_valid};
use crate::support::allocator::Callbacks;
use crate::support::failure::{Failure, Result};

/// The bytes of a slot, whose start is a number of any narrower type too.
const SLOT: usize = size_of::<i128>();

pub(super) enum Decoded<'a> {
    Borrowed(Array<'a>),
    Nulls { kind: ColumnType, rows: usize },
    Numbers { kind: ColumnType, slots: Slots },
    Strings { strings: Values<'a>, slots: Slots },
}

/// A number or a null for each row.
pub(super) struct Slots {
    numbers: Words,
    validity: Words,
    rows: usize,
}

impl<'a> Decoded<'a> {
    /// `array`, whose values lie as `storage` says, for a column of `kind`. Decimals that pass 64
    /// bits come as `I128` whatever that is.
    pub fn new(
        array: Array<'a>,
        storage: Storage,
        mut kind: ColumnType,
        allocator: Callbacks,
    ) -> Result<Self> {
        if storage == Storage::Null || array.rows == 0 {
            return Ok(Self::Nulls { kind, rows: array.rows });
        }
        let is_converted = matches!(storage, Storage::Halves | Storage::ByteBools);
        if storage.suits(kind) && !is_converted && !array.format.has_runs() {
            return Ok(Self::Borrowed(array));
        }
        let mut runs = array.format.has_runs().then(|| Runs::of(&array)).transpose()?;
        let entries = if runs.is_some() { array.child(1)? } else { array };
        let (indices, values) = match entries.dictionary(storage, &[])? {
            Some(values) => (Some(entries.integers(&[])?), values),
            None => (None, entries.values(storage, &[])?),
        };
        let mut slots = Slots::nulls(array.rows, allocator)?;
        for row in (0..array.rows).filter(|&row| is_valid(array.mask, row)) {
            let mut position =
                runs.as_mut().map_or(Ok(row), |runs| runs.find(array.start + row))?;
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

    pub fn column<'c>(&'c self, parts: &'c mut [Option<Column<'c>>; 2]) -> Result<Column<'c>> {
        Ok(match self {
            Self::Borrowed(array) => array.column(parts, &[])?,
            Self::Nulls { kind, rows } => arrow::nulls(*kind, *rows, &mut parts[0]),
            Self::Numbers { kind, slots } => slots.column(*kind),
            Self::Strings { strings, slots } => {
                let strings = parts[0].insert(strings.column(ColumnType::Bytes));
                Column::dictionary(slots.column(ColumnType::U32), strings)
            }
        })
    }
}

/// `kind`, unless `number` is a decimal from a wider spelling that does not fit it.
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
        let numbers = zeros(rows.saturating_mul(SLOT), allocator)?;
        Ok(Self { numbers, validity: zeros(rows.div_ceil(8), allocator)?, rows })
    }

    fn set(&mut self, row: usize, number: i128) {
        cast_slice_mut::<_, [u8; SLOT]>(&mut self.numbers)[row] = number.to_le_bytes();
        cast_slice_mut::<_, u8>(&mut self.validity)[row / 8] |= 1 << (row % 8);
    }

    fn column(&self, kind: ColumnType) -> Column<'_> {
        let numbers = Column::strided(kind, cast_slice(&self.numbers), SLOT, self.rows);
        numbers.with_validity(cast_slice(&self.validity), 0)
    }
}

/// A walk through the runs of an array. Run `i` has the rows before `ends[i]` that no earlier run
/// has. The array's offset counts rows, so a slice may start in any run.
struct Runs<'a> {
    ends: Values<'a>,
    current: usize,
    current_end: usize,
}

impl<'a> Runs<'a> {
    fn of(array: &Array<'a>) -> Result<Self> {
        let ends = array.child(0)?.integers(&[])?;
        if array.child(1)?.rows < ends.rows {
            return Err(Failure::invalid("a run-end encoded array has fewer values than runs"));
        }
        let mut runs = Self { ends, current: 0, current_end: 0 };
        // Bisection keeps the slices of one long array from each walking all earlier runs.
        let mut after = ends.rows;
        while runs.current < after {
            let middle = runs.current.midpoint(after);
            if runs.end_of(middle)? <= array.start {
                runs.current = middle + 1;
            } else {
                after = middle;
            }
        }
        runs.current_end = runs.end_of(runs.current)?;
        Ok(runs)
    }

    /// The run that has `position`, which is at least that of the call before.
    fn find(&mut self, position: usize) -> Result<usize> {
        while self.current_end <= position {
            let end = self.end_of(self.current + 1)?;
            if end <= self.current_end {
                return Err(Failure::invalid("the ends of an Arrow array's runs must ascend"));
            }
            self.current += 1;
            self.current_end = end;
        }
        Ok(self.current)
    }

    fn end_of(&self, run: usize) -> Result<usize> {
        if run >= self.ends.rows {
            return Err(Failure::invalid("the runs of an Arrow array end before its rows do"));
        }
        let end = self.ends.number(run)?.and_then(|end| usize::try_from(end).ok());
        end.ok_or(Failure::invalid("the end of a run is null or negative"))
    }
}
