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
    /// A buffer is too short. Nothing was written outside it.
    BufferTooSmall {
        /// Which one.
        buffer: Buffer,
        /// A length in 64-bit words that suffices.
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
}

impl Buffer {
    /// Refuses a buffer of `found` words where `needed` are required.
    pub(crate) fn require(self, needed: usize, found: usize) -> Result<(), Error> {
        if found < needed {
            return Err(self.too_small(needed, found));
        }
        Ok(())
    }

    pub(crate) fn too_small(self, needed: usize, found: usize) -> Error {
        Error::BufferTooSmall { buffer: self, needed, found }
    }
}

impl Error {
    /// An argument that belongs to no one column breaks the rule `reason`.
    pub(crate) const fn invalid(reason: &'static str) -> Self {
        Self::Invalid { column: None, reason }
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
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Invalid { column: None, reason } => f.write_str(reason),
            Self::Invalid { column: Some(column), reason } => {
                write!(f, "column {column}: {reason}")
            }
            Self::Limit { what, found, limit } => {
                write!(f, "{found} {what}, but the limit is {limit}")
            }
            Self::Length { column, what, expected, found } => {
                write!(f, "column {column}: expected {expected} {what}, found {found}")
            }
            Self::NoSuchColumn { column, columns } => {
                write!(f, "column {column} does not exist: the table has {columns} columns")
            }
            Self::TypeMismatch { column } => {
                write!(f, "column {column}: strings and numbers cannot be compared")
            }
            Self::WrongType { column, expected, found } => {
                write!(f, "column {column}: expected the type {expected}, found {found}")
            }
            Self::BadRow { column, row } => write!(
                f,
                "column {column}, row {row}: a string offset or dictionary index is out of bounds"
            ),
            Self::BufferTooSmall { buffer, needed, found } => {
                write!(f, "the {buffer} buffer has {found} words, but {needed} are needed")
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
