//! A range of codes, as the kernels test it on the first one or two pieces of a code.
//!
//! A row is *possible* if some code that starts like its own is in the range. A possible row is
//! *certain* if all are.

use crate::bits;
use crate::image::{Codec, Plane, Planes, StridedPlane};
use crate::kernel::Job;
use crate::kernel::vector::Vector;

/// Each test is a lowest number and a span, which may wrap.
#[derive(Clone, Copy, Default)]
pub(super) struct Probe {
    /// Of the first two pieces, or twice of the only one.
    planes: [u16; 2],
    possible: [u8; 2],
    certain: [u8; 2],
    possible_pairs: [u16; 2],
    certain_pairs: [u16; 2],
    /// The bits of its plane that belong to the second piece, or to the first if it is alone.
    pub mask: u8,
}

impl Probe {
    /// For the codes `low..=high`.
    #[inline(always)]
    pub fn new(codec: &Codec, low: u64, high: u64) -> Self {
        let first = codec.piece(0);
        let heads = [first.of(low), first.of(high)];
        let mut probe = Self {
            planes: [first.plane as u16; 2],
            possible: [heads[0], heads[1].wrapping_sub(heads[0])],
            mask: first.mask,
            ..Self::default()
        };
        if codec.bits() <= 8 {
            return probe;
        }

        // From the ends of the range without their lowest `bits`.
        let certain = |[start, end]: [u16; 2], bits: u32| {
            let tail = bits::low(bits);
            let at_start = u16::from(low & tail != 0);
            let at_end = u16::from(high & tail != tail && high < codec.max_code);
            match end.wrapping_sub(start).checked_sub(at_start + at_end) {
                Some(span) => [start.wrapping_add(at_start), span],
                // A test cannot be empty, but this number is not possible.
                None => [end.wrapping_add(1), 0],
            }
        };
        probe.certain = certain(heads.map(u16::from), first.code_shift).map(|number| number as u8);

        let second = codec.piece(1);
        let pairs = [low, high].map(|code| u16::from_be_bytes([first.of(code), second.of(code)]));
        (probe.planes[1], probe.mask) = (second.plane as u16, second.mask);
        probe.possible_pairs = [pairs[0], pairs[1].wrapping_sub(pairs[0])];
        if codec.bits() > 16 {
            probe.certain_pairs = certain(pairs, second.code_shift);
        }
        probe
    }

    /// The planes of the first two pieces.
    #[inline(always)]
    pub fn planes<'a>(&self, job: &Job<'a>) -> [StridedPlane<'a>; 2] {
        let across = |piece: usize| job.image.planes.across(self.planes[piece].into());
        [across(0), across(1)]
    }

    /// By the first piece, which has the bits of `mask`.
    #[inline(always)]
    pub fn possible(&self, vector: impl Vector, first: &Plane, mask: u8) -> u64 {
        vector.within(first, mask, self.possible[0], self.possible[1])
    }

    /// Whether the first of several pieces can make any row certain.
    #[inline(always)]
    pub fn has_certain(&self) -> bool {
        self.certain[0].wrapping_sub(self.possible[0]) <= self.possible[1]
    }

    /// By the first of several pieces.
    #[inline(always)]
    pub fn certain(&self, vector: impl Vector, first: &Plane) -> u64 {
        vector.within(first, u8::MAX, self.certain[0], self.certain[1])
    }

    /// By the first two pieces.
    #[inline(always)]
    pub fn possible_pairs(&self, vector: impl Vector, pair: [&Plane; 2]) -> u64 {
        vector.pairs_within(pair, self.mask, self.possible_pairs[0], self.possible_pairs[1])
    }

    /// By the first two of more pieces.
    #[inline(always)]
    pub fn certain_pairs(&self, vector: impl Vector, pair: [&Plane; 2]) -> u64 {
        vector.pairs_within(pair, self.mask, self.certain_pairs[0], self.certain_pairs[1])
    }
}

/// Those of `rows` that have the codes `first..=last`, piece by piece until none ties with a bound.
#[inline(always)]
pub(super) fn compare(
    vector: impl Vector,
    codec: &Codec,
    (first, last): (u64, u64),
    planes: &Planes<'_>,
    block: u32,
    mut rows: u64,
) -> u64 {
    // The rows whose pieces so far equal those of each bound.
    let (mut at_low, mut at_high) = (rows, rows);
    for piece in codec.pieces() {
        let (low, high, plane) = (piece.of(first), piece.of(last), planes.of(block, piece.plane));
        rows &= !at_low | vector.within(plane, piece.mask, low, !low);
        rows &= !at_high | vector.within(plane, piece.mask, 0, high);
        at_low &= vector.within(plane, piece.mask, low, 0);
        at_high &= vector.within(plane, piece.mask, high, 0);
        if rows & (at_low | at_high) == 0 {
            break;
        }
    }
    rows
}
