//! The caller's source of memory.

use core::alloc::Layout;
use core::ffi::c_void;
use core::ptr::NonNull;

use elf_nostd::allocator_api2::alloc::{AllocError, Allocator};

use super::failure::{Cause, Failure, Result};
use super::pointer;

/// A source of memory. The callbacks run on the calling thread, and must not unwind or `longjmp`.
/// `elfidx_malloc()` gives one for the C library's heap.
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

/// An `elfidx_allocator` that has been checked, as an allocator for the core.
#[derive(Clone, Copy)]
pub(crate) struct Callbacks {
    context: *mut c_void,
    allocate: unsafe extern "C" fn(*mut c_void, usize) -> *mut c_void,
    deallocate: unsafe extern "C" fn(*mut c_void, *mut c_void, usize),
}

impl Callbacks {
    pub unsafe fn new(allocator: *const elfidx_allocator) -> Result<Self> {
        // SAFETY: the contract. The struct is read whole only once its size says that it is whole.
        let allocator = unsafe {
            let size = *pointer::input::<usize>("allocator", allocator.cast())?;
            if size < size_of::<elfidx_allocator>() {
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

/// The alignment that the callbacks promise.
const PROMISED_ALIGNMENT: usize = 8;

/// The bytes to ask for. A block that needs more alignment, as integers of 128 bits do, lies a
/// little way into a larger one, and the word before it says how far.
fn outer_bytes(layout: Layout) -> usize {
    layout.size() + if layout.align() > PROMISED_ALIGNMENT { layout.align() } else { 0 }
}

// SAFETY: by the contract, a block is of the size asked for and stays valid until it is given
// back. One that is misaligned is given back at once.
unsafe impl Allocator for Callbacks {
    fn allocate(&self, layout: Layout) -> core::result::Result<NonNull<[u8]>, AllocError> {
        // SAFETY: the contract.
        let outer = unsafe { (self.allocate)(self.context, outer_bytes(layout)) };
        let mut memory = NonNull::new(outer.cast::<u8>()).ok_or(AllocError)?;
        if !outer.addr().is_multiple_of(layout.align().min(PROMISED_ALIGNMENT)) {
            // SAFETY: it has just been allocated with this size.
            unsafe { (self.deallocate)(self.context, outer, outer_bytes(layout)) };
            return Err(AllocError);
        }
        if layout.align() > PROMISED_ALIGNMENT {
            let distance = layout.align() - outer.addr() % layout.align();
            // SAFETY: the distance is at least a word, and at most the bytes that were added.
            unsafe {
                memory = memory.add(distance);
                memory.cast::<usize>().sub(1).write(distance);
            }
        }
        Ok(NonNull::slice_from_raw_parts(memory, layout.size()))
    }

    unsafe fn deallocate(&self, mut memory: NonNull<u8>, layout: Layout) {
        // SAFETY: the contract, and the trait's promise that `allocate` returned `memory`.
        unsafe {
            if layout.align() > PROMISED_ALIGNMENT {
                memory = memory.sub(memory.cast::<usize>().sub(1).read());
            }
            (self.deallocate)(self.context, memory.as_ptr().cast(), outer_bytes(layout));
        }
    }
}
