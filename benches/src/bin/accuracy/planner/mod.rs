//! The planner against really built indexes.
//!
//! Costs come from a calibration on its own made-up table, and every shape from other queries than
//! those that are measured.

mod access;
mod estimates;
mod inputs;
mod pairs;
mod race;
mod regret;
pub mod spread;
pub mod wide;

use std::hint::black_box;
use std::time::Instant;

use elf_benches::aligned::Aligned;
use elf_benches::elf::Elf;
use elf_benches::report::Report;
use elf_nostd::Index;

use crate::Result;
use crate::choice::Choice;
use inputs::Subject;

/// How often each timing is repeated. The least counts, since a shared machine only adds time.
const PASSES: usize = 7;

/// Scratch that suffices to estimate any of the queries.
const ESTIMATE_WORDS: usize = 1 << 16;

/// The real tables, and then the made-up one.
pub const TABLES: [&str; 3] = ["flights", "tpch", "shop"];
const REAL: &[&str] = TABLES.split_at(2).0;

type Experiment = fn(&mut Report, &[Subject]) -> Result;

pub const EXPERIMENTS: [(&str, Experiment); 3] =
    [("estimates", estimates::run), ("regret", regret::run), ("access-path", access::run)];

pub fn run(report: &mut Report, choice: &Choice) -> Result {
    let experiments_on =
        |table| EXPERIMENTS.iter().filter(move |(name, _)| choice.has_on(name, table));
    let tables = TABLES.into_iter().filter(|table| experiments_on(*table).count() > 0);
    let subjects = tables.map(Subject::load).collect::<Result<Vec<_>>>()?;
    let Some(first) = subjects.first() else { return Ok(()) };
    experiments_on(first.name).try_for_each(|(_, run)| run(report, &subjects))
}

/// Whether `subjects` have every real table. A figure over those is reported only then.
fn has_all_real(subjects: &[Subject]) -> bool {
    REAL.iter().all(|&name| subjects.iter().any(|subject| subject.name == name))
}

/// The nanoseconds that `answer` takes for each of `queries`. A query is repeated only after all
/// the others, so that it does not find its own data in the cache.
fn time_each<Q, T>(queries: &[Q], mut answer: impl FnMut(&Q) -> T) -> Vec<f64> {
    let mut times = vec![Vec::new(); queries.len()];
    for _ in 0..PASSES {
        for (query, times) in queries.iter().zip(&mut times) {
            times.push(nanoseconds(|| answer(query)));
        }
    }
    times.iter().map(|times| least(times)).collect()
}

/// One buffer in which images take turns, since where in memory an image lies changes its speed
/// by up to a fifth.
struct Place(Aligned<u64>);

impl Place {
    fn for_all<'a>(images: impl Iterator<Item = &'a Aligned<u64>>) -> Result<Self> {
        let words = images.map(|image| Ok(Index::open(image)?.words().len()));
        Ok(Self(Aligned::zeroed(words.collect::<Result<Vec<_>>>()?.into_iter().max().unwrap_or(0))))
    }

    /// Copies `image` here. As with an index in use, as much of it is then in the cache as fits.
    fn load(&mut self, image: &[u64]) -> Result<Elf<'_>> {
        let words = Index::open(image)?.words();
        self.0[..words.len()].copy_from_slice(words);
        black_box(self.0[..words.len()].iter().fold(0, |all, word| all ^ word));
        Ok(Elf::new(Index::open(&self.0)?))
    }
}

fn nanoseconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_nanos() as f64
}

fn least(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}
