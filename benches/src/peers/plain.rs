//! What a host does with a table's ids and a plain column of its own: filtering and copying.
//!
//! The ids are in no order, so each read would miss the cache. Every loop prefetches some rows ahead.

use std::ops::RangeInclusive;

use super::fetch::Fetch;
use crate::wide::Strings;

/// The rows between a prefetch and its read.
const AHEAD: usize = 48;

/// Calls `visit` with the index of each of `ids` and its row, once `column` has been asked for it.
#[inline(always)]
fn visit_fetched<T>(ids: &[u64], column: &[T], mut visit: impl FnMut(usize, usize)) {
    let how = Fetch::for_data(size_of_val(column));
    ids.iter().take(AHEAD).for_each(|&id| how.line(column, id as usize));
    for (index, &id) in ids.iter().enumerate() {
        if let Some(&later) = ids.get(index + AHEAD) {
            how.line(column, later as usize);
        }
        visit(index, id as usize);
    }
}

/// Copies those `ids` whose value in `column` lies in `range` to the front of `out`, and returns
/// how many. `out` has room for all of them.
pub fn keep_within<T: PartialOrd>(
    ids: &[u64],
    column: &[T],
    range: RangeInclusive<T>,
    out: &mut [u64],
) -> usize {
    let mut kept = 0;
    // A branch on the value would be mispredicted for almost every other row.
    visit_fetched(ids, column, |_, row| {
        out[kept] = row as u64;
        kept += usize::from((*range.start() <= column[row]) & (column[row] <= *range.end()));
    });
    kept
}

/// Copies the values that `column` has in the rows `ids` to the front of `out`.
pub fn copy_numbers<T: Copy>(ids: &[u64], column: &[T], out: &mut [T]) {
    let out = &mut out[..ids.len()];
    visit_fetched(ids, column, |index, row| out[index] = column[row]);
}

/// The same for strings: that of `ids[i]` becomes `bytes[offsets[i]..offsets[i + 1]]`.
pub fn copy_strings(ids: &[u64], column: &Strings, offsets: &mut [i32], bytes: &mut [u8]) {
    /// A short string is copied with what follows it, which saves a call of `memcpy`.
    const SHORT: usize = 16;
    let text = column.text.as_bytes();
    let how = Fetch::for_data(text.len());
    let span =
        |id: u64| column.offsets[id as usize] as usize..column.offsets[id as usize + 1] as usize;
    let mut end = 0;
    offsets[0] = 0;
    visit_fetched(ids, &column.offsets, |index, row| {
        // The offsets of a row halfway ahead have arrived, and tell where its text is.
        if let Some(&later) = ids.get(index + AHEAD / 2) {
            how.line(text, span(later).start);
            how.line(text, span(later).end);
        }
        let string = span(row as u64);
        match (text[string.start..].first_chunk::<SHORT>(), bytes[end..].first_chunk_mut()) {
            (Some(from), Some(to)) if string.len() <= SHORT => *to = *from,
            _ => bytes[end..][..string.len()].copy_from_slice(&text[string.clone()]),
        }
        end += string.len();
        offsets[index + 1] = end as i32;
    });
}
