//! Words that someone lent to a table, with a reference count on whatever keeps them alive.
//!
//! The parts of an opened table all point into one vector or mapped file, which must live as long
//! as any snapshot has one of them. A reference cannot borrow from a field beside it, so this holds
//! a pointer.

#![allow(unsafe_code)]

use core::ops::Range;
use core::ptr::NonNull;

use allocator_api2::alloc::Allocator;

use super::shared::Shared;
use crate::Error;
use crate::image::stored;

#[derive(Clone)]
pub(super) struct Loan<'a, A: Allocator> {
    /// Some or all of the lender's bytes.
    words: NonNull<[u64]>,
    /// It is never read, and only keeps `words` valid.
    _lender: Shared<dyn Send + Sync + 'a, A>,
}

// SAFETY: the words are only read, like a shared slice, and the lender is `Send` and `Sync`.
unsafe impl<A: Allocator + Send> Send for Loan<'_, A> {}
// SAFETY: as above.
unsafe impl<A: Allocator + Send + Sync> Sync for Loan<'_, A> {}

impl<'a, A: Allocator + Clone> Loan<'a, A> {
    /// Asks `lender` for its bytes once, so that those that are checked are those that are
    /// searched.
    pub fn new(lender: impl AsRef<[u8]> + Send + Sync + 'a, allocator: &A) -> Result<Self, Error> {
        // The lender is moved to its final place first, since its bytes may lie within it.
        let lender = Shared::new(lender, allocator)?;
        let words = NonNull::from(stored::words_of((*lender).as_ref())?);
        Ok(Self { words, _lender: lender.erase() })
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
