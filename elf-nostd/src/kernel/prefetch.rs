//! Asking for cache lines before they are read.
//!
//! A search jumps between short spans, which the CPU's own prefetcher cannot foresee. But the
//! search knows its next addresses early, so it asks for them itself and goes on with other work.
//! Many misses are then served at once, instead of one after another.
//!
//! | What | Is prefetched by | While the search |
//! |---|---|---|
//! | Dimension lists | The walk | Reads the rows of the round before |
//! | The planes of a batch's passes | Stage 1 of the [filter](super::filter) | Tests the batch before it |
//! | The planes that break ties | Stages 2 and 3 | Works on the other two batches |
//! | The ids of matches | Stage 3, and the loop that lists them | Tests the next batch, or lists earlier ids |
//! | The ids of runs | The copy of runs | Copies earlier ids |
//!
//! [`Prefetch`] says into which cache the lines go, and [`Paced`] spreads a long burst out. A
//! prefetch never faults, so its address need not be valid.

use core::ops::Range;

use super::vector::LINE_IDS;
use crate::bits;
use crate::image::Image;

/// An image up to this size tends to stay in a core's own cache, where prefetching only costs.
const OWN_CACHE_BYTES: usize = 1 << 20;

/// An image up to this size tends to stay in the shared cache.
const SHARED_CACHE_BYTES: usize = 8 << 20;

/// How the rows of an image are fetched ahead. No answer depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prefetch {
    /// Not at all, for an image that is in the core's own cache anyway.
    Off,
    /// Into the first-level cache, which is the faster on Zen 2 and Zen 3, and on Zen 5.
    Near,
    /// Into the second-level cache, which can wait for more lines from main memory at once: on
    /// Zen 4 it delivers about twice as many. Intel CPUs with AVX-512 get the same, unmeasured.
    Far,
}

impl Prefetch {
    /// Whether an image of this many `bytes` is searched without prefetching, on any CPU.
    pub fn is_needless(bytes: u64) -> bool {
        bytes <= OWN_CACHE_BYTES as u64
    }

    /// The best way for an image of this many `bytes` on this CPU.
    pub fn for_image(bytes: usize, has_avx512: bool) -> Self {
        let gains_from_far = || has_avx512 && !cpu::drops_far();
        if Self::is_needless(bytes as u64) {
            Self::Off
        } else if bytes > SHARED_CACHE_BYTES && gains_from_far() {
            Self::Far
        } else {
            Self::Near
        }
    }

    /// Whether lines are prefetched at all. On a target without the instruction this is false at
    /// compile time, so that the code which finds the lines is left out.
    #[inline(always)]
    pub fn is_on(self) -> bool {
        cpu::CAN_PREFETCH && self != Self::Off
    }

    /// Whether many lines are asked for [one by one](Paced).
    #[inline(always)]
    pub fn is_paced(self) -> bool {
        cpu::CAN_PREFETCH && self == Self::Near
    }

    /// The way for a few lines that will be read very soon: into the first-level cache, unless
    /// prefetching is off.
    #[inline(always)]
    pub fn near(self) -> Self {
        if self == Self::Off { self } else { Self::Near }
    }

    /// Starts loading one cache line that will soon be read.
    #[inline(always)]
    pub fn line<T>(line: *const T) {
        cpu::near(line);
    }

    /// Starts loading all of `lines`. They come in groups of `N`, such as two planes of one block,
    /// so that the inner loop is unrolled.
    #[inline(always)]
    pub fn groups<T, const N: usize>(self, lines: impl Iterator<Item = [*const T; N]>) {
        if self.is_on() && self == Self::Far {
            for group in lines {
                group.into_iter().for_each(cpu::far);
            }
        } else if self.is_on() {
            for group in lines {
                group.into_iter().for_each(cpu::near);
            }
        }
    }

    /// Starts loading these cache `lines` of the row ids.
    #[inline(always)]
    pub fn ids(self, image: &Image<'_>, lines: Range<u32>) {
        let first = image.ids.as_ptr().cast::<[u32; LINE_IDS]>();
        self.groups(lines.map(|line| [first.wrapping_add(line as usize)]));
    }
}

/// Slots whose lines are asked for one at a time, between other work. Zen 2 and Zen 3 stall on a
/// long burst of near prefetches, and lose part of it.
pub(super) struct Paced<F> {
    /// The slots of a batch whose lines have not been asked for yet.
    slots: u64,
    /// Gives the addresses of a slot's lines.
    lines: F,
}

impl<T, const N: usize, F: Fn(usize) -> [*const T; N]> Paced<F> {
    /// Prepares to prefetch the `lines` of `slots`. Far prefetches need no pacing, so they all go
    /// out here, and the other methods then do nothing.
    #[inline(always)]
    pub fn start(prefetch: Prefetch, mut slots: u64, lines: F) -> Self {
        if !prefetch.is_paced() {
            prefetch.groups(bits::ones(core::mem::take(&mut slots)).map(&lines));
        }
        Self { slots, lines }
    }

    /// Asks for the lines of one more slot.
    #[inline(always)]
    pub fn advance(&mut self) {
        if let Some(slot) = bits::ones(self.slots).next() {
            self.slots &= self.slots - 1;
            (self.lines)(slot).into_iter().for_each(cpu::near);
        }
    }

    /// Asks for all that remain.
    #[inline(always)]
    pub fn finish(mut self) {
        while self.slots != 0 {
            self.advance();
        }
    }
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod cpu {
    use core::arch::x86_64::{__cpuid, _MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
    use core::sync::atomic::AtomicU32;
    use core::sync::atomic::Ordering::Relaxed;

    pub const CAN_PREFETCH: bool = true;

    /// The CPUID family of Zen 5, which drops far prefetches.
    const FIRST_NEAR_FAMILY: u32 = 0x1a;

    /// Whether this CPU ignores far prefetches.
    pub fn drops_far() -> bool {
        // The family is kept, since in a virtual machine asking the CPU takes microseconds. An
        // enclave must not ask at all.
        static FAMILY: AtomicU32 = AtomicU32::new(0);
        if FAMILY.load(Relaxed) == 0 && !cfg!(target_env = "sgx") {
            // SAFETY: every x86-64 CPU has this leaf.
            #[allow(unused_unsafe, reason = "later versions of Rust know that")]
            let signature = unsafe { __cpuid(1) }.eax;
            let base_family = signature >> 8 & 0xf;
            let extended_family = signature >> 20 & 0xff;
            FAMILY.store(base_family + extended_family, Relaxed);
        }
        FAMILY.load(Relaxed) >= FIRST_NEAR_FAMILY
    }

    #[inline(always)]
    pub fn near<T>(line: *const T) {
        // SAFETY: the target has SSE, and a prefetch neither faults nor changes memory.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(line.cast()) }
    }

    #[inline(always)]
    pub fn far<T>(line: *const T) {
        // SAFETY: as in `near`.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(line.cast()) }
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
mod cpu {
    pub use near as far;

    pub const CAN_PREFETCH: bool = cfg!(target_arch = "aarch64");

    pub fn drops_far() -> bool {
        true
    }

    #[inline(always)]
    pub fn near<T>(_line: *const T) {
        #[cfg(target_arch = "aarch64")]
        // SAFETY: every AArch64 CPU has PRFM, which neither faults nor changes memory.
        unsafe {
            core::arch::asm!(
                "prfm pldl1keep, [{}]",
                in(reg) _line,
                options(nostack, readonly, preserves_flags),
            );
        }
    }
}
