//! How far the entries that meet a filter reach beyond it.
//!
//! ```text
//! the column, sorted   ........[======== filter ========]..........
//! its entries          |    |  #  |     |     |     |  #  |     |
//!                           <->                          <>           the overhang
//!                           <--------- covered ----------->
//! ```
//!
//! The two entries marked `#` *stick out*: their rows leave the column undecided. All lengths here
//! are shares of the column.

use crate::model::urns::occupancy;
use crate::planner::rows::ColumnExtent;
use crate::planner::tree::{ExpectedLevel, ListCut};

/// Entries whose slack is below this share of their width have one value each, but for rounding.
const NEGLIGIBLE_SLACK: f64 = 0.01;

/// The entries that meet a filter.
pub struct Coverage {
    /// The share of the column that they cover.
    pub covered: f64,
    /// The share of their rows that are in entries that stick out.
    pub undecided: f64,
}

/// The size of the entries of a level.
struct EntrySize {
    /// The share of the column that one entry covers.
    width: f64,
    /// The share that one value has.
    value: f64,
    /// The most by which an entry can stick out. Unless it ends with a block, one value is inside.
    slack: f64,
}

/// What some entries hold beyond a filter.
#[derive(Default)]
struct Overhang {
    share: f64,
    /// The entries of a list that hold any of it.
    entries: f64,
}

/// The entries of `level` that meet `extent`, in lists that are cut like `cut`.
pub fn coverage(extent: &ColumnExtent, level: &ExpectedLevel, cut: &ListCut) -> Coverage {
    let width = level.spread * cut.entry_rows / cut.list_rows;
    let value = level.spread * cut.value_rows / cut.list_rows;
    let size = EntrySize { width, value, slack: if cut.by_blocks { width } else { width - value } };
    if size.slack <= NEGLIGIBLE_SLACK * width {
        return Coverage { covered: extent.share, undecided: 0.0 };
    }
    if extent.is_point() {
        // One value has the whole slack of its entry around it, which sticks out if it has another.
        let covered = (extent.share + size.slack).min(1.0);
        return Coverage { covered, undecided: (size.slack / size.value).min(1.0) };
    }
    let at_ends = at_bounds(extent, &size);
    let in_gaps = in_gaps(extent, &size);
    let overhang = at_ends.share + in_gaps.share;
    let covered = (extent.share + overhang).min(1.0);
    let sticking_out = ((at_ends.entries + in_gaps.entries) * width).max(overhang).min(covered);
    Coverage { covered, undecided: sticking_out / covered }
}

/// The overhang at the two bounds of a range. A bound falls anywhere in an entry, so on average
/// half of the slack lies beyond it. But the entry at either end of the column is known to reach
/// that end.
fn at_bounds(extent: &ColumnExtent, size: &EntrySize) -> Overhang {
    let mut overhang = Overhang::default();
    for outside in [extent.below, extent.above] {
        if outside > size.slack + NEGLIGIBLE_SLACK * size.width {
            overhang.share += size.slack / 2.0;
            overhang.entries += size.slack / size.width;
        } else if outside > 0.0 {
            overhang.share += outside;
            overhang.entries += (outside / size.value).min(1.0);
        }
    }
    overhang
}

/// The overhang into the gaps between the stretches of a list. Each gap takes a slack, but those
/// overlap where the stretches lie close together:
///
/// ```text
/// overhang = share of the gaps · (1 − exp(−gaps · slack / share of the gaps))
/// ```
fn in_gaps(extent: &ColumnExtent, size: &EntrySize) -> Overhang {
    let gaps = extent.stretches - 1.0;
    let gap_share = 1.0 - extent.below - extent.above - extent.share;
    if gaps <= 0.0 || gap_share <= 0.0 {
        return Overhang::default();
    }
    Overhang {
        share: gap_share * occupancy(gaps * size.slack / gap_share),
        entries: 2.0 * gaps * size.slack / size.width,
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::*;

    /// What is covered and what sticks out, in thousandths, for the stretch `low..high` of a list
    /// of 64,000 different values in `entries` entries.
    fn thousandths(entries: f64, low: f64, high: f64) -> [f64; 2] {
        let list_rows = 64_000.0;
        let share = high - low;
        let values = share * list_rows;
        let extent = ColumnExtent { share, values, stretches: 1.0, below: low, above: 1.0 - high };
        let entry_rows = list_rows / entries;
        let cut = ListCut { list_rows, value_rows: 1.0, entry_rows, by_blocks: true };
        let level = ExpectedLevel { spread: 1.0, ..ExpectedLevel::zeroed() };
        let Coverage { covered, undecided } = coverage(&extent, &level, &cut);
        [covered, covered * undecided].map(|share| libm::round(1_000.0 * share))
    }

    #[test]
    fn a_bound_adds_half_an_entry_or_the_rest_of_the_outermost_one() {
        assert_eq!(thousandths(1.0, 0.3, 0.6), [1_000.0, 1_000.0]);
        assert_eq!(thousandths(4.0, 0.1, 0.6), [725.0, 500.0]);
        assert_eq!(thousandths(100.0, 0.3, 0.6), [310.0, 20.0]);
        assert_eq!(thousandths(100.0, 0.0, 0.6), [605.0, 10.0]);
    }
}
