//! The structs of the Arrow C data and stream interfaces.

use core::ffi::{c_char, c_int, c_void};

use crate::support::pointer;

/// The interface's `struct ArrowSchema`. Cast a pointer to any library's version of it.
#[derive(Debug)]
#[repr(C)]
pub struct ArrowSchema {
    pub(crate) format: *const c_char,
    pub(crate) name: *const c_char,
    pub(crate) metadata: *const c_char,
    pub(crate) flags: i64,
    pub(crate) n_children: i64,
    pub(crate) children: *const *const ArrowSchema,
    pub(crate) dictionary: *const ArrowSchema,
    pub(crate) release: Option<unsafe extern "C" fn(*mut ArrowSchema)>,
    pub(crate) private_data: *const c_void,
}

/// The interface's `struct ArrowArray`. Cast a pointer to any library's version of it.
#[derive(Debug)]
#[repr(C)]
pub struct ArrowArray {
    pub(crate) length: i64,
    pub(crate) null_count: i64,
    pub(crate) offset: i64,
    pub(crate) n_buffers: i64,
    pub(crate) n_children: i64,
    pub(crate) buffers: *const *const c_void,
    pub(crate) children: *const *const ArrowArray,
    pub(crate) dictionary: *const ArrowArray,
    pub(crate) release: Option<unsafe extern "C" fn(*mut ArrowArray)>,
    pub(crate) private_data: *const c_void,
}

/// The interface's `struct ArrowArrayStream`. Cast a pointer to any library's version of it.
#[derive(Debug)]
#[repr(C)]
pub struct ArrowArrayStream {
    pub(crate) get_schema:
        Option<unsafe extern "C" fn(*mut ArrowArrayStream, *mut ArrowSchema) -> c_int>,
    pub(crate) get_next:
        Option<unsafe extern "C" fn(*mut ArrowArrayStream, *mut ArrowArray) -> c_int>,
    pub(crate) get_last_error: Option<unsafe extern "C" fn(*mut ArrowArrayStream) -> *const c_char>,
    pub(crate) release: Option<unsafe extern "C" fn(*mut ArrowArrayStream)>,
    pub(crate) private_data: *const c_void,
}

impl ArrowArray {
    /// # Safety
    /// The array keeps the rules of the interface.
    pub(crate) unsafe fn buffers(&self) -> &[*const c_void] {
        let count = self.n_buffers.try_into().unwrap_or(0);
        // SAFETY: it has as many buffers as it says.
        unsafe { pointer::slice("buffers", self.buffers, count) }.unwrap_or_default()
    }
}
