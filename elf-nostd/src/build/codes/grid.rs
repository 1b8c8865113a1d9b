//! Finding the grid of a column of numbers: its decimal places, its step, and the exceptions.

use arrayvec::ArrayVec;

use super::PAYBACK;
use crate::build::sample::{self, sort_distinct};
use crate::build::survey::Survey;
use crate::data::{Decimals, key};
use crate::image::coding::{Grid, Scheme};
use crate::{Column, bits};

const SAMPLE: usize = 1024;

/// A key and a rank.
const EXCEPTION_BITS: u64 = 128;

/// This many neighbours have a common divisor beyond the true step once in 30,000 times.
const NEIGHBOURS: usize = 16;

/// A grid that a column may lie on.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    /// `origin` is any of its numbers, and `last` is not known yet.
    grid: Grid,
    /// As in [`Scheme`].
    pub decimal: u8,
    /// About those of a code.
    pub bits: u32,
    most_exceptions: usize,
}

pub(super) fn most_exceptions(rows: usize) -> usize {
    rows / 16 + 1
}

/// The grids to try in turn. The last always fits.
pub(super) fn guesses(
    column: &Column<'_>,
    survey: &Survey,
    work: &mut [u64],
) -> ArrayVec<Guess, 2> {
    let (kind, rows) = (column.column_type(), column.rows());
    // With nulls, a grid of all 2^64 keys would take 65 bits. Then every value is an exception.
    let step = survey.max_distance().is_some().into();
    let plain = Guess {
        grid: Grid { kind, decimals: None, origin: 0, step, last: 0 },
        decimal: 0,
        bits: survey.max_distance().map_or(64, bits::width),
        most_exceptions: rows,
    };
    let can_pay = rows as u64 * u64::from(plain.bits) / PAYBACK >= 64 * Scheme::WORDS as u64;
    let coarse = (plain.bits > 8 && step > 0 && can_pay)
        .then(|| plain.coarser(column, survey, work))
        .flatten();
    coarse.into_iter().chain([plain]).collect()
}

impl Guess {
    /// A grid with shorter codes than this plain one, if a sample lies on one.
    fn coarser(&self, column: &Column<'_>, survey: &Survey, work: &mut [u64]) -> Option<Self> {
        let (kind, rows) = (column.column_type(), column.rows());
        let keys = sample::rows(rows, SAMPLE.min(rows)).filter_map(|row| column.exact_key(row));
        let sampled = work.iter_mut().zip(keys).map(|(slot, key)| *slot = key).count();
        let distinct = sort_distinct(&mut work[..sampled]);

        // A further place takes 10/3 bits in every row, and an exception its own bits in one.
        let with =
            |places| Some(Grid { decimals: Some(Decimals::new(kind, places)?), ..self.grid });
        let (most, mut is_exact) = (most_exceptions(sampled).min(distinct / 2), false);
        let decimal = (0..)
            .map_while(|places| {
                let grid = with(places).filter(|_| !is_exact)?;
                let exceptions = work[..distinct].iter().filter(|&&key| grid.number(key).is_none());
                let exceptions = exceptions.take(most + 1).count();
                is_exact = exceptions == 0;
                Some((places, exceptions, grid))
            })
            .filter(|&(_, exceptions, _)| exceptions <= most)
            .min_by_key(|&(places, exceptions, _)| {
                10 * u64::from(places) * sampled as u64 + 3 * EXCEPTION_BITS * exceptions as u64
            });
        let (decimal, grid) =
            decimal.map_or((0, self.grid), |(places, _, grid)| (places + 1, grid));

        let mut count = 0;
        for i in 0..distinct {
            if let Some(number) = grid.number(work[i]) {
                (work[count], count) = (number, count + 1);
            }
        }
        let numbers = &work[..count];
        let (step, origin) = common_step(numbers)?;
        let span = if decimal > 0 { numbers[count - 1] - numbers[0] } else { survey.keys?.1 };
        let bits = bits::width(span / step);
        let saved = rows as u64 * u64::from(self.bits.checked_sub(bits)?) / PAYBACK;
        let paid = saved.checked_sub(64 * Scheme::WORDS as u64)? / EXCEPTION_BITS;
        Some(Self {
            grid: Grid { origin, step, ..grid },
            decimal: decimal as u8,
            bits,
            most_exceptions: paid.min(most_exceptions(rows) as u64) as usize,
        })
    }

    /// The grid from the column's lowest number on it to the highest, and how many exceptions it
    /// left at the front of `work`, ascending. `None` if they are too many.
    pub fn fit(
        &self,
        column: &Column<'_>,
        survey: &Survey,
        work: &mut [u64],
    ) -> Option<(Grid, usize)> {
        let Grid { kind, origin, step, .. } = self.grid;
        let (mut low, mut high, mut count) = (u64::MAX, 0, 0);
        match survey.keys {
            // Among plain keys only −0.0 is an exception.
            Some((first, span))
                if step == 1 && self.decimal == 0 && !(kind.is_float() && first < key::ZERO) =>
            {
                (low, high) = (first, first + span);
            }
            _ => {
                let phase = origin.checked_rem(step);
                let is_on = |number: &u64| step == 1 || step > 1 && Some(number % step) == phase;
                column.each_key(|_, key| {
                    match self.grid.number(key).filter(is_on) {
                        Some(number) => (low, high) = (low.min(number), high.max(number)),
                        None => (work[count], count) = (key, count + 1),
                    }
                    Some(())
                });
            }
        }
        let exceptions = sort_distinct(&mut work[..count]);
        let grid = match high.checked_sub(low) {
            Some(span) => Grid { origin: low, last: span / step, ..self.grid },
            None => Grid { origin: 0, step: 0, ..self.grid },
        };
        let fits = grid.last.checked_add(exceptions as u64 + u64::from(survey.nulls)).is_some();
        (fits && exceptions <= self.most_exceptions).then_some((grid, exceptions))
    }
}

/// The step of most of the ascending `numbers`, and one that keeps to it. A few that do not, such
/// as sentinels, spoil only the divisors of their neighbours.
fn common_step(numbers: &[u64]) -> Option<(u64, u64)> {
    let divisor = |group: &[u64]| group.iter().fold(0, |step, n| gcd(step, n - group[0])).max(1);
    let groups = || numbers.chunks_exact(NEIGHBOURS.min(numbers.len()).max(1));
    let steps: ArrayVec<u64, { SAMPLE / NEIGHBOURS }> = groups().map(divisor).collect();
    let votes = |step: &u64| steps.iter().filter(|&other| other == step).count();
    let (step, group) = steps.iter().zip(groups()).max_by_key(|(step, _)| votes(step))?;
    Some((*step, group[0]))
}

fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
