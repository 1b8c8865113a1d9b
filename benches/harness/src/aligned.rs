//! A buffer that starts on a cache line.

use std::ops::{Deref, DerefMut};

use bytemuck::Pod;

/// The bytes in a cache line, and in the widest vector.
pub const LINE: usize = 64;

/// A slice of integers that starts at a multiple of [`LINE`], from the ordinary allocator.
pub struct Aligned<T> {
    /// Never grows, so never moves.
    storage: Vec<T>,
    start: usize,
}

impl<T: Pod> Aligned<T> {
    /// `len` zeros.
    pub fn zeroed(len: usize) -> Self {
        let mut storage = vec![T::zeroed(); len + LINE / size_of::<T>()];
        let start = storage.as_ptr().addr().wrapping_neg() % LINE / size_of::<T>();
        storage.truncate(start + len);
        Self { storage, start }
    }

    /// A copy of `values`.
    pub fn from_slice(values: &[T]) -> Self {
        let mut copy = Self::zeroed(values.len());
        copy.copy_from_slice(values);
        copy
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.storage[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }
}
