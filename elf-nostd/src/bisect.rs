//! Binary search by position, for what is not a slice.

/// The first of `0..len` that is not `is_before`.
#[inline]
pub(crate) fn bisect(len: usize, mut is_before: impl FnMut(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, len);
    while low < high {
        let middle = low.midpoint(high);
        (low, high) = if is_before(middle) { (middle + 1, high) } else { (low, middle) };
    }
    low
}
