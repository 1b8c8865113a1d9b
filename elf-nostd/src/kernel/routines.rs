//! The entry points of a kernel, compiled once for each instruction set.

use super::read::{Chunk, Each, Gather};
use super::{Batch, Job, Prefetch, Spans};
use crate::image::Image;

/// An instruction set for filtering leaves. All give the same answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kernel {
    /// Plain 64-bit arithmetic, for any CPU.
    Scalar,
    /// x86-64 with AVX2 and BMI2.
    Avx2,
    /// x86-64 with AVX-512 F, BW and VBMI2.
    Avx512,
    /// AArch64.
    Neon,
}

impl Kernel {
    /// `"scalar"`, `"avx2"`, `"avx512"` or `"neon"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
            Self::Neon => "neon",
        }
    }
}

/// The entry points of a kernel. Only [`Routines::of`] hands these out, and only if the CPU has
/// the instructions that they use.
pub(crate) struct Routines {
    pub kernel: Kernel,
    pub(super) load: unsafe fn(&Job<'_>, &mut Spans),
    pub(super) sieve: unsafe fn(&Job<'_>, &mut Spans, &mut Batch),
    pub(super) emit: unsafe fn(&mut Batch, &Image<'_>, Prefetch, &mut [u32]) -> usize,
    pub(super) count: unsafe fn(&Batch) -> u32,
}

/// Defines `ROUTINES` and `run`: the generic code, compiled for `$vector` with the target features given.
macro_rules! routines {
    ($kernel:expr, $vector:expr $(, $features:literal)?) => {
        pub(super) static ROUTINES: $crate::kernel::Routines = {
            use $crate::image::Image;
            use $crate::kernel::{Batch, Job, Prefetch, Spans, read};

            $(#[target_feature(enable = $features)])?
            fn load(job: &Job<'_>, spans: &mut Spans) {
                spans.load($vector, job);
            }

            $(#[target_feature(enable = $features)])?
            fn sieve(job: &Job<'_>, spans: &mut Spans, batch: &mut Batch) {
                spans.filter($vector, job, batch);
            }

            $(#[target_feature(enable = $features)])?
            fn emit(batch: &mut Batch, image: &Image<'_>, how: Prefetch, out: &mut [u32]) -> usize {
                read::emit($vector, batch, image, how, out)
            }

            $(#[target_feature(enable = $features)])?
            fn count(batch: &Batch) -> u32 {
                read::count(batch)
            }

            $crate::kernel::Routines { kernel: $kernel, load, sieve, emit, count }
        };

        $(#[target_feature(enable = $features)])?
        pub(super) fn run<T: $crate::kernel::vector::Task>(task: T) -> T::Output {
            task.run($vector)
        }

        #[test]
        fn operations_agree_with_plain_loops() {
            if $kernel.is_available() {
                super::tests::check($vector);
            }
        }
    };
}
pub(super) use routines;

impl Routines {
    /// Starts loading the first of `spans`, as far as a batch goes.
    #[inline]
    pub fn load(&self, job: &Job<'_>, spans: &mut Spans) {
        // SAFETY: `of` found the instructions of these routines on this CPU.
        unsafe { (self.load)(job, spans) }
    }

    /// Takes `spans` a stage further. Those that come out leave their matches in the empty `batch`.
    #[inline]
    pub fn sieve(&self, job: &Job<'_>, spans: &mut Spans, batch: &mut Batch) {
        // SAFETY: `of` found the instructions of these routines on this CPU.
        unsafe { (self.sieve)(job, spans, batch) }
    }

    /// Moves as many rows as fit from `batch` to `out`, as ids, and returns how many. What `out`
    /// holds after those is unspecified.
    #[inline]
    pub fn emit(
        &self,
        batch: &mut Batch,
        image: &Image<'_>,
        prefetch: Prefetch,
        out: &mut [u32],
    ) -> usize {
        // SAFETY: `of` found the instructions of these routines on this CPU.
        unsafe { (self.emit)(batch, image, prefetch, out) }
    }

    /// Empties `batch`, and returns how many rows it had.
    #[inline]
    pub fn count(&self, batch: &mut Batch) -> u32 {
        // SAFETY: `of` found the instructions of these routines on this CPU.
        let rows = unsafe { (self.count)(batch) };
        batch.live = 0;
        rows
    }
}

impl Gather<'_> {
    /// Hands them to `take` in chunks, while that returns true. If it is inlined, it too is
    /// compiled for the instruction set of `routines`.
    #[inline]
    pub fn each(self, routines: &Routines, take: impl FnMut(&mut Chunk) -> bool) {
        routines.run(Each(self, take));
    }
}
