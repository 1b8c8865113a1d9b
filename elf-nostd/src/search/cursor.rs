//! Reading the matching row ids.

use core::fmt;

use super::stream::{Purpose, Stream, UnionSteps};
use super::trace::Untraced;
use super::view::Query;

/// A search in progress, from [`Window::cursor`](crate::Window::cursor). It works only as far as it
/// is read, and may be dropped at any point. Batches and runs can be mixed.
#[derive(Clone)]
pub struct Cursor<'a> {
    pub(super) stream: Stream<'a>,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub(super) fn new(query: &Query<'a>, union_steps: Option<&'static UnionSteps>) -> Self {
        Self { stream: Stream::new(query, union_steps, Purpose::ListIds) }
    }

    /// Writes the next row ids to the front of `ids`, and returns how many. That is fewer than
    /// `ids.len()` only when the search is over. The rest of `ids` may be overwritten too.
    ///
    /// This is the fastest way to list an answer, given room for a few hundred ids.
    pub fn next_batch(&mut self, ids: &mut [u32]) -> usize {
        let stream = &mut self.stream;
        let mut written = 0;
        while written < ids.len() && stream.advance(&mut Untraced) {
            let view = &stream.query.view;
            let out = &mut ids[written..];
            written += match stream.batch.has_rows() {
                true => view.routines.emit(&mut stream.batch, &view.image, view.prefetch, out),
                false => stream.copy_runs(out),
            };
        }
        written
    }

    /// The next row ids that lie side by side in the image, without a copy, or `None` when the
    /// search is over. A run is never empty.
    pub fn next_run(&mut self) -> Option<&'a [u32]> {
        let stream = &mut self.stream;
        // If the search is over, neither the walk nor the batch has a run.
        stream.advance(&mut Untraced);
        let run = stream.take_run().or_else(|| stream.batch.take_run())?;
        Some(stream.query.view.image.ids_at(run))
    }
}

impl fmt::Debug for Cursor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cursor").finish_non_exhaustive()
    }
}
