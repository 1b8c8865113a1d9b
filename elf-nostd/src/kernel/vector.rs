//! The operations that an instruction set supplies.

use crate::image::{BLOCK, Plane};

/// The slots in a *strip*: the most of a batch that are filled or checked in one step.
pub(super) const STRIP: usize = 16;

/// The ids in a cache line.
pub(crate) const LINE_IDS: usize = 16;

/// The ids of a block, by cache line.
pub(crate) type IdLines<'a> = [&'a [u32; LINE_IDS]; BLOCK / LINE_IDS];

/// A set of byte values: `b` is in it if bit `b % 8` of byte `b / 8` is set.
pub(crate) type ByteSet = [u8; 32];

#[inline]
pub(crate) fn insert_byte(set: &mut ByteSet, byte: u8) {
    set[usize::from(byte / 8)] |= 1 << (byte % 8);
}

#[inline]
pub(super) fn has_byte(set: &ByteSet, byte: u8) -> bool {
    set[usize::from(byte / 8)] >> (byte % 8) & 1 == 1
}

/// What an instruction set supplies. A value of the type proves that the CPU has it.
///
/// Results have one bit for each of a plane's bytes.
pub(crate) trait Vector: Copy {
    /// Whether [`pairs_within`](Self::pairs_within) takes little longer than `within`.
    const HAS_QUICK_PAIRS: bool = false;

    /// Whether [`compress`](Self::compress) is the fastest way to even one id of a block, and
    /// [`compress_bytes`](Self::compress_bytes) to one byte.
    const HAS_QUICK_COMPRESS: bool = false;

    /// The bytes for which `(byte & mask) - low`, wrapping, is at most `width`.
    fn within(self, plane: &Plane, mask: u8, low: u8, width: u8) -> u64;

    /// The bytes for which `byte & mask` is `value`.
    #[inline(always)]
    fn equal(self, plane: &Plane, mask: u8, value: u8) -> u64 {
        self.within(plane, mask, value, 0)
    }

    /// The bytes for which `byte & mask` is `low` or more.
    #[inline(always)]
    fn at_least(self, plane: &Plane, mask: u8, low: u8) -> u64 {
        self.within(plane, mask, low, u8::MAX - low)
    }

    /// The bytes for which `byte & mask` is `high` or less.
    #[inline(always)]
    fn at_most(self, plane: &Plane, mask: u8, high: u8) -> u64 {
        self.within(plane, mask, 0, high)
    }

    /// As [`within`](Self::within), for numbers of 16 bits whose high bytes are in the first plane
    /// and whose low bytes are in the second, under `mask`. Here `low + width` does not wrap.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn pairs_within(self, [top, next]: [&Plane; 2], mask: u8, low: u16, width: u16) -> u64 {
        let [low_top, low_next] = low.to_be_bytes();
        let [high_top, high_next] = low.wrapping_add(width).to_be_bytes();
        // The low byte matters only where the high byte equals that of a bound.
        self.within(top, u8::MAX, low_top, high_top.wrapping_sub(low_top))
            & (!self.equal(top, u8::MAX, low_top) | self.at_least(next, mask, low_next))
            & (!self.equal(top, u8::MAX, high_top) | self.at_most(next, mask, high_next))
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
            *slot = ids[row / LINE_IDS][row % LINE_IDS];
        }
    }

    /// The bytes of `rows`, and anything after them.
    #[inline(always)]
    fn compress_bytes(self, plane: &Plane, rows: u64) -> Plane {
        let mut packed = [0; BLOCK];
        for (byte, row) in packed.iter_mut().zip(crate::bits::ones(rows)) {
            *byte = plane[row];
        }
        packed
    }
}

/// Work that is compiled once for each instruction set. Unlike the routines of a search, it is
/// linked only into programs that use it.
pub(crate) trait Task {
    type Output;

    /// This must be inlined, with all that it calls, to be compiled for the instruction set.
    fn run(self, vector: impl Vector) -> Self::Output;
}

/// A closure is a task too, since the compiler can vectorise its plain loops with wider registers.
impl<T, F: FnOnce() -> T> Task for F {
    type Output = T;

    #[inline(always)]
    fn run(self, _: impl Vector) -> T {
        self()
    }
}
