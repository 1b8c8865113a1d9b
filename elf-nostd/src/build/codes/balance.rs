//! Cutting a column's ordinals into buckets of about equal depth: an equi-depth histogram.
//!
//! A search compares the top byte of each code first, and must read further bytes for the rows that
//! tie with a bound. In a skewed column most rows share a top byte. With buckets, that byte is the
//! number of a bucket, and each bucket has about as many rows.
//!
//! ```text
//! start = the lowest ordinal
//! while ordinals remain:
//!     begin a bucket at start
//!     end it after `depth` sampled rows or 2^shift ordinals, whichever comes first
//!     start = the next ordinal that a row may have
//! ```
//!
//! A sample says how deep a bucket is. A pass over the column says where its ordinals lie, so that
//! the buckets cover them all and can skip what lies between. The `depth` is the least that needs
//! at most 256 buckets. A larger `shift` allows more even buckets, but makes every code longer.

use core::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable, cast_slice_mut};

use crate::bits;
use crate::build::sample;
use crate::data::CHUNK;
use crate::image::coding::Buckets;

/// With fewer rows, the table of buckets would take more than a quarter of a byte for each.
const MIN_ROWS: usize = 8192;

/// Sixteen sampled rows for each bucket.
const SAMPLE_ROWS: usize = 4096;

/// Ordinals are tracked in cells that widen with their distance from the median: on either side,
/// `1 << CELL_BITS` for each doubling.
const CELL_BITS: u32 = 3;
const CELLS: usize = (2 * 64) << CELL_BITS;

/// A top byte with this [`tie_chance`] is as good as even.
const EVEN_CHANCE: u64 = 2;

/// [`choose`] has no use for a longer work space.
pub(super) const WORK_WORDS: usize = Buckets::MAX + 2 * CELLS + SAMPLE_ROWS;

/// The ordinals of a column's rows.
pub(super) struct Ordinals<'a> {
    pub rows: usize,
    /// No row has a higher ordinal.
    pub last: u64,
    /// Reads those of up to a chunk of rows, from the given row on.
    pub read: &'a dyn Fn(usize, &mut [u64]),
}

/// The lowest and the highest ordinal that were found in one cell.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct CellBounds {
    low: u64,
    high: u64,
}

/// Whether buckets are considered for `rows` rows whose ordinals have `bits` bits.
pub(super) fn applies(rows: usize, bits: u32) -> bool {
    rows >= MIN_ROWS && bits > 8
}

/// Buckets for `ordinals`, if they are worth it. Codes then have at most `most_bits` bits. The
/// buckets are taken off the front of `work`.
pub(super) fn choose<'w>(
    ordinals: &Ordinals<'_>,
    most_bits: u32,
    work: &mut &'w mut [u64],
) -> Option<Buckets<'w>> {
    debug_assert!(applies(ordinals.rows, bits::width(ordinals.last)));
    // Only a dictionary of nearly every row leaves too little room, and its ranks are even anyway.
    let starts = work.split_off_mut(..Buckets::MAX)?;
    let (cells, work) = work.split_at_mut_checked(2 * CELLS)?;
    let sample = work.get_mut(..SAMPLE_ROWS.min(ordinals.rows / 8))?;
    for (row, ordinal) in sample::rows(ordinals.rows, sample.len()).zip(sample.iter_mut()) {
        (ordinals.read)(row, core::slice::from_mut(ordinal));
    }
    sample.sort_unstable();

    // Buckets must halve the cost of plain ordinals, which they cannot if those are nearly even.
    let plain_shift = bits::width(ordinals.last) - 8;
    let plain_chance = tie_chance(sample, |ordinal| ordinal >> plain_shift);
    if plain_chance <= 2 * EVEN_CHANCE {
        return None;
    }
    let median = sample[sample.len() / 2];
    let cutter =
        BucketCutter { cells: occupied_cells(ordinals, median, cast_slice_mut(cells)), sample };

    // Try the least shift at which the buckets can cover the ordinals, and the next two.
    let covers = |&shift: &u32| cutter.cut(shift, usize::MAX, starts).is_some();
    let least_shift = (0..plain_shift).find(covers).unwrap_or(plain_shift);
    let mut best_shift = None;
    let mut least_cost = u128::MAX;
    for shift in least_shift..=(least_shift + 2).min(most_bits - 8) {
        let Some(buckets) = cutter.most_even(shift, starts) else { continue };
        let chance = tie_chance(sample, |ordinal| buckets.code(ordinal) >> shift);
        if cost(shift, chance) < least_cost {
            best_shift = Some(shift);
            least_cost = cost(shift, chance);
        }
    }
    let shift = best_shift.filter(|_| 2 * least_cost <= cost(plain_shift, plain_chance))?;
    cutter.most_even(shift, starts)
}

/// Ranks codes that have `shift` bits below their top byte: one more bit must halve the ties.
fn cost(shift: u32, tie_chance: u64) -> u128 {
    u128::from(tie_chance.max(EVEN_CHANCE)) << shift
}

/// The chance, in 256ths, that two rows of the ascending `sample` differ but have one top byte.
///
/// It is the difference of two collision probabilities (Simpson's index). With `b` rows for each
/// byte, `v` for each value and `n` in all, that is `(Σ b² − Σ v²) / n²`.
fn tie_chance(sample: &[u64], top_byte: impl Fn(u64) -> u64) -> u64 {
    let pairs = |group: &[u64]| (group.len() as u64).pow(2);
    let tied: u64 = sample.chunk_by(|&a, &b| top_byte(a) == top_byte(b)).map(pairs).sum();
    let equal: u64 = sample.chunk_by(|a, b| a == b).map(pairs).sum();
    256 * (tied - equal) / pairs(sample)
}

/// The cell of `ordinal`. Its distance from the `median` is rounded like a float with a fraction of
/// [`CELL_BITS`] bits, so the cells ascend with their ordinals.
#[inline(always)]
fn cell_of(ordinal: u64, median: u64) -> usize {
    // Half of the rows lie on either side, so a branch on the side would often be mispredicted.
    let is_below = ordinal < median;
    let distance =
        select_unpredictable(is_below, median.wrapping_sub(ordinal), ordinal.wrapping_sub(median));
    let exponent = bits::width(distance).saturating_sub(CELL_BITS + 1);
    let away = (exponent << CELL_BITS) as usize + (distance >> exponent) as usize;
    select_unpredictable(is_below, CELLS / 2 - away, CELLS / 2 + away)
}

/// Ascending bounds that together hold 0, the last ordinal, and that of every row.
fn occupied_cells<'c>(
    ordinals: &Ordinals<'_>,
    median: u64,
    cells: &'c mut [CellBounds],
) -> &'c [CellBounds] {
    cells.fill(CellBounds { low: u64::MAX, high: 0 });
    let mut include = |ordinal: u64| {
        let cell = &mut cells[cell_of(ordinal, median)];
        // This is seldom so, and a store would make the next row of the cell wait.
        if !(cell.low..=cell.high).contains(&ordinal) {
            cell.low = cell.low.min(ordinal);
            cell.high = cell.high.max(ordinal);
        }
    };
    let mut chunk = [0; CHUNK];
    for start in (0..ordinals.rows).step_by(CHUNK) {
        let chunk = &mut chunk[..CHUNK.min(ordinals.rows - start)];
        (ordinals.read)(start, chunk);
        chunk.iter().copied().for_each(&mut include);
    }
    include(0);
    include(ordinals.last);

    let mut count = 0;
    for i in 0..CELLS {
        if cells[i].low <= cells[i].high {
            cells[count] = cells[i];
            count += 1;
        }
    }
    &cells[..count]
}

/// What is known of a column when its buckets are cut.
struct BucketCutter<'a> {
    /// The stretches of ordinals that the buckets must cover, ascending.
    cells: &'a [CellBounds],
    /// The ordinals of some rows, ascending.
    sample: &'a [u64],
}

impl BucketCutter<'_> {
    /// The buckets of the least depth that `starts` has room for, which is found by bisection.
    fn most_even<'s>(&self, shift: u32, starts: &'s mut [u64]) -> Option<Buckets<'s>> {
        let mut too_shallow = 0;
        let mut deep_enough = self.sample.len();
        while deep_enough - too_shallow > 1 {
            let depth = too_shallow.midpoint(deep_enough);
            if self.cut(shift, depth, starts).is_some() {
                deep_enough = depth;
            } else {
                too_shallow = depth;
            }
        }
        let count = self.cut(shift, deep_enough, starts)?;
        Some(Buckets { starts: &starts[..count], shift })
    }

    /// Covers the cells with buckets of at most `1 << shift` ordinals and `depth` sampled rows,
    /// unless those have one value. Returns how many it takes, if `starts` has room for them.
    fn cut(&self, shift: u32, depth: usize, starts: &mut [u64]) -> Option<usize> {
        let mut count = 0;
        // The first ordinal after the buckets so far.
        let mut uncovered = 0_u64;
        for cell in self.cells {
            while uncovered <= cell.high {
                let start = uncovered.max(cell.low);
                *starts.get_mut(count)? = start;
                count += 1;

                let first_sampled = self.sample.partition_point(|&ordinal| ordinal < start);
                let too_deep = self.sample.get(first_sampled.saturating_add(depth));
                let width = too_deep.map_or(u64::MAX, |ordinal| ordinal - start);
                match start.checked_add(width.clamp(1, 1 << shift)) {
                    Some(end) => uncovered = end,
                    None => return Some(count),
                }
            }
        }
        Some(count)
    }
}
