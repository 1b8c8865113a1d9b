//! A stable radix sort of records by one field, from the top digit down and only as far as the
//! records are looked at. A list of a few entries thus moves its records about once.
//!
//! Its time is linear whatever their order, and the result depends on the table alone.

use core::ops::Range;

use bytemuck::cast_slice_mut;

use super::mover::Mover;
use super::records::Field;
use crate::bits;
use crate::data::CHUNK;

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
    rows as u64 + counter_words(rows) as u64
}

fn counter_words(rows: usize) -> usize {
    1 << (digit_bits(rows) - 1)
}

/// The bin of a code is `(code - low) >> shift`.
#[derive(Clone, Copy)]
struct Digit {
    low: u64,
    shift: u32,
}

impl Digit {
    const SORTED: Self = Self { low: 0, shift: 0 };

    #[inline(always)]
    fn of(self, code: u64) -> usize {
        ((code - self.low) >> self.shift) as usize
    }
}

pub(super) struct Sorter<'a, 'r> {
    mover: Mover<'a, 'r>,
    counters: &'a mut [u32],
    /// The records that are being sorted.
    rows: Range<usize>,
    /// They are in the order of this digit.
    digit: Digit,
    /// One bit for each of its bins that is sorted within.
    sorted: [u64; 1 << (MAX_DIGIT_BITS - 6)],
}

impl<'a, 'r> Sorter<'a, 'r> {
    /// `work` has at least [`work_words`].
    pub fn new(records: &'a mut [&'r mut [u64]], work: &'a mut [u64]) -> Self {
        let (counters, spare) = work.split_at_mut(counter_words(records[0].len()));
        let (counters, digit) = (cast_slice_mut(counters), Digit::SORTED);
        Self { mover: Mover::new(records, spare), counters, rows: 0..0, digit, sorted: [0; _] }
    }

    /// Starts to sort `rows` by `field`, for a list of about this many `entries`. They lie within
    /// earlier rows, or after them.
    pub fn start(&mut self, rows: Range<u32>, field: Field, entries: u32) {
        self.rows = rows.start as usize..rows.end as usize;
        self.mover.select(self.rows.clone(), field);
        if entries > 1 {
            let bits = bits::width(entries.into()) + SPARE_BITS;
            self.digit = self.distribute(self.rows.clone(), bits);
            if self.digit.shift > 0 {
                self.sorted.fill(0);
            }
        }
    }

    /// Leaves the records in their order.
    pub fn finish(&mut self) {
        self.mover.settle();
    }

    /// The code at `row`, once the rows are sorted. Not for a list of one entry.
    #[inline]
    pub fn code(&mut self, row: u32) -> u64 {
        let (code, row) = (self.mover.field.reader(), row as usize);
        if self.digit.shift > 0 {
            let bin = self.digit.of(code(self.mover.keys(row..row + 1)[0]));
            if self.sorted[bin / 64] >> (bin % 64) & 1 == 0 {
                self.sorted[bin / 64] |= 1 << (bin % 64);
                self.sort_bin(bin);
            }
        }
        code(self.mover.keys(row..row + 1)[0])
    }

    /// The lowest and the highest code of `rows`, in whatever order they are.
    pub fn extent(&self, rows: Range<usize>) -> (u64, u64) {
        let codes = self.mover.keys(rows).iter().copied().map(self.mover.field.reader());
        codes.fold((u64::MAX, 0), |(low, high), code| (low.min(code), high.max(code)))
    }

    fn sort_bin(&mut self, bin: usize) {
        let (code, keys) = (self.mover.field.reader(), self.mover.keys(self.rows.clone()));
        let start =
            |bin| self.rows.start + keys.partition_point(|&key| self.digit.of(code(key)) < bin);
        self.sort(start(bin)..start(bin + 1));
    }

    /// Each level of the recursion takes at least five bits off the codes.
    fn sort(&mut self, mut rows: Range<usize>) {
        let (code, digit) =
            (self.mover.field.reader(), self.distribute(rows.clone(), MAX_DIGIT_BITS));
        while digit.shift > 0
            && let keys @ [first, ..] = self.mover.keys(rows.clone())
        {
            let bin = digit.of(code(*first));
            let len = keys.iter().take_while(|&&key| digit.of(code(key)) == bin).count();
            if len > 1 {
                self.sort(rows.start..rows.start + len);
            }
            rows.start += len;
        }
    }

    /// Orders `rows` by a top digit of at most `bits` bits. If its shift is 0, they are sorted.
    #[inline(never)]
    fn distribute(&mut self, rows: Range<usize>, bits: u32) -> Digit {
        let (field, keys) = (self.mover.field, self.mover.keys(rows.clone()));
        let (code, bits) = (field.reader(), bits.min(digit_bits(rows.len())));
        if keys.is_sorted_by_key(|&key| code(key)) {
            return Digit::SORTED;
        } else if rows.len() <= FEW {
            self.sort_few(rows);
            return Digit::SORTED;
        }
        let (low, high) = match u32::from(field.bits) {
            width if width <= bits => (0, bits::low(width)),
            _ => self.extent(rows.clone()),
        };
        let digit = Digit { low, shift: bits::width(high - low).saturating_sub(bits) };
        let counters = &mut self.counters[..=digit.of(high)];
        counters.fill(0);
        keys.iter().for_each(|&key| counters[digit.of(code(key))] += 1);
        counters.iter_mut().fold(0, |start, counter| start + core::mem::replace(counter, start));
        self.mover.reorder(rows, move |keys, words, moved| {
            // Stores that may miss the cache would hold up the counters, so they come after them.
            let mut places = [0; CHUNK];
            for (keys, words) in keys.chunks(CHUNK).zip(words.chunks(CHUNK)) {
                for (place, &key) in places.iter_mut().zip(keys) {
                    let next = &mut counters[digit.of(code(key))];
                    *place = core::mem::replace(next, *next + 1);
                }
                places.iter().zip(words).for_each(|(&place, &word)| moved[place as usize] = word);
            }
            // Each counter has reached the start of the next bin.
            counters.copy_within(..counters.len() - 1, 1);
            counters[0] = 0;
        });
        digit
    }

    fn sort_few(&mut self, rows: Range<usize>) {
        let (code, keys) = (self.mover.field.reader(), self.mover.keys(rows.clone()));
        let mut places = [0_u8; FEW];
        for (i, &key) in keys.iter().enumerate() {
            for (j, &earlier) in keys[..i].iter().enumerate() {
                let is_before = code(earlier) <= code(key);
                places[i] += u8::from(is_before);
                places[j] += u8::from(!is_before);
            }
        }
        self.mover.reorder(rows, |_, words, moved| {
            words.iter().zip(places).for_each(|(&word, place)| moved[usize::from(place)] = word);
        });
    }
}
