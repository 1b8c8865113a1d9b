//! Decoding a chunk of codes into an output. All of it is inlined, to be compiled for the caller's
//! instruction set.

use bytemuck::cast_slice_mut;

use crate::data::{Data, Offsets};
use crate::image::coding::{Coding, Strings, Values};
use crate::kernel::{CHUNK, Chunk};
use crate::{ColumnType, Error, Output};

/// Writes the codes of `chunk`, or ids without a `coding`, to the rows from `at` on. Returns how
/// many, and an error if the next does not fit.
#[inline(always)]
pub(super) fn write(
    output: &mut Output<'_>,
    at: usize,
    coding: Option<&Coding<'_>>,
    first_id: u64,
    chunk: &mut Chunk,
) -> (usize, Option<Error>) {
    // Most integers without nulls go from short codes to their own width in one step.
    if let (Data::Numbers(kind, bytes), Some(codes)) = (&mut output.data, chunk.short())
        && let Some((origin, step)) =
            coding.map_or(Some((first_id, 1)), |coding| coding.line().filter(|_| coding.first == 0))
    {
        let narrow = |&code: &u32| (origin as u32).wrapping_add((step as u32).wrapping_mul(code));
        let wide = |&code: &u32| origin.wrapping_add(step.wrapping_mul(code.into()));
        match kind.width() {
            Some(8 | 16) => put_numbers(*kind, bytes, at, codes.iter().map(wide)),
            _ => put_numbers(*kind, bytes, at, codes.iter().map(narrow).map(u64::from)),
        }
        if let Some(bitmap) = &mut output.validity {
            put_bits(bitmap, at, &[true; CHUNK][..codes.len()]);
        }
        return (codes.len(), None);
    }
    let (words, mut valid) = (chunk.words(), [true; CHUNK]);
    let len = words.len();
    let has_nulls = coding.is_some_and(|coding| coding.first > 0);
    if has_nulls {
        valid.iter_mut().zip(&*words).for_each(|(valid, &code)| *valid = code != 0);
    }
    match coding {
        Some(coding) => coding.decode(words),
        None => words.iter_mut().for_each(|id| *id = id.wrapping_add(first_id)),
    }
    if has_nulls {
        words.iter_mut().zip(valid).for_each(|(word, valid)| *word *= u64::from(valid));
    }
    if let Some(bitmap) = &mut output.validity {
        put_bits(bitmap, at, &valid[..len]);
    }
    match (&mut output.data, coding.map(|coding| &coding.values)) {
        (Data::Numbers(_, bytes), Some(Values::Int128s(integers))) => {
            let bits = |(&rank, valid)| if valid { integers.bits(rank) } else { 0 };
            put_128_bits(bytes, at, words.iter().zip(valid).map(bits));
        }
        (Data::Numbers(kind, bytes), _) => put_numbers(*kind, bytes, at, words.iter().copied()),
        (Data::Codes(codes), _) => put::<4>(cast_slice_mut(codes), at, words.iter().copied()),
        (Data::Bools(out), _) => {
            out[at..].iter_mut().zip(words).for_each(|(out, word)| *out = *word != 0)
        }
        (Data::Bits(bitmap), _) => {
            valid.iter_mut().zip(&*words).for_each(|(bit, &word)| *bit = word != 0);
            put_bits(bitmap, at, &valid[..len]);
        }
        (Data::Strings(offsets, bytes), Some(Values::Strings(strings))) => {
            let ranks = words.iter().zip(valid).map(|(&rank, valid)| valid.then_some(rank));
            let (count, expected) = put_strings(strings, ranks, at, offsets, bytes);
            let (column, found) = (output.column.unwrap_or(0), bytes.len());
            let what = "bytes for the next string";
            return (
                count,
                expected.map(|expected| Error::Length { column, what, expected, found }),
            );
        }
        (Data::Strings(..), _) => {}
    }
    (len, None)
}

#[inline(always)]
fn put_numbers(kind: ColumnType, bytes: &mut [u8], at: usize, words: impl Iterator<Item = u64>) {
    match kind.width() {
        Some(16) if kind.is_unsigned() => put_128_bits(bytes, at, words.map(u128::from)),
        Some(16) => put_128_bits(bytes, at, words.map(|word| word as i64 as u128)),
        Some(8) => put::<8>(bytes, at, words),
        Some(4) => put::<4>(bytes, at, words),
        Some(2) => put::<2>(bytes, at, words),
        _ => put::<1>(bytes, at, words),
    }
}

/// Writes the lowest `N` bytes of each of `words`.
#[inline(always)]
fn put<const N: usize>(bytes: &mut [u8], at: usize, words: impl Iterator<Item = u64>) {
    for (out, word) in bytes.as_chunks_mut::<N>().0[at..].iter_mut().zip(words) {
        out.copy_from_slice(&word.to_le_bytes()[..N]);
    }
}

fn put_128_bits(bytes: &mut [u8], at: usize, integers: impl Iterator<Item = u128>) {
    for (out, bits) in bytes.as_chunks_mut().0[at..].iter_mut().zip(integers) {
        *out = bits.to_le_bytes();
    }
}

/// Writes `bits` from bit `at` on, and clears the rest of the last byte.
#[inline(always)]
fn put_bits(bitmap: &mut [u8], at: usize, bits: &[bool]) {
    let pack = |bits: &[bool]| bits.iter().rfold(0, |byte, &bit| byte << 1 | u8::from(bit));
    let (head, body) = bits.split_at(bits.len().min(at.wrapping_neg() % 8));
    if !head.is_empty() {
        bitmap[at / 8] = bitmap[at / 8] & !(u8::MAX << (at % 8)) | pack(head) << (at % 8);
    }
    bitmap[at.div_ceil(8)..]
        .iter_mut()
        .zip(body.chunks(8))
        .for_each(|(byte, bits)| *byte = pack(bits));
}

/// Returns how many strings fit, and the length of the first that does not.
fn put_strings(
    strings: &Strings<'_>,
    ranks: impl Iterator<Item = Option<u64>>,
    at: usize,
    offsets: &mut Offsets<'_>,
    bytes: &mut [u8],
) -> (usize, Option<usize>) {
    let (mut end, mut count) = (offsets.start(at), 0);
    offsets.set(at, end);
    for rank in ranks {
        let len = rank.map_or(0, |rank| strings.copy(rank, &mut bytes[end..]));
        if len > bytes.len() - end {
            return (count, Some(len));
        }
        (end, count) = (end + len, count + 1);
        offsets.set(at + count, end);
    }
    (count, None)
}
