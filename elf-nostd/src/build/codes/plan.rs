//! The coding of one column: choosing it, storing it, and encoding the rows with it.
//!
//! The choice has two steps.
//!
//! 1. **From values to ordinals.** A ranked column always gets a dictionary. Numbers get one if it
//!    pays, and otherwise a grid, with a dictionary of only the exceptions.
//! 2. **From ordinals to codes.** Buckets are added if the top byte of an ordinal would split the
//!    rows unevenly.
//!
//! Each step takes what it must keep off the front of the work space, and leaves the rest to the
//! next. A plan borrows those parts, so there is one plan at a time.

use bytemuck::Zeroable;

use super::distinct::DistinctValues;
use super::encoder::BucketEncoder;
use super::multiples::Multiples;
use super::numbering::{Numbering, split_numbers};
use super::scratch_table::number_keys;
use super::value_sort::{self, SortEntry};
use super::{PAYBACK, balance, grid};
use crate::build::survey::Survey;
use crate::data::CHUNK;
use crate::image::Codec;
use crate::image::coding::{Buckets, DictionaryPlan, Grid, Int128s, Numbers, Scheme};
use crate::{Column, ColumnType, bits};

/// The coding of one column, with what it takes to encode it.
pub(crate) struct CodingPlan<'a> {
    column: &'a Column<'a>,
    /// The column's record, as it stands if the coding needs no scheme.
    pub codec: Codec,
    /// Complete but for the place of the dictionary.
    scheme: Scheme,
    /// The grid and the dictionary of a column of numbers. Both are empty in a ranked column.
    numbers: Numbers<'a>,
    /// The multiples of the grid's step, if every value is on the grid.
    steps: Option<Multiples>,
    /// The ordinal of each row. If this is empty, ordinals are worked out from `numbers`.
    ordinals: &'a [u32],
    encoder: BucketEncoder<'a>,
    /// The dictionary of a ranked column, which is written at the end of the build.
    pub ranked_dictionary: DictionaryPlan,
}

/// The words that choosing the coding of a ranked column works in, beyond those that sorting takes.
/// The latter suffice for numbers.
pub(in crate::build) fn string_words(rows: usize) -> u64 {
    rows as u64 * 3 / 2 + 1
}

/// The most words that a column takes in the section of dictionaries, whichever coding it gets.
pub(in crate::build) fn most_words(survey: &Survey, rows: usize) -> u64 {
    let bits = survey.most_bits(rows);
    let dictionary = match (survey.string_bytes, survey.max_distance()) {
        (Some(bytes), _) => DictionaryPlan::plain(rows as u64, bytes).words,
        // No grid fits, so every value is listed.
        (None, None) => rows as u64,
        // Only −0.0 can be an exception, with a word for its key and one for its rank.
        (None, Some(_)) if bits <= 8 => 2,
        (None, Some(_)) => most_entries(rows, bits).max(2 * grid::most_exceptions(rows)) as u64,
    };
    let buckets = if balance::applies(rows, bits) { Buckets::MAX } else { 0 };
    dictionary.saturating_add((Scheme::WORDS + buckets) as u64)
}

/// The most values in a dictionary of numbers that replaces codes of `bits` bits.
///
/// Its codes must be two bits narrower, or fit one byte. With codes of `width` bits it must also
/// pay back, at a word for each entry: `64 × entries × PAYBACK ≤ rows × (bits − width)`.
fn most_entries(rows: usize, bits: u32) -> usize {
    let widest = if bits > 8 { (bits - 2).max(8) } else { 0 };
    let paid_for = |width: u32| rows as u64 * u64::from(bits - width) / (64 * PAYBACK);
    let entries = (1..=widest).map(|width| bits::low(width).min(paid_for(width))).max();
    // The work space has room to rank a quarter of the rows.
    let entries = entries.unwrap_or(0).min(rows as u64 / 4);
    (entries as usize).saturating_sub(Scheme::WORDS)
}

/// The form of the dictionary for the distinct strings of `column`, which `entries` lists
/// ascending.
fn choose_string_dictionary(column: &Column<'_>, entries: &[SortEntry]) -> DictionaryPlan {
    let count = entries.len() as u32;
    let bytes = entries.iter().map(|entry| entry.string(column).len() as u64).sum();
    let plain = DictionaryPlan::plain(count.into(), bytes);
    // Whole strings are read many times faster, which is worth a quarter of a byte a row.
    let allowance = column.rows() as u64 / 32 + 64;
    if plain.words <= allowance {
        return plain;
    }
    let string_of = value_sort::prefetching_reader(column, entries, |entry| entry.row);
    let front_coded = DictionaryPlan::front_coded(count, &string_of);
    if front_coded.words + allowance < plain.words { front_coded } else { plain }
}

impl<'a> CodingPlan<'a> {
    /// Chooses the coding of `column`. A ranked column, and no other, comes with the `numbering` of
    /// its values that lies in `work`.
    pub(in crate::build) fn choose(
        column: &'a Column<'a>,
        survey: &Survey,
        numbering: Option<Numbering>,
        mut work: &'a mut [u64],
    ) -> Self {
        let kind = column.column_type();
        debug_assert_eq!(numbering.is_some(), kind.is_ranked());
        let mut plan = Self {
            column,
            codec: Codec::by_distance(kind, survey.has_nulls, 0, 0),
            scheme: Scheme::zeroed(),
            numbers: Numbers::new(Grid::empty(kind), &[]),
            steps: None,
            ordinals: &[],
            encoder: BucketEncoder::default(),
            ranked_dictionary: DictionaryPlan::default(),
        };
        let values = match numbering {
            Some(numbering) => plan.rank_values(numbering, &mut work),
            None => plan.choose_numbers(survey, &mut work),
        };
        let ordinals = values + i128::from(survey.has_nulls);
        plan.codec.max_code = (ordinals - 1).max(0) as u64;
        if balance::applies(column.rows(), plan.codec.bits()) {
            plan.choose_buckets(survey, work);
        }
        plan
    }

    /// Gives a ranked column its dictionary, and returns how many values it has.
    fn rank_values(&mut self, numbering: Numbering, work: &mut &'a mut [u64]) -> i128 {
        let distinct = DistinctValues::sort(self.column, numbering, work);
        let count = distinct.count as u32;
        self.ranked_dictionary = match self.column.column_type() {
            ColumnType::Bytes => choose_string_dictionary(self.column, distinct.entries(work)),
            _ => DictionaryPlan { is_front_coded: false, words: Int128s::words(count) },
        };
        self.scheme.entries = count.into();
        if self.ranked_dictionary.is_front_coded {
            self.scheme.form = Scheme::FRONT_CODED;
        }
        self.ordinals = distinct.into_ranking(self.codec.has_nulls().into(), work).ordinals;
        count.into()
    }

    /// Gives a column of numbers its grid or dictionary, and returns how many values those hold.
    fn choose_numbers(&mut self, survey: &Survey, work: &mut &'a mut [u64]) -> i128 {
        let column = self.column;
        for guess in grid::guesses(column, survey, work) {
            // A dictionary comes first, but only one that beats this grid.
            let limit = most_entries(column.rows(), guess.bits);
            if let Some(numbering) = number_keys(column, limit, work) {
                let distinct = DistinctValues::sort(column, numbering, work);
                let ranking = distinct.into_ranking(survey.has_nulls.into(), work);
                self.ordinals = ranking.ordinals;
                self.numbers.keys = ranking.keys;
                break;
            }
            if let Some(fitted) = guess.fit(column, survey, work) {
                let exceptions = work.split_off_mut(..fitted.exceptions).unwrap_or_default();
                self.numbers = Numbers::new(fitted.grid, exceptions);
                self.steps = Multiples::of(fitted.grid.step).filter(|_| fitted.exceptions == 0);
                self.scheme.decimal = guess.decimal;
                break;
            }
        }
        let grid = self.numbers.grid;
        self.scheme.origin = grid.origin;
        self.scheme.step = grid.step;
        self.scheme.last = grid.last;
        self.scheme.entries = self.numbers.keys.len() as u64;
        self.scheme.form = Scheme::EXACT_KEYS;
        self.codec.base = grid.origin;
        self.numbers.len()
    }

    /// Adds buckets if they are worth it. Until then, a code is its ordinal.
    fn choose_buckets(&mut self, survey: &Survey, mut work: &'a mut [u64]) {
        let rows = self.column.rows();
        let last = self.codec.max_code;
        self.cache_ordinals(&mut work);
        let read = |start: usize, out: &mut [u64]| self.read_ordinals(start, out);
        let ordinals = balance::Ordinals { rows, last, read: &read };
        let Some(buckets) = balance::choose(&ordinals, survey.most_bits(rows), &mut work) else {
            return;
        };
        self.encoder = BucketEncoder::new(buckets, last, rows, work);
        self.codec.max_code = buckets.code(last);
        self.scheme.buckets = buckets.starts.len() as u16;
        self.scheme.shift = buckets.shift as u8;
    }

    /// Works out the ordinals only once, if that is slow and leaves room to choose buckets.
    fn cache_ordinals(&mut self, work: &mut &'a mut [u64]) {
        let rows = self.column.rows();
        let is_quick = !self.ordinals.is_empty() || self.is_by_distance();
        let fits = self.codec.max_code <= u32::MAX.into()
            && work.len() >= rows.div_ceil(2) + balance::WORK_WORDS;
        if is_quick || !fits {
            return;
        }
        let (cache, rest) = split_numbers(rows, core::mem::take(work));
        *work = rest;
        let mut ordinals = [0; CHUNK];
        for (chunk, cached) in cache.chunks_mut(CHUNK).enumerate() {
            self.read_ordinals(chunk * CHUNK, &mut ordinals[..cached.len()]);
            for (cached, &ordinal) in cached.iter_mut().zip(&ordinals) {
                *cached = ordinal as u32;
            }
        }
        self.ordinals = cache;
    }

    /// Whether the ordinal of a number follows from its key by a subtraction.
    fn is_by_distance(&self) -> bool {
        let Numbers { grid, keys, .. } = self.numbers;
        grid.step == 1 && keys.is_empty() && !grid.kind.is_float()
    }

    /// Whether the column's record alone cannot say what the codes mean.
    fn needs_scheme(&self) -> bool {
        let Scheme { step, entries, buckets, decimal, .. } = self.scheme;
        self.codec.kind().is_ranked() || step > 1 || entries > 0 || buckets > 0 || decimal > 0
    }

    /// The words of the scheme, its buckets and its numbers; none if codes are plain distances.
    pub fn scheme_words(&self) -> usize {
        if !self.needs_scheme() {
            return 0;
        }
        Scheme::WORDS + self.encoder.buckets.starts.len() + self.numbers.words()
    }

    /// All the words that the column takes in the section of dictionaries.
    pub fn dictionary_words(&self) -> u64 {
        self.ranked_dictionary.words.saturating_add(self.scheme_words() as u64)
    }

    /// Writes the [`scheme_words`](Self::scheme_words) at `offset` of `dictionaries`, and returns
    /// the column's record.
    pub(in crate::build) fn write(&self, dictionaries: &mut [u64], offset: usize) -> Codec {
        if !self.needs_scheme() {
            return self.codec;
        }
        let starts = self.encoder.buckets.starts;
        let starts_at = offset + Scheme::WORDS;
        let numbers_at = starts_at + starts.len();
        let scheme = Scheme::at(&mut dictionaries[offset..]);
        *scheme = self.scheme;
        scheme.dictionary = numbers_at as u64;
        dictionaries[starts_at..numbers_at].copy_from_slice(starts);
        self.numbers.write(&mut dictionaries[numbers_at..][..self.numbers.words()]);
        self.codec.with_scheme(offset)
    }

    /// Reads the codes of up to a chunk of rows from `start` on.
    pub(in crate::build) fn read_codes(&self, start: usize, codes: &mut [u64]) {
        self.read_ordinals(start, codes);
        self.encoder.encode(codes);
    }

    /// Reads the ordinals of up to a chunk of rows from `start` on.
    fn read_ordinals(&self, start: usize, out: &mut [u64]) {
        debug_assert!(out.len() <= CHUNK && start + out.len() <= self.column.rows());
        if !self.ordinals.is_empty() {
            for (out, &ordinal) in out.iter_mut().zip(&self.ordinals[start..]) {
                *out = ordinal.into();
            }
            return;
        }
        // The key of a null is arbitrary, so the arithmetic wraps.
        let nulls = self.column.exact_keys(start, out);
        let first_ordinal = u64::from(self.codec.has_nulls());
        if self.is_by_distance() {
            let origin = self.numbers.grid.origin;
            for key in out.iter_mut() {
                *key = key.wrapping_sub(origin).wrapping_add(first_ordinal);
            }
        } else if let Some(multiples) = self.steps {
            let grid = self.numbers.grid;
            for key in out.iter_mut() {
                let distance = grid.first_from(*key).wrapping_sub(grid.origin);
                *key = multiples.quotient(distance).wrapping_add(first_ordinal);
            }
        } else {
            for key in out.iter_mut() {
                *key = self.numbers.below(*key).wrapping_add(first_ordinal);
            }
        }
        for row in bits::ones(nulls) {
            out[row] = 0;
        }
    }
}
