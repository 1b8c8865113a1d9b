//! Gathering the codes or the ids of a batch's rows, for an answer that needs values.
//!
//! ```text
//! for each slot with rows:
//!     for each row in its mask:
//!         append the row's code, put together from its pieces, to the chunk
//!     if the chunk has no room for another block:
//!         hand it to the caller
//! ```
//!
//! Unless a block has very few rows, it is faster to put all its 64 codes together with vectors,
//! and then to pack those of the mask. Codes of up to 32 bits, which are called *short*, stay in
//! lanes of that width, so that a vector holds twice as many.
//!
//! A kernel that can pack bytes does that first, plane by plane, unless the blocks are nearly full.
//! It then puts only the wanted codes together, and takes no branch on how many rows a block has.

use core::ops::ControlFlow;

use arrayvec::ArrayVec;
use bytemuck::cast_mut;

use super::lookup::find_positions;
use crate::bits;
use crate::image::{BLOCK, Codec, Image, Lookups, Planes};
use crate::kernel::vector::{Task, Vector};
use crate::kernel::{Batch, Prefetch};

/// The most rows that are decoded at a time: enough to spread the cost of choosing a loop for their
/// type, and few enough for a small stack.
pub(crate) const CHUNK: usize = 5 * BLOCK;

/// Up to this many rows of a block are read one by one.
const FEW_ROWS: u32 = 3;

/// With more bytes than this to a block, it is faster to put whole codes together first.
const MAX_PACKED_BYTES: u32 = 96;

/// The codes or the ids of some rows.
#[repr(C)]
#[cfg_attr(target_pointer_width = "64", repr(align(64)))]
pub(crate) struct Chunk {
    /// The numbers, if `is_short`.
    short: [u32; CHUNK],
    /// The numbers otherwise.
    words: [u64; CHUNK],
    /// Whether they are ids, or codes of at most 32 bits.
    is_short: bool,
    /// How many there are.
    len: usize,
}

impl Chunk {
    #[inline(always)]
    pub fn new() -> Self {
        Self { short: [0; _], words: [0; _], is_short: false, len: 0 }
    }

    /// The numbers, if they are short.
    #[inline(always)]
    pub fn short(&self) -> Option<&[u32]> {
        self.is_short.then(|| &self.short[..self.len])
    }

    /// The numbers in 64 bits, which the caller may decode in place.
    #[inline(always)]
    pub fn words(&mut self) -> &mut [u64] {
        let words = &mut self.words[..self.len];
        if self.is_short {
            words.iter_mut().zip(&self.short).for_each(|(word, &code)| *word = code.into());
        }
        words
    }

    /// Writes the numbers to the front of `out`, as far as it goes.
    #[inline(always)]
    pub fn copy_to(&self, out: &mut [u64]) {
        if self.is_short {
            for (word, &code) in out.iter_mut().zip(&self.short) {
                *word = code.into();
            }
        } else {
            for (word, &code) in out.iter_mut().zip(&self.words) {
                *word = code;
            }
        }
    }

    /// Takes the short codes of the next `blocks`, until it is full or has `limit`, and returns how many.
    #[inline(always)]
    fn pack_bytes(
        &mut self,
        vector: impl Vector,
        planes: &Planes<'_>,
        codec: &Codec,
        blocks: &mut (impl Iterator<Item = (u32, u64)> + Clone),
        limit: usize,
    ) -> usize {
        let packed: &mut [[u8; CHUNK]; 8] = cast_mut(&mut self.words);
        let first_blocks = blocks.clone();
        let mut len = 0;
        // A code without bits has no piece, but its rows must be counted all the same.
        for (number, bytes) in (0..codec.bits().div_ceil(8).max(1)).zip(&mut *packed) {
            let plane = (codec.bits() > 0).then(|| planes.across(codec.piece(number).plane));
            let mut rest = first_blocks.clone();
            len = 0;
            while len < limit
                && let Some(out) = bytes[len..].first_chunk_mut()
                && let Some((block, rows)) = rest.next()
            {
                if let Some(plane) = plane {
                    *out = vector.compress_bytes(plane.of(block), rows);
                }
                len += rows.count_ones() as usize;
            }
            *blocks = rest;
        }
        // Whole blocks are put together, so that the loops have no remainder.
        let codes = &mut self.short.as_chunks_mut::<BLOCK>().0[..len.div_ceil(BLOCK)];
        for (block, codes) in codes.iter_mut().enumerate() {
            let mut joined = [0; BLOCK];
            for (piece, bytes) in codec.pieces().zip(&*packed) {
                for (code, &byte) in joined.iter_mut().zip(&bytes.as_chunks::<BLOCK>().0[block]) {
                    *code |= u32::from(byte & piece.mask) >> piece.plane_shift << piece.code_shift;
                }
            }
            *codes = joined;
        }
        len
    }

    /// Turns its ids into their codes in the column of `codec`.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    #[cfg_attr(not(target_pointer_width = "64"), inline(never))]
    fn look_up(&mut self, lookups: &Lookups<'_>, prefetch: Prefetch, codec: &Codec) {
        let positions = &mut self.short[..self.len];
        let codes = &mut self.words[..self.len];
        codes.fill(0);
        if let Some(main) = lookups.main() {
            let planes = codec.pieces().map(|piece| main.planes.across(piece.plane));
            let planes: ArrayVec<_, 8> = planes.collect();
            find_positions(&main, &lookups.map, prefetch, &planes, positions);
            // A loop that only loads has the most misses under way, and the other takes vectors.
            let mut bytes = [0; CHUNK];
            for (piece, plane) in codec.pieces().zip(&planes) {
                for (byte, &position) in bytes.iter_mut().zip(&*positions) {
                    *byte = plane.byte_at(position);
                }
                for (code, &byte) in codes.iter_mut().zip(&bytes) {
                    *code |= piece.in_code(byte);
                }
            }
        }
        self.is_short = codec.bits() <= u32::BITS;
        for (short, &code) in self.short.iter_mut().zip(&*codes) {
            *short = code as u32;
        }
    }
}

/// What to gather from a batch. [`Routines::gather`](crate::kernel::Routines::gather) does it.
pub(crate) struct Gather<'a> {
    pub image: &'a Image<'a>,
    /// The column whose codes are wanted, or `None` for the ids.
    pub codec: Option<&'a Codec>,
    /// Where that column is, if `image` lacks it, and how to fetch ahead there.
    pub lookups: Option<(&'a Lookups<'a>, Prefetch)>,
    /// The rows, which stay in the batch.
    pub batch: &'a Batch,
    /// No more than this many rows are gathered.
    pub limit: usize,
    /// The buffer that is filled and handed over, again and again.
    pub chunk: &'a mut Chunk,
}

impl Gather<'_> {
    /// The task that hands each chunk to `take`, until that breaks.
    #[inline(always)]
    pub(in crate::kernel) fn into_task(
        self,
        take: impl FnMut(&mut Chunk) -> ControlFlow<()>,
    ) -> impl Task<Output = ()> {
        GatherTask { gather: self, take }
    }
}

struct GatherTask<'a, F> {
    gather: Gather<'a>,
    take: F,
}

impl<F: FnMut(&mut Chunk) -> ControlFlow<()>> Task for GatherTask<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run(self, vector: impl Vector) {
        let Self { gather, mut take } = self;
        let Gather { image, codec, lookups, batch, mut limit, chunk } = gather;
        // A look-up starts from the ids.
        let looked_up = lookups.zip(codec);
        let codec = codec.filter(|_| lookups.is_none());
        let planes = &image.planes;
        let mut blocks = batch.iter();
        let by_bytes = codec.filter(|codec| packs_bytes(vector, codec, batch));
        let short =
            codec.filter(|_| by_bytes.is_none()).and_then(|codec| planes.short_codes(codec));
        loop {
            chunk.is_short = codec.is_none_or(|codec| codec.bits() <= u32::BITS);
            let mut len = 0;
            if let Some(codec) = by_bytes {
                len = chunk.pack_bytes(vector, planes, codec, &mut blocks, limit);
            }
            while by_bytes.is_none()
                && len < limit
                && let Some(out) = chunk.short[len..].first_chunk_mut::<BLOCK>()
                && let Some((block, rows)) = blocks.next()
            {
                match (codec, &short) {
                    (None, _) => pack(vector, &image.ids[block as usize], rows, out),
                    (_, Some(short)) if rows == u64::MAX => *out = short.of(block),
                    (_, Some(short)) if rows.count_ones() > FEW_ROWS => {
                        pack(vector, &short.of(block), rows, out);
                    }
                    (_, Some(short)) => {
                        for (code, row) in out.iter_mut().zip(bits::ones(rows)) {
                            *code = short.at(block, row);
                        }
                    }
                    (Some(codec), None) => {
                        gather_words(image, codec, block, rows, &mut chunk.words[len..]);
                    }
                }
                len += rows.count_ones() as usize;
            }
            chunk.len = len.min(limit);
            limit -= chunk.len;
            if let Some(((lookups, prefetch), codec)) = looked_up {
                chunk.look_up(lookups, prefetch, codec);
            }
            if len == 0 || take(chunk).is_break() {
                return;
            }
        }
    }
}

/// Whether the codes of `batch` are best packed as bytes. Its second block stands for all, since that
/// is the first that a run can fill.
#[inline(always)]
fn packs_bytes<V: Vector>(_: V, codec: &Codec, batch: &Batch) -> bool {
    let rows = || batch.iter().nth(1).map_or(0, |(_, rows)| rows.count_ones());
    V::HAS_QUICK_COMPRESS
        && codec.bits() <= u32::BITS
        && rows() * codec.bits().div_ceil(8) <= MAX_PACKED_BYTES
}

/// Writes the `numbers` of `rows` to the front of `out`.
#[inline(always)]
fn pack(vector: impl Vector, numbers: &[u32; BLOCK], rows: u64, out: &mut [u32; BLOCK]) {
    let lines = numbers.as_chunks().0;
    vector.compress([&lines[0], &lines[1], &lines[2], &lines[3]], rows, out);
}

/// Writes the codes of the `rows` of `block` to the front of `out`, whatever their width.
#[inline(always)]
fn gather_words(image: &Image<'_>, codec: &Codec, block: u32, rows: u64, out: &mut [u64]) {
    // These are `for` loops because `for_each` is not always inlined, and would then be compiled
    // without the kernel's instruction set.
    let targets = out.iter_mut().zip(bits::ones(rows));
    if rows.count_ones() <= FEW_ROWS {
        let first = block * BLOCK as u32;
        for (code, row) in targets {
            *code = image.planes.code(codec, first + row as u32);
        }
    } else {
        let codes = image.planes.codes(codec, block);
        for (code, row) in targets {
            *code = codes[row];
        }
    }
}

/// Prefetches every piece of the codes of the rows of `batch`.
pub(crate) fn prefetch_codes(image: &Image<'_>, codec: &Codec, prefetch: Prefetch, batch: &Batch) {
    for plane in codec.pieces().map(|piece| image.planes.across(piece.plane)) {
        prefetch.near().groups(batch.iter().map(|(block, _)| [plane.address(block)]));
    }
}
