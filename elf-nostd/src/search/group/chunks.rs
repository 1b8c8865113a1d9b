//! Cutting the matches of a search into chunks, and loading their codes.

use core::mem;

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
use crate::image::BLOCK;
use crate::kernel::{Batch, CHUNK, Chunk};
use crate::search::Window;
use crate::{Error, bits};

/// The number of a block, and the mask of its rows that match. That is not 0.
pub(crate) type BlockRows = (u32, u64);

/// The blocks of an image of this many `rows`, each with all of its own.
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) fn all_rows(rows: u32) -> impl Iterator<Item = BlockRows> {
    let rows_from = move |first: u32| bits::low((rows - first).min(BLOCK as u32));
    (0..).zip((0..rows).step_by(BLOCK).map(rows_from))
}

/// Some rows that are few enough to be gathered at once.
pub(crate) struct ChunkRows {
    pub batch: Batch,
    /// How many there are: at most [`CHUNK`].
    pub len: usize,
}

impl ChunkRows {
    /// The rows at up to 64 `positions`, in that sequence.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn at(positions: &[u32]) -> Self {
        let mut batch = Batch::EMPTY;
        batch.fill_with(positions.iter().copied());
        Self { batch, len: positions.len() }
    }

    /// Writes their positions in the tree order to the front of `out`, and returns those.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    #[inline(always)]
    pub fn positions<'o>(&self, out: &'o mut [u32; CHUNK]) -> &'o mut [u32] {
        let mut len = 0;
        for (block, rows) in self.batch.iter() {
            for (position, row) in out[len..].iter_mut().zip(bits::ones(rows)) {
                *position = block * BLOCK as u32 + row as u32;
                len += 1;
            }
        }
        &mut out[..len]
    }
}

/// Hands the rows of `blocks` to `visit`, a chunk at a time. While it has one, the codes of the
/// next are fetched, in the set of columns `read`.
pub(crate) fn for_each_chunk(
    window: &Window<'_>,
    read: u64,
    mut blocks: impl Iterator<Item = BlockRows>,
    visit: &mut dyn FnMut(&ChunkRows) -> Result<(), Error>,
) -> Result<(), Error> {
    let query = &window.query;
    let lacking = read & query.lookups.lacking;
    // All look-ups start from the same ids, so one of them stands for the rest.
    let prefetched = read & !lacking | lacking & lacking.wrapping_neg();
    let mut current = &mut ChunkRows { batch: Batch::EMPTY, len: 0 };
    let mut next = &mut ChunkRows { batch: Batch::EMPTY, len: 0 };
    loop {
        query.view.routines.run(
            #[inline(always)]
            || next.len = next.batch.fill_with_blocks(&mut blocks, CHUNK),
        );
        for column in bits::ones(prefetched) {
            query.prefetch(column, &next.batch);
        }
        if current.len > 0 {
            visit(current)?;
        }
        if next.len == 0 {
            return Ok(());
        }
        mem::swap(&mut current, &mut next);
    }
}

/// Loads codes, one column of one chunk at a time.
pub(crate) struct Loader<'w, 'a> {
    window: &'w Window<'a>,
    chunk: Chunk,
    /// The column whose codes `chunk` has for the current rows.
    loaded: Option<usize>,
}

impl<'w, 'a> Loader<'w, 'a> {
    #[inline(always)]
    pub fn new(window: &'w Window<'a>) -> Self {
        Self { window, chunk: Chunk::new(), loaded: None }
    }

    /// Turns to other rows.
    pub fn forget(&mut self) {
        self.loaded = None;
    }

    /// Writes the codes that `rows` have in `column` to the front of `out`, and returns those.
    #[inline(always)]
    pub fn load<'o>(
        &mut self,
        rows: &ChunkRows,
        column: usize,
        out: &'o mut [u64; CHUNK],
    ) -> &'o mut [u64] {
        let out = &mut out[..rows.len];
        self.chunk(rows, column).copy_to(out);
        out
    }

    /// The same codes, as they were gathered.
    #[inline(always)]
    pub fn chunk(&mut self, rows: &ChunkRows, column: usize) -> &Chunk {
        if self.loaded != Some(column) {
            self.window.query.gather_once(column, &rows.batch, &mut self.chunk);
            self.loaded = Some(column);
        }
        &self.chunk
    }

    /// Runs `work`, which must be inlined, with the instruction set of the window's kernel.
    #[inline(always)]
    pub fn with_vectors<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.window.query.view.routines.run(
            #[inline(always)]
            || work(self),
        )
    }
}
