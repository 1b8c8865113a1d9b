//! The wide workloads are what they claim to be, and their three forms of a query agree.

use std::collections::HashSet;
use std::sync::LazyLock;

use elf_benches::elf::{Elf, image_of, wide_columns};
use elf_benches::peers::{Engine, KdTree, Kernel, SLACK, Zones, queried_columns};
use elf_benches::wide::{Part, Query, Table, Value, Values, Workload, oracle, sales};
use elf_nostd::Index;
use fastrand::Rng;

/// More than a block of zones, and more ranks than fit 16 bits.
const ROWS: usize = 80_000;

static SALES: LazyLock<Workload> = LazyLock::new(|| Workload::on(sales(ROWS)));

#[test]
fn every_engine_agrees_with_the_plain_loop() {
    let Workload { table, kinds } = &*SALES;
    let (image, columns) = (image_of(&wide_columns(table), None), queried_columns(&SALES.tuning()));
    let mut engines: [Box<dyn Engine<Query>>; 3] = [
        Box::new(Elf::new(Index::open(&image).unwrap())),
        Box::new(KdTree::new(&table.ranks, &columns, 128, Kernel::best())),
        Box::new(Zones::new(&table.ranks, &columns, Kernel::best())),
    ];
    let mut out = vec![0; ROWS + SLACK];
    for kind in kinds {
        let mut matches = 0;
        for query in &kind.measured[..20] {
            let expected = oracle(table, query);
            matches += expected.len();
            for engine in &mut engines {
                let found = engine.search(query, &mut out);
                out[..found].sort_unstable();
                assert_eq!(out[..found], expected, "{query:?}");
            }
        }
        assert!(matches > 0, "{} finds nothing", kind.name);
    }
}

#[test]
fn queries_are_distinct_and_repeatable() {
    for (kind, again) in SALES.kinds.iter().zip(Workload::on(sales(ROWS)).kinds) {
        let all = kind.tuning.iter().chain(&kind.measured).map(|query| &query.ranks);
        assert_eq!(HashSet::<_>::from_iter(all).len(), 1_050);
        assert!(kind.measured.iter().zip(&again.measured).all(|(a, b)| a.ranks == b.ranks));
    }
}

#[test]
fn windows_hold_their_share() {
    let mut rng = Rng::with_seed(1);
    for part in [("time", Part::Window(0.05)), ("price", Part::Top(0.05))].repeat(20) {
        let rows = oracle(&SALES.table, &Query::draw(&SALES.table, &[part], &mut rng)).len();
        assert!((4_000..4_100).contains(&rows), "{rows} rows in {part:?}");
    }
}

#[test]
fn sales_have_their_habits() {
    let table = &SALES.table;
    let values = |name| (0..ROWS).map(move |row| table.values[table.column(name)].get(row));
    let percent = |name, value| (values(name).filter(|v| *v == value).count() + 400) / 800;
    assert!(values("time").is_sorted());
    assert!(values("time").all(|time| matches!(time, Value::Int(t) if t % 1_000_000_000 == 0)));
    assert_eq!(percent("rebate", Value::Float(0.0)), 85);
    assert_eq!(percent("valid_until", Value::Int(253_402_300_799)), 3);
    assert_eq!(queried_columns(&SALES.tuning()), Vec::from_iter(4..12));
}

#[test]
fn ranks_follow_the_values() {
    let floats = Values::Float(vec![0.0, -2.5, -0.0, 1e300, -1.0]);
    let strings = Values::Text(["b", "", "é", "b", "ab"].into_iter().collect());
    let table = Table::new("five", vec![("float", floats), ("string", strings)]);
    assert_eq!(table.ranks.columns, [[2, 0, 2, 3, 1], [2, 0, 3, 2, 1]]);
}
