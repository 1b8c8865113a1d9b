//! The kernel's further work on *wide* columns, whose codes have more than one byte.
//!
//! A probe compares the first byte of a code. A row whose first byte equals that of a bound is in
//! *doubt*, and its block has a *tie*. A sparse search returns to those blocks alone. A dense one
//! compares two bytes in every probe, which leaves hardly any tie. Either way, a tie is *deep* if
//! the first two bytes equal a bound's and the code has more, and that takes another return.
//!
//! ```text
//! candidates = matches · Π possible / share      the rows that no first byte rules out
//! doubts     = candidates · in doubt / possible  for each wide column
//! ties       = the blocks on which those fall
//! ```

use super::amounts::SearchWork;
use super::chance::blocks_with_any;
use super::density::{RowsLeft, share_dense};
use super::front::Selectivities;
use super::prefix::{Narrowing, PrefixTest};
use crate::bits;
use crate::planner::statistics::Statistics;
use crate::planner::tree::BLOCK_ROWS;
use crate::search::work::Work;

/// What is known of the passes over the filtered blocks, beside the blocks and probes themselves.
pub struct Passes<N, P> {
    /// What the tree has done about a column.
    pub narrowing: N,
    /// The probes on a column.
    pub probes: P,
    /// The share of the blocks whose values reach the window in every column.
    pub share_reaching: f64,
    /// Whether a dense pass costs no more than a sparse one.
    pub pairs_are_cheap: bool,
}

/// Adds the wide probes, ties and doubts of `query` to `work`, which has its blocks and probes.
pub fn add_ties(
    statistics: &Statistics<'_>,
    query: &impl Selectivities,
    passes: &Passes<impl Fn(usize) -> Narrowing, impl Fn(usize) -> f64>,
    work: &mut SearchWork,
) {
    let Passes { narrowing, share_reaching, pairs_are_cheap, .. } = passes;
    let wide_columns = query.columns() & statistics.wide_columns();
    if wide_columns == 0 {
        return;
    }
    let mut candidates = work.matches;
    for column in bits::ones(wide_columns) {
        let extent = query.extent(column);
        candidates *= PrefixTest::on_first_byte(extent, narrowing(column)).possible / extent.share;
        candidates = candidates.min(statistics.rows() as f64);
    }
    let blocks = work[Work::Block];
    let left = RowsLeft {
        by_sparse: (candidates - work.rows_cut_off) / blocks,
        by_dense: (work.matches - work.rows_cut_off) / blocks,
    };
    let dense = share_dense(blocks, &left, work[Work::Probe] / blocks, *pairs_are_cheap);

    for column in bits::ones(wide_columns) {
        let extent = query.extent(column);
        let probes = (passes.probes)(column);
        let first_byte = PrefixTest::on_first_byte(extent, narrowing(column));
        let doubts_after = |test: &PrefixTest| {
            (candidates * test.in_doubt / first_byte.possible).min(BLOCK_ROWS * probes)
        };
        let ties_after =
            |test: &PrefixTest| blocks_with_any(probes * share_reaching, doubts_after(test));
        if extent.has_gaps() {
            // A list is tested on its first byte alone, and then row by row.
            work[Work::WideProbe] += probes;
            work[Work::Tie] += ties_after(&first_byte);
            work[Work::Doubt] += doubts_after(&first_byte);
            continue;
        }
        let deep_ties = match statistics.stored.columns[column].max_code > u16::MAX.into() {
            true => ties_after(&PrefixTest::on_two_bytes(extent, narrowing(column))),
            false => 0.0,
        };
        let first_returns = (1.0 - dense) * ties_after(&first_byte) + dense * deep_ties;
        work[Work::Tie] += first_returns + deep_ties;
        work[Work::WideProbe] += if *pairs_are_cheap { 0.0 } else { dense * probes };
    }
}
