//! The vector scan.

use super::Engine;
use super::coding::{Axes, Window};
use super::fetch::Fetch;
use super::kernel::{BLOCK, Kernel, Search, Vector, first_rows, room};
use crate::aligned::Aligned;
use crate::table::Table;
use crate::workload::{Bound, Query};

/// The rows filtered on one column before the next: few, so that all columns stream together.
const STRIDE: usize = 2 * BLOCK;

/// How far ahead each column is prefetched, into either cache.
const NEAR_BYTES: usize = 1_024;
const FAR_BYTES: usize = 4_096;

/// Tables up to this size stay in the core's own cache, where prefetching only costs.
const CACHED_ROWS: usize = 100_000;

/// Once less than this share of the rows is expected to remain, most strides are empty and the
/// other columns are read only for those that are not.
const RARE: f32 = 0.1 / STRIDE as f32;

/// A scan over columns in their narrowest width. Ids come out ascending.
pub struct Scan {
    kernel: Kernel,
    rows: usize,
    axes: Axes,
    /// The codes of each axis, padded to whole strides.
    columns: Vec<Aligned<u8>>,
    /// The current query's tests, the most selective first.
    tests: Vec<Test>,
}

struct Test {
    axis: usize,
    width: usize,
    window: Window,
    /// The share of the column's codes that pass.
    share: f32,
}

/// The strides of a column whose blocks have `BYTES` bytes, and the window to test them on.
type Stream<'a, const BYTES: usize> = (&'a [[[u8; BYTES]; 2]], Window);

impl Scan {
    /// Packs `columns` of `table`.
    pub fn new(table: &Table, columns: &[usize], kernel: Kernel) -> Self {
        let (rows, axes) = (table.rows(), Axes::new(table, columns));
        let columns = axes.codings.iter().map(|coding| {
            let mut bytes = Aligned::zeroed(rows.next_multiple_of(STRIDE) * coding.width());
            coding.pack(coding.codes(table), &mut bytes);
            bytes
        });
        Self { kernel, rows, columns: columns.collect(), axes, tests: Vec::new() }
    }

    /// The rows that match any of `queries`, in one pass. What they all ask is tested once.
    pub fn count_union<const N: usize>(&mut self, queries: &[Query; N]) -> usize {
        self.kernel.search(self, queries, &mut [])
    }

    /// Fills `tests`, and returns how many of them every row is put to; `None` if no row matches.
    fn plan(&mut self, query: &Query) -> Option<usize> {
        self.tests.clear();
        for bound in &query.bounds {
            let (axis, window) = self.axes.window(bound)?;
            let (coding, span) = (self.axes.codings[axis], window.high - window.low);
            if span < coding.top {
                let share = (span as f32 + 1.0) / (coding.top as f32 + 1.0);
                self.tests.push(Test { axis, width: coding.width(), window, share });
            }
        }
        self.tests.sort_unstable_by(|a, b| a.share.total_cmp(&b.share));
        let remaining = self.tests.iter().scan(1.0, |remaining, test| {
            Some(std::mem::replace(remaining, *remaining * test.share))
        });
        Some(remaining.take_while(|&remaining| remaining >= RARE).count())
    }

    /// The `tests` of one width, so that the inner loop need not ask for it.
    fn streams<const BYTES: usize>(&self, tests: &[Test]) -> Vec<Stream<'_, BYTES>> {
        let strides = |axis: usize| self.columns[axis].as_chunks().0.as_chunks().0;
        let tests = tests.iter().filter(|test| test.width * BLOCK == BYTES);
        tests.map(|test| (strides(test.axis), test.window)).collect()
    }
}

impl Engine for Scan {
    fn search(&mut self, query: &Query, out: &mut [u32]) -> usize {
        self.kernel.search(self, query, out)
    }
}

impl Search<Query> for Scan {
    #[inline(always)]
    fn search_with(&mut self, vector: impl Vector, query: &Query, out: &mut [u32]) -> usize {
        let Some(streamed) = self.plan(query) else { return 0 };
        let (streamed, rare) = self.tests.split_at(streamed);
        let bytes = self.streams::<BLOCK>(streamed);
        let shorts = self.streams::<{ 2 * BLOCK }>(streamed);
        let words = self.streams::<{ 4 * BLOCK }>(streamed);
        let size = self.columns.iter().map(|column| column.len()).sum();
        let fetch = (self.rows > CACHED_ROWS).then(|| Fetch::for_data(size));
        let mut found = 0;
        for first in (0..self.rows).step_by(STRIDE) {
            let rows = self.rows - first;
            let mut masks = [u64::MAX; 2];
            if rows < STRIDE {
                masks = [first_rows(rows), first_rows(rows.saturating_sub(BLOCK))];
            }
            filter(vector, &bytes, first, fetch, &mut masks);
            filter(vector, &shorts, first, fetch, &mut masks);
            filter(vector, &words, first, fetch, &mut masks);
            for &Test { axis, width, window, .. } in rare {
                if masks[0] | masks[1] == 0 {
                    break;
                }
                vector.filter(&self.columns[axis][first * width..], width, window, &mut masks);
            }
            if rare.is_empty() || masks[0] | masks[1] != 0 {
                for (block, mask) in masks.into_iter().enumerate() {
                    vector.positions(mask, (first + block * BLOCK) as u32, room(out, found));
                    found += mask.count_ones() as usize;
                }
            }
        }
        found
    }
}

impl<const N: usize> Search<[Query; N]> for Scan {
    #[inline(always)]
    fn search_with(&mut self, vector: impl Vector, queries: &[Query; N], _: &mut [u32]) -> usize {
        let is_common = |bound: &Bound| queries.iter().all(|query| query.bounds.contains(bound));
        let streams = |query: &Query, common: bool| {
            let bounds = query.bounds.iter().filter(|bound| is_common(bound) == common);
            Option::<Vec<Stream<'_, BLOCK>>>::from_iter(bounds.map(|bound| {
                let (axis, window) = self.axes.window(bound)?;
                assert_eq!(self.axes.codings[axis].width(), 1, "a union scans columns of bytes");
                Some((self.columns[axis].as_chunks().0.as_chunks().0, window))
            }))
        };
        let Some(common) = streams(&queries[0], true) else { return 0 };
        let others = Vec::from_iter(queries.iter().filter_map(|query| streams(query, false)));
        let size = self.columns.iter().map(|column| column.len()).sum();
        let (fetch, mut found) = ((self.rows > CACHED_ROWS).then(|| Fetch::for_data(size)), 0);
        for first in (0..self.rows).step_by(STRIDE) {
            let (rows, mut any) = (self.rows - first, [0; 2]);
            let mut masks = [first_rows(rows), first_rows(rows.saturating_sub(BLOCK))];
            filter(vector, &common, first, fetch, &mut masks);
            for (number, streams) in others.iter().enumerate() {
                let mut own = masks;
                filter(vector, streams, first, fetch.filter(|_| number == 0), &mut own);
                any = [any[0] | own[0], any[1] | own[1]];
            }
            found += (any[0].count_ones() + any[1].count_ones()) as usize;
        }
        found
    }
}

/// Clears in `masks` the rows of the stride at `first` that fail a stream's window.
#[inline(always)]
fn filter<const BYTES: usize>(
    vector: impl Vector,
    streams: &[Stream<BYTES>],
    first: usize,
    fetch: Option<Fetch>,
    masks: &mut [u64; 2],
) {
    for &(strides, window) in streams {
        let blocks = &strides[first / STRIDE];
        match fetch {
            Some(Fetch::Near) => Fetch::Near.run(blocks.as_flattened(), NEAR_BYTES, 2 * BYTES),
            Some(Fetch::Far) => Fetch::Far.run(blocks.as_flattened(), FAR_BYTES, 2 * BYTES),
            None => {}
        }
        masks[0] &= vector.within(&blocks[0], window);
        masks[1] &= vector.within(&blocks[1], window);
    }
}
