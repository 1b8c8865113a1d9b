//! Measuring costs: time random queries on a made-up table, and fit a rate to each kind of work.
//!
//! An image larger than the cache would take too long to build, so copies of a small one stand in
//! for it, and each query goes to another copy.
//!
//! - `trial`: timing queries, and counting their work.
//! - `fit`: the rates that explain those times best.

mod fit;
mod trial;

use fit::Sample;
use trial::Trial;

use super::rates::Costs;
use super::work::CACHED_IDS;
use crate::planner::memory::{take, words_for};
use crate::random::Random;
use crate::{Buffer, Column, Error, Index, Level, Shape};

/// The distinct values of each column of the table.
const CARDINALITIES: [u16; 7] = [6, 4, 40, 200, 1_000, 2_000, 50_000];

/// The column that holds its numbers as strings of two bytes.
const TEXT: usize = 5;

const MAX_ROWS: usize = 300_000;

/// The longest answer, as a multiple of the rows.
const ANSWER_ROWS: usize = 8;

/// The table, its build and the longest answer take fewer words than this for each row.
const ROW_WORDS: usize = 24;

const MAX_COPIES: usize = 48;

/// The numbers of copies that queries are spread over, in turn.
const SPREADS: [usize; 4] = [1, 3, 10, MAX_COPIES];

/// The samples that are taken of each shape at each spread, unless time runs out.
const SAMPLES: usize = 128;
const PHASE_NANOSECONDS: u64 = 24_000_000;

/// Each level is a column and a fanout, where 0 is an entry for each value. Together the shapes
/// make each kind of work dominate some query.
const SHAPES: [&[(usize, usize)]; 7] = [
    &[(1, 0), (0, 0), (4, 64)],
    &[(4, 24), (5, 12), (6, 16)],
    &[(2, 0), (3, 20), (0, 0), (1, 0)],
    &[(3, 12), (4, 10), (6, 0)],
    &[(6, 6), (4, 6), (3, 6), (5, 6), (2, 4)],
    &[(3, 0), (2, 0), (1, 0)],
    &[(0, 0), (5, 0), (3, 0)],
];

/// In the last shape, this makes most entries of the middle level leaves, but not all.
const LEAF_SIZE: u32 = 32;

impl Costs {
    /// The scratch in which [`calibrate`](Self::calibrate) can outgrow a cache of up to 100 MiB:
    /// 192 MiB.
    pub const CALIBRATION_WORDS: usize = 24 << 20;

    /// The least scratch that [`calibrate`](Self::calibrate) accepts: 256 KiB.
    pub const MIN_CALIBRATION_WORDS: usize = 1 << 15;

    /// Measures the costs of this machine, in about a second. `clock` gives nanoseconds since any
    /// fixed time, and must tick at least every 10 microseconds.
    ///
    /// The uncached rates are only as good as `scratch` is larger than the cache. Pass
    /// [`CALIBRATION_WORDS`](Self::CALIBRATION_WORDS) if you can. Up to 24 MiB, the rates of
    /// [`Spill`](super::Work::Spill) stay 0.
    ///
    /// # Errors
    /// If `scratch` is too short, or the clock stands still or runs backwards.
    pub fn calibrate(mut clock: impl FnMut() -> u64, scratch: &mut [u64]) -> Result<Self, Error> {
        calibrate(&mut clock, scratch)
    }
}

fn calibrate(clock: &mut dyn FnMut() -> u64, mut scratch: &mut [u64]) -> Result<Costs, Error> {
    Buffer::Scratch.require(Costs::MIN_CALIBRATION_WORDS, scratch.len())?;
    let phases = SHAPES.len() * SPREADS.len();
    let per_phase = SAMPLES.min(scratch.len() / 4 / phases / words_for::<Sample>(1));
    let samples = take::<Sample>(&mut scratch, phases * (per_phase + 1));
    let rows = MAX_ROWS.min(scratch.len() / ROW_WORDS);
    let mut random = Random(0);
    let columns: [_; CARDINALITIES.len()] = core::array::from_fn(|column| {
        let values = take::<u16>(&mut scratch, rows);
        values.fill_with(|| (random.below(CARDINALITIES[column].into()) as u16).to_be());
        match column {
            TEXT => Column::fixed_bytes(bytemuck::cast_slice(values), 2, 2, rows),
            _ => Column::new(values).big_endian(),
        }
    });
    let ids = take::<u32>(&mut scratch, ANSWER_ROWS * rows);
    // Images are searched fastest at the start of a cache line.
    let padding = (scratch.as_ptr().addr() / 8).wrapping_neg() % 8;
    let scratch = &mut scratch[padding..];

    let mut taken = 0;
    for levels in SHAPES {
        let shape = shape_of(levels, rows);
        let room =
            scratch.len().saturating_sub(Index::sizes(&columns, Some(&shape))?.scratch_words);
        let (image, spare) = scratch.split_at_mut(room);
        let words =
            Index::build(&columns, Some(&shape), image, spare)?.words().len().next_multiple_of(8);
        let mut copied = 1;
        for copies in SPREADS.map(|copies| copies.min(scratch.len() / words)) {
            (copied..copies).for_each(|copy| scratch.copy_within(..words, copy * words));
            copied = copies;
            let mut trial = Trial::new(&scratch[..copies * words], words, ids)?;
            let start = clock();
            for _ in 0..per_phase {
                samples[taken] = trial.sample(clock, &mut random)?;
                taken += 1;
                if clock().saturating_sub(start) > PHASE_NANOSECONDS {
                    break;
                }
            }
            if ANSWER_ROWS * rows > 2 * CACHED_IDS {
                samples[taken] = trial.long_sample(clock, &mut random)?;
                taken += 1;
            }
        }
    }
    Ok(fit::fit(&samples[..taken]))
}

fn shape_of(levels: &[(usize, usize)], mut rows: usize) -> Shape {
    let level = |&(column, fanout): &(usize, usize)| {
        rows /= if fanout == 0 { CARDINALITIES[column].into() } else { fanout };
        Level::new(column, if fanout == 0 { 1 } else { rows.max(64) as u32 })
    };
    Shape::of(levels.iter().map(level), LEAF_SIZE)
}
