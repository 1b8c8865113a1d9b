//! Finding a row of an image by its id.
//!
//! An image has the id at each position. A *map* of its positions is the inverse, in one of two
//! forms:
//!
//! - *direct*: an entry for each id up to the last, with all bits set where there is no such row;
//! - *sorted*: the positions by rising id, for bisection. It is for ids that have more gaps than
//!   rows, so that no map is more than twice as long as its image has rows.
//!
//! The entries are packed, each in as many bits as the number of rows has.
//!
//! With the map of a table's image of all columns, an order can *look up* a column that it lacks.

use super::Image;
use crate::bisect::bisect;
use crate::bits;

/// The position of each row of one image, by its id. It may be damaged.
#[derive(Clone, Copy, Default)]
pub(crate) struct PositionMap<'a> {
    /// The entries from the lowest bit up, and then at least a word of set bits.
    pub bytes: &'a [u8],
    /// The bits of an entry, at most 32.
    pub width: u32,
    pub is_direct: bool,
}

impl PositionMap<'_> {
    /// The position of the row with `id` in `image`, if it has one.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    #[inline(always)]
    pub fn find(&self, image: &Image<'_>, id: u32) -> Option<u32> {
        Some(self.search(image, id)).filter(|&position| position < image.rows)
    }

    /// The position of the row with `id`, which `image` has. Even with a damaged map, that is a
    /// position of the image.
    #[inline(always)]
    pub fn position(&self, image: &Image<'_>, id: u32) -> u32 {
        self.search(image, id).min(image.rows.saturating_sub(1))
    }

    #[inline(always)]
    fn search(&self, image: &Image<'_>, id: u32) -> u32 {
        if self.is_direct { self.entry(id) } else { self.bisect(image, id) }
    }

    /// The first and the last byte that are read for `id` in a direct map, for a prefetch. They may
    /// lie in two cache lines, or past the end.
    #[inline(always)]
    pub fn addresses(&self, id: u32) -> [*const u8; 2] {
        let first = self.bytes.as_ptr().wrapping_add((self.first_bit(id) / 8) as usize);
        [first, first.wrapping_add(size_of::<u64>() - 1)]
    }

    /// Entry `index`. Past the end it is no position.
    #[inline(always)]
    pub fn entry(&self, index: u32) -> u32 {
        let bit = self.first_bit(index);
        let from_there = usize::try_from(bit / 8).ok().and_then(|byte| self.bytes.get(byte..));
        let word = from_there.and_then(<[u8]>::first_chunk).copied().unwrap_or([u8::MAX; 8]);
        (u64::from_le_bytes(word) >> (bit % 8) & bits::low(self.width)) as u32
    }

    #[inline(always)]
    fn first_bit(&self, index: u32) -> u64 {
        u64::from(index) * u64::from(self.width)
    }

    /// The position of `id` by a sorted map, or else a number that is no position.
    #[inline(never)]
    fn bisect(&self, image: &Image<'_>, id: u32) -> u32 {
        let id_at = |position: u32| image.ids.as_flattened().get(position as usize).copied();
        let rank = bisect(image.rows as usize, |rank| id_at(self.entry(rank as u32)) < Some(id));
        let position = self.entry(rank as u32);
        if id_at(position) == Some(id) { position } else { u32::MAX }
    }
}

/// Where the columns are that the searched image lacks. By default it lacks none.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lookups<'a> {
    /// One bit for each of those columns.
    pub lacking: u64,
    /// The words of the image of all columns. It has the same rows, ids and codes.
    pub main_words: &'a [u64],
    /// The positions in that image.
    pub map: PositionMap<'a>,
}

impl<'a> Lookups<'a> {
    /// Whether `column` must be looked up. It need not exist.
    #[inline(always)]
    pub fn lacks(&self, column: usize) -> bool {
        column < u64::BITS as usize && self.lacking >> column & 1 == 1
    }

    /// The image of all columns. That fails only if its bytes have changed since it was opened.
    #[inline]
    pub fn main(&self) -> Option<Image<'a>> {
        Image::reopen(self.main_words)
    }
}
