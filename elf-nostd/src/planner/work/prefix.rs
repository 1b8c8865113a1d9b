//! What the first byte of its codes tells about a filtered column, and what the first two do.
//!
//! ```text
//! the column, sorted   ........[======== filter ========]..........
//! its prefixes         |    |  #  |     |     |     |  #  |     |
//!                           <----------- possible ---------->
//! ```
//!
//! The rows of the two prefixes marked `#` are *in doubt*. All lengths here are shares of the
//! column.

use crate::model::urns::occupancy;
use crate::planner::rows::ColumnExtent;

/// The share of a column whose codes have the same first byte. A column uses 128 to 256 of those.
const FIRST_BYTE_SHARE: f64 = 1.0 / 200.0;

/// The same for the first two bytes, in a column whose values are rarer than that.
const PAIR_SHARE: f64 = FIRST_BYTE_SHARE / 256.0;

/// What the tree has done about a column, in the rows that it hands on.
#[derive(Clone, Copy)]
pub struct Narrowing {
    /// The share of the column that their entries cover.
    pub covered: f64,
    /// The share of them in which it is undecided.
    pub undecided: f64,
}

pub struct PrefixTest {
    /// The rows that the prefix does not rule out.
    pub possible: f64,
    /// Those of them that it does not let pass for certain.
    pub in_doubt: f64,
}

impl PrefixTest {
    pub fn on_first_byte(extent: &ColumnExtent, tree: Narrowing) -> Self {
        Self::new(extent, tree, FIRST_BYTE_SHARE)
    }

    /// The rows with a bound's own value have its first two bytes, however many they are.
    pub fn on_two_bytes(extent: &ColumnExtent, tree: Narrowing) -> Self {
        Self::new(extent, tree, PAIR_SHARE.max(extent.value_share()))
    }

    /// For prefixes that each have `prefix_share` of the column.
    ///
    /// Each bound falls in the middle of the codes of one prefix, on average, so half of those lie
    /// inside the filter and half beyond it. Only rows that the tree has reached can be either.
    fn new(extent: &ColumnExtent, tree: Narrowing, prefix_share: f64) -> Self {
        let outer_bounds = f64::from(extent.below > 0.0) + f64::from(extent.above > 0.0);
        let bounds = outer_bounds + 2.0 * (extent.stretches - 1.0).max(0.0);
        // A frequent value has a first byte to itself, which leaves no doubt.
        let is_shared = FIRST_BYTE_SHARE / (FIRST_BYTE_SHARE + extent.value_share());
        let each_side = bounds * is_shared * prefix_share / 2.0;
        // Where bounds lie close together, their prefixes overlap, and none reaches past the rest.
        let beyond = (1.0 - extent.share) * occupancy(each_side);
        let inside = each_side.min(extent.share);
        Self {
            possible: (extent.share + beyond).min(tree.covered).max(extent.share),
            in_doubt: (inside + beyond).min(tree.covered * tree.undecided),
        }
    }
}
