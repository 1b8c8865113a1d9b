//! Testing rows that lie scattered, one by one.
//!
//! The rows that an order has found lie anywhere in the image of all columns, and so do those of a
//! caller's ids. A vector compare of a block would decide one row, and the time goes into waiting
//! for memory. So the rows of a batch are spread out as a list, and each step runs over the whole
//! list before the next begins, which lets its cache misses overlap:
//!
//! ```text
//! for each column:
//!     read the first piece of each row's code
//!     drop the rows that this rules out
//!     test the whole code of those that it leaves tied
//! ```

use crate::bits;
use crate::image::{BLOCK, Image, PositionMap, StridedPlane};
use crate::kernel::read::find_positions;
use crate::kernel::vector::has_byte;
use crate::kernel::{Batch, Filters, SLOTS};

/// The most rows in a list.
const ROWS: usize = 8 * BLOCK;

/// Some rows of a batch, as a list.
pub(crate) struct ScatteredRows {
    /// The position of each row. A look-up changes it to that in the image of all columns.
    positions: [u32; ROWS],
    /// Where each row came from: `BLOCK * slot + lane`.
    places: [u16; ROWS],
    len: usize,
}

impl Batch {
    /// Hands all rows to `test`, some at a time, and keeps those that it leaves in the list.
    pub fn retain_scattered(&mut self, mut test: impl FnMut(&mut ScatteredRows)) {
        let mut list = ScatteredRows { positions: [0; _], places: [0; _], len: 0 };
        let mut slots = bits::ones(core::mem::take(&mut self.live)).peekable();
        while slots.peek().is_some() {
            list.len = 0;
            while let Some(slot) = slots.next_if(|_| list.len + BLOCK <= ROWS) {
                list.add(slot, self.blocks[slot], core::mem::take(&mut self.rows[slot]));
            }
            test(&mut list);
            for &place in &list.places[..list.len] {
                let slot = usize::from(place) / BLOCK % SLOTS;
                self.rows[slot] |= 1 << (usize::from(place) % BLOCK);
                self.live |= 1 << slot;
            }
        }
    }
}

impl ScatteredRows {
    /// Appends the `rows` of `block`, which came from `slot`. There is room for a whole block.
    #[inline(always)]
    fn add(&mut self, slot: usize, block: u32, rows: u64) {
        let positions = &mut self.positions[self.len..][..BLOCK];
        let places = &mut self.places[self.len..][..BLOCK];
        let mut put = |index: usize, lane: usize| {
            positions[index % BLOCK] = block * BLOCK as u32 + lane as u32;
            places[index % BLOCK] = (slot * BLOCK + lane) as u16;
        };
        if rows == u64::MAX {
            (0..BLOCK).for_each(|lane| put(lane, lane));
            self.len += BLOCK;
        } else {
            for (index, lane) in bits::ones(rows).enumerate() {
                put(index, lane);
                self.len += 1;
            }
        }
    }

    /// Keeps the rows for which `keep` holds, given their index in the list and their position.
    #[inline(always)]
    pub fn retain(&mut self, keep: impl Fn(usize, u32) -> bool) {
        let mut kept = 0;
        for index in 0..self.len.min(ROWS) {
            let position = self.positions[index];
            // Each row is written, and the next overwrites it unless it is kept. That needs no
            // branch.
            self.positions[kept % ROWS] = position;
            self.places[kept % ROWS] = self.places[index];
            kept += usize::from(keep(index, position));
        }
        self.len = kept;
    }

    /// Keeps the rows that pass the filters of `columns` in `image`, where their positions are.
    pub fn keep_passing(&mut self, image: &Image<'_>, filters: &Filters<'_>, columns: u64) {
        for column in bits::ones(columns) {
            self.keep_passing_one(image, filters, column);
        }
    }

    /// The same for rows of an image that has these `ids`. They are tested in `main`, which has this
    /// `map`, on one of `columns` or more.
    pub fn keep_passing_elsewhere(
        &mut self,
        ids: &[u32],
        main: &Image<'_>,
        map: &PositionMap<'_>,
        filters: &Filters<'_>,
        columns: u64,
    ) {
        let positions = &mut self.positions[..self.len];
        for position in positions.iter_mut() {
            *position = ids[*position as usize];
        }
        find_positions(
            main,
            map,
            &[first_plane(main, columns.trailing_zeros() as usize)],
            positions,
        );
        self.keep_passing(main, filters, columns);
    }

    fn keep_passing_one(&mut self, image: &Image<'_>, filters: &Filters<'_>, column: usize) {
        // A loop that only loads has the most misses under way at once.
        let plane = first_plane(image, column);
        let mut bytes = [0; ROWS];
        for (byte, &position) in bytes.iter_mut().zip(&self.positions[..self.len]) {
            *byte = plane.byte_at(position);
        }

        let codec = &image.codecs[column];
        let filter = &filters.ranges[column];
        let first = codec.piece(0);
        let gaps = filters.gaps(column);
        let passes = |position: u32| filter.passes(gaps, image.planes.code(codec, position));
        if filters.has_gaps(column) {
            let sets = filters.first_pieces(column);
            return self.retain(|index, position| {
                let piece = bytes[index] & first.mask;
                let is_certain = has_byte(&sets.certain, piece);
                let is_tied = has_byte(&sets.possible, piece) & !is_certain;
                if is_tied { passes(position) } else { is_certain }
            });
        }
        let low = first.of(filter.low);
        let high = first.of(filter.high);
        // A bound ties unless it is the first or the last code that starts with its piece.
        let below_piece = bits::low(first.code_shift);
        let low_ties = filter.low & below_piece != 0;
        let high_ties = !filter.high & below_piece != 0 && filter.high < codec.max_code;
        self.retain(|index, position| {
            let piece = bytes[index] & first.mask;
            let is_tied = (low_ties & (piece == low)) | (high_ties & (piece == high));
            if is_tied { passes(position) } else { (low <= piece) & (piece <= high) }
        });
    }
}

fn first_plane<'a>(image: &Image<'a>, column: usize) -> StridedPlane<'a> {
    image.planes.across(image.codecs[column].piece(0).plane)
}
