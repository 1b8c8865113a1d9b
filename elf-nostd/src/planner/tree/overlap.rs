//! How far the entries that meet a filter reach beyond it.

use super::level::{Split, TreeLevel};
use crate::model::urns::occupancy;
use crate::planner::rows::ColumnExtent;

/// With more entries than this in a list, one cannot tell where in an entry a bound falls:
/// the cuts of different lists drift apart by more than an entry. Set by hand, for the `work`
/// figures of `make accuracy`.
const MAX_GRID: f64 = 16.0;

/// The entries that meet an extent, as shares of the column's order.
pub struct Overlap {
    pub all: f64,
    /// Those that leave the column undecided.
    pub sticking_out: f64,
}

impl Overlap {
    /// For lists of `rows` rows on `level`, which are cut as `split` says.
    pub fn new(extent: &ColumnExtent, level: &TreeLevel, rows: f64, split: &Split) -> Self {
        let unit = level.spread / rows;
        let (value, width, pitch) = (split.run * unit, split.entry_rows * unit, split.pitch * unit);
        let slack = if split.by_blocks { width } else { width - value };
        // Entries of one value each, but for rounding, end where the extent does.
        if slack <= 0.01 * width {
            return Self { all: extent.share, sticking_out: 0.0 };
        }
        let (low, high) = (extent.below, 1.0 - extent.above);
        // What the entries hold beyond the extent, and how many of them hold any of that.
        let (mut overhang, mut edges) = (0.0, 0.0);
        let is_regular = level.spread == 1.0 && split.pitch >= 2.0 * split.run;
        if is_regular && width * MAX_GRID >= 1.0 && !extent.is_point() {
            // Every list is cut at about the same values.
            let last = 1.0 / width - 1.0;
            let margin = if split.by_blocks { 0.0 } else { value / 2.0 };
            let entry = |at: f64| f64::from((at / pitch) as u32);
            let start = entry(low + margin).min(last) * pitch;
            let end = match entry(high - margin) {
                entry if entry > last - 0.5 => 1.0,
                entry => (entry + 1.0) * pitch,
            };
            for outside in [low - start, end - high] {
                overhang += outside.max(0.0);
                edges += (outside / value).clamp(0.0, 1.0);
            }
        } else {
            // A bound falls anywhere in an entry, so half of the slack lies beyond it.
            for outside in [extent.below, extent.above] {
                overhang += outside.min(slack / 2.0);
                edges += if outside > 0.0 { slack / width } else { 0.0 };
            }
            if extent.is_point() {
                overhang = slack;
            }
        }
        // Between two stretches that lie close together, everything is covered.
        let (gaps, gap_share) = (extent.stretches - 1.0, (high - low - extent.share).max(0.0));
        if gaps > 0.0 && gap_share > 0.0 {
            overhang += gap_share * occupancy(gaps * slack / gap_share);
            edges += 2.0 * gaps * slack / width;
        }
        let all = (extent.share + overhang).min(1.0);
        Self { all, sticking_out: (edges * width).max(overhang).min(all) }
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::*;

    /// For the stretch `low..high` of a list of 64,000 different values in `entries` entries.
    fn overlap(entries: f64, low: f64, high: f64) -> [f64; 2] {
        let (rows, share) = (64_000.0, high - low);
        let (values, pitch) = (share * rows, rows / entries);
        let extent = ColumnExtent {
            share,
            values,
            stretches: 1.0,
            below: low,
            above: 1.0 - high,
            collision: 0.0,
        };
        let split = Split {
            run: 1.0,
            pitch,
            entry_rows: pitch,
            by_blocks: true,
            listed: 0.0,
            child: pitch,
        };
        let level = TreeLevel { spread: 1.0, ..TreeLevel::zeroed() };
        let Overlap { all, sticking_out } = Overlap::new(&extent, &level, rows, &split);
        [all, sticking_out].map(|share| libm::round(1_000.0 * share))
    }

    #[test]
    fn few_entries_end_at_known_places_and_many_add_half_of_one_at_each_bound() {
        assert_eq!(overlap(4.0, 0.3, 0.6), [500.0, 500.0]);
        assert_eq!(overlap(4.0, 0.25, 0.6), [500.0, 250.0]);
        assert_eq!(overlap(100.0, 0.3, 0.6), [310.0, 20.0]);
        assert_eq!(overlap(100.0, 0.0, 0.6), [605.0, 10.0]);
    }
}
