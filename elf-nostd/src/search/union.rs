//! The union of several windows, and rows that are deleted.
//!
//! The windows are searched in turn, and each drops the rows that an earlier one passes. Where
//! their ranges show that they share no row, that costs nothing, and compiling trims the ranges so
//! where it can.

use core::borrow::Borrow;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::compile;
use super::stream::Stream;
use crate::image::Image;
use crate::kernel::{ColumnFilter, DropPassing, Filters, Gap, Heads, Job};
use crate::{Buffer, Error, Predicate, bits};

/// A row may be tested against every earlier window.
const MAX_WINDOWS: usize = 256;

/// [`Filters`] without their slices, which follow it as they were compiled.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    sets: [u64; 6],
    gaps: u64,
    table_words: u64,
}

const HEADER_WORDS: usize = size_of::<Header>() / 8;

/// Scratch that suffices for [`compile_union`].
pub(crate) fn scratch_words<'p>(
    columns: usize,
    queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>>>,
) -> usize {
    let words = queries.map(|query| compile::scratch_words(columns, query.into_iter()));
    words.fold(0, |sum, words| sum.saturating_add(words).saturating_add(HEADER_WORDS))
}

/// The number of `queries`, unless a union cannot have so many.
pub(crate) fn count_windows(queries: impl Iterator) -> Result<usize, Error> {
    let count = queries.take(MAX_WINDOWS + 1).count();
    Error::limit("windows in a union", count as u64, MAX_WINDOWS as u64).map(|()| count)
}

/// Compiles each of `queries`, and returns the words that hold those that can have rows.
pub(crate) fn compile_union<'s, 'p>(
    image: &Image<'_>,
    queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>> + Clone,
    scratch: &'s mut [u64],
) -> Result<&'s [u64], Error> {
    let count = count_windows(queries.clone())?;
    Buffer::Scratch.require(scratch_words(image.codecs.len(), queries.clone()), scratch.len())?;
    compile_windows(image, queries, count, scratch)
}

/// The same for the first `count` of `queries`, where those and `scratch` have been measured.
#[inline]
pub(crate) fn compile_windows<'s, 'p>(
    image: &Image<'_>,
    queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    count: usize,
    scratch: &'s mut [u64],
) -> Result<&'s [u64], Error> {
    let mut used = 0_usize;
    for (later, query) in (0..count).rev().zip(queries.map(IntoIterator::into_iter)) {
        let words = HEADER_WORDS.saturating_add(match later {
            0 => scratch.len().saturating_sub(used + HEADER_WORDS),
            _ => compile::scratch_words(image.codecs.len(), query.clone()),
        });
        Buffer::Scratch.require(used.saturating_add(words), scratch.len())?;
        let (earlier, own) = scratch.split_at_mut(used);
        let (header, own) = own[..words].split_at_mut(HEADER_WORDS);
        let filters = compile::compile(image, query, own)?;
        let Filters {
            columns, gapped, fixed, wide, long, tabled, ranges, gaps, heads, tables, ..
        } = filters;
        let sets = [columns, gapped, fixed, wide, long, tabled];
        cast_slice_mut(header)[0] =
            Header { sets, gaps: gaps.len() as u64, table_words: tables.len() as u64 };
        let bytes = size_of_val(ranges) + size_of_val(gaps) + size_of_val(heads);
        let (words, count) = (HEADER_WORDS + bytes / 8 + tables.len(), ranges.len());
        if !filters.is_empty {
            let ranges = cast_slice_mut(&mut own[..count * size_of::<ColumnFilter>() / 8]);
            if windows(earlier, count).all(|other| trim(ranges, columns, gapped, &other)) {
                used += words;
            }
        }
    }
    Ok(&scratch[..used])
}

/// The columns in which `other` may refuse a row that passes the `ranges` of `columns`.
fn undecided(ranges: &[ColumnFilter], columns: u64, other: &Filters<'_>) -> u64 {
    bits::ones(other.columns & !other.gapped & columns).fold(other.columns, |rest, column| {
        let (inner, outer) = (ranges[column], other.ranges[column]);
        rest & !(u64::from(outer.low <= inner.low && inner.high <= outer.high) << column)
    })
}

/// Takes the rows of `other` out of a window, if that only shortens one of its `ranges`. Returns
/// false if no row is left.
fn trim(ranges: &mut [ColumnFilter], columns: u64, gapped: u64, other: &Filters<'_>) -> bool {
    let undecided = undecided(ranges, columns, other);
    if undecided.is_power_of_two() && undecided & columns & !(gapped | other.gapped) != 0 {
        let column = undecided.trailing_zeros() as usize;
        let (own, ColumnFilter { low, high, .. }) = (&mut ranges[column], other.ranges[column]);
        if (low..=high).contains(&own.low) {
            own.low = high + 1;
        } else if (low..=high).contains(&own.high) {
            own.high = low - 1;
        }
    }
    undecided != 0
}

/// The windows in the `words` of a union, on an image of `count` columns.
fn windows(mut words: &[u64], count: usize) -> impl Iterator<Item = Filters<'_>> {
    core::iter::from_fn(move || take_window(&mut words, count))
}

/// Takes the first window off the `words` of a union, on an image of `count` columns.
#[inline]
pub(super) fn take_window<'s>(words: &mut &'s [u64], count: usize) -> Option<Filters<'s>> {
    fn take<'s, T: Pod>(words: &mut &'s [u64], count: usize) -> Option<&'s [T]> {
        words.split_off(..count * size_of::<T>() / 8).map(cast_slice)
    }
    let header: Header = take(words, 1)?[0];
    let [columns, gapped, fixed, wide, long, tabled] = header.sets;
    let ranges = take::<ColumnFilter>(words, count)?;
    let gaps = take::<Gap>(words, header.gaps as usize)?;
    let heads = take::<Heads>(words, gapped.count_ones() as usize)?;
    let tables = take(words, header.table_words as usize)?;
    Some(Filters {
        columns,
        gapped,
        fixed,
        wide,
        long,
        is_empty: false,
        ranges,
        gaps,
        heads,
        tabled,
        tables,
    })
}

/// The windows before the one that `stream` is in, as far as they may share a row with it.
fn overlapping<'a>(stream: &Stream<'a>) -> impl Iterator<Item = Filters<'a>> + use<'a> {
    let (own, mut words) = (stream.query.filters, &stream.query.union[..stream.next_window]);
    let count = stream.query.view.image.codecs.len();
    let earlier =
        core::iter::from_fn(move || take_window(&mut words, count).filter(|_| !words.is_empty()));
    earlier.filter(move |other| {
        bits::ones(other.columns & own.columns).all(|column| {
            let (a, b) = (other.ranges[column], own.ranges[column]);
            a.low <= b.high && b.low <= a.high
        })
    })
}

/// The [`Sift`](super::stream::Sift) of a search.
pub(super) fn sift(stream: &mut Stream<'_>, has_found: bool) -> Option<bool> {
    if !has_found {
        let query = stream.query;
        let mut rest = &query.union[stream.next_window..];
        let Some(filters) = take_window(&mut rest, query.view.image.codecs.len()) else {
            return Some(false);
        };
        stream.query.filters = filters;
        stream.walk.restart();
        stream.next_window = query.union.len() - rest.len();
        stream.is_sifted = !query.deleted.is_empty() || overlapping(stream).next().is_some();
        return None;
    } else if !stream.is_sifted {
        return Some(true);
    } else if !stream.batch.has_rows() {
        stream.batch.fill(&mut stream.walk.round.runs.queue);
    }
    let deleted = stream.query.deleted;
    if !deleted.is_empty() {
        stream.batch.retain(|block, rows| rows & !deleted.get(block as usize).unwrap_or(&0));
    }
    for other in overlapping(stream) {
        let query = &stream.query;
        let columns = undecided(query.filters.ranges, query.filters.columns, &other);
        let filters = &Filters { columns, ..other };
        let (image, prefetch) = (&query.view.image, query.view.prefetch);
        let job = &Job { image, filters, prefetch, lists_ids: false };
        query.view.routines.run(DropPassing { job, batch: &mut stream.batch });
    }
    stream.batch.has_rows().then_some(true)
}
