//! Duels on a simulated machine, whose clock moves only by what its engines charge.

use std::cell::Cell;

use super::*;

thread_local! {
    static NOW: Cell<Duration> = const { Cell::new(Duration::ZERO) };
    static SEARCHES: Cell<u32> = const { Cell::new(0) };
    static LAST_QUERY: Cell<u32> = const { Cell::new(0) };
    /// The address of the first buffer that was searched.
    static SLOW_BUFFER: Cell<Option<usize>> = const { Cell::new(None) };
}

/// An engine whose bytes are its microseconds for a search, and then the ids that it finds for
/// query 7. It finds none for the others.
struct Simulated<'a> {
    bytes: &'a [u8],
    /// The factor by which the place of its code slows it.
    layout: f64,
}

impl Engine<u32> for Simulated<'_> {
    fn search(&mut self, &query: &u32, out: &mut [u32]) -> usize {
        let buffer = self.bytes.as_ptr().addr();
        SLOW_BUFFER.set(SLOW_BUFFER.get().or(Some(buffer)));
        SEARCHES.set(SEARCHES.get() + 1);
        let placement = if SLOW_BUFFER.get() == Some(buffer) { 1.3 } else { 1.0 };
        let caching = if LAST_QUERY.replace(query) == query { 0.5 } else { 1.0 };
        let drift = 1.5 + 0.5 * (NOW.get().as_secs_f64() * 7.0).sin();
        let interruption = if SEARCHES.get().is_multiple_of(20_011) { 0.02 } else { 0.0 };
        let seconds = f64::from(self.bytes[0]) * 1e-6 * self.layout * placement * caching * drift
            + interruption;
        NOW.set(NOW.get() + Duration::from_secs_f64(seconds));

        let ids = if query == 7 { &self.bytes[1..] } else { &[] };
        out.iter_mut().zip(ids).for_each(|(slot, &id)| *slot = id.into());
        ids.len()
    }
}

/// One of the two ways to time a race.
type Method = fn(&Duel<'_, u32>, Race<'_, u32>, Duration) -> io::Result<Outcome>;

const IN_BULK: Method = |duel, race, time| Ok(duel.run(&[race], time)?[0]);
const SINGLY: Method = |duel, race, time| duel.run_singly(&race, time);

fn duel(method: Method, baseline: &[u8], current: &[u8]) -> io::Result<Outcome> {
    let fast: Open<u32> = |bytes| Box::new(Simulated { bytes, layout: 1.0 });
    let slow: Open<u32> = |bytes| Box::new(Simulated { bytes, layout: 1.1 });
    let duel = Duel {
        baseline: &Stored { bytes: baseline.to_vec(), layouts: vec![fast, slow] },
        current: &Stored { bytes: current.to_vec(), layouts: vec![slow, fast] },
        rows: 9,
        clock: || NOW.get(),
    };
    let race = Race { name: "sample".into(), queries: &Vec::from_iter(0..1_000) };
    method(&duel, race, Duration::from_secs(4))
}

#[test]
fn the_true_ratio_shows_through_drift_placement_layout_and_interruptions() {
    for (baseline, current) in [(100, 100), (100, 111), (250, 125)] {
        // The two medians of a query can come from different rounds, so drift cancels less well.
        for (method, tolerance) in [(IN_BULK, 0.005), (SINGLY, 0.02)] {
            let ratio = duel(method, &[baseline], &[current]).unwrap().times.ratio();
            let truth = f64::from(baseline) / f64::from(current);
            assert!((ratio / truth - 1.0).abs() < tolerance, "{ratio} for {truth}");
        }
    }
}

#[test]
fn the_sides_must_find_the_same_rows_in_any_order() {
    for method in [IN_BULK, SINGLY] {
        assert!(duel(method, &[100, 1, 2, 3], &[100, 3, 1, 2]).is_ok());
        for wrong in [&[100, 1, 2][..], &[100, 2, 2, 2], &[100, 0, 2, 4], &[100, 1, 2, 3, 0]] {
            let error = duel(method, &[100, 1, 2, 3], wrong).unwrap_err();
            assert_eq!(error.to_string(), "sample: the sides find different rows for query 7");
        }
    }
}
