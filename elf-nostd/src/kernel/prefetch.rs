//! Asking for cache lines before they are read.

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
    Off,
    /// Into the first-level cache, which is the faster on Zen 2 and Zen 3, and on Zen 5.
    Near,
    /// Into the second-level cache, which can wait for more lines from main memory at once: on
    /// Zen 4 it delivers about twice as many. Intel CPUs with AVX-512 get the same, unmeasured.
    Far,
}

impl Prefetch {
    pub fn for_image(bytes: usize, has_avx512: bool) -> Self {
        let gains_from_far = || has_avx512 && !cpu::drops_far();
        if bytes <= OWN_CACHE_BYTES {
            Self::Off
        } else if bytes > SHARED_CACHE_BYTES && gains_from_far() {
            Self::Far
        } else {
            Self::Near
        }
    }

    /// Whether there is anything to do, which on some targets is known not to be.
    #[inline(always)]
    pub fn is_on(self) -> bool {
        cpu::CAN_PREFETCH && self != Self::Off
    }

    /// Whether many lines are asked for [one by one](Paced).
    #[inline(always)]
    pub fn is_paced(self) -> bool {
        cpu::CAN_PREFETCH && self == Self::Near
    }

    /// For a few lines that will be read at once.
    #[inline(always)]
    pub fn near(self) -> Self {
        if self == Self::Off { self } else { Self::Near }
    }

    /// Starts loading one cache line that will soon be read.
    #[inline(always)]
    pub fn line<T>(line: *const T) {
        cpu::near(line);
    }

    /// Starts loading each group of cache `lines`.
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
    slots: u64,
    lines: F,
}

impl<T, const N: usize, F: Fn(usize) -> [*const T; N]> Paced<F> {
    /// Far prefetches need no pacing, and all go out at once.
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

    /// Zen 5, which drops far prefetches.
    const FIRST_NEAR_FAMILY: u32 = 0x1a;

    pub fn drops_far() -> bool {
        // In a virtual machine, asking the CPU takes microseconds. An enclave must not ask.
        static FAMILY: AtomicU32 = AtomicU32::new(0);
        if FAMILY.load(Relaxed) == 0 && !cfg!(target_env = "sgx") {
            // SAFETY: every x86-64 CPU has this leaf.
            #[allow(unused_unsafe, reason = "later versions of Rust know that")]
            let signature = unsafe { __cpuid(1) }.eax;
            FAMILY.store((signature >> 8 & 0xf) + (signature >> 20 & 0xff), Relaxed);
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
