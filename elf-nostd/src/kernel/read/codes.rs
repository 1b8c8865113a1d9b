//! Gathering the codes or the ids of a batch's rows. All of it is inlined, to be compiled for the
//! caller's instruction set.

use crate::bits;
use crate::image::{BLOCK, Codec, Image};
use crate::kernel::vector::{Task, Vector};
use crate::kernel::{Batch, Prefetch};

/// The rows that are decoded at a time: enough to spread the choice of a loop, and few enough for
/// a small stack.
pub(crate) const CHUNK: usize = 256;

/// A word for each row of a chunk, with room to finish a block.
pub(crate) type Chunk = [u64; CHUNK + BLOCK];

/// Up to this many rows of a block are read one by one.
const FEW_ROWS: u32 = 3;

/// Writes the codes of the first rows of `batch`, or without a `codec` their ids. Gives how many,
/// which is `limit` if it has them; that is at most [`CHUNK`].
pub(crate) struct Gather<'a> {
    pub image: &'a Image<'a>,
    pub codec: Option<&'a Codec>,
    pub batch: &'a Batch,
    pub limit: usize,
    pub out: &'a mut Chunk,
}

impl Task for Gather<'_> {
    type Output = usize;

    #[inline(always)]
    fn run(self, vector: impl Vector) -> usize {
        let Self { image, codec, batch, limit, out } = self;
        let mut len = 0;
        for (block, rows) in batch.iter() {
            let Some(out) = out[len..].first_chunk_mut::<BLOCK>().filter(|_| len < limit) else {
                break;
            };
            match codec {
                None => widen(vector, &image.ids[block as usize], rows, out),
                Some(codec) if rows.count_ones() <= FEW_ROWS => {
                    for (code, row) in out.iter_mut().zip(bits::ones(rows)) {
                        *code = image.planes.code(codec, block * BLOCK as u32 + row as u32);
                    }
                }
                Some(codec) if codec.bits() <= 32 => {
                    widen(vector, &image.planes.short_codes(codec, block), rows, out);
                }
                Some(codec) => {
                    let codes = image.planes.codes(codec, block);
                    out.iter_mut().zip(bits::ones(rows)).for_each(|(code, row)| *code = codes[row]);
                }
            }
            len += rows.count_ones() as usize;
        }
        len.min(limit)
    }
}

/// Writes the `numbers` of `rows` to the front of `out`.
#[inline(always)]
fn widen(vector: impl Vector, numbers: &[u32; BLOCK], rows: u64, out: &mut [u64; BLOCK]) {
    let mut packed = [0; BLOCK];
    let numbers = if rows == u64::MAX {
        numbers
    } else {
        let lines = numbers.as_chunks().0;
        vector.compress([&lines[0], &lines[1], &lines[2], &lines[3]], rows, &mut packed);
        &packed
    };
    for (out, &number) in out.iter_mut().zip(numbers) {
        *out = number.into();
    }
}

/// Starts loading the codes of the rows of `batch`.
pub(crate) fn fetch_codes(image: &Image<'_>, codec: &Codec, prefetch: Prefetch, batch: &Batch) {
    for plane in codec.pieces().map(|piece| image.planes.across(piece.plane)) {
        prefetch.near().groups(batch.iter().map(|(block, _)| [plane.address(block)]));
    }
}
