//! Values as the sortable keys of a histogram, and the three ways in which keys are stored.

use arrayvec::ArrayVec;
use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh64::xxh64;

use crate::data::key;
use crate::{Column, ColumnType};

/// Strings that agree on this many bytes are not told apart, however large the budget is.
pub const MAX_KEY_BYTES: usize = 1024;

/// Room for the bytes of a key that is not stored in one piece.
pub type KeyBuffer = ArrayVec<u8, MAX_KEY_BYTES>;

/// A value that is not null. The keys of one column are all of one variant, and sort like its
/// values.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key<'a> {
    Number(u64),
    Text(&'a [u8]),
}

impl<'a> Key<'a> {
    /// The key of an integer of 128 bits is a string of its bytes, the highest first.
    pub fn of_int128(key: u128, buffer: &'a mut KeyBuffer) -> Self {
        buffer.clear();
        buffer.extend(key.to_be_bytes());
        Self::Text(buffer)
    }

    /// The key of `row`, or `None` if it is null.
    #[inline]
    pub fn of_row(column: &Column<'a>, row: usize, buffer: &'a mut KeyBuffer) -> Option<Self> {
        match column.column_type() {
            ColumnType::Bytes => column.string(row).map(Self::Text),
            kind if kind.is_128_bit() => Some(Self::of_int128(column.key128(row)?, buffer)),
            kind => column.exact_key(row).map(|exact| Self::Number(key::of_exact(kind, exact))),
        }
    }

    /// The bytes of a string. A number has none.
    pub fn text(self) -> &'a [u8] {
        match self {
            Self::Number(_) => &[],
            Self::Text(text) => text,
        }
    }

    /// The same key, but that a string keeps at most `max_bytes`.
    pub fn truncated(self, max_bytes: usize) -> Self {
        match self {
            Self::Number(_) => self,
            Self::Text(text) => Self::Text(text.get(..max_bytes).unwrap_or(text)),
        }
    }

    /// A hash that is the same on every target, since sketches and tags store it.
    pub fn hash(self) -> u64 {
        match self {
            Self::Number(key) => xxh64(&key.to_le_bytes(), 0),
            Self::Text(text) => xxh64(text, 0),
        }
    }
}

/// A stored string, as two slices of its column's pool of bytes. Neighbouring keys tend to start
/// alike, so they share that start (front coding).
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct PooledKey {
    /// The start of an earlier key.
    pub shared: PoolSlice,
    /// The bytes that follow it.
    pub rest: PoolSlice,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct PoolSlice {
    pub start: u16,
    pub len: u16,
}

/// The ascending keys of one histogram.
#[derive(Clone, Copy)]
pub enum StepKeys<'a> {
    Numbers(&'a [u64]),
    /// The strings of version 2.
    Pooled {
        keys: &'a [PooledKey],
        pool: &'a [u8],
    },
    /// The strings of version 1. Each is `width` words, highest byte first, whose last byte is the
    /// length.
    Padded {
        words: &'a [u64],
        width: usize,
    },
}

impl StepKeys<'_> {
    /// The key of `step`. A slice that leaves the pool or overfills the `buffer` counts as empty.
    #[inline]
    pub fn get<'b>(&self, step: usize, buffer: &'b mut KeyBuffer) -> Key<'b> {
        buffer.clear();
        match *self {
            Self::Numbers(keys) => return Key::Number(keys[step]),
            Self::Pooled { keys, pool } => {
                let key = keys[step];
                for slice in [key.shared, key.rest] {
                    let start = usize::from(slice.start);
                    let bytes = pool.get(start..start + usize::from(slice.len)).unwrap_or_default();
                    buffer.try_extend_from_slice(bytes).unwrap_or_default();
                }
            }
            Self::Padded { words, width } => {
                let words = &words[step * width..][..width];
                buffer.extend(words.iter().flat_map(|word| word.to_be_bytes()));
                let len = buffer.pop().unwrap_or(0);
                buffer.truncate(len.into());
            }
        }
        Key::Text(buffer)
    }
}
