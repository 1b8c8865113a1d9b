//! Making the schemas and arrays that a consumer takes over and later releases.

use core::ffi::c_void;
use core::ptr;

use elf_nostd::allocator_api2::boxed::Box;
use elf_nostd::allocator_api2::vec::Vec;

use crate::arrow::abi::{ArrowArray, ArrowSchema};
use crate::arrow::held::{Held, Releasable};
use crate::support::allocator::Callbacks;
use crate::support::failure::Result;
use crate::support::heap::{Words, boxed, room_for, terminated};

/// The interface's `ARROW_FLAG_NULLABLE`.
pub(super) const NULLABLE: i64 = 2;

/// The most buffers that a struct of ours has. An array of string views needs that many.
pub(super) const MAX_BUFFERS: usize = 4;

/// What a struct of ours points to. Each has its own, since a child may outlive its parent.
struct PrivateData<T: Releasable> {
    /// An array's buffers, or a schema's format, name and metadata.
    buffers: Vec<Words, Callbacks>,
    /// The address of each buffer, or null for one that is empty.
    buffer_addresses: [*const c_void; MAX_BUFFERS],
    children: Vec<Held<T>, Callbacks>,
    child_addresses: Vec<*const T, Callbacks>,
}

impl<T: Releasable> PrivateData<T> {
    /// Moves the `buffers` and the `children` to the heap, for [`release`] to free.
    fn leak(
        buffers: Vec<Words, Callbacks>,
        mut children: Vec<Held<T>, Callbacks>,
    ) -> Result<*mut Self> {
        debug_assert!(buffers.len() <= MAX_BUFFERS);
        let allocator = *children.allocator();
        let mut child_addresses = room_for(children.len(), allocator)?;
        // A consumer may move a child away, which writes to it through its address.
        let first_child = children.as_mut_ptr().cast::<T>();
        for child in 0..children.len() {
            child_addresses.push(first_child.wrapping_add(child).cast_const());
        }
        let mut buffer_addresses = [ptr::null(); MAX_BUFFERS];
        for (address, buffer) in buffer_addresses.iter_mut().zip(&buffers) {
            if !buffer.is_empty() {
                *address = buffer.as_ptr().cast();
            }
        }
        let data = Self { buffers, buffer_addresses, children, child_addresses };
        Ok(Box::into_raw(boxed(data, allocator)?))
    }

    /// The value of the struct's field `children`.
    fn children_pointer(&self) -> *const *const T {
        if self.children.is_empty() { ptr::null() } else { self.child_addresses.as_ptr() }
    }
}

unsafe extern "C" fn release<T: Releasable>(released: *mut T) {
    // SAFETY: the interface has this called once, on a struct whose private data is from `leak`.
    unsafe {
        let data = (*released).private_data().cast::<PrivateData<T>>().cast_mut();
        drop(Box::from_raw_in(data, *(*data).children.allocator()));
        *(*released).release() = None;
    }
}

/// The schema of one column, or with `children` that of a record batch. `metadata` may be empty.
pub(super) fn schema(
    format: &str,
    name: &str,
    metadata: Words,
    flags: i64,
    children: Vec<Held<ArrowSchema>, Callbacks>,
) -> Result<Held<ArrowSchema>> {
    let allocator = *children.allocator();
    let mut texts = room_for(3, allocator)?;
    texts.push(terminated(format, allocator)?);
    texts.push(terminated(name, allocator)?);
    texts.push(metadata);
    let private_data = PrivateData::leak(texts, children)?;
    // SAFETY: it has just been made.
    let data = unsafe { &*private_data };
    let [format, name, metadata, _] = data.buffer_addresses;
    Ok(Held(ArrowSchema {
        format: format.cast(),
        name: name.cast(),
        metadata: metadata.cast(),
        flags,
        n_children: data.children.len() as i64,
        children: data.children_pointer(),
        dictionary: ptr::null(),
        release: Some(release),
        private_data: private_data.cast(),
    }))
}

/// An array of `rows` rows. A buffer that is empty is given to the consumer as null.
pub(super) fn array(
    rows: usize,
    nulls: usize,
    buffers: Vec<Words, Callbacks>,
    children: Vec<Held<ArrowArray>, Callbacks>,
) -> Result<Held<ArrowArray>> {
    let private_data = PrivateData::leak(buffers, children)?;
    // SAFETY: it has just been made.
    let data = unsafe { &*private_data };
    Ok(Held(ArrowArray {
        length: rows as i64,
        null_count: nulls as i64,
        offset: 0,
        n_buffers: data.buffers.len() as i64,
        buffers: data.buffer_addresses.as_ptr(),
        n_children: data.children.len() as i64,
        children: data.children_pointer(),
        dictionary: ptr::null(),
        release: Some(release),
        private_data: private_data.cast(),
    }))
}
