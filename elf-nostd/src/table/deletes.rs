//! Deleting rows from a segment, whose images never change.
//!
//! A deleted row is *marked*: each image has one bit for each of its positions, and a search masks
//! those out. A row has a different position in each image, so deleting it by id takes a
//! [map](super::positions) for each:
//!
//! ```text
//! for each image: set the mark at map[image][id]
//! ```
//!
//! A map takes up to four bytes for each row, so only the first delete makes those of the orders.
//!
//! A rollup has no row to mark. It notes what the row has [taken](Removed) from its cell.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::part::Part;
use super::rollup::Removed;
use super::segment::Segment;
use super::shared::Shared;
use crate::image::{BLOCK, Image};
use crate::index::fallible::{filled, reserve, try_collected};
use crate::kernel::SLOTS;
use crate::planner::router::facts::MAX_IMAGES;
use crate::{Error, bits};

impl<A: Allocator + Clone> Segment<'_, A> {
    /// Takes all the memory that [`delete`](Self::delete) needs for this many `rows`. No answer
    /// changes.
    pub fn prepare_deletes(&mut self, rows: usize, allocator: &A) -> Result<(), Error> {
        self.prepare_rollups(rows, allocator)?;
        self.map(allocator)?;
        if self.order_maps.is_none() && (self.has_orders() || self.map.is_some()) {
            // A damaged map would mark another row, and a merge would then drop that for good.
            self.map.iter().try_for_each(Part::verify)?;
            let mut maps = ArrayVec::new();
            for number in 1..self.images.len() {
                maps.push(self.map_layout().write(&self.image(number)?, allocator)?);
            }
            self.order_maps = Some(Shared::new(maps, allocator)?);
        }
        if let Some(marks) = &mut self.marks {
            // A snapshot keeps the marks that it has.
            return marks.unshare(|old| {
                let mut copy = filled(old.len(), 0, allocator)?;
                copy.copy_from_slice(old);
                Ok(copy)
            });
        }
        let marks = filled(self.blocks() * self.images.len(), 0, allocator)?;
        self.marks = Some(Shared::new(marks, allocator)?);
        Ok(())
    }

    fn prepare_rollups(&mut self, rows: usize, allocator: &A) -> Result<(), Error> {
        if self.rollups().is_empty() {
            return Ok(());
        }
        match &mut self.removed {
            Some(removed) => {
                removed
                    .unshare(|old| try_collected(old.iter().map(Removed::try_clone), allocator))?;
            }
            None => {
                let nothing = self.rollups().iter().map(|rollup| rollup.removed(&[], allocator));
                self.removed = Some(Shared::new(try_collected(nothing, allocator)?, allocator)?);
            }
        }
        let mut all = self.removed.as_mut().and_then(Shared::get_mut).into_iter().flatten();
        all.try_for_each(|removed| removed.reserve(rows))
    }

    /// Deletes the rows with `ids`, which are among its own, and returns how many were not gone
    /// already. [`prepare_deletes`](Self::prepare_deletes) must have come first.
    pub fn delete(&mut self, ids: &[u64]) -> u64 {
        let before = self.deleted;
        for ids in ids.chunks(SLOTS) {
            let positions: ArrayVec<_, SLOTS> =
                ids.iter().filter_map(|&id| self.mark(id)).collect();
            // This fails only if a file has changed under the open table.
            _ = self.remove_from_rollups(&positions);
        }
        (self.deleted - before).into()
    }

    fn remove_from_rollups(&mut self, positions: &[u32]) -> Result<(), Error> {
        let removed =
            self.removed.as_mut().and_then(Shared::get_mut).filter(|_| !positions.is_empty());
        let (Some(rollups), Some(removed)) = (&self.rollups, removed) else { return Ok(()) };
        let main = &Image::reopen(self.images[0].words()).ok_or(Error::CHANGED)?;
        rollups
            .iter()
            .zip(removed)
            .try_for_each(|(rollup, removed)| rollup.remove(main, positions, removed))
    }

    /// Marks the row with `id`, and returns its position in the first image unless it is gone
    /// already.
    fn mark(&mut self, id: u64) -> Option<u32> {
        debug_assert!(self.ids.contains(&id));
        let offset = (id - self.ids.start) as u32;
        let positions = self.positions_in_each_image(offset)?;
        let blocks = self.blocks();
        let marks = self.marks.as_mut().and_then(Shared::get_mut);
        debug_assert!(marks.is_some(), "deletes are prepared");
        let marks = marks?;
        // The marks of the first image are the ones that `deleted` counts. Those of the others
        // agree with them unless the table is damaged.
        let is_new = !is_marked(marks, positions[0]);
        for (marks, &position) in marks.chunks_mut(blocks).zip(&positions) {
            marks[position as usize / BLOCK] |= 1 << (position as usize % BLOCK);
        }
        self.deleted += u32::from(is_new);
        is_new.then_some(positions[0])
    }

    /// Where the row with this `offset` from the first id lies, unless a merge has dropped it.
    fn positions_in_each_image(&self, offset: u32) -> Option<ArrayVec<u32, MAX_IMAGES>> {
        let order_maps = self.order_maps.iter().flat_map(|maps| maps.iter());
        let order_maps = order_maps.map(|words| self.map_layout().read(words));
        let maps = [self.existing_map()?].into_iter().chain(order_maps);
        maps.enumerate().map(|(number, map)| map.find(&self.image(number).ok()?, offset)).collect()
    }

    /// Catches up with the deletes in a `source` that this segment was made from. When that began,
    /// the first image of the source had `earlier_marks`, and those rows were left out.
    pub fn follow(
        &mut self,
        source: &Self,
        earlier_marks: &[u64],
        allocator: &A,
    ) -> Result<(), Error> {
        let offsets = source.image(0)?.ids;
        let mut ids = Vec::new_in(allocator.clone());
        for (block, (marks, offsets)) in source.marks(0).iter().zip(offsets).enumerate() {
            let new_marks = marks & !earlier_marks.get(block).unwrap_or(&0);
            reserve(&mut ids, new_marks.count_ones() as usize)?;
            let marked =
                bits::ones(new_marks).map(|row| source.ids.start + u64::from(offsets[row]));
            ids.extend(marked.filter(|id| self.ids.contains(id)));
        }
        if !ids.is_empty() {
            self.prepare_deletes(ids.len(), allocator)?;
            self.delete(&ids);
        }
        Ok(())
    }
}

/// Whether the row at `position` is deleted. The `marks` may be empty if no row is.
pub(super) fn is_marked(marks: &[u64], position: u32) -> bool {
    let position = position as usize;
    marks.get(position / BLOCK).is_some_and(|word| word >> (position % BLOCK) & 1 == 1)
}
