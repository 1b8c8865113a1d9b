//! Schemas and arrays that are released exactly once, whoever made them.

use core::ffi::c_void;
use core::mem;

use super::abi::{ArrowArray, ArrowSchema};

/// A struct of the interface. It is released if its release callback is null.
///
/// # Safety
/// All zeros are a valid value of it.
pub(super) unsafe trait Releasable: Sized {
    fn release(&mut self) -> &mut Option<unsafe extern "C" fn(*mut Self)>;
    fn private_data(&self) -> *const c_void;
}

// SAFETY: it holds only integers and pointers that may be null.
unsafe impl Releasable for ArrowSchema {
    fn release(&mut self) -> &mut Option<unsafe extern "C" fn(*mut Self)> {
        &mut self.release
    }

    fn private_data(&self) -> *const c_void {
        self.private_data
    }
}

// SAFETY: as above.
unsafe impl Releasable for ArrowArray {
    fn release(&mut self) -> &mut Option<unsafe extern "C" fn(*mut Self)> {
        &mut self.release
    }

    fn private_data(&self) -> *const c_void {
        self.private_data
    }
}

/// A struct that is released when it is dropped, unless a consumer has moved it away.
#[repr(transparent)]
pub(super) struct Held<T: Releasable>(pub T);

impl<T: Releasable> Held<T> {
    pub fn released() -> Self {
        Self(Self::zeros())
    }

    /// Gives up the duty to release it.
    pub fn into_inner(mut self) -> T {
        mem::replace(&mut self.0, Self::zeros())
    }

    fn zeros() -> T {
        // SAFETY: the trait's promise.
        unsafe { mem::zeroed() }
    }
}

impl<T: Releasable> Drop for Held<T> {
    fn drop(&mut self) {
        if let Some(release) = *self.0.release() {
            // SAFETY: the struct keeps the rules of the interface, and is not released yet.
            unsafe { release(&mut self.0) };
        }
    }
}
