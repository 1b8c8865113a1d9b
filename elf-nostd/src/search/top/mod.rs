//! The first k rows of a window when they are sorted by some columns, and then by their ids.
//!
//! ```text
//! for row in the window:
//!     if row does not come before the start of the page:
//!         if the heap has fewer than k rows, or row comes before the worst of them:
//!             put row in the heap, in place of the worst if it is full
//! sort the heap
//! ```
//!
//! Rows are compared by their codes, so nothing is decoded. Two steps spare most rows even that:
//!
//! - The kernel drops from each batch the rows before the start, and once the heap is full, those
//!   that cannot beat its worst.
//! - If the tree cuts a sort column, the window is searched in *slices* of the sorted rows, from the
//!   start on. No row of a later slice can beat one of an earlier, so the search ends with the first
//!   slice that fills the heap, and never visits the rest of the tree.
//!
//! A top k is a page that starts before all rows. A later page differs only in that bound.
//!
//! | File | Job |
//! |---|---|
//! | `keys` | Sorts, and rows as arrays of keys |
//! | `page` | From the values of a bookmark to the keys at which a page starts |
//! | `slices`, `intervals` | Cutting the search into slices that suit the tree |
//! | `best` | The heap, and offering the rows of one slice to it |
//! | `bounds` | Dropping the rows of a batch that lie outside two bounds |

mod best;
mod bounds;
mod intervals;
mod keys;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(super) mod page;
mod slices;

use bytemuck::cast_slice_mut;

use super::stream::UnionSteps;
use super::view::Query;
use crate::kernel::ColumnFilter;
use crate::{Buffer, Error};
use best::BestRows;
pub use keys::Sort;
use keys::SortColumn;
use slices::SlicedSearch;

/// The words of a row with one key.
pub(super) const TOP_ROW_WORDS: usize = 2;

/// The scratch for `k` rows of `row_words` words, from an image of `columns` columns: the heap, and
/// a copy of the filters that each slice narrows.
pub(super) fn scratch_words(columns: usize, row_words: usize, k: usize) -> usize {
    k.saturating_mul(row_words).saturating_add(columns * size_of::<ColumnFilter>() / 8)
}

/// The positions of the first `k` rows by one column, sorted.
pub(super) fn top<'s>(
    query: &Query<'_>,
    union_steps: Option<&'static UnionSteps>,
    sort: Sort,
    k: usize,
    scratch: &'s mut [u64],
) -> Result<&'s [u32], Error> {
    let column = SortColumn::new(query, sort)?;
    first_rows(query, union_steps, &[column], [0; TOP_ROW_WORDS], k, scratch)
}

/// The positions of the first `k` rows that do not come before `start`, sorted. The `columns` are
/// distinct, and fewer than `WORDS`.
fn first_rows<'s, const WORDS: usize>(
    query: &Query<'_>,
    union_steps: Option<&'static UnionSteps>,
    columns: &[SortColumn<'_>],
    start: [u64; WORDS],
    k: usize,
    scratch: &'s mut [u64],
) -> Result<&'s [u32], Error> {
    debug_assert!(columns.len() < WORDS);
    let image = &query.view.image;
    let k = k.min(image.rows as usize);
    let words = scratch_words(image.codecs.len(), WORDS, k);
    Buffer::Scratch.require(words, scratch.len())?;
    let (rows, ranges) = scratch[..words].split_at_mut(WORDS * k);
    let mut best = BestRows::new(rows.as_chunks_mut().0);
    if k > 0 {
        SlicedSearch::new(query, union_steps, columns, cast_slice_mut(ranges), &mut best)
            .run(start);
    }
    Ok(best.into_positions())
}
