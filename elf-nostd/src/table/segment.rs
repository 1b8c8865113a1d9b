//! A segment: the rows with some neighbouring ids, as one image of all columns, and further orders
//! and rollups.
//!
//! A row has an *id*, which never changes, and a *position* in the tree order of each image. An
//! image stores the id at each position in 32 bits, as an offset from the segment's first.

use core::ops::Range;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;
use spin::Once;

use super::part::Part;
use super::positions::MapLayout;
use super::rollup::{Removed, Rollup, RollupPlan};
use super::shared::Shared;
use crate::Error;
use crate::image::{BLOCK, Image};
use crate::index::aligned::AlignedWords;
use crate::index::fallible::reserve;
use crate::planner::MAX_ORDERS;
use crate::search::{Members, Restriction};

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
    /// Those of the table's rollups that pay in this segment, in their sequence.
    pub rollups: Option<Shared<Vec<Rollup<'a, A>, A>, A>>,
    /// What deletes have taken from each of those. The first delete makes these.
    pub removed: Option<Shared<Vec<Removed<A>, A>, A>>,
    /// The router's guide to its images, if it was built with orders or rollups.
    pub guide: Option<Part<'a, A>>,
    /// The map of its first image, if it was built with orders that look columns up.
    pub map: Option<Part<'a, A>>,
    /// A guide and a map for when it was not built with them.
    pub on_demand: Shared<OnDemand<A>, A>,
    /// The map of each order. The first delete makes these.
    pub order_maps: Option<Shared<ArrayVec<AlignedWords<A>, MAX_ORDERS>, A>>,
}

/// What is made of a segment when it is first needed. All clones of the segment share it.
pub(super) struct OnDemand<A: Allocator> {
    pub map: Once<AlignedWords<A>>,
    /// It holds `None` if memory ran out.
    pub guide: Once<Option<AlignedWords<A>>>,
}

impl<'a, A: Allocator + Clone> Segment<'a, A> {
    /// A segment with only the `image` of all columns, and no deleted row.
    pub fn new(
        ids: Range<u64>,
        rows: u32,
        image: Part<'a, A>,
        allocator: &A,
    ) -> Result<Self, Error> {
        Ok(Self {
            ids,
            rows,
            images: [image].into_iter().collect(),
            statistics: None,
            deleted: 0,
            marks: None,
            rollups: None,
            removed: None,
            guide: None,
            map: None,
            on_demand: Shared::new(OnDemand { map: Once::new(), guide: Once::new() }, allocator)?,
            order_maps: None,
        })
    }

    #[inline]
    pub fn has_orders(&self) -> bool {
        self.images.len() > 1
    }

    /// The rows that are not deleted.
    pub fn live(&self) -> u64 {
        (self.rows - self.deleted).into()
    }

    /// The blocks of each image.
    pub fn blocks(&self) -> usize {
        (self.rows as usize).div_ceil(BLOCK)
    }

    #[inline]
    pub fn map_layout(&self) -> MapLayout {
        MapLayout::new(self.rows, self.span())
    }

    /// The number of ids in its range.
    #[inline]
    fn span(&self) -> u32 {
        (self.ids.end - self.ids.start) as u32
    }

    /// Those of `members` that it spans.
    #[inline]
    pub fn restriction<'m>(&self, members: Members<'m>) -> Restriction<'m> {
        Restriction { members, first_id: self.ids.start, start: 0, end: self.span() }
    }

    /// All that it keeps with a checksum, and that counts in the table's bytes.
    pub fn parts(&self) -> impl Iterator<Item = &Part<'a, A>> + Clone {
        let rollups = self.rollups().iter().flat_map(Rollup::parts);
        self.images
            .iter()
            .chain(&self.statistics)
            .chain(&self.guide)
            .chain(&self.map)
            .chain(rollups)
    }

    #[inline]
    pub fn rollups(&self) -> &[Rollup<'a, A>] {
        self.rollups.as_ref().map_or(&[], |rollups| rollups)
    }

    /// Its rollup for the table's plan of this `number`, if it has one.
    pub fn rollup(&self, number: usize) -> Option<&Rollup<'a, A>> {
        self.rollups().iter().find(|rollup| rollup.number == number)
    }

    /// What deletes have taken from the rollup in this `place` of its own, if anything.
    #[inline]
    pub fn removed(&self, place: usize) -> Option<&Removed<A>> {
        self.removed.as_ref()?.get(place).filter(|removed| !removed.entries.is_empty())
    }

    /// Builds the rollup of `plan`, if that pays. The segment must be new, and without deletes.
    pub fn add_rollup(
        &mut self,
        number: usize,
        plan: &RollupPlan,
        allocator: &A,
    ) -> Result<(), Error> {
        let rollup = Rollup::build(number, plan, &self.image(0)?, allocator)?;
        rollup.map_or(Ok(()), |rollup| self.push_rollup(rollup, allocator))
    }

    /// Gives a new segment one more `rollup`.
    pub fn push_rollup(&mut self, rollup: Rollup<'a, A>, allocator: &A) -> Result<(), Error> {
        if self.rollups.is_none() {
            self.rollups = Some(Shared::new(Vec::new_in(allocator.clone()), allocator)?);
        }
        if let Some(rollups) = self.rollups.as_mut().and_then(Shared::get_mut) {
            reserve(rollups, 1)?;
            rollups.push(rollup);
        }
        Ok(())
    }

    /// Takes the rollup for the plan of this `number` from a new segment.
    pub fn drop_rollup(&mut self, number: usize) {
        if let Some(rollups) = self.rollups.as_mut().and_then(Shared::get_mut) {
            rollups.retain(|rollup| rollup.number != number);
        }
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
        let mut image = Image::reopen(self.images[number].words()).ok_or(Error::CHANGED)?;
        // An order has the codes of the first image, and no dictionaries of its own.
        if number > 0 {
            image.dictionaries =
                Image::reopen(self.images[0].words()).ok_or(Error::CHANGED)?.dictionaries;
        }
        Ok(image)
    }

    /// The marks of image `number`, or nothing if no row is deleted.
    #[inline]
    pub fn marks(&self, number: usize) -> &[u64] {
        match &self.marks {
            Some(marks) if self.deleted > 0 => &marks[number * self.blocks()..][..self.blocks()],
            _ => &[],
        }
    }
}

/// The bytes that a budget counts.
pub(super) fn total_bytes<A: Allocator + Clone>(segments: &[Segment<'_, A>]) -> u64 {
    segments.iter().flat_map(Segment::parts).map(Part::bytes).sum()
}
