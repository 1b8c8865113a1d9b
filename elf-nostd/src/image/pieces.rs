//! The pieces of a code, and the planes that they lie in.
//!
//! A code is cut into whole bytes from the top, and then the bits that remain. Each whole byte has
//! a plane to itself. The remainders of several columns share one. A code of 27 bits has four
//! pieces:
//!
//! ```text
//! | head: 8 bits | body: 8 bits | body + 1: 8 bits | rest: 3 bits |
//! ```

use bytemuck::{Pod, Zeroable};

use crate::bits;

/// The planes that hold one column's pieces. The field of a piece that it lacks is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Placement {
    /// The plane of the first whole byte.
    pub(super) head: u16,
    /// The plane of the second whole byte; the others follow it.
    pub(super) body: u16,
    /// The plane of the bits that remain.
    pub(super) rest: u16,
    /// The lowest of those bits within that plane's bytes.
    pub(super) rest_shift: u16,
}

/// Up to eight bits of a code, and their place in a block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    /// Its plane within a block.
    pub plane: usize,
    /// The bits of the plane's bytes that belong to this piece.
    pub mask: u8,
    /// The lowest of those.
    pub plane_shift: u32,
    /// The bits of the code that lie below this piece.
    pub code_shift: u32,
}

impl Piece {
    /// This piece of `code`, as it stands in the plane.
    #[inline]
    pub fn of(&self, code: u64) -> u8 {
        ((code >> self.code_shift) as u8) << self.plane_shift & self.mask
    }

    /// This piece of a plane's `byte`, as it stands in the code.
    #[inline(always)]
    pub fn in_code(&self, byte: u8) -> u64 {
        u64::from(byte & self.mask) >> self.plane_shift << self.code_shift
    }
}

impl Placement {
    /// Whether all pieces of a code of `bits` bits lie within a block of `planes` planes.
    pub fn fits(&self, bits: u32, planes: usize) -> bool {
        let whole_bytes = bits as usize / 8;
        let rest_bits = bits % 8;
        (whole_bytes < 1 || usize::from(self.head) < planes)
            && (whole_bytes < 2 || usize::from(self.body) + whole_bytes - 1 <= planes)
            && (rest_bits == 0
                || usize::from(self.rest) < planes && u32::from(self.rest_shift) + rest_bits <= 8)
    }

    /// Piece `k` from the top of a code of `bits` bits, for a `k` below `bits / 8` rounded up.
    #[inline]
    pub fn piece(&self, bits: u32, k: u32) -> Piece {
        let Self { head, body, rest, rest_shift } = *self;
        match bits.checked_sub(8 * (k + 1)) {
            Some(code_shift) => {
                let plane = if k == 0 { head.into() } else { usize::from(body) + k as usize - 1 };
                Piece { plane, mask: u8::MAX, plane_shift: 0, code_shift }
            }
            None => {
                let plane_shift = u32::from(rest_shift) % 8;
                let mask = (bits::low(bits % 8) as u8) << plane_shift;
                Piece { plane: rest.into(), mask, plane_shift, code_shift: 0 }
            }
        }
    }
}
