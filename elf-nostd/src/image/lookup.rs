//! Finding a row of an image by its id.
//!
//! An image has the id at each position. A *map* of its positions is the inverse, in one of two
//! forms:
//!
//! - *direct*: an entry for each id up to the last, with [`ABSENT`] where there is no such row;
//! - *sorted*: the positions by rising id, for bisection. It is for ids that have more gaps than
//!   rows, so that no map is more than twice as long as its image has rows.
//!
//! With the map of a table's image of all columns, an order can *look up* a column that it lacks.

use super::Image;

/// In a direct map, the entry of an id without a row. No image has so many rows.
pub(crate) const ABSENT: u32 = u32::MAX;

/// The position of each row of one image, by its id. It may be damaged.
#[derive(Clone, Copy, Default)]
pub(crate) struct PositionMap<'a> {
    pub entries: &'a [u32],
    pub is_direct: bool,
}

impl PositionMap<'_> {
    /// The position of the row with `id` in `image`, if it has one.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    #[inline(always)]
    pub fn find(&self, image: &Image<'_>, id: u32) -> Option<u32> {
        let position = if self.is_direct { self.direct(id) } else { self.bisect(image, id) };
        (position < image.rows).then_some(position)
    }

    /// Turns each of `ids`, which `image` has, into its position there. Even with a damaged map,
    /// that is a position of the image.
    #[inline]
    pub fn translate(&self, image: &Image<'_>, ids: &mut [u32]) {
        let last = image.rows.saturating_sub(1);
        // Each load is likely to miss the cache. A loop that does nothing else has the most of them
        // under way at once.
        if self.is_direct {
            ids.iter_mut().for_each(|id| *id = self.direct(*id).min(last));
        } else {
            ids.iter_mut().for_each(|id| *id = self.bisect(image, *id).min(last));
        }
    }

    #[inline(always)]
    fn direct(&self, id: u32) -> u32 {
        self.entries.get(id as usize).copied().unwrap_or(ABSENT)
    }

    fn bisect(&self, image: &Image<'_>, id: u32) -> u32 {
        let ids = image.ids.as_flattened();
        let id_at = |&position: &u32| ids.get(position as usize).copied();
        let rank = self.entries.binary_search_by_key(&Some(id), id_at);
        rank.map_or(ABSENT, |rank| self.entries[rank])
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
