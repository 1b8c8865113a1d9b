//! Byte planes: the codes of all rows in tree order, in blocks of 64.
//!
//! A code is cut into pieces of eight bits from the top. A plane holds one byte of each row of a
//! block, so one vector compare serves every width, and the first piece decides most rows alone.
//! Pieces of fewer than eight bits share planes.

use core::ops::Range;

use bytemuck::Zeroable;

use super::pieces::Placement;
use super::{BLOCK, Codec};
use crate::MAX_COLUMNS;

/// One byte of each row of a block.
pub(crate) type Plane = [u8; BLOCK];

/// No block has more planes.
pub(crate) const MAX_PLANES: usize = padded(8 * MAX_COLUMNS);

/// Places the pieces of every column, and returns the planes of a block.
///
/// First pieces, which every filter reads, come before those that only break ties.
pub(crate) fn assign_planes(codecs: &mut [Codec]) -> usize {
    let mut planes = 0;
    for codec in codecs.iter_mut() {
        codec.placement = Placement::zeroed();
        if codec.bits() >= 8 {
            codec.placement.head = planes;
            planes += 1;
        }
    }
    // First fit, widest first.
    let mut used = [0; MAX_COLUMNS];
    let mut shared = 0;
    for width in (1..8).rev() {
        for codec in codecs.iter_mut().filter(|codec| codec.bits() % 8 == u32::from(width)) {
            let plane = used[..shared].iter().position(|used| used + width <= 8).unwrap_or(shared);
            shared = shared.max(plane + 1);
            codec.placement.rest = planes + plane as u16;
            codec.placement.rest_shift = used[plane];
            used[plane] += width;
        }
    }
    planes += shared as u16;
    for codec in codecs.iter_mut().filter(|codec| codec.bits() >= 16) {
        codec.placement.body = planes;
        planes += codec.bits() as u16 / 8 - 1;
    }
    padded(planes.into())
}

/// The planes of a block whose codes fill `planes`.
///
/// A kernel reads one plane of many blocks at once. At a stride of 8 or 16 cache lines those crowd
/// into a few sets and banks, which can more than double the time of a search.
pub(crate) const fn padded(planes: usize) -> usize {
    if planes > 0 && planes.is_multiple_of(8) { planes + 1 } else { planes }
}

/// The planes of all blocks.
#[derive(Clone, Copy)]
pub(crate) struct Planes<'a> {
    all: &'a [Plane],
    per_block: usize,
}

impl<'a> Planes<'a> {
    pub fn new(all: &'a [Plane], per_block: usize) -> Self {
        Self { all, per_block }
    }

    pub fn per_block(&self) -> usize {
        self.per_block
    }

    /// The planes of a block that the table has. Opening checked that every piece is in them.
    #[inline]
    pub fn of(&self, block: u32) -> &'a [Plane] {
        &self.all[block as usize * self.per_block..][..self.per_block]
    }

    /// The same for `blocks`, one after another.
    #[inline(always)]
    pub fn of_blocks(&self, blocks: Range<u32>) -> &'a [Plane] {
        let (start, end) = (blocks.start as usize, blocks.end as usize);
        &self.all[start * self.per_block..end * self.per_block]
    }

    /// One plane of every block.
    #[inline(always)]
    pub fn across(&self, plane: usize) -> Across<'a> {
        Across(Self { all: self.all.get(plane..).unwrap_or(&[]), ..*self })
    }

    /// The code of the row at `position` of the tree order.
    #[inline]
    pub fn code(&self, codec: &Codec, position: u32) -> u64 {
        let (block, lane) = (position / BLOCK as u32, position as usize % BLOCK);
        codec.pieces().fold(0, |code, piece| {
            let bits = (self.of(block)[piece.plane][lane] & piece.mask) >> piece.plane_shift;
            code | u64::from(bits) << piece.code_shift
        })
    }

    /// The codes of a block that the table has. Their lowest `unused` bits may be left at 0.
    #[inline(always)]
    pub fn codes(&self, codec: &Codec, block: u32, unused: u32) -> [u64; BLOCK] {
        let mut codes = [0; BLOCK];
        for piece in codec.pieces() {
            for (code, byte) in codes.iter_mut().zip(&self.of(block)[piece.plane]) {
                *code |= u64::from(byte & piece.mask) >> piece.plane_shift << piece.code_shift;
            }
            if piece.code_shift <= unused {
                break;
            }
        }
        codes
    }
}

/// One plane of every block.
#[derive(Clone, Copy)]
pub(crate) struct Across<'a>(Planes<'a>);

impl<'a> Across<'a> {
    /// That of a block that the table has.
    #[inline(always)]
    pub fn of(&self, block: u32) -> &'a Plane {
        &self.0.all[block as usize * self.0.per_block]
    }

    /// The same, checked to reach as far as a `block` that the table has.
    #[inline(always)]
    pub fn through(self, block: u32) -> Self {
        Self(Planes { all: &self.0.all[..=block as usize * self.0.per_block], ..self.0 })
    }

    /// Where that of `block` would be.
    #[inline(always)]
    pub fn address(&self, block: u32) -> *const Plane {
        self.0.all.as_ptr().wrapping_add(block as usize * self.0.per_block)
    }
}
