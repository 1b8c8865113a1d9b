//! The types of columns, and single values to compare them with.

use crate::Error;

/// The type of a column's values. Dates, timestamps and decimals go in as their integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[repr(u8)]
pub enum ColumnType {
    /// `u8`
    U8 = 1,
    /// `u16`
    U16 = 2,
    /// `u32`
    U32 = 3,
    /// `u64`
    U64 = 4,
    /// `i8`
    I8 = 5,
    /// `i16`
    I16 = 6,
    /// `i32`
    I32 = 7,
    /// `i64`
    I64 = 8,
    /// `f32`. The two zeros are equal; all NaNs are equal and sort above infinity.
    F32 = 9,
    /// `f64`, ordered like [`F32`](Self::F32).
    F64 = 10,
    /// Booleans, which compare as 0 and 1.
    Bool = 11,
    /// Byte strings, ordered by their bytes.
    Bytes = 12,
    /// `i128`. An image takes 16 bytes for each distinct value.
    I128 = 13,
    /// `u128`, stored like [`I128`](Self::I128).
    U128 = 14,
}

impl ColumnType {
    /// The type whose number, `kind as u32`, is `number`. The numbers never change.
    #[inline]
    pub fn from_number(number: u32) -> Option<Self> {
        use ColumnType::*;
        [U8, U16, U32, U64, I8, I16, I32, I64, F32, F64, Bool, Bytes, I128, U128]
            .into_iter()
            .find(|&kind| kind as u32 == number)
    }

    /// The bytes of one value, or `None` for strings.
    pub fn width(self) -> Option<usize> {
        match self {
            Self::U8 | Self::I8 | Self::Bool => Some(1),
            Self::U16 | Self::I16 => Some(2),
            Self::U32 | Self::I32 | Self::F32 => Some(4),
            Self::U64 | Self::I64 | Self::F64 => Some(8),
            Self::I128 | Self::U128 => Some(16),
            Self::Bytes => None,
        }
    }

    /// The name in messages.
    pub(crate) fn name(self) -> &'static str {
        const NAMES: [&str; 14] = [
            "u8", "u16", "u32", "u64", "i8", "i16", "i32", "i64", "f32", "f64", "bool", "bytes",
            "i128", "u128",
        ];
        NAMES[self as usize - 1]
    }

    /// The error for a buffer of type `found`, where `column` has this type.
    pub(crate) fn mismatch(self, column: usize, found: Self) -> Error {
        Error::WrongType { column, expected: self.name(), found: found.name() }
    }

    pub(crate) fn is_unsigned(self) -> bool {
        matches!(self, Self::U8 | Self::U16 | Self::U32 | Self::U64 | Self::U128 | Self::Bool)
    }

    #[inline]
    pub(crate) fn is_128_bit(self) -> bool {
        matches!(self, Self::I128 | Self::U128)
    }

    /// Whether no `u64` holds a value, so that codes are always ranks in a dictionary.
    #[inline]
    pub(crate) fn is_ranked(self) -> bool {
        self == Self::Bytes || self.is_128_bit()
    }

    /// The type of 128 bits that stands in for this one of 64.
    pub(crate) fn widened(self) -> Option<Self> {
        match self {
            Self::I64 => Some(Self::I128),
            Self::U64 => Some(Self::U128),
            _ => None,
        }
    }

    /// Whether values of this type can be put where the type `target` is expected.
    pub(crate) fn fits(self, target: Self) -> bool {
        self == target || self.widened() == Some(target)
    }

    #[inline]
    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    pub(crate) fn is_integer(self) -> bool {
        !matches!(self, Self::F32 | Self::F64 | Self::Bool | Self::Bytes)
    }
}

/// A value in a predicate.
///
/// Any number compares with any numeric column by its exact value: `< 2.5` on integers means
/// `<= 2`, and `>= -100` on an unsigned column is always true.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Value<'a> {
    /// A signed integer.
    Int(i64),
    /// An unsigned integer, or a boolean as 0 or 1.
    Uint(u64),
    /// A floating-point number.
    Float(f64),
    /// A byte string.
    Bytes(&'a [u8]),
    /// A signed integer of 128 bits.
    Int128(i128),
    /// An unsigned integer of 128 bits.
    Uint128(u128),
}

impl Value<'_> {
    /// The number of `kind` with these bits, of which a signed integer has all 64.
    pub(crate) fn of_bits(kind: ColumnType, bits: u64) -> Self {
        match kind {
            ColumnType::F32 => Self::Float(f32::from_bits(bits as u32).into()),
            ColumnType::F64 => Self::Float(f64::from_bits(bits)),
            _ if kind.is_unsigned() => Self::Uint(bits),
            _ => Self::Int(bits as i64),
        }
    }

    /// The integer of 128 bits of `kind` with these bits.
    pub(crate) fn of_128_bits(kind: ColumnType, bits: u128) -> Self {
        if kind.is_unsigned() { Self::Uint128(bits) } else { Self::Int128(bits as i128) }
    }
}

impl<'a> From<&'a [u8]> for Value<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Self::Bytes(bytes)
    }
}

impl<'a, const N: usize> From<&'a [u8; N]> for Value<'a> {
    fn from(bytes: &'a [u8; N]) -> Self {
        Self::Bytes(bytes)
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::Bytes(text.as_bytes())
    }
}

/// How many bytes `a` and `b` agree on from their start.
#[inline]
pub(crate) fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    // Eight bytes are compared at a time. The lowest bit that differs lies in the first such byte.
    let mut whole = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        match u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b) {
            0 => whole += 8,
            difference => return whole + difference.trailing_zeros() as usize / 8,
        }
    }
    // The rest is shorter than a word. Most strings have a last word that covers it.
    let len = a.len().min(b.len());
    if let (Some(a), Some(b)) = (a[..len].last_chunk(), b[..len].last_chunk()) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        return len - 8 + difference.trailing_zeros() as usize / 8;
    }
    whole + a[whole..].iter().zip(&b[whole..]).take_while(|(a, b)| a == b).count()
}
