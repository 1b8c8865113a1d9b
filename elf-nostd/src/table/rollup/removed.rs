//! What deleted rows have taken from the cells of a rollup, which itself never changes.
//!
//! The deleted rows are grouped as all rows were, into lanes of their own. A query subtracts those
//! from the counts and sums of a cell, and compares them with its extremes. Only cells that have
//! lost a row take memory, so a snapshot copies little.

use core::hash::BuildHasher;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::Error;
use crate::index::fallible::reserve;

pub struct Removed<A: Allocator> {
    /// For each cell that has lost a row, its lanes and then its position.
    pub entries: Vec<u64, A>,
    lanes: usize,
    /// The cells of the rollup.
    cells: u32,
    /// The position of each of those cells, and the number of its entry.
    index: HashTable<(u32, u32), A>,
}

fn hash(position: u32) -> u64 {
    FixedState::default().hash_one(position)
}

impl<A: Allocator + Clone> Removed<A> {
    /// With these stored `entries`, for a rollup of this many `cells` and `lanes`.
    pub(super) fn new(
        entries: &[u64],
        cells: u32,
        lanes: usize,
        allocator: &A,
    ) -> Result<Self, Error> {
        let mut removed = Self {
            entries: Vec::new_in(allocator.clone()),
            lanes,
            cells,
            index: HashTable::new_in(allocator.clone()),
        };
        removed.reserve(entries.len() / (lanes + 1))?;
        for entry in entries.chunks(lanes + 1) {
            let Some(&position) = entry.get(lanes).filter(|&&position| position < cells.into())
            else {
                return Err(Error::Damaged {
                    reason: "rows were deleted from no cell of a rollup",
                    word: 0,
                });
            };
            let start = removed.start_of(position as u32);
            removed.entries[start..][..lanes].copy_from_slice(&entry[..lanes]);
        }
        Ok(removed)
    }

    pub fn try_clone(&self) -> Result<Self, Error> {
        Self::new(&self.entries, self.cells, self.lanes, self.entries.allocator())
    }

    /// Makes room for deleting this many more `rows`.
    pub fn reserve(&mut self, rows: usize) -> Result<(), Error> {
        let more = rows.min(self.cells as usize - self.index.len());
        reserve(&mut self.entries, more * (self.lanes + 1))?;
        let reserved = self.index.try_reserve(more, |&(position, _)| hash(position));
        reserved.or(Err(Error::out_of_memory::<(u32, u32)>(more)))
    }

    /// The lanes that the cell at `position` has lost, if any.
    #[inline]
    pub(super) fn get(&self, position: u32) -> Option<&[u64]> {
        Some(&self.entries[self.find(position)?..][..self.lanes])
    }

    #[inline]
    fn find(&self, position: u32) -> Option<usize> {
        let (_, number) = self.index.find(hash(position), |&(own, _)| own == position)?;
        Some(*number as usize * (self.lanes + 1))
    }

    /// The word at which the entry of the cell at `position` starts. If that is new, there must be
    /// [room](Self::reserve) for it.
    pub(super) fn start_of(&mut self, position: u32) -> usize {
        self.find(position).unwrap_or_else(|| {
            let start = self.entries.len();
            debug_assert!(start + self.lanes < self.entries.capacity());
            self.entries.resize(start + self.lanes, 0);
            self.entries.push(position.into());
            let entry = (position, self.index.len() as u32);
            self.index.insert_unique(hash(position), entry, |&(position, _)| hash(position));
            start
        })
    }
}
