//! What can go wrong at the boundary, beside what the core refuses.

use core::fmt;

use elf_nostd::Error;

use super::status::elfidx_status;

pub(crate) type Result<T> = core::result::Result<T, Failure>;

/// Why foreign arguments were refused. Its `Display` names the cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Failure {
    pub(crate) cause: Cause,
    /// The column at fault, unless the cause itself names it.
    column: Option<usize>,
    /// The name of the Arrow field that the column came from, if it has one.
    field: Excerpt<39>,
}

/// What was wrong. A `name`, or a lone string, is what the header calls the argument or the field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// The core refused the call, or would have.
    Core(Error),
    /// A required pointer is null.
    Null(&'static str),
    /// A pointer is not a multiple of `alignment`.
    Misaligned { name: &'static str, alignment: usize },
    /// A buffer of this `length` would pass the end of the address space.
    TooLong { name: &'static str, length: usize },
    /// Two buffers overlap, and the call writes one of them.
    Overlap { name: &'static str, other: &'static str },
    /// An opaque struct holds no value.
    Uninitialized(&'static str),
    /// The table that an object borrows has changed.
    Stale(&'static str),
    /// A callback or a stream reported a failure.
    Callback(&'static str),
    /// An enum or a set of flags has no such `number`.
    Unknown { name: &'static str, number: u32 },
    /// An Arrow type cannot be indexed.
    Unsupported { format: Excerpt<23>, type_name: &'static str },
    /// An Arrow decimal needs more than the 64 bits that its precision allows.
    WideDecimal { row: usize },
}

/// The start of a foreign string, which a failure may outlive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Excerpt<const N: usize> {
    bytes: [u8; N],
    /// How many of `bytes` are in use.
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
            Cause::Core(Error::Limit { .. }) | Cause::TooLong { .. } => ELFIDX_LIMIT,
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
            Cause::Core(Error::Misaligned) | Cause::Misaligned { .. } => ELFIDX_MISALIGNED,
            Cause::Core(Error::Version { .. }) => ELFIDX_VERSION,
            Cause::Core(Error::Damaged { .. }) => ELFIDX_DAMAGED,
            Cause::Core(_) | Cause::Unknown { .. } => ELFIDX_INVALID,
            Cause::Null(_) => ELFIDX_NULL_POINTER,
            Cause::Overlap { .. } => ELFIDX_OVERLAP,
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

/// An object that knows the names of the columns that a call works on.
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
    /// Whether its message speaks of a column, and so could use the column's name.
    pub(crate) fn has_column(&self) -> bool {
        self.column.is_some()
            || matches!(self.cause, Cause::Core(error) if error.column().is_some())
    }

    /// Writes its message, in which columns have `names` if those are given.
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
        if let Some(column) = self.column
            && !field.is_empty()
        {
            write!(f, "column {column} (\"{field}\"): ")?;
        } else if self.column.is_some() {
            // With an empty reason, the core writes just the column and a colon.
            describe(Error::Invalid { column: self.column, reason: "" }, f)?;
        }
        match self.cause {
            Cause::Core(error) => describe(error, f),
            Cause::Null(name) => write!(f, "`{name}` is NULL"),
            Cause::Misaligned { name, alignment } => {
                write!(f, "`{name}` must be aligned to {alignment} bytes")
            }
            Cause::TooLong { name, length } => {
                write!(f, "`{name}` has length {length}, which overflows the address space")
            }
            Cause::Overlap { name, other } => write!(f, "`{name}` overlaps `{other}`"),
            Cause::Uninitialized(name) => {
                write!(f, "`{name}` was never initialised, failed to be, or has been freed")
            }
            Cause::Stale(name) => write!(f, "the table has changed since `{name}` was made"),
            Cause::Callback(name) => write!(f, "`{name}` reported a failure"),
            Cause::Unknown { name, number } => write!(f, "`{name}` has the unknown value {number}"),
            Cause::Unsupported { format, type_name } => {
                let format = format.bytes().escape_ascii();
                write!(f, "the Arrow type \"{format}\" ({type_name}) cannot be indexed")
            }
            Cause::WideDecimal { row } => {
                write!(f, "the decimal in row {row} does not fit 64 bits")
            }
        }
    }
}

impl core::error::Error for Failure {}
