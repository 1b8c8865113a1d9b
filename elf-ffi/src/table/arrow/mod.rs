//! Streams of the [Arrow C stream interface], into a table and out of one.
//!
//! | File | Job |
//! |---|---|
//! | `owned` | Schemas and arrays that are released once, whoever made them |
//! | `notes` | The metadata that a table keeps in its formats |
//! | `message` | Messages that name columns and types |
//! | `fields` | The columns of a stream, and whether they suit a table |
//! | `decode`, `load`, `import` | One column of a batch, all batches, and a stream in |
//! | `buffers`, `export` | One column of a batch, and a stream out |
//!
//! [Arrow C stream interface]: https://arrow.apache.org/docs/format/CStreamInterface.html

// The header lists the declarations in this order.
/// cbindgen:ignore
mod owned;

/// cbindgen:ignore
mod notes;

mod decode;
mod fields;
mod import;
mod load;
mod message;

mod buffers;
mod export;

pub use export::*;
pub use import::*;
