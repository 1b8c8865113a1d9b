//! The layouts that an output can have.

use super::ColumnType;

#[derive(Debug)]
pub enum Data<'a> {
    Numbers(ColumnType, &'a mut [u8]),
    Bools(&'a mut [bool]),
    Bits(&'a mut [u8]),
    Strings(Offsets<'a>, &'a mut [u8]),
    Codes(&'a mut [u32]),
}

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

    #[inline]
    pub fn set(&mut self, row: usize, offset: usize) {
        match self {
            Self::Narrow(offsets) => offsets[row] = offset as i32,
            Self::Wide(offsets) => offsets[row] = offset as i64,
        }
    }
}
