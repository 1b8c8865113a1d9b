//! A search that starts from the caller's ids, for when those are fewer than the tree would reach.
//!
//! ```text
//! for id in the restriction:
//!     position = map[id]
//!     if that row is not deleted, and passes any window: yield it
//! ```
//!
//! It walks no tree. Its stream stays in an empty window, and gets a batch of rows each time that it
//! asks for the next window. So every form of answer reads it as it does any other.

use super::steps::drop_deleted;
use super::words::windows;
use crate::bits;
use crate::image::Image;
use crate::kernel::{Batch, KeepPassing, SLOTS};
use crate::search::View;
use crate::search::stream::{Stream, UnionSteps};

pub(in crate::search) static LISTED_STEPS: UnionSteps =
    UnionSteps { start_next_window: take_next_ids, drop_excluded_rows: keep_matches };

/// Fills the batch with the rows of the next ids. Returns false if there are no more ids.
fn take_next_ids(stream: &mut Stream<'_>) -> bool {
    let Stream { query, batch, .. } = stream;
    let Some(restriction) = &mut query.restriction else { return false };
    let mut ids = [0; SLOTS];
    let taken = restriction.take(&mut ids);
    let image = &query.view.image;
    batch.fill_with(ids[..taken].iter().filter_map(|&id| query.lookups.map.find(image, id)));
    taken > 0
}

fn keep_matches(stream: &mut Stream<'_>) {
    let Stream { query, batch, .. } = stream;
    drop_deleted(query.deleted, batch);
    let failing = failing_rows(&query.view, query.union, batch.clone());
    batch.subtract(&failing);
}

/// Whether the row at `position` of `image` passes any of the windows in the words `union`.
pub(crate) fn passes_any(image: &Image<'_>, union: &[u64], position: u32) -> bool {
    windows(union, image.codecs.len()).any(|filters| {
        bits::ones(filters.columns).all(|column| {
            let code = image.planes.code(&image.codecs[column], position);
            filters.ranges[column].passes(filters.gaps(column), code)
        })
    })
}

/// Those of `rows` that pass none of the windows in the words `union`.
fn failing_rows(view: &View<'_>, union: &[u64], mut rows: Batch) -> Batch {
    let View { image, routines, .. } = view;
    for filters in windows(union, image.codecs.len()) {
        let filters = &filters;
        let columns = filters.columns;
        let mut passing = rows.clone();
        passing
            .retain_scattered(|rows| routines.run(KeepPassing { rows, image, filters, columns }));
        rows.subtract(&passing);
    }
    rows
}
