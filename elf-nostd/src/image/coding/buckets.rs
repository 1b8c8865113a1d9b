//! Buckets: a code's top bits number a stretch of ordinals, and the rest is the distance into it.
//!
//! Narrow buckets where the rows crowd make the first piece of a code decide more rows, as in
//! Column Sketches (Hentschel, Kester and Idreos, 2018). Ordinals between two buckets take no
//! codes, so a far outlier costs one bucket instead of many bits.
//!
//! ```text
//! code = bucket << shift | ordinal − starts[bucket]
//! ```

use crate::bits;

/// Without any buckets, a code is its ordinal.
#[derive(Clone, Copy, Default)]
pub(crate) struct Buckets<'a> {
    /// The first ordinal of each, ascending.
    pub starts: &'a [u64],
    /// The bits of the distance.
    pub shift: u32,
}

impl<'a> Buckets<'a> {
    /// As many as one byte numbers.
    pub const MAX: usize = 256;

    /// `None` if the codes could pass 64 bits.
    #[inline]
    pub(super) fn new(starts: &'a [u64], shift: u8) -> Option<Self> {
        (starts.len() <= Self::MAX && shift <= 56).then_some(Self { starts, shift: shift.into() })
    }

    /// The code of an `ordinal` that lies in a bucket.
    #[inline]
    pub fn code(&self, ordinal: u64) -> u64 {
        let (bucket, distance) = self.place(ordinal);
        bucket << self.shift | distance
    }

    /// The first code of the ordinals from `ordinal` on. If that lies between two buckets, it is
    /// the first code of the later one.
    pub(super) fn first_code(&self, ordinal: i128) -> i128 {
        match u64::try_from(ordinal) {
            Ok(ordinal) if !self.starts.is_empty() => {
                let (bucket, distance) = self.place(ordinal);
                i128::from(bucket << self.shift) + i128::from(distance.min(1 << self.shift))
            }
            _ => ordinal,
        }
    }

    /// The last bucket that starts at or before `ordinal`, and the distance from there.
    #[inline]
    fn place(&self, ordinal: u64) -> (u64, u64) {
        let bucket = self.starts.partition_point(|&start| start <= ordinal).saturating_sub(1);
        let start = *self.starts.get(bucket).unwrap_or(&0);
        (bucket as u64, ordinal.saturating_sub(start))
    }

    /// The ordinal of `code`: the inverse of [`code`](Self::code).
    #[inline]
    pub fn ordinal(&self, code: u64) -> u64 {
        match self.starts.get((code >> self.shift) as usize) {
            Some(start) => start.wrapping_add(code & bits::low(self.shift)),
            None => code,
        }
    }

    /// Turns `codes` into their ordinals. This is kept out of the kernel's instruction set, whose
    /// gathers are slower than single loads.
    #[inline(never)]
    pub(super) fn find_ordinals(&self, codes: &mut [u64]) {
        for code in codes {
            *code = self.ordinal(*code);
        }
    }

    /// Whether the starts ascend strictly.
    pub(super) fn is_sound(&self) -> bool {
        self.starts.is_sorted_by(|a, b| a < b)
    }
}
