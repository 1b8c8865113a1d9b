//! An index that owns its image, in memory from the caller's callbacks.

use elf_nostd::OwnedIndex;

use super::shape::optional_shape;
use crate::data::columns::with_columns;
use crate::support::allocator::Callbacks;
use crate::support::object::{self, Object};
use crate::support::report::report;
use crate::{
    elfidx_allocator, elfidx_column, elfidx_error, elfidx_index, elfidx_shape, elfidx_status,
};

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
            let owned = object::vacate(owned)?;
            let shape = optional_shape(shape)?;
            let allocator = Callbacks::new(allocator)?;
            let built = with_columns(columns, column_count, &[], |columns| {
                Ok(OwnedIndex::build_in(columns, shape.as_ref(), allocator)?)
            })?;
            owned.fill(built);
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
