//! What a search does between the windows of a union, and to each batch that may have rows to drop.
//!
//! The tests come cheapest first, so that the dearer ones see fewer rows: the marks of deleted rows,
//! the caller's ids, the filters on columns that the image lacks, and the earlier windows.

use super::overlap::{columns_to_test, may_share_rows};
use super::words::take_window;
use crate::kernel::{Batch, DropPassing, Filters, Job, KeepPassing};
use crate::search::id_set::Restriction;
use crate::search::stream::{Stream, UnionSteps};
use crate::search::view::Query;

/// The steps for any search that has a union, or may have rows to drop.
pub(in crate::search) static STEPS: UnionSteps =
    UnionSteps { start_next_window, drop_excluded_rows };

/// See [`UnionSteps::start_next_window`].
fn start_next_window(stream: &mut Stream<'_>) -> bool {
    let union = stream.query.union;
    let mut rest = &union[stream.next_window..];
    let Some(filters) = take_window(&mut rest, stream.query.view.image.codecs.len()) else {
        return false;
    };
    stream.query.set_filters(filters);
    stream.walk.restart();
    stream.next_window = union.len() - rest.len();
    stream.may_exclude_rows =
        stream.query.excludes_rows() || earlier_overlapping(stream).next().is_some();
    true
}

/// See [`UnionSteps::drop_excluded_rows`].
fn drop_excluded_rows(stream: &mut Stream<'_>) {
    debug_assert!(stream.may_exclude_rows);
    if !stream.batch.has_rows() {
        stream.batch.fill(&mut stream.walk.round.runs.queue);
    }
    let earlier_windows = earlier_overlapping(stream);
    let Stream { query, batch, .. } = stream;
    drop_deleted(query.deleted, batch);
    if query.restriction.is_some() || query.looked_up != 0 {
        batch.prefetch_ids(&query.view.image, query.view.prefetch);
    }
    if let Some(Restriction { members, first_id, .. }) = query.restriction {
        let ids = query.view.image.ids.as_flattened();
        batch.retain_scattered(|rows| {
            rows.retain(|position| members.contains(first_id + u64::from(ids[position as usize])));
        });
    }
    if query.looked_up != 0 {
        keep_by_lookups(query, &query.filters, query.looked_up, batch);
    }

    let own = &query.filters;
    let view = &query.view;
    for earlier in earlier_windows {
        let columns = columns_to_test(own.ranges, own.columns | query.looked_up, &earlier);
        if columns & query.lookups.lacking != 0 {
            let mut passing = batch.clone();
            keep_by_lookups(query, &earlier, columns, &mut passing);
            batch.subtract(&passing);
            continue;
        }
        let job = Job {
            image: &view.image,
            filters: &Filters { columns, ..earlier },
            prefetch: view.prefetch,
            lists_ids: false,
        };
        view.routines.run(DropPassing { job: &job, batch });
    }
}

/// Drops the rows of `batch` whose positions have a bit in `deleted`.
pub(super) fn drop_deleted(deleted: &[u64], batch: &mut Batch) {
    if !deleted.is_empty() {
        batch.retain(|block, rows| rows & !deleted.get(block as usize).unwrap_or(&0));
    }
}

/// Keeps the rows of `batch` that pass the `filters` of `columns` in the image of all columns.
fn keep_by_lookups(query: &Query<'_>, filters: &Filters<'_>, columns: u64, batch: &mut Batch) {
    let Some(main) = query.lookups.main() else { return batch.clear() };
    let ids = query.view.image.ids.as_flattened();
    batch.retain_scattered(|rows| {
        rows.look_up(ids, &main, &query.lookups.map, query.lookup_prefetch(), columns);
        query.view.routines.run(KeepPassing { rows, image: &main, filters, columns });
    });
}

/// The windows before the current one of `stream` that may share a row with it.
fn earlier_overlapping<'a>(stream: &Stream<'a>) -> impl Iterator<Item = Filters<'a>> + use<'a> {
    let query = &stream.query;
    let own = Filters { columns: query.filters.columns | query.looked_up, ..query.filters };
    let column_count = query.view.image.codecs.len();
    let mut words = &query.union[..stream.next_window];
    let earlier = core::iter::from_fn(move || {
        let window = take_window(&mut words, column_count)?;
        // The last window in these words is the current one.
        (!words.is_empty()).then_some(window)
    });
    earlier.filter(move |earlier| may_share_rows(&own, earlier))
}
