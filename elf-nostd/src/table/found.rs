//! The matches of one segment, kept so that they can be gone through again without a search.
//!
//! A page with facets groups the same selection several times. Its search is most of the work, and
//! its outcome is small: a mask for each block that has a match, which is about two bits for each
//! row of the segment.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use crate::index::fallible::reserve;
use crate::search::group::chunks::BlockRows;
use crate::{Error, Window};

pub(super) struct Found<A: Allocator> {
    /// The number of the image whose blocks these are.
    pub image: usize,
    /// The number of matches, and of the blocks that they lie in.
    pub rows: usize,
    pub blocks: usize,
    stretches: Vec<Stretch, A>,
}

/// The blocks `start..end`, which all have the same mask of matches.
#[derive(Clone, Copy)]
struct Stretch {
    start: u32,
    end: u32,
    rows: u64,
}

impl<A: Allocator + Clone> Found<A> {
    /// Runs the search of `window`, which is on `image`.
    pub fn new(image: usize, window: &Window<'_>, allocator: &A) -> Result<Self, Error> {
        let mut found =
            Self { image, rows: 0, blocks: 0, stretches: Vec::new_in(allocator.clone()) };
        window.for_each_batch(
            #[inline(always)]
            |batch| {
                let stretches = &mut found.stretches;
                reserve(stretches, batch.blocks() as usize)?;
                found.blocks += batch.blocks() as usize;
                for (block, rows) in batch.iter() {
                    found.rows += rows.count_ones() as usize;
                    match stretches.last_mut() {
                        Some(last) if (last.end == block) & (last.rows == rows) => last.end += 1,
                        _ => stretches.push(Stretch { start: block, end: block + 1, rows }),
                    }
                }
                Ok(())
            },
        )?;
        Ok(found)
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = BlockRows> {
        let blocks = |&Stretch { start, end, rows }| (start..end).map(move |block| (block, rows));
        self.stretches.iter().flat_map(blocks)
    }
}
