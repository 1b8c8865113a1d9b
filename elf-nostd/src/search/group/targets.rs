//! The records that the rows of a chunk go to, and adding their terms to one lane of those.

use core::iter;

use crate::kernel::CHUNK;

/// A chunk is taken as runs if those have this many rows on average.
const RUN_ROWS: usize = 32;

pub(crate) const MAX_RUNS: usize = CHUNK / RUN_ROWS;

/// The loops over rows are unrolled by this many, which the checks of their bounds keep the compiler
/// from doing.
const UNROLLED: usize = 4;

/// How a lane takes in a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fold {
    /// It adds it, in two's complement.
    Add,
    /// It keeps the greater.
    Max,
}

impl Fold {
    #[inline(always)]
    pub fn of(self, lane: u64, term: u64) -> u64 {
        if self == Self::Add { lane.wrapping_add(term) } else { lane.max(term) }
    }
}

/// Where the rows of a chunk go.
#[derive(Clone, Copy)]
pub(crate) struct Targets<'t> {
    /// The word at which the record of each run starts, or without runs that of each row.
    pub starts: &'t [u32],
    /// The row at which each run ends, or nothing.
    pub run_ends: &'t [usize],
}

impl Targets<'_> {
    /// Adds 1 for each row to its record's first lane.
    #[inline(always)]
    pub fn count(&self, records: &mut [u64]) {
        if self.run_ends.is_empty() {
            return self.fold_each(Fold::Add, self.starts, |_| 1, records);
        }
        let mut row = 0;
        for (&start, &end) in self.starts.iter().zip(self.run_ends) {
            records[start as usize] += (end - row) as u64;
            row = end;
        }
    }

    /// Folds the `terms` of the rows into this `lane` of their records.
    #[inline(always)]
    pub fn fold(&self, fold: Fold, terms: &[u64], lane: usize, records: &mut [u64]) {
        // Each fold has loops of its own, so that they have no branch on it.
        match fold {
            Fold::Add => self.fold_each(Fold::Add, terms, |term| term, &mut records[lane..]),
            Fold::Max => self.fold_each(Fold::Max, terms, |term| term, &mut records[lane..]),
        }
    }

    /// [`fold_each`](Self::fold_each) with [`Fold::Max`], for terms of 32 bits. A vector holds twice as
    /// many of those.
    #[inline(always)]
    pub fn keep_greatest(&self, codes: &[u32], term: impl Fn(u32) -> u32, records: &mut [u64]) {
        let (&[start], [_]) = (self.starts, self.run_ends) else {
            return self.fold_each(Fold::Max, codes, |code| term(code).into(), records);
        };
        let mut greatest = 0;
        for &code in codes {
            greatest = term(code).max(greatest);
        }
        records[start as usize] = records[start as usize].max(greatest.into());
    }

    /// Folds the `term` of each of `rows` into the first lane of its record.
    #[inline(always)]
    pub fn fold_each<T: Copy>(
        &self,
        fold: Fold,
        rows: &[T],
        term: impl Fn(T) -> u64,
        records: &mut [u64],
    ) {
        if self.run_ends.is_empty() {
            let (starts, last_starts) = self.starts.as_chunks::<UNROLLED>();
            let (rows, last_rows) = rows.as_chunks::<UNROLLED>();
            let mut add = |starts: &[u32], rows: &[T]| {
                for (&start, &row) in starts.iter().zip(rows) {
                    let lane = &mut records[start as usize];
                    *lane = fold.of(*lane, term(row));
                }
            };
            for (starts, rows) in starts.iter().zip(rows) {
                add(starts, rows);
            }
            return add(last_starts, last_rows);
        }
        let mut first = 0;
        for (&start, &end) in self.starts.iter().zip(self.run_ends) {
            let mut total = records[start as usize];
            for &row in &rows[first..end] {
                total = fold.of(total, term(row));
            }
            records[start as usize] = total;
            first = end;
        }
    }
}

/// If `keys` form long runs, moves the key of each to the front, and writes its end to `ends`.
/// Returns the number of runs, or 0 if nothing was done.
#[inline(always)]
pub(crate) fn find_runs<T: Copy + Eq>(keys: &mut [T], ends: &mut [usize; MAX_RUNS]) -> usize {
    // Most chunks without runs show it in their first rows.
    if keys.first_chunk::<{ RUN_ROWS + 1 }>().is_some_and(|first| count_runs(first) > MAX_RUNS) {
        return 0;
    }
    let runs = count_runs(keys);
    if runs * RUN_ROWS > keys.len() {
        return 0;
    }
    let mut row = 0;
    for (run, end) in ends[..runs - 1].iter_mut().enumerate() {
        let key = keys[row];
        while let Some(next) = keys[row..].first_chunk::<16>()
            && next.iter().fold(true, |are_equal, &next| are_equal & (next == key))
        {
            row += next.len();
        }
        while keys[row] == key {
            row += 1;
        }
        keys[run] = key;
        *end = row;
    }
    keys[runs - 1] = keys[row];
    ends[runs - 1] = keys.len();
    runs
}

#[inline(always)]
fn count_runs<T: Eq>(keys: &[T]) -> usize {
    let mut changes = 0;
    for (key, next) in iter::zip(keys, &keys[1..]) {
        changes += u32::from(key != next);
    }
    changes as usize + 1
}
