//! Timing engines in turn, and checking their answers.

use std::time::{Duration, Instant};

use elf_harness::engine::{Engine, SLACK};
use elf_harness::report::{Report, median};
use elf_harness::workload::{Query, Workload};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// How long engines are timed.
#[derive(Clone, Copy)]
pub struct Pace {
    /// The turns of each engine.
    pub rounds: usize,
    /// A turn repeats all queries until it has lasted this long, so that the cache is the engine's
    /// own.
    pub shortest_turn: Duration,
    /// An engine that cannot answer all queries in this time goes on with the others in its next
    /// turn.
    pub longest_turn: Duration,
}

impl Pace {
    /// For a report.
    pub const FULL: Self = Self::new(21, 50, 250);
    /// For a rough figure.
    pub const QUICK: Self = Self::new(3, 15, 60);

    /// A pace whose turns are given in milliseconds.
    pub const fn new(rounds: usize, shortest_ms: u64, longest_ms: u64) -> Self {
        let shortest_turn = Duration::from_millis(shortest_ms);
        Self { rounds, shortest_turn, longest_turn: Duration::from_millis(longest_ms) }
    }
}

/// An engine in a race.
pub struct Entrant<'a, Q = Query> {
    /// Its name in figures and errors.
    pub name: &'static str,
    /// What is timed.
    pub engine: Box<dyn Engine<Q> + 'a>,
}

impl<'a, Q> Entrant<'a, Q> {
    /// Enters `engine` under `name`.
    pub fn new(name: &'static str, engine: impl Engine<Q> + 'a) -> Self {
        Self { name, engine: Box::new(engine) }
    }
}

/// An entrant whose answer is a number, which a race checks as it does a count of rows.
pub fn entrant<'a, Q>(
    name: &'static str,
    answer: impl FnMut(&Q, &mut [u32]) -> usize + 'a,
) -> Entrant<'a, Q> {
    struct Answer<F>(F);
    impl<Q, F: FnMut(&Q, &mut [u32]) -> usize> Engine<Q> for Answer<F> {
        fn search(&mut self, query: &Q, out: &mut [u32]) -> usize {
            self.0(query, out)
        }
    }
    Entrant::new(name, Answer(answer))
}

/// The microseconds that each engine takes for a query of one workload.
pub struct Times {
    /// The name of the race.
    pub workload: String,
    /// Each engine's name and time.
    pub micros: Vec<(&'static str, f64)>,
}

impl Times {
    /// The names of the engines.
    pub fn engines(&self) -> impl Iterator<Item = &'static str> {
        self.micros.iter().map(|&(engine, _)| engine)
    }

    /// The time of `engine`, if it ran.
    pub fn micros(&self, engine: &str) -> Option<f64> {
        self.micros.iter().find(|&&(name, _)| name == engine).map(|&(_, micros)| micros)
    }

    /// The time of `engine` divided by that of `other`.
    pub fn over(&self, engine: &str, other: &str) -> Option<f64> {
        Some(self.micros(engine)? / self.micros(other)?)
    }

    /// The time of `engine` divided by that of the entrant `elf`.
    pub fn ratio(&self, engine: &str) -> Option<f64> {
        self.over(engine, "elf")
    }

    /// Records each engine's time.
    pub fn record(&self, report: &mut Report) {
        for &(engine, micros) in &self.micros {
            report.record(format!("{}.{engine}.us", self.workload), micros);
        }
    }
}

/// Queries on a table of `rows` rows.
pub struct Race<'a, Q> {
    /// The name in figures and errors.
    pub name: &'a str,
    /// The most rows in an answer.
    pub rows: usize,
    /// At least one query.
    pub queries: &'a [Q],
    /// How long they are timed.
    pub pace: Pace,
}

impl<'a> Race<'a, Query> {
    /// The measured queries of `workload`.
    pub fn of(workload: &'a Workload, pace: Pace) -> Self {
        Self { name: workload.name, rows: workload.table.rows(), queries: &workload.measured, pace }
    }
}

impl<Q> Race<'_, Q> {
    /// Compares each entrant's answers to the first `checked` queries with `oracle`'s, row by row.
    pub fn check(
        &self,
        checked: usize,
        oracle: impl Fn(&Q) -> Vec<u32>,
        entrants: &mut [Entrant<'_, Q>],
    ) -> Result {
        let (mut out, mut is_due) = (vec![0; self.rows + SLACK], vec![false; self.rows]);
        for (number, query) in self.queries.iter().enumerate().take(checked) {
            let expected = oracle(query);
            for Entrant { name, engine } in entrants.iter_mut() {
                let found = engine.search(query, &mut out);
                expected.iter().for_each(|&id| is_due[id as usize] = true);
                let tick_off = |&id: &u32| is_due.get_mut(id as usize).is_some_and(std::mem::take);
                if found != expected.len() || !out[..found].iter().all(tick_off) {
                    return Err(
                        format!("{name} is wrong on query {number} of {}", self.name).into()
                    );
                }
            }
        }
        Ok(())
    }

    /// The number of rows that `engine` finds for each query.
    pub fn counts(&self, engine: &mut dyn Engine<Q>) -> Vec<usize> {
        let mut out = vec![0; self.rows + SLACK];
        self.queries.iter().map(|query| engine.search(query, &mut out)).collect()
    }

    /// The median over each entrant's turns. Every timed answer must have as many rows as `counts`
    /// says.
    pub fn run(&self, counts: &[usize], entrants: &mut [Entrant<'_, Q>]) -> Result<Times> {
        let mut out = vec![0; self.rows + SLACK];
        let mut queries = vec![self.queries.iter().zip(counts).cycle(); entrants.len()];
        let mut turns = vec![Vec::new(); entrants.len()];
        let mut order: Vec<usize> = (0..entrants.len()).collect();
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..self.pace.rounds {
            // What an engine finds in the cache depends on the one before it.
            rng.shuffle(&mut order);
            for &i in &order {
                let Entrant { name, engine } = &mut entrants[i];
                let search = |(query, &count)| engine.run(query, &mut out) == count;
                let micros = turn(self.pace, &mut queries[i], self.queries.len(), search);
                turns[i].push(micros.ok_or(format!("{name} miscounts on {}", self.name))?);
            }
        }
        let micros = entrants.iter().zip(turns).map(|(e, turns)| (e.name, median(&turns)));
        Ok(Times { workload: self.name.into(), micros: micros.collect() })
    }
}

/// The mean microseconds of a search in one turn, or `None` if one is wrong.
fn turn<T>(
    pace: Pace,
    queries: &mut impl Iterator<Item = T>,
    distinct: usize,
    mut is_right: impl FnMut(T) -> bool,
) -> Option<f64> {
    let (start, mut done) = (Instant::now(), 0);
    loop {
        // Reading the clock takes as long as a tenth of the fastest search.
        let count = (done / 8).clamp(1, 256);
        if !queries.take(count).all(&mut is_right) {
            return None;
        }
        done += count;
        let elapsed = start.elapsed();
        if elapsed >= if done >= distinct { pace.shortest_turn } else { pace.longest_turn } {
            return Some(elapsed.as_secs_f64() * 1e6 / done as f64);
        }
    }
}
