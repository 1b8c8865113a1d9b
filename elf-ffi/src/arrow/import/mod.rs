//! Reading a stream of the [Arrow C stream interface] into a table.
//!
//! ```text
//! fields = the chosen columns of the stream's schema
//! make an empty table for them, or check that they agree with the table at hand
//! for each batch of the stream:
//!     for each field: borrow its array as a column, or decode it into one
//!     copy the columns aside
//! append all that was copied, in one step
//! ```
//!
//! Only the last step changes the table, so a failure before it leaves the table as it was.
//!
//! | File | Job |
//! |---|---|
//! | `fields` | The columns of a stream |
//! | `create` | An empty table for those columns |
//! | `agree` | Whether those columns may go into an existing table |
//! | `runs`, `decode` | One column of a batch, in the table's type |
//! | `load` | Collecting the batches, and appending them |
//!
//! [Arrow C stream interface]: https://arrow.apache.org/docs/format/CStreamInterface.html

mod agree;
mod create;
mod decode;
mod fields;
mod load;
mod runs;

use core::ffi::c_int;

use fields::Fields;
use load::Load;

use super::abi::{ArrowArray, ArrowArrayStream, ArrowSchema};
use super::array::Array;
use super::held::{Held, Releasable};
use super::message::Message;
use crate::support::allocator::Callbacks;
use crate::support::failure::{Cause, Failure, Result};
use crate::support::hosted::{HostedTable, Origin};
use crate::support::{elfidx_error, pointer};

/// A stream's `get_schema` or `get_next`.
type Getter<T> = unsafe extern "C" fn(*mut ArrowArrayStream, *mut T) -> c_int;

/// A caller's stream, which is released when this is dropped.
pub(crate) struct Import {
    stream: *mut ArrowArrayStream,
    /// Why the import failed, if there is more to tell than a `Failure` can hold.
    message: Message,
}

impl Import {
    /// # Safety
    /// `stream` is null or keeps the rules of the interface, and so does all that it gives.
    pub unsafe fn new(stream: *mut ArrowArrayStream) -> Self {
        Self { stream, message: Message::EMPTY }
    }

    /// A table of the `chosen` columns of the stream, or of all.
    pub fn new_table(
        &mut self,
        chosen: Option<&[usize]>,
        allocator: Callbacks,
    ) -> Result<HostedTable> {
        let schema = self.get(|stream| stream.get_schema)?;
        // SAFETY: the promise of `new`.
        let fields = unsafe { Fields::of(&schema.0, chosen, allocator, &mut self.message) }?;
        let mut table = create::empty_table(&fields, &mut self.message)?;
        self.append_batches(&schema.0, &fields, &mut table)?;
        Ok(table)
    }

    /// Appends the `chosen` columns of the stream, or all, and returns the id of the first row.
    pub fn append_to(
        &mut self,
        table: &mut HostedTable,
        origin: Origin,
        chosen: Option<&[usize]>,
        allocator: Callbacks,
    ) -> Result<u64> {
        let schema = self.get(|stream| stream.get_schema)?;
        // SAFETY: the promise of `new`.
        let fields = unsafe { Fields::of(&schema.0, chosen, allocator, &mut self.message) }?;
        // New metadata goes into a snapshot, which replaces the table only once it has the rows.
        let mut relabelled = agree::with_stream_metadata(table, origin, &fields)?;
        let target = relabelled.as_mut().unwrap_or(table);
        agree::check(target, &fields, &mut self.message)?;
        let first_id = self.append_batches(&schema.0, &fields, target)?;
        if let Some(relabelled) = relabelled {
            *table = relabelled;
        }
        Ok(first_id)
    }

    /// Replaces the message in `error` if the import has failed and has a better one.
    pub unsafe fn explain(&self, error: *mut elfidx_error) {
        // SAFETY: the contract.
        unsafe { self.message.write_to(error) }
    }

    /// Appends the `fields` of all batches to `table`, and returns the id of the first row.
    fn append_batches(
        &mut self,
        schema: &ArrowSchema,
        fields: &Fields<'_>,
        table: &mut HostedTable,
    ) -> Result<u64> {
        let mut load = Load::new(table)?;
        // An ordered dictionary is checked again only if the batch before had another one. That
        // batch is kept meanwhile, so that its addresses cannot be reused.
        let keeps_batch = fields.columns.iter().any(|field| field.data_type.has_ordered_dictionary);
        let mut earlier: Option<Held<ArrowArray>> = None;
        loop {
            let batch = self.get(|stream| stream.get_next)?;
            // A released array marks the end of the stream.
            if batch.0.release.is_none() {
                return load.finish();
            }
            let earlier_array = earlier.as_ref().map(|earlier| &earlier.0);
            // SAFETY: the promise of `new`, and `load` has accepted the earlier batch.
            let array = unsafe { Array::new(schema, &batch.0)?.after(earlier_array) };
            load.push(array, fields, &mut self.message)?;
            // The dictionaries of a batch without rows have not been looked at.
            if keeps_batch && array.rows > 0 {
                earlier = Some(batch);
            }
        }
    }

    /// Calls the callback of the stream that `pick` picks, and takes over what it gives.
    fn get<T: Releasable>(
        &mut self,
        pick: impl FnOnce(&ArrowArrayStream) -> Option<Getter<T>>,
    ) -> Result<Held<T>> {
        // SAFETY: the promise of `new`.
        let stream = unsafe { pointer::input("stream", self.stream) }?;
        let get_last_error = stream.get_last_error;
        let getter = stream.release.and(pick(stream));
        let getter = getter
            .ok_or(Failure::invalid("the Arrow stream has been released, or lacks a callback"))?;
        let mut given = Held::released();
        // SAFETY: the promise of `new`.
        let code = unsafe { getter(self.stream, &mut given.0) };
        if code == 0 {
            return Ok(given);
        }
        // A call that fails has handed nothing over, so nothing may be released.
        given.into_inner();
        // SAFETY: the last call has failed, and the cause is a C string until the next one.
        let cause = unsafe {
            let cause = get_last_error.map_or(core::ptr::null(), |get| get(self.stream));
            pointer::c_string("cause", cause, size_of::<Message>()).unwrap_or(b"it gives no cause")
        };
        let cause = cause.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        self.message.set(format_args!("the Arrow stream failed with code {code}: {cause}"));
        Err(Cause::Callback("stream").into())
    }
}

impl Drop for Import {
    fn drop(&mut self) {
        // SAFETY: the promise of `new`.
        unsafe {
            let stream = pointer::input("stream", self.stream);
            if let Ok(&ArrowArrayStream { release: Some(release), .. }) = stream {
                release(self.stream);
            }
        }
    }
}
