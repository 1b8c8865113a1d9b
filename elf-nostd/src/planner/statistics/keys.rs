//! Values as keys of a histogram, and how far along a key lies between two others.

use arrayvec::ArrayVec;
use xxhash_rust::xxh64::xxh64;

use crate::data::{common_prefix, key};
use crate::{Column, ColumnType};

/// Strings that agree on this many bytes are not told apart.
pub const LONGEST: usize = 1024;

/// Where a stored string is put together.
pub type Spelling = ArrayVec<u8, LONGEST>;

/// The bytes of an alphabet share this many parts.
pub const PARTS: u32 = 1 << 16;

/// A value that is not null.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key<'a> {
    Number(u64),
    Text(&'a [u8]),
}

impl<'a> Key<'a> {
    /// The key of an integer of 128 bits is a string of its bytes, the highest first.
    pub fn of_int128(key: u128, spelling: &'a mut Spelling) -> Self {
        spelling.clear();
        spelling.extend(key.to_be_bytes());
        Self::Text(spelling)
    }

    /// The key of `row`, or `None` if it is null.
    #[inline]
    pub fn of_row(column: &Column<'a>, row: usize, spelling: &'a mut Spelling) -> Option<Self> {
        match column.column_type() {
            ColumnType::Bytes => column.string(row).map(Self::Text),
            kind if kind.is_128_bit() => Some(Self::of_int128(column.key128(row)?, spelling)),
            kind => column.exact_key(row).map(|exact| Self::Number(key::of_exact(kind, exact))),
        }
    }

    pub fn text(self) -> &'a [u8] {
        match self {
            Self::Number(_) => &[],
            Self::Text(text) => text,
        }
    }

    /// With at most `longest` bytes.
    pub fn cut(self, longest: usize) -> Self {
        self.text().get(..longest).filter(|_| longest > 0).map_or(self, Self::Text)
    }

    pub fn hash(self) -> u64 {
        match self {
            Self::Number(key) => xxh64(&key.to_le_bytes(), 0),
            Self::Text(text) => xxh64(text, 0),
        }
    }
}

/// The ascending keys of one histogram.
#[derive(Clone, Copy)]
pub enum Keys<'a> {
    Numbers(&'a [u64]),
    /// Each is two stretches of the `pool`, as their starts and lengths. The first is the start of
    /// an earlier key.
    Pooled {
        keys: &'a [[u16; 4]],
        pool: &'a [u8],
    },
    /// In version 1, each is `width` words, highest byte first, whose last byte is the length.
    Padded {
        words: &'a [u64],
        width: usize,
    },
}

impl Keys<'_> {
    #[inline]
    pub fn get<'s>(&self, step: usize, spelling: &'s mut Spelling) -> Key<'s> {
        spelling.clear();
        match *self {
            Self::Numbers(keys) => return Key::Number(keys[step]),
            Self::Pooled { keys, pool } => {
                for &[start, len] in keys[step].as_chunks().0 {
                    let bytes = pool.get(start.into()..usize::from(start) + usize::from(len));
                    spelling.try_extend_from_slice(bytes.unwrap_or_default()).unwrap_or_default();
                }
            }
            Self::Padded { words, width } => {
                spelling
                    .extend(words[step * width..][..width].iter().flat_map(|w| w.to_be_bytes()));
                let len = spelling.pop().unwrap_or(0);
                spelling.truncate(len.into());
            }
        }
        Key::Text(spelling)
    }
}

/// Numbers the keys between two, evenly if they are like the rest of the column.
///
/// A string's number is the arithmetic code of what follows the start that the two share. So digits
/// or lower-case letters leave no more room between them than integers do.
#[derive(Clone, Copy)]
pub struct Ruler<'a> {
    /// The first of the [`PARTS`] of each byte, in each [`context`]. If there are none, all bytes
    /// have as many.
    alphabet: &'a [u16],
    /// The bytes that the two start with alike.
    pub shared: usize,
}

impl<'a> Ruler<'a> {
    pub fn new(low: Key<'_>, high: Key<'_>, alphabet: &'a [u16]) -> Self {
        Self { alphabet, shared: common_prefix(low.text(), high.text()) }
    }

    /// The number of `key`, and the last of the strings that start with it.
    #[inline]
    pub fn numbers(&self, key: Key<'_>) -> [u64; 2] {
        let text = match key {
            Key::Number(key) => return [key; 2],
            Key::Text(text) => text,
        };
        let (mut start, mut width) = (0, u64::MAX);
        for (at, byte) in text.iter().map(|&byte| usize::from(byte)).enumerate().skip(self.shared) {
            let parts = self.alphabet.chunks(256).nth(context(&text[..at])).unwrap_or_default();
            let first =
                |byte: usize| parts.get(byte).map_or(byte as u64 * 256, |&part| part.into());
            let part @ 1.. = width / u64::from(PARTS) else { break };
            (start, width) = (start + part * first(byte), part * (first(byte + 1) - first(byte)));
        }
        [start, start + width]
    }
}

/// 1 if UTF-8 would go on with the same character after `text`, and else 0.
#[inline]
pub fn context(text: &[u8]) -> usize {
    text.iter().rev().zip([0xc0, 0xe0, 0xf0]).any(|(&byte, lead)| byte >= lead).into()
}
