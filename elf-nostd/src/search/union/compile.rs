//! Compiling the queries of a union, one after another into the same scratch.

use core::borrow::Borrow;

use bytemuck::cast_slice_mut;

use super::overlap::NewWindow;
use super::words::{HEADER_WORDS, WindowHeader, window_words, windows};
use crate::image::Image;
use crate::kernel::{ColumnFilter, Filters};
use crate::search::compile;
use crate::{Buffer, Error, Predicate};

/// A union has at most this many windows, since a row may be tested against every earlier one.
const MAX_WINDOWS: usize = 256;

/// Scratch that suffices for [`compile_union`] on an image of this many `columns`.
pub(crate) fn scratch_words<'p>(
    columns: usize,
    queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>>>,
) -> usize {
    let words = queries.map(|query| compile::scratch_words(columns, query.into_iter()));
    words.fold(0, |sum, words| sum.saturating_add(words).saturating_add(HEADER_WORDS))
}

/// The number of `queries`, or an error if a union cannot have so many.
pub(crate) fn count_windows(queries: impl Iterator) -> Result<usize, Error> {
    let count = queries.take(MAX_WINDOWS + 1).count();
    Error::limit("windows in a union", count as u64, MAX_WINDOWS as u64)?;
    Ok(count)
}

/// Compiles each of `queries`, and returns the words of the union. Windows that are seen to add no
/// row are left out.
pub(crate) fn compile_union<'s, 'p>(
    image: &Image<'_>,
    queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>> + Clone,
    scratch: &'s mut [u64],
) -> Result<&'s [u64], Error> {
    let count = count_windows(queries.clone())?;
    Buffer::Scratch.require(scratch_words(image.codecs.len(), queries.clone()), scratch.len())?;
    compile_windows(image, queries, count, scratch)
}

/// As [`compile_union`], for a caller that has already counted the queries and sized `scratch`.
/// Only the first `count` of `queries` are read.
#[inline]
pub(crate) fn compile_windows<'s, 'p>(
    image: &Image<'_>,
    queries: impl Iterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    count: usize,
    scratch: &'s mut [u64],
) -> Result<&'s [u64], Error> {
    let column_count = image.codecs.len();
    let mut used = 0_usize;
    for (later_queries, query) in (0..count).rev().zip(queries.map(IntoIterator::into_iter)) {
        // A query gets only its own share, lest it spend the others' on a table of cells. The last
        // gets all that is left, which saves measuring it.
        let share = HEADER_WORDS.saturating_add(match later_queries {
            0 => scratch.len().saturating_sub(used + HEADER_WORDS),
            _ => compile::scratch_words(column_count, query.clone()),
        });
        // The caller's iterators need not yield what they did when they were measured.
        Buffer::Scratch.require(used.saturating_add(share), scratch.len())?;
        let (earlier, free) = scratch.split_at_mut(used);
        let (header, body) = free[..share].split_at_mut(HEADER_WORDS);

        let filters = compile::compile(image, query, body)?;
        if filters.is_empty {
            continue;
        }
        cast_slice_mut(header)[0] = WindowHeader::of(&filters);
        let words = window_words(&filters);

        let Filters { columns, gapped, .. } = filters;
        let ranges = cast_slice_mut(&mut body[..column_count * size_of::<ColumnFilter>() / 8]);
        let mut window = NewWindow { ranges, columns, gapped };
        let has_own_rows = windows(earlier, column_count).all(|earlier| window.subtract(&earlier));
        // A window that is not kept is overwritten by the next.
        if has_own_rows {
            used += words;
        }
    }
    Ok(&scratch[..used])
}
