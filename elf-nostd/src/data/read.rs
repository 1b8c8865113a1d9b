//! Reading a column that has passed [`Column::check`], by the row and by the chunk.
//!
//! [`Column::cell`] finds a row in any layout, and everything else could be built on it alone. The
//! other paths are short cuts for the layouts that a build reads most.

use super::column::{Layout, PackedBits};
use super::strided::StridedNumbers;
use super::{Column, Value, int128};
use crate::Error;

/// The rows that [`Column::exact_keys`] reads at a time: as many as a mask has bits.
pub(crate) const CHUNK: usize = 64;

/// A string offset or dictionary index that points outside its buffer.
struct OutOfBounds;

/// Where a row's value lies, once dictionaries are looked through.
enum Cell<'a> {
    Null,
    /// The number in this row of those.
    Number {
        numbers: StridedNumbers<'a>,
        row: usize,
    },
    Bit(bool),
    Bytes(&'a [u8]),
}

impl<'a> Column<'a> {
    /// The value of `row`, or `None` if it is null; errors name `column`.
    pub(crate) fn value(&self, column: usize, row: usize) -> Result<Option<Value<'a>>, Error> {
        Ok(match self.cell(row).map_err(|OutOfBounds| Error::BadRow { column, row })? {
            Cell::Null => None,
            Cell::Number { numbers, row } => Some(numbers.value(row)),
            Cell::Bit(bit) => Some(bit.into()),
            Cell::Bytes(bytes) => Some(bytes.into()),
        })
    }

    /// The string of `row`, or `None` if it is null or out of bounds. For an integer of 128 bits it
    /// is the bytes that hold it, which tell whether two rows are equal but not which is less.
    #[inline(always)]
    pub(crate) fn string(&self, row: usize) -> Option<&'a [u8]> {
        // The most common layout is worth saving the call.
        if let Layout::Offsets32 { offsets, bytes } = self.layout
            && self.is_valid(row)
        {
            return between(bytes, offsets[row].into(), offsets[row + 1].into());
        }
        self.any_string(row)
    }

    /// [`string`](Self::string) for any layout.
    fn any_string(&self, row: usize) -> Option<&'a [u8]> {
        // This is what a table's merges read.
        if let Layout::Dictionary { indices, values } = &self.layout
            && let Layout::Offsets64 { offsets, bytes } = values.layout
        {
            let is_there = |&i: &usize| i < values.rows && values.is_valid(i) && self.is_valid(row);
            let index = indices.index(row).filter(is_there)?;
            return between(bytes, offsets[index], offsets[index + 1]);
        }
        match self.cell(row) {
            Ok(Cell::Bytes(bytes)) => Some(bytes),
            Ok(Cell::Number { numbers, row }) => Some(numbers.field(row)),
            _ => None,
        }
    }

    /// The key of `row` in a column of 128 bits, or `None` if it is null or out of bounds.
    pub(crate) fn key128(&self, row: usize) -> Option<u128> {
        let Ok(Cell::Number { numbers, row }) = self.cell(row) else { return None };
        Some(int128::of_bits(self.kind, numbers.bits(row)))
    }

    /// Where [`string`](Self::string) looks first, if that is an array. It is only for prefetching.
    #[inline(always)]
    pub(crate) fn offset_address(&self, row: usize) -> Option<*const u8> {
        match self.layout {
            Layout::Offsets32 { offsets, .. } => Some(offsets.as_ptr().wrapping_add(row).cast()),
            Layout::Offsets64 { offsets, .. } => Some(offsets.as_ptr().wrapping_add(row).cast()),
            Layout::Dictionary { indices, .. } => {
                Some(indices.bytes.as_ptr().wrapping_add(row.wrapping_mul(indices.stride)))
            }
            _ => None,
        }
    }

    /// For a column with a dictionary: the length of that, and a function from a row to its index.
    /// That gives `None` for a null.
    #[inline]
    pub(crate) fn indices(&self) -> Option<(usize, impl Fn(usize) -> Option<usize>)> {
        let Layout::Dictionary { indices, values } = self.layout else { return None };
        let index_of = move |row| if self.is_valid(row) { indices.index(row) } else { None };
        Some((values.rows, index_of))
    }

    /// The bytes of all strings, if they are sound, none is null, and that is quick to tell.
    pub(crate) fn packed_bytes(&self) -> Option<u64> {
        let Layout::Offsets32 { offsets, bytes } = self.layout else { return None };
        let offsets = offsets.get(..=self.rows).filter(|_| self.validity.is_none())?;
        // This does not stop early, so that it vectorises.
        let neighbours = offsets.iter().zip(&offsets[1..]);
        let any_falls = neighbours.fold(false, |any_falls, (a, b)| any_falls | (a > b));
        let all = between(bytes, offsets[0].into(), offsets[self.rows].into())?;
        (!any_falls).then_some(all.len() as u64)
    }

    /// Whether a row can be out of bounds although the column passed its check.
    pub(crate) fn is_indirect(&self) -> bool {
        !matches!(self.layout, Layout::Numbers(_) | Layout::Bits(_))
    }

    /// Gives `visit` each row that is not null with its exact key, until it returns `None`.
    #[inline(always)]
    pub(crate) fn each_key(&self, mut visit: impl FnMut(usize, u64) -> Option<()>) -> Option<()> {
        let mut keys = [0; CHUNK];
        for start in (0..self.rows).step_by(CHUNK) {
            let keys = &mut keys[..CHUNK.min(self.rows - start)];
            let nulls = self.exact_keys(start, keys);
            for (i, &key) in keys.iter().enumerate() {
                if nulls >> i & 1 == 0 {
                    visit(start + i, key)?;
                }
            }
        }
        Some(())
    }

    /// The exact key of `row`, or `None` if it is null.
    pub(crate) fn exact_key(&self, row: usize) -> Option<u64> {
        let mut key = [0];
        (self.exact_keys(row, &mut key) == 0).then_some(key[0])
    }

    /// Reads the exact keys of up to [`CHUNK`] numbers from row `start` on. Returns one bit a row,
    /// set if it is null; the key of such a row means nothing.
    pub(crate) fn exact_keys(&self, start: usize, keys: &mut [u64]) -> u64 {
        debug_assert!(keys.len() <= CHUNK);
        if let Layout::Numbers(numbers) = self.layout {
            numbers.keys(start, keys);
            let Some(validity) = self.validity else { return 0 };
            let null_bit = |i: usize| u64::from(!validity.get(start + i)) << i;
            return (0..keys.len()).map(null_bit).sum();
        }
        let mut nulls = 0;
        for (i, key) in keys.iter_mut().enumerate() {
            match self.cell(start + i) {
                Ok(Cell::Number { numbers, row }) => numbers.keys(row, core::slice::from_mut(key)),
                Ok(Cell::Bit(bit)) => *key = bit.into(),
                _ => nulls |= 1 << i,
            }
        }
        nulls
    }

    /// Whether the column's own bitmap lets `row` have a value.
    #[inline]
    fn is_valid(&self, row: usize) -> bool {
        self.validity.is_none_or(|validity| validity.get(row))
    }

    /// Finds the value of `row`, which is below the number of rows.
    #[inline]
    fn cell(&self, row: usize) -> Result<Cell<'a>, OutOfBounds> {
        if !self.is_valid(row) {
            return Ok(Cell::Null);
        }
        let bytes = match self.layout {
            Layout::Numbers(numbers) => return Ok(Cell::Number { numbers, row }),
            Layout::Bits(bits) => return Ok(Cell::Bit(bits.get(row))),
            Layout::Dictionary { indices, values } => {
                let index = indices.index(row).filter(|&index| index < values.rows);
                return values.cell(index.ok_or(OutOfBounds)?);
            }
            Layout::Masked { values, start } => return values.cell(start + row),
            Layout::FixedBytes { bytes, width, stride } => bytes[row * stride..].get(..width),
            Layout::Offsets32 { offsets, bytes } => {
                between(bytes, offsets[row].into(), offsets[row + 1].into())
            }
            Layout::Offsets64 { offsets, bytes } => between(bytes, offsets[row], offsets[row + 1]),
            Layout::Slices(values) => Some(values[row]),
            Layout::Strs(values) => Some(values[row].as_bytes()),
            Layout::Source { source, start } => source.get(start + row),
            #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
            Layout::Nulls => return Ok(Cell::Null),
            Layout::Invalid(_) => None,
        };
        bytes.map(Cell::Bytes).ok_or(OutOfBounds)
    }
}

/// The bytes between two of a caller's offsets, if those are sound.
#[inline]
fn between(bytes: &[u8], start: i64, end: i64) -> Option<&[u8]> {
    bytes.get(usize::try_from(start).ok()?..usize::try_from(end).ok()?)
}

impl PackedBits<'_> {
    #[inline]
    fn get(&self, row: usize) -> bool {
        let bit = self.offset + row;
        self.bytes[bit / 8] >> (bit % 8) & 1 == 1
    }
}
