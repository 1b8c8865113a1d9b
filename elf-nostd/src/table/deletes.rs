//! Deleting rows from a segment, whose images never change.
//!
//! A deleted row is *marked*: each image has one bit for each of its positions, and a search masks
//! those out. A row has a different position in each image, so deleting it by id takes two steps:
//!
//! ```text
//! rank = the number of the segment's rows with a lower id
//! for each image: set the mark at positions[image][rank]
//! ```
//!
//! The rank is a subtraction, or a binary search once a merge has left gaps among the ids. The
//! `positions` take four bytes for each row and image, so only the first delete makes them.

use allocator_api2::alloc::Allocator;

use super::segment::Segment;
use super::shared::Shared;
use crate::image::BLOCK;
use crate::index::fallible::filled;
use crate::{Error, bits};

impl<A: Allocator + Clone> Segment<'_, A> {
    /// Takes all the memory that [`delete`](Self::delete) needs. No answer changes.
    pub fn prepare_deletes(&mut self, allocator: &A) -> Result<(), Error> {
        if self.positions.is_none() {
            let rows = self.rows as usize;
            let mut positions = filled(rows.saturating_mul(self.images.len()), 0, allocator)?;
            for (number, positions) in positions.chunks_mut(rows).enumerate() {
                self.sort_positions(number, positions, allocator)?;
            }
            self.positions = Some(Shared::new(positions, allocator)?);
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

    /// Marks the row with `id`, which is among [`ids`](Self::ids). Returns false if it is gone
    /// already. [`prepare_deletes`](Self::prepare_deletes) must have come first.
    pub fn delete(&mut self, id: u64) -> bool {
        debug_assert!(self.ids.contains(&id));
        let rows = self.rows as usize;
        let blocks = self.blocks();
        let Some(rank) = self.rank_of(id) else { return false };
        let marks = self.marks.as_mut().and_then(Shared::get_mut);
        debug_assert!(marks.is_some() && self.positions.is_some(), "deletes are prepared");
        let Some(marks) = marks else { return false };
        let Some(positions) = &self.positions else { return false };
        // The marks of the first image are the ones that `deleted` counts. Those of the others
        // agree with them unless the table is damaged.
        let is_new = !is_marked(marks, positions[rank]);
        for (marks, positions) in marks.chunks_mut(blocks).zip(positions.chunks(rows)) {
            let position = positions[rank] as usize;
            marks[position / BLOCK] |= 1 << (position % BLOCK);
        }
        self.deleted += u32::from(is_new);
        is_new
    }

    /// The number of rows with a lower id than `id`, or `None` if a merge has dropped that row.
    fn rank_of(&self, id: u64) -> Option<usize> {
        let offset = (id - self.ids.start) as u32;
        if !self.has_gaps() {
            return Some(offset as usize);
        }
        let offsets = self.image(0).ok()?.ids_at(0..self.rows);
        let positions = &self.positions.as_ref()?[..self.rows as usize];
        positions.binary_search_by_key(&offset, |&position| offsets[position as usize]).ok()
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
        for (block, (marks, offsets)) in source.marks(0).iter().zip(offsets).enumerate() {
            let new_marks = marks & !earlier_marks.get(block).unwrap_or(&0);
            for row in bits::ones(new_marks) {
                let id = source.ids.start + u64::from(offsets[row]);
                if self.ids.contains(&id) {
                    self.prepare_deletes(allocator)?;
                    self.delete(id);
                }
            }
        }
        Ok(())
    }
}

/// Whether the row at `position` is deleted. The `marks` may be empty if no row is.
pub(super) fn is_marked(marks: &[u64], position: u32) -> bool {
    let position = position as usize;
    marks.get(position / BLOCK).is_some_and(|word| word >> (position % BLOCK) & 1 == 1)
}
