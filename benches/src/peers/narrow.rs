//! A plain column of small numbers, in the narrowest type that holds them.

pub enum Narrow {
    U8(Vec<u8>),
    U16(Vec<u16>),
    U32(Vec<u32>),
}

impl Narrow {
    /// Panics on a number that is negative or has more than 32 bits.
    pub fn new<T: Copy + Into<i64>>(numbers: &[T]) -> Self {
        let narrow = narrowed(numbers).map(Self::U8).or_else(|| narrowed(numbers).map(Self::U16));
        narrow.unwrap_or_else(|| Self::U32(narrowed(numbers).expect("numbers of 32 bits")))
    }
}

/// `numbers` as `N`, if they all fit.
pub fn narrowed<T: Copy + Into<i64>, N: TryFrom<i64>>(numbers: &[T]) -> Option<Vec<N>> {
    numbers.iter().map(|&number| N::try_from(number.into()).ok()).collect()
}
