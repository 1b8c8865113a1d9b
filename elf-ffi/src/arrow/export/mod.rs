//! The rows of a selection as a stream of the [Arrow C stream interface].
//!
//! The stream owns a snapshot of the table and a search in progress. For each batch, it allocates
//! buffers, lets the core read the next rows into them, and hands them to the consumer.
//!
//! | File | Job |
//! |---|---|
//! | `structs` | Schemas and arrays that the consumer releases |
//! | `column` | One column of a batch |
//! | `stream` | The search, and the batches that are made of it |
//! | `callbacks` | The functions that the consumer calls |
//!
//! [Arrow C stream interface]: https://arrow.apache.org/docs/format/CStreamInterface.html

mod callbacks;
mod column;
mod stream;
mod structs;

pub(crate) use callbacks::{hand_over, released_stream};
pub(crate) use stream::{Export, ExportOptions, TopK, batch_rows};
