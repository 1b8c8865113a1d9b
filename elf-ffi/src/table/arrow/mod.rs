//! Streams of the [Arrow C stream interface], into a table and out of one.
//!
//! | File | Job |
//! |---|---|
//! | `owned` | Schemas and arrays that are released once, whoever made them |
//! | `import` | A stream in |
//! | `buffers`, `export` | One column of a batch, and a stream out |
//!
//! [Arrow C stream interface]: https://arrow.apache.org/docs/format/CStreamInterface.html

// The header lists the declarations in this order.
/// cbindgen:ignore
mod owned;

mod import;

mod buffers;
mod export;

pub use export::*;
pub use import::*;
