//! Records: each row's id and codes packed into a few words, so that sorting moves whole rows
//! and never looks a value up. Each word of the records is an array of its own.

use arrayvec::ArrayVec;

use super::codes::Plan;
use crate::data::CHUNK;
use crate::{MAX_COLUMNS, bits};

/// The id, and a word for each column.
pub(super) const MAX_WORDS: usize = MAX_COLUMNS + 1;

/// Where a column's code lies in a record. No code straddles two words.
#[derive(Clone, Copy, Default)]
pub(super) struct Field {
    pub word: u8,
    pub shift: u8,
    pub bits: u8,
}

impl Field {
    /// What takes the code out of its word.
    #[inline(always)]
    pub fn reader(self) -> impl Fn(u64) -> u64 + Copy {
        let (shift, mask) = (self.shift, bits::low(self.bits.into()));
        move |word| word >> shift & mask
    }

    /// A field as wide from bit `shift` on, if a word has room for it.
    pub fn at(self, shift: u32) -> Option<Self> {
        (shift + u32::from(self.bits) <= 64).then_some(Self { shift: shift as u8, ..self })
    }

    /// Adds the codes of `plan` to this field of `words`.
    pub fn fill(self, plan: &Plan<'_>, words: &mut [u64]) {
        let mut codes = [0; CHUNK];
        for (chunk, words) in words.chunks_mut(CHUNK).enumerate() {
            plan.read_codes(chunk * CHUNK, &mut codes[..words.len()]);
            self.put(&codes, words);
        }
    }

    #[inline(always)]
    pub fn put(self, codes: &[u64], words: &mut [u64]) {
        words.iter_mut().zip(codes).for_each(|(word, code)| *word |= code << self.shift);
    }
}

/// The fields of a record, after the row id in the low half of word 0.
pub(super) struct Packing {
    pub fields: ArrayVec<Field, MAX_COLUMNS>,
    /// The bits that are taken in each word.
    used: ArrayVec<u8, MAX_WORDS>,
}

impl Packing {
    pub fn new() -> Self {
        Self { fields: ArrayVec::new(), used: [32].into_iter().collect() }
    }

    /// The most words that codes of up to these widths take: as many as if no word were returned to.
    pub fn most_words(widths: impl Iterator<Item = u32>) -> usize {
        let add = |(words, used), width| {
            if used + width > 64 { (words + 1, width) } else { (words, used + width) }
        };
        widths.fold((1, 32), add).0
    }

    pub fn words(&self) -> usize {
        self.used.len()
    }

    /// Puts a code of `bits` bits in the first word that has room.
    pub fn add(&mut self, bits: u32) -> Field {
        let bits = bits as u8;
        let word = self.used.iter().position(|used| used + bits <= 64).unwrap_or_else(|| {
            self.used.push(0);
            self.used.len() - 1
        });
        let field = Field { word: word as u8, shift: self.used[word] % 64, bits };
        self.used[word] += bits;
        self.fields.push(field);
        field
    }
}
