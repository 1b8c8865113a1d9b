//! Arrow's format strings: how the values lie, what they mean, and what people call them.

use core::fmt;

use elf_nostd::ColumnType::{self, *};

use crate::support::failure::{Cause, Excerpt};

/// Every decimal of at most this many digits fits 64 bits.
const DIGITS_IN_64_BITS: i32 = 18;

/// A format string, without its terminator.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Format<'a>(pub &'a [u8]);

/// How the values of a supported type lie in an array's buffers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Storage {
    /// There are no buffers, and every row is null.
    Null,
    /// Booleans, eight to a byte.
    Bits,
    /// Booleans of a byte each, which are true unless zero.
    ByteBools,
    /// Numbers of a type that the core has.
    Numbers(ColumnType),
    /// Floats of 16 bits.
    Halves,
    /// Integers of 16 or 32 bytes, of a precision that may or may not allow more than 64 bits.
    WideDecimals { width: usize, may_pass_64_bits: bool },
    /// Strings that all have this many bytes.
    FixedBytes(usize),
    /// Strings end to end, with offsets of 32 bits.
    Offsets32,
    /// Strings end to end, with offsets of 64 bits.
    Offsets64,
    /// Strings that each have a view of 16 bytes.
    Views,
}

impl Storage {
    /// The type of the column that holds such values. Wide decimals keep 64 bits until a value
    /// needs more, since programs read them into buffers of that type.
    pub(crate) fn column_type(self) -> ColumnType {
        match self {
            Self::Null => U8,
            Self::Bits => Bool,
            Self::ByteBools => I8,
            Self::Numbers(kind) => kind,
            Self::Halves => F32,
            Self::WideDecimals { .. } => I64,
            Self::FixedBytes(_) | Self::Offsets32 | Self::Offsets64 | Self::Views => Bytes,
        }
    }

    /// Whether a column of `kind` can hold such values.
    pub(crate) fn suits(self, kind: ColumnType) -> bool {
        self.column_type() == kind || (matches!(self, Self::WideDecimals { .. }) && kind == I128)
    }
}

/// The parameters of a decimal type.
#[derive(Clone, Copy)]
struct Decimal {
    precision: i32,
    scale: i32,
    bits: i32,
}

/// The parameters of a timestamp type.
#[derive(Clone, Copy)]
struct Timestamp<'a> {
    /// The first letter of seconds, milliseconds, microseconds (`u`) or nanoseconds.
    unit: u8,
    /// It is empty for a local time.
    zone: &'a [u8],
}

impl<'a> Format<'a> {
    pub(crate) fn is_struct(self) -> bool {
        self.0 == b"+s"
    }

    pub(crate) fn has_runs(self) -> bool {
        self.0 == b"+r"
    }

    pub(crate) fn is_text(self) -> bool {
        matches!(self.0, b"u" | b"U" | b"vu")
    }

    fn is_binary(self) -> bool {
        matches!(self.0, b"z" | b"Z" | b"vz")
    }

    /// Parses `d:precision,scale` or `d:precision,scale,bits`.
    fn decimal(self) -> Option<Decimal> {
        let fields = str::from_utf8(self.0.strip_prefix(b"d:")?).ok()?;
        let mut numbers = fields.split(',').map(|field| field.trim().parse().ok());
        let precision = numbers.next()??;
        let scale = numbers.next()??;
        let bits = numbers.next().unwrap_or(Some(128))?;
        Some(Decimal { precision, scale, bits })
    }

    /// Parses `ts`, the letter of a unit, a colon and a time zone.
    fn timestamp(self) -> Option<Timestamp<'a>> {
        match self.0 {
            [b't', b's', unit @ (b's' | b'm' | b'u' | b'n'), b':', zone @ ..] => {
                Some(Timestamp { unit: *unit, zone })
            }
            _ => None,
        }
    }

    /// How the values lie, or `None` if the type cannot be indexed.
    pub(crate) fn storage(self) -> Option<Storage> {
        if let Some(Decimal { precision, bits, .. }) = self.decimal() {
            let may_pass_64_bits = precision > DIGITS_IN_64_BITS;
            return match bits {
                32 => Some(Storage::Numbers(I32)),
                64 => Some(Storage::Numbers(I64)),
                128 => Some(Storage::WideDecimals { width: 16, may_pass_64_bits }),
                256 => Some(Storage::WideDecimals { width: 32, may_pass_64_bits }),
                _ => None,
            };
        }
        Some(match self.0 {
            b"n" => Storage::Null,
            b"b" => Storage::Bits,
            b"c" => Storage::Numbers(I8),
            b"C" => Storage::Numbers(U8),
            b"s" => Storage::Numbers(I16),
            b"S" => Storage::Numbers(U16),
            b"i" | b"tdD" | b"tts" | b"ttm" | b"tiM" => Storage::Numbers(I32),
            b"I" => Storage::Numbers(U32),
            b"l" | b"tdm" | b"ttu" | b"ttn" => Storage::Numbers(I64),
            b"tDs" | b"tDm" | b"tDu" | b"tDn" => Storage::Numbers(I64),
            _ if self.timestamp().is_some() => Storage::Numbers(I64),
            b"L" => Storage::Numbers(U64),
            b"e" => Storage::Halves,
            b"f" => Storage::Numbers(F32),
            b"g" => Storage::Numbers(F64),
            b"u" | b"z" => Storage::Offsets32,
            b"U" | b"Z" => Storage::Offsets64,
            b"vu" | b"vz" => Storage::Views,
            [b'w', b':', width @ ..] => {
                Storage::FixedBytes(str::from_utf8(width).ok()?.parse().ok()?)
            }
            _ => return None,
        })
    }

    /// Whether a value means the same in both formats, however it lies.
    pub(crate) fn means_the_same_as(self, other: Format<'_>) -> bool {
        if let Some((own, other)) = self.decimal().zip(other.decimal()) {
            return own.precision == other.precision && own.scale == other.scale;
        }
        if let Some((own, other)) = self.timestamp().zip(other.timestamp()) {
            return own.unit == other.unit && spelling_of(own.zone).eq(spelling_of(other.zone));
        }
        self.0 == other.0
            || (self.is_text() && other.is_text())
            || (self.is_binary() && other.is_binary())
    }

    /// Refuses this format, which the message calls `type_name`.
    pub(crate) fn refusal(self, type_name: &'static str) -> Cause {
        Cause::Unsupported { format: Excerpt::of(self.0), type_name }
    }

    /// What Arrow's libraries call the type, without its parameters.
    pub(crate) fn name(self) -> &'static str {
        match self.0 {
            b"n" => "null",
            b"b" => "bool",
            b"c" => "int8",
            b"C" => "uint8",
            b"s" => "int16",
            b"S" => "uint16",
            b"i" => "int32",
            b"I" => "uint32",
            b"l" => "int64",
            b"L" => "uint64",
            b"e" => "float16",
            b"f" => "float32",
            b"g" => "float64",
            b"u" => "utf8 string",
            b"U" => "large utf8 string",
            b"vu" => "utf8 string view",
            b"z" => "binary",
            b"Z" => "large binary",
            b"vz" => "binary view",
            b"tdD" => "date32",
            b"tdm" => "date64",
            b"tts" | b"ttm" => "time32",
            b"ttu" | b"ttn" => "time64",
            b"+s" => "struct",
            b"+m" => "map",
            b"+r" => "run-end encoded",
            [b'w', b':', ..] => "fixed-size binary",
            [b'd', b':', ..] => "decimal",
            [b't', b's', ..] => "timestamp",
            [b't', b'D', ..] => "duration",
            [b't', b'i', ..] => "interval",
            [b'+', b'l' | b'L' | b'v' | b'w', ..] => "list",
            [b'+', b'u', ..] => "union",
            _ => "unknown",
        }
    }
}

/// The bytes by which time zones are compared. All names of UTC give the same, and so does an
/// offset with and without its colon.
fn spelling_of(zone: &[u8]) -> impl Iterator<Item = &u8> {
    let is_utc = matches!(
        zone.strip_prefix(b"Etc/").unwrap_or(zone),
        b"UTC" | b"utc" | b"GMT" | b"Z" | b"+00:00" | b"-00:00" | b"+0000" | b"+00"
    );
    (if is_utc { b"UTC" } else { zone }).iter().filter(|&&byte| byte != b':')
}

/// Writes the name of the type, and then its unit or the parameters of a decimal.
impl fmt::Display for Format<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        if let Some(Decimal { precision, scale, bits }) = self.decimal() {
            return write!(f, "{bits}({precision}, {scale})");
        }
        match self.0 {
            [b't', b't' | b's' | b'D', b's', ..] => f.write_str("[s]"),
            [b't', b't' | b's' | b'D', unit @ (b'm' | b'u' | b'n'), ..] => {
                write!(f, "[{}s]", char::from(*unit))
            }
            _ => Ok(()),
        }
    }
}
