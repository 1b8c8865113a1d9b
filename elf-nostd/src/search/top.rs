//! The first k rows of a window in the order of one column, and then of their ids.
//!
//! A heap keeps the best rows so far, and once it is full the kernel drops all that cannot beat
//! its worst. If the tree cuts the column, the search takes its codes in slices from the best end,
//! and stops at the first slice that fills the heap.

use bytemuck::{Pod, Zeroable, cast_slice_mut};

use super::stream::{Sift, Stream};
use super::view::Query;
use crate::image::{BLOCK, Codec};
use crate::kernel::{CHUNK, Chunk, ColumnFilter, Filters, Gather, KeepRange};
use crate::{Buffer, Error, bits, heap};

/// Each slice of the codes is this many times as wide as all before it.
const GROWTH: u64 = 8;

/// An order of the rows by one column. Nulls come last unless [`nulls_first`](Self::nulls_first).
/// NaN is above all numbers, and −0.0 below 0.0. Rows with equal values come in the rising order of
/// their ids, in either direction.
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

    /// The same order, but with nulls before all values.
    #[must_use]
    pub const fn nulls_first(self) -> Self {
        Self { has_nulls_first: true, ..self }
    }
}

/// Numbers the codes of a column in the order of a [`Sort`].
#[derive(Clone, Copy)]
struct Places {
    last: u64,
    is_descending: bool,
    /// Whether null, which has code 0, counts as the highest code.
    moves_null: bool,
}

impl Places {
    fn new(sort: Sort, codec: &Codec) -> Self {
        let moves_null = codec.has_nulls() && sort.has_nulls_first == sort.is_descending;
        Self { last: codec.max_code, is_descending: sort.is_descending, moves_null }
    }

    #[inline(always)]
    fn of(self, code: u64) -> u64 {
        self.turn(code.wrapping_sub(self.moves_null.into()).min(self.last))
    }

    #[inline(always)]
    fn turn(self, place: u64) -> u64 {
        if self.is_descending { self.last - place } else { place }
    }

    /// A range that has the codes of the places `first..=last`, and others only if null is among
    /// them and has moved.
    fn codes(self, first: u64, last: u64) -> (u64, u64) {
        let (low, high) =
            (self.turn(first).min(self.turn(last)), self.turn(first).max(self.turn(last)));
        match self.moves_null {
            true if low == self.last => (0, 0),
            true if high == self.last => (0, self.last),
            true => (low + 1, high + 1),
            false => (low, high),
        }
    }
}

/// The scratch for the first `k` rows of an image of `columns` columns.
pub(super) fn scratch_words(columns: usize, k: usize) -> usize {
    k.saturating_mul(2).saturating_add(columns * size_of::<ColumnFilter>() / 8)
}

/// The positions of the first `k` rows, in order. `k` is at most the rows of the image.
pub(super) fn top<'s>(
    query: &Query<'_>,
    sift: Option<Sift>,
    sort: Sort,
    k: usize,
    scratch: &'s mut [u64],
) -> Result<&'s [u32], Error> {
    let (image, column, filters) = (&query.view.image, sort.column, &query.filters);
    let ((codec, _), columns) = (image.column(column)?, image.codecs.len());
    Buffer::Scratch.require(scratch_words(columns, k), scratch.len())?;
    let (entries, ranges) = scratch[..scratch_words(columns, k)].split_at_mut(2 * k);
    let mut heap = Heap { entries: cast_slice_mut(entries), len: 0 };
    let places = Places::new(sort, codec);

    // The parts into which the tree cuts the column.
    let levels = image.levels.iter().filter(|level| level.column as usize == column);
    let parts = levels.fold(1_u64, |parts, level| {
        parts.saturating_mul((level.entries / level.lists.max(1)).max(1).into())
    });
    // Which rows belong to a part depends on the filters, so a part cannot narrow them.
    let is_plain = query.part.is_whole() && query.union.is_empty() && !filters.is_empty;
    if parts < 4 || !is_plain || filters.has_gaps(column) {
        heap.offer(&mut Stream::new(query, sift, false), codec, places, (0, places.last));
        return Ok(heap.into_positions());
    }
    let ranges: &mut [ColumnFilter] = cast_slice_mut(ranges);
    ranges.copy_from_slice(filters.ranges);
    let (bit, own) = (1 << column, ranges[column]);
    let (least, most) =
        if filters.columns & bit == 0 { (0, codec.max_code) } else { (own.low, own.high) };
    let null_is_first = places.moves_null && places.is_descending;
    let (mut first, mut width) = (Some(0), places.last / parts + 1);
    while let Some(start) = first.filter(|&start| start <= places.last && !heap.is_full()) {
        let end = if null_is_first && start == 0 {
            0
        } else {
            start.saturating_add(width - 1).min(places.last)
        };
        let (low, high) = places.codes(start, end);
        ranges[column] =
            ColumnFilter { low: low.max(least), high: high.min(most), ..ColumnFilter::zeroed() };
        let bit_if = |holds: bool| if holds { bit } else { 0 };
        let filters = Filters {
            columns: filters.columns | bit_if(codec.max_code > 0),
            wide: filters.wide | bit_if(codec.bits() > 8),
            long: filters.long | bit_if(codec.bits() > 16),
            is_empty: ranges[column].low > ranges[column].high,
            ranges,
            ..*filters
        };
        heap.offer(
            &mut Stream::new(&Query { filters, ..*query }, sift, false),
            codec,
            places,
            (start, end),
        );
        (first, width) = (end.checked_add(1), width.max(end.saturating_mul(GROWTH)));
    }
    Ok(heap.into_positions())
}

/// A row that may be among the best. The lower of two is the better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    place: u64,
    id: u32,
    position: u32,
}

/// The best rows so far, with the worst of them on top.
struct Heap<'s> {
    entries: &'s mut [Entry],
    len: usize,
}

impl<'s> Heap<'s> {
    fn is_full(&self) -> bool {
        self.len == self.entries.len()
    }

    /// Offers the rows of `stream` whose places are `first..=last`.
    fn offer(
        &mut self,
        stream: &mut Stream<'_>,
        codec: &Codec,
        places: Places,
        (first, last): (u64, u64),
    ) {
        let (view, chunk) = (stream.query.view, &mut Chunk::new());
        // The last place that can still enter. A row at the worst place may have a lower id.
        let worst = |heap: &Self| match heap.is_full() {
            true => Some(heap.entries.first()?.place).filter(|&place| place >= first),
            false => Some(last),
        };
        while let Some(bound) = worst(self)
            && stream.next_batch()
        {
            let (image, batch) = (&view.image, &mut stream.batch);
            let head = image.planes.across(codec.piece(0).plane);
            view.prefetch.near().groups(batch.iter().map(|(block, _)| [head.address(block)]));
            let mut tested = None;
            while let Some(bound) =
                worst(self).map(|worst| worst.min(bound)).filter(|_| batch.has_rows())
            {
                if self.is_full() && tested.replace(bound) != Some(bound) {
                    let (planes, codes) = (&image.planes, places.codes(first, bound));
                    view.routines.run(KeepRange { planes, codec, codes, batch });
                }
                let limit = if tested.is_some() { CHUNK } else { BLOCK };
                let mut positions = batch.iter().flat_map(|(block, rows)| {
                    bits::ones(rows).map(move |row| block * BLOCK as u32 + row as u32)
                });
                let gather = Gather { image, codec: Some(codec), batch, limit, chunk };
                gather.each(view.routines, |chunk| {
                    for (&code, position) in chunk.words().iter().zip(&mut positions) {
                        let place = places.of(code);
                        if (first..=last).contains(&place) {
                            let id = image.ids.as_flattened()[position as usize];
                            self.push(Entry { place, id, position });
                        }
                    }
                    true
                });
                drop(positions);
                batch.skip(limit);
            }
        }
    }

    #[inline]
    fn push(&mut self, entry: Entry) {
        if !self.is_full() {
            self.entries[self.len] = entry;
            self.len += 1;
            if self.is_full() {
                heap::build(self.entries, PartialOrd::lt);
            }
        } else if entry < self.entries[0] {
            self.entries[0] = entry;
            heap::sink(self.entries, 0, PartialOrd::lt);
        }
    }

    fn into_positions(self) -> &'s [u32] {
        heap::sort(&mut self.entries[..self.len], PartialOrd::lt);
        let halves: &mut [u32] = cast_slice_mut(self.entries);
        (0..self.len).for_each(|i| halves[i] = halves[4 * i + 3]);
        &halves[..self.len]
    }
}
