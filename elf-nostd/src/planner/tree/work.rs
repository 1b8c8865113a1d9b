//! The work of one search, counted or expected.

/// A level with this many entries stays in the cache half as well as a small one: at 8 to 16
/// bytes each, they fill a second-level cache.
const NEAR_ENTRIES: f64 = 65_536.0;

/// The last halvings of a list stay within a cache line or two, which hold 2^6 short labels.
const NEAR_HALVINGS: f64 = 6.0;

/// As in [`Trace`](crate::Trace).
#[derive(Clone, Copy, Default)]
pub struct WorkCounts {
    pub columns: f64,
    /// The lists visited, the halvings in them and the leaps among those; and then how many of each
    /// were on large levels.
    pub lists: [[f64; 3]; 2],
    pub matches: f64,
    pub runs: f64,
    pub rows_cut_off: f64,
    pub spans: f64,
    pub merged_spans: f64,
    /// The chance that there is any span.
    pub starts: f64,
    pub rows_filtered: f64,
    pub blocks: f64,
    pub probes: f64,
    pub wide_probes: f64,
    pub hits: f64,
}

impl WorkCounts {
    /// Adds `visits` to a level of `lists` lists and `entries` entries. The share `bisected` of
    /// the visits has to search its list.
    pub fn add_lists(&mut self, visits: f64, bisected: f64, lists: f64, entries: f64) {
        // The bits of a float are close enough to its logarithm.
        let fanout = (entries / lists.max(1.0)).max(1.0);
        let depth = (fanout.to_bits() - 1_f64.to_bits()) as f64 / (1_u64 << 52) as f64;
        let leaps = (depth - NEAR_HALVINGS).max(0.0);
        let amounts = [1.0, bisected * depth, bisected * leaps].map(|each| visits * each);
        for (sums, share) in self.lists.iter_mut().zip([1.0, entries / (entries + NEAR_ENTRIES)]) {
            sums.iter_mut().zip(amounts).for_each(|(sum, amount)| *sum += share * amount);
        }
    }
}
