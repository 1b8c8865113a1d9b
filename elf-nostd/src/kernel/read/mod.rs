//! Reading the matches of a batch: `ids` for a cursor, and `codes` for every other answer.

mod codes;
mod ids;

pub(super) use codes::Each;
pub(crate) use codes::{CHUNK, Chunk, Gather, fetch_codes};
pub(super) use ids::{count, emit, fetch_ids};
