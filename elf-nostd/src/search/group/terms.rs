//! What the rows of a chunk give to each [lane](super::lanes).
//!
//! The values of a sum are decoded, and then cut into [limbs](super::limbs) in one of three ways:
//!
//! | Terms | A limb is |
//! |---|---|
//! | Integers that fit an `i64` | A shift and a mask, or for most columns the term itself |
//! | Floats | The same of their digits, shifted by their exponent |
//! | Wider integers | The same in 128 bits, without vectors |
//!
//! All of it is inlined, to be compiled for the caller's instruction set.

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
use arrayvec::ArrayVec;

use super::array::table_len;
use super::chunks::{ChunkRows, Loader};
use super::lanes::Tally;
use super::limbs::Limbs;
use super::targets::{Fold, Targets};
use crate::data::bins::float_of_bits;
use crate::data::wide_key::whole;
use crate::data::{Function, key};
use crate::image::coding::{Coding, Values};
use crate::image::{Codec, Image};
use crate::kernel::CHUNK;
use crate::{ColumnType, bits};

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// A float is its digits times 2 to its stored exponent less this.
const EXPONENT_BIAS: i64 = 1075;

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

/// The lanes of one sum, for the rows of one chunk.
struct SumLanes<'s> {
    limbs: Limbs,
    first_lane: usize,
    targets: Targets<'s>,
    records: &'s mut [u64],
    /// Whether each row has no null in the sum's columns, unless those have none at all.
    present: Option<&'s [bool]>,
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

    /// Where a sum's column has far fewer codes than there will be `rows`, works out the terms of each
    /// code beforehand. `words` are zeros.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn make_tables(&mut self, rows: usize, words: &'t mut [u64]) {
        let mut rest = &mut *words;
        for tally in self.tallies {
            let len = self.table_len(tally, rows);
            let table = rest.split_off_mut(..len * tally.lanes()).unwrap_or_default();
            let mut records = ArrayVec::<u64, CHUNK>::new();
            let max_code = self.main.codecs[tally.column()].max_code as usize;
            // Each code is taken as a row with a record of its own.
            let step = CHUNK / tally.lanes();
            for first in (0..len.min(max_code + 1)).step_by(step) {
                let codes = first..(first + step).min(max_code + 1);
                self.values
                    .iter_mut()
                    .zip(codes.clone())
                    .for_each(|(value, code)| *value = code as u64);
                let starts: ArrayVec<u32, CHUNK> =
                    (0..codes.len()).map(|row| (row * tally.lanes()) as u32).collect();
                records.clear();
                records.extend(core::iter::repeat_n(0, CHUNK));
                let targets = Targets { starts: &starts, run_ends: &[] };
                self.add_loaded(&Tally { lane: 0, ..*tally }, codes.len(), targets, &mut records);
                for (code, record) in codes.zip(records.chunks(tally.lanes())) {
                    for (lane, &term) in record.iter().enumerate() {
                        table[lane * len + code] = term;
                    }
                }
            }
        }
        self.tables = words;
        self.rows = rows;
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

/// What the decoded words of a column mean.
#[derive(Clone, Copy)]
struct Factor<'a> {
    kind: ColumnType,
    coding: Coding<'a>,
}

impl<'a> Factor<'a> {
    #[inline(always)]
    fn decode(main: &Image<'a>, column: usize, codes: &mut [u64]) -> Option<Self> {
        let (codec, coding) = main.column(column).ok()?;
        coding.decode(codes);
        Some(Self { kind: codec.kind(), coding })
    }

    /// The magnitude of the integer that was decoded to `word`, and whether it is negative.
    #[inline(always)]
    fn whole(&self, word: u64) -> (u128, bool) {
        match &self.coding.values {
            Values::Int128s(integers) => whole(self.kind, integers.key(word)),
            _ => whole(self.kind, key::exact_of_bits(self.kind, word).into()),
        }
    }

    /// Turns decoded `words` into the bits of an `i64` each, as far as they fit one.
    #[inline(always)]
    fn make_narrow(&self, words: &mut [u64]) {
        if let Values::Int128s(integers) = &self.coding.values {
            for word in words {
                *word = integers.bits(*word) as u64;
            }
        }
    }

    /// Turns decoded `words` into the bits of an `f64` each.
    #[inline(always)]
    fn make_floats(&self, words: &mut [u64]) {
        if self.kind == ColumnType::F32 {
            for word in words {
                *word = float_of_bits(ColumnType::F32, *word).to_bits();
            }
        } else if self.kind != ColumnType::F64 {
            for word in words {
                let (magnitude, is_negative) = self.whole(*word);
                let float =
                    u64::try_from(magnitude).map_or_else(|_| magnitude as f64, |m| m as f64);
                *word = float.to_bits() | u64::from(is_negative) << 63;
            }
        }
    }
}

impl SumLanes<'_> {
    /// Adds the decoded `values`, each times one of `others` if there is an `other` factor. Both are
    /// overwritten. Returns whether no bits were lost.
    #[inline(always)]
    fn add(
        mut self,
        factor: Factor<'_>,
        other: Option<Factor<'_>>,
        values: &mut [u64],
        others: &mut [u64],
    ) -> bool {
        let format = self.limbs.format;
        if format.is_float {
            factor.make_floats(values);
            if let Some(other) = other {
                other.make_floats(others);
                for (value, &other) in values.iter_mut().zip(&*others) {
                    *value = (f64::from_bits(*value) * f64::from_bits(other)).to_bits();
                }
            }
            self.drop_nulls(values);
            return self.add_floats(values, others);
        }
        if format.bits() < i64::BITS {
            factor.make_narrow(values);
            if let Some(other) = other {
                other.make_narrow(others);
                for (value, &other) in values.iter_mut().zip(&*others) {
                    *value = value.wrapping_mul(other);
                }
            }
            self.drop_nulls(values);
            self.add_narrow(values, others);
        } else {
            self.add_wide(&factor, other.as_ref(), values, others);
        }
        true
    }

    #[inline(always)]
    fn drop_nulls(&self, terms: &mut [u64]) {
        for (term, &is_present) in terms.iter_mut().zip(self.present.unwrap_or_default()) {
            *term = if is_present { *term } else { 0 };
        }
    }

    #[inline(always)]
    fn add_to_lane(&mut self, lane: u8, terms: &[u64]) {
        self.targets.fold(Fold::Add, terms, self.first_lane + usize::from(lane), self.records);
    }

    /// Adds `terms` that are `i64`s. They take at most three limbs.
    #[inline(always)]
    fn add_narrow(&mut self, terms: &mut [u64], spare: &mut [u64]) {
        let Limbs { width, count, .. } = self.limbs;
        let mask = bits::low(width.into());
        for lane in 0..count - 1 {
            for (limb, term) in spare.iter_mut().zip(&mut *terms) {
                *limb = *term & mask;
                *term = (*term as i64 >> width) as u64;
            }
            self.add_to_lane(lane, spare);
        }
        self.add_to_lane(count - 1, terms);
    }

    /// Adds `terms` that are `f64`s, and returns whether no bits were lost.
    #[inline(always)]
    fn add_floats(&mut self, terms: &mut [u64], spare: &mut [u64]) -> bool {
        let Limbs { format, width, count, is_cut, has_beyond } = self.limbs;
        if has_beyond {
            for (lane, infinity) in [(count, f64::INFINITY), (count + 1, f64::NEG_INFINITY)] {
                for (is_beyond, &term) in spare.iter_mut().zip(&*terms) {
                    let float = f64::from_bits(term);
                    *is_beyond = u64::from((float == infinity) | float.is_nan());
                }
                self.add_to_lane(lane, spare);
            }
            for term in terms.iter_mut() {
                *term = if f64::from_bits(*term).is_finite() { *term } else { 0 };
            }
        }
        let mask = bits::low(width.into());
        for lane in 0..count {
            let unit = i64::from(format.unit) + i64::from(lane) * i64::from(width);
            let mut any = 0;
            for (limb, &term) in spare.iter_mut().zip(&*terms) {
                let (digits, exponent) = split(term);
                let magnitude = shifted(digits, exponent - unit) & mask;
                let sign = (term as i64 >> 63) as u64;
                *limb = (magnitude ^ sign).wrapping_sub(sign);
                any |= magnitude;
            }
            if any != 0 {
                self.add_to_lane(lane, spare);
            }
        }
        let mut lost = 0;
        for &term in if is_cut { &*terms } else { &[] } {
            let (digits, exponent) = split(term);
            lost |= digits & !shifted(u64::MAX, (i64::from(format.unit) - exponent).max(0));
        }
        lost == 0
    }

    /// Adds integers, or their products, of up to 128 bits.
    #[inline(never)]
    fn add_wide(
        &mut self,
        factor: &Factor<'_>,
        other: Option<&Factor<'_>>,
        values: &[u64],
        others: &[u64],
    ) {
        let Limbs { width, count, has_beyond, .. } = self.limbs;
        let limbs = &mut [0; CHUNK][..values.len()];
        // The lane after the limbs counts the products that do not fit.
        for lane in 0..count + u8::from(has_beyond) {
            for (limb, (&value, &by)) in limbs.iter_mut().zip(values.iter().zip(others)) {
                let (magnitude, is_negative) = factor.whole(value);
                let (times, flips) = other.map_or((1, false), |other| other.whole(by));
                let Some(product) = magnitude.checked_mul(times).filter(|_| lane < count) else {
                    *limb = u64::from(lane == count && magnitude.checked_mul(times).is_none());
                    continue;
                };
                let part = (product >> (lane * width)) as u64 & bits::low(width.into());
                *limb = if is_negative == flips { part } else { part.wrapping_neg() };
            }
            self.drop_nulls(limbs);
            self.add_to_lane(lane, limbs);
        }
    }
}

/// The magnitude of the finite `f64` with these `bits` is `digits · 2^exponent`.
#[inline(always)]
fn split(bits: u64) -> (u64, i64) {
    let stored_exponent = bits << 1 >> (FRACTION_BITS + 1);
    let leading_bit = stored_exponent.min(1) << FRACTION_BITS;
    let digits = bits & bits::low(FRACTION_BITS) | leading_bit;
    (digits, stored_exponent.max(1) as i64 - EXPONENT_BIAS)
}

/// The low word of `digits · 2^shift`, rounded down.
#[inline(always)]
fn shifted(digits: u64, shift: i64) -> u64 {
    // A vector's shift by 64 or more gives 0 too, so these take no test.
    let up = if (shift as u64) < 64 { digits << shift } else { 0 };
    let down = if (-shift as u64) < 64 { digits >> -shift } else { 0 };
    up | down
}
