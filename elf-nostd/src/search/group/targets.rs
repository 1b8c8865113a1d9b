//! The records that the rows of a chunk go to, and adding their terms to one lane of those.

use core::iter;

use crate::kernel::CHUNK;

/// A chunk is taken as runs if those have this many rows on average.
const RUN_ROWS: usize = 16;

pub(crate) const MAX_RUNS: usize = CHUNK / RUN_ROWS;

/// How a lane takes in a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fold {
    /// It adds it, in two's complement.
    Add,
    /// It keeps the greater.
    Max,
}

/// Where the rows of a chunk go.
#[derive(Clone, Copy)]
pub(crate) struct Targets<'t> {
    /// The word at which the record of each run starts, or without runs that of each row.
    pub starts: &'t [u64],
    /// The row at which each run ends, or nothing.
    pub run_ends: &'t [usize],
}

impl Targets<'_> {
    /// Adds 1 for each row to its record's first lane.
    #[inline(always)]
    pub fn count(&self, records: &mut [u64]) {
        if self.run_ends.is_empty() {
            for &start in self.starts {
                records[start as usize] += 1;
            }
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
        match fold {
            Fold::Add => self.fold_with(u64::wrapping_add, terms, &mut records[lane..]),
            Fold::Max => self.fold_with(u64::max, terms, &mut records[lane..]),
        }
    }

    #[inline(always)]
    fn fold_with(&self, fold: impl Fn(u64, u64) -> u64, terms: &[u64], lanes: &mut [u64]) {
        if self.run_ends.is_empty() {
            for (&start, &term) in self.starts.iter().zip(terms) {
                let lane = &mut lanes[start as usize];
                *lane = fold(*lane, term);
            }
        }
        let mut row = 0;
        for (&start, &end) in self.starts.iter().zip(self.run_ends) {
            let mut total = lanes[start as usize];
            for &term in &terms[row..end] {
                total = fold(total, term);
            }
            lanes[start as usize] = total;
            row = end;
        }
    }
}

/// If `keys` form long runs, moves the key of each to the front, and writes its end to `ends`.
/// Returns the number of runs, or 0 if nothing was done.
#[inline(always)]
pub(crate) fn find_runs(keys: &mut [u64], ends: &mut [usize; MAX_RUNS]) -> usize {
    let mut runs = 1;
    for (key, next) in iter::zip(&*keys, &keys[1..]) {
        runs += usize::from(key != next);
    }
    if runs * RUN_ROWS > keys.len() {
        return 0;
    }
    let mut row = 0;
    for (run, end) in ends[..runs].iter_mut().enumerate() {
        let key = keys[row];
        while let Some(next) = keys[row..].first_chunk::<8>()
            && next.iter().fold(0, |differences, next| differences | (next ^ key)) == 0
        {
            row += next.len();
        }
        while keys.get(row) == Some(&key) {
            row += 1;
        }
        keys[run] = key;
        *end = row;
    }
    runs
}
