//! From spans of rows to batches of matches.
//!
//! | File | Job |
//! |---|---|
//! | `spans` | The spans that wait, and the choice between the next two |
//! | `lookup` | The short path for a few rows and many equalities |
//! | `sieve`, `pipeline` | Three batches at once, each a stage further |
//! | `pass`, `probe` | Testing a batch on the first pieces of one column |
//! | `ties`, `gapped` | Deciding the rows that those leave in doubt |
//! | `retest` | Testing matches once more, for a union or a top k |

mod gapped;
mod lookup;
mod pass;
mod pipeline;
mod probe;
mod retest;
mod sieve;
mod spans;
mod ties;

pub(crate) use retest::{DropPassing, KeepRange};
pub(crate) use spans::Spans;
