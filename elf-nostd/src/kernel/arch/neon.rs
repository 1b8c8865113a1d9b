//! The NEON kernel: a plane is four registers.

use core::arch::aarch64::*;
use core::arch::asm;

use bytemuck::{Pod, bytes_of, cast};

use crate::image::{BLOCK, Plane};
use crate::kernel::Kernel;
use crate::kernel::routines::routines;
use crate::kernel::vector::{ByteSet, IdLines, Vector};

routines!(Kernel::Neon, Neon);

#[derive(Clone, Copy)]
struct Neon;

/// For each four bits, the bytes of the 32-bit lanes that they select.
static SELECTIONS: [[u32; 4]; 16] = {
    let mut table = [[0; 4]; 16];
    let mut i = 0;
    while i < 16 * 4 {
        let rows: usize = i / 4;
        let lane = i % 4;
        let slot = (rows & ((1 << lane) - 1)).count_ones() as usize;
        table[rows][slot] = 0x0302_0100 + 0x0404_0404 * lane as u32;
        i += 1;
    }
    table
};

/// Register `i` of `data`.
///
/// Bare-metal targets forbid unaligned access, so there the compiler would gather a vector piece by
/// piece. `LD1` and `ST1` of bytes are legal at any address.
#[inline(always)]
fn load(data: &impl Pod, i: usize) -> uint8x16_t {
    let address = bytes_of(data)[16 * i..][..16].as_ptr();
    let bytes;
    // SAFETY: the target has NEON, and the address is that of 16 readable bytes.
    unsafe {
        asm!(
            "ld1 {{{:v}.16b}}, [{}]",
            out(vreg) bytes,
            in(reg) address,
            options(pure, readonly, nostack, preserves_flags),
        );
    }
    bytes
}

/// The sums of neighbouring bytes. `vpaddq_u8` compiles to three instructions for this one.
#[inline(always)]
fn add_pairs(a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
    let sums;
    // SAFETY: the target has NEON.
    unsafe {
        asm!(
            "addp {:v}.16b, {:v}.16b, {:v}.16b",
            lateout(vreg) sums,
            in(vreg) a,
            in(vreg) b,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    sums
}

/// One bit for each byte of `plane & mask` that `test` turns into 0xFF.
#[inline(always)]
fn select(plane: &Plane, mask: u8, test: impl Fn(uint8x16_t) -> uint8x16_t) -> u64 {
    let powers: uint8x16_t = cast([0x8040_2010_0804_0201_u64; 2]);
    // SAFETY: this file is compiled only for targets that have NEON.
    unsafe {
        let bits = |i| vandq_u8(test(vandq_u8(load(plane, i), vdupq_n_u8(mask))), powers);
        // NEON has no move-mask; three rounds of pairwise sums fold eight bytes into one.
        let quarters = add_pairs(add_pairs(bits(0), bits(1)), add_pairs(bits(2), bits(3)));
        vgetq_lane_u64::<0>(cast(add_pairs(quarters, quarters)))
    }
}

impl Vector for Neon {
    #[inline(always)]
    fn within(self, plane: &Plane, mask: u8, low: u8, width: u8) -> u64 {
        // SAFETY: this file is compiled only for targets that have NEON.
        select(plane, mask, |bytes| unsafe {
            vcleq_u8(vsubq_u8(bytes, vdupq_n_u8(low)), vdupq_n_u8(width))
        })
    }

    #[inline(always)]
    fn member(self, plane: &Plane, mask: u8, set: &ByteSet) -> u64 {
        let set = uint8x16x2_t(load(set, 0), load(set, 1));
        // SAFETY: this file is compiled only for targets that have NEON.
        select(plane, mask, |bytes| unsafe {
            let group = vqtbl2q_u8(set, vshrq_n_u8::<3>(bytes));
            vtstq_u8(group, vshlq_u8(vdupq_n_u8(1), cast(vandq_u8(bytes, vdupq_n_u8(7)))))
        })
    }

    #[inline(always)]
    fn compress(self, ids: IdLines<'_>, rows: u64, out: &mut [u32; BLOCK]) {
        // This counts the rows of all sixteen groups of four at once, since each `count_ones` would
        // take a trip to the vector unit.
        let pairs = rows - (rows >> 1 & 0x5555_5555_5555_5555);
        let counts = (pairs & 0x3333_3333_3333_3333) + (pairs >> 2 & 0x3333_3333_3333_3333);
        let mut written = 0;
        for i in 0..BLOCK / 4 {
            let group = |all: u64| (all >> (4 * i) & 15) as usize;
            // SAFETY: the target has NEON. Each earlier group had at most four rows, so these four
            // ids end within `out`.
            unsafe {
                asm!(
                    "st1 {{{:v}.16b}}, [{}]",
                    in(vreg) vqtbl1q_u8(load(ids[i / 4], i % 4), load(&SELECTIONS[group(rows)], 0)),
                    in(reg) out.as_mut_ptr().add(written),
                    options(nostack, preserves_flags),
                );
            }
            written += group(counts);
        }
    }
}
