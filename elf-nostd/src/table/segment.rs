//! A segment: the rows with some neighbouring ids, as one image of all columns and further orders.
//!
//! A row has an *id*, which never changes, and a *position* in the tree order of each image. An
//! image stores the id at each position in 32 bits, as an offset from the segment's first.

use core::ops::Range;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::part::Part;
use super::shared::Shared;
use crate::Error;
use crate::image::{BLOCK, Image};
use crate::index::fallible::filled;
use crate::planner::MAX_ORDERS;
use crate::search::View;

/// Cloning a segment copies no rows, which is what makes a snapshot cheap.
#[derive(Clone)]
pub(super) struct Segment<'a, A: Allocator> {
    /// The ids of its rows lie in this range. A merge drops deleted rows, and so leaves gaps.
    pub ids: Range<u64>,
    /// The rows in each of its images, deleted or not. There is at least one.
    pub rows: u32,
    /// Image 0 has all columns, and image `1 + n` is the table's order `n`. A segment has either
    /// all of the table's orders or, if it is too small to gain from them, none.
    pub images: ArrayVec<Part<'a, A>, { 1 + MAX_ORDERS }>,
    /// The planner's statistics of its rows, if they were collected.
    pub statistics: Option<Part<'a, A>>,
    /// How many of its rows are deleted.
    pub deleted: u32,
    /// For each image in turn, a word for each block, with a bit set for each deleted row.
    pub marks: Option<Shared<Vec<u64, A>, A>>,
    /// For each image in turn, its positions sorted by id. The first delete makes this.
    pub positions: Option<Shared<Vec<u32, A>, A>>,
}

/// One image of a segment, ready to be searched.
pub(super) struct MarkedView<'s> {
    pub view: View<'s>,
    /// The marks of its deleted rows, or nothing if there are none.
    pub marks: &'s [u64],
}

impl<'a, A: Allocator + Clone> Segment<'a, A> {
    /// A segment with only the `image` of all columns, and no deleted row.
    pub fn new(ids: Range<u64>, rows: u32, image: Part<'a, A>) -> Self {
        let images = [image].into_iter().collect();
        Self { ids, rows, images, statistics: None, deleted: 0, marks: None, positions: None }
    }

    /// The rows that are not deleted.
    pub fn live(&self) -> u64 {
        (self.rows - self.deleted).into()
    }

    /// The blocks of each image.
    pub fn blocks(&self) -> usize {
        (self.rows as usize).div_ceil(BLOCK)
    }

    /// Whether some id in its range has no row in its images.
    pub fn has_gaps(&self) -> bool {
        self.ids.end - self.ids.start != u64::from(self.rows)
    }

    /// Its images and any statistics.
    pub fn parts(&self) -> impl Iterator<Item = &Part<'a, A>> + Clone {
        self.images.iter().chain(&self.statistics)
    }

    /// Whether the two have the same rows in the very same images. Their deletes may differ.
    pub fn is(&self, other: &Self) -> bool {
        let mut images = self.images.iter().zip(&other.images);
        self.ids == other.ids
            && self.images.len() == other.images.len()
            && images.all(|(own, other)| core::ptr::eq(own.words(), other.words()))
    }

    /// Image `number`. It was checked when it was built or opened, so this only finds its sections.
    #[inline(always)]
    pub fn image(&self, number: usize) -> Result<Image<'_>, Error> {
        let changed = Error::Damaged { reason: "the bytes of an open table have changed", word: 0 };
        let Some(mut image) = Image::reopen(self.images[number].words()) else {
            return Err(changed);
        };
        // An order has the codes of the first image, and no dictionaries of its own.
        if number > 0 {
            image.dictionaries = Image::reopen(self.images[0].words()).ok_or(changed)?.dictionaries;
        }
        Ok(image)
    }

    /// The image to search for a query that is routed to `order`. That is the image of all columns
    /// if there is no such order, or if this segment has none.
    #[inline(always)]
    pub fn view(&self, order: Option<usize>) -> Result<MarkedView<'_>, Error> {
        let number = match order {
            Some(order) if 1 + order < self.images.len() => 1 + order,
            _ => 0,
        };
        Ok(MarkedView { view: View::new(self.image(number)?), marks: self.marks(number) })
    }

    /// The marks of image `number`, or nothing if no row is deleted.
    #[inline]
    pub fn marks(&self, number: usize) -> &[u64] {
        match &self.marks {
            Some(marks) if self.deleted > 0 => &marks[number * self.blocks()..][..self.blocks()],
            _ => &[],
        }
    }

    /// Writes the positions of image `number` to `out`, sorted by the ids there. In a damaged image
    /// some may occur twice, but none is out of bounds if `out` starts as zeros.
    pub fn sort_positions(
        &self,
        number: usize,
        out: &mut [u32],
        allocator: &A,
    ) -> Result<(), Error> {
        debug_assert_eq!(out.len(), self.rows as usize);
        let offsets = self.image(number)?.ids_at(0..self.rows);
        if !self.has_gaps() {
            // Each offset is its own rank. Only a damaged image has one past the end.
            let last = out.len() - 1;
            for (position, &offset) in (0..).zip(offsets) {
                out[(offset as usize).min(last)] = position;
            }
            return Ok(());
        }
        // Each word has an offset above its position, so that sorting the words sorts by id.
        let mut words = filled(out.len(), 0_u64, allocator)?;
        for (position, (word, &offset)) in words.iter_mut().zip(offsets).enumerate() {
            *word = u64::from(offset) << 32 | position as u64;
        }
        words.sort_unstable();
        for (position, word) in out.iter_mut().zip(words) {
            *position = word as u32;
        }
        Ok(())
    }
}
