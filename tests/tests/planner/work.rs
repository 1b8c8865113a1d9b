//! Predicted work and size beside those of built indexes, and what is made of an estimate.

use elf_nostd::planner::{Advisor, Costs, Estimator, Work};
use elf_nostd::{Column, Error, Level, OwnedIndex, Predicate, Shape};

use crate::{Known, advise, assert_near, columns, estimate, trace, uniform, with_estimator};

/// The second column is skewed, and the last follows the first.
fn table() -> Vec<Vec<u32>> {
    let mut table = uniform(200_000, &[2_000, 100, 12, 30]);
    table[1].iter_mut().for_each(|value| *value = *value * *value / 200);
    table[3] = table[0].iter().zip(&table[3]).map(|(day, later)| day + later).collect();
    table
}

fn grid() -> Shape {
    Shape::new(&[Level::new(0, 5_000), Level::new(2, 1), Level::new(1, 64)], 32).unwrap()
}

#[test]
fn work_and_size_are_close_to_those_of_the_built_index() {
    let table = table();
    let (known, list) = (Known::numbers(&table), [1, 4, 5, 9]);
    let repeating = [Level::new(0, 40_000), Level::new(1, 4_000), Level::new(0, 64)];
    for shape in
        [grid(), Shape::new(&repeating, 64).unwrap(), Shape::textbook(&[2, 1, 0, 3]).unwrap()]
    {
        let built = OwnedIndex::build(&columns(&table), Some(&shape)).unwrap();
        with_estimator(known.statistics(), &shape, |estimator| {
            assert_near(estimator.image_bytes() as f64, built.index().bytes().len(), 1.05);
            for query in [
                &[Predicate::between(0, 333, 1_470), Predicate::lt(1, 20), Predicate::ge(2, 3)][..],
                &[Predicate::between(3, 500, 900), Predicate::is_in(2, Column::new(&list))],
                &[Predicate::between(0, 100, 777), Predicate::gt(3, 600)],
            ] {
                let (predicted, actual) = (estimate(estimator, query), trace(&built, query));
                println!("{shape:?}\n{}", predicted.explain(Some(&actual)));
                assert_near(predicted.matches, actual.matches, 1.15);
                let rows = predicted.rows_filtered + predicted.rows_cut_off;
                assert_near(rows, actual.rows_filtered + actual.rows_cut_off, 1.15);
                assert_near(
                    predicted.visits().iter().sum(),
                    actual.visits().iter().sum::<u64>(),
                    1.3,
                );
            }
        });
    }
}

#[test]
fn a_second_level_on_a_column_narrows_what_the_first_really_kept() {
    let table = uniform(200_000, &[50, 11, 2_000]);
    let levels =
        [(0, 22_208), (1, 1), (2, 256), (0, 1)].map(|(column, grain)| Level::new(column, grain));
    let (known, shape) = (Known::numbers(&table), Shape::new(&levels, 16).unwrap());
    let built = OwnedIndex::build(&columns(&table), Some(&shape)).unwrap();
    for bound in 10..40 {
        let query = [Predicate::lt(0, bound), Predicate::lt(1, 3), Predicate::lt(2, 1_000)];
        let (predicted, actual) = (known.estimate(&shape, &query), trace(&built, &query));
        let rows = predicted.rows_filtered + predicted.rows_cut_off;
        assert_near(rows, actual.rows_filtered + actual.rows_cut_off, 1.04);
    }
}

#[test]
fn textbook_visits_are_predicted_at_every_depth() {
    let (table, shape) = (table(), Shape::textbook(&[0, 3, 1, 2]).unwrap());
    let (known, query) = (Known::numbers(&table), [Predicate::lt(0, 1_000), Predicate::ge(3, 500)]);
    let built = OwnedIndex::build(&columns(&table), Some(&shape)).unwrap();
    let actual = built.index().window(query, &mut [0; 256]).unwrap().without_cutoffs().trace();
    let predicted =
        with_estimator(known.statistics(), &shape, |e| estimate(&e.without_cutoffs(), &query));
    assert_eq!(predicted.visits().len(), actual.visits().len());
    for (&predicted, &actual) in predicted.visits().iter().zip(actual.visits()) {
        assert_near(predicted, actual, 1.25);
    }
}

#[test]
fn time_is_work_times_cost_and_rises_past_the_cache() {
    let (known, shape) = (Known::numbers(&table()), grid());
    let mut memory = vec![0; Estimator::words(&known.statistics(), &shape)];
    let mut costs = Costs::default();
    (costs.cached, costs.uncached) = ([0.0; Costs::SLOTS], [0.0; Costs::SLOTS]);
    (costs.cached[Work::Probe as usize], costs.uncached[Work::Probe as usize]) = (2.0, 10.0);
    let bytes =
        with_estimator(known.statistics(), &shape, |estimator| estimator.image_bytes()) as f64;
    for (cache_bytes, rate) in [(2.0 * bytes, 2.0), (bytes / 2.0, 6.0), (0.0, 10.0)] {
        costs.cache_bytes = cache_bytes;
        let estimator = Estimator::new(&known.statistics(), &shape, &costs, &mut memory).unwrap();
        let estimate = estimate(&estimator, &[Predicate::lt(3, 700)]);
        assert!((estimate.nanoseconds / estimate.probes - rate).abs() < 1e-9);
    }
}

#[test]
fn the_verdict_turns_to_the_scan_as_more_rows_match() {
    let known = Known::numbers(&table());
    let [few, most] = [20, 1_900].map(|day| known.estimate(&grid(), &[Predicate::lt(0, day)]));
    assert!(few.verdict(1.0, 5.0).unwrap().use_index);
    let verdict = most.verdict(1.0, 5.0).unwrap();
    assert!(!verdict.use_index);
    assert_eq!(verdict.scan_nanoseconds, 200_000.0);
    assert_eq!(verdict.index_nanoseconds, most.nanoseconds + 5.0 * most.matches);
    assert!(most.verdict(100.0, 5.0).unwrap().use_index);
}

#[test]
fn explain_sets_predicted_beside_actual_work() {
    let (table, shape) =
        ([(0..1_000).map(|row| row % 10).collect()], Shape::textbook(&[0]).unwrap());
    let (built, query) =
        (OwnedIndex::build(&columns(&table), Some(&shape)).unwrap(), [Predicate::lt(0, 3)]);
    let (predicted, actual) =
        (Known::numbers(&table).estimate(&shape, &query), trace(&built, &query));
    let lines = |actual| {
        let text = predicted.explain(actual).to_string();
        text.lines()
            .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
            .collect::<Vec<_>>()
    };
    for line in
        ["predicted actual", "lists on level 0 1 1", "runs 1 1", "blocks 0 0", "matches 300 300"]
    {
        assert!(lines(Some(&actual)).contains(&line.into()), "{line}: {:?}", lines(Some(&actual)));
    }
    assert!(lines(None).contains(&"matches 300".into()));
}

#[test]
fn an_image_of_some_columns_has_the_size_and_the_advice_of_those() {
    let mut table = table();
    table[1] =
        uniform(200_000, &[3_000]).remove(0).iter().map(|value| value * value * 401).collect();
    let known = Known::numbers(&table);
    let some = known.statistics().with_columns(&[3, 1]).unwrap();
    let query = [Predicate::some_equality(3)];
    let costs = Costs::default();
    for workload in [&[][..], &[(1.0, &query[..])]] {
        let advice = advise(Advisor::new(&some, &costs), workload).unwrap();
        let levels = advice.shape.levels().iter().map(|l| Level::new(l.column() / 2, l.grain()));
        let shape = Shape::new(&Vec::from_iter(levels), advice.shape.leaf_size()).unwrap();
        let built =
            OwnedIndex::build(&[Column::new(&table[1]), Column::new(&table[3])], Some(&shape));
        assert_near(advice.image_bytes as f64, built.unwrap().index().bytes().len(), 1.02);
    }
    let refusal = advise(Advisor::new(&some, &costs), &[(1.0, &[Predicate::eq(2, 0)])]);
    assert!(matches!(refusal, Err(Error::Invalid { column: Some(2), .. })));
    assert!(some.with_columns(&[]).is_err() && some.with_columns(&[4]).is_err());
}

#[test]
fn a_list_on_a_wide_column_costs_more_than_a_range_of_as_many_rows() {
    let known = Known::numbers(&uniform(200_000, &[10, 50_000]));
    let (shape, list) =
        (Shape::textbook(&[0]).unwrap(), Vec::from_iter((1..=8).map(|i| 6_000 * i)));
    let [range, list] = [Predicate::between(1, 100, 107), Predicate::is_in(1, Column::new(&list))]
        .map(|predicate| known.estimate(&shape, &[predicate]));
    assert_eq!(range.probes, list.probes);
    assert!(list.nanoseconds > 1.5 * range.nanoseconds, "{list:?} {range:?}");
}

#[test]
fn reading_is_priced_by_the_columns_and_their_bytes() {
    with_estimator(Known::numbers(&table()).statistics(), &grid(), |estimator| {
        let query = [Predicate::lt(0, 500)];
        let time = |read| estimate(&estimator.with_reading(read).unwrap(), &query).nanoseconds;
        assert_eq!(time(&[]), estimate(estimator, &query).nanoseconds);
        assert!(time(&[2]) < time(&[3]) && time(&[3]) < time(&[2, 3]));
        assert!(estimator.with_reading(&[4]).is_err());
    });
}

#[test]
fn a_union_counts_each_row_once_and_all_the_work() {
    let table = table();
    let built = OwnedIndex::build(&columns(&table), Some(&grid())).unwrap();
    let days = |low: u32| vec![Predicate::between(0, low, low + 299)];
    let following = vec![Predicate::lt(3, 400), Predicate::lt(2, 6)];
    with_estimator(Known::numbers(&table).statistics(), &grid(), |estimator| {
        let union = |queries: &[Vec<Predicate<'_>>]| {
            estimator.estimate_union(
                queries,
                &mut vec![0; estimator.statistics().estimate_union_words(queries)],
            )
        };
        for queries in [[days(0), days(900)], [days(0), days(0)], [days(0), following]] {
            let mut scratch = vec![0; built.index().union_words(&queries)];
            let (predicted, window) =
                (union(&queries).unwrap(), built.index().union(&queries, &mut scratch));
            assert_near(predicted.matches, window.unwrap().count(), 1.1);
            let alone = queries.map(|query| estimate(estimator, &query).probes);
            assert_eq!(predicted.probes, alone[0] + alone[1]);
        }
        assert_eq!(union(&[]).unwrap().matches, 0.0);
        assert!(matches!(union(&vec![days(0); 257]), Err(Error::Limit { .. })));
    });
}
