//! The first k rows of a window when they are sorted by one column, and then by their ids.
//!
//! ```text
//! for row in the window:
//!     if the heap has fewer than k rows, or row comes before the worst of them:
//!         put row in the heap, in place of the worst if it is full
//! sort the heap
//! ```
//!
//! Rows are compared by their codes, so nothing is decoded. Two steps spare most rows even that:
//!
//! - Once the heap is full, the kernel drops from each batch the rows that cannot beat its worst.
//! - If the tree cuts the column, the window is searched in *slices* of the column's codes, from
//!   the best end. No row of a later slice can beat one of an earlier, so the search ends with the
//!   first slice that fills the heap, and never visits the rest of the tree.

use core::ops::ControlFlow;

use bytemuck::{Pod, Zeroable, cast_slice_mut};

use super::source::ColumnSource;
use super::stream::{Purpose, Stream, UnionSteps};
use super::view::Query;
use crate::image::{BLOCK, Codec, Image};
use crate::kernel::{Batch, CHUNK, Chunk, CodeRange, ColumnFilter, Filters, KeepRange};
use crate::{Buffer, Error, bits, heap};

/// Each slice of the codes is about this many times as wide as all before it.
const GROWTH: u64 = 8;

/// Slices pay only if the tree cuts the column into at least this many intervals.
const MIN_INTERVALS: u64 = 4;

/// How to sort rows by one column. Nulls come last unless [`nulls_first`](Self::nulls_first).
/// NaN is above all numbers, and −0.0 below 0.0. Rows with equal values come by rising id, in
/// either direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sort {
    pub(crate) column: usize,
    pub(crate) is_descending: bool,
    pub(crate) has_nulls_first: bool,
}

impl Sort {
    /// The lowest value first.
    pub const fn ascending(column: usize) -> Self {
        Self { column, is_descending: false, has_nulls_first: false }
    }

    /// The highest value first.
    pub const fn descending(column: usize) -> Self {
        Self { is_descending: true, ..Self::ascending(column) }
    }

    /// The same direction, but with nulls before all values.
    #[must_use]
    pub const fn nulls_first(self) -> Self {
        Self { has_nulls_first: true, ..self }
    }
}

/// Turns the codes of a column into *keys*, which rise from the first row of a [`Sort`] to its
/// last. Both run from 0 to `last`.
#[derive(Clone, Copy)]
struct SortKeys {
    /// The highest code, and so the highest key.
    last: u64,
    is_descending: bool,
    /// Whether null, which has code 0, counts as the highest code. The others then move down by
    /// one.
    moves_null: bool,
}

/// The keys `first..=last`.
#[derive(Clone, Copy)]
struct KeySlice {
    first: u64,
    last: u64,
}

impl SortKeys {
    fn new(sort: Sort, codec: &Codec) -> Self {
        let moves_null = codec.has_nulls() && sort.has_nulls_first == sort.is_descending;
        Self { last: codec.max_code, is_descending: sort.is_descending, moves_null }
    }

    /// The key of `code`.
    #[inline(always)]
    fn of(self, code: u64) -> u64 {
        // A null that moves wraps around, and is then capped at the highest code.
        let moved = code.wrapping_sub(self.moves_null.into()).min(self.last);
        self.mirror_if_descending(moved)
    }

    #[inline(always)]
    fn mirror_if_descending(self, number: u64) -> u64 {
        if self.is_descending { self.last - number } else { number }
    }

    /// A range that has the codes of `keys`. It has others too only if null is among them and has
    /// moved, for null's code is then no neighbour of the rest.
    fn codes(self, keys: KeySlice) -> CodeRange {
        let one_end = self.mirror_if_descending(keys.first);
        let other_end = self.mirror_if_descending(keys.last);
        let low = one_end.min(other_end);
        let high = one_end.max(other_end);
        if !self.moves_null {
            CodeRange { low, high }
        } else if low == self.last {
            CodeRange { low: 0, high: 0 }
        } else if high == self.last {
            CodeRange { low: 0, high: self.last }
        } else {
            CodeRange { low: low + 1, high: high + 1 }
        }
    }

    /// Slices that cover all keys from the lowest up. The first is about one of the `intervals`
    /// into which the tree cuts the column, and the later ones grow.
    fn slices(self, intervals: u64) -> impl Iterator<Item = KeySlice> {
        // A null that has moved to the front gets a slice of its own, or that slice would cover
        // all codes.
        let null_is_first = self.moves_null && self.is_descending;
        let mut next = Some(0);
        let mut width = self.last / intervals + 1;
        core::iter::from_fn(move || {
            let first = next.filter(|&first| first <= self.last)?;
            let last = match null_is_first && first == 0 {
                true => 0,
                false => first.saturating_add(width - 1).min(self.last),
            };
            next = last.checked_add(1);
            width = width.max(last.saturating_mul(GROWTH));
            Some(KeySlice { first, last })
        })
    }
}

/// The scratch for the first `k` rows of an image of `columns` columns: the heap, and a copy of the
/// filters that each slice narrows.
pub(super) fn scratch_words(columns: usize, k: usize) -> usize {
    k.saturating_mul(ROW_WORDS).saturating_add(columns * size_of::<ColumnFilter>() / 8)
}

/// The positions of the first `k` rows, sorted. `k` is at most the rows of the image.
pub(super) fn top<'s>(
    query: &Query<'_>,
    union_steps: Option<&'static UnionSteps>,
    sort: Sort,
    k: usize,
    scratch: &'s mut [u64],
) -> Result<&'s [u32], Error> {
    let image = &query.view.image;
    let filters = &query.filters;
    let column = sort.column;
    let source = &query.column(column)?;
    let codec = source.codec;
    let words = scratch_words(image.codecs.len(), k);
    Buffer::Scratch.require(words, scratch.len())?;
    let (rows, ranges) = scratch[..words].split_at_mut(ROW_WORDS * k);
    let mut best = BestRows { rows: cast_slice_mut(rows), len: 0 };
    let keys = SortKeys::new(sort, codec);

    // A slice narrows one plain range of one window. A part of a split search cannot even do that,
    // since which rows belong to a part depends on the filters.
    let can_narrow = query.part.is_whole()
        && query.union.is_empty()
        && !filters.is_empty
        && !source.is_looked_up
        && !filters.has_gaps(column);
    let intervals = intervals_in_tree(image, column);
    if intervals < MIN_INTERVALS || !can_narrow {
        let stream = &mut Stream::new(query, union_steps, Purpose::CountOrRead);
        best.offer(stream, source, keys, KeySlice { first: 0, last: keys.last });
        return Ok(best.into_positions());
    }

    let ranges: &mut [ColumnFilter] = cast_slice_mut(ranges);
    ranges.copy_from_slice(filters.ranges);
    for slice in keys.slices(intervals) {
        if best.is_full() {
            break;
        }
        let filters = narrowed(filters, column, codec, keys.codes(slice), ranges);
        let stream =
            &mut Stream::new(&Query { filters, ..*query }, union_steps, Purpose::CountOrRead);
        best.offer(stream, source, keys, slice);
    }
    Ok(best.into_positions())
}

/// About how many intervals the tree cuts `column` into: the product of the mean fanouts of its
/// levels.
fn intervals_in_tree(image: &Image<'_>, column: usize) -> u64 {
    let levels = image.levels.iter().filter(|level| level.column as usize == column);
    let fanouts = levels.map(|level| u64::from(level.entries / level.lists.max(1)).max(1));
    fanouts.fold(1, u64::saturating_mul)
}

/// `filters`, but that `column` must also have one of `codes`. `ranges` is a copy of their ranges,
/// in which this overwrites that of `column`.
fn narrowed<'a>(
    filters: &Filters<'a>,
    column: usize,
    codec: &Codec,
    codes: CodeRange,
    ranges: &'a mut [ColumnFilter],
) -> Filters<'a> {
    debug_assert!(!filters.has_gaps(column));
    let bit = 1 << column;
    let allowed = match filters.columns & bit {
        0 => CodeRange { low: 0, high: codec.max_code },
        _ => filters.ranges[column].range(),
    };
    let codes = codes.intersection(allowed);
    ranges[column] = ColumnFilter::without_gaps(codes);
    let bit_if = |holds: bool| if holds { bit } else { 0 };
    Filters {
        columns: filters.columns | bit_if(codec.max_code > 0),
        with_second_piece: filters.with_second_piece | bit_if(codec.bits() > 8),
        with_third_piece: filters.with_third_piece | bit_if(codec.bits() > 16),
        is_empty: codes.is_empty(),
        ranges,
        ..*filters
    }
}

/// A row that may be among the best. Rows compare field by field, and the lower of two is the
/// better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct KeyedRow {
    /// The [key](SortKeys) of its code.
    key: u64,
    /// Its id, which breaks ties.
    id: u32,
    /// Its position in the tree order, by which it is read afterwards.
    position: u32,
}

const ROW_WORDS: usize = size_of::<KeyedRow>() / 8;

/// The best rows so far.
struct BestRows<'s> {
    /// Room for k rows. Once it is full they form a heap, with the worst of them first.
    rows: &'s mut [KeyedRow],
    /// How many rows there are.
    len: usize,
}

impl<'s> BestRows<'s> {
    fn is_full(&self) -> bool {
        self.len == self.rows.len()
    }

    /// The highest key of `slice` with which a row can still enter, if any. A row with the key of
    /// the worst row can, since its id may be lower.
    #[inline]
    fn last_useful_key(&self, slice: KeySlice) -> Option<u64> {
        if !self.is_full() {
            return Some(slice.last);
        }
        let worst = self.rows.first()?.key;
        (worst >= slice.first).then_some(worst)
    }

    /// Offers those rows of `stream` whose keys are in `slice`. The stream may have others too,
    /// which belong to another slice.
    fn offer(
        &mut self,
        stream: &mut Stream<'_>,
        source: &ColumnSource<'_>,
        keys: SortKeys,
        slice: KeySlice,
    ) {
        let chunk = &mut Chunk::new();
        while self.last_useful_key(slice).is_some() && stream.next_batch() {
            self.offer_batch(&stream.query, &mut stream.batch, source, keys, slice, chunk);
        }
    }

    /// Takes the rows of `batch` a few at a time, since each few may lower the bound for the rest.
    #[inline]
    fn offer_batch(
        &mut self,
        query: &Query<'_>,
        batch: &mut Batch,
        source: &ColumnSource<'_>,
        keys: SortKeys,
        slice: KeySlice,
        chunk: &mut Chunk,
    ) {
        let view = &query.view;
        let image = &view.image;
        let codec = source.codec;
        if !source.is_looked_up {
            let first_plane = image.planes.across(codec.piece(0).plane);
            let lines = batch.iter().map(|(block, _)| [first_plane.address(block)]);
            view.prefetch.near().groups(lines);
        }
        // The bound that the kernel has last applied to this batch.
        let mut applied = None;
        while batch.has_rows()
            && let Some(bound) = self.last_useful_key(slice)
        {
            if self.is_full() && applied != Some(bound) && !source.is_looked_up {
                let codes = keys.codes(KeySlice { first: slice.first, last: bound });
                view.routines.run(KeepRange { planes: &image.planes, codec, codes, batch });
                applied = Some(bound);
            }
            // Until the heap is full the steps are short, so that the kernel gets a bound soon.
            let limit = if self.is_full() { CHUNK } else { BLOCK };
            let mut positions = batch.iter().flat_map(|(block, rows)| {
                bits::ones(rows).map(move |row| block * BLOCK as u32 + row as u32)
            });
            query.gather(Some(source), batch, limit, chunk, |chunk| {
                for (&code, position) in chunk.words().iter().zip(&mut positions) {
                    let key = keys.of(code);
                    if (slice.first..=slice.last).contains(&key) {
                        let id = image.ids.as_flattened()[position as usize];
                        self.push(KeyedRow { key, id, position });
                    }
                }
                ControlFlow::Continue(())
            });
            drop(positions);
            batch.skip(limit);
        }
    }

    /// Adds `row` if there is room, or if it beats the worst row, which it then replaces.
    #[inline]
    fn push(&mut self, row: KeyedRow) {
        if !self.is_full() {
            self.rows[self.len] = row;
            self.len += 1;
            if self.is_full() {
                heap::build(self.rows, PartialOrd::lt);
            }
        } else if row < self.rows[0] {
            self.rows[0] = row;
            heap::sink(self.rows, 0, PartialOrd::lt);
        }
    }

    /// Sorts the rows, and packs their positions at the front of the same memory.
    fn into_positions(self) -> &'s [u32] {
        const STRIDE: usize = size_of::<KeyedRow>() / size_of::<u32>();
        const POSITION: usize = core::mem::offset_of!(KeyedRow, position) / size_of::<u32>();
        heap::sort(&mut self.rows[..self.len], PartialOrd::lt);
        let numbers: &mut [u32] = cast_slice_mut(self.rows);
        for i in 0..self.len {
            numbers[i] = numbers[STRIDE * i + POSITION];
        }
        &numbers[..self.len]
    }
}
