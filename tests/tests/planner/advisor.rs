//! The shapes that the advisor picks.

use elf_nostd::planner::{Advisor, Costs, Work};
use elf_nostd::{Error, Level, OwnedIndex, Predicate};

use crate::{Known, advise, assert_near, columns, trace, uniform};

#[test]
fn without_a_workload_the_advice_is_the_default_shape() {
    let table = uniform(30_000, &[1_000_000, 5, 1, 300]);
    let (known, built) =
        (Known::numbers(&table), OwnedIndex::build(&columns(&table), None).unwrap());
    for advice in [known.advise(&[]), known.advise(&[(0.0, &[Predicate::eq(1, 2)])])] {
        // The build sees a sample of the table, and so has slightly different grains.
        let default = built.index().shape();
        assert_eq!(advice.shape.levels().len(), default.levels().len());
        for (advised, level) in advice.shape.levels().iter().zip(default.levels()) {
            assert_eq!(advised.column(), level.column());
            assert_near(advised.grain().into(), level.grain(), 1.05);
        }
        assert_eq!((advice.nanoseconds, advice.gain), (0.0, 1.0));
    }
}

#[test]
fn equalities_come_before_the_range_and_make_the_answer_one_run() {
    let table = uniform(300_000, &[1_000, 50, 6, 1_000, 9]);
    let query = [Predicate::between(1, 10, 30), Predicate::eq(2, 4), Predicate::eq(4, 1)];
    let known = Known::numbers(&table);
    let advice = known
        .advise(&[(1.0, &[query[0], Predicate::some_equality(2), Predicate::some_equality(4)])]);
    let work = trace(&OwnedIndex::build(&columns(&table), Some(&advice.shape)).unwrap(), &query);
    assert_eq!((work.runs, work.rows_filtered), (1, 0), "{advice:?}");
    assert!(advice.gain > 2.0);
}

#[test]
fn the_advice_repeats_and_agrees_with_the_estimator() {
    let known = Known::numbers(&uniform(100_000, &[1_000, 1_000]));
    let (a, b) = ([Predicate::lt(0, 30)], [Predicate::lt(0, 500), Predicate::gt(1, 900)]);
    let advice = known.advise(&[(3.0, &a), (1.0, &b)]);
    assert_eq!(advice, known.advise(&[(6.0, &a), (2.0, &b)]));
    let time = |query| known.estimate(&advice.shape, query).nanoseconds;
    assert_eq!(advice.nanoseconds, 0.75 * time(&a) + 0.25 * time(&b));
}

#[test]
fn noise_in_the_costs_keeps_the_advice_and_a_real_difference_changes_it() {
    let known = Known::numbers(&uniform(300_000, &[1_000, 1_000, 1_000]));
    let query = [0, 1, 2].map(|column| Predicate::between(column, 400, 500));
    let advise_at =
        |costs: &Costs| advise(Advisor::new(&known.statistics(), costs), &[(1.0, &query)]).unwrap();
    let usual = advise_at(&Costs::default());

    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..4 {
        let mut noisy = Costs::default();
        for rate in noisy.cached.iter_mut().chain(&mut noisy.uncached) {
            *rate *= 0.8 + 0.4 * rng.f64();
        }
        let advice = advise_at(&noisy);
        assert_eq!(advice.shape, usual.shape);
        assert_ne!(advice.nanoseconds, usual.nanoseconds);
    }

    let mut dear_lists = Costs::default();
    dear_lists.cached[Work::List as usize] *= 100.0;
    let advice = advise_at(&dear_lists);
    assert!(advice.shape.levels().len() < usual.shape.levels().len(), "{advice:?}");
}

#[test]
fn a_heavy_query_among_thousands_decides() {
    let known = Known::numbers(&uniform(100_000, &[5_000, 5_000]));
    let points = [0, 1].map(|column| [Predicate::some_equality(column)]);
    for heavy in [0, 1] {
        let mut workload = vec![(1.0, &points[1 - heavy][..]); 5_000];
        workload[4_321] = (1e9, &points[heavy]);
        let advice = known.advise(&workload);
        assert!(advice.shape.levels().iter().all(|level| level.column() == heavy), "{advice:?}");
    }
}

#[test]
fn a_given_order_is_kept() {
    let (known, costs) = (Known::numbers(&uniform(50_000, &[100, 100, 100])), Costs::default());
    let advisor = Advisor::new(&known.statistics(), &costs).with_order(&[2, 0]);
    for workload in [&[][..], &[(1.0, &[Predicate::eq(0, 5), Predicate::eq(1, 5)][..])]] {
        let shape = advise(advisor, workload).unwrap().shape;
        assert_eq!(shape.levels().iter().map(Level::column).collect::<Vec<_>>(), [2, 0]);
    }
}

#[test]
fn a_size_budget_is_kept_or_refused() {
    let table = uniform(200_000, &[300, 300]);
    let (known, costs) = (Known::numbers(&table), Costs::default());
    let workload = [(1.0, &[Predicate::some_equality(0), Predicate::some_equality(1)][..])];
    let within =
        |bytes| advise(Advisor::new(&known.statistics(), &costs).with_max_bytes(bytes), &workload);
    let Err(Error::Limit { what: "bytes in the smallest image", found: least, limit: 1_000 }) =
        within(1_000)
    else {
        panic!("no image has 1,000 bytes");
    };
    let free = within(u64::MAX).unwrap();
    let budget = least + (free.image_bytes - least) / 8;
    let (tight, tightest) = (within(budget).unwrap(), within(least).unwrap());
    assert!(tight.image_bytes <= budget && tightest.image_bytes == least);
    assert!(free.nanoseconds < tight.nanoseconds && tight.nanoseconds < tightest.nanoseconds / 2.0);
    let built = OwnedIndex::build(&columns(&table), Some(&tight.shape)).unwrap();
    assert!(built.index().bytes().len() as u64 <= budget + budget / 200);
}

#[test]
fn a_rare_quick_kind_is_not_given_up_for_a_small_gain() {
    let known = Known::numbers(&uniform(1_000_000, &[100_000, 100_000]));
    let (common, rare) = ([Predicate::selectivity(0, 0.3)], [Predicate::some_equality(1)]);
    let alone = known.advise(&[(1.0, &common)]).shape;
    let both = known.advise(&[(1_000.0, &common), (1.0, &rare)]).shape;
    let slower = |query| {
        known.estimate(&both, query).nanoseconds / known.estimate(&alone, query).nanoseconds
    };
    let (rare, common) = (slower(&rare), slower(&common));
    assert!(rare < 0.5 && common < 1.25, "{rare} and {common} times as long in {both:?}");
}
