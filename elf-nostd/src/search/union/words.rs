//! The windows of a union, as they lie one after another in the caller's scratch.
//!
//! A window is a [`WindowHeader`], and then the slices of its [`Filters`] just as compiling left
//! them: `ranges`, `gaps`, `first_pieces` and `cell_tables`. They never leave memory, so this is no
//! stored format.

use bytemuck::{Pod, Zeroable, cast_slice};

use crate::kernel::Filters;

/// The fields of [`Filters`] that are no slices, and the lengths of the slices that do not follow
/// from those or from the image.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct WindowHeader {
    columns: u64,
    gapped: u64,
    equalities: u64,
    with_second_piece: u64,
    with_third_piece: u64,
    with_cells: u64,
    /// The length of `gaps`.
    gap_count: u64,
    /// The length of `cell_tables`.
    cell_words: u64,
}

pub(super) const HEADER_WORDS: usize = size_of::<WindowHeader>() / 8;

impl WindowHeader {
    #[inline]
    pub fn of(filters: &Filters<'_>) -> Self {
        Self {
            columns: filters.columns,
            gapped: filters.gapped,
            equalities: filters.equalities,
            with_second_piece: filters.with_second_piece,
            with_third_piece: filters.with_third_piece,
            with_cells: filters.with_cells,
            gap_count: filters.gaps.len() as u64,
            cell_words: filters.cell_tables.len() as u64,
        }
    }
}

/// The words that the window of `filters` takes, with its header.
#[inline]
pub(super) fn window_words(filters: &Filters<'_>) -> usize {
    let bytes = size_of_val(filters.ranges)
        + size_of_val(filters.gaps)
        + size_of_val(filters.first_pieces)
        + size_of_val(filters.cell_tables);
    HEADER_WORDS + bytes / 8
}

/// The windows in the `words` of a union, on an image of `column_count` columns.
#[inline]
pub(crate) fn windows(mut words: &[u64], column_count: usize) -> impl Iterator<Item = Filters<'_>> {
    core::iter::from_fn(move || take_window(&mut words, column_count))
}

/// Takes the first window off the `words` of a union, on an image of `column_count` columns.
#[inline]
pub(in crate::search) fn take_window<'s>(
    words: &mut &'s [u64],
    column_count: usize,
) -> Option<Filters<'s>> {
    let header: WindowHeader = take(words, 1)?[0];
    let ranges = take(words, column_count)?;
    let gaps = take(words, header.gap_count as usize)?;
    let first_pieces = take(words, header.gapped.count_ones() as usize)?;
    let cell_tables = take(words, header.cell_words as usize)?;
    Some(Filters {
        columns: header.columns,
        gapped: header.gapped,
        equalities: header.equalities,
        with_second_piece: header.with_second_piece,
        with_third_piece: header.with_third_piece,
        // Compiling leaves empty windows out.
        is_empty: false,
        ranges,
        gaps,
        first_pieces,
        with_cells: header.with_cells,
        cell_tables,
    })
}

/// Takes `count` records off the front of `words`.
fn take<'s, T: Pod>(words: &mut &'s [u64], count: usize) -> Option<&'s [T]> {
    words.split_off(..count * size_of::<T>() / 8).map(cast_slice)
}
