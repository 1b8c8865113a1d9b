//! Random numbers that are the same on every target and in every release, as images, stored
//! statistics and advice must be.

/// The SplitMix64 generator of Steele, Lea and Flood. Its field is the state, and any seed will do.
/// The first word from a seed also serves as a hash of that.
#[derive(Clone)]
pub(crate) struct Random(pub u64);

impl Random {
    /// The next 64 random bits.
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    /// A number below `bound`, or 0 if that is 0.
    pub fn below(&mut self, bound: usize) -> usize {
        crate::bits::scale(self.word(), bound)
    }

    /// A number from 0 up to, but not including, 1.
    pub fn fraction(&mut self) -> f64 {
        // An `f64` holds 53 bits exactly.
        (self.word() >> 11) as f64 / (1_u64 << 53) as f64
    }
}
