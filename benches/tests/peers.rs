//! Every peer, under every kernel, finds the rows that the plain loop finds.

use elf_benches::aligned::{Aligned, LINE};
use elf_benches::peers::{
    CopyIds, Engine, GeoIndex, KdTree, Kernel, List, Ranks, SLACK, Scan, Zones, rstar,
};
use elf_benches::table::Table;
use elf_benches::workload::{Bound, Query, Workloads, oracle};
use fastrand::Rng;
use quickcheck::{Gen, QuickCheck};

/// Spans of values on both sides of each change of width. The R*-tree takes all but the last
/// two, and the zones all but the last.
const SPANS: [u32; 11] = [0, 1, 2, 9, 254, 255, 256, 3_000, 65_534, 65_536, u32::MAX - 1];

fn check(property: fn(u64)) {
    QuickCheck::new().rng(Gen::from_size_and_seed(100, 1)).tests(150).quickcheck(property);
}

fn random_table(spans: &[u32], rng: &mut Rng) -> Table {
    let most_rows = rng.choice([2, 70, 600, 3_000]).unwrap();
    let (rows, spans) =
        (rng.usize(..most_rows), &spans[..rng.usize(1..=spans.len() + 8).min(spans.len())]);
    let column = |_| {
        let span = *rng.choice(spans).unwrap();
        let starts = [i32::MIN, -((span / 2) as i32), i32::MAX.wrapping_sub_unsigned(span)];
        let lowest = rng.choice(starts).unwrap();
        let nulls = rng.choice([0.0, 0.0, 0.0, 0.0, 0.1, 0.1, 1.0]).unwrap();
        let value = |_| {
            let offsets = [0, span, rng.u32(..=span), rng.u32(..=span)];
            (rng.f64() >= nulls).then(|| lowest.wrapping_add_unsigned(offsets[rng.usize(..4)]))
        };
        (0..rows).map(value).collect()
    };
    Table::with_nulls(&(0..=rows % 11).map(column).collect::<Vec<_>>())
}

/// A point or a box around a random row, now and then open, just off the row or inverted.
fn random_query(table: &Table, columns: &[usize], rng: &mut Rng) -> Query {
    let value = |column: usize, row: usize| table.columns[column].get(row).copied().unwrap_or(0);
    let (is_point, row) = (rng.u8(..3) == 0, rng.usize(..=table.rows()));
    let bound = |&column: &usize| {
        let (own, other) = (value(column, row), value(column, rng.usize(..=table.rows())));
        let values = match rng.u8(..20) {
            0 => own.wrapping_add(1)..=own.wrapping_add(1),
            _ if is_point => own..=own,
            1 => own..=other,
            2..=4 => i32::MIN..=own,
            5..=7 => own..=i32::MAX,
            8..=13 => own.min(other)..=own.max(other),
            _ => return None,
        };
        Some(Bound::new(column, values))
    };
    Query::new(Vec::from_iter(columns.iter().filter_map(bound)))
}

fn assert_agrees(engine: &mut dyn Engine, table: &Table, queries: &[Query]) {
    let mut out = vec![0; table.rows() + SLACK];
    for query in queries {
        let found = engine.search(query, &mut out);
        out[..found].sort_unstable();
        assert_eq!(out[..found], oracle(table, query), "{query:?}");
    }
}

/// A table, up to ten of its columns in any order, and queries on those.
fn case(spans: &[u32], seed: u64) -> (Table, Vec<usize>, Vec<Query>) {
    let mut rng = Rng::with_seed(seed);
    let table = random_table(spans, &mut rng);
    let mut columns = Vec::from_iter(0..table.columns.len());
    rng.shuffle(&mut columns);
    columns.truncate(rng.usize(1..=10));
    let queries = (0..20).map(|_| random_query(&table, &columns, &mut rng)).collect();
    (table, columns, queries)
}

#[test]
fn the_scan_agrees_with_the_plain_loop() {
    check(|seed| {
        let (table, columns, queries) = case(&SPANS, seed);
        for kernel in Kernel::available() {
            assert_agrees(&mut Scan::new(&table, &columns, kernel), &table, &queries);
        }
    });
}

#[test]
fn the_r_tree_agrees_with_the_plain_loop() {
    check(|seed| {
        let (table, columns, queries) = case(&SPANS[..SPANS.len() - 2], seed);
        assert_agrees(&mut *rstar(&table, &columns), &table, &queries);
    });
}

/// Runs `queries` as they are, and again with a list in place of one bound.
fn assert_agrees_on_lists(engine: &mut dyn Engine<Ranks>, table: &Table, queries: &[Query]) {
    let (mut rng, mut out) = (Rng::with_seed(1), vec![0; table.rows() + SLACK]);
    for (query, has_list) in queries.iter().flat_map(|query| [(query, false), (query, true)]) {
        let mut bounds = query.bounds.clone();
        let listed = if has_list { bounds.pop() } else { None };
        let list = listed.map(|Bound { column, low, .. }| {
            let value = |_| *table.columns[column].get(rng.usize(..=table.rows())).unwrap_or(&7);
            let others: Vec<_> = (0..query.bounds.len() * 7 % List::LONGEST).map(value).collect();
            List::new(column, others.into_iter().chain([low]))
        });
        let mut expected = oracle(table, &Query::new(bounds.clone()));
        if let Some(List { column, values }) = &list {
            let value = |row: u32| table.value(*column, row as usize);
            expected.retain(|&row| value(row).is_some_and(|value| values.contains(&value)));
        }
        let ranks = Ranks { bounds, list };
        let found = engine.search(&ranks, &mut out);
        out[..found].sort_unstable();
        assert_eq!(out[..found], expected, "{ranks:?}");
    }
}

#[test]
fn the_kd_tree_agrees_with_the_plain_loop() {
    check(|seed| {
        // Short axes only, both kinds, and mostly long ones.
        let spans = [&SPANS[..9], &SPANS[..], &SPANS[8..]][(seed % 3) as usize];
        let (table, columns, queries) = case(spans, seed);
        for kernel in Kernel::available() {
            for leaf_size in [3, 128, 1_024] {
                let mut tree = KdTree::new(&table, &columns, leaf_size, kernel);
                assert_agrees_on_lists(&mut tree, &table, &queries);
            }
        }
    });
}

#[test]
fn the_zones_agree_with_the_plain_loop() {
    check(|seed| {
        let (mut table, columns, queries) = case(&SPANS[..SPANS.len() - 1], seed);
        // Only a column in order lets zones be skipped or settled.
        if table.validity[columns[0]].is_none() {
            table.columns[columns[0]].sort_unstable();
        }
        for kernel in Kernel::available() {
            assert_agrees_on_lists(&mut Zones::new(&table, &columns, kernel), &table, &queries);
        }
    });
}

#[test]
fn geo_index_agrees_with_the_plain_loop() {
    check(|seed| {
        let mut rng = Rng::with_seed(seed);
        let table = Table::uniform(rng.usize(1..2_000), &[100_000, 30, 500], seed);
        let queries: Vec<_> = (0..20).map(|_| random_query(&table, &[2, 0, 1], &mut rng)).collect();
        let node_size = rng.choice(GeoIndex::NODE_SIZES).unwrap();
        assert_agrees(&mut GeoIndex::new(&table, [1, 0], node_size), &table, &queries);
    });
}

#[test]
fn a_tuned_tree_answers_its_workload() {
    let workload = Workloads::default().load("thesis-7").unwrap();
    let mut tree = KdTree::tuned(&workload.table, &workload.tuning, Kernel::best());
    assert!(KdTree::LEAF_SIZES.contains(&tree.leaf_size()));
    assert_agrees(&mut tree, &workload.table, &workload.measured[..20]);
}

#[test]
fn copy_writes_one_stretch_of_the_answers_size() {
    let counts = [0, 1, 400, 1_000];
    let (mut copy, mut out) = (CopyIds::new(1_000, &counts), [0; 1_000 + SLACK]);
    for (number, count) in counts.into_iter().enumerate() {
        assert_eq!(copy.search(&Query { number, bounds: Vec::new() }, &mut out), count);
        assert!(out[..count].is_sorted_by(|a, b| a + 1 == *b));
    }
}

#[test]
fn buffers_start_on_a_cache_line() {
    for len in 0..100 {
        let words = Aligned::<u64>::zeroed(len);
        assert_eq!((words.len(), words.as_ptr().addr() % LINE), (len, 0));
    }
}
