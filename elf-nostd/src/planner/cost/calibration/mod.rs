//! Measuring the rates of a machine.
//!
//! ```text
//! for each shape of a made-up table:
//!     build it, and for 1, 3, 10 and 48 copies of the image:
//!         many times: time some random queries of one kind, and trace them for their work
//! fit a rate to each kind of work
//! ```
//!
//! The rates are fitted to counted work alone, so no error of a prediction gets into them. An image
//! larger than the cache would take too long to build, so the copies of a small one stand in for
//! it, and each query goes to another copy.
//!
//! | File | Job |
//! |---|---|
//! | `table` | The made-up table and its shapes |
//! | `template` | Random queries on it |
//! | `trial` | Timing those, and counting their work |
//! | `fit` | The rates that explain the times best |

mod fit;
mod table;
mod template;
mod trial;

use fit::Timing;
use trial::{Clock, MAX_COPIES, Trial};

use super::rates::Costs;
use crate::image::LINE_WORDS;
use crate::planner::memory::{take, words_for};
use crate::random::Random;
use crate::search::work::CACHED_IDS;
use crate::{Buffer, Column, Error, Index, Shape};

/// The rows of the table, if the scratch allows.
const MAX_ROWS: usize = 300_000;

/// The buffer for answers holds this many ids for each row.
const IDS_PER_ROW: usize = 8;

/// The table, its build and that buffer take fewer words than this for each row.
const WORDS_PER_ROW: usize = 24;

/// The timings take at most one part in this many of the scratch.
const SCRATCH_PARTS: usize = 4;

/// The numbers of copies that queries are spread over. A *phase* is one of these for one image.
const COPIES: [usize; 4] = [1, 3, 10, MAX_COPIES];
const PHASES: usize = table::SHAPES.len() * table::IMAGE_COLUMNS.len() * COPIES.len();

/// A phase takes this many timings, unless its time is up first.
const TIMINGS_PER_PHASE: usize = 64;
const PHASE_NANOSECONDS: u64 = 16_000_000;

impl Costs {
    /// The scratch in which [`calibrate`](Self::calibrate) can outgrow a cache of up to 100 MiB:
    /// 192 MiB.
    pub const CALIBRATION_WORDS: usize = 24 << 20;

    /// The least scratch that [`calibrate`](Self::calibrate) accepts: 256 KiB.
    pub const MIN_CALIBRATION_WORDS: usize = 1 << 15;

    /// Measures the costs of this machine, in a few seconds. `clock` gives nanoseconds since any
    /// fixed time, and must tick at least every 10 microseconds.
    ///
    /// The uncached rates are only as good as `scratch` is larger than the cache. Pass
    /// [`CALIBRATION_WORDS`](Self::CALIBRATION_WORDS) if you can. Up to 24 MiB, the rates of
    /// [`Spill`](crate::planner::Work::Spill) stay 0.
    ///
    /// # Errors
    /// If `scratch` is too short, or the clock stands still or runs backwards.
    pub fn calibrate(mut clock: impl FnMut() -> u64, scratch: &mut [u64]) -> Result<Self, Error> {
        calibrate(&mut clock, scratch)
    }
}

fn calibrate(clock: Clock<'_>, mut scratch: &mut [u64]) -> Result<Costs, Error> {
    Buffer::Scratch.require(Costs::MIN_CALIBRATION_WORDS, scratch.len())?;
    let room_per_phase = scratch.len() / SCRATCH_PARTS / PHASES / words_for::<Timing>(1);
    let per_phase = TIMINGS_PER_PHASE.min(room_per_phase);
    // Each phase may add the timing of a long answer.
    let timings = take::<Timing>(&mut scratch, PHASES * (per_phase + 1));
    let rows = MAX_ROWS.min(scratch.len() / WORDS_PER_ROW);
    let mut random = Random(0);
    let columns = table::columns(rows, &mut scratch, &mut random);
    let ids = take::<u32>(&mut scratch, IDS_PER_ROW * rows);
    // Images are searched fastest at the start of a cache line.
    let padding = (scratch.as_ptr().addr() / 8).wrapping_neg() % LINE_WORDS;
    let images = &mut scratch[padding..];

    let mut bench = Bench { clock, random, ids, timings, taken: 0, per_phase };
    for cuts in table::SHAPES {
        for column_count in table::IMAGE_COLUMNS {
            let words = build(&columns[..column_count], &table::shape(cuts, rows), images)?;
            bench.time_copies(images, words)?;
        }
    }
    Ok(fit::fit(&bench.timings[..bench.taken]))
}

/// Builds an image at the front of `room`, and returns its words, rounded up to whole cache lines.
fn build(columns: &[Column<'_>], shape: &Shape, room: &mut [u64]) -> Result<usize, Error> {
    let scratch_words = Index::sizes(columns, Some(shape))?.scratch_words;
    let (image, scratch) = room.split_at_mut(room.len().saturating_sub(scratch_words));
    let index = Index::build(columns, Some(shape), image, scratch)?;
    Ok(index.words().len().next_multiple_of(LINE_WORDS))
}

/// What lasts through all phases.
struct Bench<'a> {
    clock: Clock<'a>,
    random: Random,
    /// The buffer for answers.
    ids: &'a mut [u32],
    /// Only the first `taken` are filled in.
    timings: &'a mut [Timing],
    taken: usize,
    /// The most timings of short answers in a phase.
    per_phase: usize,
}

impl Bench<'_> {
    /// Runs the phases of the image in the first `words` of `room`, as far as its copies fit there.
    fn time_copies(&mut self, room: &mut [u64], words: usize) -> Result<(), Error> {
        let mut made = 1;
        for wanted in COPIES {
            let copies = wanted.min(room.len() / words);
            for copy in made..copies {
                room.copy_within(..words, copy * words);
            }
            made = copies;
            self.run_phase(&room[..copies * words], words)?;
        }
        Ok(())
    }

    /// Times queries on `images`, which has a copy every `words` words.
    fn run_phase(&mut self, images: &[u64], words: usize) -> Result<(), Error> {
        let has_room_for_spills = self.ids.len() as u64 > 2 * CACHED_IDS;
        let mut trial = Trial::new(images, words, self.ids)?;
        let start = (self.clock)();
        for _ in 0..self.per_phase {
            self.timings[self.taken] = trial.time_queries(self.clock, &mut self.random)?;
            self.taken += 1;
            if (self.clock)().saturating_sub(start) > PHASE_NANOSECONDS {
                break;
            }
        }
        if has_room_for_spills {
            self.timings[self.taken] = trial.time_long_answer(self.clock, &mut self.random)?;
            self.taken += 1;
        }
        Ok(())
    }
}
