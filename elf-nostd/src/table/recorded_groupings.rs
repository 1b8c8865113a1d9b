//! The groupings that one recorded query was asked for, in a fixed amount of memory.

use arrayvec::ArrayVec;

use crate::{Answer, By, Measure};

/// A query has room for this many groupings, with this many keys and measures between them. One
/// that does not fit goes unrecorded.
const MAX_GROUPINGS: usize = 8;
const MAX_KEYS: usize = 10;
const MAX_MEASURES: usize = 16;

#[derive(Clone, Default)]
pub(super) struct RecordedGroupings {
    keys: ArrayVec<By, MAX_KEYS>,
    measures: ArrayVec<Measure, MAX_MEASURES>,
    /// For each grouping, how many keys and how many measures it has.
    lengths: ArrayVec<[u8; 2], MAX_GROUPINGS>,
}

impl RecordedGroupings {
    pub fn is_empty(&self) -> bool {
        self.lengths.is_empty()
    }

    pub fn clear(&mut self) {
        self.keys.clear();
        self.measures.clear();
        self.lengths.clear();
    }

    /// Adds a grouping, if there is room and it is new.
    pub fn add(&mut self, by: &[By], measures: &[Measure]) {
        let fits = !self.lengths.is_full()
            && by.len() <= self.keys.remaining_capacity()
            && measures.len() <= self.measures.remaining_capacity();
        if fits && !self.answers().any(|answer| answer == Answer::Groups(by, measures)) {
            self.keys.extend(by.iter().copied());
            self.measures.extend(measures.iter().copied());
            self.lengths.push([by.len() as u8, measures.len() as u8]);
        }
    }

    pub fn answers(&self) -> impl Iterator<Item = Answer<'_>> + Clone {
        let mut keys = &self.keys[..];
        let mut measures = &self.measures[..];
        self.lengths.iter().map(move |&[key_count, measure_count]| {
            let by = keys.split_off(..key_count.into()).unwrap_or_default();
            Answer::Groups(by, measures.split_off(..measure_count.into()).unwrap_or_default())
        })
    }
}
