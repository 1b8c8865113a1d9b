//! Calibration, against clocks that the test controls.

use elf_nostd::planner::{Costs, Work};
use elf_nostd::{Buffer, Error};

fn calibrate(clock: impl FnMut() -> u64) -> Result<Costs, Error> {
    Costs::calibrate(clock, &mut vec![u64::MAX; Costs::MIN_CALIBRATION_WORDS])
}

/// A clock that moves on by `step` whenever it is read.
fn stepping(step: u64) -> impl FnMut() -> u64 {
    let mut now = u64::MAX / 2;
    move || {
        now = now.wrapping_add(step);
        now
    }
}

#[test]
fn if_every_query_takes_as_long_all_the_cost_is_the_querys() {
    // A reading this late ends each sample after its first query.
    let costs = calibrate(stepping(500_000)).unwrap();
    for &kind in Work::ALL {
        let expected = if kind == Work::Query { 500_000.0 } else { 0.0 };
        for rates in [costs.cached, costs.uncached] {
            assert!(
                (rates[kind as usize] - expected).abs() < 5_000.0,
                "{}: {costs:?}",
                kind.name()
            );
        }
    }
    assert!(costs.cache_bytes > 0.0);
}

#[test]
fn slow_long_answers_get_a_rate_from_25_mib_on() {
    let spill = |mebibytes: usize| {
        // A phase reads the clock at its start, twice for a query, and once to find its time up.
        // The two readings after those are of a long answer, which takes 14 or 15 queries to fill.
        let mut steps = [1, 1, 1, 1, 1, 24].into_iter().cycle();
        let mut now = 0;
        let clock = || {
            now += 1_000_000_000 * steps.next().unwrap();
            now
        };
        let costs = Costs::calibrate(clock, &mut vec![u64::MAX; mebibytes << 17]).unwrap();
        costs.cached[Work::Spill as usize]
    };
    assert_eq!(spill(24), 0.0);
    // Nine or ten more seconds than those queries take, for about half a million ids beyond those that the cache takes.
    assert!((10_000.0..40_000.0).contains(&spill(25)), "{}", spill(25));
}

#[test]
fn a_broken_clock_is_refused() {
    let invalid = |reason| Err(Error::Invalid { column: None, reason });
    assert_eq!(calibrate(stepping(0)), invalid("the clock stood still"));
    assert_eq!(calibrate(stepping(u64::MAX)), invalid("the clock ran backwards"));
}

#[test]
fn short_scratch_is_refused() {
    let needed = Costs::MIN_CALIBRATION_WORDS;
    let error = Error::BufferTooSmall { buffer: Buffer::Scratch, needed, found: needed - 1 };
    assert_eq!(Costs::calibrate(stepping(1), &mut vec![0; needed - 1]), Err(error));
}
