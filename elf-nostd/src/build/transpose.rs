//! Turning records into row ids and planes, eight bytes at a time.

use super::records::Field;
use crate::image::{BLOCK, Codec, Order, Piece, Plane};

const ONES: u64 = 0x0101_0101_0101_0101;

/// Each byte of a block's words, from the lowest, as a plane with eight rows to a word. The last
/// plane is empty.
type Bytes = [[u64; BLOCK / 8]; 9];

/// Writes `records`, in their present order, as row ids and planes.
pub(super) fn transpose(
    records: &[&mut [u64]],
    columns: impl Iterator<Item = (Codec, Field)> + Clone,
    ids: &mut [[u32; BLOCK]],
    planes: &mut [Plane],
    order: Order,
) {
    let per_block = planes.len() / ids.len().max(1);
    let (plane_stride, block_stride) = order.strides(ids.len(), per_block);
    let mut bytes = Bytes::default();
    for (block, ids) in ids.iter_mut().enumerate() {
        let at = |plane: usize| plane * plane_stride + block * block_stride;
        (0..per_block).for_each(|plane| planes[at(plane)] = [0; BLOCK]);
        for (word, words) in records.iter().enumerate() {
            let (words, padded) = (&words[block * BLOCK..], &mut None);
            let words = words.first_chunk().unwrap_or_else(|| padded.insert(pad(words)));
            if word == 0 {
                ids.iter_mut().zip(words).for_each(|(id, &word)| *id = word as u32);
            }
            split(words, &mut bytes);
            for (codec, field) in columns.clone().filter(|(_, f)| usize::from(f.word) == word) {
                for piece in codec.pieces() {
                    add(piece, field, &bytes, &mut planes[at(piece.plane)]);
                }
            }
        }
    }
}

fn pad(words: &[u64]) -> [u64; BLOCK] {
    core::array::from_fn(|row| words.get(row).copied().unwrap_or(0))
}

/// Transposes each square of eight words by swapping ever smaller corners.
fn split(words: &[u64; BLOCK], bytes: &mut Bytes) {
    for (group, &(mut square)) in words.as_chunks::<8>().0.iter().enumerate() {
        let mut swap = |side: usize, mask: u64| {
            for top in (0..4).map(|i| i / side * side + i) {
                let change = (square[top] >> (8 * side) ^ square[top + side]) & mask;
                square[top] ^= change << (8 * side);
                square[top + side] ^= change;
            }
        };
        swap(4, 0x0000_0000_ffff_ffff);
        swap(2, 0x0000_ffff_0000_ffff);
        swap(1, 0x00ff_00ff_00ff_00ff);
        bytes.iter_mut().zip(square).for_each(|(plane, eight)| plane[group] = eight);
    }
}

/// Adds a `piece` of `field`, which may straddle two of the `bytes`, to its `plane`.
fn add(piece: Piece, field: Field, bytes: &Bytes, plane: &mut Plane) {
    let start = usize::from(field.shift) + piece.code_shift as usize;
    let ([lower, upper], shift) = ([&bytes[start / 8], &bytes[start / 8 + 1]], start % 8);
    let (from_lower, mask) = (ONES * (0xff >> shift), ONES * u64::from(piece.mask));
    for ((eight, lower), upper) in plane.as_chunks_mut().0.iter_mut().zip(lower).zip(upper) {
        let pieces = lower >> shift & from_lower | upper << (8 - shift) & !from_lower;
        *eight = (u64::from_le_bytes(*eight) | pieces << piece.plane_shift & mask).to_le_bytes();
    }
}
