//! The operations that an instruction set supplies.

use crate::image::{BLOCK, Plane};

/// The most slots that are filled or checked in one step.
pub(super) const STRIP: usize = 16;

/// The ids in a cache line.
pub(super) const LINE_IDS: usize = 16;

/// The ids of a block, by cache line.
pub(crate) type IdLines<'a> = [&'a [u32; LINE_IDS]; BLOCK / LINE_IDS];

/// A set of byte values: `b` is in it if bit `b % 8` of byte `b / 8` is set.
pub(crate) type ByteSet = [u8; 32];

/// What an instruction set supplies. A value of the type proves that the CPU has it.
///
/// Results have one bit for each of a plane's bytes.
pub(crate) trait Vector: Copy {
    /// Whether [`pairs_within`](Self::pairs_within) takes little longer than `within`.
    const HAS_QUICK_PAIRS: bool = false;

    /// Whether [`compress`](Self::compress) is the fastest way to even one id of a block.
    const HAS_QUICK_COMPRESS: bool = false;

    /// The bytes for which `(byte & mask) - low`, wrapping, is at most `span`.
    fn within(self, plane: &Plane, mask: u8, low: u8, span: u8) -> u64;

    /// The same for numbers of 16 bits, whose high bytes are in the first plane and whose low bytes
    /// are in the second, under `mask`. Here `low + span` does not wrap.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn pairs_within(self, [top, next]: [&Plane; 2], mask: u8, low: u16, span: u16) -> u64 {
        let ([low_top, low_next], [high_top, high_next]) =
            (low.to_be_bytes(), low.wrapping_add(span).to_be_bytes());
        let is = |byte| self.within(top, u8::MAX, byte, 0);
        self.within(top, u8::MAX, low_top, high_top.wrapping_sub(low_top))
            & (!is(low_top) | self.within(next, mask, low_next, !low_next))
            & (!is(high_top) | self.within(next, mask, 0, high_next))
    }

    /// The bytes for which `byte & mask` is in `set`.
    fn member(self, plane: &Plane, mask: u8, set: &ByteSet) -> u64;

    /// Those of `rows` that are a [`member`](Self::member).
    #[inline(always)]
    fn member_among(self, rows: u64, plane: &Plane, mask: u8, set: &ByteSet) -> u64 {
        rows & self.member(plane, mask, set)
    }

    /// One bit for each of `words`: whether it is not 0.
    #[inline(always)]
    fn nonzero(self, words: &[u64; STRIP]) -> u16 {
        words.iter().rev().fold(0, |set, &word| set << 1 | u16::from(word != 0))
    }

    /// Writes the ids of `rows` to the front of `out`, and anything after them.
    #[inline(always)]
    fn compress(self, ids: IdLines<'_>, rows: u64, out: &mut [u32; BLOCK]) {
        for (slot, row) in out.iter_mut().zip(crate::bits::ones(rows)) {
            *slot = ids[row / 16][row % 16];
        }
    }
}

/// Work that is compiled once for each instruction set. Unlike the routines of a search, it is
/// linked only into programs that use it.
pub(crate) trait Task {
    type Output;

    /// Must be inlined, with all that it calls.
    fn run(self, vector: impl Vector) -> Self::Output;
}

/// Plain loops gain from wider registers too.
impl<T, F: FnOnce() -> T> Task for F {
    type Output = T;

    #[inline(always)]
    fn run(self, _: impl Vector) -> T {
        self()
    }
}
