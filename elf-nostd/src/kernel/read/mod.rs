//! Reading the matches of a batch.

mod ids;

pub(super) use ids::{count, emit, fetch_ids};
