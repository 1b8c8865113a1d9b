//! The AVX-512 kernel: a plane is one register.

use core::arch::x86_64::*;

use bytemuck::cast;

use crate::image::{BLOCK, Plane};
use crate::kernel::Kernel;
use crate::kernel::routines::routines;
use crate::kernel::vector::{ByteSet, IdLines, STRIP, Vector};

cpufeatures::new!(cpu, "avx512f", "avx512bw", "avx512vbmi2", "bmi1", "bmi2", "popcnt");
pub(super) use cpu::get as is_available;

routines!(Kernel::Avx512, Avx512, "avx512f,avx512bw,avx512vbmi2,bmi1,bmi2,popcnt");

#[derive(Clone, Copy)]
struct Avx512;

impl Vector for Avx512 {
    const HAS_QUICK_PAIRS: bool = true;
    const HAS_QUICK_COMPRESS: bool = true;

    #[inline(always)]
    fn within(self, plane: &Plane, mask: u8, low: u8, width: u8) -> u64 {
        // SAFETY: `self` exists only in routines that run on a CPU with these instructions.
        unsafe {
            let bytes = _mm512_and_si512(cast(*plane), _mm512_set1_epi8(mask as i8));
            let distance = _mm512_sub_epi8(bytes, _mm512_set1_epi8(low as i8));
            _mm512_cmple_epu8_mask(distance, _mm512_set1_epi8(width as i8))
        }
    }

    #[inline(always)]
    fn pairs_within(self, [top, next]: [&Plane; 2], mask: u8, low: u16, width: u16) -> u64 {
        // SAFETY: `self` exists only in routines that run on a CPU with these instructions.
        unsafe {
            let top = cast(*top);
            let next = _mm512_and_si512(cast(*next), _mm512_set1_epi8(mask as i8));
            let low = _mm512_set1_epi16(low as i16);
            let width = _mm512_set1_epi16(width as i16);
            let even =
                _mm512_subs_epu16(_mm512_sub_epi16(_mm512_unpacklo_epi8(next, top), low), width);
            let odd =
                _mm512_subs_epu16(_mm512_sub_epi16(_mm512_unpackhi_epi8(next, top), low), width);
            // Packing undoes the interleaving of unpacking, and keeps an excess from becoming 0.
            let excess = _mm512_packs_epi16(even, odd);
            _mm512_testn_epi8_mask(excess, excess)
        }
    }

    #[inline(always)]
    fn member(self, plane: &Plane, mask: u8, set: &ByteSet) -> u64 {
        // The steps are those of the AVX2 kernel.
        let [lower, upper]: [__m128i; 2] = cast(*set);
        // SAFETY: `self` exists only in routines that run on a CPU with these instructions.
        unsafe {
            let bytes = _mm512_and_si512(cast(*plane), _mm512_set1_epi8(mask as i8));
            let index = _mm512_and_si512(_mm512_srli_epi16::<3>(bytes), _mm512_set1_epi8(15));
            let lower = _mm512_shuffle_epi8(_mm512_broadcast_i32x4(lower), index);
            let upper = _mm512_shuffle_epi8(_mm512_broadcast_i32x4(upper), index);
            let group = _mm512_mask_blend_epi8(_mm512_movepi8_mask(bytes), lower, upper);
            let powers = _mm512_set1_epi64(0x8040_2010_0804_0201_u64 as i64);
            let bit = _mm512_shuffle_epi8(powers, _mm512_and_si512(bytes, _mm512_set1_epi8(7)));
            _mm512_test_epi8_mask(group, bit)
        }
    }

    #[inline(always)]
    fn nonzero(self, words: &[u64; STRIP]) -> u16 {
        let [a, b]: [__m512i; 2] = cast(*words);
        // SAFETY: `self` exists only in routines that run on a CPU with these instructions.
        unsafe { u16::from_le_bytes([_mm512_test_epi64_mask(a, a), _mm512_test_epi64_mask(b, b)]) }
    }

    #[inline(always)]
    fn compress_bytes(self, plane: &Plane, rows: u64) -> Plane {
        // SAFETY: `self` exists only in routines that run on a CPU with these instructions.
        cast(unsafe { _mm512_maskz_compress_epi8(rows, cast(*plane)) })
    }

    #[inline(always)]
    fn compress(self, ids: IdLines<'_>, rows: u64, out: &mut [u32; BLOCK]) {
        // If the ids fit one register, the numbers of their lanes are compressed as bytes, and then
        // pick the ids from the four lines.
        if rows.count_ones() <= 16 {
            let [a, b, c, d]: [__m512i; 4] = core::array::from_fn(|i| cast(*ids[i]));
            let lanes: [u8; BLOCK] = core::array::from_fn(|lane| lane as u8);
            // SAFETY: `self` exists only in routines that run on a CPU with these instructions.
            let packed: [u32; 16] = cast(unsafe {
                let lanes = _mm512_castsi512_si128(_mm512_maskz_compress_epi8(rows, cast(lanes)));
                let lanes = _mm512_cvtepu8_epi32(lanes);
                let is_upper = _mm512_test_epi32_mask(lanes, _mm512_set1_epi32(32));
                let lower = _mm512_permutex2var_epi32(a, lanes, b);
                _mm512_mask_blend_epi32(is_upper, lower, _mm512_permutex2var_epi32(c, lanes, d))
            });
            return out[..16].copy_from_slice(&packed);
        }
        let mut written = 0;
        for (i, ids) in ids.into_iter().enumerate() {
            let rows = (rows >> (16 * i)) as u16;
            // Compressing into a register is several times faster on Zen 4 than into memory.
            // SAFETY: `self` exists only in routines that run on a CPU with these instructions.
            let packed: [u32; 16] = cast(unsafe { _mm512_maskz_compress_epi32(rows, cast(*ids)) });
            out[written..written + 16].copy_from_slice(&packed);
            written += rows.count_ones() as usize;
        }
    }
}
