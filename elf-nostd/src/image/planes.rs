//! Byte planes: the codes of all rows in tree order, in blocks of 64.
//!
//! A code is cut into pieces of eight bits from the top. A plane holds one byte of each row of a
//! block, so one vector compare serves every width, and the first piece decides most rows alone.
//! Pieces of fewer than eight bits share planes.

use arrayvec::ArrayVec;
use bytemuck::Zeroable;

use super::pieces::Placement;
use super::{BLOCK, Codec};
use crate::MAX_COLUMNS;

/// One byte of each row of a block.
pub(crate) type Plane = [u8; BLOCK];

/// No block has more planes. Version 1 pads them to an odd number.
pub(crate) const MAX_PLANES: usize = 8 * MAX_COLUMNS + 1;

/// Places the pieces of every column, and returns the planes of a block.
///
/// First pieces, which every filter reads, come before those that only break ties.
pub(crate) fn assign_planes(codecs: &mut [Codec]) -> usize {
    padded(place(codecs, false))
}

/// Like [`assign_planes`], but a code of under eight bits stays at its bits of a plane. Filters
/// that were compiled for the old places then hold for the new ones.
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) fn reassign_planes(codecs: &mut [Codec]) -> usize {
    place(codecs, true)
}

fn place(codecs: &mut [Codec], keeps_shifts: bool) -> usize {
    let is_kept = |codec: &Codec| keeps_shifts && (1..8).contains(&codec.bits());
    let mut planes = 0;
    for codec in codecs.iter_mut() {
        let rest_shift = if is_kept(codec) { codec.placement.rest_shift } else { 0 };
        codec.placement = Placement { rest_shift, ..Placement::zeroed() };
        if codec.bits() >= 8 {
            codec.placement.head = planes;
            planes += 1;
        }
    }
    // First fit: those that are kept, and then the widest first.
    let (mut taken, mut shared) = ([0_u8; MAX_COLUMNS], 0);
    for turn in (1..=8).rev() {
        let has_turn =
            |codec: &&mut Codec| turn == if is_kept(codec) { 8 } else { codec.bits() % 8 };
        for codec in codecs.iter_mut().filter(has_turn) {
            let (width, own) = (codec.bits() as u16 % 8, codec.placement.rest_shift);
            let shifts = if turn == 8 { own..own + 1 } else { 0..9 - width };
            let mask = |shift: u16| ((1 << width) - 1) << shift;
            let free = |plane: usize| {
                Some((plane, shifts.clone().find(|&shift| taken[plane] & mask(shift) == 0)?))
            };
            let (plane, shift) = (0..shared).find_map(free).unwrap_or((shared, own));
            (codec.placement.rest, codec.placement.rest_shift) = (planes + plane as u16, shift);
            taken[plane] |= mask(shift);
            shared = shared.max(plane + 1);
        }
    }
    planes += shared as u16;
    for codec in codecs.iter_mut().filter(|codec| codec.bits() >= 16) {
        codec.placement.body = planes;
        planes += codec.bits() as u16 / 8 - 1;
    }
    planes.into()
}

/// The planes of a block whose codes fill `planes`. Eight get a ninth, so that they can lie by block
/// and a lookup touches one page of them.
pub(crate) fn padded(planes: usize) -> usize {
    planes + usize::from(planes == 8)
}

/// The order of the planes in their section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// All planes of a block lie together, which suits short spans and many filters.
    ByBlock = 0,
    /// One plane of all blocks lies together, so that a long span reads memory in sequence.
    ByPlane = 1,
}

impl Order {
    /// The order in which blocks of this many `planes` are written.
    ///
    /// A kernel reads one plane of many blocks at once. At a stride of 8 cache lines those crowd
    /// into a few sets and banks, and at longer ones they spread over many pages.
    pub fn of(planes: usize) -> Self {
        if planes <= 9 && planes != 8 { Self::ByBlock } else { Self::ByPlane }
    }

    /// The distances from a plane to the next of its block, and to the same of the next block.
    #[inline(always)]
    pub fn strides(self, blocks: usize, per_block: usize) -> (usize, usize) {
        match self {
            Self::ByBlock => (1, per_block),
            Self::ByPlane => (blocks, 1),
        }
    }
}

/// The planes of all blocks.
#[derive(Clone, Copy)]
pub(crate) struct Planes<'a> {
    all: &'a [Plane],
    per_block: u32,
    plane_stride: u32,
    block_stride: u32,
}

impl<'a> Planes<'a> {
    #[inline(always)]
    pub fn new(all: &'a [Plane], order: Order, blocks: usize, per_block: u32) -> Self {
        let (plane_stride, block_stride) = order.strides(blocks, per_block as usize);
        Self {
            all,
            per_block,
            plane_stride: plane_stride as u32,
            block_stride: block_stride as u32,
        }
    }

    pub fn per_block(&self) -> usize {
        self.per_block as usize
    }

    /// A plane of a block that the table has. Opening checked that every piece is in one.
    #[inline(always)]
    pub fn of(&self, block: u32, plane: usize) -> &'a Plane {
        &self.all[plane * self.plane_stride as usize + block as usize * self.block_stride as usize]
    }

    /// One plane of every block.
    #[inline(always)]
    pub fn across(&self, plane: usize) -> StridedPlane<'a> {
        let all = self.all.get(plane * self.plane_stride as usize..).unwrap_or(&[]);
        StridedPlane { all, stride: self.block_stride as usize }
    }

    /// The code of the row at `position` of the tree order.
    #[inline]
    pub fn code(&self, codec: &Codec, position: u32) -> u64 {
        let (block, lane) = (position / BLOCK as u32, position as usize % BLOCK);
        codec
            .pieces()
            .fold(0, |code, piece| code | piece.in_code(self.of(block, piece.plane)[lane]))
    }

    /// The planes of `codec`, if its codes have at most 32 bits.
    #[inline(always)]
    pub fn short_codes(&self, codec: &Codec) -> Option<ShortCodes<'a>> {
        let (bits, mut bytes) = (codec.bits(), ArrayVec::new());
        if bits > u32::BITS {
            return None;
        }
        (0..bits / 8).for_each(|k| bytes.push(self.across(codec.piece(k).plane)));
        let rest = (bits % 8 > 0).then(|| codec.piece(bits / 8));
        let rest = rest.map(|piece| (self.across(piece.plane), piece.plane_shift, bits % 8));
        Some(ShortCodes { bytes, rest })
    }

    /// The codes of a block that the table has.
    #[inline(always)]
    pub fn codes(&self, codec: &Codec, block: u32) -> [u64; BLOCK] {
        let mut codes = [0; BLOCK];
        for piece in codec.pieces() {
            for (code, byte) in codes.iter_mut().zip(self.of(block, piece.plane)) {
                *code |= piece.in_code(*byte);
            }
        }
        codes
    }
}

/// The planes of a column whose codes have at most 32 bits.
pub(crate) struct ShortCodes<'a> {
    bytes: ArrayVec<StridedPlane<'a>, 4>,
    /// The bits that remain: their plane, their lowest bit there, and how many they are.
    rest: Option<(StridedPlane<'a>, u32, u32)>,
}

impl ShortCodes<'_> {
    /// The codes of a block that the table has.
    #[inline(always)]
    pub fn of(&self, block: u32) -> [u32; BLOCK] {
        self.lanes(block, 0)
    }

    /// The code of one of its rows.
    #[inline(always)]
    pub fn at(&self, block: u32, row: usize) -> u32 {
        self.lanes::<1>(block, row)[0]
    }

    #[inline(always)]
    fn lanes<const N: usize>(&self, block: u32, first: usize) -> [u32; N] {
        let mut codes = [0; N];
        for plane in &self.bytes {
            for (code, &byte) in codes.iter_mut().zip(&plane.of(block)[first..][..N]) {
                *code = *code << 8 | u32::from(byte);
            }
        }
        if let Some((plane, shift, bits)) = self.rest {
            for (code, &byte) in codes.iter_mut().zip(&plane.of(block)[first..][..N]) {
                *code = *code << bits | u32::from(byte) >> shift & !(u32::MAX << bits);
            }
        }
        codes
    }
}

/// One plane of every block.
#[derive(Clone, Copy)]
pub(crate) struct StridedPlane<'a> {
    all: &'a [Plane],
    stride: usize,
}

impl<'a> StridedPlane<'a> {
    /// That of a block that the table has.
    #[inline(always)]
    pub fn of(&self, block: u32) -> &'a Plane {
        &self.all[block as usize * self.stride]
    }

    /// The same, checked to reach as far as a `block` that the table has.
    #[inline(always)]
    pub fn through(self, block: u32) -> Self {
        Self { all: &self.all[..=block as usize * self.stride], ..self }
    }

    /// Where that of `block` would be.
    #[inline(always)]
    pub fn address(&self, block: u32) -> *const Plane {
        self.all.as_ptr().wrapping_add(block as usize * self.stride)
    }
}
