//! Records: each row's id and codes packed into a few words, so that sorting moves whole rows
//! and never looks a value up.

use core::ops::Range;

use super::{Full, numbers};
use crate::data::CHUNK;
use crate::image::{BLOCK, Codec, Plane};
use crate::{Column, ColumnType, MAX_COLUMNS, bits};

/// Where a column's code lies in a record. No code straddles two words.
#[derive(Clone, Copy, Default)]
pub(super) struct Field {
    pub word: usize,
    shift: u32,
    pub mask: u64,
}

impl Field {
    #[inline]
    pub fn of(&self, record: &[u64]) -> u64 {
        record[self.word] >> self.shift & self.mask
    }
}

/// The fields for codes of the given widths, after the row id in the low half of word 0.
/// Narrower codes never take more words.
fn fields(widths: impl Iterator<Item = u32>) -> impl Iterator<Item = Field> {
    widths.scan((0, u32::BITS), |(word, used), width| {
        if *used + width > 64 {
            (*word, *used) = (*word + 1, 0);
        }
        let field = Field { word: *word, shift: *used % 64, mask: bits::low(width) };
        *used += width;
        Some(field)
    })
}

/// The words of a record with codes of the given widths.
pub(super) fn stride(widths: impl Iterator<Item = u32>) -> usize {
    fields(widths).last().map_or(1, |field| field.word + 1)
}

pub(super) struct Records<'a> {
    words: &'a mut [u64],
    pub stride: usize,
    pub fields: [Field; MAX_COLUMNS],
}

impl<'a> Records<'a> {
    /// Takes room for `rows` records from `scratch`, and returns the rest as well.
    pub fn new(rows: usize, codecs: &[Codec], scratch: &'a mut [u64]) -> (Self, &'a mut [u64]) {
        let widths = codecs.iter().map(Codec::bits);
        let stride = stride(widths.clone());
        let (words, rest) = scratch.split_at_mut(rows * stride);
        let mut records = Self { words, stride, fields: [Field::default(); MAX_COLUMNS] };
        records.fields.iter_mut().zip(fields(widths)).for_each(|(slot, field)| *slot = field);
        (records, rest)
    }

    pub fn rows(&self) -> u32 {
        (self.words.len() / self.stride) as u32
    }

    /// The words of the records at `rows`.
    pub fn get_mut(&mut self, rows: &Range<u32>) -> &mut [u64] {
        &mut self.words[rows.start as usize * self.stride..rows.end as usize * self.stride]
    }

    #[inline]
    pub fn code(&self, field: Field, row: u32) -> u64 {
        field.of(&self.words[row as usize * self.stride..])
    }

    /// Encodes the table.
    #[cfg_attr(not(feature = "alloc"), expect(unused_variables))]
    pub fn fill(
        &mut self,
        columns: &[Column<'_>],
        codecs: &[Codec],
        dictionaries: &[u64],
        spare: &mut [u64],
    ) -> Result<(), Full> {
        let stride = self.stride;
        let table = || columns.iter().zip(codecs).zip(&self.fields);
        let mut codes = [0; CHUNK];
        for (chunk, records) in self.words.chunks_mut(CHUNK * stride).enumerate() {
            let start = chunk * CHUNK;
            let codes = &mut codes[..records.len() / stride];
            records.fill(0);
            for (record, id) in records.chunks_exact_mut(stride).zip(start as u64..) {
                record[0] = id;
            }
            for ((column, codec), field) in table() {
                if codec.kind() != ColumnType::Bytes {
                    numbers::encode(column, codec, dictionaries, start, codes);
                    for (record, code) in records.chunks_exact_mut(stride).zip(&*codes) {
                        record[field.word] |= code << field.shift;
                    }
                }
            }
        }
        #[cfg(feature = "alloc")]
        for ((column, codec), field) in table().filter(|((_, c), _)| c.kind() == ColumnType::Bytes)
        {
            let dictionary = codec.dictionary(dictionaries).ok_or(Full)?;
            super::strings::encode(column, codec, dictionary, spare, |row, code| {
                self.words[row * stride + field.word] |= code << field.shift;
            })?;
        }
        Ok(())
    }

    /// Writes the records, in their present order, as row ids and planes.
    pub fn transpose(&self, codecs: &[Codec], ids: &mut [[u32; BLOCK]], planes: &mut [Plane]) {
        let per_block = planes.len() / ids.len().max(1);
        for (block, records) in self.words.chunks(BLOCK * self.stride).enumerate() {
            let planes = &mut planes[block * per_block..][..per_block];
            planes.fill([0; BLOCK]);
            for word in 0..self.stride {
                let mut words = [0; BLOCK];
                for (slot, record) in words.iter_mut().zip(records.chunks_exact(self.stride)) {
                    *slot = record[word];
                }
                if word == 0 {
                    ids[block] = words.map(|word| word as u32);
                }
                for (codec, field) in
                    codecs.iter().zip(&self.fields).filter(|(_, f)| f.word == word)
                {
                    for piece in codec.pieces() {
                        for (byte, word) in planes[piece.plane].iter_mut().zip(&words) {
                            *byte |= piece.of(word >> field.shift);
                        }
                    }
                }
            }
        }
    }
}
