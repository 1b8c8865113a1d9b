//! The work of the kernel, on the rows that the walk leaves undecided.
//!
//! ```text
//! blocks = filtered rows / 64 + the spans that end inside a block
//! probes = blocks · the undecided columns of a row
//! hits   = b · (1 − exp(−matches / b))     matches fall at random on the b blocks that can have any
//! ```
//!
//! A probe compares the first byte of a code. On a column with longer codes, a row whose first byte
//! equals that of a bound is in *doubt*, and its block has a *tie*. A sparse search returns to
//! those blocks alone. A dense one compares two bytes in every probe, which leaves hardly any tie.
//!
//! The kernel's short path for a lookup is counted and priced like its pipeline, which overrates
//! it.

use super::TINY;
use super::amounts::SearchWork;
use super::front::{ColumnProgress, Front, Selectivities};
use crate::kernel::{Prefetch, SLOTS, density};
use crate::model::urns::occupancy;
use crate::planner::rows::ColumnExtent;
use crate::planner::statistics::Statistics;
use crate::planner::tree::{BLOCK_ROWS, ExpectedTree, nearest};
use crate::search::work::{self, Work};
use crate::{MAX_COLUMNS, bits};

/// The share of a column whose codes have the same first byte. A column uses 128 to 256 of those.
const FIRST_BYTE_SHARE: f64 = 1.0 / 200.0;

/// If the runs leave less than this share of the matches, that is rounding, and no span is left.
const ROUNDING: f64 = 1e-6;

/// The rows that the levels so far have handed to the kernel.
pub struct FilteredRows {
    /// For each column, those in which it is undecided.
    undecided_rows: [f32; MAX_COLUMNS],
    /// The spans that do not merge with the one before them.
    separate_spans: f64,
    /// Those of them that end inside a block, and so touch one more than their rows fill.
    ragged_spans: f64,
}

impl FilteredRows {
    pub fn new() -> Self {
        Self { undecided_rows: [0.0; MAX_COLUMNS], separate_spans: 0.0, ragged_spans: 0.0 }
    }

    /// Adds `separate` spans, of which the share `ragged` end inside a block.
    pub fn add_spans(&mut self, separate: f64, ragged: f64) {
        self.separate_spans += separate;
        self.ragged_spans += separate * ragged;
    }

    /// Hands on `rows` of the front: to the kernel, or to the answer if no column is undecided.
    pub fn add_rows(&mut self, rows: f64, front: &Front, work: &mut SearchWork) {
        if rows <= 0.0 {
            return;
        }
        let filtered = rows * front.any_undecided(u64::MAX);
        work.rows_filtered += filtered;
        work.rows_cut_off += rows - filtered;
        for column in bits::ones(front.filtered) {
            self.undecided_rows[column] += rows as f32 * front.progress[column].undecided;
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
        let reaching = share_reaching(&tree.block_widths, query, front, work);
        work[Work::Hit] = blocks_with_any(blocks * reaching, found);
        work.answer_blocks += work[Work::Hit];

        let wide_columns = bits::ones(front.filtered & statistics.wide_columns());
        let first_byte = |column| FirstByte::new(query.extent(column), &front.progress[column]);
        // The rows that no first byte rules out.
        let mut candidates = work.matches;
        for column in wide_columns.clone() {
            candidates *= first_byte(column).possible / query.extent(column).share;
            candidates = candidates.min(statistics.rows() as f64);
        }
        let left = RowsLeft {
            by_sparse: (candidates - work.rows_cut_off) / blocks,
            by_dense: found / blocks,
        };
        // This assumes one of the kernels for x86, so that an estimate is the same on every
        // machine.
        let pairs_are_cheap = Prefetch::is_needless(tree.image_bytes);
        let dense = share_dense(blocks, &left, columns_of_row, pairs_are_cheap);
        for column in wide_columns {
            let probes = blocks * share_undecided(column);
            let doubts =
                (candidates * first_byte(column).share_in_doubt()).min(BLOCK_ROWS * probes);
            let ties = blocks_with_any(probes * reaching, doubts);
            if query.extent(column).has_gaps() {
                // A list is tested on its first byte alone, and then row by row.
                work[Work::WideProbe] += probes;
                work[Work::Tie] += ties;
                work[Work::Doubt] += doubts;
            } else {
                work[Work::WideProbe] += if pairs_are_cheap { 0.0 } else { dense * probes };
                work[Work::Tie] += (1.0 - dense) * ties;
            }
        }

        let for_ties = f64::from(work::PLANES_PER_TIE) * work[Work::Tie];
        work[Work::Jump] = match work::planes_are_in_sequence(statistics.planes as usize) {
            true => self.separate_spans * columns_of_row,
            false => work[Work::Probe] + work[Work::WideProbe] + for_ties,
        };
    }
}

/// The share of the filtered blocks whose values reach the window in every column. Only those can
/// have a match or a tie. A block that spans the share `width` of a column meets its filter if it
/// starts within the filter, or up to `width` before a stretch of it:
///
/// ```text
/// Π min(1, (share + stretches · width) / covered)
/// ```
///
/// That is a share of all rows that the walk has handed on, among which those of runs all do.
fn share_reaching(
    block_widths: &[f32; MAX_COLUMNS],
    query: &impl Selectivities,
    front: &Front,
    work: &SearchWork,
) -> f64 {
    let mut rows = work.rows_filtered + work.rows_cut_off;
    for column in bits::ones(front.filtered) {
        let extent = query.extent(column);
        let reach = extent.share + extent.stretches * f64::from(block_widths[column]);
        rows *= (reach / f64::from(front.progress[column].covered)).min(1.0);
    }
    let filtered_rows = rows.max(work.matches) - work.rows_cut_off;
    (filtered_rows / work.rows_filtered.max(TINY)).min(1.0)
}

/// How many of `blocks` blocks get at least one of `rows` rows that fall on them at random.
fn blocks_with_any(blocks: f64, rows: f64) -> f64 {
    blocks * occupancy(rows / blocks.max(TINY))
}

/// The rows to a block that the kernel's passes leave.
struct RowsLeft {
    /// A sparse pass leaves those that no first byte rules out.
    by_sparse: f64,
    /// A dense pass leaves little more than the matches.
    by_dense: f64,
}

/// The share of `blocks` blocks that the kernel tests densely.
///
/// The first batch goes by the `columns` that are undecided, and each later one by the rows that
/// the one before it left. That is a Markov chain of two states, which in the long run is dense for
///
/// ```text
/// P(turns dense) / (P(turns dense) + P(turns sparse))
/// ```
fn share_dense(blocks: f64, left: &RowsLeft, columns: f64, pairs_are_cheap: bool) -> f64 {
    let first_batch = f64::from(density::starts_dense(nearest(columns) as u32, pairs_are_cheap));
    let threshold = f64::from(density::dense_rows(pairs_are_cheap));
    let turns_dense = chance_above(left.by_sparse, threshold);
    let turns_sparse = 1.0 - chance_above(left.by_dense, threshold / 2.0);
    let later_batches = turns_dense / (turns_dense + turns_sparse).max(TINY);
    let share_in_first = (SLOTS as f64 / blocks).min(1.0);
    share_in_first * first_batch + (1.0 - share_in_first) * later_batches
}

/// The chance that a batch has at least `threshold` rows to a block, if the `mean` has this many.
/// Batches vary, so it rises smoothly, and is a half at the threshold.
fn chance_above(mean: f64, threshold: f64) -> f64 {
    mean * mean / (mean * mean + threshold * threshold)
}

/// What the first byte of its codes tells about a filtered column, in shares of the column.
struct FirstByte {
    /// The rows that it does not rule out.
    possible: f64,
    /// Those of them that it does not let pass for certain.
    in_doubt: f64,
}

impl FirstByte {
    /// Each bound falls in the middle of the codes of one first byte, on average, so half of those
    /// lie inside the filter and half beyond it. Only rows that the tree has reached can be either.
    fn new(extent: &ColumnExtent, progress: &ColumnProgress) -> Self {
        let outer_bounds = f64::from(extent.below > 0.0) + f64::from(extent.above > 0.0);
        let bounds = outer_bounds + 2.0 * (extent.stretches - 1.0).max(0.0);
        // A frequent value has a first byte to itself, which leaves no doubt.
        let value_share = extent.share / extent.values.max(1.0);
        let is_shared = FIRST_BYTE_SHARE / (FIRST_BYTE_SHARE + value_share);
        let each_side = bounds * is_shared * FIRST_BYTE_SHARE / 2.0;
        // Where bounds lie close together, their first bytes overlap, and none reaches past the
        // rest.
        let beyond = (1.0 - extent.share) * occupancy(each_side);
        let inside = each_side.min(extent.share);

        let covered = f64::from(progress.covered);
        Self {
            possible: (extent.share + beyond).min(covered).max(extent.share),
            in_doubt: (inside + beyond).min(covered * f64::from(progress.undecided)),
        }
    }

    fn share_in_doubt(&self) -> f64 {
        self.in_doubt / self.possible
    }
}
