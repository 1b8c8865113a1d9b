//! What can go wrong at the boundary, beside what the core refuses.

use core::fmt;

use bytemuck::CheckedBitPattern;
use elf_nostd::Error;

use super::status::elfidx_status;

pub(crate) type Result<T> = core::result::Result<T, Failure>;

/// Why foreign arguments were refused. Its `Display` names the cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Failure {
    pub(crate) cause: Cause,
    column: Option<usize>,
    /// The name of the Arrow field that the column came from, if it has one.
    field: Excerpt<39>,
}

/// A `&str` is the name that the header gives an argument or a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    Core(Error),
    Null(&'static str),
    Misaligned(&'static str, usize),
    TooLong(&'static str, usize),
    Overlap(&'static str, &'static str),
    Uninitialized(&'static str),
    Stale(&'static str),
    Callback(&'static str),
    Unknown(&'static str, u32),
    Unsupported { format: Excerpt<23>, name: &'static str },
    WideDecimal { row: usize },
}

/// The start of a foreign string, which a failure may outlive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Excerpt<const N: usize> {
    bytes: [u8; N],
    length: u8,
}

impl<const N: usize> Excerpt<N> {
    #[inline]
    pub fn of(string: &[u8]) -> Self {
        let length = string.len().min(N);
        let mut bytes = [0; N];
        bytes[..length].copy_from_slice(&string[..length]);
        Self { bytes, length: length as u8 }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.length.into()]
    }
}

impl Failure {
    /// The status that C sees.
    pub fn status(&self) -> elfidx_status {
        use elfidx_status::*;
        match self.cause {
            Cause::Core(Error::Limit { .. }) | Cause::TooLong(..) => ELFIDX_LIMIT,
            Cause::Core(Error::Length { .. }) => ELFIDX_LENGTH,
            Cause::Core(Error::NoSuchColumn { .. } | Error::NoSuchName { .. }) => {
                ELFIDX_NO_SUCH_COLUMN
            }
            Cause::Core(Error::NoSuchRow { .. }) => ELFIDX_NO_SUCH_ROW,
            Cause::Core(Error::MissingPart { .. }) => ELFIDX_MISSING_PART,
            Cause::Core(Error::TypeMismatch { .. }) => ELFIDX_TYPE_MISMATCH,
            Cause::Core(Error::WrongType { .. }) => ELFIDX_WRONG_TYPE,
            Cause::Core(Error::BadRow { .. }) | Cause::WideDecimal { .. } => ELFIDX_BAD_ROW,
            Cause::Core(Error::Overflow { .. }) => ELFIDX_OVERFLOW,
            Cause::Core(Error::BufferTooSmall { .. }) => ELFIDX_BUFFER_TOO_SMALL,
            Cause::Core(Error::OutOfMemory { .. }) => ELFIDX_OUT_OF_MEMORY,
            Cause::Core(Error::Misaligned) | Cause::Misaligned(..) => ELFIDX_MISALIGNED,
            Cause::Core(Error::Version { .. }) => ELFIDX_VERSION,
            Cause::Core(Error::Damaged { .. }) => ELFIDX_DAMAGED,
            Cause::Core(_) | Cause::Unknown(..) => ELFIDX_INVALID,
            Cause::Null(_) => ELFIDX_NULL_POINTER,
            Cause::Overlap(..) => ELFIDX_OVERLAP,
            Cause::Uninitialized(_) => ELFIDX_UNINITIALIZED,
            Cause::Stale(_) => ELFIDX_STALE,
            Cause::Callback(_) => ELFIDX_CALLBACK,
            Cause::Unsupported { .. } => ELFIDX_UNSUPPORTED,
        }
    }

    pub(crate) fn invalid(reason: &'static str) -> Self {
        Error::Invalid { column: None, reason }.into()
    }

    /// The same failure, of the Arrow field with this `name`.
    pub(crate) fn in_field(self, name: &[u8]) -> Self {
        Self { field: Excerpt::of(name), ..self }
    }

    /// The same failure, blamed on `column`.
    pub(crate) fn in_column(mut self, column: usize) -> Self {
        match &mut self.cause {
            Cause::Core(Error::Length { column: number, .. }) => *number = column,
            _ => self.column = Some(column),
        }
        self
    }
}

/// The variant of a C enum that has this number.
#[inline]
pub(crate) fn variant<T: CheckedBitPattern>(name: &'static str, number: u32) -> Result<T> {
    bytemuck::checked::try_cast(number).map_err(|_| Cause::Unknown(name, number).into())
}

/// Refuses reserved words that are not zero, so that a later release can give them a meaning.
pub(crate) fn unused(reserved: &[u64]) -> Result<()> {
    if reserved.iter().any(|&word| word != 0) {
        return Err(Failure::invalid("`reserved` must be zero"));
    }
    Ok(())
}

/// Refuses more columns or levels than a table or a shape can have, before any is read.
pub(crate) fn at_most_64(what: &'static str, found: usize) -> Result<()> {
    let found = found as u64;
    let limit = elf_nostd::MAX_COLUMNS as u64;
    if found > limit { Err(Error::Limit { what, found, limit }.into()) } else { Ok(()) }
}

/// The caller knows the column's number, and fills it in.
pub(crate) fn require(what: &'static str, expected: usize, found: usize) -> Result<()> {
    if found < expected {
        return Err(Error::Length { column: 0, what, expected, found }.into());
    }
    Ok(())
}

impl From<Cause> for Failure {
    #[inline]
    fn from(cause: Cause) -> Self {
        Self { cause, column: None, field: Excerpt::of(b"") }
    }
}

impl From<Error> for Failure {
    #[inline]
    fn from(error: Error) -> Self {
        Cause::Core(error).into()
    }
}

/// What knows the names of the columns that a call works on.
pub(crate) trait ColumnNames {
    /// Writes `error` with the name of its column.
    fn describe(&self, error: Error, f: &mut fmt::Formatter<'_>) -> fmt::Result;
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(None, f)
    }
}

impl Failure {
    /// Whether its message would be the better for the names of the columns.
    pub(crate) fn has_column(&self) -> bool {
        self.column.is_some()
            || matches!(self.cause, Cause::Core(error) if error.column().is_some())
    }

    pub(crate) fn write(
        &self,
        names: Option<&dyn ColumnNames>,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let describe = |error: Error, f: &mut fmt::Formatter<'_>| match names {
            Some(names) => names.describe(error, f),
            None => write!(f, "{error}"),
        };
        let field = self.field.bytes().utf8_chunks().next().map_or("", |chunk| chunk.valid());
        if let (Some(column), false) = (self.column, field.is_empty()) {
            write!(f, "column {column} (\"{field}\"): ")?;
        } else if self.column.is_some() {
            // The core words the column, and the cause follows as its reason would.
            describe(Error::Invalid { column: self.column, reason: "" }, f)?;
        }
        match self.cause {
            Cause::Core(error) => describe(error, f),
            Cause::Null(name) => write!(f, "`{name}` is NULL"),
            Cause::Misaligned(name, to) => write!(f, "`{name}` must be aligned to {to} bytes"),
            Cause::TooLong(name, length) => {
                write!(f, "`{name}` has length {length}, which overflows the address space")
            }
            Cause::Overlap(one, other) => write!(f, "`{one}` overlaps `{other}`"),
            Cause::Uninitialized(name) => {
                write!(f, "`{name}` was never initialised, failed to be, or has been freed")
            }
            Cause::Stale(name) => write!(f, "the table has changed since `{name}` was made"),
            Cause::Callback(name) => write!(f, "`{name}` reported a failure"),
            Cause::Unknown(name, number) => write!(f, "`{name}` has the unknown value {number}"),
            Cause::Unsupported { format, name } => {
                let format = format.bytes().escape_ascii();
                write!(f, "the Arrow type \"{format}\" ({name}) cannot be indexed")
            }
            Cause::WideDecimal { row } => {
                write!(f, "the decimal in row {row} does not fit 64 bits")
            }
        }
    }
}

impl core::error::Error for Failure {}
