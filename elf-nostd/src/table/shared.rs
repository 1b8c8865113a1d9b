//! A value that several owners share, in the caller's allocator, and words that live as long.
//!
//! `Arc` takes no allocator on stable Rust, and aborts if memory runs out. This is the only
//! `unsafe` outside the kernels.

#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::mem::ManuallyDrop;
use core::ops::{Deref, Range};
use core::ptr::NonNull;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use allocator_api2::alloc::Allocator;
use allocator_api2::boxed::Box;

use crate::Error;
use crate::image::stored;
use crate::index::lines::out_of_memory;

pub(super) struct Shared<T: ?Sized, A: Allocator> {
    inner: NonNull<Inner<T>>,
    allocator: A,
    owns: PhantomData<T>,
}

/// It is never empty, which matters: a `Box` of nothing would free what it never allocated.
struct Inner<T: ?Sized> {
    owners: AtomicUsize,
    value: T,
}

/// A count that gets here, which only forgetting owners can do, stays near it: the value leaks.
const SATURATED: usize = usize::MAX / 4 * 3;

// SAFETY: any owner may read the value, and any may be the one that drops it.
unsafe impl<T: Send + Sync + ?Sized, A: Allocator + Send> Send for Shared<T, A> {}
// SAFETY: as above, since a reference can be cloned into an owner.
unsafe impl<T: Send + Sync + ?Sized, A: Allocator + Send + Sync> Sync for Shared<T, A> {}

impl<T, A: Allocator + Clone> Shared<T, A> {
    pub fn new(value: T, allocator: &A) -> Result<Self, Error> {
        let boxed =
            Box::try_new_in(Inner { owners: AtomicUsize::new(1), value }, allocator.clone());
        let (inner, allocator) = Box::into_non_null(boxed.or(Err(out_of_memory::<Inner<T>>(1)))?);
        Ok(Self { inner, allocator, owns: PhantomData })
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
    fn inner(&self) -> &Inner<T> {
        // SAFETY: it lives while it has an owner, and is changed only through the only one.
        unsafe { self.inner.as_ref() }
    }

    /// The value, if this is its only owner.
    pub fn get_mut(&mut self) -> Option<&mut T> {
        // `Acquire` orders the reads of former owners before what follows.
        if self.inner().owners.load(Acquire) != 1 {
            return None;
        }
        // SAFETY: no other owner exists, and none can be made while this one is borrowed.
        Some(unsafe { &mut self.inner.as_mut().value })
    }

    pub fn is(&self, other: &Self) -> bool {
        core::ptr::addr_eq(self.inner.as_ptr(), other.inner.as_ptr())
    }
}

impl<T: ?Sized, A: Allocator + Clone> Clone for Shared<T, A> {
    fn clone(&self) -> Self {
        if self.inner().owners.fetch_add(1, Relaxed) > usize::MAX / 2 {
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
        if self.inner().owners.fetch_sub(1, AcqRel) == 1 {
            // SAFETY: this was the last owner of a box from a clone of this allocator.
            drop(unsafe { Box::from_raw_in(self.inner.as_ptr(), &self.allocator) });
        }
    }
}

/// Words that someone lent to a table, with whatever keeps them alive.
#[derive(Clone)]
pub(super) struct Loan<'a, A: Allocator> {
    words: NonNull<[u64]>,
    _lender: Shared<dyn Send + Sync + 'a, A>,
}

// SAFETY: the words are only read, like a shared slice, and the lender is `Send` and `Sync`.
unsafe impl<A: Allocator + Send> Send for Loan<'_, A> {}
// SAFETY: as above.
unsafe impl<A: Allocator + Send + Sync> Sync for Loan<'_, A> {}

impl<'a, A: Allocator + Clone> Loan<'a, A> {
    /// Asks `lender` for its bytes once, so that those that are checked are those that are searched.
    pub fn new(lender: impl AsRef<[u8]> + Send + Sync + 'a, allocator: &A) -> Result<Self, Error> {
        let own = Shared::new(lender, allocator)?;
        let words = NonNull::from(stored::words_of((*own).as_ref())?);
        // Its share of the count goes to an owner that does not know the lender's type.
        let own = ManuallyDrop::new(own);
        // SAFETY: `own` is never dropped, so its allocator is moved out of it.
        let allocator = unsafe { core::ptr::read(&raw const own.allocator) };
        let lender =
            Shared::<dyn Send + Sync + 'a, A> { inner: own.inner, allocator, owns: PhantomData };
        Ok(Self { words, _lender: lender })
    }

    /// The loan of only the words in `range`, if there are as many.
    pub fn narrowed(&self, range: Range<usize>) -> Option<Self> {
        Some(Self { words: NonNull::from(self.words().get(range)?), ..self.clone() })
    }

    #[inline]
    pub fn words(&self) -> &[u64] {
        // SAFETY: they were borrowed from the lender, which is neither moved, changed nor dropped
        // while this shares it.
        unsafe { self.words.as_ref() }
    }
}
