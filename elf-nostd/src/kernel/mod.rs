//! The vector kernels: filtering blocks of rows, and reading those that pass.
//!
//! The work is written once, over the operations of one trait. Each instruction set is a thin file
//! that supplies them.
//!
//! | Part | Job |
//! |---|---|
//! | `arch` | One file for each instruction set, and the choice among them |
//! | `routines` | The entry points that each of those compiles |
//! | `filter` | From spans of rows to batches of matches |
//! | `read` | From batches to ids and codes |
//! | `job`, `codes`, `cells`, `queue`, `batch` | What those are given and hand on |
//! | `prefetch` | Asking for cache lines early |
//! | `vector` | The trait |

#![allow(unsafe_code)]

mod arch;
mod batch;
mod cells;
mod codes;
mod filter;
mod job;
mod prefetch;
mod queue;
mod read;
mod routines;
mod vector;

pub(crate) use batch::Batch;
pub(crate) use cells::Cells;
pub(crate) use codes::{CodeRange, ColumnFilter, Filters, Gap, Heads};
pub(crate) use filter::{DropPassing, KeepRange, Spans};
pub(crate) use job::Job;
pub(crate) use prefetch::Prefetch;
pub(crate) use queue::{Queue, Span};
pub(crate) use read::{CHUNK, Chunk, Gather, fetch_codes};
pub use routines::Kernel;
pub(crate) use routines::Routines;
pub(crate) use vector::{ByteSet, Task, Vector};
