//! Filtering the sample: one bit for each sampled row and filtered column.
//!
//! ```text
//! for each column, for each sampled row:
//!     mask[column][row] = the row's code passes the column's filter
//! ```
//!
//! This is most of the time of an estimate, so it adds three things:
//!
//! - The codes are tested 64 at a time, in code that is compiled for the CPU's best vectors.
//! - A filter with many gaps first becomes a bitmap over all 2¹⁶ codes, so that a long list costs
//!   one look-up a row. One with few is tested on each of its ranges, which vectors do faster.
//! - The sample is read in rounds, and only until enough rows have passed all columns. It is
//!   shuffled, so the part that was read is a random sample too.

use core::ops::Range;

use arrayvec::ArrayVec;

use crate::bits;
use crate::kernel::{CodeRange, Filters, Routines, Task, Vector};
use crate::planner::memory::{take, words_for};
use crate::planner::statistics::{Histogram, Statistics};

/// With this many matches the sample is off by 1/√256, some 6%, and the rest of it is left unread.
const ENOUGH_MATCHES: u32 = 256;

/// The words of 64 sampled rows that are filtered between two looks at the matches.
const ROUND_WORDS: usize = 32;

/// Up to this many ranges are tested one by one.
const FEW_RANGES: usize = 8;

/// The number of different codes in the sample.
const CODES: u32 = 1 << u16::BITS;

/// One bit for each code.
type CodeBitmap = [u64; BITMAP_WORDS];
const BITMAP_WORDS: usize = CODES as usize / 64;

/// Which sampled rows pass each of some columns.
pub struct FilteredSample<'s> {
    /// One bit for each of those columns.
    pub columns: u64,
    /// The sampled rows that were read. They are the first ones.
    pub rows: usize,
    /// For each of `columns`, `stride` words with one bit for each sampled row, set if it passes.
    /// Only the words of the rows that were read mean anything.
    masks: &'s [u64],
    stride: usize,
    /// By the number of a column, how many of the rows that were read pass it.
    passing: &'s [u32],
}

impl<'s> FilteredSample<'s> {
    /// The scratch for filters on this many `columns`, of which `gapped` have gaps.
    pub fn scratch_words(statistics: &Statistics<'_>, columns: usize, gapped: usize) -> usize {
        columns * mask_words(statistics)
            + words_for::<u32>(statistics.columns())
            + gapped * BITMAP_WORDS
    }

    /// Tests the sample against the `filters` of the set of `columns`.
    pub fn new(
        statistics: &Statistics<'_>,
        filters: &Filters<'_>,
        columns: u64,
        mut scratch: &'s mut [u64],
    ) -> Self {
        debug_assert!(columns & !filters.columns == 0);
        let stride = mask_words(statistics);
        let masks = take::<u64>(&mut scratch, columns.count_ones() as usize * stride);
        let passing = take::<u32>(&mut scratch, statistics.columns());
        passing.fill(0);
        let has_many_gaps = |&column: &usize| filters.gaps(column).len() >= FEW_RANGES;
        let with_bitmaps = bits::ones(columns & filters.gapped).filter(has_many_gaps);
        let with_bitmaps = with_bitmaps.fold(0, |set, column| set | 1 << column);
        let bitmaps = scratch.as_chunks_mut().0;
        for (column, bitmap) in bits::ones(with_bitmaps).zip(&mut *bitmaps) {
            fill_bitmap(filters, column, bitmap);
        }

        let mut filled = 0;
        let mut matches = 0;
        while filled < stride && matches < ENOUGH_MATCHES {
            let round = filled..stride.min(filled + ROUND_WORDS);
            let mut bitmaps = bitmaps.iter();
            let mut passes_all = [u64::MAX; ROUND_WORDS];
            let passes_all = &mut passes_all[..round.len()];
            // Without any column all rows match, and one round is enough.
            let mut round_matches = ENOUGH_MATCHES;
            for (column, mask) in bits::ones(columns).zip(masks.chunks_mut(stride)) {
                let blocks = &statistics.sampled(column).codes.as_chunks().0[round.clone()];
                let mask = &mut mask[round.clone()];
                let last_rows = if round.end == stride {
                    last_word_rows(statistics.sample_rows())
                } else {
                    u64::MAX
                };
                let round = SampleRound { blocks, last_rows, mask, passes_all };
                let bitmap = if with_bitmaps >> column & 1 == 1 { bitmaps.next() } else { None };
                let passed = match bitmap {
                    Some(bitmap) => round.test_bitmap(bitmap),
                    None => {
                        round.test_ranges(filters.ranges[column].stretches(filters.gaps(column)))
                    }
                };
                passing[column] += passed.this_column;
                round_matches = passed.all_columns;
            }
            matches += round_matches;
            filled = round.end;
        }
        let rows = statistics.sample_rows().min(64 * filled);
        Self { columns, rows, masks, stride, passing }
    }

    pub fn has(&self, column: usize) -> bool {
        self.columns >> column & 1 == 1
    }

    /// One bit for each row that was read, set if it passes `column`.
    pub fn mask(&self, column: usize) -> &[u64] {
        debug_assert!(self.has(column));
        let earlier_columns = (self.columns & bits::low(column as u32)).count_ones() as usize;
        &self.masks[earlier_columns * self.stride..][..self.rows.div_ceil(64)]
    }

    /// How many of the rows that were read pass `column`.
    pub fn passing(&self, column: usize) -> u32 {
        self.passing[column]
    }
}

/// The words of a mask with one bit for each sampled row.
pub fn mask_words(statistics: &Statistics<'_>) -> usize {
    statistics.sample_rows().div_ceil(64)
}

/// The bits that stand for a row in the last word of a mask of `rows` rows.
pub fn last_word_rows(rows: usize) -> u64 {
    u64::MAX >> (rows.next_multiple_of(64) - rows)
}

/// The sample's codes for a stretch of `positions`. There is at least one, however narrow it is.
pub fn codes_of(positions: CodeRange) -> Range<u32> {
    let first = Histogram::code(positions.low).min(CODES - 1);
    first..Histogram::code(positions.high + 1).clamp(first + 1, CODES)
}

/// Makes `bitmap` the set of the codes that pass the filter of `column`.
fn fill_bitmap(filters: &Filters<'_>, column: usize, bitmap: &mut CodeBitmap) {
    bitmap.fill(0);
    for codes in filters.ranges[column].stretches(filters.gaps(column)).map(codes_of) {
        let first = codes.start as usize;
        let last = codes.end as usize - 1;
        for (word, slot) in (first / 64..).zip(&mut bitmap[first / 64..=last / 64]) {
            let first_bit = first.max(64 * word) % 64;
            let last_bit = last.min(64 * word + 63) % 64;
            *slot |= bits::span(first_bit, last_bit);
        }
    }
}

/// Keeps the rows of `mask` that `other` has too, and returns how many. Any words of `mask` past
/// the end of `other` are ignored. It runs as a routine to get the CPU's own instruction for
/// counting bits.
pub fn intersect(mask: &mut [u64], other: &[u64]) -> u32 {
    Routines::best().run(
        #[inline(always)]
        || {
            let mut rows = 0;
            for (word, other) in mask.iter_mut().zip(other) {
                *word &= other;
                rows += word.count_ones();
            }
            rows
        },
    )
}

/// The rows of one round, on one column.
struct SampleRound<'a> {
    blocks: &'a [[u16; 64]],
    /// The bits of the last block that stand for rows.
    last_rows: u64,
    /// A word for each block, which gets a bit for each row that passes.
    mask: &'a mut [u64],
    /// A word for each block, with the rows that have passed all columns so far.
    passes_all: &'a mut [u64],
}

/// How many rows of a round have passed.
struct Passed {
    this_column: u32,
    all_columns: u32,
}

impl SampleRound<'_> {
    fn test_bitmap(self, bitmap: &CodeBitmap) -> Passed {
        let passes = move |code: u16| bitmap[usize::from(code / 64)] >> (code % 64) & 1 == 1;
        Routines::best().run(CodeTest { round: self, alternatives: &[passes] })
    }

    /// Tests for up to [`FEW_RANGES`] `stretches` of positions.
    fn test_ranges(self, stretches: impl Iterator<Item = CodeRange>) -> Passed {
        // The codes are shifted so that the first that passes becomes the lowest signed number.
        // Lower ones wrap round to the top, so one compare tests both ends. AVX2 has only signed
        // ones.
        let test = |codes: Range<u32>| {
            let shift = i16::MIN.wrapping_sub_unsigned(codes.start as u16);
            let last = shift.wrapping_add_unsigned((codes.end - 1) as u16);
            move |code: u16| shift.wrapping_add_unsigned(code) <= last
        };
        let tests: ArrayVec<_, FEW_RANGES> = stretches.map(codes_of).map(test).collect();
        Routines::best().run(CodeTest { round: self, alternatives: &tests })
    }
}

/// Tests whether each code of a round passes any of some `alternatives`. That waits for memory, and
/// counts meanwhile.
struct CodeTest<'a, F> {
    round: SampleRound<'a>,
    alternatives: &'a [F],
}

impl<F: Fn(u16) -> bool> Task for CodeTest<'_, F> {
    type Output = Passed;

    #[inline(always)]
    fn run(self, vector: impl Vector) -> Passed {
        let SampleRound { blocks, last_rows, mask, passes_all } = self.round;
        let mut passed = Passed { this_column: 0, all_columns: 0 };
        for (block, (word, all)) in mask.iter_mut().zip(passes_all).enumerate() {
            *word = 0;
            for passes in self.alternatives {
                // The compiler turns a loop that writes a byte for each code into vector compares,
                // and the kernel then packs those bytes into bits.
                let mut fails = [0_u8; 64];
                for (flag, &code) in fails.iter_mut().zip(&blocks[block]) {
                    *flag = u8::from(!passes(code)).wrapping_neg();
                }
                *word |= !vector.within(&fails, u8::MAX, u8::MAX, 0);
            }
            *word &= if block + 1 == blocks.len() { last_rows } else { u64::MAX };
            *all &= *word;
            passed.this_column += word.count_ones();
            passed.all_columns += all.count_ones();
        }
        passed
    }
}
