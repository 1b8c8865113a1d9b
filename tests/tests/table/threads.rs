//! Readers and merges on other threads. `tests/races` checks the orderings of memory beneath.

use std::sync::mpsc::sync_channel;
use std::thread;

use elf_nostd::table::Merge;
use elf_tests::live::{Live, Meter, Model};
use fastrand::Rng;

use crate::{check, ordered};

#[test]
fn readers_keep_their_snapshots_while_a_writer_goes_on() {
    let (rng, meter) = (&mut Rng::with_seed(10), Meter::default());
    let (mut table, mut model) = ordered(9_000, 2_100, &meter);
    table.set_merges_on_append(false);
    table.record_queries(16).unwrap();
    thread::scope(|scope| {
        let readers = [1, 2, 3].map(|seed| {
            let (sender, snapshots) = sync_channel::<(Live, Model)>(1);
            let rng = Rng::with_seed(seed);
            scope.spawn(move || {
                let mut rng = rng;
                snapshots.iter().for_each(|(table, model)| check(&mut rng, &table, &model));
            });
            sender
        });
        let (mut running, mut merges) = (None, 0);
        for round in 0..90 {
            model.append(&mut table, 75);
            readers[round % 3].send((table.snapshot().unwrap(), model.clone())).unwrap();
            let rows = model.is_live.len();
            model.delete(&mut table, (0..40).map(|_| rng.usize(..rows)));
            let run = |mut job: Merge<'static, Meter>| scope.spawn(|| job.run().map(|()| job));
            match running.take() {
                None => running = table.next_merge().unwrap().map(run),
                Some(job) => {
                    assert_eq!(table.finish_merge(job.join().unwrap().unwrap()), Ok(true));
                    merges += 1;
                }
            }
        }
        assert!(merges > 10);
        running.map(|job| job.join().unwrap().unwrap());
    });
    check(rng, &table, &model);
    drop(table);
    assert_eq!(meter.bytes(), 0);
}
