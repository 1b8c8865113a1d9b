//! The portable kernel: eight bytes at a time in a `u64`, which is known as SWAR (SIMD within a
//! register).

use crate::image::Plane;
use crate::kernel::Kernel;
use crate::kernel::routines::routines;
use crate::kernel::vector::{ByteSet, Vector};

routines!(Kernel::Scalar, Scalar);

#[derive(Clone, Copy)]
struct Scalar;

/// The lowest bit of each byte. Multiplying a byte by it repeats that byte eight times.
const ONES: u64 = 0x0101_0101_0101_0101;

/// The top bit of each byte.
const TOPS: u64 = 0x80 * ONES;

/// `a - b` in each byte, wrapping. Setting the top bits first keeps a borrow within its byte.
#[inline(always)]
fn subtract(a: u64, b: u64) -> u64 {
    ((a | TOPS) - (b & !TOPS)) ^ ((a ^ !b) & TOPS)
}

/// 1 if `byte` is in `set`, or else 0.
#[inline(always)]
fn bit(set: &ByteSet, byte: u8) -> u64 {
    let word = u32::from_le_bytes(set.as_chunks().0[usize::from(byte / 32)]);
    (word >> (byte % 32) & 1).into()
}

impl Vector for Scalar {
    // On 32 bits each copy takes hundreds of bytes, and such targets are short of flash.
    #[cfg_attr(target_pointer_width = "64", inline)]
    #[cfg_attr(not(target_pointer_width = "64"), inline(never))]
    fn within(self, plane: &Plane, mask: u8, low: u8, width: u8) -> u64 {
        let mask = u64::from(mask) * ONES;
        let low = u64::from(low) * ONES;
        let width = u64::from(width) * ONES;
        plane.as_chunks().0.iter().rev().fold(0, |rows, bytes| {
            let distance = subtract(u64::from_le_bytes(*bytes) & mask, low);
            // A distance fits if its top bit is below that of the width, or if the top bits are
            // equal and the other seven bits subtract from those of the width without a borrow.
            let low_bits_fit = (width | TOPS) - (distance & !TOPS);
            let fits = (width & !distance | !(width ^ distance) & low_bits_fit) & TOPS;
            // The product gathers the eight top bits in its highest byte.
            rows << 8 | fits.wrapping_mul(0x0002_0408_1020_4081) >> 56
        })
    }

    #[inline]
    fn member(self, plane: &Plane, mask: u8, set: &ByteSet) -> u64 {
        plane.iter().rev().fold(0, |rows, byte| rows << 1 | bit(set, byte & mask))
    }

    #[cfg(target_pointer_width = "64")]
    #[inline]
    fn member_among(self, rows: u64, plane: &Plane, mask: u8, set: &ByteSet) -> u64 {
        if *set == [0; _] {
            0
        } else if *set == [u8::MAX; _] {
            rows
        } else if rows.count_ones() > 32 {
            rows & self.member(plane, mask, set)
        } else {
            crate::bits::ones(rows).map(|row| bit(set, plane[row] & mask) << row).sum()
        }
    }
}
