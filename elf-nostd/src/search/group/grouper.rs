//! The loop of a grouping: from the rows of a window to the records of their groups.

use super::chunks::{BlockRows, ChunkRows, Loader, for_each_chunk};
use super::keys::Keys;
use super::records::{ChunkBuffers, Records};
use super::targets::Targets;
use crate::Error;
use crate::growable::Growable;
use crate::search::Window;

/// Adds some rows to the records that the targets have for them.
pub(crate) type AddRows<'f> =
    dyn FnMut(&mut Loader<'_, '_>, &ChunkRows, Targets<'_>, &mut [u64]) + 'f;

/// A grouping of rows of one image.
pub(crate) struct Grouper<'g, 'a> {
    /// Tells where the columns are read.
    pub window: &'g Window<'a>,
    pub keys: &'g Keys<'a>,
    /// The set of the columns that are read for the measures.
    pub measured: u64,
}

impl Grouper<'_, '_> {
    /// Finds the record of each row of `blocks`, and has `add` fill it.
    pub fn run(
        &self,
        blocks: impl Iterator<Item = BlockRows>,
        records: &mut Records,
        memory: &mut dyn Growable,
        add: &mut AddRows<'_>,
    ) -> Result<(), Error> {
        let mut loader = Loader::new(self.window);
        let buffers = &mut ChunkBuffers::new();
        let read = self.keys.read_columns() | self.measured;
        for_each_chunk(self.window, read, blocks, &mut |rows| {
            loader.forget();
            let (targets, words) = loader.with_vectors(
                #[inline(always)]
                |loader| records.find(self.keys, loader, rows, buffers, memory),
            )?;
            add(&mut loader, rows, targets, words);
            Ok(())
        })
    }
}
