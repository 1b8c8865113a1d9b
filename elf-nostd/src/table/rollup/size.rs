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
//! that go together, as a city does with its country, make it larger. So the product is raised to a
//! power below 1: that with which the sample should have as many lone rows as it has.
//!
//! ```text
//! p = (Π shares)^power    where    Σ e^(−n p) over the sampled rows = the lone rows
//! ```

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
use crate::search::group::chunks::{BlockRows, Loader, for_each_chunk};
use crate::search::group::digits::Digits;
use crate::{By, Error, Window};

/// The sample has one row in this many, within these bounds. A rollup that pays then has some
/// hundred cells with two sampled rows, which is what the power is fitted to.
const ROWS_PER_SAMPLED: u32 = 64;
const MIN_SAMPLE: u32 = 1 << 12;
const MAX_SAMPLE: u32 = 1 << 16;

/// Sampled rows are taken together if their `−ln Π shares` lies in the same of this many steps.
const CLASSES: usize = 128;
const CLASS_WIDTH: f32 = 0.5;

/// The shares of rare values are overrated, which a power somewhat above 1 makes up for.
const MAX_POWER: f64 = 1.25;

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
        for key in keys {
            let place = self.find(key)?;
            let key = &self.keys[place];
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
        let power = fit_power(&classes, self.len as f64);
        let lone = classes.map(|class| (class.lone_rows as f32, class.chance(power) as f32));
        Ok(CellForecast { sampled_rows: self.len as f64, sampled_cells: cells as f64, lone })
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
        let window = &Window::for_reading(self.main);
        let digits = Digits::new(&self.main, by)?;
        let seed = Random(by.column as u64).word();
        let mut hashes = Vec::new_in(allocator.clone());
        reserve(&mut hashes, self.len)?;
        let mut loader = Loader::new(window);
        let buffer = &mut [0; CHUNK];
        for_each_chunk(window, 1 << by.column, self.blocks.iter().copied(), &mut |rows| {
            loader.forget();
            let codes = loader.load(rows, by.column, buffer);
            digits.of(codes);
            hashes.extend(codes.iter().map(|digit| Random(digit ^ seed).word()));
            Ok(())
        })?;

        let (counts, seen) = occurrences(&hashes, allocator)?;
        let rows_of = |count: u32| counts.iter().filter(|&&own| own == count).count() as f32;
        let lone = rows_of(1);
        // The statistics have counted the values of a column. For bins, Chao's estimate stands in.
        let counted = self.statistics.column(by.column).filter(|_| by.bins.is_none());
        let chao = seen as f32 + lone * lone / (rows_of(2) + 2.0);
        let values = counted.map_or(chao, |column| column.cardinality as f32).max(seen as f32);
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

/// The power with which a sample of this many `rows` should have as many lone ones as `classes`.
fn fit_power(classes: &[Class], rows: f64) -> f64 {
    const HALVINGS: usize = 16;
    let classes = classes.iter().filter(|class| class.rows > 0.0);
    let lone_rows: f64 = classes.clone().map(|class| class.lone_rows).sum();
    let mut powers = 0.0..MAX_POWER;
    for _ in 0..HALVINGS {
        let middle = f64::midpoint(powers.start, powers.end);
        let expected = classes.clone().map(|class| class.rows * exp(-rows * class.chance(middle)));
        if expected.sum::<f64>() < lone_rows {
            powers.start = middle;
        } else {
            powers.end = middle;
        }
    }
    powers.start
}

impl Class {
    /// The chance that a row falls into a given one of its cells.
    fn chance(&self, power: f64) -> f64 {
        exp(-power * self.surprise / self.rows.max(1.0))
    }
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
        (self.sampled_cells + missed_cells.sum::<f64>()).clamp(1.0, rows.into())
    }
}
