//! Turning records into row ids and planes.
//!
//! ```text
//! for row in rows:
//!     for each piece of each column: plane(row / 64, piece)[row % 64] |= piece of the row's code
//! ```
//!
//! That moves one byte at a time. Here a word stands for eight bytes instead (SIMD within a
//! register). The words of a block's records are first transposed into eight planes, one for each
//! of their bytes. A piece then comes from at most two of those, for eight rows at once.

use super::records::{CodeField, id_of};
use crate::image::{BLOCK, Codec, Piece, Plane, PlaneLayout};

/// A product with this repeats a byte in all bytes of a word.
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// Each byte of a block's words, from the lowest, as a plane with eight rows to a word. A ninth
/// plane stays zero, so that every byte has one above it.
type BytePlanes = [[u64; BLOCK / 8]; 9];

/// Writes `records`, as they are sorted, to the sections of `ids` and `planes`. Each column has an
/// item in `codecs` and in `fields`.
pub(super) fn transpose(
    records: &[&mut [u64]],
    codecs: &[Codec],
    fields: &[CodeField],
    ids: &mut [[u32; BLOCK]],
    planes: &mut [Plane],
) {
    debug_assert_eq!(codecs.len(), fields.len());
    let per_block = planes.len() / ids.len().max(1);
    let strides = PlaneLayout::of(per_block).strides(ids.len(), per_block);
    let mut bytes = BytePlanes::default();
    for (block, ids) in ids.iter_mut().enumerate() {
        let place_of = |plane: usize| plane * strides.plane + block * strides.block;
        for plane in 0..per_block {
            planes[place_of(plane)] = [0; BLOCK];
        }
        for (word, words) in records.iter().enumerate() {
            let rest = &words[block * BLOCK..];
            let mut last_block = None;
            let words = rest.first_chunk().unwrap_or_else(|| last_block.insert(pad(rest)));
            if word == 0 {
                for (id, &first_word) in ids.iter_mut().zip(words) {
                    *id = id_of(first_word);
                }
            }
            split_bytes(words, &mut bytes);
            for (codec, &field) in codecs.iter().zip(fields) {
                if usize::from(field.word) != word {
                    continue;
                }
                for piece in codec.pieces() {
                    add_piece(piece, field, &bytes, &mut planes[place_of(piece.plane)]);
                }
            }
        }
    }
}

/// `words`, filled up to a block with zeros.
fn pad(words: &[u64]) -> [u64; BLOCK] {
    core::array::from_fn(|row| words.get(row).copied().unwrap_or(0))
}

/// Transposes each eight words as a square of 8 × 8 bytes, by the recursive method of *Hacker's
/// Delight*: swap the two off-diagonal quarters, and then do the same within each quarter.
fn split_bytes(words: &[u64; BLOCK], bytes: &mut BytePlanes) {
    for (group, square) in words.as_chunks::<8>().0.iter().enumerate() {
        let mut square = *square;
        swap_quarters(&mut square, 4, 0x0000_0000_ffff_ffff);
        swap_quarters(&mut square, 2, 0x0000_ffff_0000_ffff);
        swap_quarters(&mut square, 1, 0x00ff_00ff_00ff_00ff);
        for (plane, eight_rows) in bytes.iter_mut().zip(square) {
            plane[group] = eight_rows;
        }
    }
}

/// Swaps the off-diagonal quarters, of `side` bytes a side, in every square of twice that.
/// `low_bytes` selects the left half of each of those squares.
#[inline(always)]
fn swap_quarters(square: &mut [u64; 8], side: usize, low_bytes: u64) {
    for pair in 0..4 {
        let upper = pair / side * side + pair;
        let lower = upper + side;
        let difference = (square[upper] >> (8 * side) ^ square[lower]) & low_bytes;
        square[upper] ^= difference << (8 * side);
        square[lower] ^= difference;
    }
}

/// Adds a `piece` of `field` to its `plane`. It may straddle two of the `bytes` of a record's word.
fn add_piece(piece: Piece, field: CodeField, bytes: &BytePlanes, plane: &mut Plane) {
    let first_bit = usize::from(field.shift) + piece.code_shift as usize;
    let lower = &bytes[first_bit / 8];
    let upper = &bytes[first_bit / 8 + 1];
    let shift = first_bit % 8;
    // Shifting a word moves bits from one row's byte into the next, which these masks undo.
    let from_lower = EACH_BYTE * (0xff >> shift);
    let in_plane = EACH_BYTE * u64::from(piece.mask);
    for ((eight_rows, lower), upper) in plane.as_chunks_mut().0.iter_mut().zip(lower).zip(upper) {
        let pieces = (lower >> shift & from_lower) | (upper << (8 - shift) & !from_lower);
        let placed = pieces << piece.plane_shift & in_plane;
        *eight_rows = (u64::from_le_bytes(*eight_rows) | placed).to_le_bytes();
    }
}
