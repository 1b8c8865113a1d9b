//! Words from an allocator that start on a cache line, and building an image into them.

use core::ops::{Deref, DerefMut};

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::fallible::{filled, reserve};
use crate::build::{Builder, ImageDraft, Room};
use crate::image::Outline;
use crate::{Column, Error, Shape};

const LINE_WORDS: usize = 8;

pub(crate) struct AlignedWords<A: Allocator>(Vec<u64, A>);

impl<A: Allocator + Clone> AlignedWords<A> {
    pub fn zeroed(words: usize, allocator: &A) -> Result<Self, Error> {
        let mut lines = Self(filled(words.saturating_add(LINE_WORDS - 1), 0, allocator)?);
        lines.truncate(words);
        Ok(lines)
    }

    pub fn build(
        columns: &[Column<'_>],
        shape: Option<&Shape>,
        allocator: &A,
    ) -> Result<Self, Error> {
        let builder = Builder::new(columns, shape)?;
        // This refuses a table that is too large for the address space.
        builder.sizes()?;
        let mut take = |words| filled(words, 0, allocator);
        let (mut work, mut dictionaries) = (take(builder.work_words() as usize)?, take(0)?);
        let mut draft = ImageDraft::new(&builder);
        draft.encode(&builder, &mut work, &mut dictionaries, &mut take)?;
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
        draft.grow(&mut work, &mut lists)?;
        drop(work);
        let mut image = Self::zeroed(draft.outline.words() as usize, allocator)?;
        image[Outline::DICTIONARIES..][..dictionaries.len()].copy_from_slice(dictionaries);
        image[draft.outline.lists_start() as usize..].copy_from_slice(&lists);
        draft.finish(&mut image)?;
        Ok(image)
    }
}

impl<A: Allocator> AlignedWords<A> {
    pub fn truncate(&mut self, words: usize) {
        self.0.truncate(self.start() + words);
    }

    fn start(&self) -> usize {
        (self.0.as_ptr().addr() / 8).wrapping_neg() % LINE_WORDS
    }
}

impl<A: Allocator> Deref for AlignedWords<A> {
    type Target = [u64];

    fn deref(&self) -> &[u64] {
        &self.0[self.start()..]
    }
}

impl<A: Allocator> DerefMut for AlignedWords<A> {
    fn deref_mut(&mut self) -> &mut [u64] {
        let start = self.start();
        &mut self.0[start..]
    }
}

impl<A: Allocator> Room for Vec<u64, A> {
    fn first(&mut self, words: usize) -> Result<&mut [u64], Error> {
        reserve(self, words.saturating_sub(self.len()))?;
        self.resize(words.max(self.len()), 0);
        Ok(&mut self[..words])
    }
}
