//! Choosing a column's coding. A sample suggests one, and a pass over the column makes it exact.
//!
//! | File | Job |
//! |---|---|
//! | `grid` | Finding the step or the decimal places of numbers, and their exceptions |
//! | `distinct`, `seen`, `order` | Ranking the distinct values of a column |
//! | `balance`, `encoder` | Cutting the ordinals into buckets, and finding the bucket of each |

mod balance;
mod distinct;
mod encoder;
mod grid;
mod seen;
pub(crate) mod value_sort;

use bytemuck::{Zeroable, cast_slice_mut};

use super::survey::Survey;
use crate::data::CHUNK;
use crate::image::Codec;
use crate::image::coding::{Buckets, Grid, Int128s, Numbers, Scheme, Text};
use crate::{Column, ColumnType, bits};
use distinct::Distinct;
use encoder::Encoder;

/// A dictionary or an exception is used only if it saves this many times what it takes, since it
/// also costs time in every query.
const PAYBACK: u64 = 2;

/// The coding of one column, with what it takes to encode it.
pub(crate) struct Plan<'a> {
    column: &'a Column<'a>,
    /// As it stands if the coding needs no scheme.
    pub codec: Codec,
    scheme: Scheme,
    numbers: Numbers<'a>,
    /// The ordinal of each row, or nothing if `numbers` are to be asked.
    ordinals: &'a [u32],
    encoder: Encoder<'a>,
    /// The dictionary of a ranked column, which is written last.
    pub text: Text,
}

/// The words that [`Plan::choose`] works in beyond those that sorting takes, which suffice for
/// numbers.
pub(super) fn string_words(rows: usize) -> u64 {
    rows as u64 * 3 / 2 + 1
}

/// The most values in a dictionary that replaces codes of `bits` bits. It must pay back, and save
/// two bits or leave one byte.
fn most_entries(rows: usize, bits: u32) -> usize {
    let widest = if bits > 8 { (bits - 2).max(8) } else { 0 };
    let paid = |width: u32| rows as u64 * u64::from(bits - width) / (64 * PAYBACK);
    let entries = (1..=widest).map(|width| bits::low(width).min(paid(width))).max().unwrap_or(0);
    (entries.min(rows as u64 / 4) as usize).saturating_sub(Scheme::WORDS)
}

/// The most words of the dictionaries that a column takes.
pub(super) fn most_words(survey: &Survey, rows: usize) -> u64 {
    let (bits, most_exceptions) = (survey.most_bits(rows), grid::most_exceptions(rows));
    let dictionary = match (survey.string_bytes, survey.max_distance()) {
        (Some(bytes), _) => Text::plain(rows as u64, bytes).words,
        (None, None) => rows as u64,
        (None, Some(_)) if bits <= 8 => 2,
        (None, Some(_)) => most_entries(rows, bits).max(2 * most_exceptions) as u64,
    };
    let buckets = if balance::applies(rows, bits) { Buckets::MAX } else { 0 };
    dictionary.saturating_add((Scheme::WORDS + buckets) as u64)
}

/// The form of the dictionary for the distinct strings of `column`, which `entries` lists in order.
fn choose_text(column: &Column<'_>, entries: &[value_sort::SortEntry]) -> Text {
    let count = entries.len() as u32;
    let bytes = entries.iter().map(|entry| value_sort::string(column, entry).len() as u64).sum();
    let plain = Text::plain(count.into(), bytes);
    // Whole strings are read many times faster, which is worth a quarter of a byte a row.
    let allowance = column.rows() as u64 / 32 + 64;
    let coded = (plain.words > allowance).then(|| {
        Text::front_coded(count, &value_sort::in_turn(column, entries, |entry| entry.row))
    });
    coded.filter(|coded| coded.words + allowance < plain.words).unwrap_or(plain)
}

impl<'a> Plan<'a> {
    pub(super) fn choose(column: &'a Column<'a>, survey: &Survey, mut work: &'a mut [u64]) -> Self {
        let kind = column.column_type();
        let no_grid = Grid { kind, decimals: None, origin: 0, step: 0, last: 0 };
        let mut plan = Self {
            column,
            codec: Codec::by_distance(kind, survey.nulls, 0, 0),
            scheme: Scheme::zeroed(),
            numbers: Numbers::new(no_grid, &[]),
            ordinals: &[],
            encoder: Encoder::default(),
            text: Text::default(),
        };
        let values = match kind.is_ranked() {
            true => plan.rank_values(&mut work),
            false => plan.choose_numbers(survey, &mut work),
        };
        plan.codec.max_code = (values + i128::from(survey.nulls) - 1).max(0) as u64;

        let (rows, last) = (column.rows(), plan.codec.max_code);
        if balance::applies(rows, bits::width(last)) {
            plan.keep_ordinals(&mut work);
            let ordinals = |start: usize, out: &mut [u64]| plan.read_ordinals(start, out);
            if let Some(buckets) =
                balance::choose(rows, last, survey.most_bits(rows), &ordinals, &mut work)
            {
                (plan.encoder, plan.codec.max_code) =
                    (Encoder::new(buckets, last, rows, work), buckets.code(last));
                plan.scheme.buckets = buckets.starts.len() as u16;
                plan.scheme.shift = buckets.shift as u8;
            }
        }
        plan
    }

    /// Works out the ordinals only once, if that is slow and leaves room to choose buckets.
    fn keep_ordinals(&mut self, work: &mut &'a mut [u64]) {
        let rows = self.column.rows();
        let fits = self.codec.max_code <= u32::MAX.into()
            && work.len() >= rows.div_ceil(2) + balance::WORK_WORDS;
        if fits && self.ordinals.is_empty() && !self.is_by_distance() {
            let words = work.split_off_mut(..rows.div_ceil(2)).unwrap_or_default();
            let (kept, mut ordinals) = (&mut cast_slice_mut::<_, u32>(words)[..rows], [0; CHUNK]);
            for (chunk, kept) in kept.chunks_mut(CHUNK).enumerate() {
                self.read_ordinals(chunk * CHUNK, &mut ordinals[..kept.len()]);
                kept.iter_mut().zip(&ordinals).for_each(|(kept, &ordinal)| *kept = ordinal as u32);
            }
            self.ordinals = kept;
        }
    }

    /// Whether the ordinal of a number follows from its key by a subtraction.
    fn is_by_distance(&self) -> bool {
        let Numbers { grid, keys, .. } = self.numbers;
        grid.step == 1 && keys.is_empty() && !grid.kind.is_float()
    }

    /// Returns how many values a ranked column has.
    fn rank_values(&mut self, work: &mut &'a mut [u64]) -> i128 {
        let distinct = Distinct::of_strings(self.column, work);
        let count = distinct.count as u32;
        self.text = match self.column.column_type() {
            ColumnType::Bytes => choose_text(self.column, distinct.entries(work)),
            _ => Text { is_front_coded: false, words: Int128s::words(count) },
        };
        self.scheme.entries = count.into();
        self.scheme.form = self.text.is_front_coded.into();
        self.ordinals = distinct.into_ordinals(self.codec.has_nulls(), work).0;
        count.into()
    }

    /// Returns how many numbers have an ordinal.
    fn choose_numbers(&mut self, survey: &Survey, work: &mut &'a mut [u64]) -> i128 {
        let (column, rows) = (self.column, self.column.rows());
        for guess in grid::guesses(column, survey, work) {
            if let Some(distinct) =
                Distinct::of_numbers(column, most_entries(rows, guess.bits), work)
            {
                let (ordinals, keys) = distinct.into_ordinals(survey.nulls, work);
                (self.ordinals, self.numbers.keys) = (ordinals, keys);
                break;
            } else if let Some((grid, exceptions)) = guess.fit(column, survey, work) {
                let exceptions = work.split_off_mut(..exceptions).unwrap_or_default();
                self.numbers = Numbers::new(grid, exceptions);
                self.scheme.decimal = guess.decimal;
                break;
            }
        }
        let Numbers { grid, keys, .. } = self.numbers;
        (self.scheme.origin, self.scheme.step, self.scheme.last) =
            (grid.origin, grid.step, grid.last);
        (self.scheme.entries, self.scheme.form) = (keys.len() as u64, 1);
        self.codec.base = grid.origin;
        self.numbers.len()
    }

    /// The words of the scheme, its buckets and its numbers; none if codes are plain distances.
    pub fn words(&self) -> usize {
        let Scheme { step, entries, buckets, decimal, .. } = self.scheme;
        if !self.codec.kind().is_ranked() && step <= 1 && (entries, buckets, decimal) == (0, 0, 0) {
            return 0;
        }
        Scheme::WORDS + self.encoder.buckets.starts.len() + self.numbers.words()
    }

    /// Writes those words at `offset` of `dictionaries`, and returns the column's record.
    pub(super) fn write(&self, dictionaries: &mut [u64], offset: usize) -> Codec {
        if self.words() == 0 {
            return self.codec;
        }
        let dictionary = offset + Scheme::WORDS + self.encoder.buckets.starts.len();
        let (head, numbers) = dictionaries[..offset + self.words()].split_at_mut(dictionary);
        let scheme = Scheme::at(&mut head[offset..]);
        (*scheme, scheme.dictionary) = (self.scheme, dictionary as u64);
        head[offset + Scheme::WORDS..].copy_from_slice(self.encoder.buckets.starts);
        self.numbers.write(numbers);
        self.codec.with_scheme(offset)
    }

    /// Reads the codes of up to a chunk of rows from `start` on.
    pub(super) fn read_codes(&self, start: usize, codes: &mut [u64]) {
        self.read_ordinals(start, codes);
        self.encoder.encode(codes);
    }

    fn read_ordinals(&self, start: usize, out: &mut [u64]) {
        if !self.ordinals.is_empty() {
            let ordinals = &self.ordinals[start..];
            return out.iter_mut().zip(ordinals).for_each(|(out, &ordinal)| *out = ordinal.into());
        }
        let nulls = self.column.exact_keys(start, out);
        let (first, grid) = (u64::from(self.codec.has_nulls()), self.numbers.grid);
        if self.is_by_distance() {
            out.iter_mut().for_each(|key| *key = key.wrapping_sub(grid.origin).wrapping_add(first));
        } else {
            out.iter_mut().for_each(|key| *key = self.numbers.below(*key).wrapping_add(first));
        }
        bits::ones(nulls).for_each(|i| out[i] = 0);
    }
}
