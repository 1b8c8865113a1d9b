//! Decoding a chunk of codes into an output. All of it is inlined, to be compiled for the caller's
//! instruction set.

use bytemuck::cast_slice_mut;

use super::strings::put_strings;
use crate::data::Data;
use crate::image::coding::{Coding, Values};
use crate::kernel::{CHUNK, Chunk};
use crate::{ColumnType, Error, Output};

/// How much of a chunk went into an output.
pub(super) struct Written {
    /// The number of rows written.
    pub rows: usize,
    /// Why the next row was not: its string does not fit. It is `None` if all rows were written.
    pub refusal: Option<Error>,
}

/// Decodes `chunk` into the rows of `output` from `at` on. With a `coding` the chunk holds codes.
/// Without one it holds ids, to which `first_id` is added.
#[inline(always)]
pub(super) fn write(
    output: &mut Output<'_>,
    at: usize,
    coding: Option<&Coding<'_>>,
    first_id: u64,
    chunk: &mut Chunk,
) -> Written {
    if let Some(codes) = chunk.short()
        && write_linear(output, at, coding, first_id, codes)
    {
        return Written { rows: codes.len(), refusal: None };
    }
    let words = chunk.words();
    let mut valid = [true; CHUNK];
    decode(coding, first_id, words, &mut valid);
    if let Some(bitmap) = &mut output.validity {
        put_bits(bitmap, at, &valid[..words.len()]);
    }
    write_decoded(output, at, coding, words, &mut valid)
}

/// The short way, for ids and for most integers without nulls, whose value is
/// `origin + step * code`. They go from short `codes` to their own width in one loop. Returns
/// false, and writes nothing, if the column is of another kind.
#[inline(always)]
fn write_linear(
    output: &mut Output<'_>,
    at: usize,
    coding: Option<&Coding<'_>>,
    first_id: u64,
    codes: &[u32],
) -> bool {
    let Data::Numbers(kind, bytes) = &mut output.data else { return false };
    let line_without_nulls = |coding: &Coding<'_>| coding.line().filter(|_| !has_nulls(coding));
    let line = coding.map_or(Some((first_id, 1)), line_without_nulls);
    let Some((origin, step)) = line else { return false };
    let in_32_bits = |&code: &u32| (origin as u32).wrapping_add((step as u32).wrapping_mul(code));
    let in_64_bits = |&code: &u32| origin.wrapping_add(step.wrapping_mul(code.into()));
    match kind.width() {
        Some(8 | 16) => put_numbers(*kind, bytes, at, codes.iter().map(in_64_bits)),
        _ => put_numbers(*kind, bytes, at, codes.iter().map(in_32_bits).map(u64::from)),
    }
    if let Some(bitmap) = &mut output.validity {
        put_bits(bitmap, at, &[true; CHUNK][..codes.len()]);
    }
    true
}

/// Whether code 0 stands for null.
#[inline(always)]
fn has_nulls(coding: &Coding<'_>) -> bool {
    coding.first > 0
}

/// Turns the codes in `words` into the bits of numbers, or into ranks in a dictionary. A null
/// becomes 0, and its entry of `valid` false. Without a `coding`, it adds `first_id` to ids.
#[inline(always)]
fn decode(
    coding: Option<&Coding<'_>>,
    first_id: u64,
    words: &mut [u64],
    valid: &mut [bool; CHUNK],
) {
    let has_nulls = coding.is_some_and(has_nulls);
    if has_nulls {
        valid.iter_mut().zip(&*words).for_each(|(valid, &code)| *valid = code != 0);
    }
    match coding {
        Some(coding) => coding.decode(words),
        None => words.iter_mut().for_each(|id| *id = id.wrapping_add(first_id)),
    }
    if has_nulls {
        words.iter_mut().zip(*valid).for_each(|(word, valid)| *word *= u64::from(valid));
    }
}

/// Writes decoded `words` in the form that `output` has. It may overwrite `valid`.
#[inline(always)]
fn write_decoded(
    output: &mut Output<'_>,
    at: usize,
    coding: Option<&Coding<'_>>,
    words: &[u64],
    valid: &mut [bool; CHUNK],
) -> Written {
    match (&mut output.data, coding.map(|coding| &coding.values)) {
        (Data::Numbers(_, bytes), Some(Values::Int128s(integers))) => {
            let bits = |(&rank, valid)| if valid { integers.bits(rank) } else { 0 };
            put_128_bits(bytes, at, words.iter().zip(*valid).map(bits));
        }
        (Data::Numbers(kind, bytes), _) => put_numbers(*kind, bytes, at, words.iter().copied()),
        (Data::Codes(codes), _) => put::<4>(cast_slice_mut(codes), at, words.iter().copied()),
        (Data::Bools(out), _) => {
            out[at..].iter_mut().zip(words).for_each(|(out, &word)| *out = word != 0);
        }
        (Data::Bits(bitmap), _) => {
            // The validity has been written, so its array is free to hold the values.
            let bools = valid;
            bools.iter_mut().zip(words).for_each(|(bit, &word)| *bit = word != 0);
            put_bits(bitmap, at, &bools[..words.len()]);
        }
        (Data::Strings(offsets, bytes), Some(Values::Strings(strings))) => {
            let (rows, unfit_len) = put_strings(strings, words, valid, at, offsets, bytes);
            let refusal = unfit_len.map(|expected| Error::Length {
                column: output.column.unwrap_or(0),
                what: "bytes for the next string",
                expected,
                found: bytes.len(),
            });
            return Written { rows, refusal };
        }
        // The reader has refused an output of strings for any other column.
        (Data::Strings(..), _) => {}
    }
    Written { rows: words.len(), refusal: None }
}

/// Writes `words` as numbers of `kind`, from row `at` on.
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
    // The head completes the byte that earlier rows have begun.
    let (head, body) = bits.split_at(bits.len().min(at.wrapping_neg() % 8));
    if !head.is_empty() {
        let earlier = bitmap[at / 8] & !(u8::MAX << (at % 8));
        bitmap[at / 8] = earlier | pack(head) << (at % 8);
    }
    for (byte, bits) in bitmap[at.div_ceil(8)..].iter_mut().zip(body.chunks(8)) {
        *byte = pack(bits);
    }
}
