//! The choice between sparse and dense passes. The pipeline applies these rules, and the planner
//! predicts them. The [parent module](super) explains the two kinds of pass.
//!
//! *Pairs are cheap* where a second plane costs no cache miss, and the kernel compares two planes
//! faster than it looks for ties.

/// A search whose first span has at most this many undecided columns is taken to be dense, until a
/// full batch shows otherwise.
const DENSE_COLUMNS: u32 = 3;

/// Whether the first batch is dense, given the undecided `columns` of its first span.
#[inline(always)]
pub(crate) fn starts_dense(columns: u32, pairs_are_cheap: bool) -> bool {
    pairs_are_cheap || columns <= DENSE_COLUMNS
}

/// A search becomes dense once its passes leave this many rows to a block. It stays so down to half
/// as many, since each change makes one batch miss the cache.
#[inline(always)]
pub(crate) fn dense_rows(pairs_are_cheap: bool) -> u32 {
    if pairs_are_cheap { 1 } else { 8 }
}
