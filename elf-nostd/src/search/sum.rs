//! A sum of integers that is exact whatever the sequence in which they are added.

/// The integer `wraps * 2^128 + low`. A sum may leave the range of an `i128` on its way, and still
/// end within it.
#[derive(Clone, Copy, Default)]
pub(crate) struct ExactSum {
    /// The sum, wrapped to 128 bits.
    low: i128,
    /// How often it has wrapped upwards, less how often downwards. Each row adds at most one, and a
    /// table has fewer than 2^63 rows.
    wraps: i64,
}

impl ExactSum {
    #[inline(always)]
    pub fn add(&mut self, term: i128) {
        let (low, has_wrapped) = self.low.overflowing_add(term);
        self.low = low;
        if has_wrapped {
            self.wraps += if term < 0 { -1 } else { 1 };
        }
    }

    #[inline(always)]
    pub fn add_unsigned(&mut self, term: u128) {
        let (low, has_wrapped) = self.low.overflowing_add_unsigned(term);
        self.low = low;
        self.wraps += i64::from(has_wrapped);
    }

    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn merge(&mut self, other: Self) {
        self.add(other.low);
        self.wraps += other.wraps;
    }

    /// The sum, if it fits.
    pub fn to_i128(self) -> Option<i128> {
        (self.wraps == 0).then_some(self.low)
    }
}
