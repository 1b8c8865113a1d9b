//! Splitting a search for several threads.
//!
//! Every part walks the top of the tree. The small subtrees below it are dealt out in turn, and a
//! span that lies in none of them is cut into one slice for each part.

use core::ops::Range;

use crate::Error;
use crate::image::BLOCK;

const MAX_PARTS: u64 = 1 << 16;

/// More subtrees even out the work; fewer leave less of the tree to be walked by every part.
const SUBTREES_PER_PART: u32 = 128;

#[derive(Clone, Copy)]
pub(super) struct Part {
    index: u32,
    count: u32,
    /// A subtree of at most this many rows goes to one part.
    small: u32,
}

/// Checks that a search, if it `is_whole`, has a part `index` of `count`.
pub(crate) fn check_part(is_whole: bool, index: usize, count: usize) -> Result<(), Error> {
    if !is_whole {
        return Err(Error::invalid("a part cannot be split again"));
    }
    Error::limit("parts", count as u64, MAX_PARTS)?;
    if index >= count {
        return Err(Error::invalid("a part's number must be below the number of parts"));
    }
    Ok(())
}

impl Part {
    pub const WHOLE: Self = Self { index: 0, count: 1, small: 0 };

    /// `index` and `count` have passed [`check_part`].
    pub fn new(index: usize, count: usize, rows: u32) -> Self {
        let small = (rows / (count as u32 * SUBTREES_PER_PART)).max(BLOCK as u32);
        Self { index: index as u32, count: count as u32, small }
    }

    #[inline]
    pub fn is_whole(&self) -> bool {
        self.count == 1
    }

    #[inline]
    pub fn is_small(&self, positions: &Range<u32>) -> bool {
        positions.len() <= self.small as usize
    }

    /// Whether the small subtree that the walk meets after `dealt` others is this part's.
    #[inline]
    pub fn owns(&self, dealt: u32) -> bool {
        self.place(dealt / self.count) == dealt % self.count
    }

    /// This part's slice of `positions`, which are not empty. Slices end with blocks.
    pub fn slice(&self, positions: Range<u32>) -> Range<u32> {
        const ROWS: u64 = BLOCK as u64;
        let (start, end) = (u64::from(positions.start), u64::from(positions.end));
        let blocks = end.div_ceil(ROWS) - start / ROWS;
        let cut = |place: u32| {
            let block = start / ROWS + blocks * u64::from(place) / u64::from(self.count);
            (block * ROWS).clamp(start, end) as u32
        };
        let place = self.place(positions.start);
        cut(place)..cut(place + 1)
    }

    /// This part's place in a round. Places rotate irregularly, so that the deal cannot fall in
    /// step with the tree.
    #[inline]
    fn place(&self, round: u32) -> u32 {
        let rotation = round.wrapping_mul(0x9e37_79b9) >> 16;
        (self.index + ((rotation * self.count) >> 16)) % self.count
    }
}
