//! One [exact sum](crate::search::sum) for each group.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use crate::index::fallible::filled;
use crate::search::group::limbs::Limbs;
use crate::search::sum::{self, Beyond, SumFormat};
use crate::{Error, Sum};

pub(super) struct SumColumn<A: Allocator> {
    /// The column that is added up, for an error.
    column: usize,
    pub format: SumFormat,
    /// The words of each sum in turn.
    words: Vec<u64, A>,
    beyond: Vec<Beyond, A>,
}

impl<A: Allocator + Clone> SumColumn<A> {
    /// This many `groups` of zeros.
    pub fn new(
        column: usize,
        format: SumFormat,
        groups: usize,
        allocator: &A,
    ) -> Result<Self, Error> {
        let words = filled(groups.saturating_mul(format.words()), 0, allocator)?;
        Ok(Self { column, format, words, beyond: filled(groups, Beyond::default(), allocator)? })
    }

    /// Makes the sum of `group`, which is 0 so far, that of the `limbs` at the front of `lanes`.
    #[inline]
    pub fn set(&mut self, group: usize, limbs: &Limbs, lanes: &[u64]) {
        self.beyond[group] = limbs.carry(lanes, self.format, self.words_mut(group));
    }

    /// Adds to `group` the sum of `other_group` in `other`, whose format lies within this one.
    pub fn add(&mut self, group: usize, other: &Self, other_group: usize) {
        let shift = (other.format.unit - self.format.unit) as u32;
        let terms = other.words(other_group);
        for (index, &word) in terms.iter().enumerate() {
            // Only the highest word has a sign.
            let term = if index + 1 == terms.len() { (word as i64).into() } else { word.into() };
            sum::add(self.words_mut(group), term, shift + 64 * index as u32);
        }
        self.beyond[group] |= other.beyond[other_group];
    }

    #[inline]
    pub fn get(&self, group: usize) -> Result<Sum, Error> {
        self.format.value(self.words(group), self.beyond[group], self.column)
    }

    /// Refuses a sum of integers that does not fit an `i128`.
    pub fn check(&self) -> Result<(), Error> {
        let groups = if self.format.can_overflow() { self.beyond.len() } else { 0 };
        (0..groups).try_for_each(|group| self.get(group).map(drop))
    }

    #[inline]
    fn words(&self, group: usize) -> &[u64] {
        &self.words[group * self.format.words()..][..self.format.words()]
    }

    #[inline]
    fn words_mut(&mut self, group: usize) -> &mut [u64] {
        &mut self.words[group * self.format.words()..][..self.format.words()]
    }
}
