//! What the index is measured against.
//!
//! A peer is built over the columns that a workload queries, and panics on a query that bounds
//! another column.

mod coding;
mod copy;
mod fetch;
mod gather;
mod geo;
mod kdtree;
mod kernel;
mod ranks;
mod rtree;
mod scan;
mod zones;

use std::hint::black_box;
use std::time::{Duration, Instant};

pub use copy::CopyIds;
pub use gather::{gather, largest, sum_of_products};
pub use geo::GeoIndex;
pub use kdtree::KdTree;
pub use kernel::Kernel;
pub use ranks::{List, Ranked, Ranks, queried_columns};
pub use rtree::rstar;
pub use scan::Scan;
pub use zones::Zones;

use crate::workload::Query;

/// The slots beyond one for each row that an engine may scribble on.
pub const SLACK: usize = 64;

/// Something that answers queries on one table.
pub trait Engine<Q = Query> {
    /// Writes the ids of the matching rows to the front of `out`, in any order, and returns how
    /// many there are. `out` has a slot for every row of the table and [`SLACK`] more.
    fn search(&mut self, query: &Q, out: &mut [u32]) -> usize;

    /// The search as it is timed: an engine with wider ids leaves them in a buffer of its own.
    fn run(&mut self, query: &Q, out: &mut [u32]) -> usize {
        self.search(query, out)
    }
}

/// The candidate that answers `queries` soonest.
///
/// Candidates take turns and each query runs once a turn, since repeating a small set of queries
/// on one engine would time it on cached data alone.
fn fastest<Q, E: Engine<Q>>(mut candidates: Vec<E>, queries: &[Q], rows: usize) -> E {
    let mut out = vec![0; rows + SLACK];
    let mut best = vec![Duration::MAX; candidates.len()];
    for _ in 0..7 {
        for (engine, best) in candidates.iter_mut().zip(&mut best) {
            let start = Instant::now();
            for query in queries {
                black_box(engine.search(query, &mut out));
            }
            *best = start.elapsed().min(*best);
        }
    }
    let winner = (0..best.len()).min_by_key(|&candidate| best[candidate]);
    candidates.swap_remove(winner.expect("there is a candidate"))
}
