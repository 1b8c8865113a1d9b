//! The vector scan with a zone map.

use super::coding::{Axes, Choice, Window};
use super::fetch::Fetch;
use super::kernel::{BLOCK, Kernel, Search, Vector, bits, first_rows, room};
use super::{Engine, Ranked};
use crate::aligned::Aligned;
use crate::table::Table;

/// The rows of a zone.
const ZONE: usize = 1_024;

/// How far ahead a column is prefetched.
const AHEAD_BYTES: usize = 4_096;

/// Once less than this share of the rows is expected to remain, most blocks are empty and the
/// other columns are read only for those that are not.
const RARE: f32 = 0.1 / BLOCK as f32;

/// A scan in the table's own order that skips each zone whose lowest and highest values rule it
/// out, and each test that they settle. Ids come out ascending.
///
/// It knows how many rows have each value, so a column takes four bytes for each value of its span.
pub struct Zones {
    kernel: Kernel,
    fetch: Fetch,
    rows: usize,
    axes: Axes,
    columns: Vec<Column>,
    /// The current query's tests, the most selective first.
    tests: Vec<Test>,
}

struct Column {
    width: usize,
    /// Padded to whole zones.
    codes: Aligned<u8>,
    /// The lowest and the highest code of each zone, padded to whole blocks of zones.
    lows: Aligned<u32>,
    highs: Aligned<u32>,
    /// For each code and one past the last, the rows with a lower one.
    below: Vec<u32>,
}

struct Test {
    axis: usize,
    /// For a list, from its first code to its last.
    window: Window,
    list: Option<Choice>,
    /// The share of the rows that pass.
    share: f32,
}

impl Zones {
    /// Packs `columns` of `table`.
    pub fn new(table: &Table, columns: &[usize], kernel: Kernel) -> Self {
        let (rows, axes) = (table.rows(), Axes::new(table, columns));
        let columns = axes.codings.iter().map(|coding| {
            let (width, zones) = (coding.width(), rows.div_ceil(ZONE));
            let mut column = Column {
                width,
                codes: Aligned::zeroed(zones * ZONE * width),
                lows: Aligned::from_slice(&vec![u32::MAX; zones.next_multiple_of(BLOCK)]),
                highs: Aligned::zeroed(zones.next_multiple_of(BLOCK)),
                below: vec![0; coding.top as usize + 2],
            };
            coding.pack(coding.codes(table), &mut column.codes);
            for (row, code) in coding.codes(table).enumerate() {
                column.lows[row / ZONE] = code.min(column.lows[row / ZONE]);
                column.highs[row / ZONE] = code.max(column.highs[row / ZONE]);
                column.below[code as usize + 1] += 1;
            }
            (1..column.below.len()).for_each(|code| column.below[code] += column.below[code - 1]);
            column
        });
        let columns: Vec<_> = columns.collect();
        let fetch = Fetch::for_data(columns.iter().map(|column| column.codes.len()).sum());
        Self { kernel, fetch, rows, axes, columns, tests: Vec::new() }
    }

    /// Fills `tests`; `None` if no row matches.
    fn plan(&mut self, query: &impl Ranked) -> Option<()> {
        let share = |axis: usize, Window { low, high }: Window| {
            let below = &self.columns[axis].below;
            (below[high as usize + 1] - below[low as usize]) as f32 / self.rows as f32
        };
        self.tests.clear();
        for bound in query.bounds() {
            let (axis, window) = self.axes.window(bound)?;
            self.tests.push(Test { axis, window, list: None, share: share(axis, window) });
        }
        if let Some(list) = query.list() {
            let list = self.axes.choice(list)?;
            let (axis, window) = (list.axis, list.hull());
            let share = list.windows(list.within(window)).map(|one| share(axis, one)).sum();
            self.tests.push(Test { axis, window, list: Some(list), share });
        }
        self.tests.sort_unstable_by(|a, b| a.share.total_cmp(&b.share));
        Some(())
    }

    /// Which of a block of zones, from `first` on, overlap every test's window.
    #[inline(always)]
    fn candidates(&self, vector: impl Vector, first: usize) -> u64 {
        let mut zones = [first_rows(self.rows.div_ceil(ZONE) - first)];
        for &Test { axis, window, .. } in &self.tests {
            let Column { lows, highs, .. } = &self.columns[axis];
            let (lows, highs) = (&lows[first..], &highs[first..]);
            let (up_to, from) = (Window { low: 0, ..window }, Window { high: u32::MAX, ..window });
            vector.filter(bytemuck::cast_slice(lows), size_of::<u32>(), up_to, &mut zones);
            vector.filter(bytemuck::cast_slice(highs), size_of::<u32>(), from, &mut zones);
        }
        zones[0]
    }

    /// The matching rows of `zone`.
    #[inline(always)]
    fn masks(&self, vector: impl Vector, zone: usize) -> [u64; ZONE / BLOCK] {
        let (rows, mut masks) = (self.rows - zone * ZONE, [u64::MAX; ZONE / BLOCK]);
        if rows < ZONE {
            masks = std::array::from_fn(|block| first_rows(rows.saturating_sub(block * BLOCK)));
        }
        let mut remaining = 1.0;
        for test in &self.tests {
            let Column { width, codes, lows, highs, .. } = &self.columns[test.axis];
            let extent = Window { low: lows[zone], high: highs[zone] };
            let is_inside = test.window.low <= extent.low && extent.high <= test.window.high;
            let list = test.list.as_ref().map(|list| (list, list.within(extent)));
            match list {
                None if is_inside => continue,
                Some((_, 0)) => return [0; ZONE / BLOCK],
                _ => {}
            }
            let (codes, fetch) = (&codes[zone * ZONE * width..], self.fetch);
            let pass = Pass { window: test.window, list, fetch, is_rare: remaining < RARE };
            match width {
                1 => pass.run::<BLOCK>(vector, codes, &mut masks),
                2 => pass.run::<{ 2 * BLOCK }>(vector, codes, &mut masks),
                _ => pass.run::<{ 4 * BLOCK }>(vector, codes, &mut masks),
            }
            remaining *= test.share;
        }
        masks
    }
}

/// One test of one zone.
struct Pass<'a> {
    window: Window,
    /// The list, and those of its codes that the zone may have.
    list: Option<(&'a Choice, u32)>,
    fetch: Fetch,
    is_rare: bool,
}

impl Pass<'_> {
    #[inline(always)]
    fn run<const BYTES: usize>(&self, vector: impl Vector, codes: &[u8], masks: &mut [u64]) {
        for (block, mask) in codes.as_chunks::<BYTES>().0[..masks.len()].iter().zip(masks) {
            if !self.is_rare {
                self.fetch.run(block, AHEAD_BYTES, BYTES);
            } else if *mask == 0 {
                continue;
            }
            *mask &= match self.list {
                None => vector.within(block, self.window),
                Some((list, chosen)) => vector.among(block, list, chosen),
            };
        }
    }
}

impl<Q: Ranked> Engine<Q> for Zones {
    fn search(&mut self, query: &Q, out: &mut [u32]) -> usize {
        self.kernel.search(self, query, out)
    }
}

impl<Q: Ranked> Search<Q> for Zones {
    #[inline(always)]
    fn search_with(&mut self, vector: impl Vector, query: &Q, out: &mut [u32]) -> usize {
        let Some(()) = self.plan(query) else { return 0 };
        let mut found = 0;
        for first in (0..self.rows.div_ceil(ZONE)).step_by(BLOCK) {
            for zone in bits(self.candidates(vector, first)).map(|bit| first + bit) {
                let masks = self.masks(vector, zone);
                let hits = masks.iter().rfold(0, |hits, &mask| hits << 1 | u64::from(mask != 0));
                for block in bits(hits) {
                    let start = (zone * ZONE + block * BLOCK) as u32;
                    vector.positions(masks[block], start, room(out, found));
                    found += masks[block].count_ones() as usize;
                }
            }
        }
        found
    }
}
