//! The price of a query on a rollup, at the [router's rates](crate::planner::router::price).
//!
//! The cells are sorted by one key after another, so the walk is the plainest case of the thesis's:
//!
//! ```text
//! lists = 1
//! for each level, as long as a filtered column is to come:
//!     reached *= the share of the level's values that pass
//!     lists    = reached · the entries of the level
//! the kernel tests the cells that were reached, and those that pass are added up
//! ```

use arrayvec::ArrayVec;

use crate::image::BLOCK;
use crate::planner::router::rates::Rates;
use crate::{Level, MAX_KEYS, bits};

/// The fewest cells in the mean entry of a level. Testing so many is as fast as visiting a list.
pub const GRAIN: u32 = 128;

/// The tree of a rollup.
pub struct RollupTree {
    pub cells: f32,
    /// Each level, with the entries of all its lists.
    pub levels: ArrayVec<(Level, f32), MAX_KEYS>,
}

/// What a filter keeps of one key.
#[derive(Clone, Copy)]
pub struct KeptValues {
    /// Their share of its values.
    pub share: f32,
    /// The stretches of neighbours that they form.
    pub stretches: f32,
}

impl RollupTree {
    /// The tree of this many `cells`. `prefixes` gives the column of each key, with the number of
    /// combinations of the keys up to it.
    ///
    /// Each value of a key gets an entry as long as that has enough cells, and one coarse level
    /// follows. So the tree keeps the cells in their sequence.
    pub fn new(cells: f32, prefixes: impl Iterator<Item = (usize, f32)>) -> Self {
        let most_entries = cells / GRAIN as f32;
        let mut levels = ArrayVec::new();
        for (column, combinations) in prefixes {
            if combinations > most_entries {
                levels.push((Level::new(column, GRAIN), most_entries.max(1.0)));
                break;
            }
            levels.push((Level::new(column, 1), combinations));
        }
        Self { cells, levels }
    }

    /// The nanoseconds of a query that filters the set of columns `filtered` as `kept` tells, and
    /// reads this many `words` of each matching cell.
    pub fn price(
        &self,
        filtered: u64,
        kept: impl Fn(usize) -> KeptValues,
        words: usize,
        rates: &Rates,
    ) -> f32 {
        let mut price = rates.query;
        let mut to_come = self.levels.iter().fold(0, |set, (level, _)| set | 1 << level.column);
        let mut undecided = filtered;
        let mut reached = 1.0;
        let mut stretches = 1.0;
        let mut parents = 1.0;
        for &(level, entries) in &self.levels {
            if filtered & to_come == 0 {
                break;
            }
            let bit = 1 << level.column;
            to_come &= !bit;
            let lists = f32::max(parents * reached, 1.0);
            price += lists * rates.list;
            if filtered & bit != 0 {
                let kept = kept(level.column);
                let is_exact = level.grain == 1;
                let overhang = if is_exact { 0.0 } else { kept.stretches * parents / entries };
                reached *= f32::min(kept.share + overhang, 1.0);
                stretches = lists * kept.stretches;
                undecided &= if is_exact { !bit } else { u64::MAX };
            }
            parents = entries;
        }
        let blocks = self.cells * reached / BLOCK as f32 + stretches;
        let matches =
            bits::ones(filtered).fold(self.cells, |cells, column| cells * kept(column).share);
        price += stretches * rates.stretch + blocks * undecided.count_ones() as f32 * rates.probe;
        price + words as f32 * (blocks.min(matches) * rates.gather + matches * rates.decode)
    }
}
