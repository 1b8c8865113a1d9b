//! A value taken out of its image. Each segment has codes of its own, so only these compare across
//! segments.

use core::cmp::Ordering;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::unpack::put_string;
use crate::Error;
use crate::data::key;
use crate::image::coding::Values;
use crate::search::aggregate::Coded;

/// A number or a string. What the column does not have stays zero or empty.
pub(super) struct Decoded<A: Allocator> {
    /// The exact key of a number.
    key: u128,
    /// A string is the first `len` bytes of this, which is kept for the next value.
    text: Vec<u8, A>,
    len: usize,
}

impl<A: Allocator + Clone> Decoded<A> {
    pub fn new(allocator: &A) -> Self {
        Self { key: 0, text: Vec::new_in(allocator.clone()), len: 0 }
    }

    /// Becomes the value of `coded`, which is not null.
    pub fn set(&mut self, coded: &Coded<'_>) -> Result<(), Error> {
        let word = coded.decode();
        match &coded.coding.values {
            Values::Numbers(numbers) => {
                self.key = key::exact_of_bits(numbers.grid.kind, word).into()
            }
            Values::Int128s(integers) => self.key = integers.key(word),
            Values::Strings(strings) => self.len = put_string(strings, word, &mut self.text, 0)?,
        }
        Ok(())
    }

    /// The order of two values of one column.
    pub fn compare(&self, other: &Self) -> Ordering {
        (self.key, &self.text[..self.len]).cmp(&(other.key, &other.text[..other.len]))
    }
}
