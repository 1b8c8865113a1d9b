//! Tuning, and what a table tells of it.

use std::sync::LazyLock;

use elf_nostd::planner::{Costs, Work};
use elf_nostd::{Column, ColumnType, Error, Predicate, Table};
use elf_tests::live::{self, Live, Meter, Model, saved};
use elf_tests::oracle::{Clause, predicates};
use elf_tests::table::{Values, columns};
use fastrand::Rng;

use crate::{between, check, sales};

/// A table with a segment that is large enough for statistics, and one too small for orders.
fn untuned() -> (Live, Model) {
    static BOTH: LazyLock<(Live, Model)> = LazyLock::new(|| {
        let mut model = Model::new(sales(80_000), 0);
        let mut table = saved::empty(&model.rows, 0, &[], &Meter::default());
        table.set_names(&["day", "shop", "item", "customer", "name"]).unwrap();
        model.append(&mut table, 40_000);
        model.append(&mut table, 100);
        model.delete(&mut table, (0..40_100).step_by(50));
        (table, model)
    });
    (BOTH.0.snapshot().unwrap(), BOTH.1.clone())
}

/// Two kinds of query that one order cannot serve.
fn workload() -> [Vec<Clause>; 2] {
    [vec![between(2, 5_000, 5_900)], vec![between(3, 1 << 20, 1 << 21)]]
}

fn order(table: &Live, query: &[Clause], reads: &[usize]) -> Option<usize> {
    table.select(predicates(query)).unwrap().order(reads).unwrap()
}

#[test]
fn tuned_kinds_take_their_orders_through_every_change() {
    let (rng, (mut table, mut model)) = (&mut Rng::with_seed(11), untuned());
    live::tune(&mut table, &workload(), &[1], u64::MAX).unwrap();
    let orders = table.orders().cloned();
    for step in 0..4 {
        match step {
            1 => model.append(&mut table, 39_900),
            2 => table.compact().unwrap(),
            3 => table = saved::open(saved::stream(&table), &Meter::default()).unwrap(),
            _ => {}
        }
        assert_eq!(table.orders(), orders.as_ref());
        for query in workload() {
            assert!(order(&table, &query, &[1]).is_some(), "{}", table.report());
            assert!(order(&table, &query, &[4]).is_some(), "that column is looked up");
            assert!(model.check(rng, &table, &[query]) > 0);
        }
        let unseen = vec![between(0, 2, 3)];
        assert_eq!(order(&table, &unseen, &[]), None);
        let estimate = table.estimate_rows(predicates(&unseen)).unwrap();
        let rows = model.check(rng, &table, &[unseen]) as f64;
        assert!((estimate / rows - 1.0).abs() < 0.05, "{estimate} for {rows}");
        assert!(table.save().unwrap().parts().any(|(_, bytes)| bytes.starts_with(b"ELFSTA")));
    }
}

#[test]
fn tuning_keeps_its_budget_or_names_the_least() {
    let (mut table, model) = untuned();
    let least = table.bytes();
    live::tune(&mut table, &workload(), &[], u64::MAX).unwrap();
    let (most, all) = (table.bytes(), table.orders().unwrap().orders().len());
    let error = live::tune(&mut table, &workload(), &[], least - 1).unwrap_err();
    assert!(matches!(error, Error::Limit { found, .. } if found == least), "{error}");
    assert_eq!((table.bytes(), all), (most, 2));
    for budget in [most - 1, least + (most - least) * 3 / 4, least] {
        live::tune(&mut table, &workload(), &[], budget).unwrap();
        assert!(table.bytes() <= budget);
        let orders = table.orders().unwrap().orders();
        assert_eq!(orders.is_empty(), budget == least, "{}", table.report());
        for query in workload() {
            model.check(&mut Rng::with_seed(budget), &table, &[query]);
        }
    }
}

#[test]
fn a_table_is_tuned_for_what_its_snapshots_were_asked() {
    let ((mut table, model), [query, other]) = (untuned(), workload());
    assert!(table.record_queries(4_097).is_err());
    table.record_queries(8).unwrap();
    assert!(table.tune_recorded(u64::MAX).unwrap_err().to_string().contains("no query"));
    let snapshot = table.snapshot().unwrap();
    for start in (0..100_000).step_by(1_000) {
        let rows = snapshot.select([Predicate::between(2, start, start + 500)]).unwrap();
        rows.aggregate(1, &mut []).unwrap();
    }
    table.tune_recorded(u64::MAX).unwrap();
    assert!(order(&table, &query, &[1]).is_some() && order(&table, &other, &[]).is_none());
    assert!(snapshot.orders().is_none());
    check(&mut Rng::with_seed(12), &table, &model);
}

#[test]
fn every_kind_of_predicate_can_be_recorded() {
    let rng = &mut Rng::with_seed(13);
    let (mut table, model) = crate::ordered(300, 300, &Meter::default());
    table.record_queries(12).unwrap();
    for draw in [elf_tests::random::query, elf_tests::random::list].repeat(5) {
        live::select(&table, &[draw(rng, &model.rows)]).unwrap();
    }
    table.select([Predicate::eq(4, "long".repeat(500).as_str()); 40]).unwrap();
    table.tune_recorded(u64::MAX).unwrap();
    check(rng, &table, &model);
}

#[test]
fn explain_and_report_name_the_orders() {
    let ((mut table, _), [query, _]) = (untuned(), workload());
    let explain = |table: &Live| table.explain(predicates(&query), &[]).unwrap().to_string();
    assert!(explain(&table).starts_with("takes the image of all columns"));
    live::tune(&mut table, std::slice::from_ref(&query), &[], u64::MAX).unwrap();
    let (text, report) = (explain(&table), table.report().to_string());
    assert!(text.starts_with("takes order 0 (columns item; levels on item"), "{text}");
    assert!(text.contains("ids 0 to 39999: 39200 rows\n"), "{text}");
    assert!(report.contains("39298 rows in 2 segments") && report.contains("order 0"), "{report}");
    let bytes = report.lines().skip(1).map(|line| line.split_whitespace().next().unwrap());
    assert_eq!(bytes.map(|bytes| bytes.parse::<u64>().unwrap()).sum::<u64>(), table.bytes());
}

#[test]
fn explain_prices_the_searched_image_and_the_columns_read() {
    let mut table = untuned().0;
    let [query, _] = workload();
    live::tune(&mut table, std::slice::from_ref(&query), &[1], u64::MAX).unwrap();
    assert_eq!(order(&table, &query, &[1]), Some(0));
    let order_bytes = table.orders().unwrap().orders()[0].image_bytes as f64;

    // Only decoding a value and missing the cache take time.
    let mut costs = Costs::default();
    costs.cached.fill(0.0);
    costs.uncached.fill(0.0);
    costs.cached[Work::Decode as usize] = 1.0;
    costs.uncached[Work::Query as usize] = 1e6;
    let mut predicted = |label: &str, cache_bytes: f64, reads: &[usize]| -> f64 {
        costs.cache_bytes = cache_bytes;
        table.set_costs(&costs).unwrap();
        let text = table.explain(predicates(&query), reads).unwrap().to_string();
        // The first such line is that of the large segment.
        let line = text.lines().find_map(|line| line.strip_prefix(label)).unwrap();
        line.split_whitespace().next().unwrap().parse().unwrap()
    };

    let too_small = 0.9 * order_bytes;
    let enough = 1.1 * order_bytes;
    assert!(predicted("nanoseconds", too_small, &[]) > 0.0);
    assert_eq!(predicted("nanoseconds", enough, &[]), 0.0);
    let matches = predicted("matches", enough, &[1]);
    assert!(matches > 0.0);
    assert_eq!(predicted("nanoseconds", enough, &[1]), matches);
}

#[test]
fn merged_statistics_describe_all_their_segments() {
    let (mut table, mut model) = crate::ordered(70_000, 35_000, &Meter::default());
    model.append(&mut table, 35_000);
    table.compact().unwrap();
    assert_eq!(
        table.save().unwrap().parts().count(),
        5,
        "two images, statistics, a guide and a map"
    );
    let query = vec![between(2, 0, 100_000)];
    let estimate = table.estimate_rows(predicates(&query)).unwrap();
    let rows = model.check(&mut Rng::with_seed(14), &table, &[query]) as f64;
    assert!((estimate / rows - 1.0).abs() < 0.05, "{estimate} for {rows}");
}

#[test]
fn the_last_of_64_columns_can_be_carried_and_have_an_order() {
    let rng = &mut Rng::with_seed(15);
    let column = |_| Values::ints(ColumnType::U16, (0..9_000).map(|_| rng.u16(..)));
    let mut model = Model::new((0..64).map(column).collect(), 0);
    let none = live::slice(&model.rows, 0..0);
    let mut none = columns(&none);
    none[63] = none[63].carried();
    let mut table = Table::new_in(&none, Meter::default()).unwrap();
    assert!(Table::new(&[Column::new(&[1]); 65]).is_err() && Table::new(&[]).is_err());
    model.append(&mut table, 8_900);
    let query = [vec![between(63, 500, 520)]];
    live::tune(&mut table, &query, &[62], u64::MAX).unwrap();
    model.append(&mut table, 100);
    model.delete(&mut table, 0..50);
    table.compact().unwrap();
    table = saved::open(saved::stream(&table), &Meter::default()).unwrap();
    assert!(table.fields().map(|field| field.is_carried).eq((0..64).map(|column| column == 63)));
    assert_eq!(order(&table, &query[0], &[62, 63]), Some(0));
    assert!(model.check(rng, &table, &query) > 0);
}
