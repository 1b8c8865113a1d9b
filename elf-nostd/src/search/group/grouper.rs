//! The loop of a grouping: from the rows of a window to the records of their groups.

use super::chunks::{BlockRows, ChunkRows, Loader, for_each_chunk};
use super::keys::Keys;
use super::records::Records;
use super::targets::{MAX_RUNS, Targets, find_runs};
use crate::Error;
use crate::growable::Growable;
use crate::kernel::CHUNK;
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
        let mut finder =
            Finder { keys: self.keys, loader: Loader::new(self.window), spare: [0; CHUNK] };
        let read = self.keys.columns() | self.measured;
        for_each_chunk(self.window, read, blocks, &mut |rows| {
            finder.add(rows, records, memory, add)
        })
    }
}

/// What is kept from one chunk to the next.
struct Finder<'g, 'a> {
    keys: &'g Keys<'a>,
    loader: Loader<'g, 'a>,
    spare: [u64; CHUNK],
}

impl Finder<'_, '_> {
    fn add(
        &mut self,
        rows: &ChunkRows,
        records: &mut Records,
        memory: &mut dyn Growable,
        add: &mut AddRows<'_>,
    ) -> Result<(), Error> {
        let Self { keys, loader, spare } = self;
        let mut words = records.reserve(rows.len, memory)?;
        let mut run_ends = [0; MAX_RUNS];
        loader.forget();
        let (count, runs) = loader.with_vectors(
            #[inline(always)]
            |loader| {
                keys.of(loader, rows, words.keys, spare);
                let runs = match words.keys {
                    [only] => find_runs(&mut only[..rows.len], &mut run_ends),
                    _ => 0,
                };
                let count = if runs == 0 { rows.len } else { runs };
                records.find(count, &mut words);
                (count, runs)
            },
        );
        let targets = Targets { starts: &words.keys[0][..count], run_ends: &run_ends[..runs] };
        add(loader, rows, targets, words.records);
        Ok(())
    }
}
