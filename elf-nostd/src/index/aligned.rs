//! An image in an allocator's memory: words that start on a cache line, and building into them.
//!
//! A build learns the length of its image only at the end. So the dictionaries and the lists are
//! first written to vectors of their own, and copied once the image has been allocated.

use core::ops::{Deref, DerefMut};

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::fallible::{filled, reserve};
use crate::build::{Builder, ImageDraft, number_strings_in_heap};
use crate::growable::Growable;
use crate::image::{LINE_WORDS, Outline};
use crate::{Column, Error, Shape};

/// Words that start on a cache line.
pub(crate) struct AlignedWords<A: Allocator> {
    /// The words, after as many as it takes to reach a line. It never grows, so it never moves.
    padded: Vec<u64, A>,
}

impl<A: Allocator + Clone> AlignedWords<A> {
    pub fn zeroed(words: usize, allocator: &A) -> Result<Self, Error> {
        let padded = filled(words.saturating_add(LINE_WORDS - 1), 0, allocator)?;
        let mut aligned = Self { padded };
        aligned.truncate(words);
        Ok(aligned)
    }

    /// The image of `columns`, in `shape` or else the default one.
    pub fn build(
        columns: &[Column<'_>],
        shape: Option<&Shape>,
        allocator: &A,
    ) -> Result<Self, Error> {
        let builder = Builder::new(columns, shape)?;
        // This refuses a table that is too large for the address space.
        builder.sizes()?;
        let mut take = |words| filled(words, 0, allocator);
        let mut work = take(builder.work_words() as usize)?;
        let mut dictionaries = Vec::new_in(allocator.clone());
        let mut draft = ImageDraft::new(&builder);
        draft.encode(&builder, &mut work, &mut dictionaries, &mut take, &|column, work| {
            number_strings_in_heap(column, work, allocator)
        })?;
        Self::complete(&mut draft, work, &dictionaries, allocator)
    }

    /// The image of a `draft` that has its records, and has written these `dictionaries`.
    pub fn complete(
        draft: &mut ImageDraft<'_, Vec<u64, A>>,
        mut work: Vec<u64, A>,
        dictionaries: &[u64],
        allocator: &A,
    ) -> Result<Self, Error> {
        let mut lists = Vec::new_in(allocator.clone());
        draft.write_lists(&mut work, &mut lists)?;
        // The work space and the image are never held at once, which lowers the peak.
        drop(work);
        let mut image = Self::zeroed(draft.outline.words() as usize, allocator)?;
        image[Outline::DICTIONARIES..][..dictionaries.len()].copy_from_slice(dictionaries);
        image[draft.outline.lists_start() as usize..].copy_from_slice(&lists);
        draft.finish(&mut image)?;
        Ok(image)
    }
}

impl<A: Allocator> AlignedWords<A> {
    /// Keeps the first `words`, and frees nothing.
    pub fn truncate(&mut self, words: usize) {
        self.padded.truncate(self.padding() + words);
    }

    /// The words from the start of the allocation to the next cache line.
    fn padding(&self) -> usize {
        (self.padded.as_ptr().addr() / 8).wrapping_neg() % LINE_WORDS
    }
}

impl<A: Allocator> Deref for AlignedWords<A> {
    type Target = [u64];

    fn deref(&self) -> &[u64] {
        &self.padded[self.padding()..]
    }
}

impl<A: Allocator> DerefMut for AlignedWords<A> {
    fn deref_mut(&mut self) -> &mut [u64] {
        let padding = self.padding();
        &mut self.padded[padding..]
    }
}

impl<A: Allocator> Growable for Vec<u64, A> {
    fn first_words(&mut self, words: usize) -> Result<&mut [u64], Error> {
        if words > self.len() {
            reserve(self, words - self.len())?;
            self.resize(words, 0);
        }
        Ok(&mut self[..words])
    }
}
