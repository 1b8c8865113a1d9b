//! Saving a table: as one stream, or as a manifest and the parts that it names.

use core::ffi::c_void;

use elf_nostd::table::{Saved, TABLE_VERSION};

use super::borrowing::{Borrowing, TableBorrow, current};
use super::handle::{self, elfidx_table};
use crate::support::allocator::Callbacks;
use crate::support::failure::Cause;
use crate::support::object::{self, Object};
use crate::support::pointer;
use crate::support::report::report;
use crate::{elfidx_byte_slice, elfidx_error, elfidx_status};

/// The version of saved tables that this release writes. It reads all earlier ones too.
pub const ELFIDX_TABLE_VERSION: u32 = 2;
const _: () = assert!(ELFIDX_TABLE_VERSION == TABLE_VERSION);

/// A table, ready to be written. It borrows the table. It may be moved, but only one copy may be
/// freed.
#[repr(C)]
pub struct elfidx_saved {
    opaque: [u64; 32],
}

impl Object for elfidx_saved {
    type Value = Borrowing<Saved<'static, Callbacks>>;
    const NAME: &'static str = "saved";
    const TAG: [u8; 8] = *b"\xe1f\0saved";
}

/// Takes the next bytes of a stream, or returns false to end the call with `ELFIDX_CALLBACK`. It
/// must not change the table, unwind or `longjmp`.
pub type elfidx_stream_sink =
    Option<unsafe extern "C" fn(context: *mut c_void, data: *const c_void, bytes: usize) -> bool>;

/// Like `elfidx_stream_sink`, for one whole part and its name.
pub type elfidx_part_sink = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        name: u64,
        data: *const c_void,
        bytes: usize,
    ) -> bool,
>;

/// Prepares the table for writing, which copies no image. The sample of queries is not saved. What
/// `saved` held before is not freed.
///
/// `saved` borrows `table`. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_save(
    table: *const elfidx_table,
    saved: *mut elfidx_saved,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let slot = object::vacate(saved)?;
            let borrow = TableBorrow::of(table)?;
            slot.fill(Borrowing { borrow, value: handle::get(table)?.save()? });
            Ok(())
        })
    }
}

/// Gives the whole table to `sink`, piece after piece, for `elfidx_table_open`.
///
/// The pieces are valid as long as `saved` is. Threads may share `saved`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_saved_stream(
    saved: *const elfidx_saved,
    sink: elfidx_stream_sink,
    context: *mut c_void,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let sink = sink.ok_or(Cause::Null("sink"))?;
            for bytes in current(saved)?.value.stream() {
                if !sink(context, bytes.as_ptr().cast(), bytes.len()) {
                    return Err(Cause::Callback("sink").into());
                }
            }
            Ok(())
        })
    }
}

/// The manifest, which describes the table and names its parts, for `elfidx_table_open_parts`. It
/// takes about 200 bytes for each segment.
///
/// The bytes are valid as long as `saved` is. Threads may share `saved`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_saved_manifest(
    saved: *const elfidx_saved,
    manifest: *mut elfidx_byte_slice,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let bytes = current(saved)?.value.manifest();
            let bytes = elfidx_byte_slice { data: bytes.as_ptr().cast(), length: bytes.len() };
            pointer::output("manifest", manifest)?.write(bytes);
            Ok(())
        })
    }
}

/// Gives `sink` each image, and each segment's statistics, deleted rows and aids to routing: a
/// guide to its images and a map of its ids. A part's name is its checksum, so one that was written
/// before need not be again, and two that are equal share it. To commit atomically, write the new
/// parts and then replace the manifest.
///
/// The parts are valid as long as `saved` is. Threads may share `saved`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_saved_parts(
    saved: *const elfidx_saved,
    sink: elfidx_part_sink,
    context: *mut c_void,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let sink = sink.ok_or(Cause::Null("sink"))?;
            for (name, bytes) in current(saved)?.value.parts() {
                if !sink(context, name, bytes.as_ptr().cast(), bytes.len()) {
                    return Err(Cause::Callback("sink").into());
                }
            }
            Ok(())
        })
    }
}

/// Gives back the manifest's memory. It does nothing if `saved` is NULL, zeroed or freed, or failed
/// to be made.
///
/// No other thread may use `saved` meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_saved_free(saved: *mut elfidx_saved) {
    // SAFETY: the contract.
    drop(unsafe { object::take(saved) });
}
