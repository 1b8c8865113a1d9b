//! Vectors that report a failed allocation as an error, where the standard methods would abort.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use crate::Error;

/// A vector of `len` copies of `item`.
pub(crate) fn filled<T: Clone, A: Allocator + Clone>(
    len: usize,
    item: T,
    allocator: &A,
) -> Result<Vec<T, A>, Error> {
    let mut items = Vec::new_in(allocator.clone());
    items.try_reserve_exact(len).or(Err(Error::out_of_memory::<T>(len)))?;
    items.resize(len, item);
    Ok(items)
}

/// Makes room for `more` items.
///
/// A vector grows by a quarter, since doubling would reserve too much of what may be most of an
/// image. It also grows by up to 512 bytes, so that a short one is not copied for every item.
pub(crate) fn reserve<T, A: Allocator>(items: &mut Vec<T, A>, more: usize) -> Result<(), Error> {
    if more <= items.capacity() - items.len() {
        return Ok(());
    }
    let slack = items.len() / 4 + 512 / size_of::<T>().max(8);
    let more = more.saturating_add(slack);
    let refused = Error::out_of_memory::<T>(more.saturating_add(items.len()));
    items.try_reserve_exact(more).or(Err(refused))
}

/// A vector of `items`.
#[cfg(target_has_atomic = "ptr")]
#[inline]
pub(crate) fn collected<T, A: Allocator + Clone>(
    items: impl ExactSizeIterator<Item = T>,
    allocator: &A,
) -> Result<Vec<T, A>, Error> {
    try_collected(items.map(Ok), allocator)
}

/// A vector of `items`, or the first error among them.
#[cfg(target_has_atomic = "ptr")]
#[inline]
pub(crate) fn try_collected<T, A: Allocator + Clone>(
    items: impl ExactSizeIterator<Item = Result<T, Error>>,
    allocator: &A,
) -> Result<Vec<T, A>, Error> {
    let mut all = Vec::new_in(allocator.clone());
    all.try_reserve_exact(items.len()).or(Err(Error::out_of_memory::<T>(items.len())))?;
    for item in items {
        all.push(item?);
    }
    Ok(all)
}
