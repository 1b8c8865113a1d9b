//! A plain copy of one column that grows, batch by batch, whatever layout each batch has.

use core::ops::Range;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use crate::data::{CHUNK, int128, key};
use crate::index::fallible::{filled, reserve};
use crate::{Column, ColumnType, Error, bits};

/// Values in Arrow's layout. Its owner counts the rows, since a write can fail halfway.
pub(super) struct ColumnBuffer<A: Allocator> {
    kind: ColumnType,
    /// Numbers in the width of `kind`, or the bytes of strings.
    values: Vec<u8, A>,
    /// For strings, where each starts in `values`, and where the last ends. Empty for numbers.
    offsets: Vec<i64, A>,
    /// One bit for each row, which is set unless it is null.
    validity: Vec<u8, A>,
    /// Whether a null was ever written. If not, a build need not read `validity`.
    has_nulls: bool,
}

impl<A: Allocator + Clone> ColumnBuffer<A> {
    pub fn new(kind: ColumnType, allocator: &A) -> Result<Self, Error> {
        let offsets = if kind == ColumnType::Bytes { 1 } else { 0 };
        Ok(Self {
            kind,
            values: Vec::new_in(allocator.clone()),
            offsets: filled(offsets, 0, allocator)?,
            validity: Vec::new_in(allocator.clone()),
            has_nulls: false,
        })
    }

    pub fn bytes(&self) -> usize {
        self.values.len() + size_of_val(&self.offsets[..])
    }

    /// The first `rows` rows.
    pub fn column(&self, rows: usize) -> Column<'_> {
        let column = match self.kind.width() {
            Some(width) => Column::strided(self.kind, &self.values, width, rows),
            None => Column::offsets64(&self.offsets[..=rows], &self.values),
        };
        if self.has_nulls { column.with_validity(&self.validity, 0) } else { column }
    }

    /// Keeps only the first `rows` rows.
    pub fn truncate(&mut self, rows: usize) {
        let bytes = match self.kind.width() {
            Some(width) => rows * width,
            None => self.offsets[rows] as usize,
        };
        debug_assert!(bytes <= self.values.len());
        self.values.truncate(bytes);
        self.offsets.truncate(rows + 1);
    }

    /// Replaces the rows from `first_row` on with those of `column`, which fits the buffer's type.
    /// Errors give `number` as the column's.
    pub fn write_at(
        &mut self,
        first_row: usize,
        column: &Column<'_>,
        number: usize,
    ) -> Result<(), Error> {
        self.truncate(first_row);
        let column = &column.as_type(self.kind);
        let rows = column.rows();
        reserve(&mut self.validity, rows.div_ceil(8))?;
        self.validity.resize(first_row.saturating_add(rows).div_ceil(8), 0);

        for start in (0..rows).step_by(CHUNK) {
            let chunk = start..start + CHUNK.min(rows - start);
            let nulls = match self.kind.width() {
                Some(16) => self.push_int128s(column, chunk.clone())?,
                Some(width) => self.push_numbers(column, chunk.clone(), width)?,
                None => self.push_strings(column, chunk.clone())?,
            };
            // A row whose offset or index is out of bounds has read as a null. Asking for its value
            // tells the two apart.
            for bit in bits::ones(nulls) {
                column.value(number, start + bit)?;
            }
            self.write_validity(first_row + chunk.start..first_row + chunk.end, nulls);
        }
        Ok(())
    }

    /// Adds numbers of `width` bytes. Returns one bit for each of `rows`, set if it has no number.
    fn push_numbers(
        &mut self,
        column: &Column<'_>,
        rows: Range<usize>,
        width: usize,
    ) -> Result<u64, Error> {
        let mut keys = [0; CHUNK];
        let keys = &mut keys[..rows.len()];
        let nulls = column.exact_keys(rows.start, keys);
        // Writing eight bytes and taking some back is quicker than a copy of `width` bytes.
        reserve(&mut self.values, width * keys.len() + 8)?;
        for &exact in &*keys {
            let end = self.values.len() + width;
            self.values.extend_from_slice(&key::to_bits(self.kind, exact).to_le_bytes());
            self.values.truncate(end);
        }
        Ok(nulls)
    }

    /// Returns one bit for each of `rows`, which is set if it has no integer.
    fn push_int128s(&mut self, column: &Column<'_>, rows: Range<usize>) -> Result<u64, Error> {
        let mut nulls = 0;
        reserve(&mut self.values, 16 * rows.len())?;
        for (bit, row) in rows.enumerate() {
            let key = column.key128(row);
            nulls |= u64::from(key.is_none()) << bit;
            let value = int128::to_bits(self.kind, key.unwrap_or(0));
            self.values.extend_from_slice(&value.to_le_bytes());
        }
        Ok(nulls)
    }

    /// Returns one bit for each of `rows`, which is set if it has no string.
    fn push_strings(&mut self, column: &Column<'_>, rows: Range<usize>) -> Result<u64, Error> {
        let mut nulls = 0;
        reserve(&mut self.offsets, rows.len())?;
        for (bit, row) in rows.enumerate() {
            let string = column.string(row);
            nulls |= u64::from(string.is_none()) << bit;
            let bytes = string.unwrap_or_default();
            reserve(&mut self.values, bytes.len())?;
            self.values.extend_from_slice(bytes);
            self.offsets.push(self.values.len() as i64);
        }
        Ok(nulls)
    }

    /// Notes which of `rows` are null, by one bit of `nulls` for each. It sets and clears, since
    /// the bitmap may have bits of rows that were truncated.
    fn write_validity(&mut self, rows: Range<usize>, nulls: u64) {
        debug_assert!(rows.len() <= u64::BITS as usize);
        self.has_nulls |= nulls != 0;
        for (bit, row) in rows.enumerate() {
            let is_valid = nulls >> bit & 1 == 0;
            let byte = &mut self.validity[row / 8];
            *byte &= !(1 << (row % 8));
            *byte |= u8::from(is_valid) << (row % 8);
        }
    }
}
