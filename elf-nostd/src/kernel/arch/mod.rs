//! One file for each instruction set, and the choice among them.

#[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(feature = "scalar-only")))]
mod avx2;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(feature = "scalar-only")))]
mod avx512;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", not(feature = "scalar-only")))]
mod neon;
mod scalar;
#[cfg(test)]
mod tests;

use super::vector::Task;
use super::{Kernel, Routines};

impl Kernel {
    /// Every kernel, the fastest first.
    pub const ALL: &[Self] = &[Self::Avx512, Self::Avx2, Self::Neon, Self::Scalar];

    /// The fastest kernel that this CPU and this build have.
    pub fn best() -> Self {
        Routines::best().kernel
    }

    /// Whether this CPU and this build have the kernel.
    pub fn is_available(self) -> bool {
        Routines::of(self).is_some()
    }
}

impl Routines {
    /// The routines of `kernel`, if this CPU and this build have it.
    pub fn of(kernel: Kernel) -> Option<&'static Self> {
        match kernel {
            Kernel::Scalar => Some(&scalar::ROUTINES),
            #[cfg(all(
                target_arch = "x86_64",
                target_feature = "sse2",
                not(feature = "scalar-only")
            ))]
            Kernel::Avx2 if avx2::is_available() => Some(&avx2::ROUTINES),
            #[cfg(all(
                target_arch = "x86_64",
                target_feature = "sse2",
                not(feature = "scalar-only")
            ))]
            Kernel::Avx512 if avx512::is_available() => Some(&avx512::ROUTINES),
            #[cfg(all(
                target_arch = "aarch64",
                target_feature = "neon",
                not(feature = "scalar-only")
            ))]
            Kernel::Neon => Some(&neon::ROUTINES),
            _ => None,
        }
    }

    /// Runs `task`, compiled for this kernel's instruction set.
    #[inline]
    pub fn run<T: Task>(&self, task: T) -> T::Output {
        match self.kernel {
            #[cfg(all(
                target_arch = "x86_64",
                target_feature = "sse2",
                not(feature = "scalar-only")
            ))]
            // SAFETY: `of` found the instructions of these routines on this CPU.
            Kernel::Avx2 => unsafe { avx2::run(task) },
            #[cfg(all(
                target_arch = "x86_64",
                target_feature = "sse2",
                not(feature = "scalar-only")
            ))]
            // SAFETY: as above.
            Kernel::Avx512 => unsafe { avx512::run(task) },
            #[cfg(all(
                target_arch = "aarch64",
                target_feature = "neon",
                not(feature = "scalar-only")
            ))]
            Kernel::Neon => neon::run(task),
            _ => scalar::run(task),
        }
    }

    /// The routines of the fastest kernel that is available.
    pub fn best() -> &'static Self {
        Kernel::ALL.iter().find_map(|&kernel| Self::of(kernel)).unwrap_or(&scalar::ROUTINES)
    }
}
