//! Timing two versions of the library against each other, to a percent or two on a noisy machine.
//!
//! The plain way would be to time all queries on one side and then on the other. That has four
//! errors, each larger than the differences that matter, and each has its remedy here:
//!
//! - The machine's speed drifts. So within a *heat* the sides take *turns* of about a millisecond
//!   on the same queries, in the order A B B A, and the ratio of their sums counts.
//! - Some memory is faster than other memory, and whoever goes second finds the queries in the
//!   cache. So these belong to a *seat*. A *round* is four heats, in which the baseline has the
//!   seats 0, 1, 1 and 0, and a seat's advantage cancels in their geometric mean. Two heats would
//!   not do, since the advantage is another just after a change of seats.
//! - The same code runs several percent faster or slower, depending on where the linker puts it. So
//!   a side brings its code in many *layouts*, and each heat takes the next.
//! - Now and then a turn is interrupted. So the quarter of the rounds with the lowest ratios
//!   is dropped, and that with the highest.

mod singly;
#[cfg(test)]
mod tests;

use std::time::Duration;
use std::{io, thread};

use crate::aligned::Aligned;
use crate::engine::{Engine, SLACK};
use crate::report::geomean;

const ROUND_HEATS: usize = 4;
const HEATS: usize = 7 * ROUND_HEATS;
const TURN: Duration = Duration::from_millis(1);

/// One part in this many of a heat is not counted, since changing seats empties the caches.
const WARM_UP_PARTS: u32 = 5;

/// Tells the time since any fixed moment.
pub type Clock = fn() -> Duration;

/// Opens an image or a saved table, and searches it in place.
pub type Open<Q> = for<'a> fn(&'a [u8]) -> Box<dyn Engine<Q> + 'a>;

/// An image or a saved table, which can be searched wherever it is copied to.
pub struct Stored<Q> {
    /// The image or the table's stream.
    pub bytes: Vec<u8>,
    /// The same function in one or more layouts.
    pub layouts: Vec<Open<Q>>,
}

/// Queries that are timed together.
pub struct Race<'a, Q> {
    /// The name in an error.
    pub name: String,
    /// At least one query.
    pub queries: &'a [Q],
}

/// The seconds that each side takes for the same job.
#[derive(Clone, Copy, Debug)]
pub struct Times {
    /// Those of the version that is compared with.
    pub baseline: f64,
    /// Those of the working tree.
    pub current: f64,
}

impl Times {
    /// Above 1 if the current side is faster.
    pub fn ratio(&self) -> f64 {
        self.baseline / self.current
    }

    /// The geometric means.
    fn mean(all: &[Self]) -> Self {
        Self {
            baseline: geomean(&Vec::from_iter(all.iter().map(|times| times.baseline))),
            current: geomean(&Vec::from_iter(all.iter().map(|times| times.current))),
        }
    }
}

/// What the rounds of a race come to.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// The mean times of the rounds that count.
    pub times: Times,
    /// The lowest of their ratios.
    pub low: f64,
    /// The highest.
    pub high: f64,
}

impl Outcome {
    /// That of one or more `rounds`.
    pub fn of(mut rounds: Vec<Times>) -> Self {
        rounds.sort_by(|a, b| a.ratio().total_cmp(&b.ratio()));
        let dropped = rounds.len() / 4;
        let kept = &rounds[dropped..rounds.len() - dropped];
        Self { times: Times::mean(kept), low: kept[0].ratio(), high: kept[kept.len() - 1].ratio() }
    }
}

/// The same table on both sides.
pub struct Duel<'a, Q> {
    /// As the version that is compared with stores it.
    pub baseline: &'a Stored<Q>,
    /// As the working tree stores it.
    pub current: &'a Stored<Q>,
    /// The number of its rows.
    pub rows: usize,
    /// What the sides are timed by.
    pub clock: Clock,
}

impl<Q: Sync> Duel<'_, Q> {
    /// The seconds for a query in each of `races`, which are timed for `time` each. Fails if the
    /// sides do not find the same rows for every query.
    pub fn run(&self, races: &[Race<'_, Q>], time: Duration) -> io::Result<Vec<Outcome>> {
        let mut seats = Seats::new([self.baseline, self.current]);
        for race in races {
            seats.check(race, self.rows)?;
        }

        let mut out = vec![0; self.rows + SLACK];
        let mut runners = Vec::from_iter(races.iter().map(|race| Runner::new(race, self.clock)));
        let heat_time = time / HEATS as u32;
        let mut heats = vec![Vec::new(); races.len()];
        for heat in 0..HEATS {
            if heat % 2 == 1 {
                seats.swap();
            }
            let mut engines = [0, 1].map(|seat| seats.open(seat, heat));
            for (runner, heats) in runners.iter_mut().zip(&mut heats) {
                let warm_up = heat_time / WARM_UP_PARTS;
                runner.run(&mut engines, &mut out, warm_up)?;
                let seconds = runner.run(&mut engines, &mut out, heat_time - warm_up)?;
                heats.push(Times {
                    baseline: seconds[seats.of_baseline],
                    current: seconds[1 - seats.of_baseline],
                });
            }
        }
        let outcome =
            |heats: &Vec<Times>| Outcome::of(heats.chunks(ROUND_HEATS).map(Times::mean).collect());
        Ok(heats.iter().map(outcome).collect())
    }
}

/// Two buffers, each with a copy of one side's bytes.
struct Seats<'a, Q> {
    buffers: [Aligned<u8>; 2],
    sides: [&'a Stored<Q>; 2],
    of_baseline: usize,
}

impl<'a, Q: Sync> Seats<'a, Q> {
    /// The baseline is the first of `sides`.
    fn new(sides: [&'a Stored<Q>; 2]) -> Self {
        let len = sides[0].bytes.len().max(sides[1].bytes.len());
        let mut seats = Self { buffers: [len; 2].map(Aligned::zeroed), sides, of_baseline: 0 };
        seats.fill();
        seats
    }

    fn swap(&mut self) {
        self.sides.reverse();
        self.of_baseline = 1 - self.of_baseline;
        self.fill();
    }

    fn fill(&mut self) {
        let [first, second] = &mut self.buffers;
        on_two_threads([(first, self.sides[0]), (second, self.sides[1])], |(buffer, side)| {
            buffer[..side.bytes.len()].copy_from_slice(&side.bytes);
        });
    }

    fn open(&self, seat: usize, heat: usize) -> Box<dyn Engine<Q> + '_> {
        let side = self.sides[seat];
        let open = side.layouts[heat % side.layouts.len()];
        open(&self.buffers[seat][..side.bytes.len()])
    }

    /// Compares the answers to all queries, and gives the number of rows in each.
    fn check(&self, race: &Race<'_, Q>, rows: usize) -> io::Result<Vec<usize>> {
        let [first, second] = on_two_threads([0, 1], |seat| {
            let mut engine = self.open(seat, 0);
            let mut out = vec![0; rows + SLACK];
            Vec::from_iter(race.queries.iter().map(|query| {
                let found = engine.search(query, &mut out);
                (found, digest(&out[..found]))
            }))
        });
        if let Some(query) = first.iter().zip(&second).position(|(a, b)| a != b) {
            let message = format!("{}: the sides find different rows for query {query}", race.name);
            return Err(io::Error::other(message));
        }
        Ok(first.into_iter().map(|(found, _)| found).collect())
    }
}

/// Does `job` for both `inputs` at once, for work that is not timed.
pub fn on_two_threads<I: Send, T: Send>(inputs: [I; 2], job: impl Fn(I) -> T + Sync) -> [T; 2] {
    thread::scope(|scope| {
        let threads = inputs.map(|input| scope.spawn(|| job(input)));
        threads.map(|thread| thread.join().expect("a side has panicked"))
    })
}

/// A hash of `ids` that does not depend on their order, which is each version's own.
pub fn digest(ids: &[u32]) -> u64 {
    let hash = |&id: &u32| fastrand::Rng::with_seed(id.into()).u64(..);
    ids.iter().map(hash).fold(ids.len() as u64, u64::wrapping_add)
}

/// Goes round and round the queries of a race, from one heat to the next.
struct Runner<'a, Q> {
    race: &'a Race<'a, Q>,
    clock: Clock,
    next_query: usize,
    turn_queries: usize,
}

impl<'a, Q> Runner<'a, Q> {
    fn new(race: &'a Race<'a, Q>, clock: Clock) -> Self {
        Self { race, clock, next_query: 0, turn_queries: 1 }
    }

    /// Lets the seats take turns for `time`, and gives each one's mean seconds for a query.
    fn run(
        &mut self,
        engines: &mut [Box<dyn Engine<Q> + '_>; 2],
        out: &mut [u32],
        time: Duration,
    ) -> io::Result<[f64; 2]> {
        let mut spent = [Duration::ZERO; 2];
        let mut queries = 0;
        loop {
            for order in [[0, 1], [1, 0]] {
                let found = order.map(|seat| {
                    let start = (self.clock)();
                    let found = self.turn(&mut *engines[seat], out);
                    spent[seat] += (self.clock)() - start;
                    found
                });
                if found[0] != found[1] {
                    let message = format!("{}: the sides count different rows", self.race.name);
                    return Err(io::Error::other(message));
                }
                self.next_query = (self.next_query + self.turn_queries) % self.race.queries.len();
                queries += self.turn_queries;
            }
            let total = spent[0] + spent[1];
            // A few cheap queries must not make the next turn very long.
            let fitting = 2.0 * queries as f64 * TURN.div_duration_f64(total);
            self.turn_queries = (fitting as usize).clamp(1, 4 * self.turn_queries);
            if total >= time {
                return Ok(spent.map(|spent| spent.as_secs_f64() / queries as f64));
            }
        }
    }

    /// The number of rows that the turn's queries find. It is never inlined, so that both seats
    /// run the same copy of the loop.
    #[inline(never)]
    fn turn(&self, engine: &mut dyn Engine<Q>, out: &mut [u32]) -> usize {
        let queries = self.race.queries;
        let upcoming = queries[self.next_query..].iter().chain(queries.iter().cycle());
        upcoming.take(self.turn_queries).map(|query| engine.run(query, out)).sum()
    }
}
