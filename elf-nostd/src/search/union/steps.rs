//! What a search does between the windows of a union, and to each batch that may have rows to drop.

use super::overlap::{columns_to_test, may_share_rows};
use super::words::take_window;
use crate::kernel::{DropPassing, Filters, Job};
use crate::search::stream::{Stream, UnionSteps};

/// The steps for any search that has a union or deleted rows.
pub(in crate::search) static STEPS: UnionSteps =
    UnionSteps { start_next_window, drop_excluded_rows };

/// See [`UnionSteps::start_next_window`].
fn start_next_window(stream: &mut Stream<'_>) -> bool {
    let union = stream.query.union;
    let mut rest = &union[stream.next_window..];
    let Some(filters) = take_window(&mut rest, stream.query.view.image.codecs.len()) else {
        return false;
    };
    stream.query.filters = filters;
    stream.walk.restart();
    stream.next_window = union.len() - rest.len();
    stream.may_exclude_rows =
        !stream.query.deleted.is_empty() || earlier_overlapping(stream).next().is_some();
    true
}

/// See [`UnionSteps::drop_excluded_rows`].
fn drop_excluded_rows(stream: &mut Stream<'_>) {
    debug_assert!(stream.may_exclude_rows);
    if !stream.batch.has_rows() {
        stream.batch.fill(&mut stream.walk.round.runs.queue);
    }
    let deleted = stream.query.deleted;
    if !deleted.is_empty() {
        stream.batch.retain(|block, rows| rows & !deleted.get(block as usize).unwrap_or(&0));
    }
    for earlier in earlier_overlapping(stream) {
        let own = &stream.query.filters;
        let view = &stream.query.view;
        let columns = columns_to_test(own.ranges, own.columns, &earlier);
        let job = Job {
            image: &view.image,
            filters: &Filters { columns, ..earlier },
            prefetch: view.prefetch,
            lists_ids: false,
        };
        view.routines.run(DropPassing { job: &job, batch: &mut stream.batch });
    }
}

/// The windows before the current one of `stream` that may share a row with it.
fn earlier_overlapping<'a>(stream: &Stream<'a>) -> impl Iterator<Item = Filters<'a>> + use<'a> {
    let own = stream.query.filters;
    let column_count = stream.query.view.image.codecs.len();
    let mut words = &stream.query.union[..stream.next_window];
    let earlier = core::iter::from_fn(move || {
        let window = take_window(&mut words, column_count)?;
        // The last window in these words is the current one.
        (!words.is_empty()).then_some(window)
    });
    earlier.filter(move |earlier| may_share_rows(&own, earlier))
}
