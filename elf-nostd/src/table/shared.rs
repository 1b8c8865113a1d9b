//! A value that several owners share, in the caller's allocator.
//!
//! This is an `Arc` without weak references. `Arc` itself takes no allocator on stable Rust, and
//! aborts if memory runs out.

#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::mem::ManuallyDrop;
use core::ops::Deref;
use core::ptr::NonNull;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use allocator_api2::alloc::Allocator;
use allocator_api2::boxed::Box;

use crate::Error;

pub(super) struct Shared<T: ?Sized, A: Allocator> {
    inner: NonNull<SharedAllocation<T>>,
    /// Each owner has a clone of the allocator, since any may be the one that frees the value.
    allocator: A,
    /// Tells the compiler that dropping this may drop a `T`.
    owns: PhantomData<T>,
}

/// What the owners point at. The count keeps its size above zero, which matters: a `Box` of nothing
/// would free what it never allocated.
struct SharedAllocation<T: ?Sized> {
    owners: AtomicUsize,
    value: T,
}

/// Only forgetting owners, without dropping them, can take the count past this.
const MAX_OWNERS: usize = usize::MAX / 2;

/// Such a count is reset to this, far from both zero and overflow, so the value leaks. `Arc` would
/// abort instead.
const SATURATED: usize = usize::MAX / 4 * 3;

// SAFETY: any owner may read the value, and any may be the one that drops it.
unsafe impl<T: Send + Sync + ?Sized, A: Allocator + Send> Send for Shared<T, A> {}
// SAFETY: as above, since a reference can be cloned into an owner.
unsafe impl<T: Send + Sync + ?Sized, A: Allocator + Send + Sync> Sync for Shared<T, A> {}

impl<T, A: Allocator + Clone> Shared<T, A> {
    pub fn new(value: T, allocator: &A) -> Result<Self, Error> {
        let allocation = SharedAllocation { owners: AtomicUsize::new(1), value };
        let boxed = Box::try_new_in(allocation, allocator.clone())
            .or(Err(Error::out_of_memory::<SharedAllocation<T>>(1)))?;
        let (inner, allocator) = Box::into_non_null(boxed);
        Ok(Self { inner, allocator, owns: PhantomData })
    }

    /// The same owner without the value's type. All that it can then do is keep the value alive.
    pub fn erase<'a>(self) -> Shared<dyn Send + Sync + 'a, A>
    where
        T: Send + Sync + 'a,
    {
        let this = ManuallyDrop::new(self);
        // SAFETY: `this` is never dropped, so its allocator and its share of the count move on.
        let allocator = unsafe { core::ptr::read(&raw const this.allocator) };
        Shared { inner: this.inner, allocator, owns: PhantomData }
    }

    /// Becomes the only owner: of a `copy`, if the value has others.
    pub fn unshare(&mut self, copy: impl FnOnce(&T) -> Result<T, Error>) -> Result<(), Error> {
        if self.get_mut().is_none() {
            *self = Self::new(copy(self)?, &self.allocator)?;
        }
        Ok(())
    }
}

impl<T: ?Sized, A: Allocator> Shared<T, A> {
    fn inner(&self) -> &SharedAllocation<T> {
        // SAFETY: it lives while it has an owner, and is changed only through the only one.
        unsafe { self.inner.as_ref() }
    }

    /// The value, if this is its only owner.
    pub fn get_mut(&mut self) -> Option<&mut T> {
        // `Acquire` puts the reads of former owners before the writes that follow.
        if self.inner().owners.load(Acquire) != 1 {
            return None;
        }
        // SAFETY: no other owner exists, and none can be made while this one is borrowed.
        Some(unsafe { &mut self.inner.as_mut().value })
    }

    /// Whether the two own the very same value.
    pub fn is(&self, other: &Self) -> bool {
        core::ptr::addr_eq(self.inner.as_ptr(), other.inner.as_ptr())
    }
}

impl<T: ?Sized, A: Allocator + Clone> Clone for Shared<T, A> {
    fn clone(&self) -> Self {
        // `Relaxed` is enough, since this owner keeps the value alive meanwhile.
        if self.inner().owners.fetch_add(1, Relaxed) > MAX_OWNERS {
            self.inner().owners.store(SATURATED, Relaxed);
        }
        Self { inner: self.inner, allocator: self.allocator.clone(), owns: PhantomData }
    }
}

impl<T: ?Sized, A: Allocator> Deref for Shared<T, A> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.inner().value
    }
}

impl<T: ?Sized, A: Allocator> Drop for Shared<T, A> {
    fn drop(&mut self) {
        // `AcqRel` puts every owner's use of the value before the last one frees it.
        if self.inner().owners.fetch_sub(1, AcqRel) == 1 {
            // SAFETY: this was the last owner of a box from a clone of this allocator.
            drop(unsafe { Box::from_raw_in(self.inner.as_ptr(), &self.allocator) });
        }
    }
}
