//! Reading a column that has passed [`Column::check`], by the row and by the chunk.

use super::column::{Bits, Layout, Numbers};
use super::{Column, ColumnType, Value, int128, key};
use crate::Error;

/// The rows that [`Column::exact_keys`] reads at a time: as many as a mask has bits.
pub(crate) const CHUNK: usize = 64;

/// A string offset or dictionary index that points outside its buffer.
struct OutOfBounds;

/// Where a row's value lies, once dictionaries are looked through.
enum Cell<'a> {
    Null,
    Number(Numbers<'a>, usize),
    Bit(bool),
    Bytes(&'a [u8]),
}

impl<'a> Column<'a> {
    /// The value of `row`, or `None` if it is null; errors name `column`.
    pub(crate) fn value(&self, column: usize, row: usize) -> Result<Option<Value<'a>>, Error> {
        Ok(match self.cell(row).map_err(|OutOfBounds| Error::BadRow { column, row })? {
            Cell::Null => None,
            Cell::Number(numbers, row) => Some(numbers.value(row)),
            Cell::Bit(bit) => Some(bit.into()),
            Cell::Bytes(bytes) => Some(bytes.into()),
        })
    }

    /// The string of `row`, or `None` if it is null or out of bounds. For an integer of 128 bits it
    /// is the bytes that hold it, which tell whether two rows are equal but not their order.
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
            Ok(Cell::Number(numbers, row)) => Some(numbers.field(row)),
            _ => None,
        }
    }

    /// The key of `row` in a column of 128 bits, or `None` if it is null or out of bounds.
    pub(crate) fn key128(&self, row: usize) -> Option<u128> {
        let Ok(Cell::Number(numbers, row)) = self.cell(row) else { return None };
        Some(int128::of_bits(self.kind, numbers.bits(row)))
    }

    /// Where [`string`](Self::string) looks first, if that is an array.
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

    /// For a dictionary: its length, and what gives the index of a row that is not null.
    #[inline]
    pub(crate) fn indices(&self) -> Option<(usize, impl Fn(usize) -> Option<usize>)> {
        let Layout::Dictionary { indices, values } = self.layout else { return None };
        Some((values.rows, move |row| self.is_valid(row).then(|| indices.index(row))?))
    }

    /// The bytes of all strings, if they are sound, none is null, and that is quick to tell.
    pub(crate) fn packed_bytes(&self) -> Option<u64> {
        let Layout::Offsets32 { offsets, bytes } = self.layout else { return None };
        let offsets = offsets.get(..=self.rows).filter(|_| self.validity.is_none())?;
        let falls = offsets.iter().zip(&offsets[1..]).fold(false, |falls, (a, b)| falls | (a > b));
        let all = between(bytes, offsets[0].into(), offsets[self.rows].into());
        all.filter(|_| !falls).map(|all| all.len() as u64)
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
        if let Layout::Numbers(numbers) = self.layout {
            numbers.keys(start, keys);
            let Some(validity) = self.validity else { return 0 };
            let null = |i: usize| u64::from(!validity.get(start + i)) << i;
            return (0..keys.len()).map(null).sum();
        }
        let mut nulls = 0;
        for (i, key) in keys.iter_mut().enumerate() {
            match self.cell(start + i) {
                Ok(Cell::Number(numbers, row)) => numbers.keys(row, core::slice::from_mut(key)),
                Ok(Cell::Bit(bit)) => *key = bit.into(),
                _ => nulls |= 1 << i,
            }
        }
        nulls
    }

    #[inline]
    fn is_valid(&self, row: usize) -> bool {
        self.validity.is_none_or(|validity| validity.get(row))
    }

    #[inline]
    fn cell(&self, row: usize) -> Result<Cell<'a>, OutOfBounds> {
        if !self.is_valid(row) {
            return Ok(Cell::Null);
        }
        let bytes = match self.layout {
            Layout::Numbers(numbers) => return Ok(Cell::Number(numbers, row)),
            Layout::Bits(bits) => return Ok(Cell::Bit(bits.get(row))),
            Layout::Dictionary { indices, values } => {
                return values
                    .cell(indices.index(row).filter(|&i| i < values.rows).ok_or(OutOfBounds)?);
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

#[inline]
fn between(bytes: &[u8], start: i64, end: i64) -> Option<&[u8]> {
    bytes.get(usize::try_from(start).ok()?..usize::try_from(end).ok()?)
}

impl Bits<'_> {
    #[inline]
    fn get(&self, row: usize) -> bool {
        let bit = self.offset + row;
        self.bytes[bit / 8] >> (bit % 8) & 1 == 1
    }
}

impl<'a> Numbers<'a> {
    #[inline]
    fn index(&self, row: usize) -> Option<usize> {
        // The most common indices are worth a path of their own, but not where flash is scarce.
        let is_plain = cfg!(target_pointer_width = "64") && !self.big_endian;
        let plain = is_plain.then(|| self.bytes[row * self.stride..].first_chunk()).flatten();
        match (self.kind, plain) {
            (ColumnType::U32, Some(&raw)) => u32::from_le_bytes(raw).try_into().ok(),
            (ColumnType::I32, Some(&raw)) => i32::from_le_bytes(raw).try_into().ok(),
            _ => match self.value(row) {
                Value::Int(index) => index.try_into().ok(),
                Value::Uint(index) => index.try_into().ok(),
                _ => None,
            },
        }
    }

    #[inline]
    fn field(&self, row: usize) -> &'a [u8] {
        &self.bytes[row * self.stride..][..self.kind.width().unwrap_or(1)]
    }

    /// The bits of the number of `row`, of which a signed integer has all 128.
    #[inline]
    fn bits(&self, row: usize) -> u128 {
        let field = self.field(row);
        let mut raw = [0; 16];
        let (own, rest) = raw.split_at_mut(field.len());
        own.copy_from_slice(field);
        if self.big_endian {
            own.reverse();
        }
        if !self.kind.is_unsigned() && own.last().is_some_and(|top| top >> 7 == 1) {
            rest.fill(u8::MAX);
        }
        u128::from_le_bytes(raw)
    }

    fn value(&self, row: usize) -> Value<'static> {
        let bits = self.bits(row);
        match self.kind {
            ColumnType::F32 => f64::from_bits(key::widen(bits as u32)).into(),
            ColumnType::F64 => f64::from_bits(bits as u64).into(),
            ColumnType::Bool => (bits != 0).into(),
            ColumnType::I128 => (bits as i128).into(),
            ColumnType::U128 => bits.into(),
            kind if kind.is_unsigned() => (bits as u64).into(),
            _ => (bits as i64).into(),
        }
    }

    fn keys(&self, start: usize, keys: &mut [u64]) {
        use key::{exact_of_f32 as of_f32, exact_of_f64 as of_f64, of_signed};
        match self.kind {
            ColumnType::U8 => self.map(start, keys, |[byte]| byte.into()),
            ColumnType::U16 => self.map(start, keys, |b| u16::from_le_bytes(b).into()),
            ColumnType::U32 => self.map(start, keys, |b| u32::from_le_bytes(b).into()),
            ColumnType::U64 => self.map(start, keys, u64::from_le_bytes),
            ColumnType::I8 => self.map(start, keys, |b| of_signed(i8::from_le_bytes(b).into())),
            ColumnType::I16 => self.map(start, keys, |b| of_signed(i16::from_le_bytes(b).into())),
            ColumnType::I32 => self.map(start, keys, |b| of_signed(i32::from_le_bytes(b).into())),
            ColumnType::I64 => self.map(start, keys, |b| of_signed(i64::from_le_bytes(b))),
            ColumnType::F32 => self.map(start, keys, |b| of_f32(u32::from_le_bytes(b))),
            ColumnType::F64 => self.map(start, keys, |b| of_f64(u64::from_le_bytes(b))),
            ColumnType::Bool => self.map(start, keys, |[b]| (b != 0).into()),
            ColumnType::Bytes | ColumnType::I128 | ColumnType::U128 => {
                debug_assert!(false, "a ranked column has no keys of 64 bits");
            }
        }
    }

    #[inline]
    fn map<const N: usize>(&self, start: usize, keys: &mut [u64], key_of: impl Fn([u8; N]) -> u64) {
        let bytes = &self.bytes[start * self.stride..];
        if self.stride == N && !self.big_endian {
            for (key, field) in keys.iter_mut().zip(bytes.as_chunks().0) {
                *key = key_of(*field);
            }
            return;
        }
        for (row, key) in keys.iter_mut().enumerate() {
            let mut field = [0; N];
            field.copy_from_slice(&bytes[row * self.stride..][..N]);
            if self.big_endian {
                field.reverse();
            }
            *key = key_of(field);
        }
    }
}
