//! Reading the matches of a batch.
//!
//! | File | Job |
//! |---|---|
//! | `ids` | Listing their ids into a cursor's buffer |
//! | `codes` | Gathering their codes in chunks, for values, aggregates and a top k |
//! | `lookup` | Following their ids to the image of all columns |

mod codes;
mod ids;
mod lookup;

pub(crate) use codes::{CHUNK, Chunk, Gather, prefetch_codes};
pub(super) use ids::{emit, prefetch_ids};
pub(super) use lookup::find_positions;
