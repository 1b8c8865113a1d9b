//! A duel in which each query is timed by itself, for workloads whose queries differ a thousandfold.
//!
//! A sum of times would show only the slowest queries. So each *round* takes both sides through all
//! queries in a new order, a query's time is its median over the rounds, and the geometric mean
//! runs over the queries. A side meets a query again only after all the others, so it finds no more
//! of it in the cache than a user would. Turns, seats and layouts are as in the parent module.

use std::io;
use std::time::Duration;

use fastrand::Rng;

use super::{Clock, Duel, Outcome, Race, Seats, Times};
use crate::engine::{Engine, SLACK};
use crate::report::{geomean, quantile};

/// The queries of one side's turn.
const TURN_QUERIES: usize = 25;

/// Rounds come in pairs, so that each side has each seat equally often.
const FEWEST_ROUNDS: usize = 4;
const MOST_ROUNDS: usize = 28;

impl<Q: Sync> Duel<'_, Q> {
    /// The geometric means of the seconds of the queries of `race`, and the quartiles of their
    /// ratios. Further rounds begin until `time` has passed. Fails if the sides do not find the
    /// same rows for every query.
    pub fn run_singly(&self, race: &Race<'_, Q>, time: Duration) -> io::Result<Outcome> {
        let mut seats = Seats::new([self.baseline, self.current]);
        let counts = seats.check(race, self.rows)?;
        let mut timer = Timer { race, clock: self.clock, counts, out: vec![0; self.rows + SLACK] };

        let mut order = Vec::from_iter(0..race.queries.len());
        let mut rng = Rng::with_seed(1);
        let mut baseline = Vec::new();
        let mut current = Vec::new();
        let start = (self.clock)();
        for round in 0..MOST_ROUNDS {
            if round % 2 == 1 {
                seats.swap();
            } else if round >= FEWEST_ROUNDS && (self.clock)() - start >= time {
                break;
            }
            rng.shuffle(&mut order);
            let mut engines = [0, 1].map(|seat| seats.open(seat, round));
            let mut seconds = timer.round(&mut engines, &order)?;
            seconds.rotate_left(seats.of_baseline);
            let [of_baseline, of_current] = seconds;
            baseline.push(of_baseline);
            current.push(of_current);
        }

        let times = Vec::from_iter((0..race.queries.len()).map(|query| Times {
            baseline: median_of(&baseline, query),
            current: median_of(&current, query),
        }));
        let ratios = Vec::from_iter(times.iter().map(Times::ratio));
        let low = quantile(&ratios, 0.25);
        let high = quantile(&ratios, 0.75);
        Ok(Outcome { times: Times::mean(&times), low, high })
    }
}

/// The median of `query` over an even number of `rounds`. Taking both middle times favours no seat.
fn median_of(rounds: &[Vec<f64>], query: usize) -> f64 {
    let mut seconds = Vec::from_iter(rounds.iter().map(|round| round[query]));
    seconds.sort_by(f64::total_cmp);
    geomean(&seconds[seconds.len() / 2 - 1..][..2])
}

struct Timer<'a, Q> {
    race: &'a Race<'a, Q>,
    clock: Clock,
    /// The rows that each query must find.
    counts: Vec<usize>,
    out: Vec<u32>,
}

impl<Q> Timer<'_, Q> {
    /// Each seat's seconds for each query, when they are asked in `order`.
    fn round(
        &mut self,
        engines: &mut [Box<dyn Engine<Q> + '_>; 2],
        order: &[usize],
    ) -> io::Result<[Vec<f64>; 2]> {
        // A new engine has touched neither its code nor its buffer of ids. The longest answer and
        // the queries that come last see to that.
        let longest = order.iter().max_by_key(|&&query| self.counts[query]);
        for engine in engines.iter_mut() {
            for &query in longest.into_iter().chain(order.iter().rev().take(TURN_QUERIES)) {
                self.time(&mut **engine, query)?;
            }
        }

        let mut seconds = [0, 1].map(|_| vec![0.0; order.len()]);
        for (turn, queries) in order.chunks(TURN_QUERIES).enumerate() {
            for seat in [turn % 2, 1 - turn % 2] {
                for &query in queries {
                    seconds[seat][query] = self.time(&mut *engines[seat], query)?;
                }
            }
        }
        Ok(seconds)
    }

    /// The seconds of one query. It is never inlined, so that both seats run the same copy.
    #[inline(never)]
    fn time(&mut self, engine: &mut dyn Engine<Q>, query: usize) -> io::Result<f64> {
        let start = (self.clock)();
        let found = engine.run(&self.race.queries[query], &mut self.out);
        let seconds = ((self.clock)() - start).as_secs_f64();
        if found != self.counts[query] {
            let message = format!("{}: a side miscounts query {query}", self.race.name);
            return Err(io::Error::other(message));
        }
        Ok(seconds)
    }
}
