//! Building, opening and verifying an index.

use core::ffi::c_void;

use elf_nostd::{Index, Sizes};

use super::kernel::kernel_of;
use super::shape::optional_shape;
use crate::data::columns::with_columns;
use crate::support::object::{self, Object};
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_column, elfidx_error, elfidx_shape, elfidx_status};

/// The newest format of images that this release reads, and the one that it writes.
pub const ELFIDX_FORMAT_VERSION: u32 = 2;

/// The most rows that an index holds: row ids are `uint32_t`.
pub const ELFIDX_MAX_ROWS: u32 = 4294967295;

const _: () = assert!(ELFIDX_FORMAT_VERSION == elf_nostd::FORMAT_VERSION);
const _: () = assert!(ELFIDX_MAX_ROWS as u64 == elf_nostd::MAX_ROWS);

/// An index over a table: a view of an image, which is the same words in memory and on disk.
/// It borrows the image, may be copied, and needs no freeing.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct elfidx_index {
    opaque: [u64; 48],
}

impl Object for elfidx_index {
    type Value = Index<'static>;
    const NAME: &'static str = "index";
    const TAG: [u8; 8] = *b"\xe1f\0index";
}

/// The lengths, in 64-bit words, of the two buffers that a build needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct elfidx_sizes {
    /// This always suffices. The image is often shorter, and any buffer that holds it will do.
    pub image_words: usize,
    /// Scratch of this length always suffices.
    pub scratch_words: usize,
    reserved: [u64; 2],
}

impl elfidx_sizes {
    fn new(Sizes { image_words, scratch_words, .. }: Sizes) -> Self {
        Self { image_words, scratch_words, reserved: [0; _] }
    }
}

/// Buffers that suffice for `elfidx_index_build` with these columns and this shape, which may be
/// NULL. For strings and wide numbers they can be many times too long: see
/// `elfidx_index_close_sizes`.
///
/// Reads each column once, and borrows nothing. Any thread may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_sizes(
    columns: *const elfidx_column,
    column_count: usize,
    shape: *const elfidx_shape,
    sizes: *mut elfidx_sizes,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let sizes = pointer::output("sizes", sizes)?;
            let shape = optional_shape(shape)?;
            let needed = with_columns(columns, column_count, &[], |columns| {
                Ok(elfidx_sizes::new(Index::sizes(columns, shape.as_ref())?))
            })?;
            sizes.write(needed);
            Ok(())
        })
    }
}

/// The words of scratch that `elfidx_index_close_sizes` needs for `rows` rows: 20 bytes for each,
/// and up to 17 KiB more. Any thread may call it.
#[unsafe(no_mangle)]
pub extern "C" fn elfidx_index_close_sizes_words(rows: usize) -> usize {
    Index::close_sizes_words(rows)
}

/// Like `elfidx_index_sizes`, but it chooses the codes as a build does. The scratch is then exact,
/// and the image exact but for a bound on its dimension lists.
///
/// Borrows nothing. Threads may share the columns, each with a `scratch` of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_close_sizes(
    columns: *const elfidx_column,
    column_count: usize,
    shape: *const elfidx_shape,
    scratch: *mut u64,
    scratch_words: usize,
    sizes: *mut elfidx_sizes,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let sizes = pointer::output("sizes", sizes)?;
            let shape = optional_shape(shape)?;
            let scratch = pointer::slice_mut("scratch", scratch, scratch_words, &[])?;
            let written = [Region::of("scratch", scratch)];
            let needed = with_columns(columns, column_count, &written, |columns| {
                Ok(elfidx_sizes::new(Index::close_sizes(columns, shape.as_ref(), scratch)?))
            })?;
            sizes.write(needed);
            Ok(())
        })
    }
}

/// Builds an index of 1 to 64 columns into the front of `image`. With a NULL `shape`, it picks one
/// from a sample of the rows. Row ids are positions in the columns. An image at a multiple of 64
/// bytes is searched fastest.
///
/// `index` borrows `image`; the columns and `scratch` are not needed afterwards. Threads may build
/// from the same columns at once, each into buffers of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_build(
    columns: *const elfidx_column,
    column_count: usize,
    shape: *const elfidx_shape,
    image: *mut u64,
    image_words: usize,
    scratch: *mut u64,
    scratch_words: usize,
    index: *mut elfidx_index,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let index = object::vacate(index)?;
            let shape = optional_shape(shape)?;
            let image = pointer::slice_mut("image", image, image_words, &[])?;
            let in_image = Region::of("image", image);
            let scratch = pointer::slice_mut("scratch", scratch, scratch_words, &[in_image])?;
            let written = [in_image, Region::of("scratch", scratch)];
            let built = with_columns(columns, column_count, &written, |columns| {
                Ok(Index::build(columns, shape.as_ref(), image, scratch)?)
            })?;
            index.fill(built);
            Ok(())
        })
    }
}

/// Opens a stored image at the front of `words`, in constant time and without a copy. This checks
/// the header and the bounds of the sections. If the rest is damaged, a search may be wrong, but it
/// ends and stays in bounds; `elfidx_index_verify` rules that out.
///
/// `index` borrows `words`, which may be read-only. Any thread may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_open(
    words: *const u64,
    word_count: usize,
    index: *mut elfidx_index,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let index = object::vacate(index)?;
            let words = pointer::slice("words", words, word_count)?;
            index.fill(Index::open(words)?);
            Ok(())
        })
    }
}

/// Like `elfidx_index_open`, for the bytes of a file or a mapping, which start at a multiple of 8.
///
/// `index` borrows `bytes`, which may be read-only. Any thread may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_open_bytes(
    bytes: *const c_void,
    byte_count: usize,
    index: *mut elfidx_index,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let index = object::vacate(index)?;
            index.fill(Index::open_bytes(pointer::slice("bytes", bytes.cast(), byte_count)?)?);
            Ok(())
        })
    }
}

/// Checks the whole structure and the checksum, in linear time, and says what is wrong. `scratch`
/// needs the index's `bitmap_words`.
///
/// Borrows nothing. Threads may share `index`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_verify(
    index: *const elfidx_index,
    scratch: *mut u64,
    scratch_words: usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let index = object::get(index)?;
            let image = Region::of("image", index.words());
            let scratch = pointer::slice_mut("scratch", scratch, scratch_words, &[image])?;
            Ok(index.verify(scratch)?)
        })
    }
}

/// The same index, searched with an `elfidx_kernel` that this CPU and this build have.
///
/// `result` borrows the image, and may be `index` itself. If it is not, threads may share `index`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_with_kernel(
    index: *const elfidx_index,
    kernel: u32,
    result: *mut elfidx_index,
    error: *mut elfidx_error,
) -> elfidx_status {
    let vary = |index: &Index<'static>| Ok(index.with_kernel(kernel_of(kernel)?)?);
    // SAFETY: the contract.
    unsafe { report(error, || object::derive(index, result, vary)) }
}
