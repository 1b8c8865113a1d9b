//! An index that owns its image, in any allocator.

use core::fmt;

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;

use super::Index;
use crate::build::{Builder, Draft, Room};
use crate::image::Outline;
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
    /// It takes memory as it learns what the codes need: beside the image, about the scratch of
    /// [`Index::close_sizes`] at most. That is 8 bytes a row for each word that a row's 32-bit id
    /// and its codes fill, and 8 more to work in, or 20 if there are strings.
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
        // This refuses a table that is too large for the address space.
        builder.sizes()?;
        let mut take = |words| zeroed(words, allocator.clone());
        let (mut work, mut draft) = (take(builder.work_words() as usize)?, Draft::new(&builder));
        let (mut dictionaries, mut lists) = (take(0)?, take(0)?);
        draft.encode(&builder, &mut work, &mut dictionaries, &mut take)?;
        draft.grow(&mut work, &mut lists)?;
        drop(work);

        let mut words = take(draft.outline.words() as usize + LINE_WORDS - 1)?;
        let start = first_line(&words);
        let image = &mut words[start..];
        for (at, part) in
            [(Outline::DICTIONARIES, dictionaries), (draft.outline.lists_start() as usize, lists)]
        {
            image[at..][..part.len()].copy_from_slice(&part);
        }
        draft.finish(image)?;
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

impl<A: Allocator> Room for Vec<u64, A> {
    fn first(&mut self, words: usize) -> Result<&mut [u64], Error> {
        if words > self.capacity() {
            // Doubling would reserve too much of what may be the largest part of an image.
            let words = words.saturating_add(words / 4 + 64);
            self.try_reserve_exact(words - self.len()).or(Err(Error::OutOfMemory { words }))?;
        }
        self.resize(words.max(self.len()), 0);
        Ok(&mut self[..words])
    }
}

fn first_line(words: &[u64]) -> usize {
    (words.as_ptr().addr() / 8).wrapping_neg() % LINE_WORDS
}

impl<A: Allocator> fmt::Debug for OwnedIndex<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OwnedIndex").field(&self.index()).finish()
    }
}
