//! The instruction sets, by number.

use core::ffi::c_char;

use bytemuck::CheckedBitPattern;
use elf_nostd::Kernel;

use crate::support::check::variant;
use crate::support::failure::Result;

/// An instruction set for filtering leaves. All give the same answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, CheckedBitPattern)]
#[non_exhaustive]
#[repr(u32)]
pub enum elfidx_kernel {
    /// Plain 64-bit arithmetic, for any CPU.
    ELFIDX_KERNEL_SCALAR = 1,
    /// x86-64 with AVX2 and BMI2.
    ELFIDX_KERNEL_AVX2 = 2,
    /// x86-64 with AVX-512 F, BW and VBMI2.
    ELFIDX_KERNEL_AVX512 = 3,
    /// AArch64.
    ELFIDX_KERNEL_NEON = 4,
}

use elfidx_kernel::*;

impl From<Kernel> for elfidx_kernel {
    fn from(kernel: Kernel) -> Self {
        match kernel {
            Kernel::Avx2 => ELFIDX_KERNEL_AVX2,
            Kernel::Avx512 => ELFIDX_KERNEL_AVX512,
            Kernel::Neon => ELFIDX_KERNEL_NEON,
            _ => ELFIDX_KERNEL_SCALAR,
        }
    }
}

pub(crate) fn kernel_of(number: u32) -> Result<Kernel> {
    Ok(match variant("kernel", number)? {
        ELFIDX_KERNEL_SCALAR => Kernel::Scalar,
        ELFIDX_KERNEL_AVX2 => Kernel::Avx2,
        ELFIDX_KERNEL_AVX512 => Kernel::Avx512,
        ELFIDX_KERNEL_NEON => Kernel::Neon,
    })
}

/// The fastest kernel that this CPU and this build have. Any thread may call it.
#[unsafe(no_mangle)]
pub extern "C" fn elfidx_kernel_best() -> elfidx_kernel {
    Kernel::best().into()
}

/// Whether this CPU and this build have an `elfidx_kernel`. Any thread may call it.
#[unsafe(no_mangle)]
pub extern "C" fn elfidx_kernel_is_available(kernel: u32) -> bool {
    kernel_of(kernel).is_ok_and(Kernel::is_available)
}

/// The name of an `elfidx_kernel`, such as "avx2", as a static C string. Any thread may call it.
#[unsafe(no_mangle)]
pub extern "C" fn elfidx_kernel_name(kernel: u32) -> *const c_char {
    let name = match variant("kernel", kernel) {
        Ok(ELFIDX_KERNEL_SCALAR) => c"scalar",
        Ok(ELFIDX_KERNEL_AVX2) => c"avx2",
        Ok(ELFIDX_KERNEL_AVX512) => c"avx512",
        Ok(ELFIDX_KERNEL_NEON) => c"neon",
        Err(_) => c"unknown",
    };
    name.as_ptr()
}
