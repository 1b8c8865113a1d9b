//! Statistics from those of a table's parts.

use elf_nostd::planner::Statistics;
use elf_nostd::{Buffer, Column, Error, OwnedIndex, Predicate};
use elf_tests::oracle::{predicates, scan};
use elf_tests::random::{Case, quickcheck};
use elf_tests::table::columns;

use crate::{Known, assert_finite, assert_near, uniform, with_estimator};

const BUDGET: usize = Statistics::DEFAULT_WORDS;

#[test]
fn merged_batches_estimate_about_as_the_whole_table_does() {
    // A time, a few values, many values, a column that follows those, and names for them.
    let mut table = uniform(400_000, &[1, 12, 50_000, 500]);
    table[0] = (0..400_000).map(|row| 3 * row).collect();
    table[3] = table[2].iter().zip(&table[3]).map(|(a, b)| a + b).collect();
    let names = Vec::from_iter(table[2].iter().map(|value| format!("customer {value:05}")));
    let names = Vec::from_iter(names.iter().map(String::as_str));
    let batch = |start: usize, end: usize| {
        let numbers = table.iter().map(|values| Column::new(&values[start..end]));
        Vec::from_iter(numbers.chain([Column::strs(&names[start..end])]))
    };
    let ends = [0, 150_000, 150_000, 150_007, 200_000, 260_000, 330_000, 400_000];
    let parts = || ends.windows(2).map(|ends| Known::of(&batch(ends[0], ends[1])));
    let at_once = Known::merged(BUDGET, &Vec::from_iter(parts()));
    let in_turn = parts().reduce(|sum, part| Known::merged(BUDGET, &[sum, part])).unwrap();

    let built = OwnedIndex::build(&batch(0, 400_000), None).unwrap();
    for known in [at_once, in_turn] {
        let statistics = known.statistics();
        assert_eq!((statistics.rows(), statistics.column(1).unwrap().cardinality), (400_000, 12));
        assert_near(statistics.column(0).unwrap().cardinality as f64, 400_000, 1.15);
        assert_near(statistics.column(4).unwrap().cardinality as f64, 50_000, 1.15);
        let bytes = with_estimator(statistics, &built.index().shape(), |e| e.image_bytes());
        assert_near(bytes as f64, built.index().bytes().len(), 1.1);
        for (query, factor) in [
            (&[Predicate::eq(1, 5)][..], 1.000_001),
            (&[Predicate::between(0, 440_000, 460_000)], 1.02),
            (&[Predicate::between(2, 7_000, 7_100)], 1.15),
            (&[Predicate::eq(2, 31_337)], 3.0),
            (&[Predicate::prefix(4, "customer 12")], 1.1),
            (&[Predicate::lt(2, 2_000), Predicate::between(3, 1_000, 2_000)], 1.25),
            (&[Predicate::prefix(4, "customer 3"), Predicate::between(2, 31_000, 33_000)], 1.25),
        ] {
            assert_near(known.rows(query), crate::trace(&built, query).matches, factor);
        }
        let (grown, later) = (statistics.with_rows(500_000), [Predicate::ge(0, 1_200_000)]);
        let rows = grown.estimate_rows(later, &mut vec![0; grown.estimate_words(later)]);
        assert_near(rows.unwrap(), 100_000, 1.01);
    }
}

#[test]
fn a_merge_never_denies_a_row_and_keeps_few_values_exact() {
    fn property(case: Case, budgets: [bool; 3]) {
        let columns = columns(&case.table);
        let budgets =
            budgets.map(
                |is_cramped| {
                    if is_cramped { Statistics::min_words(columns.len()) } else { 1 << 17 }
                },
            );
        let parts = [0, 1].map(|part| Known::within(budgets[part], &columns));
        let known = Known::merged(budgets[2], &parts);
        for query in &case.queries {
            let (matches, predicates) = (2 * scan(&case.table, query).len(), predicates(query));
            let rows = known.rows(&predicates);
            assert!(rows > 0.0 || matches == 0, "{query:?} has {matches} rows");
            if let [clause] = &query[..]
                && budgets == [1 << 17; 3]
                && parts[0].statistics().column(clause.column).unwrap().cardinality <= 8
            {
                assert!((rows - matches as f64).abs() < 1e-6, "{rows} for {matches}: {clause:?}");
            }
            case.shape.iter().for_each(|shape| assert_finite(&known.estimate(shape, &predicates)));
        }
    }
    quickcheck(300, property as fn(Case, [bool; 3]));
}

#[test]
fn parts_that_do_not_fit_together_are_refused() {
    let merge = |parts: &[&Known], scratch: usize| {
        let parts = Vec::from_iter(parts.iter().map(|part| part.statistics()));
        Statistics::merge(&parts, &mut [0; 2_048], &mut vec![0; scratch]).unwrap_err()
    };
    let [one, two] = [&[5][..], &[5, 5]].map(|values| Known::numbers(&uniform(100, values)));
    let floats = Known::of(&[Column::new(&[0.5])]);
    assert!(merge(&[], 9_999).to_string().contains("at least one part"));
    assert!(merge(&[&one, &two], 9_999).to_string().contains("number of columns"));
    assert!(matches!(merge(&[&one, &floats], 9_999), Error::Invalid { column: Some(0), .. }));
    let needed = Statistics::merge_words(&[one.statistics()]);
    assert_eq!(
        merge(&[&one], 0),
        Error::BufferTooSmall { buffer: Buffer::Scratch, needed, found: 0 }
    );
}
