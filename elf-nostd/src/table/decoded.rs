//! Values taken out of their image. Each segment has codes of its own, so only decoded values
//! compare across segments.

use core::cmp::Ordering;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::plain_column::put_string;
use crate::Error;
use crate::data::key;
use crate::image::coding::Values;
use crate::search::aggregate::Coded;

/// Room for one value of a column. A column has numbers or strings, and the fields for the other
/// stay zero and empty, so comparing both compares the one that it has.
pub(super) struct Decoded<A: Allocator> {
    /// A number, as a key that sorts like it.
    key: u128,
    /// A string is the first `len` bytes of this. The rest is room for the next value.
    buffer: Vec<u8, A>,
    len: usize,
}

impl<A: Allocator + Clone> Decoded<A> {
    pub fn new(allocator: &A) -> Self {
        Self { key: 0, buffer: Vec::new_in(allocator.clone()), len: 0 }
    }

    /// Becomes the value of `coded`, which is not null.
    pub fn set(&mut self, coded: &Coded<'_>) -> Result<(), Error> {
        // This is the bits of a number, or else a rank in the column's dictionary.
        let word = coded.decode();
        match &coded.coding.values {
            Values::Numbers(numbers) => {
                self.key = key::exact_of_bits(numbers.grid.kind, word).into()
            }
            Values::Int128s(integers) => self.key = integers.key(word),
            Values::Strings(strings) => self.len = put_string(strings, word, &mut self.buffer, 0)?,
        }
        Ok(())
    }

    /// Compares two values of one column.
    pub fn compare(&self, other: &Self) -> Ordering {
        self.key.cmp(&other.key).then_with(|| self.string().cmp(other.string()))
    }

    fn string(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}
