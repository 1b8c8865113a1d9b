//! The top of the tree that was built over the sample.
//!
//! Means cannot say where the few cuts of a coarse level fall, or which values of two columns meet
//! in a node. The work of a search hangs on both, so an estimate walks these entries one by one.
//! They lie in breadth-first sequence: the root, then the entries of each level in tree order.

use core::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::planner::statistics::Statistics;

/// The most entries that are kept. This bounds the time of an estimate.
const MAX_TOP_ENTRIES: usize = 4_096;

/// The most levels that are kept. A walk has 16 bits for an entry, and needs one for each level
/// and one more.
pub const MAX_TOP_LEVELS: usize = 15;

/// With fewer sampled rows in an entry, the sample's cuts say nothing about the table's. An entry
/// that should have this many is missed with a chance of e^-8.
pub const MIN_ENTRY_SAMPLE: f64 = 8.0;

/// One entry of a list of sampled rows.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct TopEntry {
    /// The lowest of the sample's codes in it.
    pub low: u16,
    /// The highest.
    pub high: u16,
    pub sampled_rows: u32,
    /// The place of its first entry on the next level, if that level is kept.
    first_child: u16,
    /// The place after its last.
    end_child: u16,
}

impl TopEntry {
    pub(super) fn new(low: u16, high: u16, sampled_rows: usize) -> Self {
        Self { low, high, sampled_rows: sampled_rows as u32, first_child: 0, end_child: 0 }
    }

    /// The places of its entries on the next level. Even a leaf has those here.
    pub fn children(&self) -> Range<usize> {
        self.first_child.into()..self.end_child.into()
    }
}

/// The levels of the sample's tree that are kept, each of them whole.
#[derive(Clone, Copy)]
pub struct SampleTop<'a> {
    /// The first stands for the root, whose children are the entries of level 0.
    pub entries: &'a [TopEntry],
    pub levels: usize,
    /// The sampled rows for each row of the table.
    pub rate: f64,
}

impl SampleTop<'_> {
    pub const NONE: Self = Self { entries: &[], levels: 0, rate: 0.0 };

    /// The entries that there is room for. A small sample is for a small machine.
    pub fn capacity(statistics: &Statistics<'_>) -> usize {
        MAX_TOP_ENTRIES.min(statistics.sample_rows())
    }
}

/// Takes the entries of one level after another, and keeps the levels that fit.
pub(super) struct TopWriter<'a> {
    entries: &'a mut [TopEntry],
    /// The entries that were pushed, counting the root and those that did not fit.
    len: usize,
    /// The place of the entry whose children are being pushed.
    parent: usize,
    /// The place of that entry's first child.
    first_child: usize,
    /// The levels that fit.
    levels: usize,
}

impl<'a> TopWriter<'a> {
    pub fn new(entries: &'a mut [TopEntry]) -> Self {
        Self { entries, len: 1, parent: 0, first_child: 1, levels: 0 }
    }

    /// Adds the next entry of the current list.
    pub fn push(&mut self, entry: TopEntry) {
        if let Some(slot) = self.entries.get_mut(self.len) {
            *slot = entry;
        }
        self.len += 1;
    }

    /// Ends the current list. The next one belongs to the next entry in breadth-first sequence.
    pub fn end_list(&mut self) {
        if self.fits() {
            self.entries[self.parent].first_child = self.first_child as u16;
            self.entries[self.parent].end_child = self.len as u16;
        }
        self.parent += 1;
        self.first_child = self.len;
    }

    /// Ends a level, all of whose lists have ended.
    pub fn end_level(&mut self) {
        if self.fits() && self.levels < MAX_TOP_LEVELS {
            self.levels += 1;
        }
    }

    pub fn finish(self, rate: f64) -> SampleTop<'a> {
        SampleTop { entries: self.entries, levels: self.levels, rate }
    }

    fn fits(&self) -> bool {
        self.len <= self.entries.len()
    }
}
