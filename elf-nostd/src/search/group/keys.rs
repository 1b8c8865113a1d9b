//! The key of a row: its digits, packed into as few words as hold them.
//!
//! The digits form a number of mixed radix, with the first key of the grouping at the top. So keys
//! sort as their groups do, and a small one can serve as the index of an array.

use arrayvec::ArrayVec;

use super::chunks::{ChunkRows, Loader};
use super::digits::Digits;
use crate::image::Image;
use crate::kernel::CHUNK;
use crate::search::Window;
use crate::{By, Error, MAX_KEYS};

/// One word of the key of each row of a chunk.
pub(crate) type KeyWords = [u64; CHUNK];

/// The keys of a grouping in one image.
pub(crate) struct Keys<'a> {
    pub digits: ArrayVec<Digits<'a>, MAX_KEYS>,
    /// Where each of those lies in a key.
    fields: ArrayVec<Field, MAX_KEYS>,
    /// How many different keys there can be, or `u64::MAX` if they are that many or more.
    pub possible: u64,
}

/// A digit is `key[word] / weight % (last + 1)`.
#[derive(Clone, Copy)]
struct Field {
    word: usize,
    weight: u64,
}

impl<'a> Keys<'a> {
    /// The keys `by` for the rows of `window`. `main` has the codings of all their columns.
    #[inline(always)]
    pub fn new(main: &Image<'a>, window: &Window<'_>, by: &[By]) -> Result<Self, Error> {
        let mut keys = Self { digits: ArrayVec::new(), fields: ArrayVec::new(), possible: 1 };
        let query = &window.query;
        let filtered =
            if query.filters.is_empty { 0 } else { query.filters.columns | query.looked_up };
        for key in by {
            let mut digits = Digits::new(main, key)?;
            if filtered >> key.column & 1 == 1 {
                digits.narrow(query.filters.ranges[key.column].range());
            }
            keys.digits.push(digits);
        }
        keys.pack();
        Ok(keys)
    }

    /// Leaves digits only for null and for the range of codes that the rows of `blocks` have.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn narrow_to(
        &mut self,
        window: &Window<'_>,
        blocks: impl Iterator<Item = super::chunks::BlockRows>,
    ) -> Result<(), Error> {
        let mut ranges = [crate::kernel::CodeRange { low: u64::MAX, high: 0 }; MAX_KEYS];
        let mut loader = Loader::new(window);
        let codes = &mut [0; CHUNK];
        super::chunks::for_each_chunk(window, self.columns(), blocks, &mut |rows| {
            loader.forget();
            loader.with_vectors(
                #[inline(always)]
                |loader| {
                    for (digits, range) in self.digits.iter().zip(&mut ranges) {
                        let first = digits.coding.first;
                        let mut range_so_far = *range;
                        for &mut code in loader.load(rows, digits.column, codes) {
                            range_so_far.low =
                                range_so_far.low.min(if code < first { u64::MAX } else { code });
                            range_so_far.high = range_so_far.high.max(code);
                        }
                        *range = range_so_far;
                    }
                },
            );
            Ok(())
        })?;
        for (digits, range) in self.digits.iter_mut().zip(ranges) {
            digits.narrow(range);
        }
        self.pack();
        Ok(())
    }

    fn pack(&mut self) {
        self.fields.clear();
        let mut word = 0;
        let mut possible: u128 = 1;
        for digits in &self.digits {
            let radix = u128::from(digits.last) + 1;
            // A weight must fit a word too, so a digit of 64 bits has one to itself.
            if possible.saturating_mul(radix) > u64::MAX.into() && !self.fields.is_empty() {
                word += 1;
                possible = 1;
            }
            possible *= radix;
            for above in self.fields.iter_mut().filter(|field| field.word == word) {
                above.weight *= radix as u64;
            }
            self.fields.push(Field { word, weight: 1 });
        }
        self.possible = possible.try_into().ok().filter(|_| word == 0).unwrap_or(u64::MAX);
    }

    /// The words of a key.
    pub fn words(&self) -> usize {
        self.fields.last().map_or(1, |field| field.word + 1)
    }

    /// What the digit of key `number` counts within its word.
    pub fn weight(&self, number: usize) -> u64 {
        self.fields[number].weight
    }

    /// The set of their columns.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn columns(&self) -> u64 {
        self.digits.iter().fold(0, |set, digits| set | 1 << digits.column)
    }

    /// The set of those columns that must be read to tell the key of a row.
    pub fn read_columns(&self) -> u64 {
        let read = self.digits.iter().filter(|digits| !digits.is_constant());
        read.fold(0, |set, digits| set | 1 << digits.column)
    }

    /// Writes the keys of `rows` to `out`. `spare` is overwritten.
    #[inline(always)]
    pub fn of(
        &self,
        loader: &mut Loader<'_, '_>,
        rows: &ChunkRows,
        out: &mut [KeyWords],
        spare: &mut KeyWords,
    ) {
        if self.fields.is_empty() {
            out[0][..rows.len].fill(0);
        }
        let mut begun = None;
        for (digits, field) in self.digits.iter().zip(&self.fields) {
            let is_top = begun.replace(field.word) != Some(field.word);
            let codes = if is_top { &mut out[field.word] } else { &mut *spare };
            if digits.is_constant() {
                codes.fill(0);
            } else {
                digits.of(loader.load(rows, digits.column, codes));
            }
            if !is_top {
                for (word, &digit) in out[field.word].iter_mut().zip(&spare[..rows.len]) {
                    *word = *word * (digits.last + 1) + digit;
                }
            }
        }
    }

    /// The digit of key `number`, given the `word` at each index of a group's key.
    #[inline]
    pub fn digit(&self, number: usize, word: impl Fn(usize) -> u64) -> u64 {
        let field = self.fields[number];
        let from_here =
            if field.weight == 1 { word(field.word) } else { word(field.word) / field.weight };
        let last = self.digits[number].last;
        if from_here <= last { from_here } else { from_here % (last + 1) }
    }
}
