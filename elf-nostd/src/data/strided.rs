//! Numbers in a caller's bytes: of any type, at any distance, in either byte order.

use super::{ColumnType, Value, key};

/// Numbers of one type at a fixed distance, with any alignment. The rows that are asked for must be
/// among those that [`Column::check`](super::Column::check) found room for.
#[derive(Clone, Copy, Debug)]
pub(super) struct StridedNumbers<'a> {
    pub kind: ColumnType,
    /// The bytes from the first number on.
    pub bytes: &'a [u8],
    /// The bytes from the start of one number to that of the next.
    pub stride: usize,
    pub big_endian: bool,
}

impl<'a> StridedNumbers<'a> {
    /// The number of `row` as an index into a dictionary, unless it is negative or too large.
    #[inline]
    pub fn index(&self, row: usize) -> Option<usize> {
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

    /// The bytes of the number of `row`.
    #[inline]
    pub fn field(&self, row: usize) -> &'a [u8] {
        &self.bytes[row * self.stride..][..self.kind.width().unwrap_or(1)]
    }

    /// The bits of the number of `row`, of which a signed integer has all 128.
    #[inline]
    pub fn bits(&self, row: usize) -> u128 {
        let field = self.field(row);
        let mut raw = [0; 16];
        let (own, rest) = raw.split_at_mut(field.len());
        own.copy_from_slice(field);
        if self.big_endian {
            own.reverse();
        }
        let is_negative = !self.kind.is_unsigned() && own.last().is_some_and(|top| top >> 7 == 1);
        if is_negative {
            rest.fill(u8::MAX);
        }
        u128::from_le_bytes(raw)
    }

    /// The number of `row`.
    pub fn value(&self, row: usize) -> Value<'static> {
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

    /// Reads the exact keys of the rows from `start` on.
    pub fn keys(&self, start: usize, keys: &mut [u64]) {
        use key::{exact_of_f32 as of_f32, exact_of_f64 as of_f64, of_signed};
        match self.kind {
            ColumnType::U8 => self.read(start, keys, |[byte]| byte.into()),
            ColumnType::U16 => self.read(start, keys, |b| u16::from_le_bytes(b).into()),
            ColumnType::U32 => self.read(start, keys, |b| u32::from_le_bytes(b).into()),
            ColumnType::U64 => self.read(start, keys, u64::from_le_bytes),
            ColumnType::I8 => self.read(start, keys, |b| of_signed(i8::from_le_bytes(b).into())),
            ColumnType::I16 => self.read(start, keys, |b| of_signed(i16::from_le_bytes(b).into())),
            ColumnType::I32 => self.read(start, keys, |b| of_signed(i32::from_le_bytes(b).into())),
            ColumnType::I64 => self.read(start, keys, |b| of_signed(i64::from_le_bytes(b))),
            ColumnType::F32 => self.read(start, keys, |b| of_f32(u32::from_le_bytes(b))),
            ColumnType::F64 => self.read(start, keys, |b| of_f64(u64::from_le_bytes(b))),
            ColumnType::Bool => self.read(start, keys, |[b]| (b != 0).into()),
            ColumnType::Bytes | ColumnType::I128 | ColumnType::U128 => {
                debug_assert!(false, "a ranked column has no keys of 64 bits");
            }
        }
    }

    /// The same for numbers of `N` bytes, which `key_of` takes as little-endian.
    #[inline]
    fn read<const N: usize>(
        &self,
        start: usize,
        keys: &mut [u64],
        key_of: impl Fn([u8; N]) -> u64,
    ) {
        let bytes = &self.bytes[start * self.stride..];
        // A plain array has a loop of its own, which vectorises.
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
