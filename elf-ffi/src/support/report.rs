//! From a failure to the status and the message that C sees.

use core::ffi::c_char;
use core::fmt::{self, Write};

use elf_nostd::{Buffer, Error};

use super::failure::{Cause, ColumnNames, Failure, Result};
use super::pointer;
use super::status::{elfidx_buffer, elfidx_error, elfidx_status};

/// Runs the body of an exported function, and describes its failure in `error`, if there is one.
#[inline(always)]
pub(crate) unsafe fn report(
    error: *mut elfidx_error,
    body: impl FnOnce() -> Result<()>,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report_named(error, || None, body) }
}

/// Like [`report`], where columns may have `names`. Those are asked for only after a failure.
#[inline(always)]
pub(crate) unsafe fn report_named(
    error: *mut elfidx_error,
    names: impl FnOnce() -> Option<&'static dyn ColumnNames>,
    body: impl FnOnce() -> Result<()>,
) -> elfidx_status {
    let Err(failure) = body() else { return elfidx_status::ELFIDX_OK };
    let names = failure.has_column().then(names).flatten();
    // SAFETY: the contract.
    unsafe { describe(&NamedFailure { failure, names }, error) }
}

/// A failure, with the names of the columns if its message needs them.
struct NamedFailure {
    failure: Failure,
    names: Option<&'static dyn ColumnNames>,
}

impl fmt::Display for NamedFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.failure.write(self.names, f)
    }
}

/// Fills in `error` unless that is null, and returns the status.
#[cold]
#[inline(never)]
unsafe fn describe(message: &NamedFailure, error: *mut elfidx_error) -> elfidx_status {
    let failure = &message.failure;
    let status = failure.status();
    // SAFETY: the contract.
    let Ok(error) = (unsafe { pointer::output("error", error) }) else { return status };
    let (buffer, needed) = match failure.cause {
        Cause::Core(Error::BufferTooSmall { buffer, needed, .. }) => {
            (buffer_number(buffer), needed)
        }
        _ => (elfidx_buffer::ELFIDX_BUFFER_NONE, 0),
    };
    let error = error.write(elfidx_error { status, buffer, needed, message: [0; _] });
    print(&mut error.message, message);
    status
}

fn buffer_number(buffer: Buffer) -> elfidx_buffer {
    match buffer {
        Buffer::Image => elfidx_buffer::ELFIDX_BUFFER_IMAGE,
        Buffer::Bitmap => elfidx_buffer::ELFIDX_BUFFER_BITMAP,
        Buffer::Statistics => elfidx_buffer::ELFIDX_BUFFER_STATISTICS,
        Buffer::Ids => elfidx_buffer::ELFIDX_BUFFER_IDS,
        _ => elfidx_buffer::ELFIDX_BUFFER_SCRATCH,
    }
}

/// Like `snprintf`: writes what fits of `value` as a C string, and returns its whole length.
pub(crate) fn print(text: &mut [c_char], value: &dyn fmt::Display) -> usize {
    let mut printer = Printer { text, length: 0 };
    // A printer never fails.
    let _ = write!(printer, "{value}");
    let Printer { text, length } = printer;
    if let Some(last) = text.len().checked_sub(1) {
        text[length.min(last)] = 0;
    }
    length
}

struct Printer<'a> {
    text: &'a mut [c_char],
    /// The bytes that were written so far, also those that did not fit.
    length: usize,
}

impl Write for Printer<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for (slot, byte) in self.text.iter_mut().skip(self.length).zip(text.bytes()) {
            *slot = byte as c_char;
        }
        self.length += text.len();
        Ok(())
    }
}
