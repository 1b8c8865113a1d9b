//! An index that owns its image, in any allocator.

use core::fmt;

use allocator_api2::alloc::{Allocator, Global};

use super::Index;
use super::aligned::AlignedWords;
use crate::{Column, Error, Shape};

/// An index that owns its image. It allocates only while it is built, and reports failure.
///
/// ```
/// use elf_nostd::{Column, OwnedIndex, Predicate};
///
/// let owned = OwnedIndex::build(&[Column::new(&[3, 1, 4, 1, 5])], None)?;
/// let mut scratch = [0; 16];
/// assert_eq!(owned.index().window([Predicate::lt(0, 4)], &mut scratch)?.count(), 3);
/// # Ok::<(), elf_nostd::Error>(())
/// ```
pub struct OwnedIndex<A: Allocator = Global> {
    words: AlignedWords<A>,
}

impl OwnedIndex {
    /// Builds in the global allocator.
    ///
    /// # Errors
    /// As for [`build_in`](Self::build_in).
    pub fn build(columns: &[Column<'_>], shape: Option<&Shape>) -> Result<Self, Error> {
        Self::build_in(columns, shape, Global)
    }
}

impl<A: Allocator> OwnedIndex<A> {
    /// Builds with all memory, scratch included, from `allocator`, and keeps only the image. A
    /// reference to an allocator is an allocator too, and can be cloned.
    ///
    /// It takes memory as it learns what the codes need: beside the image, about the scratch of
    /// [`Index::close_sizes`] at most. That is 8 bytes a row for each word that a row's 32-bit id
    /// and its codes fill, and 8 more to work in, or 20 if there are strings. Before the image is
    /// allocated, a hash table for one column of strings at a time takes up to 7 bytes a row.
    ///
    /// # Errors
    /// As for [`Index::build`], and [`Error::OutOfMemory`], after which all memory is returned.
    pub fn build_in(
        columns: &[Column<'_>],
        shape: Option<&Shape>,
        allocator: A,
    ) -> Result<Self, Error>
    where
        A: Clone,
    {
        AlignedWords::build(columns, shape, &allocator).map(|words| Self { words })
    }

    /// The index, to search or to store.
    pub fn index(&self) -> Index<'_> {
        Index::open(&self.words).expect("the builder wrote this image")
    }
}

impl<A: Allocator> fmt::Debug for OwnedIndex<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OwnedIndex").field(&self.index()).finish()
    }
}
