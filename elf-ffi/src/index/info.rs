//! What an index says about itself.

use elf_nostd::Error;

use crate::support::failure::Failure;
use crate::support::object;
use crate::support::pointer;
use crate::support::report::report;
use crate::{elfidx_error, elfidx_index, elfidx_kernel, elfidx_shape, elfidx_status};

/// What an index says about itself.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_info {
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub columns: usize,
    /// The image: write these words to a file to store the index.
    pub words: *const u64,
    /// The length of `words`.
    pub word_count: usize,
    /// The words of a bitmap with one bit for each row.
    pub bitmap_words: usize,
    /// The kernel that searches use.
    pub kernel: elfidx_kernel,
    reserved: [u64; 4],
}

/// What an image records about one column.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_column_info {
    /// The `elfidx_column_type` that the column was built from.
    pub column_type: u32,
    /// The bits that each row's value takes in the image.
    pub code_bits: u32,
    /// Whether any row is null.
    pub has_nulls: bool,
    /// The distinct strings in its dictionary; 0 for numbers.
    pub strings: u32,
    reserved: [u64; 4],
}

/// The nodes at one level of a built tree.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_level_info {
    /// The dimension lists.
    pub lists: u64,
    /// The entries of those lists.
    pub entries: u64,
    /// The entries that are leaves; each of the others has a list on the next level.
    pub leaves: u64,
    reserved: [u64; 4],
}

/// The rows, columns, image and kernel of an index.
///
/// `info->words` points into the image. Threads may share `index`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_info(
    index: *const elfidx_index,
    info: *mut elfidx_info,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let index = object::get(index)?;
            pointer::output("info", info)?.write(elfidx_info {
                rows: index.rows(),
                columns: index.columns(),
                words: index.words().as_ptr(),
                word_count: index.words().len(),
                bitmap_words: index.bitmap_words(),
                kernel: index.kernel().into(),
                reserved: [0; _],
            });
            Ok(())
        })
    }
}

/// What the image records about `column`.
///
/// Borrows nothing. Threads may share `index`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_column_info(
    index: *const elfidx_index,
    column: usize,
    info: *mut elfidx_column_info,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let index = object::get(index)?;
            let missing = Error::NoSuchColumn { column, columns: index.columns() };
            let found = index.column_info(column).ok_or(missing)?;
            pointer::output("info", info)?.write(elfidx_column_info {
                column_type: found.column_type as u32,
                code_bits: found.code_bits,
                has_nulls: found.has_nulls,
                strings: found.strings,
                reserved: [0; _],
            });
            Ok(())
        })
    }
}

/// The shape that the index was built in.
///
/// Borrows nothing. Threads may share `index`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_shape(
    index: *const elfidx_index,
    shape: *mut elfidx_shape,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let shape = pointer::output("shape", shape)?;
            shape.write(elfidx_shape::from(&object::get(index)?.shape()));
            Ok(())
        })
    }
}

/// The nodes at `level`, counting from 0 at the root.
///
/// Borrows nothing. Threads may share `index`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_level_info(
    index: *const elfidx_index,
    level: usize,
    info: *mut elfidx_level_info,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let missing = Failure::invalid("`level` must be below the shape's `level_count`");
            let elf_nostd::LevelInfo { lists, entries, leaves, .. } =
                object::get(index)?.level_info(level).ok_or(missing)?;
            let found = elfidx_level_info { lists, entries, leaves, reserved: [0; _] };
            pointer::output("info", info)?.write(found);
            Ok(())
        })
    }
}
