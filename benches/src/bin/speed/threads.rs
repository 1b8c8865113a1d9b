//! One query at a time, split between two threads.

use std::hint::spin_loop;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use elf_benches::elf::Elf;
use elf_benches::peers::Engine;
use elf_benches::race::{Entrant, Race};
use elf_benches::workload::Query;
use elf_nostd::Index;

use crate::Result;

const NOTHING: usize = usize::MAX;
const STOP: usize = usize::MAX - 1;

/// Like the worker of a pool, the second thread spins this long before it sleeps.
const PATIENCE: Duration = Duration::from_millis(1);

/// How many times as fast two threads answer a query as one.
pub fn speedup(race: &Race<'_, Query>, index: Index<'_>, counts: &[usize]) -> Result<f64> {
    let (asked, answered) = (AtomicUsize::new(NOTHING), AtomicUsize::new(NOTHING));
    let times = thread::scope(|scope| {
        let queries = race.queries;
        let worker = scope.spawn(|| {
            let (mut half, mut out) = (Elf::part(index, 1, 2), vec![0; index.rows()]);
            while let Some(query) = queries.get(receive(&asked)) {
                answered.store(half.search(query, &mut out), Release);
            }
        });
        let half = Elf::part(index, 0, 2);
        let pair = Pair { half, worker: worker.thread(), asked: &asked, answered: &answered };
        let mut entrants = [Entrant::new("one", Elf::new(index)), Entrant::new("two", pair)];
        let times = race.run(counts, &mut entrants);
        asked.store(STOP, Release);
        worker.thread().unpark();
        times
    })?;
    Ok(times.over("one", "two").ok_or("an engine did not run")?)
}

/// Searches one half itself and waits for the worker's, whose ids stay in the worker's buffer.
struct Pair<'a> {
    half: Elf<'a>,
    worker: &'a Thread,
    asked: &'a AtomicUsize,
    answered: &'a AtomicUsize,
}

impl Engine for Pair<'_> {
    fn search(&mut self, query: &Query, out: &mut [u32]) -> usize {
        self.asked.store(query.number, Release);
        self.worker.unpark();
        self.half.search(query, out) + receive(self.answered)
    }
}

/// Waits for a number in `slot`, and takes it.
fn receive(slot: &AtomicUsize) -> usize {
    let start = Instant::now();
    while slot.load(Acquire) == NOTHING {
        match start.elapsed() < PATIENCE {
            true => spin_loop(),
            false => thread::park_timeout(PATIENCE),
        }
    }
    slot.swap(NOTHING, Acquire)
}
