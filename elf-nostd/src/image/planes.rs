//! Byte planes: the codes of all rows in tree order, in blocks of 64.
//!
//! A code is cut into [pieces](super::pieces) of eight bits from the top. A plane holds one byte of
//! each row of a block, so one vector compare serves every width, and the first piece decides most
//! rows alone. That is the layout of ByteSlice (Feng, Lo, Kao and Xu, 2015). To read a code:
//!
//! ```text
//! code = 0
//! for each piece of the column:
//!     byte = all[piece.plane × plane_stride + position / 64 × block_stride][position % 64]
//!     code |= (byte & piece.mask) >> piece.plane_shift << piece.code_shift
//! ```
//!
//! [`StridedPlane`] and [`ShortCodes`] do the same, but work out beforehand what does not depend on
//! the block. Every block that is asked for must be one that the image has. Opening has checked
//! that each piece lies within such a block.

use arrayvec::ArrayVec;

use super::{BLOCK, Codec};

/// One byte of each row of a block.
pub(crate) type Plane = [u8; BLOCK];

/// How the planes are arranged in their section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PlaneLayout {
    /// All planes of a block lie together, which suits short spans and many filters.
    ByBlock = 0,
    /// One plane of all blocks lies together, so that a long span reads memory in sequence.
    ByPlane = 1,
}

/// Distances within the section, counted in planes.
pub(crate) struct Strides {
    /// From a plane to the next of its block.
    pub plane: usize,
    /// From a plane to the same one of the next block.
    pub block: usize,
}

impl PlaneLayout {
    /// The layout in which blocks of this many `planes` are written.
    ///
    /// A kernel reads one plane of many blocks at once. At a stride of 8 cache lines those crowd
    /// into a few sets and banks, and at longer ones they spread over many pages.
    pub fn of(planes: usize) -> Self {
        if planes <= 9 && planes != 8 { Self::ByBlock } else { Self::ByPlane }
    }

    /// The strides for this many `blocks`, each with `per_block` planes.
    #[inline(always)]
    pub fn strides(self, blocks: usize, per_block: usize) -> Strides {
        match self {
            Self::ByBlock => Strides { plane: 1, block: per_block },
            Self::ByPlane => Strides { plane: blocks, block: 1 },
        }
    }
}

/// The planes of all blocks.
#[derive(Clone, Copy)]
pub(crate) struct Planes<'a> {
    all: &'a [Plane],
    per_block: u32,
    /// These two are the [`Strides`], in a form that keeps an image small to copy.
    plane_stride: u32,
    block_stride: u32,
}

impl<'a> Planes<'a> {
    #[inline(always)]
    pub fn new(all: &'a [Plane], layout: PlaneLayout, blocks: usize, per_block: u32) -> Self {
        let strides = layout.strides(blocks, per_block as usize);
        Self {
            all,
            per_block,
            plane_stride: strides.plane as u32,
            block_stride: strides.block as u32,
        }
    }

    /// The planes of each block.
    pub fn per_block(&self) -> usize {
        self.per_block as usize
    }

    /// One plane of one block.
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
        let block = position / BLOCK as u32;
        let lane = position as usize % BLOCK;
        let mut code = 0;
        for piece in codec.pieces() {
            code |= piece.in_code(self.of(block, piece.plane)[lane]);
        }
        code
    }

    /// The planes of `codec`, if its codes have at most 32 bits.
    #[inline(always)]
    pub fn short_codes(&self, codec: &Codec) -> Option<ShortCodes<'a>> {
        let bits = codec.bits();
        if bits > u32::BITS {
            return None;
        }
        let mut bytes = ArrayVec::new();
        for k in 0..bits / 8 {
            bytes.push(self.across(codec.piece(k).plane));
        }
        let rest_bits = bits % 8;
        let rest = (rest_bits > 0).then(|| codec.piece(bits / 8));
        let rest = rest.map(|piece| Remainder {
            plane: self.across(piece.plane),
            shift: piece.plane_shift,
            bits: rest_bits,
        });
        Some(ShortCodes { bytes, rest })
    }

    /// The codes of one block.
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

/// The planes of a column whose codes have at most 32 bits. A vector holds twice as many of those
/// as of full words.
pub(crate) struct ShortCodes<'a> {
    /// The whole bytes of a code, from the top.
    bytes: ArrayVec<StridedPlane<'a>, 4>,
    rest: Option<Remainder<'a>>,
}

/// The bits of a code below its whole bytes.
#[derive(Clone, Copy)]
struct Remainder<'a> {
    plane: StridedPlane<'a>,
    /// The lowest of the bits within the plane's bytes.
    shift: u32,
    /// From 1 to 7.
    bits: u32,
}

impl ShortCodes<'_> {
    /// The codes of one block.
    #[inline(always)]
    pub fn of(&self, block: u32) -> [u32; BLOCK] {
        self.lanes(block, 0)
    }

    /// The code of one of its rows.
    #[inline(always)]
    pub fn at(&self, block: u32, row: usize) -> u32 {
        self.lanes::<1>(block, row)[0]
    }

    /// The codes of `N` rows of a block, from row `first` on.
    #[inline(always)]
    fn lanes<const N: usize>(&self, block: u32, first: usize) -> [u32; N] {
        let mut codes = [0; N];
        for plane in &self.bytes {
            for (code, &byte) in codes.iter_mut().zip(&plane.of(block)[first..][..N]) {
                *code = *code << 8 | u32::from(byte);
            }
        }
        if let Some(Remainder { plane, shift, bits }) = self.rest {
            for (code, &byte) in codes.iter_mut().zip(&plane.of(block)[first..][..N]) {
                let remainder = u32::from(byte) >> shift & !(u32::MAX << bits);
                *code = *code << bits | remainder;
            }
        }
        codes
    }
}

/// One plane of every block.
#[derive(Clone, Copy)]
pub(crate) struct StridedPlane<'a> {
    /// The section, from this plane of block 0 on.
    all: &'a [Plane],
    /// The distance from one block's plane to the next block's.
    stride: usize,
}

impl<'a> StridedPlane<'a> {
    /// The plane of one block.
    #[inline(always)]
    pub fn of(&self, block: u32) -> &'a Plane {
        &self.all[block as usize * self.stride]
    }

    /// The byte of the row at `position`.
    #[inline(always)]
    pub fn byte_at(&self, position: u32) -> u8 {
        self.of(position / BLOCK as u32)[position as usize % BLOCK]
    }

    /// The same planes, but only through `block`. Checking that once lets the compiler drop the
    /// bounds checks of a loop.
    #[inline(always)]
    pub fn through(self, block: u32) -> Self {
        Self { all: &self.all[..=block as usize * self.stride], ..self }
    }

    /// Where the plane of `block` would be, for a prefetch. The image need not have that block.
    #[inline(always)]
    pub fn address(&self, block: u32) -> *const Plane {
        self.all.as_ptr().wrapping_add(block as usize * self.stride)
    }
}
