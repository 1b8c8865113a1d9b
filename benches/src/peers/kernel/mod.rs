//! The vector operations that the scans and the k-d tree share.
//!
//! Rows are filtered a block at a time, with one bit of a `u64` mask for each. Everything between
//! [`Kernel::search`] and an intrinsic is `#[inline(always)]`, so that it is compiled with the
//! kernel's instructions.

#[cfg(target_arch = "x86_64")]
mod x86;

use super::coding::{Choice, Window};

/// The rows in a block.
pub const BLOCK: usize = 64;

/// The codes in half a cache line.
pub const LANES: usize = 16;

/// Codes that are compared at once.
pub type Lanes = [u16; LANES];

/// An instruction set that this CPU has.
#[derive(Clone, Copy, Debug)]
pub struct Kernel(Isa);

#[derive(Clone, Copy, Debug)]
enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(x86::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
    Portable,
}

impl Kernel {
    /// Every kernel that this CPU can run, the fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let kernels = [
            #[cfg(target_arch = "x86_64")]
            x86::Avx512::detect().map(Isa::Avx512),
            #[cfg(target_arch = "x86_64")]
            x86::Avx2::detect().map(Isa::Avx2),
            Some(Isa::Portable),
        ];
        kernels.into_iter().flatten().map(Self)
    }

    /// The fastest kernel that this CPU can run.
    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self(Isa::Portable))
    }

    pub(super) fn search<Q>(self, peer: &mut impl Search<Q>, query: &Q, out: &mut [u32]) -> usize {
        match self.0 {
            // SAFETY: an `Avx512` exists only once its features have been detected.
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(vector) => unsafe { vector.search(peer, query, out) },
            // SAFETY: an `Avx2` exists only once its features have been detected.
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(vector) => unsafe { vector.search(peer, query, out) },
            Isa::Portable => peer.search_with(Portable, query, out),
        }
    }
}

/// A search written once for every kernel.
pub trait Search<Q> {
    fn search_with(&mut self, vector: impl Vector, query: &Q, out: &mut [u32]) -> usize;
}

/// The operations of one instruction set. The defaults are portable.
pub trait Vector: Copy {
    /// Which of a block's codes, each `BYTES / BLOCK` wide, lie in `window`.
    #[inline(always)]
    fn within<const BYTES: usize>(self, block: &[u8; BYTES], window: Window) -> u64 {
        let mut hits = [0; BLOCK];
        for (hit, code) in hits.iter_mut().zip(block.chunks_exact(BYTES / BLOCK)) {
            let (low, span) = (window.low, window.high - window.low);
            *hit = u8::from(match *code {
                [a] => a.wrapping_sub(low as u8) <= span as u8,
                [a, b] => u16::from_ne_bytes([a, b]).wrapping_sub(low as u16) <= span as u16,
                _ => bytemuck::pod_read_unaligned::<u32>(code).wrapping_sub(low) <= span,
            });
        }
        // The product gathers the low bit of each byte in the top byte.
        let bits = |&eight| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        hits.as_chunks().0.iter().rfold(0, |mask, eight| mask << 8 | bits(eight))
    }

    /// Which of a block's codes are among the `chosen` ones of `list`.
    #[inline(always)]
    fn among<const BYTES: usize>(self, block: &[u8; BYTES], list: &Choice, chosen: u32) -> u64 {
        let mut hits = 0;
        for window in list.windows(chosen) {
            hits |= self.within(block, window);
        }
        hits
    }

    /// The lanes in which `a` exceeds `b`.
    #[inline(always)]
    fn exceeds(self, a: &Lanes, b: &Lanes) -> u32 {
        a.iter().zip(b).rfold(0, |mask, (a, b)| mask << 1 | u32::from(a > b))
    }

    /// The same, with each two lanes taken as one of 32 bits.
    #[inline(always)]
    fn exceeds_long(self, a: &Lanes, b: &Lanes) -> u32 {
        let [a, b]: [[u32; LANES / 2]; 2] = bytemuck::cast([*a, *b]);
        a.iter().zip(b).rfold(0, |mask, (&a, b)| mask << 1 | u32::from(a > b))
    }

    /// Writes `first + i` for each bit `i` of `mask` to the front of `out`.
    #[inline(always)]
    fn positions(self, mut mask: u64, first: u32, out: &mut [u32; BLOCK]) {
        // Writing four at a time, wanted or not, keeps the branch predictable on sparse masks.
        for four in out.as_chunks_mut::<4>().0 {
            for slot in four {
                *slot = first + mask.trailing_zeros();
                mask &= mask.wrapping_sub(1);
            }
            if mask == 0 {
                break;
            }
        }
    }

    /// Writes `ids[i]` for each bit `i` of `mask` to the front of `out`.
    #[inline(always)]
    fn select(self, mask: u64, ids: &[u32; BLOCK], out: &mut [u32; BLOCK]) {
        let mut found = 0;
        for (i, &id) in ids.iter().enumerate() {
            out[found % BLOCK] = id;
            found += (mask >> i & 1) as usize;
        }
    }

    /// Clears in `masks`, one for each block of `codes`, the rows outside `window`.
    #[inline(always)]
    fn filter(self, codes: &[u8], width: usize, window: Window, masks: &mut [u64]) {
        match width {
            1 => filter::<BLOCK>(self, codes, window, masks),
            2 => filter::<{ 2 * BLOCK }>(self, codes, window, masks),
            _ => filter::<{ 4 * BLOCK }>(self, codes, window, masks),
        }
    }

    /// Like [`filter`](Self::filter), for the `chosen` codes of `list`.
    #[inline(always)]
    fn filter_list(
        self,
        codes: &[u8],
        width: usize,
        list: &Choice,
        chosen: u32,
        masks: &mut [u64],
    ) {
        for (block, mask) in masks.iter_mut().enumerate() {
            *mask &= match width {
                1 => self.among::<BLOCK>(&codes.as_chunks().0[block], list, chosen),
                2 => self.among::<{ 2 * BLOCK }>(&codes.as_chunks().0[block], list, chosen),
                _ => self.among::<{ 4 * BLOCK }>(&codes.as_chunks().0[block], list, chosen),
            };
        }
    }
}

#[inline(always)]
fn filter<const BYTES: usize>(
    vector: impl Vector,
    codes: &[u8],
    window: Window,
    masks: &mut [u64],
) {
    for (block, mask) in codes.as_chunks::<BYTES>().0[..masks.len()].iter().zip(masks) {
        *mask &= vector.within(block, window);
    }
}

#[derive(Clone, Copy)]
struct Portable;

impl Vector for Portable {}

/// The mask of a block from whose start `rows` rows remain.
#[inline(always)]
pub fn first_rows(rows: usize) -> u64 {
    if rows < BLOCK { (1 << rows) - 1 } else { u64::MAX }
}

/// Room for a block's worth of ids after the `found` that `out` holds.
#[inline(always)]
pub fn room(out: &mut [u32], found: usize) -> &mut [u32; BLOCK] {
    out[found..].first_chunk_mut().expect("the output has slack")
}

/// The positions of the set bits of `mask`.
#[inline(always)]
pub fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then_some(mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}
