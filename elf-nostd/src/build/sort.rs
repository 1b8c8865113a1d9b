//! A stable radix sort of records by one field, from the top digit down and only as far as the
//! records are looked at. A list of a few entries thus moves its records about once.
//!
//! Its time is linear whatever their order, and the result depends on the table alone.

use core::ops::Range;

use bytemuck::cast_slice_mut;

use super::records::Field;
use crate::bits;

/// More bins than this scatter over more pages than the TLB holds.
const MAX_DIGIT_BITS: u32 = 12;

/// With `1 << SPARE_BITS` bins for each entry, few rows lie in those that a cut falls in.
const SPARE_BITS: u32 = 5;

/// Up to this many records are sorted by comparing each with all.
const FEW: usize = 16;

/// The bits of a digit, so that clearing the bins costs no more than filling them.
fn digit_bits(rows: usize) -> u32 {
    bits::width(rows as u64).clamp(1, MAX_DIGIT_BITS)
}

/// The words that sorting up to `rows` records works in: a word for each, and the counters.
pub(crate) fn work_words(rows: usize) -> u64 {
    rows as u64 + (1 << (digit_bits(rows) - 1))
}

/// The bin of a code is `(code - low) >> shift`.
#[derive(Clone, Copy)]
struct Digit {
    low: u64,
    shift: u32,
}

impl Digit {
    #[inline(always)]
    fn of(self, code: u64) -> usize {
        ((code - self.low) >> self.shift) as usize
    }
}

pub(super) struct Sorter<'a, 'r> {
    records: &'a mut [&'r mut [u64]],
    spare: &'a mut [u64],
    counters: &'a mut [u32],
    /// The records that are being sorted, and by what.
    rows: Range<usize>,
    field: Field,
    /// They are in the order of this digit.
    digit: Digit,
    /// One bit for each of its bins that is sorted within.
    sorted: [u64; 1 << (MAX_DIGIT_BITS - 6)],
}

impl<'a, 'r> Sorter<'a, 'r> {
    /// `work` has [`work_words`].
    pub fn new(records: &'a mut [&'r mut [u64]], field: Field, work: &'a mut [u64]) -> Self {
        let (spare, counters) = work.split_at_mut(records[0].len());
        let (counters, digit) = (cast_slice_mut(counters), Digit { low: 0, shift: 0 });
        Self { records, spare, counters, rows: 0..0, field, digit, sorted: [0; _] }
    }

    /// Starts to sort `rows` by `field`, for a list of about this many `entries`.
    pub fn start(&mut self, rows: Range<u32>, field: Field, entries: u32) {
        (self.rows, self.field) = (rows.start as usize..rows.end as usize, field);
        self.digit = self.distribute(self.rows.clone(), bits::width(entries.into()) + SPARE_BITS);
        if self.digit.shift > 0 {
            self.sorted.fill(0);
        }
    }

    /// The code at `row`, once the rows are sorted.
    #[inline]
    pub fn code(&mut self, row: u32) -> u64 {
        let (code, word) = (self.field.reader(), usize::from(self.field.word));
        if self.digit.shift > 0 {
            let bin = self.digit.of(code(self.records[word][row as usize]));
            if self.sorted[bin / 64] >> (bin % 64) & 1 == 0 {
                self.sorted[bin / 64] |= 1 << (bin % 64);
                self.sort_bin(bin);
            }
        }
        code(self.records[word][row as usize])
    }

    fn sort_bin(&mut self, bin: usize) {
        let (code, words) = (self.field.reader(), self.words(self.rows.clone()));
        let start =
            |bin| self.rows.start + words.partition_point(|&word| self.digit.of(code(word)) < bin);
        self.sort(start(bin)..start(bin + 1));
    }

    /// Each level of the recursion takes at least five bits off the codes.
    fn sort(&mut self, mut rows: Range<usize>) {
        let (code, digit) = (self.field.reader(), self.distribute(rows.clone(), MAX_DIGIT_BITS));
        while digit.shift > 0
            && let words @ [first, ..] = self.words(rows.clone())
        {
            let bin = digit.of(code(*first));
            let len = words.iter().take_while(|&&word| digit.of(code(word)) == bin).count();
            if len > 1 {
                self.sort(rows.start..rows.start + len);
            }
            rows.start += len;
        }
    }

    fn words(&self, rows: Range<usize>) -> &[u64] {
        &self.records[usize::from(self.field.word)][rows]
    }

    /// Orders `rows` by a top digit of at most `bits` bits. If its shift is 0, they are sorted.
    #[inline(never)]
    fn distribute(&mut self, rows: Range<usize>, bits: u32) -> Digit {
        let (code, bits) = (self.field.reader(), bits.min(digit_bits(rows.len())));
        let codes = self.words(rows.clone()).iter().map(|&word| code(word));
        let (low, high) = match u32::from(self.field.bits) {
            width if width <= bits => (0, bits::low(width)),
            _ => codes.fold((u64::MAX, 0), |(low, high), code| (low.min(code), high.max(code))),
        };
        if low >= high || rows.len() <= FEW {
            self.sort_few(if low < high { rows } else { 0..0 });
            return Digit { low, shift: 0 };
        }
        let digit = Digit { low, shift: bits::width(high - low).saturating_sub(bits) };
        let counters = &mut self.counters[..=digit.of(high)];
        let (key, spare) = (usize::from(self.field.word), &mut self.spare[..rows.len()]);
        counters.fill(0);
        self.records[key][rows.clone()]
            .iter()
            .for_each(|&word| counters[digit.of(code(word))] += 1);
        counters.iter_mut().fold(0, |start, counter| start + core::mem::replace(counter, start));
        // The word with the codes moves last.
        for word in (0..self.records.len()).filter(|&word| word != key).chain([key]) {
            let [keys, words] = [key, word].map(|word| &self.records[word][rows.clone()]);
            for (&key, &word) in keys.iter().zip(words) {
                let next = &mut counters[digit.of(code(key))];
                spare[*next as usize] = word;
                *next += 1;
            }
            self.records[word][rows.clone()].copy_from_slice(spare);
            // Each counter has reached the start of the next bin.
            counters.rotate_right(1);
            counters[0] = 0;
        }
        digit
    }

    fn sort_few(&mut self, rows: Range<usize>) {
        let (code, words, mut places) =
            (self.field.reader(), self.words(rows.clone()), [0_u8; FEW]);
        for (i, &word) in words.iter().enumerate() {
            for (j, &earlier) in words[..i].iter().enumerate() {
                let is_before = code(earlier) <= code(word);
                places[i] += u8::from(is_before);
                places[j] += u8::from(!is_before);
            }
        }
        for words in self.records.iter_mut().map(|words| &mut words[rows.clone()]) {
            words
                .iter()
                .zip(places)
                .for_each(|(&word, place)| self.spare[usize::from(place)] = word);
            words.iter_mut().zip(&*self.spare).for_each(|(word, sorted)| *word = *sorted);
        }
    }
}
