//! Reading the columns of the matching rows, or of the first few by some sort.

use core::ffi::c_void;

use elf_nostd::Reader;

use super::window::{BorrowedMemory, CompiledWindow};
use crate::data::output::with_outputs;
use crate::support::object::{self, Object};
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_error, elfidx_index, elfidx_output, elfidx_sort, elfidx_status, elfidx_window};

/// A search in progress that yields values. It works only as far as it is read, may be abandoned
/// or copied at any point, and needs no freeing.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct elfidx_reader {
    opaque: [u64; 2048],
}

/// What an `elfidx_reader` holds.
pub(crate) struct ReaderState {
    reader: Reader<'static>,
    borrowed: BorrowedMemory,
}

impl Object for elfidx_reader {
    type Value = ReaderState;
    const NAME: &'static str = "reader";
    const TAG: [u8; 8] = *b"\xe1freader";
}

/// Starts a reader of the matching rows, which come in the same sequence as from a cursor.
///
/// `reader` borrows the image and the window's scratch, but not `window`. Threads may share
/// `window`, each with a reader of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_reader(
    window: *const elfidx_window,
    reader: *mut elfidx_reader,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let slot = object::vacate(reader)?;
            let CompiledWindow { window, borrowed } = object::get(window)?;
            slot.fill(ReaderState { reader: window.reader(), borrowed: *borrowed });
            Ok(())
        })
    }
}

/// Finds the first `k` matching rows when sorted by `sort`, or all if there are fewer, and starts
/// a reader that yields them so sorted. `elfidx_window_top_words` gives the length of
/// `scratch`, which must not be the window's.
///
/// `reader` borrows the image and `scratch`. Threads may share `window`, each with scratch of its
/// own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_top(
    window: *const elfidx_window,
    sort: elfidx_sort,
    k: usize,
    scratch: *mut u64,
    scratch_words: usize,
    reader: *mut elfidx_reader,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let slot = object::vacate(reader)?;
            let compiled = object::get(window)?;
            let used = compiled.in_use(window, Region::new("reader", reader, 1)?)?;
            let scratch = pointer::slice_mut("scratch", scratch, scratch_words, &used)?;
            // The rows lie in this scratch, so the reader does not need that of the window.
            let borrowed =
                BorrowedMemory { scratch: Region::of("scratch", scratch), ..compiled.borrowed };
            let reader = compiled.window.top(sort.convert()?, k, scratch)?;
            slot.fill(ReaderState { reader, borrowed });
            Ok(())
        })
    }
}

/// The scratch that `elfidx_window_top` needs: two words for each of `k` rows, and three for each
/// column.
///
/// Borrows nothing. Threads may share `window`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_top_words(
    window: *const elfidx_window,
    k: usize,
    words: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            pointer::output("words", words)?.write(object::get(window)?.window.top_words(k));
            Ok(())
        })
    }
}

/// Writes the next rows to the front of each of `outputs`, and their number to `rows`: as many as
/// all have room for, and 0 only when the search is over, or after a failure. The rest of each
/// buffer may be overwritten too. Each call may ask for other columns. A failure loses no row, so
/// after `ELFIDX_LENGTH` for a string that does not fit, call again with more room.
///
/// Borrows nothing. One thread at a time may use `reader`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_reader_read(
    reader: *mut elfidx_reader,
    outputs: *const elfidx_output,
    output_count: usize,
    rows: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let found = pointer::output("rows", rows)?.write(0);
            let in_reader = Region::new("reader", reader, 1)?;
            let in_rows = Region::new("rows", rows, 1)?;
            let ReaderState { reader, borrowed } = object::get_mut(reader)?;
            let used = [borrowed.image, borrowed.scratch, in_reader, in_rows];
            *found =
                with_outputs(outputs, output_count, &used, |outputs| Ok(reader.read(outputs)?))?;
            Ok(())
        })
    }
}

/// Writes the string that has `code` in `column` to the front of `bytes`, without a terminator.
/// The codes are those of `ELFIDX_OUTPUT_CODES`, and lie below the column's `strings`. If it does
/// not fit, the status is `ELFIDX_LENGTH`.
///
/// Borrows nothing. Threads may share `index`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_string(
    index: *const elfidx_index,
    column: usize,
    code: u32,
    bytes: *mut c_void,
    capacity: usize,
    length: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let in_index = Region::new("index", index, 1)?;
            let index = object::get(index)?;
            let used =
                [in_index, Region::of("image", index.words()), Region::new("length", length, 1)?];
            let bytes = pointer::slice_mut("bytes", bytes.cast(), capacity, &used)?;
            pointer::output("length", length)?.write(index.string(column, code, bytes)?.len());
            Ok(())
        })
    }
}
