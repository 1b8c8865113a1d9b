//! A segment: the rows with some neighbouring ids, as one image of all columns and further orders.

use core::ops::Range;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::part::Part;
use super::shared::Shared;
use crate::image::{BLOCK, Image};
use crate::index::fallible::filled;
use crate::planner::MAX_ORDERS;
use crate::search::View;
use crate::{Error, bits};

/// Cloning it copies no rows.
#[derive(Clone)]
pub(super) struct Segment<'a, A: Allocator> {
    /// Its images hold the distance from the first of these. A merge leaves gaps.
    pub ids: Range<u64>,
    pub rows: u32,
    /// The image of all columns, and then the table's orders or none.
    pub images: ArrayVec<Part<'a, A>, { 1 + MAX_ORDERS }>,
    pub statistics: Option<Part<'a, A>>,
    /// How many rows are deleted, and for each image in turn one bit for each position.
    pub deleted: u32,
    pub marks: Option<Shared<Vec<u64, A>, A>>,
    /// For each image in turn, its positions in the order of their ids. The first delete makes it.
    pub positions: Option<Shared<Vec<u32, A>, A>>,
}

impl<'a, A: Allocator + Clone> Segment<'a, A> {
    pub fn new(ids: Range<u64>, rows: u32, image: Part<'a, A>) -> Self {
        let images = [image].into_iter().collect();
        Self { ids, rows, images, statistics: None, deleted: 0, marks: None, positions: None }
    }

    pub fn live(&self) -> u64 {
        (self.rows - self.deleted).into()
    }

    pub fn blocks(&self) -> usize {
        (self.rows as usize).div_ceil(BLOCK)
    }

    pub fn parts(&self) -> impl Iterator<Item = &Part<'a, A>> + Clone {
        self.images.iter().chain(&self.statistics)
    }

    /// Whether the two have the same rows in the same images.
    pub fn is(&self, other: &Self) -> bool {
        let same = |(a, b): (&Part<'a, A>, &Part<'a, A>)| core::ptr::eq(a.words(), b.words());
        self.ids == other.ids
            && self.images.len() == other.images.len()
            && self.images.iter().zip(&other.images).all(same)
    }

    /// Image `number`, which opening the table checked. An order has no dictionaries of its own.
    #[inline(always)]
    pub fn image(&self, number: usize) -> Result<Image<'_>, Error> {
        let changed = Error::Damaged { reason: "the bytes of an open table have changed", word: 0 };
        let Some(mut image) = Image::reopen(self.images[number].words()) else {
            return Err(changed);
        };
        if number > 0 {
            image.dictionaries = Image::reopen(self.images[0].words()).ok_or(changed)?.dictionaries;
        }
        Ok(image)
    }

    /// The image that serves for `order`, and its marks.
    #[inline(always)]
    pub fn view(&self, order: Option<usize>) -> Result<(View<'_>, &[u64]), Error> {
        let number =
            order.map(|order| order + 1).filter(|&number| number < self.images.len()).unwrap_or(0);
        Ok((View::new(self.image(number)?), self.marks(number)))
    }

    /// Those of image `number`, or nothing if no row is deleted.
    #[inline]
    pub fn marks(&self, number: usize) -> &[u64] {
        let marks = self.marks.as_ref().filter(|_| self.deleted > 0);
        marks.map_or(&[], |marks| &marks[number * self.blocks()..][..self.blocks()])
    }

    /// Writes the positions of image `number` to `out`, in the order of their ids.
    pub fn sort_positions(
        &self,
        number: usize,
        out: &mut [u32],
        allocator: &A,
    ) -> Result<(), Error> {
        let ids = self.image(number)?.ids_at(0..self.rows).iter().zip(0_u32..);
        if self.ids.end - self.ids.start == self.rows.into() {
            // Only a damaged image has an id past the end.
            ids.for_each(|(&id, position)| out[(id as usize).min(out.len() - 1)] = position);
            return Ok(());
        }
        let mut pairs = filled(out.len(), 0_u64, allocator)?;
        pairs
            .iter_mut()
            .zip(ids)
            .for_each(|(pair, (&id, position))| *pair = u64::from(id) << 32 | u64::from(position));
        pairs.sort_unstable();
        out.iter_mut().zip(pairs).for_each(|(position, pair)| *position = pair as u32);
        Ok(())
    }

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
        let Some(marks) = &mut self.marks else {
            let marks = filled(self.blocks() * self.images.len(), 0, allocator)?;
            return Shared::new(marks, allocator).map(|marks| self.marks = Some(marks));
        };
        // A snapshot keeps the marks that it has.
        marks.unshare(|old| {
            let mut copy = filled(old.len(), 0, allocator)?;
            copy.copy_from_slice(old);
            Ok(copy)
        })
    }

    /// Marks the row with `id`, which is among [`ids`](Self::ids). False if it is gone already.
    pub fn delete(&mut self, id: u64) -> bool {
        let (rows, blocks, distance) =
            (self.rows as usize, self.blocks(), (id - self.ids.start) as u32);
        let Some(positions) = &self.positions else { return false };
        let rank = match self.ids.end - self.ids.start == rows as u64 {
            true => Some(distance as usize),
            false => self.image(0).ok().and_then(|image| {
                positions[..rows]
                    .binary_search_by_key(&distance, |&at| image.ids_at(0..self.rows)[at as usize])
                    .ok()
            }),
        };
        let (Some(rank), Some(marks)) = (rank, self.marks.as_mut().and_then(Shared::get_mut))
        else {
            return false;
        };
        let mut is_new = false;
        for (marks, positions) in marks.chunks_mut(blocks).zip(positions.chunks(rows)).rev() {
            let (word, bit) =
                (&mut marks[positions[rank] as usize / BLOCK], 1 << (positions[rank] % 64));
            is_new = *word & bit == 0;
            *word |= bit;
        }
        self.deleted += u32::from(is_new);
        is_new
    }

    /// Deletes the rows that are deleted in `now` but not in its earlier marks `then`.
    pub fn follow(&mut self, now: &Self, then: &[u64], allocator: &A) -> Result<(), Error> {
        let ids = now.image(0)?.ids;
        for (block, (marks, ids)) in now.marks(0).iter().zip(ids).enumerate() {
            for row in bits::ones(marks & !then.get(block).unwrap_or(&0)) {
                let id = now.ids.start + u64::from(ids[row]);
                if self.ids.contains(&id) {
                    self.prepare_deletes(allocator)?;
                    self.delete(id);
                }
            }
        }
        Ok(())
    }
}
