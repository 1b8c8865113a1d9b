//! Predicting the cells of a rollup from a sample of the rows.
//!
//! The cells are the distinct prefixes of an Elf on its keys, so this is the thesis's
//! [`buckets`](crate::model::buckets), for urns that are not all alike. A cell that a row falls into
//! with the chance `p` is occupied by `N` rows with the chance `1 − e^(−Np)`.
//!
//! Most cells are missed by a sample of `n` rows. Those that it meets just once stand for them:
//!
//! ```text
//! cells = the cells in the sample + Σ (1 − e^(−(N − n) p)) / (n p)   over those with one sampled row
//! ```
//!
//! If the keys were independent, `p` would be the product of the shares of the cell's values. Keys
//! that go together make it larger, in one of two ways:
//!
//! ```text
//! p = lift · (Π shares)^power
//! ```
//!
//! Few of all pairs of airports are routes, which is a *lift*. A route's distance repeats what its
//! airports have said, which is a *power* below 1. A sample cannot tell the two apart. So the power
//! is taken halfway to where it alone would explain the lone rows, and the lift explains the rest:
//!
//! ```text
//! Σ e^(−n p) over the sampled rows = the lone rows
//! ```

use core::ops::Range;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use foldhash::fast::FixedState;
use hashbrown::HashMap;
use libm::{exp, expm1, log, logf};

use crate::image::{BLOCK, Image};
use crate::index::fallible::{collected, filled, reserve};
use crate::kernel::CHUNK;
use crate::planner::Statistics;
use crate::random::Random;
use crate::search::group::chunks::{BlockRows, Loader, all_rows, for_each_chunk};
use crate::search::group::digits::Digits;
use crate::{By, Error, Window};

/// The sample has one row in this many, within these bounds. A rollup that pays then has some
/// hundred cells with two sampled rows, which is what `p` is fitted to.
const ROWS_PER_SAMPLED: u32 = 64;
const MIN_SAMPLE: u32 = 1 << 12;
const MAX_SAMPLE: u32 = 1 << 16;

/// Sampled rows are taken together if their `−ln Π shares` lies in the same of this many steps.
const CLASSES: usize = 128;
const CLASS_WIDTH: f32 = 0.5;

/// The logarithm of a lift lies within this distance of 0.
const MAX_LIFT: f64 = 64.0;

/// Up to this many bins are counted in a pass over all rows. A sample misses those of a long tail.
const MAX_COUNTED_BINS: u64 = 1 << 16;

/// A sample of the rows of an image.
pub struct RowSample<'s, A: Allocator> {
    main: Image<'s>,
    statistics: Statistics<'s>,
    blocks: Vec<BlockRows, A>,
    len: usize,
    /// The keys that have been asked about.
    keys: Vec<SampledKey<A>, A>,
}

struct SampledKey<A: Allocator> {
    by: By,
    /// For each sampled row, a hash of its value, and `−ln` of the share of the rows that have it.
    hashes: Vec<u64, A>,
    surprises: Vec<f32, A>,
    /// The number of its values.
    values: f32,
}

/// What a sample tells of the cells of some keys.
pub struct CellForecast {
    sampled_rows: f64,
    sampled_cells: f64,
    /// The values of the key that has most, for each row of the image. Each takes a cell.
    values_per_row: f64,
    /// For each class, its lone rows and the chance `p` of their cells.
    lone: [(f32, f32); CLASSES],
}

/// Some sampled rows whose cells are about equally likely.
#[derive(Clone, Copy, Default)]
struct Class {
    rows: f64,
    lone_rows: f64,
    /// The sum of `−ln Π shares` over the rows.
    surprise: f64,
}

impl<'s, A: Allocator + Clone> RowSample<'s, A> {
    /// `statistics` are those of the table that `main` is an image of.
    pub fn new(main: Image<'s>, statistics: Statistics<'s>, allocator: &A) -> Result<Self, Error> {
        let wanted = (main.rows / ROWS_PER_SAMPLED).clamp(MIN_SAMPLE, MAX_SAMPLE);
        let rate = (f64::from(wanted) / f64::from(main.rows)).min(1.0);
        let mut blocks: Vec<BlockRows, A> = Vec::new_in(allocator.clone());
        let mut random = Random(0);
        let mut len = 0;
        // Each row is taken with the same chance, so the gaps between them are geometric.
        let mut gap = || (log(1.0 - random.fraction()) / log(1.0 - rate)) as u64;
        let mut position = gap();
        while position < main.rows.into() {
            let block = (position / BLOCK as u64) as u32;
            let row = 1 << (position % BLOCK as u64);
            reserve(&mut blocks, 1)?;
            match blocks.last_mut() {
                Some((last, rows)) if *last == block => *rows |= row,
                _ => blocks.push((block, row)),
            }
            len += 1;
            position += 1 + gap();
        }
        Ok(Self { main, statistics, blocks, len, keys: Vec::new_in(allocator.clone()) })
    }

    /// The number of values of `key`.
    pub fn values(&mut self, key: &By) -> Result<f32, Error> {
        self.find(key).map(|place| self.keys[place].values)
    }

    pub fn forecast(&mut self, keys: &[By]) -> Result<CellForecast, Error> {
        let allocator = &self.blocks.allocator().clone();
        let mut hashes = filled(self.len, 0_u64, allocator)?;
        let mut surprises = filled(self.len, 0.0, allocator)?;
        let mut values = 1.0;
        for key in keys {
            let place = self.find(key)?;
            let key = &self.keys[place];
            values = key.values.max(values);
            hashes.iter_mut().zip(&key.hashes).for_each(|(hash, own)| *hash ^= own);
            surprises.iter_mut().zip(&key.surprises).for_each(|(surprise, own)| *surprise += own);
        }
        let (counts, cells) = occurrences(&hashes, allocator)?;
        let mut classes = [Class::default(); CLASSES];
        for (&count, &surprise) in counts.iter().zip(&surprises) {
            let class = &mut classes[((surprise / CLASS_WIDTH) as usize).min(CLASSES - 1)];
            class.rows += 1.0;
            class.lone_rows += f64::from(u8::from(count == 1));
            class.surprise += f64::from(surprise);
        }
        let chances = Chances::fit(&classes, self.len as f64);
        Ok(CellForecast {
            sampled_rows: self.len as f64,
            sampled_cells: cells as f64,
            values_per_row: f64::from(values) / f64::from(self.main.rows),
            lone: classes.map(|class| (class.lone_rows as f32, chances.of(&class) as f32)),
        })
    }

    /// The place of `key` among those that are sampled, to which it is added if need be.
    fn find(&mut self, key: &By) -> Result<usize, Error> {
        if let Some(place) = self.keys.iter().position(|sampled| sampled.by == *key) {
            return Ok(place);
        }
        let sampled = self.sample(key)?;
        reserve(&mut self.keys, 1)?;
        self.keys.push(sampled);
        Ok(self.keys.len() - 1)
    }

    fn sample(&self, by: &By) -> Result<SampledKey<A>, Error> {
        let allocator = self.blocks.allocator();
        let digits = &Digits::new(&self.main, by)?;
        let seed = Random(by.column as u64).word();
        let mut hashes = Vec::new_in(allocator.clone());
        reserve(&mut hashes, self.len)?;
        self.for_each_digit(digits, self.blocks.iter().copied(), |digit| {
            hashes.push(Random(digit ^ seed).word());
        })?;

        let (counts, seen) = occurrences(&hashes, allocator)?;
        let lone = counts.iter().filter(|&&count| count == 1).count() as f32;
        let values = self.count_values(by, digits)?.max(seen as f32);
        // A value that was met once is as rare as it must be to stand for its share of the unseen.
        let lone_count =
            (lone / (values - seen as f32 + 1.0)).clamp(1.0 / self.main.rows as f32, 1.0);
        let surprise = |&count: &u32| {
            // The row itself is left out, since it was not drawn by chance.
            logf(self.len as f32 / if count > 1 { (count - 1) as f32 } else { lone_count })
        };
        let surprises = collected(counts.iter().map(surprise), allocator)?;
        Ok(SampledKey { by: *by, hashes, surprises, values })
    }

    /// The number of values of a key. For very many bins it is only a bound.
    fn count_values(&self, by: &By, digits: &Digits<'_>) -> Result<f32, Error> {
        if by.bins.is_none() || digits.last >= MAX_COUNTED_BINS {
            let in_table = self.statistics.column(by.column).map_or(0, |column| column.cardinality);
            return Ok(in_table.min(digits.last.saturating_add(1)) as f32);
        }
        let mut occurs = filled(digits.last as usize + 1, false, self.blocks.allocator())?;
        self.for_each_digit(digits, all_rows(self.main.rows), |digit| {
            occurs[digit as usize] = true
        })?;
        Ok(occurs.iter().filter(|&&occurs| occurs).count() as f32)
    }

    fn for_each_digit(
        &self,
        digits: &Digits<'_>,
        rows: impl Iterator<Item = BlockRows>,
        mut visit: impl FnMut(u64),
    ) -> Result<(), Error> {
        let window = &Window::for_reading(self.main);
        let mut loader = Loader::new(window);
        let buffer = &mut [0; CHUNK];
        for_each_chunk(window, 1 << digits.column, rows, &mut |rows| {
            loader.forget();
            let codes = loader.load(rows, digits.column, buffer);
            digits.of(codes);
            codes.iter().copied().for_each(&mut visit);
            Ok(())
        })
    }
}

/// How often each of `hashes` occurs among them, and how many differ.
fn occurrences<A: Allocator + Clone>(
    hashes: &[u64],
    allocator: &A,
) -> Result<(Vec<u32, A>, usize), Error> {
    let mut counts = HashMap::with_hasher_in(FixedState::default(), allocator.clone());
    counts.try_reserve(hashes.len()).or(Err(Error::out_of_memory::<(u64, u32)>(hashes.len())))?;
    for &hash in hashes {
        *counts.entry(hash).or_insert(0) += 1;
    }
    Ok((collected(hashes.iter().map(|hash| counts[hash]), allocator)?, counts.len()))
}

/// The formula for `p`.
#[derive(Clone, Copy)]
struct Chances {
    ln_lift: f64,
    power: f64,
}

impl Chances {
    /// Those with which a sample of this many `rows` should have as many lone ones as `classes`.
    fn fit(classes: &[Class], rows: f64) -> Self {
        let classes = classes.iter().filter(|class| class.rows > 0.0);
        let lone_rows: f64 = classes.clone().map(|class| class.lone_rows).sum();
        let are_too_high = |chances: Self| {
            let expected = classes.clone().map(|class| class.rows * exp(-rows * chances.of(class)));
            expected.sum::<f64>() <= lone_rows
        };
        let alone = boundary(0.0..1.0, |power| are_too_high(Self { ln_lift: 0.0, power }));
        let power = f64::midpoint(alone, 1.0);
        let ln_lift =
            boundary(-MAX_LIFT..MAX_LIFT, |ln_lift| !are_too_high(Self { ln_lift, power }));
        Self { ln_lift, power }
    }

    /// The chance that a row falls into a given cell of `class`.
    fn of(self, class: &Class) -> f64 {
        exp(self.ln_lift - self.power * class.surprise / class.rows.max(1.0)).min(1.0)
    }
}

/// The point of `range` up to which `holds` does, by bisection.
fn boundary(mut range: Range<f64>, holds: impl Fn(f64) -> bool) -> f64 {
    const HALVINGS: usize = 16;
    for _ in 0..HALVINGS {
        let middle = f64::midpoint(range.start, range.end);
        if holds(middle) {
            range.start = middle;
        } else {
            range.end = middle;
        }
    }
    range.start
}

impl CellForecast {
    /// The cells of a segment of this many `rows`.
    pub fn cells(&self, rows: u32) -> f64 {
        let missed_rows = (f64::from(rows) - self.sampled_rows).max(0.0);
        let missed_cells =
            self.lone.iter().filter(|&&(lone, _)| lone > 0.0).map(|&(lone, chance)| {
                let chance = f64::from(chance.max(f32::MIN_POSITIVE));
                f64::from(lone) * -expm1(-missed_rows * chance) / (self.sampled_rows * chance)
            });
        let cells = self.sampled_cells + missed_cells.sum::<f64>();
        cells.max(self.values_per_row * f64::from(rows)).clamp(1.0, rows.into())
    }
}
