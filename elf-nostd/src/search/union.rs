//! The union of several windows, and rows that are deleted.
//!
//! The windows are searched in turn, and each drops the rows that an earlier one passes. Where
//! their ranges show that they share no row, that costs nothing.

use core::borrow::Borrow;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::compile;
use super::stream::Stream;
use super::walk::Walk;
use crate::image::Image;
use crate::kernel::{DropPassing, Filter, Filters, Gap, Heads, Job};
use crate::{Buffer, Error, Predicate, bits};

/// A row may be tested against every earlier window.
pub(crate) const MAX_WINDOWS: usize = 256;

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

/// Compiles each of `queries`, and returns the words that hold those that can have rows.
pub(crate) fn compile_union<'s, 'p>(
    image: &Image<'_>,
    queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>> + Clone,
    scratch: &'s mut [u64],
) -> Result<&'s [u64], Error> {
    let count = queries.clone().take(MAX_WINDOWS + 1).count();
    Error::limit("windows in a union", count as u64, MAX_WINDOWS as u64)?;
    Buffer::Scratch.require(scratch_words(image.codecs.len(), queries.clone()), scratch.len())?;
    let mut used = 0_usize;
    for query in queries.take(count).map(IntoIterator::into_iter) {
        let words =
            HEADER_WORDS.saturating_add(compile::scratch_words(image.codecs.len(), query.clone()));
        Buffer::Scratch.require(used.saturating_add(words), scratch.len())?;
        let (header, own) = scratch[used..][..words].split_at_mut(HEADER_WORDS);
        let filters = compile::compile(image, query, own)?;
        let Filters {
            columns, gapped, fixed, wide, long, tabled, ranges, gaps, heads, tables, ..
        } = filters;
        let sets = [columns, gapped, fixed, wide, long, tabled];
        cast_slice_mut(header)[0] =
            Header { sets, gaps: gaps.len() as u64, table_words: tables.len() as u64 };
        if !filters.is_empty {
            let bytes = size_of_val(ranges) + size_of_val(gaps) + size_of_val(heads);
            used += HEADER_WORDS + bytes / 8 + tables.len();
        }
    }
    Ok(&scratch[..used])
}

/// Takes the first window off the `words` of a union, on an image of `count` columns.
fn take_window<'s>(words: &mut &'s [u64], count: usize) -> Option<Filters<'s>> {
    fn take<'s, T: Pod>(words: &mut &'s [u64], count: usize) -> Option<&'s [T]> {
        words.split_off(..count * size_of::<T>() / 8).map(cast_slice)
    }
    let header: Header = take(words, 1)?[0];
    let [columns, gapped, fixed, wide, long, tabled] = header.sets;
    let ranges = take::<Filter>(words, count)?;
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
    let (query, mut words) = (stream.query, &stream.query.union[..stream.next_window]);
    let earlier = core::iter::from_fn(move || {
        take_window(&mut words, query.view.image.codecs.len()).filter(|_| !words.is_empty())
    });
    earlier.filter(move |other| {
        bits::ones(other.columns & query.filters.columns).all(|column| {
            let (a, b) = (other.ranges[column], query.filters.ranges[column]);
            a.low <= b.high && b.low <= a.high
        })
    })
}

/// The [`Sift`](super::stream::Sift) of a search.
pub(super) fn sift(stream: &mut Stream<'_>, has_found: bool) -> Option<bool> {
    let query = stream.query;
    if !has_found {
        let mut rest = &query.union[stream.next_window..];
        let Some(filters) = take_window(&mut rest, query.view.image.codecs.len()) else {
            return Some(false);
        };
        (stream.query.filters, stream.walk) = (filters, Walk::new());
        stream.next_window = query.union.len() - rest.len();
        stream.is_sifted = !query.deleted.is_empty() || overlapping(stream).next().is_some();
        return None;
    } else if !stream.is_sifted {
        return Some(true);
    } else if !stream.batch.has_rows() {
        stream.batch.fill(&mut stream.walk.round.runs.queue);
    }
    if !query.deleted.is_empty() {
        stream.batch.retain(|block, rows| rows & !query.deleted.get(block as usize).unwrap_or(&0));
    }
    for ref filters in overlapping(stream) {
        let (image, prefetch) = (&query.view.image, query.view.prefetch);
        let job = &Job { image, filters, prefetch, lists_ids: false };
        query.view.routines.run(DropPassing { job, batch: &mut stream.batch });
    }
    stream.batch.has_rows().then_some(true)
}
