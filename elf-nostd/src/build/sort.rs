//! A stable radix sort of records by one field, from the top digit down and only as far as the
//! records are looked at.
//!
//! The plain most-significant-digit radix sort is:
//!
//! ```text
//! sort(rows):
//!     count the rows in each bin, by the top digit of their codes
//!     move each row to the next free place of its bin
//!     for each bin: sort(its rows)
//! ```
//!
//! Cutting a list looks only at the rows around each cut. So the last line is put off at the top: a
//! bin is sorted when the code of one of its rows is first asked for, and most never are. A list of
//! a few entries thus moves its records about once. The rows of an entry need not be sorted, since
//! the next level sorts them by another column anyway.
//!
//! The time is linear however the rows are arranged, and the result depends on the table alone.

use core::ops::Range;

use bytemuck::cast_slice_mut;

use super::mover::Mover;
use super::records::CodeField;
use crate::bits;
use crate::data::CHUNK;

/// More bins than this scatter over more pages than the TLB holds.
const MAX_DIGIT_BITS: u32 = 12;

/// With `1 << SPARE_BITS` bins for each entry, few rows lie in those that a cut falls in.
const SPARE_BITS: u32 = 5;

/// Up to this many records are sorted by comparing each with all.
const FEW_ROWS: usize = 16;

/// The most bits of a digit for `rows` rows, so that clearing the bins costs no more than filling
/// them.
fn digit_bits(rows: usize) -> u32 {
    bits::width(rows as u64).clamp(1, MAX_DIGIT_BITS)
}

/// The words that sorting up to `rows` records works in: a word for each, and the counters.
pub(crate) fn work_words(rows: usize) -> u64 {
    rows as u64 + counter_words(rows) as u64
}

/// Each bin has a counter of half a word.
fn counter_words(rows: usize) -> usize {
    1 << (digit_bits(rows) - 1)
}

/// The lowest and the highest code of some rows.
#[derive(Clone, Copy)]
pub(super) struct CodeBounds {
    pub low: u64,
    pub high: u64,
}

/// Tells the bin of a code. Counting from the lowest code lets a digit skip the top bits that the
/// rows share.
#[derive(Clone, Copy)]
struct Digit {
    /// The first code of bin 0.
    low: u64,
    /// A bin holds `1 << shift` codes.
    shift: u32,
}

impl Digit {
    /// Each code has a bin of its own.
    const WHOLE_CODE: Self = Self { low: 0, shift: 0 };

    #[inline(always)]
    fn bin(self, code: u64) -> usize {
        ((code - self.low) >> self.shift) as usize
    }

    /// Whether rows that are sorted by this digit may still be unsorted within their bins.
    #[inline(always)]
    fn is_partial(self) -> bool {
        self.shift > 0
    }
}

/// Sorts the rows of one list at a time.
pub(super) struct Sorter<'a, 'r> {
    mover: Mover<'a, 'r>,
    /// One for each bin.
    counters: &'a mut [u32],
    /// The rows of the list.
    rows: Range<usize>,
    /// They are sorted by this digit.
    digit: Digit,
    /// One bit for each of its bins, set once the rows within that are sorted.
    sorted_bins: [u64; (1 << MAX_DIGIT_BITS) / 64],
}

impl<'a, 'r> Sorter<'a, 'r> {
    /// `work` has at least [`work_words`].
    pub fn new(records: &'a mut [&'r mut [u64]], work: &'a mut [u64]) -> Self {
        let (counters, spare) = work.split_at_mut(counter_words(records[0].len()));
        Self {
            mover: Mover::new(records, spare),
            counters: cast_slice_mut(counters),
            rows: 0..0,
            digit: Digit::WHOLE_CODE,
            sorted_bins: [0; _],
        }
    }

    /// Starts to sort `rows` by `field`, for a list of about this many `entries`. Lists come depth
    /// first, so the rows lie within those of an earlier call, or after them.
    pub fn start(&mut self, rows: Range<u32>, field: CodeField, entries: u32) {
        self.rows = rows.start as usize..rows.end as usize;
        self.mover.select(self.rows.clone(), field);
        if entries > 1 {
            let bits = bits::width(entries.into()) + SPARE_BITS;
            self.digit = self.distribute(self.rows.clone(), bits);
            if self.digit.is_partial() {
                self.sorted_bins.fill(0);
            }
        }
    }

    /// Moves the records to the places that all the sorting has given them.
    pub fn finish(&mut self) {
        self.mover.settle();
    }

    /// The code that is at `row` once the rows are sorted. Not for a list of one entry.
    #[inline]
    pub fn code(&mut self, row: u32) -> u64 {
        let row = row as usize;
        debug_assert!(self.rows.contains(&row));
        let code_of = self.mover.field.reader();
        if self.digit.is_partial() {
            let bin = self.digit.bin(code_of(self.mover.key(row)));
            if self.sorted_bins[bin / 64] >> (bin % 64) & 1 == 0 {
                self.sorted_bins[bin / 64] |= 1 << (bin % 64);
                self.sort_bin(bin);
            }
        }
        code_of(self.mover.key(row))
    }

    /// The lowest and the highest code of `rows`, sorted or not.
    pub fn bounds(&self, rows: Range<usize>) -> CodeBounds {
        let code_of = self.mover.field.reader();
        let mut bounds = CodeBounds { low: u64::MAX, high: 0 };
        for &key in self.mover.keys(rows) {
            bounds.low = bounds.low.min(code_of(key));
            bounds.high = bounds.high.max(code_of(key));
        }
        bounds
    }

    /// Sorts one bin of the list's digit. The counters have been reused, so it is found by
    /// bisection.
    fn sort_bin(&mut self, bin: usize) {
        let code_of = self.mover.field.reader();
        let keys = self.mover.keys(self.rows.clone());
        let rows_before = |bin| keys.partition_point(|&key| self.digit.bin(code_of(key)) < bin);
        let start = self.rows.start + rows_before(bin);
        let end = self.rows.start + rows_before(bin + 1);
        self.sort(start..end);
    }

    /// Sorts `rows` completely. Each level of the recursion takes at least five bits off the codes,
    /// which bounds the stack.
    fn sort(&mut self, mut rows: Range<usize>) {
        let code_of = self.mover.field.reader();
        let digit = self.distribute(rows.clone(), MAX_DIGIT_BITS);
        if !digit.is_partial() {
            return;
        }
        while let keys @ [first, ..] = self.mover.keys(rows.clone()) {
            let bin = digit.bin(code_of(*first));
            let len = keys.iter().take_while(|&&key| digit.bin(code_of(key)) == bin).count();
            if len > 1 {
                self.sort(rows.start..rows.start + len);
            }
            rows.start += len;
        }
    }

    /// Sorts `rows` by a top digit of at most `most_bits` bits, or further, and returns the digit.
    #[inline(never)]
    fn distribute(&mut self, rows: Range<usize>, most_bits: u32) -> Digit {
        let field = self.mover.field;
        let code_of = field.reader();
        let keys = self.mover.keys(rows.clone());
        if keys.is_sorted_by_key(|&key| code_of(key)) {
            return Digit::WHOLE_CODE;
        }
        if rows.len() <= FEW_ROWS {
            self.sort_few(rows);
            return Digit::WHOLE_CODE;
        }

        // If every possible code can have a bin, the pass for the bounds is saved.
        let digit_bits = most_bits.min(digit_bits(rows.len()));
        let CodeBounds { low, high } = if u32::from(field.bits) <= digit_bits {
            CodeBounds { low: 0, high: bits::low(field.bits.into()) }
        } else {
            self.bounds(rows.clone())
        };
        let digit = Digit { low, shift: bits::width(high - low).saturating_sub(digit_bits) };
        let bin_of = move |key: u64| digit.bin(code_of(key));

        let counters = &mut self.counters[..=digit.bin(high)];
        find_bin_starts(keys, bin_of, counters);
        self.mover.permute(rows, move |keys, words, moved| {
            scatter(keys, bin_of, counters, words, moved);
        });
        digit
    }

    /// Sorts `rows` by counting, for each, how many others come before it. That has no branch to
    /// mispredict.
    fn sort_few(&mut self, rows: Range<usize>) {
        debug_assert!(rows.len() <= FEW_ROWS);
        let code_of = self.mover.field.reader();
        let keys = self.mover.keys(rows.clone());
        let mut places = [0_u8; FEW_ROWS];
        for (i, &key) in keys.iter().enumerate() {
            for (j, &earlier) in keys[..i].iter().enumerate() {
                let stays_before = code_of(earlier) <= code_of(key);
                places[i] += u8::from(stays_before);
                places[j] += u8::from(!stays_before);
            }
        }
        self.mover.permute(rows, |_, words, moved| {
            for (&word, place) in words.iter().zip(places) {
                moved[usize::from(place)] = word;
            }
        });
    }
}

/// Writes to `starts` how many `keys` lie in the bins before each.
#[inline(always)]
fn find_bin_starts(keys: &[u64], bin_of: impl Fn(u64) -> usize, starts: &mut [u32]) {
    starts.fill(0);
    for &key in keys {
        starts[bin_of(key)] += 1;
    }
    let mut rows_before = 0;
    for start in starts {
        let rows = *start;
        *start = rows_before;
        rows_before += rows;
    }
}

/// Copies each of `words` to the bin of its key in `moved`. The `starts` of the bins are the same
/// afterwards, for the next word of the records.
#[inline(always)]
fn scatter(
    keys: &[u64],
    bin_of: impl Fn(u64) -> usize,
    starts: &mut [u32],
    words: &[u64],
    moved: &mut [u64],
) {
    debug_assert!(keys.len() == words.len() && words.len() == moved.len());
    // Stores that may miss the cache would hold up the counting, so they come after it.
    let mut places = [0; CHUNK];
    for (keys, words) in keys.chunks(CHUNK).zip(words.chunks(CHUNK)) {
        for (place, &key) in places.iter_mut().zip(keys) {
            let next = &mut starts[bin_of(key)];
            *place = *next;
            *next += 1;
        }
        for (&place, &word) in places.iter().zip(words) {
            moved[place as usize] = word;
        }
    }
    // Each start has moved on to that of the next bin.
    starts.copy_within(..starts.len() - 1, 1);
    starts[0] = 0;
}
