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
//! - A filter with gaps first becomes a bitmap over all 2¹⁶ codes, so that a long list costs one
//!   look-up a row.
//! - The sample is read in rounds, and only until enough rows have passed all columns. It is
//!   shuffled, so the part that was read is a random sample too.

use core::ops::Range;

use crate::bits;
use crate::kernel::{CodeRange, Filters, Routines, Task, Vector};
use crate::planner::memory::{take, words_for};
use crate::planner::statistics::{Histogram, Statistics};

/// With this many matches the sample is off by 1/√256, some 6%, and the rest of it is left unread.
const ENOUGH_MATCHES: u32 = 256;

/// The words of 64 sampled rows that are filtered between two looks at the matches.
const ROUND_WORDS: usize = 32;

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
        let bitmaps = scratch.as_chunks_mut().0;
        for (column, bitmap) in bits::ones(columns & filters.gapped).zip(&mut *bitmaps) {
            fill_bitmap(filters, column, bitmap);
        }

        let mut filled = 0;
        let mut matches = 0;
        while filled < stride && matches < ENOUGH_MATCHES {
            let round = filled..stride.min(filled + ROUND_WORDS);
            let mut bitmaps = bitmaps.iter();
            let mut passes_all = [u64::MAX; ROUND_WORDS];
            // Without any column all rows match, and one round is enough.
            let mut round_matches = ENOUGH_MATCHES;
            for (column, mask) in bits::ones(columns).zip(masks.chunks_mut(stride)) {
                let blocks = &statistics.sampled(column).codes.as_chunks().0[round.clone()];
                let mask = &mut mask[round.clone()];
                let bitmap = if filters.has_gaps(column) { bitmaps.next() } else { None };
                match bitmap {
                    Some(bitmap) => test_bitmap(blocks, bitmap, mask),
                    None => test_range(blocks, codes_of(filters.ranges[column].range()), mask),
                }
                if round.end == stride {
                    clear_padding(mask, statistics.sample_rows());
                }
                passing[column] += count(mask);
                round_matches = intersect(&mut passes_all, mask);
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

/// Clears the bits past the last of `rows` rows, in a `mask` that ends with the word of that row.
pub fn clear_padding(mask: &mut [u64], rows: usize) {
    let padding = rows.next_multiple_of(64) - rows;
    if let Some(last) = mask.last_mut() {
        *last &= u64::MAX >> padding;
    }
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

fn test_bitmap(blocks: &[[u16; 64]], bitmap: &CodeBitmap, mask: &mut [u64]) {
    let passes = |code: u16| bitmap[usize::from(code / 64)] >> (code % 64) & 1 == 1;
    Routines::best().run(CodeTest { blocks, mask, passes });
}

fn test_range(blocks: &[[u16; 64]], codes: Range<u32>, mask: &mut [u64]) {
    let low = codes.start as u16;
    let span = (codes.len() - 1) as u16;
    // A code below `low` wraps round to more than the span, so one compare tests both ends.
    let passes = |code: u16| code.wrapping_sub(low) <= span;
    Routines::best().run(CodeTest { blocks, mask, passes });
}

/// The number of rows in `mask`. Like [`intersect`], it runs as a routine to get the CPU's own
/// instruction for counting bits.
fn count(mask: &[u64]) -> u32 {
    Routines::best().run(
        #[inline(always)]
        || mask.iter().map(|word| word.count_ones()).sum(),
    )
}

/// Keeps the rows of `mask` that `other` has too, and returns how many. Any words of `mask` past
/// the end of `other` are ignored.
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

/// Writes one word of `mask` for each of `blocks`, with a bit for each code that `passes`.
struct CodeTest<'a, F> {
    blocks: &'a [[u16; 64]],
    mask: &'a mut [u64],
    passes: F,
}

impl<F: Fn(u16) -> bool> Task for CodeTest<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run(self, vector: impl Vector) {
        for (codes, word) in self.blocks.iter().zip(self.mask) {
            // The compiler turns a loop that writes a byte for each code into vector compares, and
            // the kernel then packs those bytes into bits.
            let mut flags = [0_u8; 64];
            for (flag, &code) in flags.iter_mut().zip(codes) {
                *flag = u8::from((self.passes)(code)).wrapping_neg();
            }
            *word = vector.within(&flags, u8::MAX, u8::MAX, 0);
        }
    }
}
