//! Testing rows that lie scattered.
//!
//! The rows that an order has found lie anywhere in the image of all columns, and so do those of a
//! caller's ids. A compare of a block there would decide one row, and the time goes into waiting for
//! memory. So the rows of a batch are spread out as a list, and each step runs over the whole list
//! before the next begins, which lets its cache misses overlap:
//!
//! ```text
//! for each column:
//!     copy the first piece of each row's code into planes of the list's own
//!     compare those, 64 rows at a time, and drop the rows that they rule out
//!     test the whole code of the rows that they leave tied
//! ```

use crate::bits;
use crate::image::{BLOCK, Image, Plane, PositionMap, StridedPlane};
use crate::kernel::read::find_positions;
use crate::kernel::vector::{Task, Vector};
use crate::kernel::{Batch, Filters, Prefetch};

/// A list holds up to this many groups of 64 rows.
const GROUPS: usize = 8;
const ROWS: usize = GROUPS * BLOCK;

/// Some rows of a batch, as a list.
pub(crate) struct ScatteredRows {
    /// The position of each row. A look-up changes it to that in the image of all columns.
    positions: [u32; ROWS],
    len: usize,
    /// One bit for each row that has not failed. The last word stays 0.
    kept: [u64; GROUPS + 1],
}

impl Batch {
    /// Hands all rows to `test`, some at a time, and keeps those that it keeps.
    pub fn retain_scattered(&mut self, mut test: impl FnMut(&mut ScatteredRows)) {
        let mut list = ScatteredRows { positions: [0; _], len: 0, kept: [0; _] };
        let mut untested = self.live;
        while untested != 0 {
            let mut listed = 0;
            list.len = 0;
            for slot in bits::ones(untested) {
                if list.len + BLOCK > ROWS {
                    break;
                }
                list.add(self.blocks[slot], self.rows[slot]);
                listed |= 1 << slot;
            }
            untested &= !listed;
            for (group, kept) in list.kept.iter_mut().enumerate() {
                *kept = bits::low(list.len.saturating_sub(group * BLOCK).min(BLOCK) as u32);
            }

            test(&mut list);
            let mut index = 0;
            for slot in bits::ones(listed) {
                self.rows[slot] = list.kept_of(self.rows[slot], &mut index);
                self.live &= !(u64::from(self.rows[slot] == 0) << slot);
            }
        }
    }
}

impl ScatteredRows {
    /// Appends the `rows` of `block`. There is room for a whole block.
    #[inline(always)]
    fn add(&mut self, block: u32, rows: u64) {
        let first = block * BLOCK as u32;
        let positions = &mut self.positions[self.len..][..BLOCK];
        if rows == u64::MAX {
            positions.iter_mut().zip(0..).for_each(|(position, lane)| *position = first + lane);
            self.len += BLOCK;
        } else {
            for (position, lane) in positions.iter_mut().zip(bits::ones(rows)) {
                *position = first + lane as u32;
                self.len += 1;
            }
        }
    }

    /// Those of `rows` that are kept. They were added from `index` on, which moves past them.
    #[inline(always)]
    fn kept_of(&self, rows: u64, index: &mut usize) -> u64 {
        let [low, high] = [0, 1].map(|next| u128::from(self.kept[*index / BLOCK + next]));
        let mut in_sequence = ((high << BLOCK | low) >> (*index % BLOCK)) as u64;
        if rows == u64::MAX {
            *index += BLOCK;
            return in_sequence;
        }
        let mut kept = 0;
        for lane in bits::ones(rows) {
            kept |= (in_sequence & 1) << lane;
            in_sequence >>= 1;
            *index += 1;
        }
        kept
    }

    /// Keeps the rows for whose position `keep` holds.
    #[inline(always)]
    pub fn retain(&mut self, keep: impl Fn(u32) -> bool) {
        for (kept, positions) in self.kept.iter_mut().zip(self.positions[..self.len].chunks(BLOCK))
        {
            *kept &=
                positions.iter().rfold(0, |set, &position| set << 1 | u64::from(keep(position)));
        }
    }

    /// Moves the rows from an image that has these `ids` to `main`, which has this `map`. It starts
    /// to load the first of `columns` there, of which there is at least one.
    pub fn look_up(
        &mut self,
        ids: &[u32],
        main: &Image<'_>,
        map: &PositionMap<'_>,
        prefetch: Prefetch,
        columns: u64,
    ) {
        let positions = &mut self.positions[..self.len];
        for position in positions.iter_mut() {
            *position = ids[*position as usize];
        }
        let plane = first_plane(main, columns.trailing_zeros() as usize);
        find_positions(main, map, prefetch, &[plane], positions);
    }

    /// The byte in `plane` of each row that is kept. A loop that only loads has the most misses
    /// under way at once.
    #[inline(always)]
    fn gather(&self, plane: StridedPlane<'_>, groups: &mut [Plane; GROUPS]) {
        let all_positions = self.positions.as_chunks::<BLOCK>().0;
        for ((bytes, positions), &kept) in groups.iter_mut().zip(all_positions).zip(&self.kept) {
            for row in bits::ones(kept) {
                bytes[row] = plane.byte_at(positions[row]);
            }
        }
    }
}

/// Keeps those of `rows` that pass the filters of `columns` in `image`, where their positions are.
pub(crate) struct KeepPassing<'a> {
    pub rows: &'a mut ScatteredRows,
    pub image: &'a Image<'a>,
    pub filters: &'a Filters<'a>,
    pub columns: u64,
}

impl Task for KeepPassing<'_> {
    type Output = ();

    #[inline(always)]
    fn run(mut self, vector: impl Vector) {
        for column in bits::ones(self.columns) {
            self.test(vector, column);
        }
    }
}

impl KeepPassing<'_> {
    #[inline(always)]
    fn test(&mut self, vector: impl Vector, column: usize) {
        let Self { ref mut rows, image, filters, .. } = *self;
        let mut groups = [[0; BLOCK]; GROUPS];
        rows.gather(first_plane(image, column), &mut groups);

        let codec = &image.codecs[column];
        let filter = &filters.ranges[column];
        let first = codec.piece(0);
        let low = first.of(filter.low);
        let high = first.of(filter.high);
        // A bound ties unless it is the first or the last code that starts with its piece.
        let below_piece = bits::low(first.code_shift);
        let all_if = |holds: bool| if holds { u64::MAX } else { 0 };
        let low_ties = all_if(filter.low & below_piece != 0);
        let high_ties = all_if(!filter.high & below_piece != 0 && filter.high < codec.max_code);

        let mut tied = [0; GROUPS];
        for (group, bytes) in groups.iter().enumerate().take(rows.len.div_ceil(BLOCK)) {
            if filters.has_gaps(column) {
                let pieces = filters.first_pieces(column);
                rows.kept[group] &= vector.member(bytes, first.mask, &pieces.possible);
                tied[group] = !vector.member(bytes, first.mask, &pieces.certain);
            } else {
                rows.kept[group] &= vector.within(bytes, first.mask, low, high.wrapping_sub(low));
                tied[group] = vector.equal(bytes, first.mask, low) & low_ties
                    | vector.equal(bytes, first.mask, high) & high_ties;
            }
            tied[group] &= rows.kept[group];
        }

        // No branch depends on a code, so the misses of these rows overlap too.
        let gaps = filters.gaps(column);
        for (group, &tied) in tied.iter().enumerate() {
            for row in bits::ones(tied) {
                let code = image.planes.code(codec, rows.positions[group * BLOCK + row]);
                rows.kept[group] &= !(u64::from(!filter.passes(gaps, code)) << row);
            }
        }
    }
}

fn first_plane<'a>(image: &Image<'a>, column: usize) -> StridedPlane<'a> {
    image.planes.across(image.codecs[column].piece(0).plane)
}
