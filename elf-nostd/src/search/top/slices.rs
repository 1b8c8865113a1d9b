//! Searching the sorted rows a slice at a time, so that the tree rules out the rest.
//!
//! A slice has one key in each of the first few sort columns, and a range of keys in the next. That
//! is a window, so the tree can find it:
//!
//! ```text
//! search(level):
//!     for keys in ranges of this level's column, which start at the page and grow:
//!         if keys is a single key: search(level + 1), among the rows with that key
//!         else:                    offer the rows with these keys to the heap
//!         if the heap is full: stop
//! ```
//!
//! By channel and then by price, a page that starts at (web, 9.50) so searches `web` from 9.50 to
//! 9.99, then `web` from 10.00 to 13.99, and so on, and only then turns to the next channel.
//!
//! Where a slice turns out to have far more rows than the page, its first rows soon give a much
//! nearer end. The search of that slice then begins again with this end in its filter, which the tree
//! and the kernel's pipeline apply faster than the test of the bounds does.
//!
//! Those rows may also show that many rows tie with the bookmark in the slice's column. If the tree
//! cuts the next column more finely, the ties are then searched first, in slices of that column.
//! They most often fill the page, and the rest of the slice is never read.

use super::TOP_ROW_WORDS;
use super::best::{BestRows, Stop, StopRules};
use super::bounds::BoundTest;
use super::intervals::{interval_count, interval_on_path, intervals_along_root};
use super::keys::{KeyCodes, KeyRange, SortColumn, is_before};
use crate::image::{Codec, Image};
use crate::kernel::{CodeRange, ColumnFilter, Filters};
use crate::search::stream::{Purpose, Stream, UnionSteps};
use crate::search::view::Query;

/// Each slice of a column is about this many times as wide as all before it.
const GROWTH: u64 = 8;

/// Slices pay only if the tree cuts the column into at least this many intervals.
const MIN_INTERVALS: u64 = 4;

/// A column with fewer keys than this is likely to fill a page with one of them.
const FEW_KEYS: u64 = 256;

/// Such a column starts with this many slices of one key, for the sake of a later column that the
/// tree cuts. The second is for a page that crosses from one key to the next.
const SINGLE_KEYS: u64 = 2;

/// The most such slices in one search. Each may take as long as the whole window, and with several
/// such columns their number would multiply.
const MAX_SINGLE_KEYS: u32 = 6;

/// The most times that the search of one slice begins again.
const MAX_RESTARTS: u32 = 3;

pub(super) struct SlicedSearch<'a, 's, const WORDS: usize> {
    query: &'a Query<'a>,
    union_steps: Option<&'static UnionSteps>,
    columns: &'a [SortColumn<'a>],
    /// For each of `columns`, about how many intervals the tree cuts it into. A first slice is as
    /// wide as one of them.
    intervals: [u64; WORDS],
    /// How many of the first `columns` have a filter that can be narrowed.
    narrowable: usize,
    /// How many of those are sliced. The tree cuts the last of those.
    sliced: usize,
    single_keys_left: u32,
    /// Room for the ranges of a slice's filters.
    ranges: &'a mut [ColumnFilter],
    best: &'a mut BestRows<'s, WORDS>,
}

impl<'a, 's, const WORDS: usize> SlicedSearch<'a, 's, WORDS> {
    pub fn new(
        query: &'a Query<'a>,
        union_steps: Option<&'static UnionSteps>,
        columns: &'a [SortColumn<'a>],
        ranges: &'a mut [ColumnFilter],
        best: &'a mut BestRows<'s, WORDS>,
    ) -> Self {
        // A slice narrows plain ranges of one window. A part of a split search cannot even do that,
        // since which rows belong to a part depends on the filters.
        let can_narrow = |column: &&SortColumn<'_>| {
            query.part.is_whole()
                && query.union.is_empty()
                && !query.filters.is_empty
                && !column.source.is_looked_up
                && !query.filters.has_gaps(column.number)
        };
        let mut intervals = [1; WORDS];
        let mut sliced = 0;
        let narrowable = columns.iter().take_while(can_narrow).count();
        for (level, column) in columns[..narrowable].iter().enumerate() {
            intervals[level] = intervals_for_slices(&query.view.image, column.number);
            if intervals[level] >= MIN_INTERVALS {
                sliced = level + 1;
            }
        }
        Self {
            query,
            union_steps,
            columns,
            intervals,
            narrowable,
            sliced,
            single_keys_left: MAX_SINGLE_KEYS,
            ranges,
            best,
        }
    }

    /// Offers the rows from `start` on, until no other can be among the best.
    pub fn run(&mut self, start: [u64; WORDS]) {
        self.search(0, start, self.last_tie(start, 0));
    }

    /// The highest row that has the keys of `row` before `level`.
    fn last_tie(&self, mut row: [u64; WORDS], level: usize) -> [u64; WORDS] {
        for (key, column) in row.iter_mut().zip(self.columns).skip(level) {
            *key = column.keys.last;
        }
        row[WORDS - 1] = u64::MAX;
        row
    }

    /// Searches the rows `first..=last`. The two have the same keys before `level`, and from there
    /// on `last` has the highest.
    fn search(&mut self, level: usize, mut first: [u64; WORDS], mut last: [u64; WORDS]) {
        if level == self.sliced {
            return self.offer(first, last);
        }
        let column = &self.columns[level];
        let allowed = column.keys.covering(allowed_codes(&self.query.filters, column));
        let origin = first[level].max(allowed.first);
        let mut next = Some(origin);
        while let Some(key) = next.filter(|&key| key <= allowed.last)
            && !self.best.is_full()
        {
            // The later keys of the page's start bound only the rows that tie with it.
            if key != first[level] {
                first[level] = key;
                first[level + 1..].fill(0);
            }
            last[level] = self.slice_end(level, &first, origin, allowed);
            if last[level] == key {
                self.search(level + 1, first, last);
            } else {
                self.offer(first, last);
            }
            next = last[level].checked_add(1);
        }
    }

    /// The last key of the slice that starts at row `first`. The slices of this `level` began at the
    /// key `origin`.
    fn slice_end(&mut self, level: usize, first: &[u64], origin: u64, allowed: KeyRange) -> u64 {
        let key = first[level];
        let done = key - origin;
        let keys = self.columns[level].keys;
        let has_few_keys = allowed.last - allowed.first < FEW_KEYS;
        if level + 1 < self.sliced
            && has_few_keys
            && done < SINGLE_KEYS
            && self.single_keys_left > 0
        {
            self.single_keys_left -= 1;
            return key;
        }
        let intervals = self.intervals[level];
        if intervals < MIN_INTERVALS {
            return allowed.last;
        }
        let mut end = key.saturating_add(keys.last / intervals);
        // In a skewed column the intervals are wide at the ends and narrow within. A later page may
        // start within, where a slice of the mean width would have most of the table.
        if origin > allowed.first {
            end = end.min(self.interval_end(level, first).unwrap_or(end));
        }
        let grown = key.saturating_add(done.saturating_sub(1).saturating_mul(GROWTH));
        let end = end.max(grown).min(allowed.last);
        // A null that has moved gets a slice of its own, or that slice would cover all codes.
        match keys.moved_null() {
            Some(null) if null == key => key,
            Some(null) if null == end => end - 1,
            _ => end,
        }
    }

    /// Where a slice must end to stay in the interval that has the key of row `first` at `level`.
    fn interval_end(&self, level: usize, first: &[u64]) -> Option<u64> {
        let filters = &self.query.filters;
        let wanted = |number: usize| {
            let mut fixed = self.columns[..=level].iter().zip(first);
            match fixed.find(|(column, _)| column.number == number) {
                Some((column, &key)) => column.keys.codes(KeyRange { first: key, last: key }).range,
                None if filters.columns >> number & 1 == 1 => filters.ranges[number].range(),
                None => CodeRange { low: 0, high: u64::MAX },
            }
        };
        let column = &self.columns[level];
        let CodeRange { low, high } =
            interval_on_path(&self.query.view.image, column.number, wanted)?;
        // Null may lie in the lowest interval, but its key need not lie near theirs.
        let low = low.max(column.source.coding.first);
        let last = column.keys.of(low).max(column.keys.of(high));
        // An interval that ends before the key says nothing about it. The last key of any other may
        // lie in the next interval too.
        (last >= first[level]).then(|| last.saturating_sub(1))
    }

    /// Offers the rows `first..=last`.
    fn offer(&mut self, mut first: [u64; WORDS], mut last: [u64; WORDS]) {
        let mut restarts = 0;
        while let Some(Stop { bound, crowded_level }) = self.try_offer(&first, &last, restarts) {
            last = bound;
            restarts += 1;
            if let Some(level) = crowded_level {
                self.single_keys_left -= 1;
                self.search(level + 1, first, self.last_tie(first, level + 1));
                // Ties that reach the bound have filled the heap, unless the image is damaged.
                if self.best.is_full() || first[level] == last[level] {
                    return;
                }
                first[level] += 1;
                first[level + 1..].fill(0);
            }
        }
    }

    /// Whether it would pay to search the rows that tie with `first` at `level` on their own, if
    /// they are many.
    fn may_search_ties(&self, level: usize, first: &[u64; WORDS]) -> bool {
        // The constant spares a top k this code.
        WORDS > TOP_ROW_WORDS
            && level + 1 < self.sliced
            && self.single_keys_left > 0
            && self.intervals[level + 1] >= MIN_INTERVALS
            && self.intervals[level + 1] > self.intervals[level]
            // A bookmark tends to fall on a common key. Any other first key may well have no rows.
            && first[level + 1..].iter().any(|&word| word > 0)
    }

    /// Offers the rows `first..=last` after so many `restarts`, unless it stops early.
    #[inline(never)]
    fn try_offer(
        &mut self,
        first: &[u64; WORDS],
        last: &[u64; WORDS],
        restarts: u32,
    ) -> Option<Stop<WORDS>> {
        debug_assert!(!is_before(last, first));
        let query = self.query;
        let mut filters = query.filters;
        let mut certain = [KeyRange { first: 0, last: 0 }; WORDS];
        for (keys, column) in certain.iter_mut().zip(self.columns) {
            *keys = column.keys.all();
        }
        // The bounds are a range in each column up to the first in which they differ.
        let equal_levels = first.iter().zip(last).take_while(|(a, b)| a == b).count();
        let levels = self.narrowable.min(equal_levels + 1);
        if levels > 0 {
            self.ranges.copy_from_slice(filters.ranges);
            for (level, column) in self.columns[..levels].iter().enumerate() {
                let keys = KeyRange { first: first[level], last: last[level] };
                let KeyCodes { range, adds_null } = column.keys.codes(keys);
                // Where the tree is of no help, the test of the bounds would only be done twice.
                let is_useful = keys.first == keys.last || self.intervals[level] >= MIN_INTERVALS;
                if is_useful && !adds_null {
                    let codes = range.intersection(allowed_codes(&query.filters, column));
                    self.ranges[column.number] = ColumnFilter::without_gaps(codes);
                    add_filter(&mut filters, column.number, column.source.codec, codes);
                    certain[level] = keys;
                }
            }
            filters.ranges = self.ranges;
        }
        let query = &Query { filters, ..*query };
        let stream = &mut Stream::new(query, self.union_steps, Purpose::CountOrRead);
        let test = &BoundTest { view: &query.view, columns: self.columns, certain: &certain };
        let rules = StopRules {
            for_nearer_end: restarts < MAX_RESTARTS
                && equal_levels < self.narrowable
                && self.intervals[equal_levels] >= MIN_INTERVALS,
            for_crowded_level: self.may_search_ties(equal_levels, first).then_some(equal_levels),
        };
        self.best.offer(stream, test, first, last, rules)
    }
}

/// The number of intervals of `column` that sets the width of its slices.
fn intervals_for_slices(image: &Image<'_>, column: usize) -> u64 {
    let cut = interval_count(image, column);
    if cut >= MIN_INTERVALS {
        return cut;
    }
    match intervals_along_root(image, column) {
        // No single path tells where these end. A first slice that is a fraction of one seldom
        // reaches into a second, and the next slice has the full width.
        Some(count) if count >= MIN_INTERVALS => count * GROWTH,
        _ => cut,
    }
}

/// The codes of `column` that pass `filters`.
fn allowed_codes(filters: &Filters<'_>, column: &SortColumn<'_>) -> CodeRange {
    debug_assert!(!filters.has_gaps(column.number));
    match filters.columns >> column.number & 1 {
        0 => CodeRange { low: 0, high: column.keys.last },
        _ => filters.ranges[column.number].range(),
    }
}

/// Notes in the sets of `filters` that `column` must have one of `codes`.
fn add_filter(filters: &mut Filters<'_>, column: usize, codec: &Codec, codes: CodeRange) {
    let bit_if = |holds: bool| u64::from(holds) << column;
    filters.columns |= bit_if(codes.low > 0 || codes.high < codec.max_code);
    filters.with_second_piece |= bit_if(codec.bits() > 8);
    filters.with_third_piece |= bit_if(codec.bits() > 16);
    filters.is_empty |= codes.is_empty();
}
