//! Random groupings of many segments and of orders, and the memory that groups take.

use elf_nostd::table::IdSet;
use elf_nostd::{By, Column, Measure, Predicate};
use elf_tests::groups::{Grouping, Key, Total};
use elf_tests::live::{self, Live, Meter};
use elf_tests::random::{self, pick, quickcheck};
use elf_tests::table::kinds;
use fastrand::Rng;

use super::{ALL, segmented};
use crate::{between, ordered, sales};

/// Segments of very different sizes, each of which codes its values in its own way.
#[test]
fn the_groups_of_many_segments_are_those_of_a_plain_loop() {
    fn property(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let lengths = Vec::from_iter((0..rng.usize(1..16)).map(|_| pick(rng, &[1, 3, 40, 400])));
        let rows = lengths.iter().sum();
        let (mut table, mut model) =
            segmented([(); 3].map(|()| random::column(rng, rows)), &lengths);
        model.delete(&mut table, (0..pick(rng, &[0, rows / 8])).map(|_| rng.usize(..rows)));
        for count in [1, 1, 1, 3] {
            let queries = Vec::from_iter((0..count).map(|_| random::query(rng, &model.rows)));
            for queries in [&queries[..], &[vec![]]] {
                let grouping = random::grouping(rng, &kinds(&model.rows));
                _ = model.check_groups(rng, &table, queries, &grouping);
            }
        }
    }
    quickcheck(50, property as fn(u64));
}

/// The order lacks two of the columns, so it looks those up. Each grouping reads other columns, and
/// so might have chosen another image than the first did.
#[test]
fn later_groupings_of_a_selection_are_right_whatever_the_first_found() {
    let rng = &mut Rng::with_seed(1);
    let (mut table, mut model) = ordered(5_100, 5_000, &Meter::default());
    model.append(&mut table, 100);
    model.delete(&mut table, (0..5_100).step_by(11));
    let few_ids = Vec::from_iter((0..5_100).step_by(170));
    let many_ids = Vec::from_iter((0..5_100).step_by(2));
    let unions = [
        vec![vec![between(1, 3, 5)]],
        vec![vec![between(1, 7, 7), between(2, 0, 1 << 19)]],
        vec![vec![between(1, 3, 4)], vec![between(0, 1, 1), between(3, 0, 1 << 28)]],
    ];
    for queries in &unions {
        for order in [None, Some(None), Some(Some(0))] {
            for ids in [&few_ids, &many_ids] {
                let mut selection = live::select(&table, queries).unwrap();
                if let Some(order) = order {
                    selection = selection.in_order(order).unwrap();
                }
                let mut rows = model.matches(queries);
                let mut check = |selection: &_, rows: &[u32]| {
                    for _ in 0..4 {
                        let grouping = random::grouping(rng, &kinds(&model.rows));
                        let expected = grouping.scan(&model.rows, rows);
                        grouping.assert_same(&grouping.outcome(selection), &expected);
                    }
                };
                check(&selection, &rows);
                rows.retain(|&row| ids.contains(&row.into()));
                check(&selection.within(IdSet::Sorted(ids)).unwrap(), &rows);
            }
        }
    }
}

/// With some numbers of ids, a grouping that reads much starts from the ids, and one that reads
/// nothing from the tree. The two ways split the rows differently.
#[test]
fn parts_within_ids_add_up_whatever_each_was_asked_before() {
    let (table, model) = segmented(sales(5_000), &[5_000]);
    let totals = [1, 2, 3, 4].map(Total::Max);
    let grouping = Grouping::new(&[Key::Column(0)], &totals);
    for step in (1..10).map(|bits| 1 << bits) {
        let rows = Vec::from_iter((0..5_000).step_by(step));
        let ids = Vec::from_iter(rows.iter().copied().map(u64::from));
        let within = || table.select(ALL).unwrap().within(IdSet::Sorted(&ids)).unwrap();
        let parts = [0, 1].map(|part| within().part(part, 2).unwrap());
        parts[1].group(&[], &[]).unwrap();
        grouping.assert_merged(&model.rows, &parts, &grouping.scan(&model.rows, &rows));
    }
}

#[test]
fn memory_follows_the_groups_that_occur() {
    const ROWS: u64 = 100_000;
    let rng = &mut Rng::with_seed(2);
    // Three columns with a hundred combinations, among 10^6 that are possible.
    let kinds = Vec::from_iter((0..ROWS).map(|_| rng.u64(..100)));
    let mixed = |factor| Vec::from_iter(kinds.iter().map(|kind| kind * factor % 100));
    let columns = [mixed(1), mixed(37), mixed(71), Vec::from_iter(0..ROWS)];
    let meter = Meter::default();
    let columns = columns.each_ref().map(|values| Column::new(values));
    let table = Live::new_in(&columns, meter.clone()).unwrap();

    let assert_small = |query: &[Predicate<'_>], by: &[By], count: usize| {
        let before = meter.bytes();
        meter.take_peak();
        let groups = table.select(query).unwrap().group(by, &[Measure::sum(3)]).unwrap();
        assert_eq!(groups.len(), count);
        let peak = meter.take_peak() - before;
        assert!(peak < 100_000, "a peak of {peak} bytes for {by:?}");
        let kept = meter.bytes() - before;
        assert!(kept < 200 * count + 2_000, "{kept} bytes for the groups of {by:?}");
    };
    assert_small(&ALL, &[0, 1, 2].map(By::column), 100);
    assert_small(&ALL, &[By::bins(3, 0, 1_000)], 100);
    assert_small(&[Predicate::lt(3, 50)], &[3, 0, 3].map(By::column), 50);
    assert_small(&[Predicate::eq(0, 7)], &[By::column(1)], 1);
}
