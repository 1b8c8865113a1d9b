//! Each kernel's [`Vector`] operations against plain loops. `routines!` makes a test of these.

use quickcheck::{Arbitrary, Gen};

use crate::bits;
use crate::image::{BLOCK, Plane};
use crate::kernel::vector::{ByteSet, STRIP, Vector};

pub(super) fn check(vector: impl Vector) {
    let random = &mut Gen::from_size_and_seed(100, 2016);
    within(vector, random);
    nonzero(vector, random);
    pairs_within(vector, random);
    member(vector, random);
    compress(vector, random);
}

/// Planes that between them hold every byte once, in varying lanes.
fn planes(random: &mut Gen) -> [Plane; 4] {
    let start = usize::from(u8::arbitrary(random));
    let step = usize::from(u8::arbitrary(random) | 1);
    core::array::from_fn(|plane| {
        core::array::from_fn(|i| (start + (plane * BLOCK + i) * step) as u8)
    })
}

/// One bit for each byte of `plane`: whether `holds` is true of it.
fn plain(plane: &Plane, holds: impl Fn(u8) -> bool) -> u64 {
    (0..).zip(plane).map(|(lane, &byte)| u64::from(holds(byte)) << lane).sum()
}

fn within(vector: impl Vector, random: &mut Gen) {
    for [low, width] in (0..=u16::MAX).map(u16::to_le_bytes) {
        for plane in planes(random) {
            for mask in [u8::MAX, u8::arbitrary(random)] {
                let expected = plain(&plane, |byte| (byte & mask).wrapping_sub(low) <= width);
                assert_eq!(
                    vector.within(&plane, mask, low, width),
                    expected,
                    "{mask} {low} {width}"
                );
            }
        }
    }
}

fn nonzero(vector: impl Vector, random: &mut Gen) {
    for _ in 0..2_000 {
        let words: [u64; STRIP] = core::array::from_fn(|_| {
            u64::from(bool::arbitrary(random)) << (u8::arbitrary(random) % 64)
        });
        let expected: u16 = (0..STRIP).map(|i| u16::from(words[i] != 0) << i).sum();
        assert_eq!(vector.nonzero(&words), expected, "{words:?}");
    }
}

fn pairs_within(vector: impl Vector, random: &mut Gen) {
    for _ in 0..20_000 {
        let a = u16::arbitrary(random);
        let b = u16::arbitrary(random);
        let low = a.min(b);
        let high = a.max(b);
        for (top, next) in planes(random).into_iter().zip(planes(random)) {
            for (mask, high) in
                [(u8::MAX, high), (u8::arbitrary(random), high), (u8::MAX, low | 63)]
            {
                let holds =
                    |i: usize| (low..=high).contains(&u16::from_be_bytes([top[i], next[i] & mask]));
                let expected: u64 = (0..BLOCK).map(|i| u64::from(holds(i)) << i).sum();
                let found = vector.pairs_within([&top, &next], mask, low, high - low);
                assert_eq!(found, expected, "{mask} {low} {high}");
            }
        }
    }
}

fn member(vector: impl Vector, random: &mut Gen) {
    for mask in (0..=u8::MAX).chain([u8::MAX; 256]) {
        let any: ByteSet = core::array::from_fn(|_| u8::arbitrary(random));
        let set = *random.choose(&[any, any, [0; 32], [u8::MAX; 32]]).unwrap();
        let has = |byte: u8| set[usize::from(byte) / 8] & 1 << (byte % 8) != 0;
        for plane in planes(random) {
            let expected = plain(&plane, |byte| has(byte & mask));
            assert_eq!(vector.member(&plane, mask, &set), expected, "{mask} {set:?}");
            let rows = u64::arbitrary(random);
            assert_eq!(vector.member_among(rows, &plane, mask, &set), rows & expected);
        }
    }
}

fn compress(vector: impl Vector, random: &mut Gen) {
    let ids: [u32; BLOCK] =
        core::array::from_fn(|lane| 0x9e37_79b9_u32.wrapping_mul(lane as u32 + 1));
    for _ in 0..2_000 {
        let a = u64::arbitrary(random);
        let b = u64::arbitrary(random);
        let c = u64::arbitrary(random);
        for rows in [a, a & b & c, a | b | c] {
            let mut out = [0; BLOCK];
            vector.compress(core::array::from_fn(|line| &ids.as_chunks().0[line]), rows, &mut out);
            let written = &out[..rows.count_ones() as usize];
            assert!(bits::ones(rows).map(|row| &ids[row]).eq(written), "{rows:#x}");
            let plane = ids.map(|id| id as u8);
            let bytes = &vector.compress_bytes(&plane, rows)[..written.len()];
            assert!(bits::ones(rows).map(|row| &plane[row]).eq(bytes), "{rows:#x}");
        }
    }
}
