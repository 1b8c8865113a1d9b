//! Records: each row's id and codes packed into a few words, so that sorting moves whole rows
//! and never looks a value up.
//!
//! Each word of the records is an array of its own: `records[k][row]`. The build can thus lengthen
//! the records as it learns the width of each column, and a pass over one column reads one array.
//! The row id is the low half of word 0.

use arrayvec::ArrayVec;

use super::codes::CodingPlan;
use crate::data::CHUNK;
use crate::{MAX_COLUMNS, bits};

/// The most words of a record: one for the id, and one for each column.
pub(super) const MAX_WORDS: usize = MAX_COLUMNS + 1;

const ID_BITS: u8 = 32;

/// The row id in the first word of a record.
#[inline(always)]
pub(super) fn id_of(first_word: u64) -> u32 {
    first_word as u32
}

/// Where a column's code lies in a record. No code straddles two words.
#[derive(Clone, Copy, Default)]
pub(super) struct CodeField {
    /// The word of the record.
    pub word: u8,
    /// The code's lowest bit in that word, below 64.
    pub shift: u8,
    /// The bits of the code, from 0 to 64.
    pub bits: u8,
}

impl CodeField {
    /// A function that takes the code out of its word.
    #[inline(always)]
    pub fn reader(self) -> impl Fn(u64) -> u64 + Copy {
        let shift = self.shift;
        let mask = bits::low(self.bits.into());
        move |word| word >> shift & mask
    }

    /// A field as wide from bit `shift` on, if a word has room for it.
    pub fn moved_to(self, shift: u32) -> Option<Self> {
        (shift + u32::from(self.bits) <= 64).then_some(Self { shift: shift as u8, ..self })
    }

    /// Puts the codes of all rows of `plan` into this field of `words`, which is zero.
    pub fn fill(self, plan: &CodingPlan<'_>, words: &mut [u64]) {
        let mut codes = [0; CHUNK];
        for (chunk, words) in words.chunks_mut(CHUNK).enumerate() {
            plan.read_codes(chunk * CHUNK, &mut codes[..words.len()]);
            self.put(&codes, words);
        }
    }

    /// Puts `codes` into this field of `words`, which is zero.
    #[inline(always)]
    pub fn put(self, codes: &[u64], words: &mut [u64]) {
        for (word, code) in words.iter_mut().zip(codes) {
            *word |= code << self.shift;
        }
    }
}

/// Where the codes of all columns lie in a record.
pub(super) struct RecordLayout {
    /// The field of each column.
    pub fields: ArrayVec<CodeField, MAX_COLUMNS>,
    /// How many of the low bits of each word are taken.
    taken: ArrayVec<u8, MAX_WORDS>,
}

impl RecordLayout {
    /// The layout of a record that has only its id.
    pub fn new() -> Self {
        Self { fields: ArrayVec::new(), taken: [ID_BITS].into_iter().collect() }
    }

    /// The most words that codes of up to these widths take.
    ///
    /// [`add`](Self::add) packs by *first fit*, for which narrower codes can take more words. So
    /// this counts by *next fit*, which never returns to a word. That takes no fewer words than
    /// first fit, and no more when a code narrows.
    pub fn most_words(widths: impl Iterator<Item = u32>) -> usize {
        let mut words = 1;
        let mut taken = u32::from(ID_BITS);
        for width in widths {
            if taken + width > 64 {
                words += 1;
                taken = 0;
            }
            taken += width;
        }
        words
    }

    /// The words of a record.
    pub fn words(&self) -> usize {
        self.taken.len()
    }

    /// Gives the next column, with codes of `bits` bits, a field in the first word that has room.
    pub fn add(&mut self, bits: u32) -> CodeField {
        debug_assert!(bits <= 64);
        let bits = bits as u8;
        let word = self.taken.iter().position(|taken| taken + bits <= 64).unwrap_or(self.words());
        if word == self.words() {
            self.taken.push(0);
        }
        // A code without bits fits a full word, where a shift by 64 would overflow.
        let field = CodeField { word: word as u8, shift: self.taken[word] % 64, bits };
        self.taken[word] += bits;
        self.fields.push(field);
        field
    }
}
