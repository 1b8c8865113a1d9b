//! Vectors that report a failed allocation as an error, where the standard methods would abort.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use crate::Error;

/// `len` times `item`.
pub(crate) fn filled<T: Clone, A: Allocator + Clone>(
    len: usize,
    item: T,
    allocator: &A,
) -> Result<Vec<T, A>, Error> {
    let mut items = Vec::new_in(allocator.clone());
    items.try_reserve_exact(len).or(Err(out_of_memory::<T>(len)))?;
    items.resize(len, item);
    Ok(items)
}

/// Makes room for `more` items. Doubling would reserve too much of what may be most of an image.
pub(crate) fn reserve<T, A: Allocator>(items: &mut Vec<T, A>, more: usize) -> Result<(), Error> {
    if more > items.capacity() - items.len() {
        let more = more.saturating_add(items.len() / 4 + 512 / size_of::<T>().max(8));
        items
            .try_reserve_exact(more)
            .or(Err(out_of_memory::<T>(more.saturating_add(items.len()))))?;
    }
    Ok(())
}

pub(crate) fn out_of_memory<T>(len: usize) -> Error {
    Error::OutOfMemory { words: len.saturating_mul(size_of::<T>()).div_ceil(8) }
}
