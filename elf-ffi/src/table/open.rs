//! Opening a saved table from bytes that the caller lends.

use core::ffi::c_void;
use core::ptr;

use super::handle::{self, create, elfidx_table};
use crate::support::allocator::Callbacks;
use crate::support::failure::{Cause, Result};
use crate::support::hosted::{HostedTable, Origin};
use crate::support::pointer;
use crate::support::report::report;
use crate::{elfidx_allocator, elfidx_error, elfidx_status};

/// Bytes that a table reads in place. They stay alive and unchanged until they are released.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_loan {
    /// At a multiple of 8, and searched fastest at one of 64.
    pub data: *const c_void,
    /// The bytes that may be read at `data`.
    pub bytes: usize,
    /// Passed to `release`.
    pub context: *mut c_void,
    /// NULL, or called once, by the call after which no table, snapshot or merge needs the bytes.
    /// That may be the one that fails to open them. It must not unwind or `longjmp`.
    pub release:
        Option<unsafe extern "C" fn(context: *mut c_void, data: *const c_void, bytes: usize)>,
}

/// Stores the bytes of the part `name` in `part`, which is all zeros, or returns false if there is
/// none. Each loan is released, also if a name is asked for twice. It must not unwind or `longjmp`.
pub type elfidx_part_source =
    Option<unsafe extern "C" fn(context: *mut c_void, name: u64, part: *mut elfidx_loan) -> bool>;

/// A loan that is released when it is dropped.
struct HeldLoan(elfidx_loan);

// SAFETY: by the contract nothing writes the bytes, and any thread that frees may release them.
unsafe impl Send for HeldLoan {}
// SAFETY: as above.
unsafe impl Sync for HeldLoan {}

impl HeldLoan {
    fn bytes(&self) -> Result<&[u8]> {
        // SAFETY: the contract, which whoever made this keeps.
        unsafe { pointer::slice("data", self.0.data.cast(), self.0.bytes) }
    }
}

impl AsRef<[u8]> for HeldLoan {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self.bytes().unwrap_or_default()
    }
}

impl Drop for HeldLoan {
    fn drop(&mut self) {
        if let elfidx_loan { data, bytes, context, release: Some(release) } = self.0 {
            // SAFETY: the contract.
            unsafe { release(context, data, bytes) };
        }
    }
}

/// Opens the stream of a saved table, without copying its images. It checks the manifest and the
/// header of each part. If the rest is damaged, a search may be wrong, but it ends and stays in
/// bounds; `elfidx_table_verify` finds that. After a failure, `table` is NULL.
///
/// A tuned table of version 1 was saved without aids to routing. Each of its segments that has
/// orders makes them at its first search, from the allocator and on the searching thread. If the
/// allocator refuses, the search still succeeds, but that segment follows the fixed routes of its
/// tuning from then on. A split selection always follows those there.
///
/// The table keeps `stream` and the allocator's `context`. Threads may open the same bytes at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_open(
    stream: elfidx_loan,
    allocator: *const elfidx_allocator,
    table: *mut *mut elfidx_table,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            // It is taken over first, so that every failure releases it.
            let stream = HeldLoan(stream);
            create(table, || {
                // `as_ref` cannot fail, so the pointer is checked here.
                stream.bytes()?;
                let allocator = Callbacks::new(allocator)?;
                let table = HostedTable::open_in(stream, allocator)?;
                Ok(elfidx_table::new(table, allocator, Origin::Opened))
            })
        })
    }
}

/// Like `elfidx_table_open`, from a manifest at a multiple of 8 and a function that finds the
/// parts.
///
/// The table keeps the loans and the allocator's `context`, but not `manifest`. `find` is called
/// only during this call, on its thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_open_parts(
    manifest: *const c_void,
    manifest_bytes: usize,
    find: elfidx_part_source,
    context: *mut c_void,
    allocator: *const elfidx_allocator,
    table: *mut *mut elfidx_table,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            create(table, || {
                let manifest = pointer::slice("manifest", manifest.cast(), manifest_bytes)?;
                let find = find.ok_or(Cause::Null("find"))?;
                let allocator = Callbacks::new(allocator)?;
                let find = |name| {
                    let mut part = elfidx_loan {
                        data: ptr::null(),
                        bytes: 0,
                        context: ptr::null_mut(),
                        release: None,
                    };
                    find(context, name, &mut part).then(|| HeldLoan(part))
                };
                let table = HostedTable::open_parts_in(manifest, find, allocator)?;
                Ok(elfidx_table::new(table, allocator, Origin::Opened))
            })
        })
    }
}

/// Checks every part that was opened from bytes against its checksum, in linear time.
///
/// Borrows nothing. Threads may share `table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_table_verify(
    table: *const elfidx_table,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report(error, || Ok(handle::get(table)?.verify()?)) }
}
