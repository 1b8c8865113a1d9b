//! The AVX2 kernel: a plane is two registers.

use core::arch::x86_64::*;

use bytemuck::cast;

use crate::image::{BLOCK, Plane};
use crate::kernel::Kernel;
use crate::kernel::routines::routines;
use crate::kernel::vector::{ByteSet, IdLines, STRIP, Vector};

cpufeatures::new!(cpu, "avx2", "bmi1", "bmi2", "popcnt");
pub(super) use cpu::get as is_available;

routines!(Kernel::Avx2, Avx2, "avx2,bmi1,bmi2,popcnt");

#[derive(Clone, Copy)]
struct Avx2;

/// For each byte, the positions of its set bits.
static POSITIONS: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut i = 0;
    while i < 256 * 8 {
        let byte: usize = i / 8;
        let bit = i % 8;
        table[byte][(byte & ((1 << bit) - 1)).count_ones() as usize] = bit as u8;
        i += 1;
    }
    table
};

impl Vector for Avx2 {
    const HAS_QUICK_PAIRS: bool = true;

    #[inline(always)]
    fn within(self, plane: &Plane, mask: u8, low: u8, width: u8) -> u64 {
        let mut rows = 0;
        for (i, half) in cast::<_, [__m256i; 2]>(*plane).into_iter().enumerate() {
            // SAFETY: `self` exists only in routines that run on a CPU with these instructions.
            let fits = unsafe {
                let bytes = _mm256_and_si256(half, _mm256_set1_epi8(mask as i8));
                let distance = _mm256_sub_epi8(bytes, _mm256_set1_epi8(low as i8));
                let capped = _mm256_min_epu8(distance, _mm256_set1_epi8(width as i8));
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(capped, distance))
            };
            rows |= u64::from(fits as u32) << (32 * i);
        }
        rows
    }

    #[inline(always)]
    fn pairs_within(self, [top, next]: [&Plane; 2], mask: u8, low: u16, width: u16) -> u64 {
        let top: [__m256i; 2] = cast(*top);
        let next: [__m256i; 2] = cast(*next);
        let mut rows = 0;
        for (i, (top, next)) in top.into_iter().zip(next).enumerate() {
            // SAFETY: `self` exists only in routines that run on a CPU with these instructions.
            let fits = unsafe {
                let next = _mm256_and_si256(next, _mm256_set1_epi8(mask as i8));
                let low = _mm256_set1_epi16(low as i16);
                let width = _mm256_set1_epi16(width as i16);
                let even = _mm256_sub_epi16(_mm256_unpacklo_epi8(next, top), low);
                let odd = _mm256_sub_epi16(_mm256_unpackhi_epi8(next, top), low);
                // Packing undoes the interleaving of unpacking. It leaves an excess above 0.
                let excess = _mm256_packs_epi16(
                    _mm256_subs_epu16(even, width),
                    _mm256_subs_epu16(odd, width),
                );
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(excess, _mm256_setzero_si256()))
            };
            rows |= u64::from(fits as u32) << (32 * i);
        }
        rows
    }

    #[inline(always)]
    fn member(self, plane: &Plane, mask: u8, set: &ByteSet) -> u64 {
        // A shuffle looks up 16 bytes, so each half of the set takes one, and the byte's top bit
        // chooses between them. A third shuffle turns its lowest three bits into the bit to test.
        let [lower, upper]: [__m128i; 2] = cast(*set);
        let mut rows = 0;
        for (i, half) in cast::<_, [__m256i; 2]>(*plane).into_iter().enumerate() {
            // SAFETY: `self` exists only in routines that run on a CPU with these instructions.
            let members = unsafe {
                let bytes = _mm256_and_si256(half, _mm256_set1_epi8(mask as i8));
                let index = _mm256_and_si256(_mm256_srli_epi16::<3>(bytes), _mm256_set1_epi8(15));
                let lower = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(lower), index);
                let upper = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(upper), index);
                let group = _mm256_blendv_epi8(lower, upper, bytes);
                let powers = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
                let bit = _mm256_shuffle_epi8(powers, _mm256_and_si256(bytes, _mm256_set1_epi8(7)));
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_and_si256(group, bit), bit))
            };
            rows |= u64::from(members as u32) << (32 * i);
        }
        rows
    }

    #[inline(always)]
    fn nonzero(self, words: &[u64; STRIP]) -> u16 {
        let mut zeros = 0;
        for (i, four) in cast::<_, [__m256i; 4]>(*words).into_iter().enumerate() {
            // SAFETY: `self` exists only in routines that run on a CPU with these instructions.
            zeros |= unsafe {
                _mm256_movemask_pd(cast(_mm256_cmpeq_epi64(four, _mm256_setzero_si256())))
                    << (4 * i)
            };
        }
        !zeros as u16
    }

    #[inline(always)]
    fn compress(self, ids: IdLines<'_>, rows: u64, out: &mut [u32; BLOCK]) {
        let mut written = 0;
        for (i, rows) in rows.to_le_bytes().into_iter().enumerate() {
            let ids = &ids[i / 2].as_chunks::<8>().0[i % 2];
            // SAFETY: `self` exists only in routines that run on a CPU with these instructions.
            let packed: [u32; 8] = cast(unsafe {
                let positions = _mm_cvtsi64_si128(cast(POSITIONS[usize::from(rows)]));
                _mm256_permutevar8x32_epi32(cast(*ids), _mm256_cvtepu8_epi32(positions))
            });
            out[written..written + 8].copy_from_slice(&packed);
            written += rows.count_ones() as usize;
        }
    }
}
