//! What a host's planner takes from a table: estimates, statistics, its tuning and its merge rule.

use elf_nostd::planner::{Costs, Statistics, Work};
use elf_nostd::table::first_to_merge;
use elf_nostd::{Column, Error, Predicate, Table};
use elf_tests::live::{self, Live, Meter, Model, saved};
use elf_tests::table::columns;
use fastrand::Rng;

use crate::{between, check, ordered, sales};

/// An untuned table of `sales` with a segment for each of `batches`.
fn plain(batches: &[usize], meter: &Meter) -> (Live, Model) {
    let mut model = Model::new(sales(batches.iter().sum()), 0);
    let mut table = saved::empty(&model.rows, 0, &[], meter);
    table.set_merges_on_append(false);
    for &rows in batches {
        model.append(&mut table, rows);
    }
    (table, model)
}

#[track_caller]
fn assert_near(estimate: f64, rows: f64) {
    assert!((estimate / rows - 1.0).abs() < 0.1, "{estimate} for {rows}");
}

/// Column 0 has 7 values, column 1 has 30, and column 2 is below 2²⁰.
fn check_unknown_bounds(table: &Live) {
    let rows = table.rows() as f64;
    let estimate = |query: &[Predicate<'_>]| table.estimate_rows(query).unwrap();
    let some_shop = Predicate::some_equality(1);
    assert_near(estimate(&[some_shop]), rows / 30.0);
    assert_near(estimate(&[some_shop, some_shop.or_previous()]), rows / 15.0);
    assert_near(estimate(&[Predicate::selectivity(3, 0.25), Predicate::eq(0, 3)]), rows / 28.0);
    assert_eq!(estimate(&[some_shop, Predicate::gt(2, 1 << 20)]), 0.0);
}

#[test]
fn unknown_bounds_are_estimated_with_or_without_statistics() {
    let (mut table, mut model) = plain(&[34_000, 3_000, 50], &Meter::default());
    model.delete(&mut table, (0..34_000).step_by(4).chain(37_000..37_050));
    check_unknown_bounds(&table);
    let bytes = table.bytes();
    table.analyze().unwrap();
    // Two segments have live rows, and neither has enough of them to get more than the least.
    assert!(bytes < table.bytes() && table.bytes() <= bytes + 2 * 5 * 11 * 1_024);
    check_unknown_bounds(&table);

    // Deletes and merges leave the statistics in use, or none that are wrong.
    model.delete(&mut table, (1..34_000).step_by(4));
    check_unknown_bounds(&table);
    table.compact().unwrap();
    check_unknown_bounds(&table);
    check(&mut Rng::with_seed(16), &table, &model);
}

#[test]
fn an_analyzed_table_estimates_without_collecting_even_after_saving() {
    let meter = Meter::default();
    let mut table = plain(&[5_000], &meter).0;
    table.analyze().unwrap();
    let table = saved::open(saved::stream(&table), &meter).unwrap();
    let before = meter.calls();
    assert_near(table.estimate_rows([Predicate::some_equality(1)]).unwrap(), 5_000.0 / 30.0);
    assert_eq!(meter.calls(), before + 1, "only the scratch of the estimate");

    // A small segment is still counted where it can be.
    let known = [Predicate::eq(0, 3), Predicate::lt(2, 9_000), Predicate::ne(1, 4)];
    assert_eq!(table.estimate_rows(known), Ok(table.select(known).unwrap().count() as f64));
}

#[test]
fn a_long_list_is_estimated_beside_unknown_bounds() {
    let table = plain(&[3_000, 100], &Meter::default()).0;
    // Ten of the 30 values of column 1, and many that no row has.
    let listed = Vec::from_iter(20..20_000_u32);
    let query = [Predicate::is_in(1, Column::new(&listed)), Predicate::selectivity(2, 0.5)];
    assert_near(table.estimate_rows(query).unwrap(), 3_100.0 / 6.0);
}

#[test]
fn malformed_unknown_bounds_are_refused() {
    let table = plain(&[100], &Meter::default()).0;
    let mixed = [Predicate::eq(1, 4), Predicate::some_equality(1).or_previous()];
    assert!(table.estimate_rows(mixed).unwrap_err().to_string().contains("all known"));
    assert!(table.estimate_rows([Predicate::selectivity(1, f64::NAN)]).is_err());
    for table in [table.empty_like(), table] {
        let error = table.estimate_rows([Predicate::some_equality(5)]).unwrap_err();
        assert!(matches!(error, Error::NoSuchColumn { column: 5, .. }), "{error}");
        assert!(table.select([Predicate::some_equality(1)]).is_err());
    }
}

#[test]
fn the_statistics_of_one_segment_are_those_of_its_columns() {
    let (table, model) = plain(&[6_000], &Meter::default());
    let mut words = vec![0; 2_048];
    let mut scratch = vec![0; Statistics::scratch_words(6_000)];
    let direct = Statistics::collect(&columns(&model.rows), &mut words, &mut scratch).unwrap();
    assert_eq!(table.collect_statistics(&mut [0; 2_048]).unwrap().words(), direct.words());
}

#[test]
fn statistics_describe_all_segments_within_any_budget() {
    let (mut table, mut model) = plain(&[33_000, 300, 33_000, 700], &Meter::default());
    model.delete(&mut table, (0..33_000).step_by(2));
    let query = [Predicate::lt(2, 1 << 18)];
    let matches = table.select(query).unwrap().count() as f64;
    let least = Statistics::min_words(5);
    for budget in [least, 4_096] {
        let mut words = vec![0; budget];
        let statistics = table.collect_statistics(&mut words).unwrap();
        assert_eq!((statistics.rows(), statistics.columns()), (table.rows(), 5));
        let stored = Statistics::open(statistics.words()).unwrap();
        let mut scratch = vec![0; stored.estimate_words(query)];
        assert_near(stored.estimate_rows(query, &mut scratch).unwrap(), matches);
        table.analyze().unwrap();
    }
    assert!(table.collect_statistics(&mut vec![0; least - 1]).is_err());

    model.delete(&mut table, 0..67_000);
    for table in [table.empty_like(), table] {
        assert_eq!(table.collect_statistics(&mut [0; 4_096]).unwrap().rows(), 0);
        assert_eq!(table.estimate_rows([Predicate::some_equality(1)]), Ok(0.0));
    }
}

#[test]
fn an_empty_table_keeps_columns_tuning_and_settings() {
    let meter = Meter::default();
    let mut table = ordered(3_000, 3_000, &meter).0;
    table.set_names(&["day", "shop", "item", "customer", "name"]).unwrap();
    table.set_segment_rows(2_500).unwrap();
    table.record_queries(4).unwrap();
    table.select([Predicate::eq(1, 4)]).unwrap();
    let calls = meter.calls();
    let mut empty = table.empty_like();
    assert_eq!((empty.rows(), empty.next_id(), meter.calls()), (0, 0, calls));
    assert!(empty.fields().eq(table.fields()) && empty.orders() == table.orders());
    drop(table);

    let mut model = Model::new(sales(4_000), 0);
    model.append(&mut empty, 4_000);
    assert_eq!(empty.segments(), 2);
    assert_eq!(empty.select([Predicate::eq(1, 4)]).unwrap().order(&[4]), Ok(Some(0)));
    assert!(empty.tune_recorded(u64::MAX).is_err());
    check(&mut Rng::with_seed(17), &empty, &model);
}

#[test]
fn an_empty_table_outlives_the_bytes_of_its_model() {
    let file = Vec::from_iter(
        Table::new(&[Column::new(&[1])]).unwrap().save().unwrap().stream().flatten().copied(),
    );
    let words = saved::Words::of(&file);
    let mut empty: Table<'static> = Table::open(&words).unwrap().empty_like();
    drop(words);
    assert_eq!(empty.append(&[Column::new(&[2, 3])]), Ok(0..2));
}

#[test]
fn costs_reach_tune_and_explain() {
    let mut table = plain(&[40_000], &Meter::default()).0;
    let workload = [vec![between(2, 5_000, 5_900)]];
    let orders = |table: &Live| {
        let mut tuned = table.snapshot().unwrap();
        live::tune(&mut tuned, &workload, &[], u64::MAX).unwrap();
        tuned.orders().unwrap().orders().len()
    };
    let explain = |table: &Live| table.explain([Predicate::eq(1, 4)], &[]).unwrap().to_string();
    let by_default = explain(&table);
    assert_eq!(orders(&table), 1);

    // Where starting a search takes a second, no order can gain anything.
    let mut costs = Costs::default();
    costs.cached[Work::Query as usize] = 1e9;
    costs.uncached[Work::Query as usize] = 1e9;
    table.set_costs(&costs).unwrap();
    assert_eq!(orders(&table), 0);
    assert_ne!(explain(&table), by_default);
    let mut other = table.empty_like();
    other.append(&columns(&sales(40_000))).unwrap();
    assert_eq!(explain(&other), explain(&table));

    costs.cache_bytes = f64::NAN;
    assert!(table.set_costs(&costs).unwrap_err().to_string().contains("every cost"));
    assert_eq!(explain(&other), explain(&table));
    assert_eq!(
        explain(&saved::open(saved::stream(&table), &Meter::default()).unwrap()),
        by_default
    );
}

#[test]
fn a_list_that_follows_the_merge_rule_is_like_the_segments_of_a_table() {
    let rng = &mut Rng::with_seed(18);
    let mut table = Table::new(&[Column::new::<u8>(&[])]).unwrap();
    let mut list = Vec::new();
    for _ in 0..200 {
        let rows = 1 << rng.u32(..12);
        table.append(&[Column::new(&vec![0_u8; rows])]).unwrap();
        list.push(rows as u64);
        while let Some(first) = first_to_merge(&list, u64::MAX) {
            let merged = list.drain(first..).sum();
            list.push(merged);
        }
        assert_eq!(list.len(), table.segments());
    }
    assert_eq!(first_to_merge(&[], 9), None);
    assert_eq!(first_to_merge(&[1, 1, 1, 1], 3), None);
    assert_eq!(first_to_merge(&[u64::MAX; 3], u64::MAX), None);
    assert_eq!(first_to_merge(&[u64::MAX / 2; 3], u64::MAX), Some(1));
}
