//! Which plane of a block each piece of each column gets. `verify` holds an image to these rules.
//!
//! ```text
//! | the head of each column | planes that the remainders share | the body of each column |
//! ```
//!
//! First pieces, which every filter reads, thus come before those that only break ties. The
//! remainders are packed by *first fit decreasing*: the widest first, each into the first plane
//! that has room.

use core::ops::Range;

use bytemuck::Zeroable;

use super::Codec;
use super::pieces::Placement;
use crate::MAX_COLUMNS;

/// No block has more planes. Version 1 pads them to an odd number.
pub(crate) const MAX_PLANES: usize = 8 * MAX_COLUMNS + 1;

/// Places the pieces of every column, and returns the planes of a block.
pub(crate) fn assign_planes(codecs: &mut [Codec]) -> usize {
    padded(place(codecs, |_| false))
}

/// Like [`assign_planes`], but a code of under eight bits stays at its bits of a plane. Filters
/// that were compiled for the old places then hold for the new ones.
pub(crate) fn reassign_planes(codecs: &mut [Codec]) -> usize {
    place(codecs, |codec| (1..8).contains(&codec.bits()))
}

/// The planes of a block whose codes fill `planes`. Eight get a ninth, so that they can lie by
/// block and a lookup touches one page of them.
pub(crate) fn padded(planes: usize) -> usize {
    planes + usize::from(planes == 8)
}

/// Places all pieces, and returns the planes that they fill. The remainder of a column that
/// `keeps_shift` may get another plane, but not other bits of it.
fn place(codecs: &mut [Codec], keeps_shift: impl Fn(&Codec) -> bool) -> usize {
    let mut planes = 0;
    for codec in codecs.iter_mut() {
        let rest_shift = if keeps_shift(codec) { codec.placement.rest_shift } else { 0 };
        codec.placement = Placement { rest_shift, ..Placement::zeroed() };
        if codec.bits() >= 8 {
            codec.placement.head = planes;
            planes += 1;
        }
    }

    let mut shared = SharedPlanes { first: planes, len: 0, taken: [0; MAX_COLUMNS] };
    for codec in codecs.iter_mut().filter(|codec| keeps_shift(codec)) {
        let shift = codec.placement.rest_shift;
        shared.add(codec, shift..shift + 1);
    }
    for width in (1..8).rev() {
        for codec in codecs.iter_mut() {
            if codec.bits() % 8 == width && !keeps_shift(codec) {
                shared.add(codec, 0..9 - width as u16);
            }
        }
    }
    planes += shared.len as u16;

    for codec in codecs.iter_mut().filter(|codec| codec.bits() >= 16) {
        codec.placement.body = planes;
        planes += codec.bits() as u16 / 8 - 1;
    }
    planes.into()
}

/// The planes that hold remainders.
struct SharedPlanes {
    /// The number of the first in its block.
    first: u16,
    len: usize,
    /// The bits that are taken in each. At worst, every column opens a plane.
    taken: [u8; MAX_COLUMNS],
}

impl SharedPlanes {
    /// Puts the remainder of `codec` into the first plane that has room at one of `shifts`, or else
    /// into a new one.
    fn add(&mut self, codec: &mut Codec, shifts: Range<u16>) {
        let width = codec.bits() % 8;
        let mask = |shift: u16| ((1_u8 << width) - 1) << shift;
        let mut plane = 0;
        // The plane after the last is empty, so this ends there at the latest.
        let shift = loop {
            match shifts.clone().find(|&shift| self.taken[plane] & mask(shift) == 0) {
                Some(shift) => break shift,
                None => plane += 1,
            }
        };
        self.taken[plane] |= mask(shift);
        self.len = self.len.max(plane + 1);
        codec.placement.rest = self.first + plane as u16;
        codec.placement.rest_shift = shift;
    }
}
