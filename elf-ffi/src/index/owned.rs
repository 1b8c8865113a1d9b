//! An index that owns its image, in memory from the caller's callbacks.

use core::alloc::Layout;
use core::ffi::c_void;
use core::ptr::NonNull;

use elf_nostd::OwnedIndex;
use elf_nostd::allocator_api2::alloc::{AllocError, Allocator};

use super::shape::optional_shape;
use crate::data::table::with_columns;
use crate::support::failure::{Cause, Failure, Result};
use crate::support::object::{self, Object};
use crate::support::pointer;
use crate::support::report::report;
use crate::{elfidx_column, elfidx_error, elfidx_index, elfidx_shape, elfidx_status};

/// A source of memory. The callbacks run on the calling thread, and must not unwind or `longjmp`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_allocator {
    /// `sizeof(elfidx_allocator)`, so that the struct can grow.
    pub size: usize,
    /// Passed to both callbacks.
    pub context: *mut c_void,
    /// Returns `bytes` bytes at a multiple of 8, or NULL. `bytes` is never 0.
    pub allocate: Option<unsafe extern "C" fn(context: *mut c_void, bytes: usize) -> *mut c_void>,
    /// Takes back what `allocate` returned for `bytes`.
    pub deallocate:
        Option<unsafe extern "C" fn(context: *mut c_void, memory: *mut c_void, bytes: usize)>,
}

/// An index that owns its image. It may be moved, but only one copy may be freed.
#[repr(C)]
pub struct elfidx_owned_index {
    opaque: [u64; 32],
}

impl Object for elfidx_owned_index {
    type Value = OwnedIndex<Callbacks>;
    const NAME: &'static str = "owned";
    const TAG: [u8; 8] = *b"\xe1f\0owned";
}

#[derive(Clone, Copy)]
pub(crate) struct Callbacks {
    context: *mut c_void,
    allocate: unsafe extern "C" fn(*mut c_void, usize) -> *mut c_void,
    deallocate: unsafe extern "C" fn(*mut c_void, *mut c_void, usize),
}

impl Callbacks {
    unsafe fn new(allocator: *const elfidx_allocator) -> Result<Self> {
        // SAFETY: the contract. The struct is read whole only once its size says that it is.
        let allocator = unsafe {
            if *pointer::input::<usize>("allocator", allocator.cast())?
                < size_of::<elfidx_allocator>()
            {
                return Err(Failure::invalid("set `size` to sizeof(elfidx_allocator)"));
            }
            *allocator
        };
        Ok(Self {
            context: allocator.context,
            allocate: allocator.allocate.ok_or(Cause::Null("allocate"))?,
            deallocate: allocator.deallocate.ok_or(Cause::Null("deallocate"))?,
        })
    }
}

// SAFETY: by the contract, a block is of the size asked for and stays valid until it is given
// back. One that is misaligned is given back at once.
unsafe impl Allocator for Callbacks {
    fn allocate(&self, layout: Layout) -> core::result::Result<NonNull<[u8]>, AllocError> {
        // SAFETY: the contract.
        let memory = unsafe { (self.allocate)(self.context, layout.size()) };
        let memory = NonNull::new(memory.cast::<u8>()).ok_or(AllocError)?;
        if !memory.addr().get().is_multiple_of(layout.align()) {
            // SAFETY: it has just been allocated with this size.
            unsafe { self.deallocate(memory, layout) };
            return Err(AllocError);
        }
        Ok(NonNull::slice_from_raw_parts(memory, layout.size()))
    }

    unsafe fn deallocate(&self, memory: NonNull<u8>, layout: Layout) {
        // SAFETY: the contract, and the trait's promise that `allocate` returned `memory`.
        unsafe { (self.deallocate)(self.context, memory.as_ptr().cast(), layout.size()) }
    }
}

/// Like `elfidx_index_build`, with all memory from `allocator`. Only the image is kept, in a block
/// of its own size; after a failure, nothing is. What `owned` held before is not freed.
///
/// The allocator's `context` must outlive `owned`. Threads may build from the same columns at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_owned_index_build(
    columns: *const elfidx_column,
    column_count: usize,
    shape: *const elfidx_shape,
    allocator: *const elfidx_allocator,
    owned: *mut elfidx_owned_index,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let (owned, shape) = (object::vacate(owned)?, optional_shape(shape)?);
            let allocator = Callbacks::new(allocator)?;
            owned.fill(with_columns(columns, column_count, &[], |columns| {
                Ok(OwnedIndex::build_in(columns, shape.as_ref(), allocator)?)
            })?);
            Ok(())
        })
    }
}

/// The index, to search or to store.
///
/// `index` is valid until `owned` is freed, even if that is moved. Threads may share `owned`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_owned_index_index(
    owned: *const elfidx_owned_index,
    index: *mut elfidx_index,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            object::vacate(index)?.fill(object::get(owned)?.index());
            Ok(())
        })
    }
}

/// Gives the image back to its allocator. It does nothing if `owned` is NULL, zeroed or freed, or
/// failed to build.
///
/// No thread may use the image from then on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_owned_index_free(owned: *mut elfidx_owned_index) {
    // SAFETY: the contract.
    drop(unsafe { object::take(owned) });
}
