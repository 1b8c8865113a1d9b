//! The work that a search is expected to do: an amount of each kind of [`Work`].
//!
//! The [model](crate::model) of the published Elf follows a search from level to level:
//!
//! ```text
//! visits on the next level = visits on this one · fanout · selectivity
//! ```
//!
//! [`predict`] is that loop, extended by what a real search does differently:
//!
//! 1. An entry covers a range of values, so the entries that meet a filter hold more rows than pass
//!    it. The selectivity is widened by that *overhang*, and an entry that sticks out of the filter
//!    leaves its column *undecided* (`overhang`).
//! 2. Columns go together, so each selectivity is that given the columns above (`front`).
//! 3. Where the sample's tree shows a level entry by entry, what meets the window is counted there
//!    instead of being predicted (`counted`).
//! 4. The walk stops where no deeper level can decide a column, and hands on neighbouring leaves as
//!    one span (`visits`).
//! 5. The rows in which a column stays undecided go through the kernel (`filtering`). It
//!    decides most of them by the first byte of their codes (`prefix`), and reads further bytes for
//!    the rest (`ties`, `density`).
//!
//! Before the loop comes the compiling of the query, and after it the writing of the answer
//! (`amounts`). Each formula predicts a count that a [`Trace`](crate::Trace) has, and `tests` holds
//! the two together.

mod amounts;
mod chance;
mod counted;
mod density;
mod filtering;
mod front;
mod overhang;
mod prefix;
#[cfg(all(test, feature = "alloc"))]
mod tests;
mod ties;
mod visits;

pub(super) use amounts::SearchWork;
pub(super) use counted::SampleWalk;
pub(super) use front::Selectivities;
pub(super) use visits::{Cutoffs, DepthVisits};

use super::statistics::Statistics;
use super::tree::ExpectedTree;
use crate::bits;
use crate::search::work::Work;
use filtering::FilteredRows;
use front::Front;
use visits::ExpectedWalk;

/// Too small a count to matter, or to divide by.
const TINY: f64 = 1e-12;

/// The work of searching `tree` for `query`, up to but without the writing of the answer. The
/// nodes that are visited are added to `depths`, if there is one.
///
/// `scratch` needs [`SampleWalk::scratch_words`], unless the tree rests on means alone.
pub(super) fn predict(
    statistics: &Statistics<'_>,
    tree: &ExpectedTree<'_>,
    query: &mut impl Selectivities,
    cutoffs: Cutoffs,
    depths: Option<&mut DepthVisits>,
    scratch: &mut [u64],
) -> SearchWork {
    let mut work = SearchWork::default();
    work[Work::Query] = 1.0;
    work.matches = statistics.rows() as f64 * query.share();
    if work.matches <= 0.0 {
        return work;
    }
    for column in bits::ones(query.columns()) {
        work.add_compiling(query.extent(column), statistics.coding(column));
    }

    let mut front = Front::at_root(statistics, query.columns());
    let mut sample_walk = SampleWalk::new(tree.top, scratch);
    let mut filtered = FilteredRows::new();
    let mut walk = ExpectedWalk::start(&tree.levels[0], &front, cutoffs, depths, &mut work);
    for (depth, level) in tree.levels.iter().enumerate() {
        if walk.visited_lists(&front) < TINY {
            break;
        }
        // Here `front` tells which columns are undecided above this level.
        let arrival = walk.arrive(level, &front, query, &mut work);
        // These two bring that up to date for below it. The count replaces only the entries and the
        // undecided shares, so the prediction is needed for the rest even then.
        let predicted = front.cut(statistics, level, query);
        let counted = sample_walk.descend(&tree.levels[..=depth], query, &mut front);
        let reached = counted.unwrap_or(predicted);
        let separate_spans = walk.leave(level, &front, &arrival, &reached, &mut work);

        filtered.add_spans(separate_spans, level.ragged);
        filtered.add_gaps(&front, &reached);
        filtered.add_rows(reached.entries.rows - reached.entries.parent_rows, &front, &mut work);
        front.descend(level, &reached);
    }
    // What the walk has not descended into is handed on whole.
    filtered.add_rows(front.rows, &front, &mut work);
    filtered.add_kernel_work(statistics, tree, query, &front, &mut work);
    work
}
