//! Arrow's format strings.

use core::ffi::c_char;

use elf_nostd::ColumnType::{self, *};

use crate::support::failure::{Cause, Excerpt};

/// The start of a format string. That of every supported type fits, but for a time zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Format(Excerpt);

/// How the values of a supported type lie in an array's buffers.
#[derive(Clone, Copy)]
pub(super) enum Storage {
    Bits,
    Numbers(ColumnType),
    /// Integers of this many 64-bit words.
    WideDecimals(usize),
    FixedBytes(usize),
    Offsets32,
    Offsets64,
    Views,
}

impl Format {
    /// # Safety
    /// `text` is a C string.
    pub(super) unsafe fn read(text: *const c_char) -> Self {
        let mut format = Excerpt { bytes: [0; _], length: 0 };
        for (position, slot) in format.bytes.iter_mut().enumerate() {
            // SAFETY: no byte before this one was the terminator.
            *slot = unsafe { text.cast::<u8>().add(position).read() };
            if *slot == 0 {
                break;
            }
            format.length += 1;
        }
        Self(format)
    }

    fn bytes(&self) -> &[u8] {
        self.0.bytes()
    }

    pub(super) fn is_struct(&self) -> bool {
        self.bytes() == b"+s"
    }

    pub(super) fn storage(&self) -> Option<Storage> {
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
    pub(super) fn refusal(&self) -> Cause {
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
