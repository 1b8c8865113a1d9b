//! The shape of a table whose workload is unknown.

use super::{Level, Shape};

impl Shape {
    /// The grain of the default shape's last level, and its leaf size.
    pub(crate) const DEFAULT_GRAIN: u32 = 128;
    /// More levels than this leave each too few entries to prune with.
    pub(crate) const DEFAULT_DEPTH: usize = 8;

    /// The shape for a table whose workload is unknown, from the highest code of each column.
    ///
    /// The first eight columns that vary share the fanout evenly. Those with few values come
    /// first, and pass on what they cannot use.
    pub(crate) fn default_for(rows: u32, max_codes: impl Iterator<Item = u64>) -> Self {
        let mut columns = [(0, 0); Self::DEFAULT_DEPTH];
        let mut depth = 0;
        for (slot, (column, max_code)) in
            columns.iter_mut().zip(max_codes.enumerate().filter(|&(_, max_code)| max_code > 0))
        {
            *slot = (max_code, column);
            depth += 1;
        }
        let columns = &mut columns[..depth.max(1)];
        columns.sort_unstable();

        let mut parent_rows = rows;
        let levels = columns.iter().zip((1..=columns.len() as u32).rev());
        let levels = levels.map(|(&(max_code, column), levels_left)| {
            let leaves = parent_rows / Self::DEFAULT_GRAIN;
            let share = match levels_left {
                1 => leaves.max(1),
                _ => (2_u32..).find(|n| n.saturating_pow(levels_left) >= leaves).unwrap_or(2),
            };
            let fanout = max_code.saturating_add(1).min(share.into()) as u32;
            parent_rows /= fanout;
            // Where every value can have an entry, skew must not make two of them share one.
            let grain = if u64::from(fanout) > max_code { 0 } else { parent_rows };
            Level::new(column, grain.max(Self::DEFAULT_GRAIN))
        });
        Self::of(levels, Self::DEFAULT_GRAIN)
    }
}
