//! Reading the matches of a batch.
//!
//! | File | Job |
//! |---|---|
//! | `ids` | Listing their ids into a cursor's buffer |
//! | `codes` | Gathering their codes in chunks, for values, aggregates and a top k |

mod codes;
mod ids;

pub(crate) use codes::{CHUNK, Chunk, Gather, prefetch_codes};
pub(super) use ids::{emit, prefetch_ids};
