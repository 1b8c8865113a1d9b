//! The layouts that an output can have.

use super::ColumnType;

/// The buffers of an [`Output`](super::Output). The type is `pub` only because a sealed trait names
/// it, and cannot be reached from outside.
#[derive(Debug)]
pub enum Data<'a> {
    /// Numbers of this type, with any alignment.
    Numbers(ColumnType, &'a mut [u8]),
    Bools(&'a mut [bool]),
    /// Booleans, eight to a byte and lowest bit first.
    Bits(&'a mut [u8]),
    /// Where each string starts, and the bytes of all.
    Strings(Offsets<'a>, &'a mut [u8]),
    /// The ranks of strings in their dictionary.
    Codes(&'a mut [u32]),
}

/// The offsets of strings, in either of Arrow's widths. There is one more than there are rows.
#[derive(Debug)]
pub enum Offsets<'a> {
    Narrow(&'a mut [i32]),
    Wide(&'a mut [i64]),
}

impl Offsets<'_> {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Narrow(offsets) => offsets.len(),
            Self::Wide(offsets) => offsets.len(),
        }
    }

    /// Where the string of `row` starts, given that those before it are written.
    #[inline]
    pub fn start(&self, row: usize) -> usize {
        match self {
            _ if row == 0 => 0,
            Self::Narrow(offsets) => offsets[row] as usize,
            Self::Wide(offsets) => offsets[row] as usize,
        }
    }

    /// Makes the string of `row` start at `offset`, and the one before it end there.
    #[inline]
    pub fn set(&mut self, row: usize, offset: usize) {
        match self {
            Self::Narrow(offsets) => offsets[row] = offset as i32,
            Self::Wide(offsets) => offsets[row] = offset as i64,
        }
    }
}
