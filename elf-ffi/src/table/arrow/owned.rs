//! Schemas and arrays that are released exactly once, and making such structs for a consumer.

use core::ffi::c_void;
use core::{mem, ptr};

use elf_nostd::allocator_api2::boxed::Box;
use elf_nostd::allocator_api2::vec::Vec;

use crate::arrow::{ArrowArray, ArrowSchema};
use crate::support::allocator::Callbacks;
use crate::support::failure::Result;
use crate::table::handle::{boxed, room_for};

/// The interface's `ARROW_FLAG_NULLABLE`.
const NULLABLE: i64 = 2;

/// A buffer of an array, at a multiple of 8.
pub(super) type Words = Vec<u64, Callbacks>;

/// A struct with a release callback.
///
/// # Safety
/// All zeros are a valid value of it.
pub(super) unsafe trait Node: Sized {
    fn release(&mut self) -> &mut Option<unsafe extern "C" fn(*mut Self)>;
    fn private_data(&self) -> *const c_void;
}

// SAFETY: it holds only integers and pointers that may be null.
unsafe impl Node for ArrowSchema {
    fn release(&mut self) -> &mut Option<unsafe extern "C" fn(*mut Self)> {
        &mut self.release
    }

    fn private_data(&self) -> *const c_void {
        self.private_data
    }
}

// SAFETY: as above.
unsafe impl Node for ArrowArray {
    fn release(&mut self) -> &mut Option<unsafe extern "C" fn(*mut Self)> {
        &mut self.release
    }

    fn private_data(&self) -> *const c_void {
        self.private_data
    }
}

/// A struct that is released when it is dropped, unless a consumer has moved it away.
#[repr(transparent)]
pub(super) struct Held<T: Node>(pub T);

impl<T: Node> Held<T> {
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

impl<T: Node> Drop for Held<T> {
    fn drop(&mut self) {
        if let Some(release) = *self.0.release() {
            // SAFETY: the struct keeps the rules of the interface, and is not released yet.
            unsafe { release(&mut self.0) };
        }
    }
}

/// What a struct of ours points to. Each has its own, since a child may outlive its parent.
struct Private<T: Node> {
    buffers: Vec<Words, Callbacks>,
    addresses: [*const c_void; 4],
    children: Vec<Held<T>, Callbacks>,
    child_addresses: Vec<*const T, Callbacks>,
}

impl<T: Node> Private<T> {
    /// Moves up to four `buffers` and the `children` to the heap, for [`release`] to free.
    fn leak(
        buffers: Vec<Words, Callbacks>,
        mut children: Vec<Held<T>, Callbacks>,
    ) -> Result<*mut Self> {
        let allocator = *children.allocator();
        let (mut child_addresses, first) =
            (room_for(children.len(), allocator)?, children.as_mut_ptr());
        child_addresses
            .extend((0..children.len()).map(|i| first.wrapping_add(i).cast_const().cast::<T>()));
        let address = |i| {
            buffers
                .get(i)
                .filter(|words: &&Words| !words.is_empty())
                .map(|words| words.as_ptr().cast())
        };
        let addresses = core::array::from_fn(|i| address(i).unwrap_or(ptr::null()));
        Ok(Box::into_raw(boxed(Self { buffers, addresses, children, child_addresses }, allocator)?))
    }

    fn children(&self) -> (i64, *const *const T) {
        let addresses = &self.child_addresses;
        (
            addresses.len() as i64,
            if addresses.is_empty() { ptr::null() } else { addresses.as_ptr() },
        )
    }
}

unsafe extern "C" fn release<T: Node>(node: *mut T) {
    // SAFETY: the interface has this called once, on a struct whose private data is from `leak`.
    unsafe {
        let private = (*node).private_data().cast::<Private<T>>().cast_mut();
        drop(Box::from_raw_in(private, *(*private).children.allocator()));
        *(*node).release() = None;
    }
}

/// At least `bytes` zeros.
pub(super) fn zeros(bytes: usize, allocator: Callbacks) -> Result<Words> {
    let mut words = room_for(bytes.div_ceil(8), allocator)?;
    words.resize(bytes.div_ceil(8), 0);
    Ok(words)
}

/// The schema of one column, or with `children` of a record batch. `metadata` may be empty.
pub(super) fn schema(
    format: &str,
    name: &str,
    metadata: Words,
    is_nullable: bool,
    children: Vec<Held<ArrowSchema>, Callbacks>,
) -> Result<Held<ArrowSchema>> {
    let allocator = *children.allocator();
    let mut texts = room_for(3, allocator)?;
    for text in [format, name] {
        let mut terminated = zeros(text.len() + 1, allocator)?;
        bytemuck::cast_slice_mut(&mut terminated)[..text.len()].copy_from_slice(text.as_bytes());
        texts.push(terminated);
    }
    texts.push(metadata);
    let private = Private::leak(texts, children)?;
    // SAFETY: it has just been made.
    let (&[format, name, metadata, _], (n_children, children)) =
        unsafe { (&(*private).addresses, (*private).children()) };
    Ok(Held(ArrowSchema {
        format: format.cast(),
        name: name.cast(),
        metadata: metadata.cast(),
        flags: if is_nullable { NULLABLE } else { 0 },
        n_children,
        children,
        release: Some(release),
        private_data: private.cast(),
        ..Held::zeros()
    }))
}

/// An array of `rows` rows. An empty one of its `buffers` is absent.
pub(super) fn array(
    rows: usize,
    nulls: usize,
    buffers: Vec<Words, Callbacks>,
    children: Vec<Held<ArrowArray>, Callbacks>,
) -> Result<Held<ArrowArray>> {
    let private = Private::leak(buffers, children)?;
    // SAFETY: it has just been made.
    let own = unsafe { &*private };
    let (n_children, children) = own.children();
    Ok(Held(ArrowArray {
        length: rows as i64,
        null_count: nulls as i64,
        n_buffers: own.buffers.len() as i64,
        buffers: own.addresses.as_ptr(),
        n_children,
        children,
        release: Some(release),
        private_data: private.cast(),
        ..Held::zeros()
    }))
}
