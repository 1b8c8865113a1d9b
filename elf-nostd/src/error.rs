//! Why a call was refused.

use core::fmt;

/// Why a call was refused. Its `Display` names the cause, with the numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// An argument lies outside what the function accepts.
    Invalid {
        /// The column that the argument belongs to, if any.
        column: Option<usize>,
        /// The rule that it breaks.
        reason: &'static str,
    },
    /// A count exceeds a limit of the library.
    Limit {
        /// What was counted.
        what: &'static str,
        /// The count.
        found: u64,
        /// The most that is supported.
        limit: u64,
    },
    /// Two lengths that must agree do not.
    Length {
        /// The column whose length is wrong, or the first one that is missing.
        column: usize,
        /// What was counted.
        what: &'static str,
        /// The length that the other arguments call for.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A predicate or a shape names a column that the table lacks.
    NoSuchColumn {
        /// The column named.
        column: usize,
        /// How many the table has.
        columns: usize,
    },
    /// A table has no column of this name.
    NoSuchName {
        /// The first 32 bytes of the name, and zeros after a shorter one.
        name: [u8; 32],
    },
    /// A table has no row with this id. It has been deleted if the id is below `next`.
    NoSuchRow {
        /// The id.
        id: u64,
        /// The id that the table's next row will get.
        next: u64,
    },
    /// A part of a saved table could not be found.
    MissingPart {
        /// Its name.
        name: u64,
    },
    /// A predicate compares a string with a number.
    TypeMismatch {
        /// The column compared.
        column: usize,
    },
    /// A buffer has another type than the column that it is for.
    WrongType {
        /// That column.
        column: usize,
        /// Its type.
        expected: &'static str,
        /// That of the buffer.
        found: &'static str,
    },
    /// A row's string offsets or dictionary index point outside their buffer.
    BadRow {
        /// The column of the value.
        column: usize,
        /// The row of the value.
        row: usize,
    },
    /// An exact sum lies outside the range of an `i128`.
    Overflow {
        /// The column that was added up.
        column: usize,
    },
    /// A buffer is too short. Nothing was written outside it.
    BufferTooSmall {
        /// Which one.
        buffer: Buffer,
        /// A length that suffices: in ids for [`Buffer::Ids`], and otherwise in 64-bit words.
        needed: usize,
        /// The length given.
        found: usize,
    },
    /// The allocator refused a request.
    OutOfMemory {
        /// The size of the request, in 64-bit words.
        words: usize,
    },
    /// Stored bytes do not start at a multiple of 8.
    Misaligned,
    /// Stored words are of a format version that this release cannot read.
    Version {
        /// The version of the words.
        found: u32,
        /// The newest version that this release reads.
        supported: u32,
    },
    /// Stored words are cut short, changed, or something else altogether.
    Damaged {
        /// What is wrong.
        reason: &'static str,
        /// The word at or near which it was found.
        word: usize,
    },
}

/// The buffers that a caller supplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Buffer {
    /// The words that receive an index.
    Image,
    /// Working memory.
    Scratch,
    /// The words that receive one bit for each row.
    Bitmap,
    /// The words that receive statistics.
    Statistics,
    /// The row ids of a whole answer.
    Ids,
}

impl Buffer {
    /// Refuses a buffer of `found` words where `needed` are required.
    pub(crate) fn require(self, needed: usize, found: usize) -> Result<(), Error> {
        if found < needed {
            return Err(self.too_small(needed, found));
        }
        Ok(())
    }

    /// The error for this buffer, if it has the length `found` where `needed` would do.
    pub(crate) fn too_small(self, needed: usize, found: usize) -> Error {
        Error::BufferTooSmall { buffer: self, needed, found }
    }
}

impl Error {
    /// For words that were checked when they were opened, and no longer hold what they did.
    pub(crate) const CHANGED: Self =
        Self::Damaged { reason: "the bytes of an open table have changed", word: 0 };

    /// The column that the error is about, if it is about one that exists.
    pub fn column(&self) -> Option<usize> {
        match *self {
            Self::Invalid { column, .. } => column,
            Self::Length { column, .. }
            | Self::TypeMismatch { column }
            | Self::WrongType { column, .. }
            | Self::BadRow { column, .. }
            | Self::Overflow { column } => Some(column),
            _ => None,
        }
    }

    /// An argument that belongs to no one column breaks the rule `reason`.
    pub(crate) const fn invalid(reason: &'static str) -> Self {
        Self::Invalid { column: None, reason }
    }

    /// The allocator refused room for `len` items of type `T`.
    #[cfg(feature = "alloc")]
    pub(crate) fn out_of_memory<T>(len: usize) -> Self {
        Self::OutOfMemory { words: len.saturating_mul(size_of::<T>()).div_ceil(8) }
    }

    /// Refuses more than `limit` of `what`.
    pub(crate) fn limit(what: &'static str, found: u64, limit: u64) -> Result<(), Self> {
        if found > limit {
            return Err(Self::Limit { what, found, limit });
        }
        Ok(())
    }
}

impl fmt::Display for Buffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Image => "image",
            Self::Scratch => "scratch",
            Self::Bitmap => "bitmap",
            Self::Statistics => "statistics",
            Self::Ids => "id",
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Described { error: *self, name: "" }.fmt(f)
    }
}

/// An error, with the name of its column unless that is empty.
pub(crate) struct Described<'a> {
    pub error: Error,
    pub name: &'a str,
}

impl fmt::Display for Described<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(column) = self.error.column() {
            write!(f, "column {column}")?;
            if !self.name.is_empty() {
                write!(f, " (\"{}\")", shorten(self.name))?;
            }
            f.write_str(if matches!(self.error, Error::BadRow { .. }) { ", " } else { ": " })?;
        }
        self.error.write_cause(f)
    }
}

/// The start of `name`, so that a message of bounded length still has room for the cause.
fn shorten(name: &str) -> &str {
    const MAX_BYTES: usize = 96;
    // A string can only be cut between two characters.
    (0..=MAX_BYTES).rev().find_map(|end| name.get(..end.min(name.len()))).unwrap_or_default()
}

impl Error {
    /// Writes the message, but for the column that [`Described`] puts before it.
    fn write_cause(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Invalid { reason, .. } => f.write_str(reason),
            Self::Limit { what, found, limit } => {
                write!(f, "{found} {what}, but the limit is {limit}")
            }
            Self::Length { what, expected, found, .. } => {
                write!(f, "expected {expected} {what}, found {found}")
            }
            Self::NoSuchColumn { column, columns } => {
                write!(f, "column {column} does not exist: the table has {columns} columns")
            }
            Self::NoSuchName { name } => {
                // The name may have been cut within a character.
                let name = name.utf8_chunks().next().map_or("", |chunk| chunk.valid());
                write!(f, "no column is named {:?}", name.trim_end_matches('\0'))
            }
            Self::NoSuchRow { id, next } if id < next => {
                write!(f, "the row with the id {id} has been deleted")
            }
            Self::NoSuchRow { id, next } => {
                write!(f, "no row has ever had the id {id}: the next one gets {next}")
            }
            Self::MissingPart { name } => write!(f, "part {name:016x} of the table is missing"),
            Self::TypeMismatch { .. } => f.write_str("strings and numbers cannot be compared"),
            Self::WrongType { expected, found, .. } => {
                write!(f, "expected the type {expected}, found {found}")
            }
            Self::BadRow { row, .. } => {
                write!(f, "row {row}: a string offset or dictionary index is out of bounds")
            }
            Self::Overflow { .. } => f.write_str("the sum does not fit 128 bits with a sign"),
            Self::BufferTooSmall { buffer, needed, found } => {
                let unit = if buffer == Buffer::Ids { "ids" } else { "words" };
                write!(f, "the {buffer} buffer has {found} {unit}, but {needed} are needed")
            }
            Self::OutOfMemory { words } => write!(f, "could not allocate {words} words"),
            Self::Misaligned => f.write_str("stored bytes must be aligned to 8"),
            Self::Version { found, supported } => {
                write!(
                    f,
                    "format version {found}, but this release reads up to version {supported}"
                )
            }
            Self::Damaged { reason, word } => write!(f, "damaged at word {word}: {reason}"),
        }
    }
}

impl core::error::Error for Error {}
