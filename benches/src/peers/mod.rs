//! What the index is measured against.
//!
//! A peer is built over the columns that a workload queries, and panics on a query that bounds
//! another column.

mod coding;
mod copy;
mod facets;
mod fetch;
mod gather;
mod geo;
mod kdtree;
mod kernel;
mod narrow;
mod plain;
mod postings;
mod rtree;
mod scan;
mod zones;

use std::hint::black_box;
use std::time::{Duration, Instant};

pub use copy::CopyIds;
pub use elf_harness::engine::{Engine, SLACK};
pub use elf_harness::ranks::{List, Ranked, Ranks, queried_columns};
pub use facets::{Entry, Facets};
pub use gather::{gather, largest, sum_of_products};
pub use geo::GeoIndex;
pub use kdtree::KdTree;
pub use kernel::Kernel;
pub use plain::{copy_numbers, copy_strings, keep_within};
pub use postings::Postings;
pub use rtree::rstar;
pub use scan::Scan;
pub use zones::Zones;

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
