//! Splitting a search for several threads.
//!
//! Every part walks the top of the tree. The small subtrees below it are dealt out in turn, and a
//! span that lies in none of them is cut into one slice for each part.
//!
//! The parts share no state. They agree on who reads a row because each meets the same subtrees and
//! spans in the same sequence, and applies the same rule to them.

use core::ops::Range;

use crate::Error;
use crate::image::BLOCK;

/// With no more parts than this, the product in [`SearchPart::turn`] fits 32 bits.
const MAX_PARTS: u64 = 1 << 16;

/// A subtree is small if the table has this many of its size for each part.
/// More subtrees even out the work; fewer leave less of the tree to be walked by every part.
const SUBTREES_PER_PART: u32 = 128;

/// One of the parts of a search.
#[derive(Clone, Copy)]
pub(super) struct SearchPart {
    /// The number of this part, which is below `count`.
    index: u32,
    /// The number of parts, which is 1 for a search that is not split.
    count: u32,
    /// A subtree of at most this many rows goes to one part.
    small_rows: u32,
}

/// Checks that part `index` of `count` can be taken of a search, which must not be a part itself.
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

impl SearchPart {
    pub const WHOLE: Self = Self { index: 0, count: 1, small_rows: 0 };

    /// Part `index` of `count` on an image of this many `rows`. The two have passed
    /// [`check_part`].
    pub fn new(index: usize, count: usize, rows: u32) -> Self {
        debug_assert!(index < count && count as u64 <= MAX_PARTS);
        let small_rows = (rows / (count as u32 * SUBTREES_PER_PART)).max(BLOCK as u32);
        Self { index: index as u32, count: count as u32, small_rows }
    }

    #[inline]
    pub fn is_whole(&self) -> bool {
        self.count == 1
    }

    /// Whether the subtree with the rows at `positions` goes to one part.
    #[inline]
    pub fn is_small(&self, positions: &Range<u32>) -> bool {
        positions.len() <= self.small_rows as usize
    }

    /// Whether the small subtree that the walk meets as number `dealt` is this part's.
    #[inline]
    pub fn owns(&self, dealt: u32) -> bool {
        let deal = dealt / self.count;
        self.turn(deal) == dealt % self.count
    }

    /// This part's slice of `positions`, which are not empty. Slices end with blocks.
    pub fn slice(&self, positions: Range<u32>) -> Range<u32> {
        const ROWS: u64 = BLOCK as u64;
        debug_assert!(!positions.is_empty());
        let start = u64::from(positions.start);
        let end = u64::from(positions.end);
        let blocks = end.div_ceil(ROWS) - start / ROWS;
        let cut = |slice: u32| {
            let block = start / ROWS + blocks * u64::from(slice) / u64::from(self.count);
            (block * ROWS).clamp(start, end) as u32
        };
        let slice = self.turn(positions.start);
        cut(slice)..cut(slice + 1)
    }

    /// This part's turn, from 0 to `count - 1`, in one `deal` of a subtree or a slice to each part.
    /// The turns rotate by a Fibonacci hash of `deal`, so that they cannot fall in step with a
    /// pattern in the tree.
    #[inline]
    fn turn(&self, deal: u32) -> u32 {
        let hash = deal.wrapping_mul(0x9e37_79b9) >> 16;
        let rotation = (hash * self.count) >> 16;
        (self.index + rotation) % self.count
    }
}
