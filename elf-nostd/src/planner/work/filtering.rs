//! The work of the kernel, on the rows that the walk leaves undecided.
//!
//! ```text
//! blocks = filtered rows / 64 + the spans that end inside a block
//! probes = blocks · the undecided columns of a row
//! hits   = b · (1 − exp(−matches / b))     matches fall at random on the b blocks that can have any
//! jumps  = 2 · the probes in the first 32 blocks after each wide gap
//! ```
//!
//! The kernel's short path for a lookup is counted and priced like its pipeline, which overrates
//! it.

use super::TINY;
use super::amounts::SearchWork;
use super::chance::{blocks_with_any, chance_above};
use super::front::{Front, Reached, Selectivities};
use super::prefix::Narrowing;
use super::ties::{Passes, add_ties};
use crate::kernel::Prefetch;
use crate::planner::statistics::Statistics;
use crate::planner::tree::{BLOCK_ROWS, ExpectedTree};
use crate::search::work::{self, Work};
use crate::{MAX_COLUMNS, bits};

/// If the runs leave less than this share of the matches, that is rounding, and no span is left.
const ROUNDING: f64 = 1e-6;

/// The rows that the levels so far have handed on, of which the kernel filters the undecided ones.
pub struct FilteredRows {
    /// All of them, in runs and spans alike.
    rows: f64,
    /// For each column, those in which it is undecided.
    undecided_rows: [f32; MAX_COLUMNS],
    /// For each column, the share of it that a row's entries cover, summed over the rows.
    covered_sums: [f32; MAX_COLUMNS],
    /// The spans that end inside a block, and so touch one more than their rows fill.
    ragged_spans: f64,
    /// The [wide gaps](work::WIDE_GAP_ROWS) that the rows which were dropped leave between spans.
    wide_gaps: f64,
}

impl FilteredRows {
    pub fn new() -> Self {
        Self {
            rows: 0.0,
            undecided_rows: [0.0; MAX_COLUMNS],
            covered_sums: [0.0; MAX_COLUMNS],
            ragged_spans: 0.0,
            wide_gaps: 0.0,
        }
    }

    /// Adds `separate` spans, of which the share `ragged` end inside a block.
    pub fn add_spans(&mut self, separate: f64, ragged: f64) {
        self.ragged_spans += separate * ragged;
    }

    /// Notes that a level drops the rows of `front` between the stretches that it has `reached`.
    pub fn add_gaps(&mut self, front: &Front, reached: &Reached) {
        self.wide_gaps += wide_gaps(reached.stretches, front.rows - reached.entries.rows);
    }

    /// Hands on `rows` of the front: to the kernel, or to the answer if no column is undecided.
    pub fn add_rows(&mut self, rows: f64, front: &Front, work: &mut SearchWork) {
        if rows <= 0.0 {
            return;
        }
        let filtered = rows * front.any_undecided(u64::MAX);
        self.rows += rows;
        work.rows_filtered += filtered;
        work.rows_cut_off += rows - filtered;
        for column in bits::ones(front.filtered) {
            self.undecided_rows[column] += rows as f32 * front.progress[column].undecided;
            self.covered_sums[column] += rows as f32 * front.progress[column].covered;
        }
    }

    /// The mean over all rows, which may have left the tree on different levels.
    fn narrowing(&self, column: usize) -> Narrowing {
        let mean = |sum: f32| f64::from(sum) / self.rows.max(TINY);
        Narrowing {
            covered: mean(self.covered_sums[column]).max(TINY),
            undecided: mean(self.undecided_rows[column]),
        }
    }

    /// Adds what the kernel does with all those rows of `tree`.
    pub fn add_kernel_work(
        &self,
        statistics: &Statistics<'_>,
        tree: &ExpectedTree<'_>,
        query: &impl Selectivities,
        front: &Front,
        work: &mut SearchWork,
    ) {
        // The matches are known better than the rows of the runs and spans, which must hold them.
        work.rows_cut_off = work.rows_cut_off.min(work.matches);
        work.answer_blocks = work[Work::Run] + work.rows_cut_off / BLOCK_ROWS;
        let found = work.matches - work.rows_cut_off;
        if work.rows_filtered < TINY && found < ROUNDING * work.matches {
            return;
        }
        let handed_on = work.rows_filtered.max(TINY);
        let share_undecided = |column: usize| f64::from(self.undecided_rows[column]) / handed_on;
        let columns_of_row = bits::ones(front.filtered).map(share_undecided).sum::<f64>().max(1.0);
        work.rows_filtered = work.rows_filtered.max(found);

        let blocks = (work.rows_filtered / BLOCK_ROWS + self.ragged_spans).max(TINY);
        work[Work::Start] = work[Work::Span].min(1.0);
        work[Work::Block] = blocks;
        work[Work::Probe] = blocks * columns_of_row;
        let reaching = self.share_reaching(&tree.block_widths, query, work);
        work[Work::Hit] = blocks_with_any(blocks * reaching, found);
        work.answer_blocks += work[Work::Hit];

        let passes = Passes {
            narrowing: |column: usize| self.narrowing(column),
            probes: |column: usize| blocks * share_undecided(column),
            share_reaching: reaching,
            // This assumes one of the kernels for x86, so that an estimate is the same on every
            // machine.
            pairs_are_cheap: Prefetch::is_needless(tree.image_bytes),
        };
        add_ties(statistics, query, &passes, work);
        work[Work::Jump] = self.jumps(statistics, work);
    }

    /// The share of the filtered blocks whose values reach the window in every column. Only those
    /// can have a match or a tie. A block that spans the share `width` of a column meets its filter
    /// if it starts within the filter, or up to `width` before a stretch of it:
    ///
    /// ```text
    /// Π min(1, (share + stretches · width) / covered)
    /// ```
    ///
    /// That is a share of all rows that the walk has handed on, among which those of runs all do.
    fn share_reaching(
        &self,
        block_widths: &[f32; MAX_COLUMNS],
        query: &impl Selectivities,
        work: &SearchWork,
    ) -> f64 {
        let mut rows = work.rows_filtered + work.rows_cut_off;
        for column in bits::ones(query.columns()) {
            let extent = query.extent(column);
            let reach = extent.share + extent.stretches * f64::from(block_widths[column]);
            rows *= (reach / self.narrowing(column).covered).min(1.0);
        }
        let filtered_rows = rows.max(work.matches) - work.rows_cut_off;
        (filtered_rows / work.rows_filtered.max(TINY)).min(1.0)
    }

    /// The jumps of a search whose other `work` is known. Runs leave gaps between spans too.
    fn jumps(&self, statistics: &Statistics<'_>, work: &SearchWork) -> f64 {
        if !work::planes_are_in_sequence(statistics.planes as usize) {
            let for_ties = f64::from(work::PLANES_PER_TIE) * work[Work::Tie];
            return work[Work::Probe] + work[Work::WideProbe] + for_ties;
        }
        let sequences = (self.wide_gaps + wide_gaps(work[Work::Run], work.rows_cut_off)).max(1.0);
        let share_in_lead_in = sequences * f64::from(work::LEAD_IN_LINES) / work[Work::Block];
        f64::from(work::JUMPS_PER_LEAD_IN_LINE) * work[Work::Probe] * share_in_lead_in.min(1.0)
    }
}

/// How many of `gaps` gaps are wide, if they have `rows` rows in all.
fn wide_gaps(gaps: f64, rows: f64) -> f64 {
    gaps * chance_above(rows / gaps.max(TINY), work::WIDE_GAP_ROWS.into())
}
