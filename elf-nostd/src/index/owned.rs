//! An index that owns its image, in any allocator.

use core::fmt;

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;

use super::Index;
use crate::build::Builder;
use crate::{Column, Error, Shape};

/// The words of a cache line, at which an owned image starts.
const LINE_WORDS: usize = 8;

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
    words: Vec<u64, A>,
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
        let builder = Builder::new(columns, shape)?;
        let sizes = builder.sizes()?;
        let mut draft = zeroed(sizes.image_words, allocator.clone())?;
        let used =
            builder.build(&mut draft, &mut zeroed(sizes.scratch_words, allocator.clone())?)?;
        // The bound may be far above the image, so the image moves to a buffer of its own size.
        let mut words = zeroed(used + LINE_WORDS - 1, allocator)?;
        let start = first_line(&words);
        words[start..][..used].copy_from_slice(&draft[..used]);
        Ok(Self { words })
    }

    /// The index, to search or to store.
    pub fn index(&self) -> Index<'_> {
        Index::open(&self.words[first_line(&self.words)..]).expect("the builder wrote this image")
    }
}

fn zeroed<A: Allocator>(words: usize, allocator: A) -> Result<Vec<u64, A>, Error> {
    let mut buffer = Vec::new_in(allocator);
    buffer.try_reserve_exact(words).or(Err(Error::OutOfMemory { words }))?;
    buffer.resize(words, 0);
    Ok(buffer)
}

fn first_line(words: &[u64]) -> usize {
    (words.as_ptr().addr() / 8).wrapping_neg() % LINE_WORDS
}

impl<A: Allocator> fmt::Debug for OwnedIndex<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OwnedIndex").field(&self.index()).finish()
    }
}
