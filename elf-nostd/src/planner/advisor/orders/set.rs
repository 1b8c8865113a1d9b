//! Sets of kinds and of candidates, as the bits of a word.

use core::marker::PhantomData;

use bytemuck::{Pod, Zeroable};

use crate::bits;

/// A set of places in a list of up to 64 items of type `T`. The type only keeps a set of kinds from
/// being taken for a set of candidates, or either for a set of columns, which is a plain `u64`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct SetOf<T> {
    /// Bit `i` is set if the item at place `i` is a member.
    word: u64,
    item: PhantomData<T>,
}

impl<T: Copy> SetOf<T> {
    pub const EMPTY: Self = Self::from_word(0);

    const fn from_word(word: u64) -> Self {
        Self { word, item: PhantomData }
    }

    /// The set of just `member`.
    pub fn only(member: usize) -> Self {
        debug_assert!(member < u64::BITS as usize);
        Self::from_word(1 << member)
    }

    pub fn len(self) -> usize {
        self.word.count_ones() as usize
    }

    pub fn contains(self, member: usize) -> bool {
        Self::only(member).is_subset(self)
    }

    pub fn is_subset(self, other: Self) -> bool {
        self.word & !other.word == 0
    }

    /// The members, lowest first.
    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        bits::ones(self.word)
    }

    pub fn union(self, other: Self) -> Self {
        Self::from_word(self.word | other.word)
    }

    pub fn with(self, member: usize) -> Self {
        self.union(Self::only(member))
    }

    pub fn without(self, member: usize) -> Self {
        Self::from_word(self.word & !Self::only(member).word)
    }
}

// A derived implementation would ask for the items to be comparable too.
impl<T> PartialEq for SetOf<T> {
    fn eq(&self, other: &Self) -> bool {
        self.word == other.word
    }
}

impl<T: Copy> FromIterator<usize> for SetOf<T> {
    fn from_iter<I: IntoIterator<Item = usize>>(members: I) -> Self {
        members.into_iter().fold(Self::EMPTY, Self::with)
    }
}
