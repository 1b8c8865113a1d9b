//! The entry points of a kernel, compiled once for each instruction set.
//!
//! The CPU is known only at run time, so a search calls its kernel through a table of functions.
//! Each call does a whole batch, beside which the indirect call costs little. Work that not every
//! program needs is a [`Task`](super::Task) instead, which is linked only where it is used.

use core::ops::ControlFlow;

use super::read::{Chunk, Gather};
use super::{Batch, Job, Prefetch, SpanFilter};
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
/// the instructions that they use. Each function is explained at the method of the same name.
pub(crate) struct Routines {
    pub kernel: Kernel,
    pub(super) load: unsafe fn(&Job<'_>, &mut SpanFilter),
    pub(super) filter: unsafe fn(&Job<'_>, &mut SpanFilter, &mut Batch),
    pub(super) emit: unsafe fn(&mut Batch, &Image<'_>, Prefetch, &mut [u32]) -> usize,
    pub(super) count: unsafe fn(&Batch) -> u32,
}

/// Defines `ROUTINES` and `run`: the generic code, compiled for `$vector` with the target features
/// given.
macro_rules! routines {
    ($kernel:expr, $vector:expr $(, $features:literal)?) => {
        pub(super) static ROUTINES: $crate::kernel::Routines = {
            use $crate::image::Image;
            use $crate::kernel::{Batch, Job, Prefetch, SpanFilter, read};

            $(#[target_feature(enable = $features)])?
            fn load(job: &Job<'_>, spans: &mut SpanFilter) {
                spans.load($vector, job);
            }

            $(#[target_feature(enable = $features)])?
            fn filter(job: &Job<'_>, spans: &mut SpanFilter, batch: &mut Batch) {
                spans.filter($vector, job, batch);
            }

            $(#[target_feature(enable = $features)])?
            fn emit(
                batch: &mut Batch,
                image: &Image<'_>,
                prefetch: Prefetch,
                out: &mut [u32],
            ) -> usize {
                read::emit($vector, batch, image, prefetch, out)
            }

            $(#[target_feature(enable = $features)])?
            fn count(batch: &Batch) -> u32 {
                batch.row_count()
            }

            $crate::kernel::Routines { kernel: $kernel, load, filter, emit, count }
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
    /// Lays the first of the queued `spans` out as a batch, and prefetches its planes.
    #[inline]
    pub fn load(&self, job: &Job<'_>, spans: &mut SpanFilter) {
        // SAFETY: `of` found the instructions of these routines on this CPU.
        unsafe { (self.load)(job, spans) }
    }

    /// Takes each batch of `spans` a stage further. If one is finished, its matches are left in
    /// `batch`, which must be empty. It may stay empty though `spans` has more to give.
    #[inline]
    pub fn filter(&self, job: &Job<'_>, spans: &mut SpanFilter, batch: &mut Batch) {
        // SAFETY: `of` found the instructions of these routines on this CPU.
        unsafe { (self.filter)(job, spans, batch) }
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
        batch.clear();
        rows
    }

    /// Hands the codes or ids of `gather` to `take` in chunks, until that breaks. If `take` is
    /// inlined, it too is compiled for this kernel's instruction set.
    #[inline]
    pub fn gather(&self, gather: Gather<'_>, take: impl FnMut(&mut Chunk) -> ControlFlow<()>) {
        self.run(gather.into_task(take));
    }
}
