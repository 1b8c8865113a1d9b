//! The work of one search, counted or expected.

use super::level::BLOCK_ROWS;
use crate::bits;
use crate::model::urns::occupancy;
use crate::planner::rows::ColumnExtent;
use crate::planner::statistics::ColumnCoding;

/// The share of the rows whose codes have the same first byte. A code uses 128 to 256 of those.
const HEAD: f64 = 1.0 / 160.0;

/// A search is as likely dense as not at this many matches to a block, between the kernel's
/// thresholds of 4 and 8. Its first batch of 64 blocks is dense anyway.
const DENSE_ROWS: f64 = 6.0;
const BATCH_BLOCKS: f64 = 64.0;

/// Finding a bound on a grid and among buckets takes as long as this many halvings of strings,
/// going by the time to compile one range on each column of the wide benchmarks.
const SCHEME_LOOKUPS: f64 = 4.0;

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
    /// The large levels that it reaches.
    pub waits: f64,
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
    pub terms: f64,
    pub lookups: f64,
    pub ties: f64,
    pub doubts: f64,
    pub gathers: f64,
    pub decodes: f64,
}

/// A queried column whose codes have more than one byte, as the kernel meets it.
#[derive(Clone, Copy)]
pub struct WideColumn<'a> {
    pub extent: &'a ColumnExtent,
    /// The share of its order that the search reaches, and the part of that which is undecided.
    pub covered: f64,
    pub undecided: f64,
    /// The blocks in which it is probed.
    pub blocks: f64,
}

impl WideColumn<'_> {
    /// The shares of its order that the first byte lets pass, and that it leaves in doubt.
    fn by_first_byte(&self) -> (f64, f64) {
        let ColumnExtent { share, stretches, below, above, values, .. } = *self.extent;
        let ends =
            2.0 * (stretches - 1.0).max(0.0) + f64::from(below > 0.0) + f64::from(above > 0.0);
        // A frequent value has a first byte to itself.
        let head = HEAD * HEAD / (HEAD + share / values.max(1.0));
        let beyond = (1.0 - share) * occupancy(ends * head / 2.0);
        let doubted = (beyond + share.min(ends * head / 2.0)).min(self.covered * self.undecided);
        ((share + beyond).min(self.covered).max(share), doubted)
    }
}

/// How far a level of this many `entries` counts as large.
fn largeness(entries: f64) -> f64 {
    entries / (entries + NEAR_ENTRIES)
}

/// The binary logarithm, or close enough: the bits of the float.
fn halvings(count: f64) -> f64 {
    (count.max(1.0).to_bits() - 1_f64.to_bits()) as f64 / (1_u64 << 52) as f64
}

impl WorkCounts {
    /// Adds the compiling of `extent`, on a column with that `coding`.
    pub fn add_filter(&mut self, extent: &ColumnExtent, coding: ColumnCoding) {
        let are_points = extent.values < 1.5 * extent.stretches;
        let bounds = extent.stretches * if are_points { 1.0 } else { 2.0 };
        self.columns += 1.0;
        self.terms += if extent.is_list() { extent.stretches } else { 0.0 };
        self.lookups += bounds
            * match coding {
                ColumnCoding::Distances => 0.0,
                ColumnCoding::Numbers { entries } => SCHEME_LOOKUPS + halvings(entries) / 4.0,
                ColumnCoding::Strings { entries } => halvings(entries),
            };
    }

    /// Adds what the `wide` columns take beyond their first bytes, once the blocks and the matches
    /// are known.
    pub fn add_ties<'a>(&mut self, wide: impl Iterator<Item = WideColumn<'a>> + Clone) {
        let more = |column: WideColumn<'_>| column.by_first_byte().0 / column.extent.share;
        let possible =
            wide.clone().map(more).fold(self.matches, |rows, more| (rows * more).min(1e30));
        let crowding = (self.matches - self.rows_cut_off) / (DENSE_ROWS * self.blocks).max(1e-9);
        let sparse = self.blocks / (self.blocks + BATCH_BLOCKS) / (1.0 + crowding * crowding);
        for column in wide {
            let (passing, doubted) = column.by_first_byte();
            let doubts = (possible * (doubted / passing)).min(BLOCK_ROWS * column.blocks);
            let ties = column.blocks * occupancy(doubts / column.blocks.max(1e-9));
            // A dense search reads two bytes at once, which settles nearly every tie of a range.
            let (wide, tied) =
                if column.extent.is_list() { (1.0, 1.0) } else { (1.0 - sparse, sparse) };
            self.wide_probes += wide * column.blocks;
            self.ties += tied * ties;
            self.doubts += if column.extent.is_list() { doubts } else { 0.0 };
        }
    }

    /// The blocks that have a matching row, filtered or not.
    fn answer_blocks(&self) -> f64 {
        self.hits + self.runs + self.rows_cut_off / BLOCK_ROWS
    }

    /// Adds the reading of a column with codes up to `max_code`, and that `coding`.
    pub fn add_reading(&mut self, max_code: u64, coding: ColumnCoding) {
        self.gathers += self.answer_blocks() * f64::from(bits::width(max_code).div_ceil(8));
        self.decodes += self.matches;
        // A string is spelt from the start of its bucket, which reads as much as a few halvings.
        if let ColumnCoding::Strings { entries } = coding {
            self.lookups += self.matches * halvings(entries) / 4.0;
        }
    }

    /// Adds the testing of the matches against that many earlier `windows` of a union.
    pub fn add_retests(&mut self, windows: f64) {
        self.ties += windows * self.columns * self.answer_blocks();
    }

    /// Adds the `chance` that a level of `entries` entries is reached.
    pub fn add_wait(&mut self, chance: f64, entries: f64) {
        self.waits += chance * largeness(entries);
    }

    /// Adds `visits` to a level of `lists` lists and `entries` entries. On average, a visit
    /// searches its list `bisected` times.
    pub fn add_lists(&mut self, visits: f64, bisected: f64, lists: f64, entries: f64) {
        let depth = halvings(entries / lists.max(1.0));
        let leaps = (depth - NEAR_HALVINGS).max(0.0);
        let amounts = [1.0, bisected * depth, bisected * leaps].map(|each| visits * each);
        for (sums, share) in self.lists.iter_mut().zip([1.0, largeness(entries)]) {
            sums.iter_mut().zip(amounts).for_each(|(sum, amount)| *sum += share * amount);
        }
    }
}
