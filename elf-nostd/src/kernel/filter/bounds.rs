//! A range of codes, as the kernels test it: on the first piece of a code, on the first two, or on
//! all of them.
//!
//! A row is *possible* if some code that starts like its own is in the range. A possible row is
//! *certain* if all such codes are, and otherwise it is *tied*.

use crate::bits;
use crate::image::{Codec, Plane, Planes, StridedPlane};
use crate::kernel::vector::Vector;
use crate::kernel::{CodeRange, Job};

/// The numbers `low..=low + width`. In this form one subtraction and one unsigned compare test both
/// ends: `x` is inside if `x - low`, wrapping, is at most `width`.
#[derive(Clone, Copy, Default)]
struct PrefixRange<T> {
    low: T,
    width: T,
}

/// The bounds of one column's range, cut down to the first piece and to the first two. A *pair* is
/// the first two pieces as one number of 16 bits.
#[derive(Clone, Copy, Default)]
pub(super) struct PieceBounds {
    /// The plane of the first piece.
    first_plane: u16,
    /// The plane of the second piece, or again that of the first if the code has only one.
    second_plane: u16,
    /// The first pieces of the possible rows.
    possible: PrefixRange<u8>,
    /// The first pieces of the certain rows, if the code has a second piece.
    certain: PrefixRange<u8>,
    /// The pairs of the possible rows, if the code has a second piece.
    possible_pairs: PrefixRange<u16>,
    /// The pairs of the certain rows, if the code has a third piece.
    certain_pairs: PrefixRange<u16>,
    /// The bits of `second_plane` that belong to this column. A piece of under eight bits shares
    /// its plane with those of other columns.
    pub last_mask: u8,
}

impl PieceBounds {
    #[inline(always)]
    pub fn new(codec: &Codec, CodeRange { low, high }: CodeRange) -> Self {
        let first = codec.piece(0);
        let low_piece = first.of(low);
        let high_piece = first.of(high);
        let mut bounds = Self {
            first_plane: first.plane as u16,
            second_plane: first.plane as u16,
            possible: PrefixRange { low: low_piece, width: high_piece.wrapping_sub(low_piece) },
            last_mask: first.mask,
            ..Self::default()
        };
        if codec.bits() <= 8 {
            return bounds;
        }

        // The certain prefixes, given those of the two bounds and the number of bits below them.
        // They are the possible ones, less each end whose prefix has codes beyond the bound.
        let certain = |low_prefix: u16, high_prefix: u16, bits_below: u32| {
            let below = bits::low(bits_below);
            let low_ties = u16::from(low & below != 0);
            let high_ties = u16::from(high & below != below && high < codec.max_code);
            match high_prefix.wrapping_sub(low_prefix).checked_sub(low_ties + high_ties) {
                Some(width) => PrefixRange { low: low_prefix.wrapping_add(low_ties), width },
                // No prefix is certain. A range cannot be empty, so it gets one prefix that no
                // possible row has.
                None => PrefixRange { low: high_prefix.wrapping_add(1), width: 0 },
            }
        };
        let pieces = certain(low_piece.into(), high_piece.into(), first.code_shift);
        bounds.certain = PrefixRange { low: pieces.low as u8, width: pieces.width as u8 };

        let second = codec.piece(1);
        let low_pair = u16::from_be_bytes([low_piece, second.of(low)]);
        let high_pair = u16::from_be_bytes([high_piece, second.of(high)]);
        bounds.second_plane = second.plane as u16;
        bounds.last_mask = second.mask;
        bounds.possible_pairs =
            PrefixRange { low: low_pair, width: high_pair.wrapping_sub(low_pair) };
        if codec.bits() > 16 {
            bounds.certain_pairs = certain(low_pair, high_pair, second.code_shift);
        }
        bounds
    }

    /// The planes of the first two pieces.
    #[inline(always)]
    pub fn planes<'a>(&self, job: &Job<'a>) -> [StridedPlane<'a>; 2] {
        let planes = &job.image.planes;
        [planes.across(self.first_plane.into()), planes.across(self.second_plane.into())]
    }

    /// The rows that are possible by their first piece, which has the bits of `mask` in `first`.
    #[inline(always)]
    pub fn possible(&self, vector: impl Vector, first: &Plane, mask: u8) -> u64 {
        vector.within(first, mask, self.possible.low, self.possible.width)
    }

    /// Whether the first of several pieces can make any row certain. For an equality it cannot.
    #[inline(always)]
    pub fn has_certain(&self) -> bool {
        self.certain.low.wrapping_sub(self.possible.low) <= self.possible.width
    }

    /// The rows that are certain by the first of several pieces. Only the bits of possible rows
    /// mean anything.
    #[inline(always)]
    pub fn certain(&self, vector: impl Vector, first: &Plane) -> u64 {
        vector.within(first, u8::MAX, self.certain.low, self.certain.width)
    }

    /// The rows that are possible by their first two pieces.
    #[inline(always)]
    pub fn possible_pairs(&self, vector: impl Vector, pair: [&Plane; 2]) -> u64 {
        let PrefixRange { low, width } = self.possible_pairs;
        vector.pairs_within(pair, self.last_mask, low, width)
    }

    /// The rows that are certain by the first two of three or more pieces. Only the bits of
    /// possible rows mean anything.
    #[inline(always)]
    pub fn certain_pairs(&self, vector: impl Vector, pair: [&Plane; 2]) -> u64 {
        let PrefixRange { low, width } = self.certain_pairs;
        vector.pairs_within(pair, self.last_mask, low, width)
    }

    /// Whether one row is tied, given the first two of its three or more `pieces`.
    pub fn is_tied_on_pair(&self, pieces: [u8; 2]) -> bool {
        let pair = u16::from_be_bytes(pieces);
        let is_in = |range: PrefixRange<u16>| pair.wrapping_sub(range.low) <= range.width;
        is_in(self.possible_pairs) && !is_in(self.certain_pairs)
    }
}

/// Those of the `rows` of `block` whose whole code is in `codes`.
///
/// It compares from the top as one compares words letter by letter, for 64 rows at once: a piece
/// matters to a bound only while all pieces before it have equalled that bound's. It stops as soon
/// as no row ties.
#[inline(always)]
pub(super) fn rows_in_range(
    vector: impl Vector,
    codec: &Codec,
    codes: CodeRange,
    planes: &Planes<'_>,
    block: u32,
    mut rows: u64,
) -> u64 {
    let mut tied_with_low = rows;
    let mut tied_with_high = rows;
    for piece in codec.pieces() {
        let low = piece.of(codes.low);
        let high = piece.of(codes.high);
        let plane = planes.of(block, piece.plane);
        rows &= !tied_with_low | vector.at_least(plane, piece.mask, low);
        rows &= !tied_with_high | vector.at_most(plane, piece.mask, high);
        tied_with_low &= vector.equal(plane, piece.mask, low);
        tied_with_high &= vector.equal(plane, piece.mask, high);
        if rows & (tied_with_low | tied_with_high) == 0 {
            break;
        }
    }
    rows
}
