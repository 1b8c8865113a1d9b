//! Boxes and vectors in memory from the caller's allocator. A refusal is a failure, never an abort.

use core::ptr::NonNull;

use elf_nostd::Error;
use elf_nostd::allocator_api2::boxed::Box;
use elf_nostd::allocator_api2::vec::Vec;

use super::allocator::Callbacks;
use super::failure::{Failure, Result};

/// A buffer of bytes that starts at a multiple of 8.
pub(crate) type Words = Vec<u64, Callbacks>;

pub(crate) fn boxed<T>(value: T, allocator: Callbacks) -> Result<Box<T, Callbacks>> {
    Box::try_new_in(value, allocator).or(Err(refused::<T>(1)))
}

/// An empty vector with room for just `len` items. Pushing more than that could abort.
pub(crate) fn room_for<T>(len: usize, allocator: Callbacks) -> Result<Vec<T, Callbacks>> {
    let mut items = Vec::new_in(allocator);
    items.try_reserve_exact(len).or(Err(refused::<T>(len)))?;
    Ok(items)
}

/// At least `bytes` zeros.
pub(crate) fn zeros(bytes: usize, allocator: Callbacks) -> Result<Words> {
    let mut words = room_for(bytes.div_ceil(8), allocator)?;
    words.resize(bytes.div_ceil(8), 0);
    Ok(words)
}

/// A copy of `text` as a C string.
pub(crate) fn terminated(text: &str, allocator: Callbacks) -> Result<Words> {
    let mut words = zeros(text.len() + 1, allocator)?;
    bytemuck::cast_slice_mut(&mut words)[..text.len()].copy_from_slice(text.as_bytes());
    Ok(words)
}

fn refused<T>(len: usize) -> Failure {
    Error::OutOfMemory { words: len.saturating_mul(size_of::<T>()).div_ceil(8) }.into()
}

/// A value on the heap that others borrow for as long as it lives. Unlike a box, it may be moved
/// while it is borrowed.
pub(crate) struct Anchor<T> {
    value: NonNull<T>,
    allocator: Callbacks,
}

impl<T> Anchor<T> {
    /// # Safety
    /// The reference is not used once the anchor is dropped.
    pub unsafe fn new(value: T, allocator: Callbacks) -> Result<(Self, &'static T)> {
        let (value, allocator) = Box::into_non_null(boxed(value, allocator)?);
        // SAFETY: the caller's promise.
        Ok((Self { value, allocator }, unsafe { value.as_ref() }))
    }
}

impl<T> Drop for Anchor<T> {
    fn drop(&mut self) {
        // SAFETY: it is the box from `new`.
        drop(unsafe { Box::from_raw_in(self.value.as_ptr(), self.allocator) });
    }
}
