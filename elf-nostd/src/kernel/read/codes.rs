//! Gathering the codes or the ids of a batch's rows. All of it is inlined, to be compiled for the
//! caller's instruction set.

use crate::bits;
use crate::image::{BLOCK, Codec, Image};
use crate::kernel::vector::{Task, Vector};
use crate::kernel::{Batch, Prefetch};

/// The most rows that are decoded at a time: enough to spread the choice of a loop, and few enough
/// for a small stack.
pub(crate) const CHUNK: usize = 5 * BLOCK;

/// Up to this many rows of a block are read one by one.
const FEW_ROWS: u32 = 3;

/// The codes or the ids of some rows. Those of up to 32 bits stay in lanes of that width.
#[repr(C, align(32))]
pub(crate) struct Chunk {
    short: [u32; CHUNK],
    long: [u64; CHUNK],
    is_short: bool,
    len: usize,
}

impl Chunk {
    #[inline(always)]
    pub fn new() -> Self {
        Self { short: [0; _], long: [0; _], is_short: false, len: 0 }
    }

    #[inline(always)]
    pub fn short(&self) -> Option<&[u32]> {
        self.is_short.then(|| &self.short[..self.len])
    }

    /// The same as words, which may be decoded in place.
    #[inline(always)]
    pub fn words(&mut self) -> &mut [u64] {
        let words = &mut self.long[..self.len];
        if self.is_short {
            words.iter_mut().zip(&self.short).for_each(|(word, &code)| *word = code.into());
        }
        words
    }
}

/// The codes of the first `limit` rows of `batch`, or without a `codec` their ids.
pub(crate) struct Gather<'a> {
    pub image: &'a Image<'a>,
    pub codec: Option<&'a Codec>,
    pub batch: &'a Batch,
    pub limit: usize,
    pub chunk: &'a mut Chunk,
}

/// The task of [`Gather::each`].
pub(in crate::kernel) struct Each<'a, F>(pub Gather<'a>, pub F);

impl<F: FnMut(&mut Chunk) -> bool> Task for Each<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run(self, vector: impl Vector) {
        let Self(Gather { image, codec, batch, mut limit, chunk }, mut take) = self;
        let (planes, mut blocks) = (&image.planes, batch.iter());
        let short = codec.and_then(|codec| planes.short_codes(codec));
        chunk.is_short = codec.is_none() || short.is_some();
        loop {
            let mut len = 0;
            while len < limit
                && let Some(out) = chunk.short[len..].first_chunk_mut::<BLOCK>()
                && let Some((block, rows)) = blocks.next()
            {
                match (codec, &short) {
                    (None, _) => select(vector, &image.ids[block as usize], rows, out),
                    (_, Some(short)) if rows == u64::MAX => *out = short.of(block),
                    (_, Some(short)) if rows.count_ones() > FEW_ROWS => {
                        select(vector, &short.of(block), rows, out);
                    }
                    (_, Some(short)) => {
                        for (code, row) in out.iter_mut().zip(bits::ones(rows)) {
                            *code = short.at(block, row);
                        }
                    }
                    (Some(codec), None) => long(image, codec, block, rows, &mut chunk.long[len..]),
                }
                len += rows.count_ones() as usize;
            }
            chunk.len = len.min(limit);
            limit -= chunk.len;
            if len == 0 || !take(chunk) {
                return;
            }
        }
    }
}

/// Writes the `numbers` of `rows` to the front of `out`.
#[inline(always)]
fn select(vector: impl Vector, numbers: &[u32; BLOCK], rows: u64, out: &mut [u32; BLOCK]) {
    let lines = numbers.as_chunks().0;
    vector.compress([&lines[0], &lines[1], &lines[2], &lines[3]], rows, out);
}

/// Writes the codes of `rows` to the front of `out`, whatever their width.
#[inline(always)]
fn long(image: &Image<'_>, codec: &Codec, block: u32, rows: u64, out: &mut [u64]) {
    let places = out.iter_mut().zip(bits::ones(rows));
    if rows.count_ones() <= FEW_ROWS {
        let first = block * BLOCK as u32;
        places.for_each(|(code, row)| *code = image.planes.code(codec, first + row as u32));
    } else {
        let codes = image.planes.codes(codec, block);
        places.for_each(|(code, row)| *code = codes[row]);
    }
}

/// Starts loading the codes of the rows of `batch`.
pub(crate) fn fetch_codes(image: &Image<'_>, codec: &Codec, prefetch: Prefetch, batch: &Batch) {
    for plane in codec.pieces().map(|piece| image.planes.across(piece.plane)) {
        prefetch.near().groups(batch.iter().map(|(block, _)| [plane.address(block)]));
    }
}
