//! How C learns that a call failed, and why.

use core::ffi::c_char;

use bytemuck::CheckedBitPattern;

/// The outcome of a call. The numbers never change; later releases may add more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, CheckedBitPattern)]
#[non_exhaustive]
#[repr(u32)]
pub enum elfidx_status {
    /// Success.
    ELFIDX_OK = 0,
    /// An argument lies outside what the function accepts.
    ELFIDX_INVALID = 1,
    /// A count or a length exceeds a limit.
    ELFIDX_LIMIT = 2,
    /// Two lengths that must agree do not, or a string does not fit its buffer.
    ELFIDX_LENGTH = 3,
    /// The table has no column of this number or name.
    ELFIDX_NO_SUCH_COLUMN = 4,
    /// A predicate compares a string with a number.
    ELFIDX_TYPE_MISMATCH = 5,
    /// A row's value cannot be read.
    ELFIDX_BAD_ROW = 6,
    /// A buffer is too short. The error's `buffer` and `needed` say which, and what suffices.
    ELFIDX_BUFFER_TOO_SMALL = 7,
    /// The caller's allocator refused a request.
    ELFIDX_OUT_OF_MEMORY = 8,
    /// A pointer is not aligned for its type.
    ELFIDX_MISALIGNED = 9,
    /// Stored words are of a format version that this release cannot read.
    ELFIDX_VERSION = 10,
    /// Stored words are cut short, changed, or something else altogether.
    ELFIDX_DAMAGED = 11,
    /// A required pointer is NULL.
    ELFIDX_NULL_POINTER = 12,
    /// A buffer that the call writes overlaps another that it uses.
    ELFIDX_OVERLAP = 13,
    /// An object was never initialised, failed to be, or has been freed.
    ELFIDX_UNINITIALIZED = 14,
    /// An Arrow array is of a type that cannot be indexed.
    ELFIDX_UNSUPPORTED = 15,
    /// An output has another type than its column.
    ELFIDX_WRONG_TYPE = 16,
    /// A table has no row with this id: it is deleted, or the id was never given out.
    ELFIDX_NO_SUCH_ROW = 17,
    /// A part of a saved table could not be found.
    ELFIDX_MISSING_PART = 18,
    /// The table that an object borrows has been changed since the object was made.
    ELFIDX_STALE = 19,
    /// A callback of the caller's, or an Arrow stream, reported a failure.
    ELFIDX_CALLBACK = 20,
    /// An exact sum does not fit 128 bits with a sign.
    ELFIDX_OVERFLOW = 21,
}

/// The buffers that a caller supplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u32)]
pub enum elfidx_buffer {
    /// No buffer was too short.
    ELFIDX_BUFFER_NONE = 0,
    /// The words that receive an index.
    ELFIDX_BUFFER_IMAGE = 1,
    /// Working memory.
    ELFIDX_BUFFER_SCRATCH = 2,
    /// The words that receive one bit for each row.
    ELFIDX_BUFFER_BITMAP = 3,
    /// The words that receive statistics.
    ELFIDX_BUFFER_STATISTICS = 4,
    /// The array that receives ids, whose length is counted in ids.
    ELFIDX_BUFFER_IDS = 5,
}

/// Why a call failed. A call that succeeds does not touch it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_error {
    /// What the call returned.
    pub status: elfidx_status,
    /// With `ELFIDX_BUFFER_TOO_SMALL`, the buffer that is too small.
    pub buffer: elfidx_buffer,
    /// With `ELFIDX_BUFFER_TOO_SMALL`, a length in 64-bit words that suffices; otherwise 0.
    pub needed: usize,
    /// The cause in English, with the numbers, as a C string.
    pub message: [c_char; 240],
}

/// What an `elfidx_status` means, as a static C string. Any thread may call it.
#[unsafe(no_mangle)]
pub extern "C" fn elfidx_status_message(status: u32) -> *const c_char {
    use elfidx_status::*;
    let message = match bytemuck::checked::try_cast(status) {
        Ok(ELFIDX_OK) => c"success",
        Ok(ELFIDX_INVALID) => c"invalid argument",
        Ok(ELFIDX_LIMIT) => c"a limit is exceeded",
        Ok(ELFIDX_LENGTH) => c"lengths disagree",
        Ok(ELFIDX_NO_SUCH_COLUMN) => c"no such column",
        Ok(ELFIDX_TYPE_MISMATCH) => c"strings and numbers cannot be compared",
        Ok(ELFIDX_BAD_ROW) => c"a row cannot be read",
        Ok(ELFIDX_BUFFER_TOO_SMALL) => c"a buffer is too small",
        Ok(ELFIDX_OUT_OF_MEMORY) => c"out of memory",
        Ok(ELFIDX_MISALIGNED) => c"misaligned pointer",
        Ok(ELFIDX_VERSION) => c"unsupported format version",
        Ok(ELFIDX_DAMAGED) => c"stored words are damaged",
        Ok(ELFIDX_NULL_POINTER) => c"null pointer",
        Ok(ELFIDX_OVERLAP) => c"buffers overlap",
        Ok(ELFIDX_UNINITIALIZED) => c"an object is not initialised",
        Ok(ELFIDX_UNSUPPORTED) => c"unsupported Arrow type",
        Ok(ELFIDX_WRONG_TYPE) => c"an output has the wrong type",
        Ok(ELFIDX_NO_SUCH_ROW) => c"no such row",
        Ok(ELFIDX_MISSING_PART) => c"a part of a saved table is missing",
        Ok(ELFIDX_STALE) => c"the table has changed",
        Ok(ELFIDX_CALLBACK) => c"a callback failed",
        Ok(ELFIDX_OVERFLOW) => c"a sum is too large",
        Err(_) => c"unknown status",
    };
    message.as_ptr()
}
