//! Where the tree ends, and where a walk through it stops. The builder and the search apply these
//! rules, and the planner predicts them.

/// Fewer rows than this are not worth a span of their own, between two that need one more filter.
pub(crate) const MIN_INSIDE_ROWS: u32 = 128;

/// Whether an entry of `rows` rows is cut further, given that the shape has another level.
#[inline(always)]
pub(crate) fn has_list(rows: u32, leaf_size: u32) -> bool {
    rows > leaf_size
}

/// The `undecided` columns for whose sake a walk descends to levels on the columns `below`. Where
/// there are none, it stops.
#[inline(always)]
pub(crate) fn decidable(undecided: u64, below: u64) -> u64 {
    undecided & below
}

/// Whether the `rows` of a list that lie wholly inside the window become a span of their own, apart
/// from the entries at either end that stick out.
#[inline(always)]
pub(crate) fn sets_inside_apart(rows: u32) -> bool {
    rows >= MIN_INSIDE_ROWS
}
