//! Timing queries one by one.
//!
//! Repeating a query at once would time it on cached data. So would asking it of one contender
//! after another, since tables and their snapshots share images. So a contender goes through all
//! queries before the next one begins, and a query's time is its median over several such rounds.

use std::time::Instant;

use elf_nostd::table::Selection;
use fastrand::Rng;

use crate::Result;
use crate::peers::SLACK;
use crate::report::median;

/// Times a set of queries, and checks how many rows each finds.
pub struct Stopwatch<'a> {
    /// The name in an error.
    pub name: &'a str,
    /// The rows that each query must find.
    pub counts: &'a [usize],
    /// How often each contender goes through the queries.
    pub rounds: usize,
}

impl Stopwatch<'_> {
    /// The microseconds of each of the `contenders` for each query.
    ///
    /// `ask` takes the numbers of a contender and a query, and gives the rows found. `None` means
    /// that the contender leaves the query out, and its time is then infinite.
    pub fn time(
        &self,
        contenders: usize,
        mut ask: impl FnMut(usize, usize) -> Result<Option<usize>>,
    ) -> Result<Vec<Vec<f64>>> {
        let mut samples = vec![vec![Vec::new(); self.counts.len()]; contenders];
        let mut order = Vec::from_iter(0..contenders);
        let mut rng = Rng::with_seed(1);
        for _ in 0..self.rounds {
            // What a contender finds in the cache depends on the one before it.
            rng.shuffle(&mut order);
            for &contender in &order {
                for (query, &count) in self.counts.iter().enumerate() {
                    let start = Instant::now();
                    let found = ask(contender, query)?;
                    let micros = start.elapsed().as_secs_f64() * 1e6;
                    if found.is_some_and(|found| found != count) {
                        let name = self.name;
                        return Err(format!(
                            "{name}: contender {contender} miscounts query {query}"
                        )
                        .into());
                    }
                    samples[contender][query].push(found.map_or(f64::INFINITY, |_| micros));
                }
            }
        }
        let medians =
            |queries: &Vec<Vec<f64>>| queries.iter().map(|rounds| median(rounds)).collect();
        Ok(samples.iter().map(medians).collect())
    }
}

/// The shortest time of any of `contenders` for `query`.
pub fn best(contenders: &[Vec<f64>], query: usize) -> f64 {
    contenders.iter().map(|micros| micros[query]).fold(f64::INFINITY, f64::min)
}

/// Lists the ids of `selection` in `ids`, which has room for all, and returns how many.
#[inline]
pub fn list(selection: &Selection<'_>, ids: &mut [u64]) -> usize {
    selection.ids().next_batch(ids)
}

/// Room for the ids of `rows` rows. Zeroes would leave its pages to be mapped by a timed query.
pub fn id_buffer(rows: usize) -> Vec<u64> {
    vec![u64::MAX; rows + SLACK]
}
