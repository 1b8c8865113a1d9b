//! The callbacks of an outgoing stream, and its private data.

use core::ffi::{c_char, c_int};
use core::ptr;

use elf_nostd::Error;
use elf_nostd::allocator_api2::boxed::Box;

use super::stream::Export;
use crate::arrow::abi::{ArrowArray, ArrowArrayStream, ArrowSchema};
use crate::arrow::held::{Held, Releasable};
use crate::arrow::message::Message;
use crate::support::failure::{Cause, Failure, Result};
use crate::support::heap::boxed;
use crate::support::pointer;

// The interface asks for the platform's `errno`. Linux, the BSDs, macOS and Windows share these.
const ENOMEM: c_int = 12;
const EINVAL: c_int = 22;

/// What a stream's `private_data` points to.
struct StreamState {
    export: Export,
    /// Rows may be lost in a failure, so every later call repeats it.
    failure: Option<Failure>,
    /// The text of that failure, for `get_last_error`.
    message: Message,
}

/// A stream that holds nothing and needs no releasing.
pub(crate) fn released_stream() -> ArrowArrayStream {
    ArrowArrayStream {
        get_schema: Some(get_schema),
        get_next: Some(get_next),
        get_last_error: Some(get_last_error),
        release: None,
        private_data: ptr::null(),
    }
}

/// A stream that owns `export` until the consumer releases it.
pub(crate) fn hand_over(export: Export) -> Result<ArrowArrayStream> {
    let allocator = export.allocator();
    let state = boxed(StreamState { export, failure: None, message: Message::EMPTY }, allocator)?;
    let private_data = Box::into_raw(state).cast();
    Ok(ArrowArrayStream { release: Some(release), private_data, ..released_stream() })
}

/// # Safety
/// `stream` is from [`hand_over`], and is not released. The interface promises that of the
/// argument of every callback.
unsafe fn state_of(stream: *mut ArrowArrayStream) -> *mut StreamState {
    // SAFETY: the caller's promise.
    unsafe { (*stream).private_data }.cast::<StreamState>().cast_mut()
}

/// Writes to `out` what `make` returns, and gives 0 or else an `errno`.
unsafe fn respond<T: Releasable>(
    stream: *mut ArrowArrayStream,
    out: *mut T,
    make: impl FnOnce(&mut Export) -> Result<Held<T>>,
) -> c_int {
    // SAFETY: the rules of the interface, by which one thread at a time uses the stream.
    let state = unsafe { &mut *state_of(stream) };
    let attempt = || {
        if let Some(earlier) = state.failure {
            return Err(earlier);
        }
        // SAFETY: the rules of the interface, by which there is room at `out`.
        let out = unsafe { pointer::output("out", out) }?;
        out.write(make(&mut state.export)?.into_inner());
        Ok(())
    };
    let Err(failure) = attempt() else { return 0 };
    state.failure = Some(failure);
    state.message.describe(state.export.table, failure);
    if matches!(failure.cause, Cause::Core(Error::OutOfMemory { .. })) { ENOMEM } else { EINVAL }
}

unsafe extern "C" fn get_schema(stream: *mut ArrowArrayStream, out: *mut ArrowSchema) -> c_int {
    // SAFETY: the rules of the interface.
    unsafe { respond(stream, out, Export::schema) }
}

unsafe extern "C" fn get_next(stream: *mut ArrowArrayStream, out: *mut ArrowArray) -> c_int {
    // SAFETY: the rules of the interface.
    unsafe { respond(stream, out, Export::next_batch) }
}

unsafe extern "C" fn get_last_error(stream: *mut ArrowArrayStream) -> *const c_char {
    // SAFETY: the rules of the interface.
    unsafe { (*state_of(stream)).message.as_ptr() }
}

unsafe extern "C" fn release(stream: *mut ArrowArrayStream) {
    // SAFETY: the interface has it called once, and the state is a box from this allocator.
    unsafe {
        let state = state_of(stream);
        drop(Box::from_raw_in(state, (*state).export.allocator()));
        (*stream).release = None;
    }
}
