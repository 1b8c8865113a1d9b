//! The AVX-512 and AVX2 kernels. Holding one of their types proves that the CPU has its features.

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned as load};

use super::{BLOCK, Lanes, Search, Vector, Window};

macro_rules! instruction_set {
    ($name:ident: $($feature:tt),+) => {
        #[derive(Clone, Copy, Debug)]
        pub struct $name(());

        impl $name {
            pub fn detect() -> Option<Self> {
                ($(is_x86_feature_detected!($feature))&&+).then_some(Self(()))
            }

            $(#[target_feature(enable = $feature)])+
            pub fn search<Q>(self, peer: &mut impl Search<Q>, query: &Q, out: &mut [u32]) -> usize {
                peer.search_with(self, query, out)
            }
        }
    };
}

instruction_set!(Avx512: "avx512bw", "avx512vl", "avx512vbmi2", "bmi1", "bmi2", "popcnt");
instruction_set!(Avx2: "avx2", "bmi1", "bmi2", "popcnt");

impl Vector for Avx512 {
    #[inline(always)]
    fn within<const BYTES: usize>(self, block: &[u8; BYTES], window: Window) -> u64 {
        let (width, low, span) = (BYTES / BLOCK, window.low, window.high - window.low);
        let mut mask = 0;
        for (part, codes) in block.chunks_exact(64).enumerate() {
            // SAFETY: `self` proves the features.
            let hits: u64 = unsafe {
                match width {
                    1 => {
                        let offsets = _mm512_sub_epi8(load(codes), _mm512_set1_epi8(low as i8));
                        _mm512_cmple_epu8_mask(offsets, _mm512_set1_epi8(span as i8))
                    }
                    2 => {
                        let offsets = _mm512_sub_epi16(load(codes), _mm512_set1_epi16(low as i16));
                        _mm512_cmple_epu16_mask(offsets, _mm512_set1_epi16(span as i16)).into()
                    }
                    _ => {
                        let offsets = _mm512_sub_epi32(load(codes), _mm512_set1_epi32(low as i32));
                        _mm512_cmple_epu32_mask(offsets, _mm512_set1_epi32(span as i32)).into()
                    }
                }
            };
            mask |= hits << (part * BLOCK / width);
        }
        mask
    }

    #[inline(always)]
    fn exceeds(self, a: &Lanes, b: &Lanes) -> u32 {
        // SAFETY: `self` proves the features.
        unsafe { _mm256_cmpgt_epu16_mask(cast(*a), cast(*b)).into() }
    }

    #[inline(always)]
    fn exceeds_long(self, a: &Lanes, b: &Lanes) -> u32 {
        // SAFETY: `self` proves the features.
        unsafe { _mm256_cmpgt_epu32_mask(cast(*a), cast(*b)).into() }
    }

    #[inline(always)]
    fn positions(self, mask: u64, first: u32, out: &mut [u32; BLOCK]) {
        let bits: [u8; BLOCK] = std::array::from_fn(|bit| bit as u8);
        // SAFETY: `self` proves the features.
        unsafe {
            let first = _mm512_set1_epi32(first as i32);
            let parts: [__m128i; 4] = cast(_mm512_maskz_compress_epi8(mask, cast(bits)));
            for (part, out) in out.as_chunks_mut::<16>().0.iter_mut().enumerate() {
                *out = cast(_mm512_add_epi32(first, _mm512_cvtepu8_epi32(parts[part])));
                if mask.count_ones() as usize <= 16 * (part + 1) {
                    break;
                }
            }
        }
    }

    #[inline(always)]
    fn select(self, mask: u64, ids: &[u32; BLOCK], out: &mut [u32; BLOCK]) {
        let mut found = 0;
        for (part, &ids) in ids.as_chunks::<16>().0.iter().enumerate() {
            let mask = (mask >> (16 * part)) as u16;
            // Compressing straight to memory is microcoded on Zen 4.
            // SAFETY: `self` proves the features.
            let kept: [u32; 16] = cast(unsafe { _mm512_maskz_compress_epi32(mask, cast(ids)) });
            out[found..found + 16].copy_from_slice(&kept);
            found += mask.count_ones() as usize;
        }
    }
}

impl Avx2 {
    /// All ones in each `width`-byte lane of `codes` that lies in `window`.
    #[inline(always)]
    fn hits(self, codes: &[u8], width: usize, window: Window) -> __m256i {
        let (codes, Window { low, high }) = (load(&codes[..32]), window);
        // SAFETY: `self` proves the features.
        unsafe {
            match width {
                1 => {
                    let raised = _mm256_max_epu8(codes, _mm256_set1_epi8(low as i8));
                    _mm256_cmpeq_epi8(codes, _mm256_min_epu8(raised, _mm256_set1_epi8(high as i8)))
                }
                2 => {
                    let raised = _mm256_max_epu16(codes, _mm256_set1_epi16(low as i16));
                    let clamped = _mm256_min_epu16(raised, _mm256_set1_epi16(high as i16));
                    _mm256_cmpeq_epi16(codes, clamped)
                }
                _ => {
                    let raised = _mm256_max_epu32(codes, _mm256_set1_epi32(low as i32));
                    let clamped = _mm256_min_epu32(raised, _mm256_set1_epi32(high as i32));
                    _mm256_cmpeq_epi32(codes, clamped)
                }
            }
        }
    }

    /// One bit for each 16-bit lane of `first` and then of `second`.
    #[inline(always)]
    fn bits(self, first: __m256i, second: __m256i) -> u32 {
        // SAFETY: `self` proves the features.
        unsafe {
            let bytes =
                _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi16(first, second));
            _mm256_movemask_epi8(bytes) as u32
        }
    }
}

impl Vector for Avx2 {
    #[inline(always)]
    fn within<const BYTES: usize>(self, block: &[u8; BYTES], window: Window) -> u64 {
        let width = BYTES / BLOCK;
        let rows = if width == 4 { 8 } else { 32 };
        let mut mask = 0;
        for (part, codes) in block.chunks_exact(rows * width).enumerate() {
            let hits = self.hits(codes, width, window);
            // SAFETY: `self` proves the features.
            let bits = unsafe {
                match width {
                    1 => _mm256_movemask_epi8(hits) as u32,
                    2 => self.bits(hits, self.hits(&codes[32..], width, window)),
                    _ => _mm256_movemask_ps(cast(hits)) as u32,
                }
            };
            mask |= u64::from(bits) << (part * rows);
        }
        mask
    }

    #[inline(always)]
    fn exceeds(self, a: &Lanes, b: &Lanes) -> u32 {
        // SAFETY: `self` proves the features.
        let at_most = unsafe { _mm256_cmpeq_epi16(_mm256_min_epu16(cast(*a), cast(*b)), cast(*a)) };
        !self.bits(at_most, at_most) & 0xffff
    }

    #[inline(always)]
    fn exceeds_long(self, a: &Lanes, b: &Lanes) -> u32 {
        // SAFETY: `self` proves the features.
        unsafe {
            let at_most = _mm256_cmpeq_epi32(_mm256_min_epu32(cast(*a), cast(*b)), cast(*a));
            !_mm256_movemask_ps(cast(at_most)) as u32 & 0xff
        }
    }

    #[inline(always)]
    fn select(self, mask: u64, ids: &[u32; BLOCK], out: &mut [u32; BLOCK]) {
        let mut found = 0;
        for (&ids, mask) in ids.as_chunks::<8>().0.iter().zip(mask.to_le_bytes()) {
            // SAFETY: `self` proves the features.
            let kept: [u32; 8] = cast(unsafe {
                let lanes = _mm256_cvtepu8_epi32(cast([SET_BITS[usize::from(mask)], 0]));
                _mm256_permutevar8x32_epi32(cast(ids), lanes)
            });
            out[found..found + 8].copy_from_slice(&kept);
            found += mask.count_ones() as usize;
        }
    }
}

/// For each byte, the positions of its set bits, one a byte and the lowest first.
static SET_BITS: [u64; 256] = {
    let mut table = [0; 256];
    let mut byte = 1usize;
    while byte < 256 {
        table[byte] = table[byte & (byte - 1)] << 8 | byte.trailing_zeros() as u64;
        byte += 1;
    }
    table
};
