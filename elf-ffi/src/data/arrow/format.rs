//! Arrow's format strings.

use elf_nostd::ColumnType::{self, *};

use crate::support::failure::{Cause, Excerpt};

/// The start of a format string. That of every supported type fits, but for a time zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Format(Excerpt);

/// How the values of a supported type lie in an array's buffers.
#[derive(Clone, Copy)]
pub(crate) enum Storage {
    Bits,
    Numbers(ColumnType),
    /// Integers of this many 64-bit words.
    WideDecimals(usize),
    FixedBytes(usize),
    Offsets32,
    Offsets64,
    Views,
}

impl Storage {
    /// The type of the column that holds such values.
    pub(crate) fn column_type(self) -> ColumnType {
        match self {
            Self::Bits => Bool,
            Self::Numbers(kind) => kind,
            Self::WideDecimals(_) => I64,
            Self::FixedBytes(_) | Self::Offsets32 | Self::Offsets64 | Self::Views => Bytes,
        }
    }
}

impl Format {
    pub(crate) fn new(text: &[u8]) -> Self {
        let mut format = Excerpt { bytes: [0; _], length: 0 };
        format.length =
            format.bytes.iter_mut().zip(text).map(|(slot, byte)| *slot = *byte).count() as u8;
        Self(format)
    }

    fn bytes(&self) -> &[u8] {
        self.0.bytes()
    }

    pub(crate) fn is_struct(&self) -> bool {
        self.bytes() == b"+s"
    }

    pub(crate) fn storage(&self) -> Option<Storage> {
        Some(match self.bytes() {
            b"b" => Storage::Bits,
            b"c" => Storage::Numbers(I8),
            b"C" => Storage::Numbers(U8),
            b"s" => Storage::Numbers(I16),
            b"S" => Storage::Numbers(U16),
            b"i" | b"tdD" | b"tts" | b"ttm" | b"tiM" => Storage::Numbers(I32),
            b"I" => Storage::Numbers(U32),
            b"l" | b"tdm" | b"ttu" | b"ttn" => Storage::Numbers(I64),
            [b't', b's', b's' | b'm' | b'u' | b'n', b':', ..] => Storage::Numbers(I64),
            [b't', b'D', b's' | b'm' | b'u' | b'n'] => Storage::Numbers(I64),
            b"L" => Storage::Numbers(U64),
            b"f" => Storage::Numbers(F32),
            b"g" => Storage::Numbers(F64),
            b"u" | b"z" => Storage::Offsets32,
            b"U" | b"Z" => Storage::Offsets64,
            b"vu" | b"vz" => Storage::Views,
            [b'w', b':', width @ ..] => {
                Storage::FixedBytes(str::from_utf8(width).ok()?.parse().ok()?)
            }
            [b'd', b':', fields @ ..] => match fields.split(|&byte| byte == b',').nth(2) {
                Some(b"32") => Storage::Numbers(I32),
                Some(b"64") => Storage::Numbers(I64),
                Some(b"128") | None => Storage::WideDecimals(2),
                Some(b"256") => Storage::WideDecimals(4),
                Some(_) => return None,
            },
            _ => return None,
        })
    }

    /// Why a type without a [`storage`](Self::storage) is refused.
    pub(crate) fn refusal(&self) -> Cause {
        let name = match self.bytes() {
            b"n" => "null",
            b"e" => "float16",
            [b't', b'i', ..] => "interval",
            [b'+', b'l' | b'L' | b'v' | b'w', ..] => "list",
            b"+s" => "struct",
            b"+m" => "map",
            [b'+', b'u', ..] => "union",
            b"+r" => "run-end encoded",
            _ => "unknown",
        };
        Cause::Unsupported { format: self.0, name }
    }
}
