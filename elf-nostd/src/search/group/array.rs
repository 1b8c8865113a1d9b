//! Records in an array, with one for each possible key.
//!
//! The start of a row's record is then a sum over the keys, which is worked out in 32 bits:
//!
//! ```text
//! start = Σ digit · the key's weight · the lanes of a record
//! ```
//!
//! Two things pay only for many rows.
//!
//! - An addition to a record waits for the one before it, and in tree order neighbouring rows often
//!   share theirs. So rows go to several *copies* of the array in turn, which are folded at the end.
//! - Where a digit takes more than a subtraction, a *table* has the summand of every code.

use super::chunks::{ChunkRows, Loader};
use super::keys::Keys;
use super::lanes::Tally;
use super::targets::Fold;
use crate::kernel::CHUNK;

const COPIES: usize = 4;

/// Copies are made of an array of up to this many words, so that they all stay in the cache.
const MAX_COPIED_WORDS: usize = 1 << 12;

/// Copies and tables pay from this many rows for each of their words on.
pub(super) const ROWS_PER_WORD: usize = 4;

/// A table has at most this many entries.
pub(super) const MAX_TABLE: u64 = 1 << 16;

#[derive(Clone, Copy)]
pub(super) struct ArrayLayout {
    /// The possible keys, and the lanes of a record.
    pub len: usize,
    lanes: usize,
    copies: usize,
    /// For each key, the entries of its table: a power of two, or 0 if it has none.
    tables: [u32; crate::MAX_KEYS],
    /// The words of all tables.
    pub table_words: usize,
}

impl ArrayLayout {
    /// The layout for about this many `rows`. The records must take fewer than 2³² words.
    pub fn new(keys: &Keys<'_>, lanes: usize, rows: usize) -> Self {
        let len = keys.possible as usize;
        let is_copied =
            len > 1 && len * lanes <= MAX_COPIED_WORDS.min(rows / (COPIES * ROWS_PER_WORD));
        let mut tables = [0; _];
        for (entries, digits) in tables.iter_mut().zip(&keys.digits) {
            if !digits.are_codes() && !digits.is_constant() {
                *entries = table_len(digits.codec.max_code, rows) as u32;
            }
        }
        let table_words = tables.iter().sum::<u32>().div_ceil(2) as usize;
        Self { len, lanes, copies: if is_copied { COPIES } else { 1 }, tables, table_words }
    }

    pub fn record_words(&self) -> usize {
        self.copies * self.len * self.lanes
    }

    /// Fills the `tables` of `keys`. `spare` is overwritten.
    #[inline(always)]
    pub fn write_tables(&self, keys: &Keys<'_>, mut tables: &mut [u32], spare: &mut [u64; CHUNK]) {
        for (key, digits) in keys.digits.iter().enumerate() {
            let weight = self.weight(keys, key);
            let table = tables.split_off_mut(..self.tables[key] as usize).unwrap_or_default();
            for (first, entries) in (0..).step_by(CHUNK).zip(table.chunks_mut(CHUNK)) {
                let codes = &mut spare[..entries.len()];
                for (index, code) in codes.iter_mut().enumerate() {
                    *code = digits.codec.max_code.min(first + index as u64);
                }
                digits.of(codes);
                for (entry, &digit) in entries.iter_mut().zip(&*codes) {
                    *entry = digit as u32 * weight;
                }
            }
        }
    }

    fn weight(&self, keys: &Keys<'_>, key: usize) -> u32 {
        (keys.weight(key) as usize * self.lanes) as u32
    }

    /// Writes the start of the record of each of `rows` to `starts`. `spare` is overwritten.
    #[inline(always)]
    pub fn find(
        &self,
        keys: &Keys<'_>,
        mut tables: &[u32],
        loader: &mut Loader<'_, '_>,
        rows: &ChunkRows,
        starts: &mut [u32],
        spare: &mut [u64; CHUNK],
    ) {
        starts.fill(0);
        for (key, digits) in keys.digits.iter().enumerate() {
            if digits.is_constant() {
                continue;
            }
            let weight = self.weight(keys, key);
            let table = tables.split_off(..self.tables[key] as usize).unwrap_or_default();
            match loader.chunk(rows, digits.column).short() {
                Some(codes) if digits.are_codes() => {
                    for (start, &code) in starts.iter_mut().zip(codes) {
                        *start += digits.of_short_code(code) * weight;
                    }
                }
                Some(codes) if !table.is_empty() => add_from_table(table, codes, starts),
                _ => {
                    let codes = loader.load(rows, digits.column, spare);
                    digits.of(codes);
                    for (start, &digit) in starts.iter_mut().zip(&*codes) {
                        *start += digit as u32 * weight;
                    }
                }
            }
        }
    }

    /// Sends the rows with these `starts` to the copies in turn.
    #[inline(always)]
    pub fn spread(&self, starts: &mut [u32]) {
        if self.copies > 1 {
            let words = (self.len * self.lanes) as u32;
            for (row, start) in starts.iter_mut().enumerate() {
                *start += row as u32 % COPIES as u32 * words;
            }
        }
    }

    /// Folds all copies among `records` into the first. Their lanes are those of `tallies`.
    pub fn fold_copies(&self, tallies: &[Tally], records: &mut [u64]) {
        let (first, others) = records.split_at_mut(self.len * self.lanes);
        let lanes =
            tallies.iter().flat_map(|tally| tally.lane_range().map(|lane| (lane, tally.fold())));
        for copy in others.chunks(first.len()) {
            for (lane, fold) in [(0, Fold::Add)].into_iter().chain(lanes.clone()) {
                for word in (lane..first.len()).step_by(self.lanes) {
                    first[word] = fold.of(first[word], copy[word]);
                }
            }
        }
    }
}

/// The entries of a table for the codes up to `max_code`, or 0 if it would not pay for these `rows`.
pub(super) fn table_len(max_code: u64, rows: usize) -> usize {
    let len = (max_code.min(MAX_TABLE) as usize + 1).next_power_of_two();
    if max_code < MAX_TABLE && len * ROWS_PER_WORD <= rows { len } else { 0 }
}

/// This is kept out of the kernel's instruction set, whose gathers are slower than single loads.
#[inline(never)]
fn add_from_table(table: &[u32], codes: &[u32], starts: &mut [u32]) {
    let Some(mask) = table.len().checked_sub(1) else { return };
    for (start, &code) in starts.iter_mut().zip(codes) {
        *start += table[code as usize & mask];
    }
}
