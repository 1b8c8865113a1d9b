//! Random histories of changes.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use elf_nostd::table::Merge;
use elf_nostd::{ColumnType, Level, Shape};
use elf_tests::groups::{Grouping, Key};
use elf_tests::live::saved::{self, Store};
use elf_tests::live::{self, Live, Meter, Model, rollups};
use elf_tests::oracle::{Clause, Test};
use elf_tests::random::{self, pick, quickcheck};
use elf_tests::table::{Datum, Values, kinds};
use fastrand::Rng;

use crate::{between, ordered};

/// What the histories must have come across.
#[derive(Clone, Copy, Debug)]
enum Seen {
    RowsFromAnOrder,
    LateMerge,
    StaleMerge,
    Tune,
    Statistics,
    Rollup,
}

static SEEN: [AtomicUsize; 6] = [const { AtomicUsize::new(0) }; 6];

fn note(seen: Seen, happened: bool) {
    SEEN[seen as usize].fetch_add(happened.into(), Relaxed);
}

/// A column whose values change their kind of spread twice.
fn drifting(rng: &mut Rng, rows: usize) -> Values {
    let Values { kind, mut data, .. } = random::column(rng, rows / 3);
    while data.len() < rows {
        let seed = rng.u64(..);
        if random::column(&mut Rng::with_seed(seed), 0).kind == kind {
            let more = (rows - data.len()).min(rows / 3 + 2);
            data.extend(random::column(&mut Rng::with_seed(seed), more).data);
        }
    }
    Values::new(kind, data)
}

fn order(rng: &mut Rng, columns: usize) -> (u64, Shape) {
    let held = rng.u64(1..1 << columns);
    let own = Vec::from_iter((0..columns).filter(|column| held >> column & 1 == 1));
    let depth = rng.usize(1..=3);
    let level = |_| Level::new(pick(rng, &own), pick(rng, &[1, 7, 64, 500]));
    let levels = Vec::from_iter((0..depth).map(level));
    (held, Shape::new(&levels, pick(rng, &[1, 64, 300])).unwrap())
}

struct History {
    rng: Rng,
    meter: Meter,
    table: Live,
    model: Model,
    store: Store,
    snapshots: Vec<(Live, Model)>,
    jobs: Vec<Merge<'static, Meter>>,
}

impl History {
    fn new(seed: u64, rows: usize, meter: &Meter) -> Self {
        let mut rng = Rng::with_seed(seed);
        let width = rng.usize(1..=5);
        let columns = (0..width).map(|_| drifting(&mut rng, rows)).collect();
        let model = Model::new(columns, pick(&mut rng, &[0, (1 << 32) - 100, 1 << 62]));
        let orders = Vec::from_iter((0..rng.usize(..=4)).map(|_| order(&mut rng, width)));
        let table = saved::empty(&model.rows, model.first_id, &orders, meter);
        let (meter, store) = (meter.clone(), Store::default());
        Self { rng, meter, table, model, store, snapshots: Vec::new(), jobs: Vec::new() }
    }

    fn step(&mut self) {
        let Self { rng, meter, table, model, store, snapshots, jobs } = self;
        let (all, rows) = (model.rows[0].data.len(), model.is_live.len());
        match rng.u8(..32) {
            0..10 => {
                let most = pick(rng, &[1, 70, all / 20, all / 8, all / 3]);
                model.append(table, rng.usize(most / 2..=most));
            }
            10..14 if rows > 0 => {
                let count = pick(rng, &[1, 5, rows / 10]);
                model.delete(table, (0..count).map(|_| rng.usize(..rows)));
            }
            14 | 15 => {
                let start = rng.usize(..=rows);
                model.delete(table, start..rows.min(start + pick(rng, &[64, rows / 3, rows])));
            }
            16 => table.compact().unwrap(),
            17 => table.set_merges_on_append(rng.bool()),
            18 => table.set_segment_rows(pick(rng, &[all / 30 + 1, all / 3, all]) as u32).unwrap(),
            19..23 => {
                jobs.extend(table.next_merge().unwrap());
                jobs.iter_mut().filter(|_| rng.bool()).for_each(|job| job.run().unwrap());
                // Deletes that the merge has not seen.
                model.delete(table, (0..rows.min(30)).map(|_| rng.usize(..rows)));
            }
            23..26 if !jobs.is_empty() => {
                let is_done = table.finish_merge(jobs.swap_remove(rng.usize(..jobs.len())));
                note(if is_done.unwrap() { Seen::LateMerge } else { Seen::StaleMerge }, true);
            }
            26 => *table = saved::open(saved::stream(table), meter).unwrap(),
            27 => {
                let manifest = store.save(table);
                *table = store.open(&manifest, meter).unwrap();
                table.verify().unwrap();
            }
            28 | 29 => snapshots.push((table.snapshot().unwrap(), model.clone())),
            // A snapshot can be changed too, and be handed the other's jobs.
            30 if !snapshots.is_empty() => {
                let (old_table, old_model) = snapshots.last_mut().unwrap();
                std::mem::swap(table, old_table);
                std::mem::swap(model, old_model);
            }
            31 if table.rows() > 0 && rng.bool() => {
                let (queries, bytes) = ([random::query(rng, &model.rows)], 3 * table.bytes());
                live::tune(table, &queries, &[0], bytes).unwrap();
                assert!(table.bytes() <= bytes);
                note(Seen::Tune, true);
            }
            _ => {}
        }
    }

    fn check(&mut self) {
        let Self { rng, table, model, .. } = self;
        let draw = if rng.u8(..24) == 0 { random::list } else { random::query };
        let count = pick(rng, &[1, 1, 1, 1, 0, 2, 3]);
        let queries = Vec::from_iter((0..count).map(|_| draw(rng, &model.rows)));
        let found = model.check(rng, table, &queries);
        let order = live::select(table, &queries).unwrap().order(&[]).unwrap();
        let has_orders = table.save().unwrap().parts().count() > 2 * table.segments();
        note(Seen::RowsFromAnOrder, found > 0 && order.is_some() && has_orders);
    }
}

fn run(seed: u64, rows: usize, steps: usize) {
    let meter = Meter::default();
    let mut history = History::new(seed, rows, &meter);
    if rows > 1 << 15 {
        history.model.append(&mut history.table, 34_000);
        let saved = history.table.save().unwrap();
        note(Seen::Statistics, saved.parts().any(|(_, bytes)| bytes.starts_with(b"ELFSTA")));
    }
    for _ in 0..steps {
        history.step();
        history.check();
    }
    for (table, model) in history.snapshots.iter().chain([&(history.table, history.model)]) {
        crate::check(&mut history.rng, table, model);
    }
    drop((history.snapshots, history.jobs));
    assert_eq!(meter.bytes(), 0, "a leak");
}

/// A grouping of `rows` that has few enough groups and totals for a rollup.
fn coarse_grouping(rng: &mut Rng, rows: &[Values]) -> Grouping {
    let ids = Vec::from_iter(0..1_000);
    loop {
        let grouping = random::grouping(rng, &kinds(rows));
        let groups = Grouping::new(&grouping.keys, &[]).scan(rows, &ids).unwrap();
        if groups.len() <= 200 && (1..=8).contains(&grouping.totals.len()) {
            return grouping;
        }
    }
}

/// A history that is tuned for a grouping early on, and is asked only for that.
fn run_with_rollup(seed: u64) {
    let meter = Meter::default();
    let mut history = History::new(seed, 7_500, &meter);
    let History { rng, table, model, .. } = &mut history;
    let groupings = [coarse_grouping(rng, &model.rows)];
    model.append(table, 2_500);
    rollups::tune(table, &[], &groupings, u64::MAX).unwrap();
    let [grouping] = &groupings;
    let is_key = |clause: &Clause| {
        grouping.keys.iter().any(|key| matches!(*key, Key::Column(own) if own == clause.column))
    };
    for step in 0..12 {
        history.step();
        let History { rng, table, model, .. } = &mut history;
        let count = pick(rng, &[1, 1, 2]);
        let query = |_| Vec::from_iter(random::query(rng, &model.rows).into_iter().filter(is_key));
        let queries = Vec::from_iter((0..count).map(query));
        _ = model.check_groups(rng, table, &queries, grouping);
        if step == 8 && model.is_live.contains(&false) {
            note(Seen::Rollup, rollups::taken(table, &queries[0], grouping) > 0);
        }
    }
    drop(history);
    assert_eq!(meter.bytes(), 0, "a leak");
}

#[test]
fn any_history_gives_the_answers_of_a_plain_list() {
    quickcheck(60, (|seed| run(seed, 300, 80)) as fn(u64));
    quickcheck(14, (|seed| run(seed, 14_000, 50)) as fn(u64));
    quickcheck(2, (|seed| run(seed, 60_000, 20)) as fn(u64));
    quickcheck(40, run_with_rollup as fn(u64));
    assert!(SEEN.iter().all(|count| count.load(Relaxed) > 0), "{SEEN:?}");
}

/// Narrow columns share a plane, and an order has other neighbours in it than the first image.
#[test]
fn gaps_in_narrow_columns_hold_in_an_order() {
    let rng = &mut Rng::with_seed(2);
    let model = ordered(5_000, 0, &Meter::default()).1;
    let list = |column, values: &[u32]| {
        Test::In(Values::ints(ColumnType::U32, values.iter().copied())).on(column)
    };
    let gapped: [[Clause; 2]; 2] = [
        [list(0, &[0, 2, 5]), Test::Ne(Datum::Int(3)).on(0)],
        [list(1, &[1, 4, 9, 16, 25]), Test::Ne(Datum::Int(17)).on(1)],
    ];
    for (column, clauses) in gapped.into_iter().enumerate() {
        let orders = [(1 << column | 4, Shape::new(&[Level::new(2, 500)], 500).unwrap())];
        let mut model = model.clone();
        let mut table = saved::empty(&model.rows, 0, &orders, &Meter::default());
        model.append(&mut table, 5_000);
        model.delete(&mut table, (0..5_000).step_by(7));
        assert_eq!(
            table.save().unwrap().parts().count(),
            5,
            "two images, marks, a guide and a map"
        );
        for clause in clauses {
            let queries = [vec![clause, between(2, 1_000, 900_000)]];
            assert!(model.check(rng, &table, &queries) > 100);
        }
    }
}
