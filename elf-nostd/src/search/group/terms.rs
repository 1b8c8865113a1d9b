//! What the rows of a chunk give to each [lane](super::lanes).
//!
//! There are three ways to a term, and the first that applies is taken:
//!
//! 1. A table has the terms of each code, if the codes are few and the rows many.
//! 2. An extreme, or the sum of integers that are coded by distance, follows from a short code.
//! 3. The codes are widened to words. For a [sum](super::sums) they are then decoded.
//!
//! Most of it is inlined, to be compiled for the caller's instruction set.

use super::array::table_len;
use super::chunks::{ChunkRows, Loader};
use super::lanes::Tally;
use super::sums::{Factor, SumLanes};
use super::targets::{Fold, Targets};
use crate::data::{Function, key};
use crate::image::{Codec, Image};
use crate::kernel::CHUNK;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
use crate::search::Window;

/// Works out terms, and adds them to records.
pub(crate) struct Terms<'t> {
    /// The image that has the codings.
    main: &'t Image<'t>,
    tallies: &'t [Tally],
    /// For each tally that [has one](Self::make_tables) in turn, the term of each code in each lane.
    tables: &'t [u64],
    /// The rows that those were made for.
    rows: usize,
    /// The values of a column, and then the terms.
    values: [u64; CHUNK],
    /// The other factors of products, and then one limb of each term.
    others: [u64; CHUNK],
    /// Whether all terms so far have had no bits below their limbs.
    pub is_exact: bool,
}

impl<'t> Terms<'t> {
    #[inline(always)]
    pub fn new(main: &'t Image<'t>, tallies: &'t [Tally]) -> Self {
        Self { main, tallies, tables: &[], rows: 0, values: [0; _], others: [0; _], is_exact: true }
    }

    /// Adds `rows` to the `records` that `targets` has for them.
    pub fn add(
        &mut self,
        loader: &mut Loader<'_, '_>,
        rows: &ChunkRows,
        targets: Targets<'_>,
        records: &mut [u64],
    ) {
        targets.count(records);
        if !self.tallies.is_empty() {
            loader.with_vectors(
                #[inline(always)]
                |loader| self.add_tallies(loader, rows, targets, records),
            );
        }
    }

    #[inline(always)]
    fn add_tallies(
        &mut self,
        loader: &mut Loader<'_, '_>,
        rows: &ChunkRows,
        targets: Targets<'_>,
        records: &mut [u64],
    ) {
        let mut tables = self.tables;
        for tally in self.tallies {
            let [column, other] = tally.columns.map(usize::from);
            if let Some(codes) = loader.chunk(rows, column).short() {
                let len = if tables.is_empty() { 0 } else { self.table_len(tally, self.rows) };
                if let Some(table) = tables.split_off(..len * tally.lanes()).filter(|_| len > 0) {
                    for (lane, terms) in tally.lane_range().zip(table.chunks(len)) {
                        add_from_table(terms, codes, targets, &mut records[lane..]);
                    }
                    continue;
                }
                if add_short(tally, &self.main.codecs[column], codes, targets, records) {
                    continue;
                }
            }
            loader.load(rows, column, &mut self.values);
            if tally.has_two_factors() {
                loader.load(rows, other, &mut self.others);
            }
            self.add_loaded(tally, rows.len, targets, records);
        }
    }

    /// The entries of the table of each lane of `tally`, if that pays for this many `rows`, or else 0.
    #[inline(always)]
    fn table_len(&self, tally: &Tally, rows: usize) -> usize {
        let codec = &self.main.codecs[tally.column()];
        // A code that no row has must not count as a loss of bits.
        let is_decoded =
            tally.function == Function::Sum && tally.limbs.is_some_and(|limbs| !limbs.is_cut);
        if is_decoded && codec.has_scheme() {
            table_len(codec.max_code, rows / tally.lanes())
        } else {
            0
        }
    }

    /// The words that [`make_tables`](Self::make_tables) takes.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn table_words(&self, rows: usize) -> usize {
        self.tallies.iter().map(|tally| self.table_len(tally, rows) * tally.lanes()).sum()
    }

    /// Where a sum's column has far fewer codes than there will be `rows` of `window`, works out the terms
    /// of each code beforehand. `words` are zeros.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn make_tables(&mut self, window: &Window<'_>, rows: usize, words: &'t mut [u64]) {
        let mut rest = &mut *words;
        for tally in self.tallies {
            let len = self.table_len(tally, rows);
            if len > 0
                && let Some(table) = rest.split_off_mut(..len * tally.lanes())
            {
                window.query.view.routines.run(
                    #[inline(always)]
                    || self.fill_table(tally, table),
                );
            }
        }
        self.tables = words;
        self.rows = rows;
    }

    /// Writes the term of each code to the `table` of `tally`, one lane after the other.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    #[inline(always)]
    fn fill_table(&mut self, tally: &Tally, table: &mut [u64]) {
        let lanes = tally.lanes();
        let lane_len = table.len() / lanes;
        let end = self.main.codecs[tally.column()].max_code as usize + 1;
        // Each code is taken as a row with a record of its own.
        let step = CHUNK / lanes;
        let starts: [u32; CHUNK] = core::array::from_fn(|row| (row * lanes) as u32);
        for first in (0..end).step_by(step) {
            let codes = first..end.min(first + step);
            for (value, code) in self.values.iter_mut().zip(codes.clone()) {
                *value = code as u64;
            }
            let records = &mut [0; CHUNK];
            let targets = Targets { starts: &starts[..codes.len()], run_ends: &[] };
            self.add_loaded(&Tally { lane: 0, ..*tally }, codes.len(), targets, records);
            for (code, record) in codes.zip(records.chunks(lanes)) {
                for (lane, &term) in record.iter().enumerate() {
                    table[lane * lane_len + code] = term;
                }
            }
        }
    }

    /// Adds the terms of this many `rows`, whose codes have been loaded.
    #[inline(always)]
    fn add_loaded(
        &mut self,
        tally: &Tally,
        rows: usize,
        targets: Targets<'_>,
        records: &mut [u64],
    ) {
        let [column, other] = tally.columns.map(usize::from);
        let codec = &self.main.codecs[column];
        let first = u64::from(codec.has_nulls());
        let other_first = u64::from(self.main.codecs[other].has_nulls());
        let is_product = tally.has_two_factors();
        let codes = &mut self.values[..rows];
        let other_codes = &mut self.others[..rows];

        let mut present = [true; CHUNK];
        if first > 0 {
            mark_nulls(codes, &mut present);
        }
        if is_product && other_first > 0 {
            mark_nulls(other_codes, &mut present);
        }
        if let Some(limbs) = tally.limbs {
            let present = (first + other_first > 0).then_some(&present[..]);
            let lanes =
                SumLanes { limbs, first_lane: tally.lane.into(), targets, records, present };
            let Some(factor) = Factor::decode(self.main, column, codes) else { return };
            let other =
                if is_product { Factor::decode(self.main, other, other_codes) } else { None };
            self.is_exact &= lanes.add(factor, other, codes, other_codes);
            return;
        }
        if tally.function == Function::Count {
            for (term, &is_present) in codes.iter_mut().zip(&present) {
                *term = is_present.into();
            }
        } else if tally.function == Function::Min {
            for code in codes.iter_mut() {
                *code = codec.max_code.saturating_sub(code.wrapping_sub(first));
            }
        }
        targets.fold(tally.fold(), codes, tally.lane.into(), records);
    }
}

/// The short way, for terms that follow from `codes` of 32 bits at once: extremes, and the sum of
/// most integers. Returns false, and adds nothing, for any other `tally`.
#[inline(always)]
fn add_short(
    tally: &Tally,
    codec: &Codec,
    codes: &[u32],
    targets: Targets<'_>,
    records: &mut [u64],
) -> bool {
    let lanes = &mut records[tally.lane.into()..];
    let first = u32::from(codec.has_nulls());
    let is_distance = !codec.has_scheme() && !codec.kind().is_float() && tally.lanes() == 1;
    match tally.function {
        Function::Max => targets.keep_greatest(codes, |code| code, lanes),
        Function::Min => {
            let below_highest =
                |code: u32| (codec.max_code as u32).saturating_sub(code.wrapping_sub(first));
            targets.keep_greatest(codes, below_highest, lanes);
        }
        Function::Sum if is_distance => {
            let origin = key::to_bits(codec.kind(), codec.base).wrapping_sub(first.into());
            let value = |code: u32| if code < first { 0 } else { origin.wrapping_add(code.into()) };
            targets.fold_each(Fold::Add, codes, value, lanes);
        }
        _ => return false,
    }
    true
}

/// This is kept out of the kernel's instruction set, whose gathers are slower than single loads.
#[inline(never)]
fn add_from_table(terms: &[u64], codes: &[u32], targets: Targets<'_>, lanes: &mut [u64]) {
    let Some(mask) = terms.len().checked_sub(1) else { return };
    targets.fold_each(Fold::Add, codes, |code| terms[code as usize & mask], lanes);
}

#[inline(always)]
fn mark_nulls(codes: &[u64], present: &mut [bool]) {
    for (is_present, &code) in present.iter_mut().zip(codes) {
        *is_present &= code != 0;
    }
}
