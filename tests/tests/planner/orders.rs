//! Advice for several images.

use elf_nostd::planner::{Advisor, Costs, MAX_ORDERS, Orders, Statistics};
use elf_nostd::{Error, OwnedIndex, Predicate};
use fastrand::Rng;

use crate::{Known, assert_near, columns, estimate, uniform, with_estimator};

type Request = (f64, Vec<Predicate<'static>>, Vec<usize>);

/// Statistics of `width` independent columns.
fn known(width: usize) -> Known {
    Known::within(1 << 13, &columns(&uniform(20_000, &vec![2_000; width])))
}

fn points(weight: f64, filtered: &[usize], read: &[usize]) -> Request {
    (
        weight,
        filtered.iter().map(|&column| Predicate::some_equality(column)).collect(),
        read.to_vec(),
    )
}

fn set(columns: impl IntoIterator<Item = usize>) -> u64 {
    columns.into_iter().fold(0, |set, column| set | 1 << column)
}

fn try_advise(
    statistics: Statistics<'_>,
    workload: &[Request],
    max_bytes: u64,
) -> Result<Orders, Error> {
    let costs = Costs::default();
    let advisor = Advisor::new(&statistics, &costs).with_max_bytes(max_bytes);
    let workload = workload.iter().map(|(weight, query, read)| (*weight, query, read));
    advisor.advise_orders(workload.clone(), &mut vec![u64::MAX; advisor.orders_words(workload)])
}

fn advise(known: &Known, workload: &[Request], max_bytes: u64) -> Orders {
    let advice = try_advise(known.statistics(), workload, max_bytes).unwrap();
    assert!(bytes(&advice) <= max_bytes, "{advice:?}");
    advice
}

fn bytes(advice: &Orders) -> u64 {
    advice.orders().iter().map(|order| order.image_bytes).sum()
}

/// The columns of the order that a query takes.
fn taken(advice: &Orders, filtered: u64, read: u64) -> Option<u64> {
    advice.route(filtered, read).map(|order| advice.orders()[order].columns)
}

#[test]
fn each_kind_gets_an_order_of_the_predicted_size_and_others_get_none() {
    let (table, known) = (uniform(20_000, &[2_000; 8]), known(8));
    let workload = [points(1.0, &[1], &[]), points(1.0, &[5], &[]), points(0.0, &[2], &[])];
    let advice = advise(&known, &workload, u64::MAX);
    assert_eq!(advice, advise(&known, &workload, u64::MAX));
    assert_eq!([2, 32, 4, 34].map(|kind| taken(&advice, kind, 0)), [Some(2), Some(32), None, None]);
    assert_eq!(taken(&advice, 2, 1), None);
    for order in advice.orders() {
        let levels =
            order.shape.levels().iter().map(|level| elf_nostd::Level::new(0, level.grain()));
        let shape =
            elf_nostd::Shape::new(&Vec::from_iter(levels), order.shape.leaf_size()).unwrap();
        let column = columns(&table)[order.columns.ilog2() as usize];
        let built = OwnedIndex::build(&[column], Some(&shape)).unwrap();
        assert_near(order.image_bytes as f64, built.index().bytes().len(), 1.05);
    }
}

#[test]
fn the_heavier_kind_gets_the_only_order_that_fits() {
    let known = known(8);
    let one = bytes(&advise(&known, &[points(1.0, &[1], &[])], u64::MAX));
    for (weight, winner) in [(100.0, 2), (0.01, 32)] {
        let advice =
            advise(&known, &[points(weight, &[1], &[]), points(1.0, &[5], &[])], one + 999);
        assert_eq!((advice.orders().len(), taken(&advice, winner, 0)), (1, Some(winner)));
    }
    assert_eq!(advise(&known, &[points(1.0, &[1], &[])], 1_000), Orders::default());
}

#[test]
fn kinds_share_an_order_when_the_budget_is_tight() {
    // On a small table the two would lose nothing by sharing.
    let known = known(8);
    let statistics = known.statistics().with_rows(20_000_000);
    let workload = [points(1.0, &[0, 1], &[]), points(1.0, &[0, 2], &[])];
    let own = try_advise(statistics, &workload, u64::MAX).unwrap();
    assert_eq!([3, 5].map(|kind| taken(&own, kind, 0)), [Some(3), Some(5)]);
    let shared = try_advise(statistics, &workload, bytes(&own) * 3 / 4).unwrap();
    assert_eq!([3, 5].map(|kind| taken(&shared, kind, 0)), [Some(7); 2]);
}

#[test]
fn more_kinds_than_orders_share_them() {
    let workload = Vec::from_iter((1..=MAX_ORDERS + 2).map(|other| points(1.0, &[0, other], &[])));
    let advice = advise(&known(12), &workload, u64::MAX);
    assert!((1..=MAX_ORDERS + 2).all(|other| advice.route(set([0, other]), 0).is_some()));
}

#[test]
fn an_order_holds_the_columns_that_its_kinds_read() {
    let workload = [points(1.0, &[1], &[]), points(1.0, &[1], &[3]), points(1.0, &[1], &[4, 6])];
    let advice = advise(&known(8), &workload, u64::MAX);
    for read in [0, set([3]), set([4, 6])] {
        assert_eq!(taken(&advice, 2, read).map(|held| held & (2 | read)), Some(2 | read));
    }
    assert_eq!(taken(&advice, 2, set([7])), None);
}

#[test]
fn a_heavy_kind_after_many_light_ones_is_kept() {
    let mut workload = Vec::from_iter((0..40).map(|k| points(1.0, &[k % 5], &[5 + k / 5])));
    // No query of it is as heavy as any other.
    workload.extend(vec![points(0.5, &[13], &[]); 200]);
    assert_eq!(taken(&advise(&known(14), &workload, u64::MAX), 1 << 13, 0), Some(1 << 13));
}

#[test]
fn no_kind_is_routed_to_a_slower_order() {
    let (known, mut rng, mut routed) = (known(5), Rng::with_seed(1), 0);
    let (statistics, default) = (known.statistics(), known.advise(&[]).shape);
    let list = |set: u64| Vec::from_iter((0..5).filter(|column| set >> column & 1 == 1));
    for _ in 0..6 {
        let mut sets = Vec::from_iter((0..5).map(|_| (rng.u64(1..8), rng.u64(..4) << 3)));
        sets.sort_unstable();
        sets.dedup();
        let workload = Vec::from_iter(sets.iter().map(|&(filtered, read)| {
            let range = |column| Predicate::selectivity(column, rng.f64().powi(4));
            let query = Vec::from_iter(list(filtered).into_iter().map(range));
            (rng.f64(), query, list(read))
        }));
        let advice = advise(&known, &workload, rng.u64(200_000..800_000));
        for (&(filtered, read), (_, query, reads)) in sets.iter().zip(&workload) {
            let Some(order) = advice.route(filtered, read) else { continue };
            let time = |statistics, shape| {
                with_estimator(statistics, shape, |estimator| {
                    estimate(&estimator.with_reading(reads).unwrap(), query).nanoseconds
                })
            };
            let order = &advice.orders()[order];
            let narrow = statistics.with_columns(&list(order.columns)).unwrap();
            assert!(time(narrow, &order.shape) < time(statistics, &default), "{advice:?}");
            routed += 1;
        }
    }
    assert!(routed >= 6, "{routed}");
}

#[test]
fn every_query_is_checked() {
    let known = known(3);
    let refusal = |bad: Request| {
        try_advise(known.statistics(), &[points(1.0, &[0], &[]), bad], 0).unwrap_err()
    };
    let missing = |column| Error::NoSuchColumn { column, columns: 3 };
    assert_eq!(refusal(points(0.0, &[64], &[])), missing(64));
    assert_eq!(refusal(points(0.0, &[], &[99])), missing(99));
    assert_eq!(
        refusal((0.0, vec![Predicate::eq(1, "a")], vec![])),
        Error::TypeMismatch { column: 1 }
    );
    for weight in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(refusal(points(weight, &[], &[])), Error::Invalid { .. }));
    }
    let costs = Costs::default();
    let advisor = Advisor::new(&known.statistics(), &costs);
    let short = advisor.advise_orders([(1.0, [Predicate::eq(0, 1)])], &mut []);
    assert!(matches!(short, Err(Error::BufferTooSmall { .. })));
}
