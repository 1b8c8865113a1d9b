//! Random tables of every type, with random shapes and queries.

use elf_nostd::planner::{Advisor, Costs, Statistics};
use elf_nostd::{OwnedIndex, Predicate};
use elf_tests::oracle::{predicates, scan};
use elf_tests::random::{Case, quickcheck};
use elf_tests::table::columns;
use fastrand::Rng;

use crate::{Known, assert_finite, assert_near, estimate, trace, uniform, with_estimator};

#[test]
fn estimates_are_finite_and_never_deny_a_row() {
    fn property(case: Case, is_cramped: bool) {
        let columns = columns(&case.table);
        let budget = if is_cramped { Statistics::min_words(columns.len()) } else { 1 << 16 };
        let known = Known::within(budget, &columns);
        let built = OwnedIndex::build(&columns, case.shape.as_ref()).unwrap();
        with_estimator(known.statistics(), &built.index().shape(), |estimator| {
            let ratio = estimator.image_bytes() as f64 / built.index().bytes().len() as f64;
            assert!((0.4..2.5).contains(&ratio), "{ratio} times the size");
            for query in &case.queries {
                let (matches, query) = (scan(&case.table, query).len(), predicates(query));
                assert_finite(&estimate(&estimator.without_cutoffs(), &query));
                let estimate = estimate(estimator, &query);
                assert_finite(&estimate);
                assert_eq!(estimate.matches, known.rows(&query));
                assert!(estimate.matches <= columns[0].rows() as f64);
                assert!(estimate.matches > 0.0 || matches == 0, "{query:?} has {matches} rows");
            }
        });
    }
    quickcheck(1_500, property as fn(Case, bool));
}

#[test]
fn one_column_of_few_values_is_estimated_exactly() {
    fn property(case: Case) {
        let known = Known::of(&columns(&case.table));
        for clause in case.queries.iter().flatten().map(std::slice::from_ref) {
            if known.statistics().column(clause[0].column).unwrap().cardinality <= 40 {
                let (rows, matches) =
                    (known.rows(&predicates(clause)), scan(&case.table, clause).len());
                assert!((rows - matches as f64).abs() < 1e-6, "{rows} for {matches}: {clause:?}");
            }
        }
    }
    quickcheck(300, property as fn(Case));
}

#[test]
fn advice_does_less_real_work_than_the_default_shape() {
    fn property(seed: u64) {
        let mut rng = Rng::with_seed(seed);
        let cardinalities = [(); 5].map(|()| 4 << rng.u32(..9));
        let table = uniform(100_000, &cardinalities);
        let (columns, first) = (crate::columns(&table), rng.usize(..5));
        // An equality and a range of a quarter of the values, at bounds that the advisor never sees.
        let second = (first + rng.usize(1..5)) % 5;
        let query = |_| {
            let (width, value) = (cardinalities[second] / 4, rng.u32(..cardinalities[first]));
            let low = rng.u32(..=3 * width);
            [Predicate::eq(first, value), Predicate::between(second, low, low + width - 1)]
        };
        let queries = Vec::from_iter((0..20).map(query));
        let kind = [Predicate::some_equality(first), Predicate::selectivity(second, 0.25)];
        let advice = Known::of(&columns).advise(&[(1.0, &kind)]);
        let [advised, default] = [Some(&advice.shape), None].map(|shape| {
            let built = OwnedIndex::build(&columns, shape).unwrap();
            let traces = queries.iter().map(|query| trace(&built, query));
            traces.map(|trace| trace.probes + trace.visits().iter().sum::<u64>()).sum::<u64>()
        });
        assert!(2 * advised < default, "{advised} against {default}: {advice:?}");
    }
    quickcheck(8, property as fn(u64));
}

#[test]
fn advice_for_any_table_can_be_built_and_has_about_the_promised_size() {
    fn property(case: Case) {
        let columns = columns(&case.table);
        let mut queries: Vec<_> =
            case.queries.iter().map(|query| predicates(query)).take(3).collect();
        queries.push(vec![Predicate::some_equality(0)]);
        let workload: Vec<_> = queries.iter().map(|query| (1.0, &query[..])).collect();
        let advice = Known::of(&columns).advise(&workload);
        let built = OwnedIndex::build(&columns, Some(&advice.shape)).unwrap();
        assert_near(advice.image_bytes as f64, built.index().bytes().len(), 1.25);
    }
    quickcheck(30, property as fn(Case));
}

#[test]
fn any_table_may_shrink_to_nothing_or_grow_without_bound() {
    fn property(case: Case) {
        let known = Known::within(1 << 16, &columns(&case.table));
        let Some(shape) = &case.shape else { return };
        for rows in [0, 1, 1 << 32, u64::MAX] {
            with_estimator(known.statistics().with_rows(rows), shape, |estimator| {
                for query in &case.queries {
                    let mut query = predicates(query);
                    assert_finite(&estimate(estimator, &query));
                    query.push(Predicate::some_equality(0));
                    query.push(Predicate::selectivity(case.table.len() - 1, 1e-300));
                    assert_finite(&estimate(&estimator.without_cutoffs(), &query));
                }
            });
        }
    }
    quickcheck(200, property as fn(Case));
}

#[test]
fn advice_is_finite_at_any_row_count() {
    fn property(case: Case) {
        let (known, costs) = (Known::of(&columns(&case.table)), Costs::default());
        let workload = case.queries.iter().take(2).map(|query| (1e300, predicates(query)));
        for rows in [0, 1, u64::MAX] {
            let advisor = Advisor::new(&known.statistics().with_rows(rows), &costs);
            let mut scratch = vec![0; advisor.scratch_words(workload.clone())];
            let advice = advisor.advise(workload.clone(), &mut scratch).unwrap();
            assert!(advice.nanoseconds.is_finite() && advice.gain.is_finite(), "{advice:?}");
        }
    }
    quickcheck(8, property as fn(Case));
}
