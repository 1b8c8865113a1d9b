//! Binary search by position, for what is not a slice.

/// The first of `0..len` that is not `is_before`, or else `len`. All that are must come first.
#[inline]
pub(crate) fn bisect(len: usize, mut is_before: impl FnMut(usize) -> bool) -> usize {
    let mut low = 0;
    let mut high = len;
    while low < high {
        let middle = low.midpoint(high);
        if is_before(middle) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    low
}
