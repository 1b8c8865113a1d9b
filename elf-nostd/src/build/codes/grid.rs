//! Finding the grid of a column of numbers: its decimal places, its step, and the exceptions.
//!
//! The *plain* grid holds every key from the column's lowest to its highest. Prices in cents, or
//! whole seconds that are stored as nanoseconds, lie on a far coarser one, which has shorter codes.
//!
//! 1. From a sample, guess the decimal places of floats, and then the step.
//! 2. In a pass over the column, find the ends of that grid, and list the values that are not on it
//!    as exceptions.
//! 3. If the exceptions cost more than the shorter codes save, take the plain grid.

use arrayvec::ArrayVec;

use super::PAYBACK;
use super::multiples::Multiples;
use crate::build::sample::{self, sort_distinct};
use crate::build::survey::{KeyRange, Survey};
use crate::data::{Decimals, key};
use crate::image::coding::{Grid, Scheme};
use crate::{Column, ColumnType, bits};

/// The most rows that a guess looks at.
const SAMPLE_ROWS: usize = 1024;

/// An exception is stored as a key and a rank.
const EXCEPTION_BITS: u64 = 128;

/// A coarse grid needs a scheme to describe it.
const SCHEME_BITS: u64 = 64 * Scheme::WORDS as u64;

/// This many neighbours have a common divisor beyond the true step once in 30,000 times.
const NEIGHBOURS: usize = 16;

/// A grid that a column may lie on.
#[derive(Clone, Copy)]
pub(super) struct GridGuess {
    /// Its `origin` is any of its numbers, and its `last` is not known yet.
    grid: Grid,
    /// 0, or one more than the decimal places, as in [`Scheme`].
    pub decimal: u8,
    /// About how many bits a code would take.
    pub bits: u32,
    /// With more exceptions, the grid does not pay.
    most_exceptions: usize,
}

/// A grid that has been fitted to all rows.
pub(super) struct FittedGrid {
    /// It runs from the column's lowest number on it to the highest.
    pub grid: Grid,
    /// How many exceptions lie at the front of the work space, as ascending exact keys.
    pub exceptions: usize,
}

/// No coarse grid of `rows` rows has more exceptions.
pub(super) fn most_exceptions(rows: usize) -> usize {
    rows / 16 + 1
}

/// The grids to try in turn. The last always fits. `work` has a word for each row.
pub(super) fn guesses(
    column: &Column<'_>,
    survey: &Survey,
    work: &mut [u64],
) -> ArrayVec<GridGuess, 2> {
    let rows = column.rows();
    // With nulls, a grid of all 2^64 keys would take 65 bits. Then there is none, which a step of 0
    // says, and every value is an exception.
    let has_grid = survey.max_distance().is_some();
    let plain = GridGuess {
        grid: Grid { step: has_grid.into(), ..Grid::empty(column.column_type()) },
        decimal: 0,
        bits: survey.max_distance().map_or(64, bits::width),
        most_exceptions: rows,
    };
    let can_pay = rows as u64 * u64::from(plain.bits) / PAYBACK >= SCHEME_BITS;

    let mut guesses = ArrayVec::new();
    if plain.bits > 8 && has_grid && can_pay {
        guesses.extend(coarse_guess(&plain, column, survey, work));
    }
    guesses.push(plain);
    guesses
}

/// A grid with shorter codes than the `plain` one, if a sample lies on one.
fn coarse_guess(
    plain: &GridGuess,
    column: &Column<'_>,
    survey: &Survey,
    work: &mut [u64],
) -> Option<GridGuess> {
    let kind = column.column_type();
    let rows = column.rows();
    let mut sampled = 0;
    for row in sample::rows(rows, SAMPLE_ROWS.min(rows)) {
        if let Some(key) = column.exact_key(row) {
            work[sampled] = key;
            sampled += 1;
        }
    }
    let distinct = sort_distinct(&mut work[..sampled]);
    let keys = &mut work[..distinct];

    let places = decimal_places(kind, keys, sampled);
    let decimals = places.and_then(|places| Decimals::new(kind, places));
    let grid = Grid { decimals, ..plain.grid };
    let numbers = keys_to_numbers(&grid, keys);
    let grid = with_common_step(grid, numbers)?;

    // The survey knows the span of the keys, but not that of decimals as whole numbers.
    let span = match places {
        Some(_) => numbers[numbers.len() - 1] - numbers[0],
        None => survey.keys?.span,
    };
    let bits = bits::width(span / grid.step);
    let saved_bits = rows as u64 * u64::from(plain.bits.checked_sub(bits)?) / PAYBACK;
    let paid_exceptions = saved_bits.checked_sub(SCHEME_BITS)? / EXCEPTION_BITS;
    Some(GridGuess {
        grid,
        decimal: places.map_or(0, |places| places as u8 + 1),
        bits,
        most_exceptions: paid_exceptions.min(most_exceptions(rows) as u64) as usize,
    })
}

/// The decimal places at which the distinct `keys` of `sampled` rows take the fewest bits. `None`
/// unless they are floats, and nearly all short decimals.
///
/// A place takes log₂ 10 ≈ 10/3 bits in every row, and an exception takes its own bits once:
///
/// ```text
/// 3 × bits = 10 × places × sampled + 3 × EXCEPTION_BITS × exceptions
/// ```
fn decimal_places(kind: ColumnType, keys: &[u64], sampled: usize) -> Option<u32> {
    let allowed = most_exceptions(sampled).min(keys.len() / 2);
    let mut best = None;
    let mut least_cost = u64::MAX;
    for places in 0.. {
        let Some(decimals) = Decimals::new(kind, places) else { break };
        let grid = Grid { decimals: Some(decimals), ..Grid::empty(kind) };
        let exceptions = keys.iter().filter(|&&key| grid.number(key).is_none());
        let exceptions = exceptions.take(allowed + 1).count();
        let cost = 10 * u64::from(places) * sampled as u64 + 3 * EXCEPTION_BITS * exceptions as u64;
        if exceptions <= allowed && cost < least_cost {
            best = Some(places);
            least_cost = cost;
        }
        if exceptions == 0 {
            break;
        }
    }
    best
}

/// Overwrites `keys` with their numbers in terms of `grid`, and drops those that have none.
fn keys_to_numbers<'k>(grid: &Grid, keys: &'k mut [u64]) -> &'k [u64] {
    let mut count = 0;
    for i in 0..keys.len() {
        if let Some(number) = grid.number(keys[i]) {
            keys[count] = number;
            count += 1;
        }
    }
    &keys[..count]
}

/// `grid` with the step of most of the ascending `numbers`, and an origin that keeps to it. `None`
/// if there are no numbers.
///
/// Each group of neighbours votes for the greatest common divisor of its distances. A few numbers
/// that are off the step, such as sentinels, then spoil only the votes of their own groups.
fn with_common_step(grid: Grid, numbers: &[u64]) -> Option<Grid> {
    debug_assert!(numbers.len() <= SAMPLE_ROWS && numbers.is_sorted());
    let groups = numbers.chunks_exact(numbers.len().clamp(1, NEIGHBOURS));
    let step_of = |group: &[u64]| group.iter().fold(0, |step, n| gcd(step, n - group[0])).max(1);
    let steps: ArrayVec<u64, { SAMPLE_ROWS / NEIGHBOURS }> = groups.clone().map(step_of).collect();
    let votes = |step: u64| steps.iter().filter(|&&other| other == step).count();
    let (&step, group) = steps.iter().zip(groups).max_by_key(|&(&step, _)| votes(step))?;
    Some(Grid { origin: group[0], step, ..grid })
}

/// The greatest common divisor, by Euclid's algorithm.
fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        let remainder = a % b;
        a = b;
        b = remainder;
    }
    a
}

impl GridGuess {
    /// Fits this grid to all rows of `column`. `None` if it leaves too many exceptions. `work` has
    /// a word for each row.
    pub fn fit(
        &self,
        column: &Column<'_>,
        survey: &Survey,
        work: &mut [u64],
    ) -> Option<FittedGrid> {
        let (on_grid, exceptions) = match survey.keys {
            Some(keys) if self.holds_all(keys) => (Some(keys), 0),
            _ => self.scan(column, work),
        };
        let grid = match on_grid {
            Some(KeyRange { low, span }) => {
                Grid { origin: low, last: span / self.grid.step, ..self.grid }
            }
            None => Grid { origin: 0, step: 0, ..self.grid },
        };
        let further_ordinals = exceptions as u64 + u64::from(survey.has_nulls);
        let fits_64_bits = grid.last.checked_add(further_ordinals).is_some();
        let is_paid_for = exceptions <= self.most_exceptions;
        (fits_64_bits && is_paid_for).then_some(FittedGrid { grid, exceptions })
    }

    /// Whether a column with these `keys` can have no exception, so that no pass is needed. On the
    /// plain grid, only −0.0 is one.
    fn holds_all(&self, keys: KeyRange) -> bool {
        let is_plain = self.grid.step == 1 && self.decimal == 0;
        let has_negative_floats = self.grid.kind.is_float() && keys.low < key::ZERO;
        is_plain && !has_negative_floats
    }

    /// Returns the range of the column's numbers that are on the grid, if any, and how many
    /// distinct exceptions it has written to the front of `work`.
    fn scan(&self, column: &Column<'_>, work: &mut [u64]) -> (Option<KeyRange>, usize) {
        let multiples = Multiples::of(self.grid.step);
        let is_on_step = |number: &u64| {
            multiples.is_some_and(|multiples| multiples.contain(number.abs_diff(self.grid.origin)))
        };
        let mut low = u64::MAX;
        let mut high = 0;
        let mut exceptions = 0;
        column.each_key(|_, key| {
            if let Some(number) = self.grid.number(key).filter(is_on_step) {
                low = low.min(number);
                high = high.max(number);
            } else {
                work[exceptions] = key;
                exceptions += 1;
            }
            Some(())
        });
        (KeyRange::between(low, high), sort_distinct(&mut work[..exceptions]))
    }
}
