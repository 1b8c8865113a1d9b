//! The large pieces of a table, which never change: an image, statistics, a guide or a map.

use allocator_api2::alloc::Allocator;

use super::loan::Loan;
use super::shared::Shared;
use crate::Error;
use crate::image::stored;
use crate::index::aligned::AlignedWords;

/// Words that start with a magic number, a version and their checksum. Statistics were checked in
/// full when they were made or opened.
#[derive(Clone)]
pub(super) enum Part<'a, A: Allocator> {
    /// The table built them, in memory from its allocator.
    Owned(Shared<AlignedWords<A>, A>),
    /// They lie in the bytes that the table was opened from.
    Lent(Loan<'a, A>),
}

impl<A: Allocator + Clone> Part<'_, A> {
    pub fn new(words: AlignedWords<A>, allocator: &A) -> Result<Self, Error> {
        Shared::new(words, allocator).map(Self::Owned)
    }

    #[inline]
    pub fn words(&self) -> &[u64] {
        match self {
            Self::Owned(words) => words,
            Self::Lent(loan) => loan.words(),
        }
    }

    pub fn bytes(&self) -> u64 {
        size_of_val(self.words()) as u64
    }

    /// Checks words that came from outside against their checksum.
    pub fn verify(&self) -> Result<(), Error> {
        match self {
            Self::Owned(_) => Ok(()),
            Self::Lent(_) => stored::verify_checksum(self.words()),
        }
    }
}
